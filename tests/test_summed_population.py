import json
import pickle
from itertools import pairwise

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.distances.pooled import PooledDistances
from subpop_core.execution.control import Control
from subpop_core.searches.summed import annealing, comparison
from subpop_core.searches.summed.search import estimate_seconds
from subpop_core.searches.summed.settings import (
    ALGORITHMS,
    PAPER_ALGORITHMS,
    ComparisonSettings,
    SummedPopulationSettings,
)
from tests import naive_summed_population as naive
from tests.same_results import assert_same_result


@pytest.fixture(scope="module")
def uneven():
    """Five neurons, three stimuli with 4, 3 and 2 trials in mixed order, and all their scores."""
    recording = subpop.simulate("noise", 4, collectives=[2], non_coding=3, stimuli=3, jitter=0.02)
    recording = recording.select_trials([0, 5, 10, 1, 6, 2, 11, 7, 3])
    return recording, naive.all_scores(recording)


def labels(positions):
    return tuple(str(position + 1) for position in positions)


def test_brute_force_equals_the_naive_search(uneven):
    recording, scores = uneven
    result, best = subpop.summed_population(recording, "brute-force"), max(scores, key=scores.get)
    assert (result.neurons, result.evaluated, result.proven) == (labels(best), 31, True)
    assert result.performance == pytest.approx(scores[best], abs=1e-12)
    by_size = [[v for s, v in scores.items() if len(s) == size] for size in range(1, 6)]
    for ours, statistic in [
        (result.by_size.performance, np.max),
        (result.trace.mean, np.mean),
        (result.trace.deviation, np.std),
        (result.trace.worst, np.min),
    ]:
        np.testing.assert_allclose(ours, [statistic(v) for v in by_size], rtol=0, atol=1e-12)


def test_brute_force_joins_its_ranges_rightly():
    recording = subpop.simulate("noise", 1, non_coding=11)
    members = np.array([[int(digit) for digit in f"{n:011b}"] for n in range(1, 2**11)], dtype=bool)
    scores = PooledDistances(recording).scores(members)
    by_size = [scores[members.sum(axis=1) == size] for size in range(1, 12)]
    result = subpop.summed_population(recording, "brute-force")
    np.testing.assert_allclose(result.trace.mean, [v.mean() for v in by_size], atol=1e-14)
    np.testing.assert_allclose(result.trace.deviation, [v.std() for v in by_size], atol=1e-14)
    assert result.by_size.performance.tolist() == [v.max() for v in by_size]


@pytest.mark.parametrize(
    ("algorithm", "start", "step"), [("bottom-up", (), 1), ("top-down", (0, 1, 2, 3, 4), -1)]
)
def test_gradient_searches_walk_the_naive_path(uneven, algorithm, start, step):
    recording, scores = uneven
    path, result = naive.path(scores, start, step), subpop.summed_population(recording, algorithm)
    assert result.neurons == labels(max(path, key=scores.get))
    assert (result.evaluated, result.proven) == (15, False)
    assert [tuple(np.flatnonzero(row)) for row in result.by_size.members] == path[::step]
    steps = [start, *(s for s in path if s != start)]
    for before, after in pairwise(steps):
        options = [tuple(sorted({*before} ^ {neuron})) for neuron in range(5)]
        expected = [scores[s] if len(s) == len(after) else np.nan for s in options]
        np.testing.assert_allclose(result.trace.scores[len(after) - 1], expected, atol=1e-12)
        assert {result.trace.picks[len(after) - 1]} == {*before} ^ {*after}


