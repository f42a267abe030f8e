"""Large input gets an answer or a quick refusal, and long work says how long it will take."""

import json
import time
import tracemalloc

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import subpop_core as subpop
from subpop_core.distances import pooled
from subpop_core.distances.limits import threads_with_matrices
from subpop_core.distances.performance import performance
from subpop_core.execution.control import Control
from subpop_core.searches.lines import rank_sum, sorted_pairs
from subpop_core.searches.lines.kind import LABELED_LINE
from subpop_core.searches.summed import brute_force, one_by_one, search
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_dashboard.cli import progress_bar, run_analysis
from subpop_dashboard.cli.main import main
from tests.same_results import assert_same_result


def one_spike_each(neurons, stimuli, repetitions):
    trials = stimuli * repetitions
    return subpop.Recording(
        neurons=tuple(map(str, range(neurons))),
        stimuli=tuple(map(str, range(stimuli))),
        trial_stimuli=np.arange(trials) % stimuli,
        trial_labels=tuple(map(str, range(trials))),
        window=(0.0, 1.0),
        times=np.random.default_rng(0).random(neurons * trials),
        offsets=np.arange(neurons * trials + 1),
    )


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_least_p_value_of_any_number_of_repetitions():
    apart = mannwhitneyu(np.zeros(10), np.ones(20), method="asymptotic").pvalue
    assert rank_sum.least_p_value(5, 4) == pytest.approx(apart)
    assert [rank_sum.least_p_value(count, count) for count in (1594, 5000)] == [0, 0]


@pytest.mark.parametrize(
    ("search", "matrices"), [("summed_population", 0.2), ("labeled_line", 1.5)]
)
def test_memory_in_distance_matrices(search, matrices):
    def run(repetitions):
        return getattr(subpop, search)(one_spike_each(1, 2, repetitions), threads=1)

    run(5)  # loads the kernels
    assert peak_bytes(lambda: run(600)) < matrices * 8 * 1200**2


@pytest.mark.parametrize("algorithm", ["brute-force", "top-down"])
def test_a_large_set_is_scored_in_parts_that_report_progress(monkeypatch, algorithm):
    recording, seen = one_spike_each(2, 3, 100), []
    monkeypatch.setattr(pooled, "_WORK_PER_PART", 1e-5)
    result = subpop.summed_population(recording, algorithm, threads=1, progress=seen.append)
    matrix = subpop.distance_matrix(recording, result.neurons)
    expected = performance(matrix, recording.trial_stimuli)
    assert result.performance == pytest.approx(expected, abs=1e-14)
    assert seen[0].fraction > 0
    assert seen[0].performance is None  # before any set is done
    assert_same_result(result, subpop.summed_population(recording, algorithm, threads=3))


def test_float32_changes_no_winner(monkeypatch):
    """Neurons 9 and 10 differ by less than float32 can show."""
    random = np.random.default_rng(1)
    trains = [[random.random(random.poisson(4)) for _ in range(9)] for _ in range(9)]
    trains.append([train * (1 - 1e-9) for train in trains[-1]])
    recording = subpop.Recording.from_trains(trains, "aaabbbccc", window=(0, 1))

    def searches():
        auto, whole = SummedPopulationSettings(), pooled.PooledDistances(recording)
        in_fold = search.run(recording, auto, Control(1), allow_brute_force=False, whole=whole)
        return subpop.summed_population(recording, "brute-force"), in_fold

    exact, exact_fold = searches()
    for module in (brute_force, search):
        monkeypatch.setattr(module, "LEAST_ROUGH_WORK", 0)
    rough, rough_fold = searches()
    assert (rough_fold.neurons, rough_fold.performance) == (exact.neurons, exact.performance)
    assert exact_fold.neurons == exact.neurons
    assert_same_result(rough.by_size, exact.by_size)
    assert np.array_equal(rough.trace.worst, exact.trace.worst)
    assert 0 < np.abs(rough.trace.mean - exact.trace.mean).max() < 1e-7


@pytest.mark.parametrize("steps", [1, 7, 1000, 10**7])
@pytest.mark.parametrize("length", [1e-6, 1, 40])
def test_rough_scores_lie_well_within_their_bound(steps, length):
    random = np.random.default_rng(steps)
    trains = [
        [
            length * (random.integers(0, steps + 1, random.poisson(rate)) / steps) ** 4
            for _ in range(21)
        ]
        for rate in (2, 0.3, 1, 5, 100)
    ]
    recording = subpop.Recording.from_trains(trains, np.arange(21) % 3, window=(0, length))
    distances, members = pooled.PooledDistances(recording), brute_force.members_in_range(0, 32, 5)
    in_families = distances.family_scores(members[::16], np.arange(1, 5)).ravel()
    errors = np.array([in_families, distances.rough_scores(members)]) - distances.scores(members)
    assert np.abs(errors).max() < distances.rough_error / 10


