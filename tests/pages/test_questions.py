"""One import, and many questions to it."""

import json
import shlex
from dataclasses import replace

import pytest

import subpop_core as subpop
from subpop_dashboard.cli.main import main
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.records import LOCAL
from tests.formats.test_asking import as_long_table, experiment

ASKED = {"stimulus": "choice", "align": "cue_time", "start": -1, "stop": 0, "filters": ["tone=01"]}
NAMED = "“choice”, -1 to 0 s from cue_time, where tone is 01"


@pytest.fixture
def table(tmp_path):
    return as_long_table(tmp_path / "a.csv", *experiment(neurons=6))


@pytest.fixture
def imported(visitor, table):
    visitor.upload(table)
    for name, value in {"stimulus": "tone", "start": 0, "stop": 1}.items():
        visitor.set(f"import-{name}", "value", value)
    return visitor.store()


def work(visitor):
    return PersonalWorkspace(visitor.workspace, LOCAL)


def ask(visitor, **controls):
    """Set the bar, and give the address that the page then has."""
    for name, value in controls.items():
        visitor.set(f"question-{name}", "value", value)
    return visitor.get("navigation", "data")["url"]


def again(table):
    options = {"stimulus": "choice", "align": "cue_time", "window": (-1, 0), "where": "tone=01"}
    return subpop.read(table, **options)


def test_the_bar_changes_the_question_and_its_address_but_stores_nothing(visitor, imported, table):
    address = ask(visitor, **ASKED)
    for _ in ("as typed", "opened by its address"):
        counts = visitor.text("question-counts")
        for label, count in zip(again(table).stimuli, again(table).repetitions, strict=True):
            assert f"{label} {count}" in counts
        marks = [one["text"] for one in visitor.figure("question-figure")["layout"]["annotations"]]
        assert marks == ["cue_time", "lick_time"]
        assert {name: visitor.get(f"question-{name}") for name in ASKED} == ASKED
        visitor.open(address)
    assert [info.id for info in work(visitor).recordings()] == [imported]
    visitor.press("Explore")
    assert f"{again(table).n_trials} trials" in visitor.text()


def test_a_run_remembers_its_question_and_names_it_everywhere(
    visitor, imported, table, capsys, monkeypatch
):
    ask(visitor, **ASKED)
    visitor.press("Analyse this recording")
    run = visitor.address
    visitor.settle()
    assert "Mixed code:  choice, -1 to 0 s from cue_time, tone=01" in visitor.text()
    assert NAMED in visitor.text("finding")
    record = json.loads(visitor.download("Result as JSON"))
    assert (record["stimulus_column"], record["alignment"]) == ("choice", "cue_time")
    assert record["checksum"] == again(table).checksum()
    report = visitor.download("Report as HTML").decode()
    assert NAMED in report and "in the window -1 to 0 s from cue_time" in report
    assert "We kept the data where tone is 01." in report

    monkeypatch.chdir(table.parent)
    exec(visitor.text("run-python"), lines := {})
    assert lines["recording"].checksum() == record["checksum"]
    capsys.readouterr()
    assert "For the terminal, first download the recording" in visitor.text()
    subpop.write(lines["recording"], "recording.csv")
    assert main([*shlex.split(visitor.text("run-shell"))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["checksum"] == record["checksum"]

    visitor.open(f"/recordings/{imported}").press("Summed population")
    visitor.settle()
    assert "“tone”, 0 to 1 s" in visitor.text("finding")
    visitor.open("/compare")
    assert "decoded (tone against choice)" in visitor.text("compare-differences")
    visitor.open(run).press("Change the search")
    assert {name: visitor.get(f"question-{name}") for name in ASKED} == ASKED


def test_a_column_is_made_by_grouping(visitor, imported, table):
    visitor.set("column-of", "value", ["tone", "choice"])
    visitor.press("Make it, and decode it")
    assert "Give the new column a name" in visitor.messages()
    for place, value in enumerate(["", "hit", "miss", "", "miss", "hit"]):
        visitor.set(f'{{"group":{place}}}', "value", value)
    visitor.set("column-name", "value", "outcome")
    visitor.press("Make it, and decode it")
    both = subpop.read(table, stimulus="tone+choice", stimuli=["01_left", "02_right"])
    assert visitor.get("question-stimulus") == "outcome"
    assert f"hit {both.n_trials}" in visitor.text("question-counts")
    visitor.press("Decode over time")
    assert "Decoding “outcome”" in visitor.wait()


def test_a_measurement_is_split_into_bins_unasked(visitor, imported):
    assert "bins=3" in ask(visitor, stimulus="speed")
    assert visitor.text("question-counts").count(" – ") == 3
    assert "bins=2" in ask(visitor, bins=2)
    assert "bins" not in ask(visitor, stimulus="previous:choice")


@pytest.mark.parametrize(
    ("offer", "name"),
    [
        ("Decode over time", "Time course"),
        ("Compare the groups", "group by rate"),
        ("Test it", "choice=left"),
        ("Labeled line", "Labeled line"),
    ],
)
def test_each_offer_runs_with_one_click(visitor, imported, offer, name):
    visitor.press(offer)
    [run] = work(visitor).runs()
    assert name in run.name and run.id in visitor.address


def test_a_bad_question_is_told_beside_the_bar_and_starts_nothing(visitor, imported):
    visitor.set("question-where", "value", "colour=red")
    assert "no column 'colour'" in visitor.messages()
    visitor.press("Analyse this recording")
    assert not work(visitor).runs()
    visitor.open(f"/recordings/{imported}?decode=gone")
    assert "no column 'gone'" in visitor.messages() and visitor.has("question-stimulus")
    assert "Was it copied whole?" in visitor.open(f"/recordings/{imported}?column=%5B%22a").text()


def test_trials_are_left_out_of_the_recording_as_it_is_asked(visitor, imported, table):
    ask(visitor, **ASKED)
    first = again(table).trial_labels[0]
    visitor.set("health-leave_out", "value", first)
    visitor.press("Make a recording without them")
    trimmed = work(visitor).recording(visitor.address.rpartition("/")[2])
    assert trimmed.checksum() == subpop.leave_out(again(table), first).checksum()


def test_a_recording_without_its_events_says_what_needs_a_new_import(visitor, table):
    old = replace(subpop.read(table, stimulus="tone", window=(0, 1)), experiment=None)
    visitor.open(f"/recordings/{work(visitor).add_recording(old, 'Old')}")
    assert "import its files again" in visitor.text()
    ask(visitor, stimulus="choice", stop=0.5)
    assert "left" in visitor.text("question-counts")
