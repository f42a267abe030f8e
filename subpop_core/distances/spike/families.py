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
_ONE = np.uint64(1)


class _Trains(NamedTuple):
    """Trial `a` has the events `starts[a]:starts[a + 1] - 1`: both edges, and spikes between."""

    times: NDArray[np.float32]
    places: NDArray[np.uint64]
    intervals: FloatArray  # (4, events, 16) before each event, and after the last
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
        *(np.empty(room, np.float32), np.empty(room, np.uint64), _empty(4, room)),
        *(np.zeros(trials + 1, np.int64), marks, counts),
    )
    gaps, around = (_empty(2, longest), _empty(2, longest)), np.empty((2, longest), np.uint64)
    lanes_of, scores = _empty(neurons, 1), np.zeros((len(common), SIXTEEN))
    lanes_of[varied, 0] = np.arange(SIXTEEN) >> np.arange(VARIED)[::-1, None] & 1
    fixed = np.setdiff1d(np.arange(neurons), varied)
    _score(spikes, common, fixed, lanes_of, weights, trains, (gaps, around), scores)
    return 4 * scores


@kernel
def _score(
    spikes: SpikesByTrial,
    common: BoolArray,
    fixed: IntArray,
    lanes_of: FloatArray,
    weights: TrialWeights,
    trains: _Trains,
    pair: Any,
    scores: FloatArray,
) -> None:
    exact, ends = np.empty(len(trains.times)), np.empty((2, SIXTEEN), np.int64)
    for family in range(len(common)):
        for neuron in fixed:
            for k in range(SIXTEEN):
                lanes_of[neuron, 0, k] = common[family, neuron]
        _lay_out(spikes, lanes_of, trains, exact, ends)
        _add_pairs(trains, weights, pair[0], pair[1], scores[family])


def _empty(fields: int, rows: int) -> FloatArray:
    return empty_lanes(fields, rows, np.float32, SIXTEEN)


@inner
def _lay_out(
    spikes: SpikesByTrial, lanes_of: FloatArray, trains: _Trains, exact: FloatArray, ends: IntArray
) -> None:
    times, places, intervals, starts, marks, counts = trains
    trials, nobody = len(marks), load_sixteen(lanes_of, 0, 0) * 0.0
    for trial in range(trials):
        first = slot = starts[trial]
        exact[slot], places[slot], last = 0.0, trial, -1.0
        store_sixteen(intervals, _FIRED, slot, nobody)
        for index in range(np.uint64(spikes.starts[trial]), np.uint64(spikes.starts[trial + 1])):
            time, neuron = spikes.times[index], spikes.neurons[index]
            fired = load_sixteen(lanes_of, neuron, 0)
            if time == last:
                fired = maximum(fired, load_sixteen(intervals, _FIRED, slot))
                store_sixteen(intervals, _FIRED, slot, fired)
                continue
            exact[slot + 1], places[slot + 1] = time, spikes.places[index]
            store_sixteen(intervals, _FIRED, slot + 1, fired)
            kept = lanes_of[neuron, 0, SIXTEEN - 1] > 0
            slot, last = slot + kept, time if kept else last
        slot += 1
        exact[slot], places[slot] = 1.0, trials + len(spikes.times) + trial
        store_sixteen(intervals, _FIRED, slot, nobody)
        starts[trial + 1] = slot + 2
        for word in range(marks.shape[1]):
            marks[trial, word] = 0
        for event in range(first, slot + 1):
            times[event] = abs(exact[event])  # no −0, which would not equal 0 bit for bit
            mark(marks[trial], places[event])
        count_marks(marks[trial], counts[trial])
        _describe(times, exact, intervals, first, slot + 1, ends)


@inner
def _describe(
    times: FloatArray, exact: FloatArray, intervals: FloatArray, low: int, high: int, ends: IntArray
) -> None:
    """Fill in the intervals of one trial's events, `low:high`, from which lanes fired each."""
    for k in range(SIXTEEN):
        last = _next_spike(intervals, k, high - 1, -1, low)
        if last < low or exact[last] == 0:  # such a train counts as one spike on each edge
            intervals[_FIRED, max(last, low), k] = intervals[_FIRED, high - 1, k] = 1.0
            last = high - 1
        first = _next_spike(intervals, k, low, 1, low)
        before, after, ends[0, k], ends[1, k] = 0.0, 1.0, first, last
        if first < last:
            before = 2 * exact[first] - exact[_next_spike(intervals, k, first + 1, 1, low)]
            after = 2 * exact[last] - exact[_next_spike(intervals, k, last - 1, -1, low)]
        intervals[_START, low, k], intervals[_STOP, high, k] = min(0.0, before), max(1.0, after)
    start, stop = load_sixteen(intervals, _START, low), load_sixteen(intervals, _STOP, high)
    for event in range(low, high):
        start = where_equal(load_sixteen(intervals, _FIRED, event), 1.0, times[event], start)
        store_sixteen(intervals, _START, event + 1, start)
    for event in range(high, low - 1, -1):
        if event < high:
            stop = where_equal(load_sixteen(intervals, _FIRED, event), 1.0, times[event], stop)
        length = maximum(stop - load_sixteen(intervals, _START, event), SHORTEST_IN_FLOAT32)
        store_sixteen(intervals, _STOP, event, stop)
        store_sixteen(intervals, _LENGTH, event, length)
        store_sixteen(intervals, _RATE, event, 1.0 / length)
    for k in range(SIXTEEN):  # the gap is constant where an interval has an auxiliary spike
        for event in range(low, ends[0, k] + 1):
            intervals[_RATE, event, k] = 0.0
        for event in range(ends[1, k] + 1, high + 1):
            intervals[_RATE, event, k] = 0.0


