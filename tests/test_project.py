import tomllib
from pathlib import Path

from packaging.requirements import Requirement

import subpop_core

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_requirements_pin_what_the_project_declares():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {r.name: r for r in map(Requirement, (x for x in lines if x and x[0] != "#"))}
    declared = {r.name: r for r in map(Requirement, PROJECT["project"]["dependencies"])}
    assert pins.keys() == declared.keys()
    for name, pin in pins.items():
        (exact,) = pin.specifier
        assert exact.operator == "=="
        assert exact.version in declared[name].specifier


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for module in (subpop_core, subpop_core.figures):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert name in manual
