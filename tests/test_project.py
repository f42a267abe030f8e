import ast
import inspect
import re
import runpy
import sys
import tomllib
from importlib.metadata import distribution, packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import subpop_core

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.mark.parametrize("system", ["linux x86_64", "win32 AMD64", "darwin arm64", "darwin x86_64"])
def test_requirements_pin_what_the_project_declares(system):
    def applying(lines):
        there = dict(zip(("sys_platform", "platform_machine"), system.split(), strict=True))
        return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(there)]

    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins, declared = applying(lines[1:]), applying(PROJECT["project"]["dependencies"])
    assert sorted(pin.name for pin in pins) == sorted({wanted.name for wanted in declared})
    for pin in pins:
        (exact,) = pin.specifier
        assert exact.operator == "=="
        assert all(exact.version in one.specifier for one in declared if one.name == pin.name)


def imported_libraries():
    for folder in ("subpop_core", "components"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield node.module.partition(".")[0]


def test_every_library_that_we_import_is_declared():
    lists = [
        PROJECT["project"]["dependencies"],
        *PROJECT["project"]["optional-dependencies"].values(),
    ]
    declared = {canonicalize_name(Requirement(line).name) for lines in lists for line in lines}
    providers = packages_distributions()
    libraries = set(imported_libraries()) - sys.stdlib_module_names - {"subpop_core"}
    assert {"flask", "numpy"} <= libraries
    declared_libraries = {
        library
        for library in libraries
        if declared.intersection(map(canonicalize_name, providers.get(library, ())))
    }
    assert libraries - declared_libraries == set()


def licences(requirements, found):
    """Of these distributions, and of all that they need in turn."""
    for wanted in requirements:
        about = distribution(wanted.name).metadata
        if (key := (canonicalize_name(wanted.name), *sorted(wanted.extras))) in found:
            continue
        classifiers = [c for c in about.get_all("Classifier", ()) if c.startswith("License")]
        found[key] = (
            about.get("License-Expression") or " ".join(classifiers) or about.get("License")
        )
        needs = [Requirement(line) for line in about.get_all("Requires-Dist", ())]
        licences(applying(needs, wanted.extras), found)
    return found


def applying(requirements, extras=()):
    return [
        each
        for each in requirements
        if not each.marker or any(each.marker.evaluate({"extra": e}) for e in ("", *extras))
    ]


def test_no_required_library_forbids_our_licence():
    # The MPL binds only the library's own files, which we do not change.
    allowed = re.compile(r"\b(BSD|MIT|Apache|PSF|Python Software|ISC|Zope|MPL|Unlicense)\b")
    found = licences(applying(map(Requirement, PROJECT["project"]["dependencies"])), {})
    assert ("markupsafe",) in found  # which only other libraries ask for
    assert {k: v for k, v in found.items() if not allowed.search(v or "") or "GPL" in v} == {}


def test_the_reference_describes_every_public_name_and_the_parts_of_results():
    reference = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["reference"]()
    entries = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##+ )", f"{reference}\n## ", re.M | re.S))
    for module in (subpop_core, subpop_core.figures):
        for name in set(module.__all__) - {"__version__", "figures"}:
            assert inspect.getdoc(getattr(module, name)).partition("\n")[0][:40] in entries[name]
    assert {"Accuracy", "BestBySize", "CrossValidation", "GroundTruth"} <= entries.keys()
    assert "| `threads`, `scheduler` | where to run;" in entries["validate"]


def test_the_manual_names_every_folder():
    manual = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    packages = [*ROOT.glob("subpop_core/*/__init__.py"), *ROOT.glob("components/*/__init__.py")]
    assert len(packages) > 15
    assert [p.parent.name for p in packages if f"`{p.parent.name}/`" not in manual] == []
