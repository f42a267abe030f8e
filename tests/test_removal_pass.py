"""The one-pass scores of all single removals, against scoring each set by itself."""

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.distances.pooled import PooledDistances
from subpop_core.distances.spike.removals import removal_blocks
from subpop_core.searches.summed import gradient
from tests import naive_summed_population as naive
from tests.same_results import assert_same_result


def one_pass(pooled, members, changes_of=PooledDistances.removal_changes):
    blocks = removal_blocks(400_000, pooled.n_trials, workers=2)
    changes = sum(changes_of(pooled, (members, block)).sum(axis=0) for block in blocks)
    return pooled.scores(members[None]) + changes


@pytest.mark.parametrize("steps", [1, 2, 5, 20, 10**6])
@pytest.mark.parametrize("most_spikes", [1, 2, 6, 40])
def test_one_pass_equals_a_sweep_of_each_set(steps, most_spikes):
    """Coarse grids and few spikes force shared spikes, bursts, empty trains and edge spikes."""
    random, compared = np.random.default_rng([steps, most_spikes]), 0
    for _ in range(25):
        neurons, trials = random.integers(2, 9), random.integers(4, 11)
        rates = random.integers(1, most_spikes + 1, neurons)
        trains = [
            [
                random.integers(0, steps + 1, random.integers(rate + 1)) / steps
                for _ in range(trials)
            ]
            for rate in rates
        ]
        recording = subpop.Recording.from_trains(trains, np.arange(trials) % 2, window=(0, 1))
        pooled, members = PooledDistances(recording), random.random(neurons) < 0.85
        scores = one_pass(pooled, members)
        known = ~np.isnan(scores)
        expected = pooled.scores(members & ~np.eye(neurons, dtype=bool))
        np.testing.assert_allclose(scores[known], expected[known], rtol=0, atol=1e-14)
        errors = abs(one_pass(pooled, members, PooledDistances.rough_removal_changes) - scores)
        assert (errors <= pooled.rough_removal_errors / 5)[known].all()
        compared += (known & members).sum()
    assert compared >= 15


def test_top_down_uses_it_and_equals_pyspike_even_where_a_removal_empties_a_trial(monkeypatch):
    random = np.random.default_rng(0)
    trains = [[random.random(random.poisson(30)).round(3) for _ in range(6)] for _ in range(70)]
    for neuron in trains[1:]:
        neuron[0] = []
    recording = subpop.Recording.from_trains(trains, "aaabbb", window=(0, 1))
    passes, removal_changes = [], PooledDistances.removal_changes
    monkeypatch.setattr(
        PooledDistances, "removal_changes", lambda *task: passes.append(1) or removal_changes(*task)
    )
    result = subpop.summed_population(recording, "top-down", threads=1)
    assert passes
    assert result.evaluated == 70 * 71 // 2
    for removed in (0, 1, 69):
        expected = naive.performance(recording, [n for n in range(70) if n != removed])
        assert result.trace.scores[68, removed] == pytest.approx(expected, abs=1e-12)
    direct = PooledDistances(recording).scores(result.by_size.members)
    np.testing.assert_allclose(result.by_size.performance, direct, rtol=0, atol=1e-14)
    assert_same_result(result, subpop.summed_population(recording, "top-down", threads=3))


def test_float32_changes_no_step_of_top_down(monkeypatch):
    """With silent neurons, twins, and pairs that differ by less than float32 can show."""
    random = np.random.default_rng(0)
    trains = [[random.random(random.poisson(5)) for _ in range(20)] for _ in range(10)]
    trains += [[train * (1 - 1e-9) for train in neuron] for neuron in trains]
    trains += [trains[0], [[]] * 20, [[]] * 20]
    recording = subpop.Recording.from_trains(trains, np.arange(20) % 3, window=(0, 1))
    exact = subpop.summed_population(recording, "top-down")
    monkeypatch.setattr(gradient, "LEAST_ROUGH_WORK", 0)
    rough = subpop.summed_population(recording, "top-down", threads=1)
    assert np.array_equal(rough.trace.picks, exact.trace.picks)
    np.testing.assert_allclose(rough.by_size.performance, exact.by_size.performance, 0, 1e-14)
    assert 0 < np.nanmax(abs(rough.trace.scores - exact.trace.scores)) < 1e-6
    assert_same_result(rough, subpop.summed_population(recording, "top-down", threads=3))
