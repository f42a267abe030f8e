"""Shuffled labels, and the p-values that come from them.

A labelling gives each trial a stimulus from 0, or -1 to leave the trial out: the true labels,
a shuffle of them, or a fold's training trials.
"""

import math

import numpy as np

from ..base.arrays import FloatArray, IntArray

LEVEL = 0.05
SHUFFLES = 999
# Values this close are equal but for rounding, which must not decide a rank or a winner.
TIE = 1e-12


def shuffled_labels(labels: IntArray, count: int, rng: np.random.Generator) -> IntArray:
    """Return (1 + count, trials): `labels`, then shuffles of them. Trials labelled -1 stay out."""
    labellings = np.tile(labels, (1 + count, 1))
    used = labels >= 0
    labellings[1:, used] = rng.permuted(labellings[1:, used], axis=1)
    return labellings


def repetitions_in(labellings: IntArray) -> IntArray:
    """Return the (labellings, stimuli) number of trials of each stimulus."""
    count, width = len(labellings), int(labellings.max()) + 2  # the first column takes the -1
    cells = labellings + (1 + width * np.arange(count))[:, None]
    return np.bincount(cells.ravel(), minlength=count * width).reshape(count, width)[:, 1:].copy()


def share_at_least(null: FloatArray, observed: FloatArray | float) -> FloatArray:
    """Return the p-value of each observed value. `null` must include the true labelling's."""
    below = np.searchsorted(np.sort(null), observed - 1e3 * TIE)
    return (len(null) - below) / len(null)


def least_permutation_p_value(repetitions: IntArray) -> float:
    """Return the share of shuffles that group the trials just as the true labels do."""
    equal_sizes = np.unique(repetitions, return_counts=True)[1]
    alike = sum(math.lgamma(count + 1) for count in (*repetitions, *equal_sizes))
    return math.exp(alike - math.lgamma(repetitions.sum() + 1))
