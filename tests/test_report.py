import html
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import subpop_core as subpop
from subpop_core.execution.control import Control
from subpop_core.readers.options import ReadOptions
from subpop_core.recording.asking import asked
from subpop_core.recording.question import Question
from subpop_core.searches.summed import comparison
from subpop_core.searches.summed.comparison import best_of
from subpop_core.searches.summed.settings import ComparisonSettings
from subpop_core.validation.settings import ValidationSettings
from subpop_dashboard.cli import run_analysis
from subpop_dashboard.cli.main import main
from subpop_dashboard.report.methods import methods_paragraph
from subpop_dashboard.report.recipe import recipe
from subpop_dashboard.workspace.store.origins import Asked, FromFiles, Simulated
from tests.formats.test_asking import as_long_table, experiment


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recording = subpop.simulate("seven-neurons", seed=2, jitter=0.003)
    subpop.write(recording, "spikes.csv")
    return recording


def text_of(report, id):
    return html.unescape(re.search(rf'<(\w+)[^<>]* id="{id}".*?>(.*?)</\1>', report, re.DOTALL)[2])


def test_the_report_holds_all_that_a_reader_needs(table, tmp_path, capsys):
    words = "sp spikes.csv --window 0 0.8 --seed 7 --validate --json --report out.html"
    assert main(words.split()) == 0
    record, report = json.loads(capsys.readouterr().out), (tmp_path / "out.html").read_text("utf-8")
    performance = f"{record['performance']:.3f}"
    assert re.fullmatch(f"Neurons 1, 2 and 3.* {performance}.", text_of(report, "answer"))
    assert text_of(report, "verdict") == record["validation"]["verdict"]
    settings = re.sub("<.*?>", " ", text_of(report, "settings")).split()
    assert {table.with_window(0, 0.8).checksum(), subpop.__version__} <= set(settings)
    assert settings[settings.index("Seed") + 1] == "7"
    assert "exhaustive search (127 sets scored)" in text_of(report, "methods")
    assert "Satuvuori E, Mulansky M" in report
    assert record["notes"]
    assert all(note in html.unescape(report) for note in record["notes"])
    assert text_of(report, "shell").endswith("--algorithm auto --seed 7 --validate")


def test_a_report_says_when_nothing_was_validated_or_found(tmp_path):
    subpop.write(subpop.simulate("noise", seed=1), "noise.csv")
    assert main(["ll", "noise.csv", "--test", "permutation", "--report", "out.html"]) == 0
    report = (tmp_path / "out.html").read_text("utf-8")
    assert text_of(report, "answer") == "No neuron separates any pair of stimuli."
    assert "Not validated" in text_of(report, "verdict")


@pytest.mark.parametrize("path", ["missing/out.html", "spikes.csv", "folder.html", ""])
def test_a_report_that_cannot_be_written_is_refused_before_any_work(
    path, tmp_path, capsys, monkeypatch
):
    (tmp_path / "folder.html").mkdir()
    monkeypatch.setattr(run_analysis, "read_recording", lambda args: pytest.fail("the work began"))
    assert main(["sp", "spikes.csv", "--report", path]) == 2
    assert "report" in capsys.readouterr().err


def test_a_refused_search_leaves_an_earlier_report_alone(tmp_path):
    (tmp_path / "out.html").write_text("earlier")
    assert main(["sp", "spikes.csv", "--neurons", "99", "--report", "out.html"]) == 2
    assert (tmp_path / "out.html").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"out.html", "spikes.csv"}


def test_the_methods_claim_no_more_than_the_search_shows(table):
    greedy = subpop.summed_population(table, "top-down", distance="van-rossum:tau=0.01")
    paragraph = methods_paragraph(table, greedy, None)
    for phrase in ("tau 0.01 s", "28 sets", "A better subpopulation may exist", "not validated"):
        assert phrase in paragraph
    assert "stopped early" in methods_paragraph(table, replace(greedy, cancelled=True), None)


def followed(steps, capsys):
    """What each search of the commands prints, and the variables of the Python lines."""
    records = []
    for line in steps.shell.splitlines():
        program, *words = shlex.split(line)
        searches = words[0] != "simulate"
        assert (program, main([*words, *["--json"] * searches])) == ("subpop", 0)
        records += [json.loads(capsys.readouterr().out)] if searches else []
    variables = {}
    exec(steps.python, variables)
    return records, variables


