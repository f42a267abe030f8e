"""A run has one of each figure, and every page, file and terminal shows that one."""

import csv
import html
import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.analyses import offered_analyses
from subpop_core.decoding.wording import percent, spoken_p
from subpop_core.execution.control import Control
from subpop_core.recording.health.threats import threats
from subpop_core.validation.api import VALIDATION
from subpop_core.validation.finding import finding
from subpop_core.validation.settings import ValidationSettings
from subpop_dashboard.cli.main import main
from subpop_dashboard.kinds.catalog import view_of
from subpop_dashboard.workspace.queue.run_queue import RunQueue
from tests.pages.test_findings import uploaded, with_rates, work_of
from tests.test_health import edited

# From strong to none, so that two different tests of single neurons would draw different lines.
GRADED = with_rates([[10, 10 + step] for step in (14, 9, 6, 4, 3, 2, 0, -0.5)], 20)


def table_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def terminal(capsys, *arguments):
    capsys.readouterr()
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("analysis", offered_analyses().values(), ids=offered_analyses())
def test_every_place_shows_the_same_figures(analysis, visitor, tmp_path, capsys):
    stored = uploaded(visitor, tmp_path, GRADED)
    own = {"sp": {"algorithm": "top-down"}, "ll": {"test": "permutation"}, "groups": {"by": "rate"}}
    own = own.get(analysis.command, {})
    run = visitor.search(stored, hypothesis=analysis.command, **own)
    visitor.settle()
    recording, result = work_of(visitor).recording(stored), work_of(visitor).result(run)
    flags = [word for name, value in own.items() for word in (f"--{name}", value)]
    command = [
        analysis.command,
        tmp_path / "spikes.csv",
        *flags,
        *["--validate"] * analysis.selects,
    ]
    printed = terminal(capsys, *command, "--report", tmp_path / "report.html")
    record, rows = (
        json.loads(visitor.download("Result as JSON")),
        table_in(visitor.download("Result as CSV")),
    )
    reports = [visitor.download("Report as HTML").decode(), (tmp_path / "report.html").read_text()]
    reports = [html.unescape(report.partition("</main>")[0]) for report in reports]
    sliding = ["--sliding"] * bool(record.get("validation", {}).get("sliding"))  # where it is quick
    assert json.loads(terminal(capsys, *command, *sliding, "--json")) == record
    if not analysis.selects:
        places = [visitor.text("answer"), visitor.all_text(), printed, *reports]
        places.append(visitor.open("/runs").text("work-run-table"))
        assert all(analysis.answer(recording, result) in place for place in places)
        return

    # Each figure, computed afresh through the library.
    check, coding = subpop.validate(recording, result), subpop.coding_neurons(recording)
    accuracy, p_value, coders = (
        percent(check.accuracy),
        spoken_p(check.p_value),
        set(coding.discriminative),
    )
    assert 2 < len(coders) < 8 and check.conclusion == "beyond-chance"
    headline = visitor.text("finding")
    assert f"{len(coders)} of 8 neurons" in headline and accuracy in headline
    found = record["finding"]
    assert (found["headline"], set(found["coding_neurons"])) == (headline, coders)
    assert (found["accuracy"]["value"], found["p_value"]) == (check.accuracy, check.p_value)
    assert record["validation"]["accuracy"] == check.accuracy
    assert {row["verdict"] for row in rows} == {found["verdict"]} == {"Beyond chance"}
    for place in (printed, *reports, visitor.all_text()):
        assert headline in place and p_value in place
        # Whatever is given with the answer's own interval is the answer's own accuracy.
        low, high = (percent(found["accuracy"][end]) for end in ("low", "high"))
        assert set(re.findall(rf"(\d+%) \(95% interval {low} to {high}\)", place)) == {accuracy}
    for place in (printed, *reports):
        [named] = re.findall(r"strongest first:(?:</strong>)? ([\d, and]+)", place)
        assert re.findall(r"\d+", named) == found["coding_neurons"]
    neurons = table_in(visitor.download("Table as CSV"))
    assert {row["Neuron"] for row in neurons if row["Codes by"]} == coders
    assert {row["Neuron"] for row in neurons if row["Selected"] == "yes"} == set(result.neurons)
    assert headline in visitor.text("run-results")
    listed = visitor.open("/runs").text("work-run-table")
    assert f"Beyond chance {len(check.warnings + result.notes) or ''}".strip() in listed
    assert f"{accuracy} chance\xa050% {p_value.removeprefix('p = ')}" in listed
    compared = visitor.open(f"/compare?first={run}&second={run}").text("compare-table")
    for row in (f"accuracy {accuracy} {accuracy}", f"Informative {len(coders)} of 8"):
        assert row in compared
    assert not re.search(r"\b(True|False|None)\b", compared)
    if analysis.command == "mixed":
        assert record["performance"] == check.accuracy
        assert set(record["also_coding"]) == coders - set(result.neurons)
        statuses = {row["neuron"]: row["status"] for row in rows}
        assert {n for n in statuses if "codes" in statuses[n]} == coders - set(result.neurons)
        curve, sizes = record["validation"]["codes"]["others"]["mixed-code"], result.curve.sizes
        shared = np.isin(sizes, record["validation"]["codes"]["sizes"])
        assert np.allclose(curve["random_mean"], result.curve.random.mean(axis=0)[shared])
        assert np.allclose(curve["best_first"], result.curve.best_first[shared])
        assert accuracy in view_of(result).numbers(recording, result).values()


