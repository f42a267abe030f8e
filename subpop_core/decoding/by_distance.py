"""Decode held-out trials from their distances to the training trials.

A trial's *mismatch* with a stimulus is its mean distance to that stimulus's training trials, less
half their mean distance to each other. The decoder takes the stimulus with the least. Mismatch is
linear in the distances, so that of a labeled-line population is the sum of its neurons'.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..compiled.kernels import kernel
from ..distances.pooled import LEAST_ROUGH_WORK, PooledDistances
from ..execution.control import Control, Progress
from ..inference.folds import Folds
from . import scoring
from .scoring import HeldOut, from_own_fold

_Shared = tuple[PooledDistances, Folds]

_SETS_PER_TASK = 4
_OVERHEAD = 3e-5
# What float32 may do to the gap between two mismatches: a constant, and so much for the root of the
# spikes in a train. That is over five times the most seen in the public recordings.
_ROUNDING, _ROUNDING_OF_SPIKES = 1e-6, 5e-8


def mismatches(distances: FloatArray, folds: Folds) -> FloatArray:
    """Return (trials, stimuli) mismatches of each trial with its own fold's training trials."""
    return _mismatches(distances, folds.training, folds.fold_of, len(folds.stimuli))


def pair_margins(mismatch: FloatArray, folds: Folds, fold: int) -> FloatArray:
    """Return a fold's held-out performance for each pair of stimuli.

    That is how much nearer its trials lie to their own stimulus's training trials than to the
    other's.
    """
    held_out = folds.fold_of == fold
    stimuli = range(len(folds.stimuli))
    means = np.array([mismatch[held_out & (folds.labels == s)].mean(axis=0) for s in stimuli])
    margins = means - np.diag(means)[:, None]
    return ((margins + margins.T) / 2)[np.triu_indices(len(margins), 1)]


@kernel
def _mismatches(
    distances: FloatArray, training: IntArray, fold_of: IntArray, stimuli: int
) -> FloatArray:
    mismatch = np.zeros((len(distances), stimuli))
    for fold in range(len(training)):
        labels, counts, within = training[fold], np.zeros(stimuli), np.zeros(stimuli)
        for a in range(len(labels)):
            if labels[a] >= 0:
                total = 0.0
                for b in range(a):
                    total += distances[a, b] * (labels[b] == labels[a])
                counts[labels[a]] += 1
                within[labels[a]] += total
        for a in range(len(labels)):
            if fold_of[a] == fold:
                for b in range(len(labels)):
                    if labels[b] >= 0:
                        mismatch[a, labels[b]] += distances[a, b]
                for s in range(stimuli):
                    mismatch[a, s] = (mismatch[a, s] - within[s] / (counts[s] - 1)) / counts[s]
    return mismatch


def pooled_hits(
    distances: PooledDistances, members: BoolArray, folds: Folds, control: Control
) -> FloatArray:
    """Return the (..., trials) hits from the pooled spikes of each of the (..., neurons) sets."""
    work = distances.work(np.einsum("...n,n", members, distances.spikes_per_neuron)).sum()
    rough = distances.is_spike and work >= LEAST_ROUGH_WORK
    return _for_each_set(_quick_hits if rough else _hits, (distances, folds), members, control)


def pooled_mismatch_work(distances: PooledDistances, size: float) -> float:
    return _OVERHEAD + distances.work_of_size(size) + 3e-9 * distances.n_trials**2


def pooled_held_out(
    distances: PooledDistances, members: BoolArray, folds: Folds, selection: str, control: Control
) -> HeldOut:
    """Decode each fold's held-out trials from the pooled spikes of that fold's neurons."""
    per_fold = _for_each_set(_pooled_mismatches, (distances, folds), members, control)
    mismatch = from_own_fold(per_fold, folds)
    margins = [pair_margins(mismatch, folds, fold) for fold in range(folds.count)]
    return HeldOut(members, mismatch, float(np.mean(margins)), selection)


def _for_each_set(
    function: Callable[[_Shared, BoolArray], list[FloatArray]],
    shared: _Shared,
    members: BoolArray,
    control: Control,
) -> FloatArray:
    """Apply `function` once to each distinct set, since one distance matrix serves all folds."""
    sets, set_of = np.unique(members.reshape(-1, members.shape[-1]), axis=0, return_inverse=True)
    tasks = [sets[start : start + _SETS_PER_TASK] for start in range(0, len(sets), _SETS_PER_TASK)]
    found = []
    with control.workers(shared) as workers:
        for answer in workers.map(function, tasks):
            found += answer
            control.report(Progress(len(found) / len(sets), "Decoding"))
    return np.array(found)[set_of.reshape(members.shape[:-1])]


def _pooled_mismatches(shared: _Shared, sets: BoolArray) -> list[FloatArray]:
    distances, folds = shared
    return [mismatches(distances.matrix(np.flatnonzero(row)), folds) for row in sets]


def _hits(shared: _Shared, sets: BoolArray) -> list[FloatArray]:
    return [scoring.hits(mismatch, shared[1]) for mismatch in _pooled_mismatches(shared, sets)]


def _quick_hits(shared: _Shared, sets: BoolArray) -> list[FloatArray]:
    """Return `_hits` from float32, or from float64 for a set in which a trial is a close call."""
    (distances, folds), found = shared, []
    truth = np.arange(len(folds.labels)), folds.labels
    for members in sets:
        mismatch = mismatches(distances.rough_matrix(members), folds)
        others = mismatch.copy()
        others[truth] = np.inf
        gaps = abs(others.min(axis=1) - mismatch[truth])[folds.fold_of >= 0]
        spikes = distances.spikes_per_neuron[members].sum() / distances.n_trials
        close = gaps.min() <= _ROUNDING + _ROUNDING_OF_SPIKES * spikes**0.5
        found += _hits(shared, members[None]) if close else [scoring.hits(mismatch, folds)]
    return found