@pytest.mark.parametrize(
    "table", ["paper_fig4", "motor_cortex_16", "locust_odours", "motor_cortex_66"]
)
def test_public_recordings_give_the_expected_results(public_data, table):
    expected = json.loads((public_data / "expected.json").read_text())[f"tables/{table}.csv"]
    recording = subpop.read(public_data / "tables" / f"{table}.csv", window=expected["window"])
    sizes = recording.n_neurons, recording.n_trials, recording.n_spikes
    assert sizes == (expected["neurons"], expected["trials"], expected["spikes"])
    everyone = PooledDistances(recording).scores(np.ones((1, recording.n_neurons), dtype=bool))
    assert everyone[0] == pytest.approx(expected["performance_of_all"], abs=1e-9)
    for algorithm in PAPER_ALGORITHMS:
        if answer := expected.get(algorithm.replace("-", "_")):
            result = subpop.summed_population(recording, algorithm)
            assert list(result.neurons) == answer["neurons"]
            assert result.performance == pytest.approx(answer["performance"], abs=1e-9)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_search_finds_the_three_of_seven_neurons(algorithm):
    result = subpop.summed_population(subpop.simulate("seven-neurons", 1), algorithm)
    assert result.neurons == ("1", "2", "3")
    assert not result.notes


def test_top_down_finds_the_47_of_125():
    result = subpop.summed_population(subpop.simulate("large-population", 1), "top-down")
    assert (result.neurons, result.evaluated) == (labels(range(47)), 7875)


@pytest.mark.parametrize(
    ("victim", "winners"),
    [("top-down", [("1",), ("2",), ("3",)]), ("bottom-up", [("1", "2", "3", "4")])],
)
def test_the_traps_spring_and_annealing_escapes(victim, winners):
    sprung = escaped = 0
    for seed in range(20):
        recording = subpop.simulate(f"{victim}-trap", seed)
        best, caught, annealed = (
            subpop.summed_population(recording, algorithm, seed=seed).neurons
            for algorithm in ("brute-force", victim, "annealing")
        )
        sprung += best in winners and caught != best
        escaped += annealed == best
    assert sprung >= 16
    assert escaped >= 19


def test_pure_noise_has_a_winner_too():
    assert subpop.summed_population(subpop.simulate("noise", 1)).performance > 0


def test_annealing_follows_its_schedule():
    recording = subpop.simulate("bottom-up-trap", 3)
    result = subpop.summed_population(recording, "annealing", cooling=0.8, plateau=7)
    trace = result.trace
    np.testing.assert_allclose(
        trace.temperature[1::70][:5], trace.temperature[0] * 0.8 ** np.r_[:5]
    )
    assert np.ptp(trace.performance[-71:]) == 0
    assert np.mean(np.diff(trace.performance[:71]) != 0) > 0.8
    assert result.evaluated < len(trace.step) < result.steps


def test_annealing_reheats_when_it_freezes_below_its_best():
    recording = subpop.simulate("top-down-trap", 1)
    results = [subpop.summed_population(recording, "annealing", seed=s) for s in range(6)]
    reheats = [np.sum(np.diff(result.trace.temperature) > 0) for result in results]
    assert 0 < max(reheats) <= annealing.MOST_REHEATS
    for result, count in zip(results, reheats, strict=True):
        assert result.trace.performance[-1] == result.performance or count == annealing.MOST_REHEATS


def test_a_long_walk_keeps_a_thinned_trace_with_its_last_step():
    recording = subpop.simulate("seven-neurons", 1)
    result = subpop.summed_population(recording, "annealing", plateau=150)
    assert len(result.trace.step) <= 20_001 < result.trace.step[-1]
    assert result.trace.step[-1] % (150 * 7) == 0


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
def test_the_result_depends_on_neither_threads_nor_pickling(algorithm):
    recording = subpop.simulate("noise", 5, repetitions=8)
    one, three = (subpop.summed_population(recording, algorithm, threads=n) for n in (1, 3))
    assert_same_result(pickle.loads(pickle.dumps(one)), three)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("trains", "note"), [([[], [], [], []], "silent"), ([[0.1], [0.2], [0.6], [0.8]], "identical")]
)
@pytest.mark.parametrize("neurons", [4, 30])
def test_a_flat_landscape_ends_with_a_note(algorithm, trains, note, neurons):
    neurons = min(neurons, 11) if algorithm == "brute-force" else neurons
    recording = subpop.Recording.from_trains([trains] * neurons, "aabb", window=(0, 1))
    result = subpop.summed_population(recording, algorithm)
    assert note in result.notes[0]
    if algorithm == "annealing":  # which need not visit neuron 1, nor any single neuron
        visited = result.by_size.members[np.isfinite(result.by_size.performance)]
        assert result.neurons == tuple(np.array(recording.neurons)[visited[0]])
    else:
        assert result.neurons == ("1",)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_ties_go_to_the_smaller_set_then_to_the_earlier_neuron(algorithm):
    silent, coder = [[], [], [], []], [[0.1], [0.1], [0.7], [0.7]]
    recording = subpop.Recording.from_trains([silent, coder, coder, silent], "aabb", window=(0, 1))
    assert subpop.summed_population(recording, algorithm).neurons == ("2",)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_one_neuron_is_its_own_answer(algorithm):
    result = subpop.summed_population(subpop.simulate("noise").select(["3"]), algorithm)
    assert (result.neurons, result.evaluated, result.proven) == (("3",), 1, True)


