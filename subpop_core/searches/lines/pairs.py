"""One neuron's performance on every stimulus pair, under many labellings of the trials at once.

Pairs run (0, 1), (0, 2), ... (1, 2), and so on.
"""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import kernel
from ...decoding.shuffles import TIE

_ROUND_UP = 15  # whole vectors are quicker than a shorter loop with a remainder


def as_matrices(pairs: np.ndarray, stimuli: int, diagonal: float) -> np.ndarray:
    """Spread (..., pairs) values over symmetric (..., stimuli, stimuli) matrices."""
    matrices = np.full((*pairs.shape[:-1], stimuli, stimuli), diagonal, dtype=pairs.dtype)
    first, second = np.triu_indices(stimuli, 1)
    matrices[..., first, second] = matrices[..., second, first] = pairs
    return matrices


def pair_performances(
    distances: FloatArray, labellings: IntArray, repetitions: IntArray
) -> FloatArray:
    """(labellings, pairs) performance, from one (trials, trials) distance matrix."""
    # Adding a constant to one trial's row and column changes no performance. Taking off each
    # trial's distance to the commonest train therefore zeroes the rows of all its copies, and
    # in a sparse neuron most trials are copies of the empty train.
    offsets = distances[np.argmax(np.count_nonzero(distances < TIE, axis=1))]
    trials = np.flatnonzero(np.abs(distances - offsets).max(axis=1) > TIE / 10)
    stimuli = repetitions.shape[1]
    residuals = np.zeros((len(trials), (len(trials) + _ROUND_UP) & ~_ROUND_UP))
    _fill_residuals(residuals, distances, offsets, trials)
    performances = np.empty((len(labellings), stimuli * (stimuli - 1) // 2))
    _fill_performances(performances, residuals, trials, labellings, repetitions)
    return performances


@kernel
def _fill_residuals(
    residuals: FloatArray, distances: FloatArray, offsets: FloatArray, trials: IntArray
) -> None:
    for i, a in enumerate(trials):
        for j in range(i):
            residuals[i, j] = distances[a, trials[j]] - offsets[a] - offsets[trials[j]]


@kernel
def _fill_performances(
    performances: FloatArray,
    residuals: FloatArray,
    trials: IntArray,
    labellings: IntArray,
    repetitions: IntArray,
) -> None:
    stimuli = repetitions.shape[1]
    # The extra last row collects the trials that are left out.
    rows, sums = np.empty((stimuli + 1, residuals.shape[1])), np.empty((stimuli + 1, stimuli))
    for k in range(len(labellings)):
        rows.fill(0.0)
        sums.fill(0.0)
        for i in range(len(trials)):
            row, residual = rows[labellings[k, trials[i]]], residuals[i]
            for j in range((i + _ROUND_UP) & ~_ROUND_UP):
                row[j] += residual[j]
        for j in range(len(trials)):
            column = sums[labellings[k, trials[j]]]
            for a in range(stimuli):
                column[a] += rows[a, j]
        pair, counts = 0, repetitions[k]
        for a in range(stimuli):
            for b in range(a + 1, stimuli):
                performances[k, pair] = (
                    (sums[a, b] + sums[b, a]) / (counts[a] * counts[b])
                    - sums[a, a] / (counts[a] * (counts[a] - 1))
                    - sums[b, b] / (counts[b] * (counts[b] - 1))
                )
                pair += 1
