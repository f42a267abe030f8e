"""Gradient searches under many labellings, step by step together.

A set that several labellings meet gets one distance matrix. Work is in reference seconds.
"""

import math

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...distances.pooled import LEAST_ROUGH_WORK, ROUGH_SHARE, PooledDistances
from ...execution.control import Control, Progress
from ...execution.workers import Workers
from .one_by_one import STAGE
from .set_scores import SECONDS_PER_TASK, SetScorer, sets_per_task, work_of_some
from .subpopulations import DECIMALS, Winners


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
    rough = distances.is_spike and work.sum() >= LEAST_ROUGH_WORK
    with control.workers(SetScorer.of(distances, labellings)) as workers:
        for step in range(len(work)):
            part = control.part(edges[step], edges[step + 1], STAGE)
            if not adding and step == 0:
                best = Winners(current.copy(), _scores(workers, distances, current, rows, part))
                continue
            who, changed = np.nonzero(current != adding)
            options = current[who]
            options[np.arange(len(who)), changed] = adding
            # Every score of the last step counts, since they order the neurons that are left.
            if rough and step + 1 < len(work) and _seldom_shared(options):
                close = _contenders(workers, distances, options, who, part.part(0, 0.9, STAGE))
                who, changed, options = who[close], changed[close], options[close]
                part = part.part(0.9, 1, STAGE)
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


def _seldom_shared(members: BoolArray) -> bool:
    """Whether a rough score for every row costs less than a matrix for each distinct set."""
    return ROUGH_SHARE * len(members) < len(_distinct(members)[0])


def _contenders(
    workers: Workers[SetScorer],
    distances: PooledDistances,
    members: BoolArray,
    labellings: IntArray,
    control: Control,
) -> BoolArray:
    """Which rows of `members` could be the best under their labelling, by rough scores."""
    # Each task first goes through all spikes, to leave trials out; that must stay its lesser part.
    seconds = max(SECONDS_PER_TASK, 1e-7 * distances.spikes_per_neuron.sum())
    size = math.ceil(seconds / distances.work_of_size(members[0].sum()))
    own = np.split(np.arange(len(members)), np.flatnonzero(np.diff(labellings)) + 1)
    asked = [rows[start : start + size] for rows in own for start in range(0, len(rows), size)]
    scores, tasks = np.empty(len(members)), ((members[rows], labellings[rows[0]]) for rows in asked)
    for done, answer in enumerate(workers.map(_score_roughly, tasks)):
        scores[asked[done]] = answer
        control.report(Progress((done + 1) / len(asked), STAGE))
    margin = 2 * distances.rough_error
    return np.concatenate([scores[rows] >= scores[rows].max() - margin for rows in own])


def _score_roughly(scorer: SetScorer, task: tuple[BoolArray, int]) -> FloatArray:
    return scorer.distances.rough_scores(task[0], scorer.labellings[task[1]])


def _distinct(members: BoolArray) -> tuple[IntArray, IntArray]:
    """The first row of each distinct set, and which of those each row is."""
    packed = np.ascontiguousarray(np.packbits(members, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _scores(
    workers: Workers[SetScorer],
    distances: PooledDistances,
    members: BoolArray,
    labellings: IntArray,
    control: Control,
) -> FloatArray:
    """The score of each row of `members` under the labelling in the same row."""
    firsts, set_of = _distinct(members)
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
