"""A recording's spikes as counts in bins, and by trial."""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from .model import Recording


def steadied(counts: IntArray | FloatArray) -> FloatArray:
    """Anscombe's transform, after which the variance hardly depends on the rate."""
    return np.sqrt(counts + 0.375)


def spike_trials(recording: Recording) -> IntArray:
    """(spikes,) the trial of each of `recording.times`."""
    trials = np.tile(np.arange(recording.n_trials), recording.n_neurons)
    return np.repeat(trials, np.diff(recording.offsets))


def binned(recording: Recording, bins: int) -> IntArray:
    """(neurons, trials, bins) spike counts in equal parts of the window."""
    trains = len(recording.offsets) - 1
    cells = ((recording.times - recording.window[0]) * (bins / recording.duration)).astype(np.int64)
    np.minimum(cells, bins - 1, out=cells)
    cells += np.repeat(np.arange(trains) * bins, np.diff(recording.offsets))
    return np.bincount(cells, minlength=trains * bins).reshape(recording.n_neurons, -1, bins)
