import numpy as np
import pytest

import subpop_core as subpop
from benchmarks.varied_recordings import SIMULATED_KINDS, simulated_recording
from subpop_core.distances import pace
from subpop_core.distances.pooled import PooledDistances
from subpop_core.execution.control import Control
from subpop_core.searches.summed.search import run
from subpop_core.searches.summed.settings import SummedPopulationSettings
from tests.same_results import assert_same_result


@pytest.fixture(scope="module")
def thirty():
    return subpop.simulate("noise", 2, collectives=[6], non_coding=24, noise=0.4)


def test_auto_is_brute_force_where_its_budget_covers_that():
    recording = subpop.simulate("top-down-trap", 1)
    usual, poor = (subpop.summed_population(recording, budget=b) for b in (1, 0.001))
    assert (usual.algorithm, usual.proven, usual.evaluated) == ("brute-force", True, 1023)
    assert (poor.algorithm, poor.proven) == ("auto", False)


def test_without_brute_force_auto_finds_the_optimum_with_fewer_sets_than_annealing():
    small = (simulated_recording(kind, seed) for seed, kind in enumerate(SIMULATED_KINDS * 10))
    auto_sets, annealing_sets = [], []
    for recording in (r for r in small if r.n_neurons <= 12):
        result = run(recording, SummedPopulationSettings(), Control(), allow_brute_force=False)
        best = subpop.summed_population(recording, "brute-force")
        assert (result.algorithm, result.neurons) == ("auto", best.neurons)
        auto_sets.append(result.evaluated)
        annealing_sets.append(subpop.summed_population(recording, "annealing").evaluated)
    assert len(auto_sets) >= 10
    assert sum(auto_sets) < sum(annealing_sets)


def test_auto_finds_the_47_of_125_even_on_a_small_budget():
    result = subpop.summed_population(subpop.simulate("large-population", 2), budget=0.2)
    assert result.neurons == tuple(str(neuron) for neuron in range(1, 48))
    assert not result.proven


def test_auto_is_never_worse_than_the_best_single_neuron(public_data):
    recording = subpop.read(public_data / "tables" / "visual_1000.csv", window=(0, 0.1))
    singles = PooledDistances(recording).scores(np.eye(1000, dtype=bool))
    assert subpop.summed_population(recording, budget=1e-9).performance >= singles.max()
    assert subpop.summed_population(recording, budget=0.08).performance > singles.max()


def test_a_seed_gives_one_answer_whatever_the_threads_and_the_machine(thirty, monkeypatch):
    first = subpop.summed_population(thirty, budget=0.2, seed=1, threads=1)
    monkeypatch.setattr(pace, "_slowness", lambda: 50.0)
    assert_same_result(first, subpop.summed_population(thirty, budget=0.2, seed=1, threads=3))


def test_a_larger_budget_scores_more_sets(thirty):
    small, large = (subpop.summed_population(thirty, budget=b).evaluated for b in (0.1, 0.3))
    assert 2 * small < large < 4 * small


def test_progress_follows_the_budget(thirty):
    seen = []
    result = subpop.summed_population(thirty, budget=0.2, progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert fractions[0] < 0.1 < 0.9 < fractions[-2]
    assert seen[-1].neurons == result.neurons


def test_the_trace_lists_each_better_set(thirty):
    result = subpop.summed_population(thirty, budget=0.2)
    trace = result.trace
    assert trace.moves[0] == "single neurons"
    assert (np.diff(trace.evaluated) > 0).all()
    assert (np.diff(trace.performance) >= 0).all()
    assert trace.performance[-1] == result.performance
    assert len(trace.moves) == len(trace.evaluated) > 1
