"""The examples in docs/formats.md run, and print what the page says."""

import re
import shlex
from pathlib import Path

from subpop_core.base.advice import flag
from subpop_core.readers.options import ReadOptions
from subpop_core.recording import limits
from subpop_dashboard.cli.main import main
from tests.formats.samples import CLOCKED, NEURON, nex

PAGE = (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8")
LIMITS = (Path(__file__).parents[2] / "docs/limits.md").read_text(encoding="utf-8")


def test_every_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("session.nex").write_bytes(nex((NEURON, "sig1", CLOCKED[0])))
    examples = re.findall(r"```(\w+)\n(.*?)```", PAGE, flags=re.DOTALL)
    assert {language for language, _ in examples} == {"python", "sh"}
    names = {}
    for language, code in examples:
        capsys.readouterr()
        if language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall(
                r"^# (.*)", code, re.MULTILINE
            )
        else:
            for command in code.splitlines():
                assert main(shlex.split(command)[1:]) == 0, capsys.readouterr().err


def test_every_option_and_limit_is_listed():
    options = PAGE.partition("## Read options")[2]
    assert [name for name in vars(ReadOptions()) if f"`{flag(name)}" not in options] == []
    for limit in (one for one in vars(limits).values() if isinstance(one, limits.Limit)):
        assert f"| `{limit.variable}` | {limit.default:,} |" in LIMITS
