"""Repeat a summed-population search under many labellings: shuffles, or folds' training trials.

Brute force and the gradient searches run under all labellings side by side, so that a set's
distance matrix is made once, however many of them meet it. Work is in reference seconds.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...distances.pooled import PooledDistances
from ...execution.control import Control, Progress
from ...execution.workers import Workers
from ...recording import Recording
from .brute_force import members_in_range
from .one_by_one import STAGE, one_by_one
from .search import search_work
from .set_scores import SetScorer, sets_per_task, work_of_every, work_of_some
from .settings import SummedPopulationSettings
from .subpopulations import DECIMALS

_FOLD_SHARE = 0.5  # of a search's time, on fewer trials and with rough scores


@dataclass(frozen=True, eq=False)
class Winners:
    """(labellings, neurons) the set that the search found, and (labellings,) its performance."""

    members: BoolArray
    performance: FloatArray

    def __getitem__(self, labellings: slice) -> "Winners":
        return Winners(self.members[labellings], self.performance[labellings])

    def or_better(self, other: "Winners", *, on_ties: bool = False) -> "Winners":
        own, theirs = self.performance.round(DECIMALS), other.performance.round(DECIMALS)
        taken = theirs >= own if on_ties else theirs > own
        members = np.where(taken[:, None], other.members, self.members)
        return Winners(members, np.where(taken, other.performance, self.performance))


def winners(
    recording: Recording, search: SummedPopulationSettings, labellings: IntArray, control: Control
) -> Winners:
    distances = PooledDistances(recording, search.distance)
    if search.algorithm == "brute-force":
        return _brute_force(distances, labellings, control)
    if search.algorithm in ("bottom-up", "top-down"):
        adding = search.algorithm == "bottom-up"
        return walk(distances, labellings, control, adding=adding)[0]
    members, scores = zip(*one_by_one(recording, search, labellings, control), strict=True)
    return Winners(np.array(members), np.array(scores))


def winners_work(recording: Recording, search: SummedPopulationSettings, count: int) -> float:
    distances, neurons = PooledDistances(recording, search.distance), recording.n_neurons
    if search.algorithm == "brute-force":
        each = distances.work_of_size(neurons / 2) + work_of_every(distances, count)
        return (2.0 ** min(neurons, 1000) - 1) * each
    if search.algorithm in ("bottom-up", "top-down"):
        return float(step_work(distances, count, adding=search.algorithm == "bottom-up").sum())
    return count * search_work(recording, search) * (_FOLD_SHARE if count > 1 else 1)


def walk(
    distances: PooledDistances,
    labellings: IntArray,
    control: Control,
    *,
    adding: bool,
    steps: int | None = None,
) -> tuple[Winners, IntArray]:
    """A gradient search's winners, and (labellings, neurons) the order of its picks.

    A bottom-up walk may stop after `steps`; the other neurons follow by their last scores.
    """
    count, neurons = len(labellings), distances.n_neurons
    work = step_work(distances, count, adding=adding)[:steps]
    edges = np.concatenate([[0.0], work.cumsum() / work.sum()])
    current, rows = np.full((count, neurons), not adding), np.arange(count)
    best, picks = Winners(current.copy(), np.full(count, -np.inf)), []
    scores = np.zeros((count, neurons))
    with control.workers(SetScorer.of(distances, labellings)) as workers:
        for step in range(len(work)):
            part = control.part(edges[step], edges[step + 1], STAGE)
            if not adding and step == 0:
                best = Winners(current.copy(), _scores(workers, distances, current, rows, part))
                continue
            who, changed = np.nonzero(current != adding)
            options = current[who]
            options[np.arange(len(who)), changed] = adding
            scores = np.full((count, neurons), -np.inf)
            scores[who, changed] = _scores(workers, distances, options, who, part)
            # Ties keep the earlier neuron: the first is added, and the last is removed.
            ranked = scores.round(DECIMALS)
            pick = ranked.argmax(axis=1) if adding else neurons - 1 - ranked[:, ::-1].argmax(axis=1)
            current[rows, pick] = adding
            best = best.or_better(Winners(current, scores[rows, pick]), on_ties=not adding)
            picks.append(pick)
    for place, pick in enumerate(picks):
        scores[rows, pick] = np.finfo(float).max / (2 + place)
    return best, np.argsort(-scores, axis=1, kind="stable")


def step_work(distances: PooledDistances, count: int, *, adding: bool) -> FloatArray:
    """(neurons,) the most that each step of `count` gradient searches can cost."""
    neurons, work = distances.n_neurons, []
    for size in range(1, neurons + 1) if adding else range(neurons, 0, -1):
        options = count * (neurons - size + 1 if adding else size + 1)
        distinct = min(options, math.comb(neurons, min(size, neurons - size, 12)))
        work.append(distinct * distances.work_of_size(size) + options * work_of_some(distances))
    return np.array(work)


def _scores(
    workers: Workers[SetScorer],
    distances: PooledDistances,
    members: BoolArray,
    labellings: IntArray,
    control: Control,
) -> FloatArray:
    """The score of each row of `members` under the labelling in the same row."""
    packed = np.ascontiguousarray(np.packbits(members, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, firsts, set_of = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(set_of, kind="stable")
    size = sets_per_task(distances, members[0].sum())
    size = min(size, max(16, -(-len(firsts) // (2 * workers.count))))
    starts = range(0, len(firsts), size)
    asked = np.split(order, np.searchsorted(set_of[order], starts[1:]))
    tasks = (
        (members[firsts[start : start + size]], set_of[rows] - start, labellings[rows])
        for start, rows in zip(starts, asked, strict=True)
    )
    scores = np.empty(len(members))
    for done, answer in enumerate(workers.map(_score_some, tasks)):
        scores[asked[done]] = answer
        control.report(Progress((done + 1) / len(asked), STAGE))
    return scores


def _score_some(scorer: SetScorer, task: tuple[BoolArray, IntArray, IntArray]) -> FloatArray:
    return scorer.some(*task)


def _brute_force(distances: PooledDistances, labellings: IntArray, control: Control) -> Winners:
    neurons, size = distances.n_neurons, sets_per_task(distances, distances.n_neurons / 2)
    starts = range(1, 2**neurons, size)
    tasks = (range(start, min(start + size, 2**neurons)) for start in starts)
    best = Winners(np.ones((len(labellings), neurons), bool), np.full(len(labellings), -np.inf))
    with control.workers(SetScorer.of(distances, labellings)) as workers:
        for done, found in enumerate(workers.map(_best_in_range, tasks), 1):
            # Later ranges hold earlier neurons, so they win ties unless their set is larger.
            larger = found.members.sum(axis=1) > best.members.sum(axis=1)
            rival = Winners(found.members, np.where(larger, -np.inf, found.performance))
            best = best.or_better(found).or_better(rival, on_ties=True)
            control.report(Progress(done / len(starts), STAGE))
    return best


def _best_in_range(scorer: SetScorer, numbers: range) -> Winners:
    members = members_in_range(numbers.start, numbers.stop, scorer.distances.n_neurons)[::-1]
    members = members[
        np.argsort(members.sum(axis=1), kind="stable")
    ]  # in the order of the tie rule
    scores = scorer.every(members)
    first = np.argmax(scores >= scores.max(axis=1, keepdims=True) - 0.1**DECIMALS, axis=1)
    return Winners(members[first], scores[np.arange(len(scores)), first])
