"""Trains as interspike intervals that cover the window, for the ISI-distance and SPIKE's kin."""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import kernel


@kernel
def with_edge_spikes(
    times: FloatArray, offsets: IntArray, duration: float
) -> tuple[FloatArray, IntArray]:
    """Times and offsets of the trains, each between its two auxiliary spikes."""
    trials = len(offsets) - 1
    padded, starts = np.empty(offsets[-1] - offsets[0] + 4 * trials), np.zeros(trials + 1, np.int64)
    edges = np.array([0.0, duration])
    for trial in range(trials):
        train, start = times[offsets[trial] : offsets[trial + 1]].copy(), starts[trial]
        if len(train) == 0 or train[-1] == 0.0:
            train = edges
        last = start + len(train) + 1
        padded[start], padded[last] = 0.0, duration
        for k in range(len(train)):
            padded[start + 1 + k] = train[k]
        if len(train) > 1:
            padded[start] = min(0.0, train[0] - (train[1] - train[0]))
            padded[last] = max(duration, train[-1] + (train[-1] - train[-2]))
        starts[trial + 1] = last + 1
    return padded, starts


@kernel
def typical_interval(times: FloatArray, offsets: IntArray, duration: float) -> float:
    """The root mean square of all trains' intervals, counted as in PySpike's `MRTS="auto"`."""
    squares, count = 0.0, 0
    for trial in range(len(offsets) - 1):
        train = times[offsets[trial] : offsets[trial + 1]]
        if len(train) == 0:
            squares, count = squares + duration**2, count + 1
            continue
        opening, closing = train[0], duration - train[-1]
        if len(train) > 1:
            opening = max(opening, train[1] - train[0])
            closing = max(closing, train[-1] - train[-2])
        squares, count = squares + opening**2 + closing**2, count + 2
        # Next to a spike on the window's edge, the edge interval is a real one: count it once.
        for k in range(int(train[0] == 0.0), len(train) - 1 - int(train[-1] == duration)):
            squares, count = squares + (train[k + 1] - train[k]) ** 2, count + 1
    return np.sqrt(squares / count)
