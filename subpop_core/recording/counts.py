"""Spikes as counts in bins. Every analysis and figure bins them here, and so alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from ..base.arrays import FloatArray, IntArray
from .model import Recording
from .window import Window

# Of a bin. Times on a clock often lie on an edge, and rounding must not pick their side.
_ON_EDGE = 1e-6
_CELLS_AT_ONCE = 250_000

Trains = tuple[FloatArray, IntArray]  # times and offsets, as a recording holds them


def anscombe(counts: IntArray | FloatArray) -> FloatArray:
    """Anscombe's transform, after which the variance hardly depends on the rate."""
    return np.sqrt(counts + 0.375)


def spike_trials(recording: Recording) -> IntArray:
    """(spikes,) the trial of each of `recording.times`."""
    trials = np.tile(np.arange(recording.n_trials), recording.n_neurons)
    return np.repeat(trials, np.diff(recording.offsets))


def trains_of(recording: Recording, neuron: int) -> Trains:
    """Those of the neuron at this position, one a trial."""
    offsets = recording.offsets[neuron * recording.n_trials :][: recording.n_trials + 1]
    return recording.times[offsets[0] : offsets[-1]], offsets - offsets[0]


def end_to_end(several: Sequence[Trains]) -> Trains:
    """Return the trains of several neurons as one run of trains."""
    sizes = np.concatenate([np.diff(offsets) for _, offsets in several])
    return np.concatenate([times for times, _ in several]), np.append(0, sizes.cumsum())


def bin_of(times: FloatArray, window: Window, bins: int) -> IntArray:
    """For times inside the window. A bin holds its start, and the last one its end too."""
    start, stop = window
    return np.minimum(((times - start) * (bins / (stop - start)) + _ON_EDGE).astype(int), bins - 1)


def binned_trains(trains: Trains, window: Window, bins: int, dtype: DTypeLike = int) -> np.ndarray:
    """(trains, bins) spike counts in equal parts of the window. Spikes outside it do not count."""
    (times, offsets), step = trains, max(_CELLS_AT_ONCE // bins, 1)
    counts = np.empty((len(offsets) - 1, bins), dtype)
    for first in range(0, len(counts), step):
        part, ends = counts[first : first + step], offsets[first : first + step + 1]
        own, cells = times[ends[0] : ends[-1]], np.repeat(np.arange(len(part)), np.diff(ends))
        inside = (own >= window[0]) & (own <= window[1])
        cells = cells[inside] * bins + bin_of(own[inside], window, bins)
        part[:] = np.bincount(cells, minlength=part.size).reshape(part.shape)
    return counts


def binned(recording: Recording, bins: int) -> IntArray:
    """(neurons, trials, bins) spike counts in equal parts of its window."""
    counts = binned_trains((recording.times, recording.offsets), recording.window, bins)
    return counts.reshape(recording.n_neurons, -1, bins)
