"""Repeat a summed-population search under many labellings: shuffles, or folds' training trials.

Brute force and the gradient searches run under all labellings side by side, so that a set's
distance matrix is made once, however many of them meet it. Work is in reference seconds.
"""

import numpy as np

from ...base.arrays import IntArray
from ...distances.pooled import LEAST_ROUGH_WORK, ROUGH_SHARE, PooledDistances
from ...execution.control import Control, Progress
from ...recording import Recording
from .brute_force import members_in_range
from .one_by_one import STAGE, one_by_one
from .search import search_work
from .set_scores import SetScorer, sets_per_task, work_of_every
from .settings import SummedPopulationSettings
from .subpopulations import DECIMALS, Winners
from .walks import step_work, walk

# Of a search's time: on a fold's trials, and the part of that after which a long auto gives up.
_FOLD_SHARE, _IMPATIENT_SHARE = 0.6, 0.5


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


def winners_work(
    recording: Recording, search: SummedPopulationSettings, whole: int = 0, folds: int = 0
) -> float:
    """For so many labellings of all trials, and so many that leave some out."""
    distances, neurons = PooledDistances(recording, search.distance), recording.n_neurons
    count = whole + folds
    if search.algorithm == "brute-force":
        each = distances.work_of_size(neurons / 2) + work_of_every(distances, count)
        return (2.0 ** min(neurons, 1000) - 1) * each
    if search.algorithm in ("bottom-up", "top-down"):
        return float(step_work(distances, count, adding=search.algorithm == "bottom-up").sum())
    work = search_work(recording, search)
    if search.algorithm == "auto" and work >= LEAST_ROUGH_WORK:
        work *= ROUGH_SHARE if distances.is_spike else 1
        return work * (whole + folds * _FOLD_SHARE * _IMPATIENT_SHARE)
    return work * (whole + folds * _FOLD_SHARE)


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