def assert_repeats(record, again, recording, result):
    assert tuple(record["neurons"]) == again.neurons == result.neurons
    assert record["performance"] == again.performance == result.performance
    assert record["settings"] == vars(again.settings) == vars(result.settings)
    assert record["checksum"] == recording.checksum()


@pytest.mark.parametrize(
    ("search", "settings"),
    [
        (
            subpop.summed_population,
            {"algorithm": "annealing", "seed": 5, "cooling": 0.7, "walk": 9},
        ),
        (subpop.summed_population, {"budget": 0.5, "distance": "van-rossum:tau=0.01"}),
        (subpop.labeled_line, {"test": "permutation", "alpha": 0.1, "keep": 2, "seed": 3}),
    ],
)
def test_the_recipe_of_a_simulation_repeats_it(search, settings, capsys):
    changes = {
        "duration": 0.7,
        "collectives": [2],
        "individual_first": True,
        "stimulus_names": ["it's $HOME", 'a "b"', "45°", "z, y"],
        "labeled_lines": [[1, 0, 1, 0], {"responses": [1, 2, 0, 0], "jitter": 0.001}],
    }
    recording = subpop.simulate("cars-and-ships", seed=9, **changes)
    result = search(recording, **settings)
    origin = Simulated("cars-and-ships", 9, changes)
    (record,), variables = followed(recipe(origin, recording, result), capsys)
    assert_repeats(record, variables["result"], recording, result)


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize(
    "question",
    [
        Question(stimulus="tone", window=(0, 2)),
        Question(align="lick_time", where=("speed<0.8",)),
        Question(stimulus="tone", where=("stimulus=left",)),
        Question(stimulus="tone", where=("choice!=left",)),
        Question(stimulus="previous:tone"),
        Question(stimulus="speed", bins=2, where=("tone=01",)),
    ],
)
def test_the_recipe_of_another_question_repeats_it(table, capsys, question, cut):
    spikes, events = experiment()
    options = {"stimulus": "choice", "align": "cue_time", "window": (0, 1)}
    if cut:
        as_long_table(Path("a.csv"), spikes, events)
    else:
        rows = (f"{neuron},{time}\n" for neuron, train in spikes.items() for time in sorted(train))
        Path("a.csv").write_text("neuron,time\n" + "".join(rows))
        pd.DataFrame(events).to_csv("events.csv", index=False)
        options["events"] = "events.csv"
    recording = asked(subpop.read("a.csv", **options), question)
    result = subpop.labeled_line(recording)
    steps = recipe(
        Asked(FromFiles(("a.csv",), ReadOptions(**options)), question), recording, result
    )
    if any("download the recording" in note for note in steps.notes):
        assert cut or "stimulus=left" in question.where
        subpop.write(recording, "recording.csv")
    (record,), variables = followed(steps, capsys)
    assert_repeats(record, variables["result"], recording, result)
    assert variables["recording"].checksum() == recording.checksum()


def test_the_recipe_of_a_file_repeats_its_import_and_its_validation(table, capsys):
    subpop.write(table, "-my day's spikes.csv")
    options = {"window": (0.1, 0.9), "neurons": ("1", "2", "3", "5"), "stimuli": ("1", "2", "4")}
    recording = subpop.read("-my day's spikes.csv", **options)
    result = subpop.summed_population(recording, "bottom-up", seed=4)
    check = subpop.validate(recording, result, seed=4)
    origin = FromFiles(("-my day's spikes.csv",), ReadOptions(**options))
    (record,), variables = followed(recipe(origin, recording, result, check.settings), capsys)
    assert_repeats(record, variables["result"], recording, result)
    assert record["validation"]["verdict"] == variables["check"].verdict == check.verdict


def test_the_recipe_of_a_comparison_repeats_every_search(table, capsys):
    subpop.write(table, "recording.csv")
    compared = comparison.run(table, ComparisonSettings(seed=2), Control())
    steps = recipe(None, table, compared)
    records, variables = followed(steps, capsys)
    assert "name it recording.csv" in steps.notes[0]
    for record, again, result in zip(records, variables["results"], compared.results, strict=True):
        assert_repeats(record, again, table, result)
    assert variables["result"].algorithm == best_of(compared).algorithm


def test_a_recipe_says_where_it_differs_from_the_run(table):
    result = replace(subpop.summed_population(table), cancelled=True)
    steps = recipe(None, table, result, ValidationSettings.of(result, folds=3))
    assert "--validate" not in steps.shell
    assert "folds=3" in steps.python
    assert all(phrase in " ".join(steps.notes) for phrase in ("Only the Python", "stopped early"))
