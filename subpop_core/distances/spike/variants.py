"""The SPIKE-distance's variants: rate-independent, adaptive, and both.

The rate-independent one weighs both trains' spike-time differences equally. The adaptive one
measures them against `threshold` wherever the intervals are shorter than that, so that the fine
structure of bursts counts less. A threshold of zero stands for the trains' own typical interval.
"""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import kernel
from ..definition import Distance, Parameter
from ..intervals import typical_interval, with_edge_spikes


@kernel
def _matrix(
    times: FloatArray, offsets: IntArray, duration: float, threshold: float, equal_weights: bool
) -> FloatArray:
    spikes, starts = with_edge_spikes(times, offsets, duration)
    distances = np.zeros((len(starts) - 1, len(starts) - 1))
    gaps = np.zeros(len(spikes))
    for a in range(len(distances)):
        for b in range(a):
            _find_gaps(spikes, gaps, starts[a], starts[a + 1], starts[b], starts[b + 1])
            i, j, now, total = starts[a], starts[b], 0.0, 0.0
            while now < duration:
                end = min(spikes[i + 1], spikes[j + 1], duration)
                if end > now:
                    # The profile is linear on this piece, so its middle value is its mean.
                    middle = (now + end) / 2
                    own, other = spikes[i + 1] - spikes[i], spikes[j + 1] - spikes[j]
                    own_gap = gaps[i] + (gaps[i + 1] - gaps[i]) * ((middle - spikes[i]) / own)
                    other_gap = gaps[j] + (gaps[j + 1] - gaps[j]) * ((middle - spikes[j]) / other)
                    weight = 0.5 if equal_weights else other / (own + other)
                    gap = own_gap * weight + other_gap * (1 - weight)
                    total += (end - now) * (gap / max(threshold, (own + other) / 2))
                i, j, now = i + (spikes[i + 1] <= end), j + (spikes[j + 1] <= end), end
            distances[a, b] = distances[b, a] = total / duration
    return distances


@kernel
def _find_gaps(
    spikes: FloatArray, gaps: FloatArray, a: int, a_end: int, b: int, b_end: int
) -> None:
    """For two trains, set each spike's gap to the nearest spike of the other."""
    i, j = a + 1, b + 1
    while i < a_end - 1 or j < b_end - 1:
        takes_first = (j == b_end - 1) | ((i < a_end - 1) & (spikes[i] <= spikes[j]))
        own, other = (i, j) if takes_first else (j, i)
        gaps[own] = min(spikes[own] - spikes[other - 1], spikes[other] - spikes[own])
        i, j = i + takes_first, j + 1 - takes_first
    gaps[a], gaps[a_end - 1] = gaps[a + 1], gaps[a_end - 2]
    gaps[b], gaps[b_end - 1] = gaps[b + 1], gaps[b_end - 2]


def _rate_independent(times: FloatArray, offsets: IntArray, duration: float) -> FloatArray:
    return _matrix(times, offsets, duration, 0.0, True)


def _adaptive(times: FloatArray, offsets: IntArray, duration: float, least: float) -> FloatArray:
    threshold = least or typical_interval(times, offsets, duration)
    return _matrix(times, offsets, duration, threshold, False)


def _both(times: FloatArray, offsets: IntArray, duration: float, least: float) -> FloatArray:
    threshold = least or typical_interval(times, offsets, duration)
    return _matrix(times, offsets, duration, threshold, True)


def _nanoseconds(spikes: float, trials: int) -> float:
    return 9 * trials * (spikes + trials)


_THRESHOLD = (Parameter("threshold", "s", 0.0),)

RATE_INDEPENDENT_SPIKE = Distance(
    "rate-independent-spike", "Rate-independent SPIKE-distance", _rate_independent, _nanoseconds
)
ADAPTIVE_SPIKE = Distance(
    "adaptive-spike", "Adaptive SPIKE-distance", _adaptive, _nanoseconds, _THRESHOLD
)
RATE_INDEPENDENT_ADAPTIVE_SPIKE = Distance(
    "rate-independent-adaptive-spike",
    "Rate-independent adaptive SPIKE-distance",
    _both,
    _nanoseconds,
    _THRESHOLD,
)
