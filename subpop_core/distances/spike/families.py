"""Rough scores of a *family*: the sixteen sets that differ only in four neurons, one in each lane.

All sixteen are walked along the spikes of the largest. A spike that a lane lacks only cuts a linear
piece of its profile in two, which changes no sum. So the lanes share all the work of finding
segments, and none is spare whatever the number of trials. The window is from 0 to 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import inner, kernel
from ...compiled.lanes import (
    SIXTEEN,
    empty_lanes,
    lane,
    load_sixteen,
    maximum,
    minimum,
    store_sixteen,
    where_equal,
)
from ..weights import TrialWeights, pair_weight
from .places import count_marks, mark, marks_before
from .removal_layout import SpikesByTrial
from .sweep_layout import SHORTEST_IN_FLOAT32

VARIED = 4
_START, _STOP, _LENGTH, _RATE = range(4)
_FIRED = _LENGTH  # until the lengths are known
_SLOPE, _LEVEL = range(2)


class _Trains(NamedTuple):
    """Trial `a` has the events `starts[a]:starts[a + 1] - 1`: both edges, and spikes between."""

    times: NDArray[np.float32]
    places: NDArray[np.uint64]
    intervals: FloatArray  # each lane's interval before each event, and after the last
    starts: IntArray
    marks: NDArray[np.uint64]  # (trials, words), as in `places.py`
    counts: NDArray[np.uint64]


def family_scores(
    spikes: SpikesByTrial, common: BoolArray, varied: IntArray, weights: TrialWeights
) -> FloatArray:
    """(families, 16) from the (families, neurons) that all sets have.

    A lane's four binary digits say which of the `varied` neurons it has too.
    """
    trials, neurons = len(weights), common.shape[1]
    room, longest = len(spikes.times) + 3 * trials, np.diff(spikes.starts).max() + 3
    marks, counts = np.empty((2, trials, room // 64 + 1), dtype=np.uint64)
    trains = _Trains(
        *(np.empty(room, np.float32), np.empty(room, np.uint64), _empty(room, 4)),
        *(np.zeros(trials + 1, np.int64), marks, counts),
    )
    gaps, around = (_empty(longest, 2), _empty(longest, 2)), np.empty((2, longest), np.uint64)
    lanes_of, scores = _empty(neurons, 1), np.zeros((len(common), SIXTEEN))
    for members, row in zip(common, scores, strict=True):
        lanes_of[:] = members[:, None, None]
        lanes_of[varied, 0] = np.arange(SIXTEEN) >> np.arange(VARIED)[::-1, None] & 1
        _lay_out(spikes, lanes_of, trains)
        _add_pairs(trains, weights, gaps, around, row)
    return 4 * scores


def _empty(rows: int, fields: int) -> FloatArray:
    return empty_lanes(rows, fields, np.float32, SIXTEEN)


@kernel
def _lay_out(spikes: SpikesByTrial, lanes_of: FloatArray, trains: _Trains) -> None:
    times, places, intervals, starts, marks, counts = trains
    trials, nobody = len(marks), load_sixteen(lanes_of, 0, 0) * 0.0
    exact, ends = np.empty(len(times)), np.empty((2, SIXTEEN), np.int64)
    for trial in range(trials):
        first = slot = starts[trial]
        exact[slot], places[slot], last = 0.0, trial, -1.0
        store_sixteen(intervals, slot, _FIRED, nobody)
        for index in range(spikes.starts[trial], spikes.starts[trial + 1]):
            time, neuron = spikes.times[index], spikes.neurons[index]
            fired = load_sixteen(lanes_of, neuron, 0)
            if time == last:
                fired = maximum(fired, load_sixteen(intervals, slot, _FIRED))
                store_sixteen(intervals, slot, _FIRED, fired)
                continue
            exact[slot + 1], places[slot + 1] = time, spikes.places[index]
            store_sixteen(intervals, slot + 1, _FIRED, fired)
            kept = lanes_of[neuron, 0, SIXTEEN - 1] > 0
            slot, last = slot + kept, time if kept else last
        slot += 1
        exact[slot], places[slot] = 1.0, trials + len(spikes.times) + trial
        store_sixteen(intervals, slot, _FIRED, nobody)
        starts[trial + 1], marks[trial] = slot + 2, 0
        for event in range(first, slot + 1):
            times[event] = abs(exact[event])  # no −0, which would not equal 0 bit for bit
            mark(marks[trial], places[event])
        count_marks(marks[trial], counts[trial])
        _describe(times[first : slot + 1], exact[first:], intervals[first : slot + 2], ends)


@inner
def _describe(times: FloatArray, exact: FloatArray, intervals: FloatArray, ends: IntArray) -> None:
    """Fill in one trial's intervals, from which lanes fired each event."""
    count = len(times)
    for k in range(SIXTEEN):
        last = _next_spike(intervals, k, count - 1, -1)
        if last < 0 or exact[last] == 0:  # such a train counts as one spike on each edge
            intervals[max(last, 0), _FIRED, k] = intervals[count - 1, _FIRED, k] = 1.0
            last = count - 1
        first = _next_spike(intervals, k, 0, 1)
        before, after, ends[0, k], ends[1, k] = 0.0, 1.0, first, last
        if first < last:
            before = min(0.0, 2 * exact[first] - exact[_next_spike(intervals, k, first + 1, 1)])
            after = max(1.0, 2 * exact[last] - exact[_next_spike(intervals, k, last - 1, -1)])
        intervals[0, _START, k], intervals[count, _STOP, k] = before, after
    start, stop = load_sixteen(intervals, 0, _START), load_sixteen(intervals, count, _STOP)
    for event in range(count):
        start = where_equal(load_sixteen(intervals, event, _FIRED), 1.0, times[event], start)
        store_sixteen(intervals, event + 1, _START, start)
    for event in range(count, -1, -1):
        if event < count:
            stop = where_equal(load_sixteen(intervals, event, _FIRED), 1.0, times[event], stop)
        length = maximum(stop - load_sixteen(intervals, event, _START), SHORTEST_IN_FLOAT32)
        store_sixteen(intervals, event, _STOP, stop)
        store_sixteen(intervals, event, _LENGTH, length)
        store_sixteen(intervals, event, _RATE, 1.0 / length)
    for k in range(SIXTEEN):  # the gap is constant where an interval has an auxiliary spike
        for event in range(ends[0, k] + 1):
            intervals[event, _RATE, k] = 0.0
        for event in range(ends[1, k] + 1, count + 1):
            intervals[event, _RATE, k] = 0.0


