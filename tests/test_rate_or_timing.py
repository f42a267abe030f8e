import json
from dataclasses import replace

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.decoding import scoring
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.validation import timing
from subpop_core.validation.finding import finding
from subpop_dashboard.report.document import report_html
from subpop_dashboard.report.result_json import result_record
from subpop_dashboard.report.validation import validation_lines


def folds_of(recording):
    return stratified_folds(recording, 5, np.random.default_rng(0), Design.of(recording))


def timing_of(recording):
    return timing.TimingCheck(recording, folds_of(recording)).run(Control(1))


@pytest.fixture(scope="module")
def pooled_lines():
    """Labeled lines, which the summed population reads badly."""
    recording = subpop.simulate(
        "mixed",
        collectives=[],
        non_coding=0,
        repetitions=6,
        labeled_lines=[
            [1, 0, 1, 0, 1, 0, 1, 0],
            [1, 1, 0, 0, 1, 1, 0, 0],
            [1, 1, 1, 1, 0, 0, 0, 0],
        ],
        noise=0.1,
    )
    result = subpop.summed_population(recording)
    return recording, result, subpop.validate(recording, result)


@pytest.mark.parametrize(
    ("preset", "supported"), [("rate-code", "rate"), ("mixed", "timing"), ("noise", "neither")]
)
def test_it_names_the_code_that_was_built_in(preset, supported):
    found = timing_of(subpop.simulate(preset))
    assert found.supported == supported
    assert found.gain.value == pytest.approx(found.with_timing.value - found.counts.value)
    assert (found.gain.low > 0) == (supported == "timing")
    assert found.bin_widths.tolist() == [2.0**-k for k in range(7)]
    if preset == "mixed":  # every train has the same count
        assert found.counts.value == pytest.approx(1 / 8)


def test_it_finds_the_time_scale_of_a_code():
    rng, labels = np.random.default_rng(0), [0, 1] * 20
    trains = [[(s + 2 * rng.integers(0, 2, 8) + rng.random(8)) / 2 for s in labels]]
    found = timing_of(subpop.Recording.from_trains(trains, labels, window=(0, 2)))
    assert found.verdict.endswith("Bins of 500 ms give most of that.")


def test_perfect_counts_are_not_taken_as_proof_against_timing():
    found = timing_of(subpop.simulate("noise", individual=6, non_coding=0))
    assert found.supported == "rate"
    assert found.gain.low < 0 < found.gain.high
    assert "timing may still carry a code" in found.verdict


def test_a_large_recording_gets_fewer_steps_and_the_same_answer(monkeypatch):
    recording = subpop.simulate("seven-neurons", noise=0.5)
    whole = timing_of(recording)
    monkeypatch.setattr(timing, "_MOST_WORK_BETWEEN", 0)
    assert timing_of(recording).accuracies == (whole.counts, whole.with_timing)


def test_the_interval_of_a_difference_holds_the_truth():
    folds, rng = folds_of(subpop.simulate("rate-code")), np.random.default_rng(0)
    hits = (rng.random((300, 2, 80)) < [[0.9], [0.6]]).astype(float)
    intervals = [scoring.difference(*pair, folds) for pair in hits]
    assert np.mean([each.low <= 0.3 <= each.high for each in intervals]) >= 0.95
    assert np.mean([each.low > 0 for each in intervals]) > 0.8


def test_a_clearly_better_code_is_named_and_none_otherwise(pooled_lines):
    _, _, check = pooled_lines
    better = check.codes.better
    assert better.code != "summed-population"
    assert better.accuracy == check.codes.by_code[better.code].selected.value
    assert better.answer_accuracy == check.accuracy < better.accuracy
    recording = subpop.simulate("seven-neurons", non_coding=1)
    assert subpop.validate(recording, subpop.summed_population(recording)).codes.better is None


def test_terminal_json_and_report_show_it(pooled_lines):
    recording, result, check = pooled_lines
    lines = validation_lines(recording, result, check, finding(recording, result, check))
    assert {check.timing.verdict, check.codes.better.verdict} <= set(lines)
    assert ["Spike", "counts", "12%"] in [line.split() for line in lines]
    record = json.loads(json.dumps(result_record(recording, result, check)))["validation"]
    assert record["timing"]["counts"]["value"] == check.timing.counts.value
    assert record["codes"]["better"]["code"] == check.codes.better.code
    report = report_html("spikes", None, recording, result, check)
    assert "Rate or timing?" in report
    assert check.codes.better.verdict in report
    curve = subpop.figures.rate_or_timing(recording, check).data[0]
    assert list(curve.y) == [each.value for each in check.timing.accuracies]
    stored_earlier = replace(check, timing=None)
    assert "Rate or timing?" not in report_html("spikes", None, recording, result, stored_earlier)


def test_the_page_shows_it(visitor):
    visitor.simulate("rate-code", 0, non_coding=0, repetitions=10)
    visitor.click("search-run")
    visitor.settle()
    assert "Timing is not shown to add" in visitor.text("validation-timing-finding")
    assert "Spike<br>counts" in visitor.figure("validation-codes")["layout"]["xaxis"]["ticktext"]


def test_a_recording_too_large_for_the_read_out_is_still_validated(monkeypatch):
    monkeypatch.setattr("subpop_core.decoding.read_out._MOST_TRAINS", 100)
    recording = subpop.simulate("seven-neurons")
    check = subpop.validate(recording, subpop.summed_population(recording))
    assert (check.conclusion, check.timing) == ("beyond-chance", None)
    assert check.codes.left_out == ("mixed-code",)