@pytest.mark.parametrize("spread", [0, 1e-13, 1e-11, 1e-9, 1])
@pytest.mark.parametrize("levels", [1, 3, 200])
def test_pairs_are_sorted_and_tied_as_by_argsort(spread, levels):
    random, below = np.random.default_rng(levels), np.tril_indices(40, -1)
    matrix = random.integers(0, levels, (40, 40)) + spread * random.random((40, 40))
    pairs = sorted_pairs.sorted_pairs(matrix.copy())
    rows = pairs >> sorted_pairs.ROW_SHIFT & sorted_pairs.COLUMN
    columns, expected = pairs & sorted_pairs.COLUMN, np.sort(matrix[below])
    assert sorted(zip(rows, columns, strict=True)) == list(zip(*below, strict=True))
    np.testing.assert_allclose(matrix[rows, columns], expected, rtol=0, atol=1e-12)
    tied = np.diff(expected, append=np.inf) <= 1e-12
    assert np.array_equal(pairs >= sorted_pairs.TIED_WITH_NEXT, tied)


@pytest.mark.parametrize(
    ("kind", "settings", "shape", "refusal"),
    [
        (LABELED_LINE, {}, (800, 118, 5), None),
        (LABELED_LINE, {}, (1, 2, 1594), None),
        (LABELED_LINE, {}, (1, 2, 5001), "the most is 10,000"),
        (LABELED_LINE, {}, (1, 317, 5), "316 stimuli"),
        (SUMMED_POPULATION, {}, (1, 2, 50_000), None),
        (SUMMED_POPULATION, {"distance": "isi"}, (1, 2, 10_001), "the most is 20,000"),
    ],
)
def test_limits_are_known_before_starting(kind, settings, shape, refusal):
    arguments = one_spike_each(*shape), kind.settings_type(**settings)
    if refusal is None:
        assert kind.estimate_seconds(*arguments, 1) > 0
        return
    for refusing, last in ((kind.estimate_seconds, 1), (kind.run, Control())):
        with pytest.raises(subpop.InputError, match=refusal):
            refusing(*arguments, last)


def test_many_cores_do_not_each_take_a_large_matrix():
    assert threads_with_matrices(one_spike_each(1, 2, 5000), 64) == 5
    assert threads_with_matrices(one_spike_each(1, 2, 50), 64) == 64


def test_long_annealing_runs_its_folds_side_by_side_and_can_be_cancelled(monkeypatch):
    recording, annealing = subpop.simulate("noise", 1), SummedPopulationSettings("annealing")
    labellings = np.array([np.roll(recording.trial_stimuli, shift) for shift in range(3)])
    short = one_by_one.one_by_one(recording, annealing, labellings, Control(1))
    monkeypatch.setattr(one_by_one, "_LONGEST_UNWATCHED", 0)
    long = one_by_one.one_by_one(recording, annealing, labellings, Control(2))
    assert [score for _, score in long] == [score for _, score in short]
    endless = SummedPopulationSettings("annealing", cooling=0.999999)
    with pytest.raises(subpop.Cancelled):
        one_by_one.one_by_one(recording, endless, labellings, Control(2, cancel=lambda: True))


def command(tmp_path, recording, *words):
    subpop.write(recording, tmp_path / "spikes.csv")
    return main(["sp", str(tmp_path / "spikes.csv"), "--window", "0", "1", *words])


def test_what_cannot_be_validated_is_not_searched(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(type(SUMMED_POPULATION), "run", lambda *_: pytest.fail("It searched."))
    assert command(tmp_path, one_spike_each(1, 2, 5001), "--validate") == 2
    assert "10,002 trials" in capsys.readouterr().err


def test_the_answer_outlasts_a_validation_that_fails(tmp_path, capsys, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr(run_analysis.VALIDATION, "run", fail)
    assert command(tmp_path, subpop.simulate("seven-neurons", 1), "--validate", "--json") == 2
    printed, errors = capsys.readouterr()
    assert json.loads(printed)["neurons"] == ["1", "2", "3"]
    assert "out of memory" in errors


def test_long_work_states_its_estimate_and_an_early_verdict(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(progress_bar, "_LONG_SECONDS", 0)
    assert command(tmp_path, subpop.simulate("seven-neurons", 1), "--validate") == 0
    printed, errors = capsys.readouterr()
    assert errors.index("search will take") < errors.index("Validation will take")
    [early] = (line for line in errors.splitlines() if "So far: " in line)
    assert early.partition("So far: ")[2].partition(" The controls")[0] in printed


def test_the_verdict_is_reported_before_the_controls_and_from_then_on():
    recording, seen = subpop.simulate("seven-neurons", 1), []
    check = subpop.validate(recording, subpop.summed_population(recording), progress=seen.append)
    assert {report.stage for report in seen if not report.finding} == {"Repeating the search"}
    assert seen[-1].finding.startswith(check.verdict)
    assert [report.fraction for report in seen] == sorted(report.fraction for report in seen)


def test_the_bar_tells_the_time_left_before_any_report(capsys):
    shown = ""
    with progress_bar.watched(Control(), 600):
        for _ in range(300):
            if "left" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.1)
    assert "about 10 minutes left" in shown
