"""Decode held-out trials from their distances to the training trials.

A trial's *mismatch* with a stimulus is its mean distance to that stimulus's training trials, less
half their mean distance to each other. The decoder takes the stimulus with the least. Mismatch is
linear in the distances, so that of a labeled-line population is the sum of its neurons'.
"""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import kernel
from .folds import Folds


def mismatches(distances: FloatArray, folds: Folds) -> FloatArray:
    """(trials, stimuli), each trial against the training trials of its own fold."""
    return _mismatches(distances, folds.training, folds.fold_of, len(folds.stimuli))


def pair_margins(mismatch: FloatArray, folds: Folds, fold: int) -> FloatArray:
    """(pairs,) held-out performance: how much nearer a fold's trials lie to their own stimulus's
    training trials than to the other's.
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
