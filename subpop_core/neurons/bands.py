"""Spike trains split into time scales, and how much of each adds up over trials.

Band 0 is the spike count. Band 1 is the first half of the window less the second, and each further
band does the same within the halves of the one before (Haar wavelets).
"""

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..compiled.kernels import kernel

BANDS = 7
BINS = 2 ** (BANDS - 1)
_STARTS = np.array([0, *2 ** np.arange(BANDS)])


def coefficients(counts: FloatArray) -> FloatArray:
    """Return the Haar coefficients of (trials, bins) counts, with the coarsest band first."""
    found = np.empty_like(counts)
    while (half := counts.shape[1] // 2) > 0:
        found[:, half : 2 * half] = counts[:, ::2] - counts[:, 1::2]
        counts = counts[:, ::2] + counts[:, 1::2]
    found[:, :1] = counts
    return found


def energies(rows: FloatArray) -> FloatArray:
    """Return the (..., bands) sums of squares of (..., bins) coefficients."""
    return np.add.reduceat(rows**2, _STARTS[:-1], axis=-1)


def stimulus_sums(rows: FloatArray, labels: IntArray) -> FloatArray:
    order = np.argsort(labels, kind="stable")
    return np.add.reduceat(rows[order], np.searchsorted(labels[order], np.unique(labels)))


def agreement(
    rows: Float32Array, scales: Float32Array, labels: IntArray, signs: Float32Array
) -> FloatArray:
    """Return (draws, 2, bands) measures of how well trials agree: the energy of their summed
    `rows`, divided by their summed `scales`.

    The first of the two sums each stimulus apart, and the second all trials together. `labels` and
    `signs` are (draws, trials), or (1, trials) if they are the same in every draw.
    """
    found = np.zeros((max(len(labels), len(signs)), 2, BANDS))
    _agreement(rows, scales, labels, signs, int(labels[0].max()) + 1, found)
    return found


@kernel
def _agreement(
    rows: Float32Array,
    scales: Float32Array,
    labels: IntArray,
    signs: Float32Array,
    stimuli: int,
    out: FloatArray,
) -> None:
    sums = np.empty((stimuli + 1, BINS), np.float32)
    totals = np.empty((stimuli + 1, BANDS), np.float32)
    for draw in range(len(out)):
        label_of, sign_of = labels[draw % len(labels)], signs[draw % len(signs)]
        sums[:], totals[:] = 0, 0
        for trial in range(len(rows)):
            stimulus, sign = label_of[trial], sign_of[trial]
            for column in range(BINS):
                sums[stimulus, column] += sign * rows[trial, column]
            for band in range(BANDS):
                totals[stimulus, band] += scales[trial, band]
        for stimulus in range(stimuli):
            for column in range(BINS):
                sums[stimuli, column] += sums[stimulus, column]
            for band in range(BANDS):
                totals[stimuli, band] += totals[stimulus, band]
        for stimulus in range(stimuli + 1):
            for band in range(BANDS):
                energy = 0.0
                for column in range(_STARTS[band], _STARTS[band + 1]):
                    energy += sums[stimulus, column] ** 2
                if totals[stimulus, band] > 0:
                    out[draw, stimulus // stimuli, band] += energy / totals[stimulus, band]
