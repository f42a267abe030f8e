"""The SPIKE-distance of two trains, resolved in time."""

import numpy as np

from ...base.arrays import FloatArray


def spike_profile(
    first: FloatArray, second: FloatArray, duration: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The edges of the profile's linear pieces, and its values at their starts and their ends."""
    edges = np.unique(np.concatenate([[0.0, duration], first, second]))
    trains = _with_auxiliary_spikes(first, duration), _with_auxiliary_spikes(second, duration)
    interval_a, gap_a = _along(edges, *trains)
    interval_b, gap_b = _along(edges, *reversed(trains))
    both = interval_a + interval_b
    starts, ends = 2 * (gap_a * (interval_b / both) + gap_b * (interval_a / both)) / both
    return edges, starts, ends


def _with_auxiliary_spikes(train: FloatArray, duration: float) -> FloatArray:
    if not train.any():
        train = np.array([0.0, duration])
    before, after = 0.0, duration
    if len(train) > 1:
        before = min(before, train[0] - (train[1] - train[0]))
        after = max(after, train[-1] + (train[-1] - train[-2]))
    return np.concatenate([[before], train, [after]])


def _along(edges: FloatArray, own: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A train's interval on each piece, and its interpolated gap at the piece's two ends."""
    spikes = own[1:-1]
    after = np.searchsorted(other, spikes).clip(1)
    gaps = np.minimum(spikes - other[after - 1], other[after] - spikes)
    # Outside the real spikes, interp holds the outermost gap: the rule for auxiliary spikes.
    at_edges = np.interp(edges, spikes, gaps)
    intervals = np.diff(own)[np.searchsorted(own, edges[:-1], side="right") - 1]
    return intervals, np.stack([at_edges[:-1], at_edges[1:]])