@inner
def _next_spike(intervals: FloatArray, k: int, event: int, step: int, low: int) -> int:
    while event >= low and not intervals[_FIRED, event, k]:
        event += step
    return event


@inner
def _add_pairs(
    trains: _Trains,
    weights: TrialWeights,
    gaps: tuple[FloatArray, FloatArray],
    around: NDArray[np.uint64],
    scores: FloatArray,
) -> None:
    for a in range(1, len(weights)):
        total = load_sixteen(trains.intervals, _START, 0) * 0.0
        for turn in range(a):
            b = turn if a % 2 else a - 1 - turn  # to and fro, so that the cache still holds it
            _closing_gaps(trains, a, b, around[0], gaps[0])
            _gap_lines(trains, a, b, around[0], gaps[0], None)
            _closing_gaps(trains, b, a, around[1], gaps[1])
            distance = _gap_lines(trains, b, a, around[1], gaps[1], gaps[0])
            distance = distance + _segments(trains, a, b, around[0], gaps[0], gaps[1])
            total = total + distance * pair_weight(weights, a, b)
        for k in range(SIXTEEN):
            scores[k] += lane(total, k)


@inner
def _closing_gaps(trains: _Trains, a: int, b: int, around: Any, gaps: FloatArray) -> None:
    """The gap of the spike that closes each of a's intervals, and b's interval `around` each."""
    intervals, own, other = trains.intervals, trains.starts[a], trains.starts[b]
    times, places = trains.times[own:], trains.places[own:]
    marks, counts = trains.marks[b], trains.counts[b]
    gap, count = load_sixteen(intervals, _START, own) * 0.0, trains.starts[a + 1] - own - 1
    store_sixteen(gaps, _SLOPE, count, gap)
    store_sixteen(gaps, _LEVEL, count, gap)
    for event in range(count - 1, -1, -1):
        k = np.uint64(event)  # which spares the test for a negative index
        time, j = times[k], marks_before(marks, counts, places[k])
        around[k] = j
        lag = time - load_sixteen(intervals, _START, other + np.int64(j))
        lead = load_sixteen(intervals, _STOP, other + np.int64(j)) - time
        gap = where_equal(
            load_sixteen(intervals, _STOP, own + event), time, minimum(lag, lead), gap
        )
        store_sixteen(gaps, _LEVEL, event, gap)


@inner
def _gap_lines(trains: _Trains, a: int, b: int, around: Any, gaps: FloatArray, theirs: Any) -> Any:
    """Turn a's closing gaps into a line along each interval.

    Given b's lines, it gives the `_segments` too: the cache limits speed, and this spares a pass.
    """
    intervals, own, other = trains.intervals, trains.starts[a], trains.starts[b]
    times, others = trains.times[own:], trains.times[other:]
    gap, start = load_sixteen(gaps, _LEVEL, 0), load_sixteen(intervals, _START, own)
    total = gap * 0.0
    for event in range(np.uint64(trains.starts[a + 1] - own - 1)):
        closing, time, place = (
            load_sixteen(gaps, _LEVEL, event),
            times[event],
            own + np.int64(event),
        )
        slope = (closing - gap) * load_sixteen(intervals, _RATE, place)
        line, stop = (slope, gap - slope * start), load_sixteen(intervals, _STOP, place)
        store_sixteen(gaps, _SLOPE, event, line[0])
        store_sixteen(gaps, _LEVEL, event, line[1])
        gap, start = where_equal(stop, time, closing, gap), where_equal(stop, time, time, start)
        if theirs is not None and event:
            j = around[event]
            span = max(times[event - _ONE], others[j - _ONE]), time
            total = total + _segment(intervals, place, other, j, span, line, theirs)
    return total


@inner
def _segments(
    trains: _Trains, a: int, b: int, around: Any, gaps: FloatArray, theirs: FloatArray
) -> Any:
    """Half the profile's integral over the segments that a's events end."""
    intervals, own, other = trains.intervals, trains.starts[a], trains.starts[b]
    times, others = trains.times[own:], trains.times[other:]
    total = load_sixteen(intervals, _START, own) * 0.0
    for event in range(_ONE, np.uint64(trains.starts[a + 1] - own - 1)):
        j, line = (
            around[event],
            (load_sixteen(gaps, _SLOPE, event), load_sixteen(gaps, _LEVEL, event)),
        )
        span = max(times[event - _ONE], others[j - _ONE]), times[event]
        total = total + _segment(intervals, own + np.int64(event), other, j, span, line, theirs)
    return total


@inner
def _segment(
    intervals: FloatArray, place: int, other: int, j: Any, span: Any, line: Any, theirs: Any
) -> Any:
    """Where the interval at `place`, with its gap's `line`, overlaps the other train's `j`th."""
    middle, width = np.float32(0.5) * (span[0] + span[1]), span[1] - span[0]
    own_length = load_sixteen(intervals, _LENGTH, place)
    length = load_sixteen(intervals, _LENGTH, other + np.int64(j))
    own_gap, both = line[0] * middle + line[1], own_length + length
    gap = load_sixteen(theirs, _SLOPE, j) * middle + load_sixteen(theirs, _LEVEL, j)
    return (own_gap * length + gap * own_length) * (width / (both * both))
