"""Score all 2^N − 1 subpopulations, a range at a time, so that memory does not grow with them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, FloatArray
from ...distances.pooled import PooledDistances
from .results import BruteForceTrace
from .scorer import Scorer
from .settings import SummedPopulationSettings
from .subpopulations import DECIMALS, Subpopulation

MOST_NEURONS = 62  # whose subpopulations can be numbered in 64 bits
_WORK_PER_RANGE = 0.02


@dataclass(frozen=True)
class _Spread:
    """(neurons,) statistics of the scores of each size. `squares` is taken about the mean."""

    count: FloatArray
    mean: FloatArray
    squares: FloatArray
    worst: FloatArray

    def joined(self, other: _Spread) -> _Spread:
        count, shift = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        squares = self.squares + other.squares + shift**2 * self.count * share
        worst = np.minimum(self.worst, other.worst)
        return _Spread(count, self.mean + shift * share, squares, worst)


@dataclass(frozen=True)
class _ScoredRange:
    spread: _Spread
    leaders: dict[Subpopulation, float]


def brute_force(scorer: Scorer, _: SummedPopulationSettings) -> BruteForceTrace:
    neurons = len(scorer.neurons)
    work_per_set = scorer.distances.work_of_size(neurons / 2)
    # Ranges are the same whatever runs them, so that the spread is summed in the same order.
    sets_per_range = max(1, int(_WORK_PER_RANGE / work_per_set))
    workers, whole = scorer.workers, scorer.everyone * work_per_set
    work_per_task = min(workers.task_seconds[1], whole / (16 * workers.count))
    ranges_per_task = max(1, int(work_per_task / _WORK_PER_RANGE))
    tasks = _tasks(neurons, sets_per_range, ranges_per_task)
    spread = _Spread(*np.zeros((3, neurons)), worst=np.full(neurons, np.inf))  # type: ignore[misc]
    with scorer.until_cancelled():
        for scored_ranges in workers.map(_score_ranges, tasks):
            for scored in scored_ranges:
                spread = spread.joined(scored.spread)
                for subpopulation, score in scored.leaders.items():
                    scorer.leaderboard.enter(subpopulation, score)
                sets = int(scored.spread.count.sum())
                scorer.count(sets, sets * work_per_set)
    scorer.leaderboard.worst = float(spread.worst.min())
    missing = np.where(spread.count > 0, 0.0, np.nan)  # sizes that a cancelled search never met
    deviation = np.sqrt(spread.squares / np.maximum(spread.count, 1))
    return BruteForceTrace(spread.mean + missing, deviation + missing, spread.worst + missing)


def brute_force_work(distances: PooledDistances, _: SummedPopulationSettings) -> float:
    neurons = distances.n_neurons
    return (2.0 ** min(neurons, 1000) - 1) * distances.work_of_size(neurons / 2)


def members_in_range(start: Subpopulation, stop: Subpopulation, neurons: int) -> BoolArray:
    """(stop − start, neurons) members of the subpopulations with these numbers."""
    numbers = np.arange(start, stop, dtype=np.int64)
    return (numbers[:, None] >> np.arange(neurons)[::-1] & 1).astype(bool)


def _tasks(neurons: int, sets_per_range: int, ranges_per_task: int) -> Iterator[range]:
    """Each task is the first sets of some ranges; its step is their length."""
    sets_per_task = sets_per_range * ranges_per_task
    for start in range(1, 2**neurons, sets_per_task):
        yield range(start, min(start + sets_per_task, 2**neurons), sets_per_range)


def _score_ranges(distances: PooledDistances, task: range) -> list[_ScoredRange]:
    return [_score_range(distances, start, min(start + task.step, task.stop)) for start in task]


def _score_range(distances: PooledDistances, start: int, stop: int) -> _ScoredRange:
    neurons = distances.n_neurons
    members = members_in_range(start, stop, neurons)
    scores, row = distances.scores(members), members.sum(axis=1) - 1

    count = np.bincount(row, minlength=neurons).astype(float)
    mean = np.bincount(row, scores, neurons) / np.maximum(count, 1)
    squares = np.bincount(row, (scores - mean[row]) ** 2, neurons).astype(float)
    worst = np.full(neurons, np.inf)
    np.minimum.at(worst, row, scores)

    # The sort is stable, so among tied sets the one with the earlier neuron comes last.
    order = np.lexsort((scores.round(DECIMALS), row))
    last_of_each_size = order[np.diff(row[order], append=neurons) > 0]
    leaders = {start + int(index): float(scores[index]) for index in last_of_each_size}
    return _ScoredRange(_Spread(count, mean, squares, worst), leaders)