@inner
def _next_spike(intervals: FloatArray, k: int, event: int, step: int) -> int:
    while event >= 0 and not intervals[event, _FIRED, k]:
        event += step
    return event


@kernel
def _add_pairs(
    trains: _Trains,
    weights: TrialWeights,
    gaps: tuple[FloatArray, FloatArray],
    around: NDArray[np.uint64],
    scores: FloatArray,
) -> None:
    for a in range(1, len(weights)):
        total = load_sixteen(trains.intervals, 0, _START) * 0.0
        for b in range(a):
            _find_gaps(trains, a, b, around[0], gaps[0])
            _find_gaps(trains, b, a, around[1], gaps[1])
            distance = _segments(trains, a, b, around[0], gaps[0], gaps[1])
            distance = distance + _segments(trains, b, a, around[1], gaps[1], gaps[0])
            total = total + distance * pair_weight(weights, a, b)
        for k in range(SIXTEEN):
            scores[k] += lane(total, k)


@inner
def _find_gaps(trains: _Trains, a: int, b: int, around: Any, gaps: FloatArray) -> None:
    """The gap along each of a's intervals as a line, and b's interval `around` each event."""
    own = trains.intervals[trains.starts[a] : trains.starts[a + 1]]
    other = trains.intervals[trains.starts[b] :]
    times, places = trains.times[trains.starts[a] :], trains.places[trains.starts[a] :]
    marks, counts = trains.marks[b], trains.counts[b]
    gap, last = load_sixteen(own, 0, _START) * 0.0, np.uint64(len(own) - 1)
    store_sixteen(gaps, last, _SLOPE, gap)
    store_sixteen(gaps, last, _LEVEL, gap)
    for done in range(last):
        event = last - np.uint64(1) - done
        time, j = times[event], marks_before(marks, counts, places[event])
        new = minimum(time - load_sixteen(other, j, _START), load_sixteen(other, j, _STOP) - time)
        gap, around[event] = where_equal(load_sixteen(own, event, _STOP), time, new, gap), j
        store_sixteen(gaps, event, _LEVEL, gap)  # that of the interval's closing spike, for now
    for event in range(last):
        closing = load_sixteen(gaps, event, _LEVEL)
        slope = (closing - gap) * load_sixteen(own, event, _RATE)
        store_sixteen(gaps, event, _SLOPE, slope)
        store_sixteen(gaps, event, _LEVEL, gap - slope * load_sixteen(own, event, _START))
        gap = where_equal(load_sixteen(own, event, _STOP), times[event], closing, gap)


@inner
def _segments(
    trains: _Trains, a: int, b: int, around: Any, own_gaps: FloatArray, gaps: FloatArray
) -> Any:
    """Half the profile's integral over the segments that a's events end."""
    own = trains.intervals[trains.starts[a] : trains.starts[a + 1]]
    other, one = trains.intervals[trains.starts[b] :], np.uint64(1)
    times, others = trains.times[trains.starts[a] :], trains.times[trains.starts[b] :]
    total = load_sixteen(own, 0, _START) * 0.0
    for event in range(one, np.uint64(len(own) - 1)):
        j, stop = around[event], times[event]
        start = max(times[event - one], others[j - one])
        middle = np.float32(0.5) * (start + stop)
        own_length, length = load_sixteen(own, event, _LENGTH), load_sixteen(other, j, _LENGTH)
        own_gap = load_sixteen(own_gaps, event, _SLOPE) * middle
        own_gap = own_gap + load_sixteen(own_gaps, event, _LEVEL)
        gap = load_sixteen(gaps, j, _SLOPE) * middle + load_sixteen(gaps, j, _LEVEL)
        both = own_length + length
        total = total + (own_gap * length + gap * own_length) * ((stop - start) / (both * both))
    return total
