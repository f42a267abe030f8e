"""Decode held-out trials from pooled spikes."""

from collections.abc import Callable

import numpy as np

from ..base.arrays import BoolArray, FloatArray
from ..distances.pooled import PooledDistances
from ..execution.control import Control, Progress
from . import scoring
from .folds import Folds
from .held_out import HeldOut, from_own_fold
from .mismatch import mismatches, pair_margins

_Shared = tuple[PooledDistances, Folds]

_SETS_PER_TASK = 4
_OVERHEAD = 3e-5


def pooled_hits(
    distances: PooledDistances, members: BoolArray, folds: Folds, control: Control
) -> FloatArray:
    """(..., trials) from (..., neurons) sets."""
    return _for_each_set(_hits, (distances, folds), members, control)


def pooled_mismatch_work(distances: PooledDistances, size: float) -> float:
    return _OVERHEAD + distances.work_of_size(size) + 3e-9 * distances.n_trials**2


def pooled_held_out(
    distances: PooledDistances, members: BoolArray, folds: Folds, selection: str, control: Control
) -> HeldOut:
    """Try each fold's set on the trials that it held out."""
    per_fold = _for_each_set(_mismatches, (distances, folds), members, control)
    mismatch = from_own_fold(per_fold, folds)
    margins = [pair_margins(mismatch, folds, fold) for fold in range(folds.count)]
    return HeldOut(members, mismatch, float(np.mean(margins)), selection)


def _for_each_set(
    function: Callable[[_Shared, BoolArray], list[FloatArray]],
    shared: _Shared,
    members: BoolArray,
    control: Control,
) -> FloatArray:
    """One distance matrix for each distinct set serves all folds."""
    sets, set_of = np.unique(members.reshape(-1, members.shape[-1]), axis=0, return_inverse=True)
    tasks = [sets[start : start + _SETS_PER_TASK] for start in range(0, len(sets), _SETS_PER_TASK)]
    found = []
    with control.workers(shared) as workers:
        for answer in workers.map(function, tasks):
            found += answer
            control.report(Progress(len(found) / len(sets), "Decoding"))
    return np.array(found)[set_of.reshape(members.shape[:-1])]


def _mismatches(shared: _Shared, sets: BoolArray) -> list[FloatArray]:
    distances, folds = shared
    return [mismatches(distances.matrix(np.flatnonzero(row)), folds) for row in sets]


def _hits(shared: _Shared, sets: BoolArray) -> list[FloatArray]:
    return [scoring.hits(mismatch, shared[1]) for mismatch in _mismatches(shared, sets)]