@pytest.mark.parametrize("stimuli", ["aaaaa", "aabbc"])
def test_too_few_stimuli_or_trials_are_refused(stimuli):
    recording = subpop.Recording.from_trains([[[0.5]] * 5], stimuli, window=(0, 1))
    with pytest.raises(
        subpop.InputError, match=r"two stimuli with two trials each.*(pass stimul|Add rep)"
    ):
        subpop.summed_population(recording)


@pytest.mark.parametrize("neurons", [40, 125, 1500])
def test_a_brute_force_that_cannot_finish_is_refused_with_its_time(neurons):
    recording = subpop.simulate("noise", non_coding=neurons)
    with pytest.raises(subpop.InputError, match=r"takes .*(days|years).*auto"):
        subpop.summed_population(recording, "brute-force")
    with pytest.raises(subpop.InputError, match="Brute force would score"):
        estimate_seconds(recording, SummedPopulationSettings("brute-force"), 2)


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
def test_progress_rises_to_one_and_shows_the_best_set(algorithm):
    seen = []
    recording = subpop.simulate("noise", repetitions=20)
    result = subpop.summed_population(recording, algorithm, progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < fractions[-2] <= fractions[-1] == 1
    assert (seen[-1].neurons, seen[-1].performance) == (result.neurons, result.performance)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("reports", [1, 3])
def test_a_cancelled_search_keeps_its_best_set(algorithm, reports):
    recording, seen = subpop.simulate("noise", non_coding=22, repetitions=10), []
    result = subpop.summed_population(
        recording, algorithm, progress=seen.append, cancel=lambda: len(seen) == reports
    )
    assert (result.cancelled, result.proven, len(seen)) == (True, False, reports)
    assert result.neurons == seen[-1].neurons
    expected = naive.performance(recording, recording.neuron_indices(result.neurons))
    assert result.performance == pytest.approx(expected, abs=1e-12)


def test_another_distance_is_used_when_asked_for():
    recording = subpop.simulate("seven-neurons", 1)
    result = subpop.summed_population(recording, "top-down", distance="isi")
    matrix = subpop.distance_matrix(recording, result.neurons, distance="isi")
    same = np.equal.outer(recording.trial_stimuli, recording.trial_stimuli)
    assert result.performance == pytest.approx(matrix[~same].mean() - matrix[same].sum() / 80)


def test_the_comparison_runs_the_four_searches(uneven):
    recording, scores = uneven
    compared = comparison.run(recording, ComparisonSettings(seed=3), Control())
    assert tuple(result.algorithm for result in compared.results) == PAPER_ALGORITHMS
    for result in compared.results:
        assert_same_result(result, subpop.summed_population(recording, result.algorithm, seed=3))
    singles = [scores[neuron,] for neuron in range(5)]
    np.testing.assert_allclose(compared.single_performance, singles, atol=1e-12)


def test_the_comparison_leaves_out_a_long_brute_force_and_can_be_cancelled():
    recording = subpop.simulate("noise", collectives=[20], stimuli=2, repetitions=2, rate=5)
    compared = comparison.run(recording, ComparisonSettings(), Control())
    assert tuple(result.algorithm for result in compared.results) == PAPER_ALGORITHMS[1:]
    assert "Brute force is left out" in compared.notes[0]
    with pytest.raises(subpop.Cancelled):
        comparison.run(recording, ComparisonSettings(), Control(cancel=lambda: True))
