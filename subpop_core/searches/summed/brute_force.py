"""Score all 2^N − 1 subpopulations, a range at a time, so that memory does not grow with them.

A long search ranks the sets in float32. Those that could be the best or the worst of their size
are scored again in float64, so only the mean and deviation of each size are left rough.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...base.arrays import BoolArray, FloatArray
from ...distances.pooled import LEAST_ROUGH_WORK, ROUGH_SHARE, PooledDistances
from ...distances.spike.families import VARIED
from .results import BruteForceTrace
from .scorer import Scorer
from .settings import SummedPopulationSettings
from .subpopulations import DECIMALS, Subpopulation

MOST_NEURONS = 62  # whose subpopulations can be numbered in 64 bits
_WORK_PER_RANGE = 0.02
_FAMILY = 2**VARIED
_MOST_ROUGH_SPIKES, _MOST_ROUGH_TRIALS = 400_000, 1000  # which bound a thread's memory


@dataclass(frozen=True)
class _Spread:
    """(neurons,) statistics of the scores of each size. `squares` is taken about the mean."""

    count: FloatArray
    mean: FloatArray
    squares: FloatArray
    worst: FloatArray
    best: FloatArray

    @classmethod
    def of_nothing(cls, neurons: int) -> _Spread:
        count, mean, squares = np.zeros((3, neurons))
        return cls(count, mean, squares, np.full(neurons, np.inf), np.full(neurons, -np.inf))

    @classmethod
    def of(cls, members: BoolArray, scores: FloatArray) -> _Spread:
        neurons, row = members.shape[1], members.sum(axis=1) - 1
        count = np.bincount(row, minlength=neurons).astype(float)
        mean = np.bincount(row, scores, neurons) / np.maximum(count, 1)
        squares = np.bincount(row, (scores - mean[row]) ** 2, neurons).astype(float)
        worst, best = np.full(neurons, np.inf), np.full(neurons, -np.inf)
        np.minimum.at(worst, row, scores)
        np.maximum.at(best, row, scores)
        return cls(count, mean, squares, worst, best)

    def joined(self, other: _Spread) -> _Spread:
        count, shift = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        squares = self.squares + other.squares + shift**2 * self.count * share
        worst, best = np.minimum(self.worst, other.worst), np.maximum(self.best, other.best)
        return _Spread(count, self.mean + shift * share, squares, worst, best)


@dataclass(frozen=True)
class _ScoredRange:
    spread: _Spread
    leaders: dict[Subpopulation, float]


def brute_force(scorer: Scorer, settings: SummedPopulationSettings) -> BruteForceTrace:
    distances, neurons = scorer.distances, len(scorer.neurons)
    spread = _Spread.of_nothing(neurons)
    with scorer.until_cancelled():
        if _in_parts(distances):
            for number in range(1, 2**neurons):
                members = members_in_range(number, number + 1, neurons)
                spread = spread.joined(_Spread.of(members, np.array(scorer.scores([number]))))
        else:
            work_per_set, rough = (
                distances.work_of_size(neurons / 2),
                _is_rough(distances, settings),
            )
            # Each task is told the extremes so far, as it is drawn.
            ranges = _tasks(scorer, work_per_set, _FAMILY if rough else 1)
            tasks = ((task, spread if rough else None) for task in ranges)
            for scored in chain.from_iterable(scorer.workers.map(_score_ranges, tasks)):
                spread = spread.joined(scored.spread)
                for subpopulation, score in scored.leaders.items():
                    scorer.leaderboard.enter(subpopulation, score)
                sets = int(scored.spread.count.sum())
                scorer.count(sets, sets * work_per_set)
    scorer.leaderboard.worst = float(spread.worst.min())
    met = spread.count > 0  # a cancelled search never meets some sizes
    mean = np.clip(spread.mean, spread.worst, spread.best)
    deviation = np.sqrt(spread.squares / np.maximum(spread.count, 1))
    return BruteForceTrace(*(np.where(met, v, np.nan) for v in (mean, deviation, spread.worst)))


def _is_rough(distances: PooledDistances, settings: SummedPopulationSettings) -> bool:
    long = brute_force_work(distances, settings) >= LEAST_ROUGH_WORK
    spikes, trials = distances.spikes_per_neuron.sum(), distances.n_trials
    fits = spikes <= _MOST_ROUGH_SPIKES and trials <= _MOST_ROUGH_TRIALS
    # Among few sets, too many are the best or worst of their size for it to pay.
    return bool(long and fits and distances.is_spike and distances.n_neurons >= 10)


def brute_force_work(distances: PooledDistances, _: SummedPopulationSettings) -> float:
    neurons = distances.n_neurons
    return (2.0 ** min(neurons, 1000) - 1) * distances.work_of_size(neurons / 2)


def brute_force_time(distances: PooledDistances, settings: SummedPopulationSettings) -> float:
    share = ROUGH_SHARE if _is_rough(distances, settings) else 1.0
    return share * brute_force_work(distances, settings)


def members_in_range(start: Subpopulation, stop: Subpopulation, neurons: int) -> BoolArray:
    """(stop − start, neurons) members of the subpopulations with these numbers."""
    numbers = np.arange(start, stop, dtype=np.int64)
    return (numbers[:, None] >> np.arange(neurons)[::-1] & 1).astype(bool)


def _in_parts(distances: PooledDistances) -> bool:
    return len(distances.parts(distances.spikes_per_neuron.sum() / 2)) > 1


def _tasks(scorer: Scorer, work_per_set: float, together: int) -> Iterator[range]:
    """Each task is the first sets of some ranges; its step is their length."""
    # Ranges are the same whatever runs them, so that the spread is summed in the same order.
    workers = scorer.workers
    sets_per_range = together * max(1, int(_WORK_PER_RANGE / work_per_set / math.sqrt(together)))
    whole, end = scorer.everyone * work_per_set, scorer.everyone + 1
    work_per_task = min(workers.task_seconds[1], whole / (16 * workers.count))
    sets_per_task = sets_per_range * max(1, int(work_per_task / _WORK_PER_RANGE))
    for start in range(int(together == 1), end, sets_per_task):
        yield range(start, min(start + sets_per_task, end), sets_per_range)


def _score_ranges(
    distances: PooledDistances, task: tuple[range, _Spread | None]
) -> list[_ScoredRange]:
    """Given the extremes of earlier ranges, it scores roughly what cannot go beyond them."""
    starts, known = task
    stops = (min(start + starts.step, starts.stop) for start in starts)
    return [_score_range(distances, *ends, known) for ends in zip(starts, stops, strict=True)]


def _score_range(
    distances: PooledDistances, start: int, stop: int, known: _Spread | None
) -> _ScoredRange:
    members = members_in_range(start, stop, distances.n_neurons)
    members, scores = (
        _families(distances, members) if known else (members, distances.scores(members))
    )
    spread, row = _Spread.of(members, scores), members.sum(axis=1) - 1
    if known:
        both, margin = known.joined(spread), 2 * distances.rough_error
        between = (scores > both.worst[row] + margin) & (scores < both.best[row] - margin)
        members, row = members[~between], row[~between]
        scores = distances.scores(members)
        extremes = _Spread.of(members, scores)
        spread = replace(spread, worst=extremes.worst, best=extremes.best)

    numbers = members @ 2 ** np.arange(distances.n_neurons, dtype=np.int64)[::-1]
    order = np.lexsort((numbers, scores.round(DECIMALS), row))  # the earlier neuron comes last
    last_of_each_size = order[np.diff(row[order], append=distances.n_neurons) > 0]
    return _ScoredRange(spread, {int(numbers[k]): float(scores[k]) for k in last_of_each_size})


def _families(distances: PooledDistances, digits: BoolArray) -> tuple[BoolArray, FloatArray]:
    """Sets and their rough scores. The last digits stand for the neurons that fire least."""
    by_spikes = np.argsort(-distances.spikes_per_neuron, kind="stable")
    members = digits[:, np.argsort(by_spikes)]
    scores = distances.family_scores(members[::_FAMILY], by_spikes[-VARIED:]).ravel()
    return members[members.any(axis=1)], scores[members.any(axis=1)]