def test_noise_is_at_chance_in_its_table_and_in_the_explorer(visitor, tmp_path):
    uploaded(visitor, tmp_path, with_rates([[9, 9]] * 6))
    visitor.press("Analyse this recording")
    visitor.settle()
    rows = table_in(visitor.download("Result as CSV"))
    assert {row["verdict"] for row in rows} == {"At chance"}
    assert not [row for row in rows if row["status"] == "selected" or row["codes_by"]]
    visitor.press("Explore")
    assert "at chance" in visitor.text()


def test_the_explorer_keeps_a_mixed_codes_own_measure(visitor, tmp_path):
    # Summed, the two cancel, so the paper's performance would drop one of them.
    uploaded(visitor, tmp_path, with_rates([[8, 15], [15, 8], [9, 9]], 30))
    visitor.press("Analyse this recording")
    visitor.settle()
    accuracy = json.loads(visitor.download("Result as JSON"))["performance"]
    visitor.press("Explore")
    assert f"decodes {percent(accuracy)}" in visitor.text("explore-answer")
    assert "taking out" not in visitor.text("explore-gains-note")
    visitor.set("explore-neurons", "value", ["3"])
    assert re.match(r"\d\d points below the run's answer", visitor.text("explore-answer"))


def test_a_failed_generalisation_is_listed_as_that(visitor, tmp_path):
    recording = with_rates([[5, 30], [30, 5]], 24)
    errors = np.isin(np.arange(48), [0, 2, 4, 1, 3, 5, 7, 9, 11, 13, 15, 17])
    noise = with_rates([[17, 17]] * 2, 24)
    trains = [[(noise if e else recording).train(n, t) for t, e in enumerate(errors)] for n in "12"]
    columns = {"response": np.where(errors, "error", "hit")}
    given = subpop.Recording.from_trains(trains, "ab" * 24, window=(0, 1), trial_columns=columns)
    run = visitor.search(
        uploaded(visitor, tmp_path, given), hypothesis="mixed", test_where="response=error"
    )
    visitor.settle()
    accuracy = percent(work_of(visitor).result(run).transfer.accuracy.value)
    assert "is not shown to generalise" in visitor.text("finding")
    for place in (visitor.text("run-verdict"), visitor.open("/runs").text("work-run-table")):
        assert "Only 3 of the tested trials are “a”" in place and accuracy in place
    assert "Not shown to generalise" in place and "Beyond chance" not in place
    compared = visitor.open(f"/compare?first={run}&second={run}").text("compare-table")
    assert "Verdict Not shown to generalise" in compared and f"accuracy {accuracy}" in compared


def test_a_search_that_was_stopped_is_compared_as_such(visitor):
    first = visitor.small_search()
    second = visitor.search(work_of(visitor).run(first).recording_id, "top-down")
    visitor.settle()
    runs = visitor.workspace.runs
    runs.update(replace(runs.get(first), state="cancelled"))
    visitor.open(f"/compare?first={first}&second={second}")
    assert visitor.text("compare-differences").endswith("The first was stopped early.")
    assert "Stopped early" in visitor.open("/runs").text("work-run-table")


def before_and_after():
    recording = with_rates([[5, 30], [9, 9]])
    trains = [
        [np.r_[recording.train(n, t) - 1, recording.train(n, t)] for t in range(24)] for n in "12"
    ]
    return subpop.Recording.from_trains(trains, "ab" * 12, window=(-1, 1)).with_window(0, 1)


def test_the_finding_comes_before_its_controls_and_a_doubt_then_changes_it(visitor):
    recording, seen = before_and_after(), []
    my_work = work_of(visitor)
    run = visitor.search(my_work.add_recording(recording, "Early"), hypothesis="mixed")
    visitor.do_queued_runs(most=1)
    queue = RunQueue(visitor.workspace)
    check, lock = queue.claim()

    def look(interim):
        queue.report_interim(check, interim)
        visitor.open(f"/runs/{run}")
        seen.append((visitor.text("finding"), visitor.get("finding", "className"), visitor.text()))

    whole = VALIDATION.run(recording, check.settings, Control(interim=look))
    lock.release()
    (first, tone, page), (second, later_tone, _) = seen[:2]
    assert percent(whole.accuracy) in first and "good" in tone
    assert "Still to come: the controls for drift" in page
    assert second == f"{first} But the stimuli can be told apart from -1 to 0 s too."
    assert "warning" in later_tone
    assert second == finding(recording, my_work.result(run), whole).headline
    assert not whole.pending


def test_watching_a_validation_does_not_change_it():
    recording, seen = before_and_after(), []
    settings = ValidationSettings.of(subpop.summed_population(recording))
    watched = VALIDATION.run(recording, settings, Control(interim=seen.append))
    assert [len(one.pending) for one in seen] == [3, 2, 1]
    assert {(one.p_value, one.accuracy) for one in seen} == {(watched.p_value, watched.accuracy)}


def test_drift_threatens_only_where_it_goes_with_the_stimulus(visitor):
    def drifting(trains):
        trains[0] = [
            np.r_[t, t + 0.001, t + 0.002][: len(t) * (1 + 2 * (k > 29))]
            for k, t in enumerate(trains[0])
        ]

    recording = edited(drifting)
    [flaw] = subpop.health(recording)
    assert threats(recording, [flaw]) == []
    visitor.open(f"/recordings/{work_of(visitor).add_recording(recording, 'Drifting')}")
    assert "none threatens this question" in visitor.text() and "Mind this" not in visitor.text()

    late = np.random.default_rng(0).random(60) < np.linspace(0.05, 0.95, 60)
    learning = recording.with_column("late", late).with_stimulus("late")
    assert threats(learning, [flaw]) == threats(learning, [flaw], flaw.neurons) == [flaw]
    assert threats(learning, [flaw], ["2"]) == []
