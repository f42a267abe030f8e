"""Advice is data, and each front end words it in its own way."""

import ast
import json
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import subpop_core as subpop
from subpop_core.base.advice import Advice, Message, advice_in, for_terminal, shell_line
from subpop_dashboard.cli.main import main
from subpop_dashboard.pages.wording import for_page
from subpop_dashboard.workspace.store.codec import decode, encode


@pytest.mark.parametrize(
    ("message", "python", "terminal", "page"),
    [
        (
            "If so, " + Advice("time_unit", "ms"),
            'If so, pass time_unit="ms".',
            "If so, pass --time-unit ms.",
            "If so, set “Time unit” to ms.",
        ),
        (
            "Which? " + Advice("stimulus", among=("a.b", "c")),
            "Which? Pass stimulus with one of: a.b and c.",
            "Which? Pass --stimulus with one of: a.b and c.",
            "Which? Choose under “Stimulus”.",
        ),
        (
            Message(Advice("window", blank="START STOP", then=" in seconds.")),
            "Pass window=(START, STOP) in seconds.",
            "Pass --window START STOP in seconds.",
            "Set “Window” in seconds.",
        ),
        (
            Message(Advice("layout", bare=True, then=" does not apply.")),
            "layout does not apply.",
            "--layout does not apply.",
            "“Order of the trains” does not apply.",
        ),
        (
            "Or " + Advice("stimuli", ("-1", "a,b")),
            'Or pass stimuli=["-1", "a,b"].',
            r'Or pass "--stimuli=-1,a\,b".',
            "Or choose under “Leave out stimuli”.",
        ),
        (
            "Or " + Advice("pools", False),
            "Or pass pools=False.",
            "Or pass --no-pools.",
            "Or untick “Pools”.",
        ),
    ],
)
def test_each_front_end_has_its_own_words(message, python, terminal, page):
    stored = decode(json.loads(json.dumps(encode(message, {}))), {})
    sent = pickle.loads(pickle.dumps(subpop.InputError(message))).message
    for copy in (message, stored, sent):
        assert (copy, for_terminal(copy)) == (python, terminal)
        assert f"{copy}!" == copy + "!"
        assert for_page(copy, importing=True) == page


@pytest.mark.parametrize("text", ["Pass --time-unit ms.", 'pass time_unit="ms"', "{0} %s"])
def test_a_label_or_an_old_note_is_never_taken_for_advice(text):
    assert (for_page(text), for_terminal(text), advice_in(text)) == (text, text, [])
    assert for_page(text + " Or " + Advice("test", "x")) == f"{text} Or set “Test” to x."


def test_a_refusal_reaches_python_and_the_terminal(tmp_path, capsys):
    path = tmp_path / "spikes.csv"
    path.write_text("stimulus,trial,time\na,1,200\na,1,600\nb,1,300\n")
    with pytest.raises(subpop.InputError, match='pass time_unit="ms"') as refusal:
        subpop.read(path, window=(0, 1))
    assert advice_in(refusal.value.message) == [Advice("time_unit", "ms")]
    assert main(["info", str(path), "--window", "0", "1"]) == 2
    assert "pass --time-unit ms." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("stimuli", "flags", "control"),
    [
        (["a,(1)"] * 2 + ["b"] * 2 + ["c"], r'--stimuli "a\,(1),b"', "Change the import"),
        ("aaaa", "--stimulus COLUMN", "on the recording's page"),
        ("aaabbb", "--test permutation", "Set “Test” to permutation, raise “Significance level”"),
    ],
)
def test_a_search_refusal_names_flags_in_a_terminal_and_controls_on_a_page(stimuli, flags, control):
    recording = subpop.Recording.from_trains([[[0.5]] * len(stimuli)], stimuli, window=(0, 1))
    with pytest.raises(subpop.InputError) as refusal:
        subpop.labeled_line(recording)
    assert flags in for_terminal(refusal.value.message)
    assert control in for_page(refusal.value.message)
    assert "--" not in for_page(refusal.value.message) + str(refusal.value)


def test_no_message_of_the_science_spells_a_flag():
    paths = list(Path(subpop.__path__[0]).rglob("*.py"))
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    assert len(texts) > 1000
    assert [text for text in texts if re.search("[ (]--[a-z]", text)] == []


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_commands_get_the_quotes_that_windows_reads_wherever_those_are_safe():
    ordinary = ["trial type", "depth>500", "*.csv", r"C:\my data\a.csv", r"a\,b", "", "é", "a&b"]
    special = ["$HOME", "`true`", 'say "a"', "a!", "ends\\", "a\\\\b", "a\\\nb", "it's $1"]
    assert shell_line(ordinary) == " ".join(f'"{word}"' for word in ordinary)
    printed = subprocess.check_output(
        ["sh", "-c", rf"printf '%s\0' {shell_line(ordinary + special)}"]
    )
    assert printed.decode().split("\0")[:-1] == ordinary + special
