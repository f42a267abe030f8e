"""Spike trains split into time scales, and how much of each adds up over trials.

Band 0 is the spike count. Band 1 is the first half of the window less the second, and each further
band does the same within the halves of the one before (Haar wavelets).
"""

from functools import cache

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..compiled.kernels import inner, kernel
from ..compiled.lanes import SIXTEEN, empty_lanes, load_sixteen, store_sixteen
from ..inference.grouping import Groups

BANDS = 7
BINS = 2 ** (BANDS - 1)
_STARTS = np.array([0, *2 ** np.arange(BANDS)])


def coefficients(counts: FloatArray) -> FloatArray:
    """Return the Haar coefficients of (trials, bins) counts, with the coarsest band first."""
    return counts @ _haar()


@cache
def _haar() -> FloatArray:
    """Return the (bins, coefficients) matrix of the transform."""
    counts, found = np.eye(BINS), np.empty((BINS, BINS))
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
    rows: FloatArray, scales: FloatArray, groups: Groups, signs: Float32Array
) -> FloatArray:
    """Return (neurons, 2, bands, draws) measures of how well trials agree: the energy of their
    summed (neurons, trials, bins) `rows`, divided by their summed `scales`.

    The first of the two sums each stimulus apart, and the second all trials together. `groups` and
    the (draws, trials) `signs` have only one draw if they are the same in all.
    """
    neurons, trials, _ = rows.shape
    found = np.zeros((neurons, 2, BANDS, max(len(groups.trials), len(signs))))
    table, sums = (empty_lanes(count, 5, np.float32, SIXTEEN) for count in (trials, 2))
    table.fill(0)
    _agreements(rows, scales, groups, signs, table, sums, found)
    return found


@kernel
def _agreements(
    rows: FloatArray,
    scales: FloatArray,
    groups: Groups,
    signs: Float32Array,
    table: Float32Array,
    sums: Float32Array,
    out: FloatArray,
) -> None:
    flat = table.reshape(len(table), -1)
    for neuron in range(len(rows)):
        for trial in range(len(table)):
            for column in range(BINS):
                flat[trial, column] = rows[neuron, trial, column]
            for band in range(BANDS):
                flat[trial, BINS + band] = scales[neuron, trial, band]
        _agreement(table, groups, signs, sums, out[neuron])


@kernel
def _agreement(
    table: Float32Array, groups: Groups, signs: Float32Array, sums: Float32Array, out: FloatArray
) -> None:
    """A trial's row of `table` holds its coefficients in four fields, and its scales in a fifth.

    `sums` is room for two such rows: of one stimulus, and of all.
    """
    flat, stimuli = sums.reshape(2, -1), groups.starts.shape[1] - 1
    for draw in range(out.shape[2]):
        k, sign_of = draw % len(groups.trials), signs[draw % len(signs)]
        flat[1] = 0
        zero = load_sixteen(sums, 1, 0)
        for stimulus in range(stimuli):
            first = second = third = fourth = scales = zero
            for place in range(groups.starts[k, stimulus], groups.starts[k, stimulus + 1]):
                trial = groups.trials[k, np.uint64(place)]
                first = first + load_sixteen(table, trial, 0) * sign_of[trial]
                second = second + load_sixteen(table, trial, 1) * sign_of[trial]
                third = third + load_sixteen(table, trial, 2) * sign_of[trial]
                fourth = fourth + load_sixteen(table, trial, 3) * sign_of[trial]
                scales = scales + load_sixteen(table, trial, 4)
            for field, lanes in enumerate((first, second, third, fourth, scales)):
                store_sixteen(sums, 0, field, lanes)
                store_sixteen(sums, 1, field, load_sixteen(sums, 1, field) + lanes)
            _add_energies(out, draw, 0, flat)
        _add_energies(out, draw, 1, flat)


@inner
def _add_energies(out: FloatArray, draw: int, way: int, sums: Float32Array) -> None:
    for band in range(BANDS):
        energy = 0.0
        for column in range((1 << band) >> 1, 1 << band):
            energy += sums[way, np.uint64(column)] ** 2
        if sums[way, BINS + band] > 0:
            out[way, band, draw] += energy / sums[way, BINS + band]
