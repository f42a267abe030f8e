"""The paper's two gradient searches. Each walks its whole path: N(N + 1)/2 sets."""

import numpy as np

from ...distances.pooled import LEAST_ROUGH_WORK, ROUGH_SHARE, PooledDistances
from .results import GradientTrace
from .scorer import Scorer
from .settings import SummedPopulationSettings
from .subpopulations import Subpopulation


def bottom_up(scorer: Scorer, _: SummedPopulationSettings) -> GradientTrace:
    """Start with the best single neuron, and keep adding the neuron that helps most."""
    trace, current = _empty_trace(scorer), 0
    with scorer.until_cancelled():
        while current != scorer.everyone:
            current = _step(scorer, current, scorer.additions(current), trace)
    return trace


def top_down(scorer: Scorer, settings: SummedPopulationSettings) -> GradientTrace:
    """Start with all neurons, and keep removing the one that is missed least."""
    trace, current = _empty_trace(scorer), scorer.everyone
    scorer.best_removal_only = top_down_work(scorer.distances, settings) >= LEAST_ROUGH_WORK
    with scorer.until_cancelled():
        scorer.score(current)
        while current.bit_count() > 1:
            current = _step(scorer, current, scorer.removals(current), trace)
    return trace


def bottom_up_work(distances: PooledDistances, _: SummedPopulationSettings) -> float:
    neurons = distances.n_neurons
    return sum((neurons - size) * distances.work_of_size(size + 1) for size in range(neurons))


def top_down_work(distances: PooledDistances, _: SummedPopulationSettings) -> float:
    neurons = distances.n_neurons
    removals = sum(distances.work_of_removals(size) for size in range(2, neurons + 1))
    return distances.work_of_size(neurons) + removals


def top_down_time(distances: PooledDistances, _: SummedPopulationSettings) -> float:
    """What it really takes, in reference seconds, which is less than it is charged."""
    sizes, sweeps = range(1, distances.n_neurons + 1), 1 + ROUGH_SHARE * distances.sweeps_per_pass
    return sum(min(size, sweeps) * distances.work_of_size(size) for size in sizes)


def _empty_trace(scorer: Scorer) -> GradientTrace:
    neurons = len(scorer.neurons)
    return GradientTrace(np.full((neurons, neurons), np.nan), np.full(neurons, -1, dtype=np.int64))


def _step(
    scorer: Scorer, current: Subpopulation, options: list[Subpopulation], trace: GradientTrace
) -> Subpopulation:
    """Take the best option, and write the choice into the trace."""
    scores = scorer.scores(options, spread=True)
    best = max(options, key=scorer.merit)
    row = best.bit_count() - 1
    trace.scores[row, [scorer.position(option ^ current) for option in options]] = scores
    trace.picks[row] = scorer.position(best ^ current)
    return best
