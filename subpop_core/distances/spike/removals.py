"""What the removal of each single neuron does to performance, for all of them in one pass.

A top-down step scores every set with one neuron fewer. Removing a neuron changes the profile only
near its spikes, so each segment of a pair of trains matters to a few neurons, however many there
are. The pass costs as much as about a dozen sweeps, and is as exact: in float64 or float32.

As in the sweep, a strip of trials is tabulated, one in each lane, and every train walks along the
table. `removal_walk.py` does that.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import kernel
from ...compiled.lanes import WIDTH, empty_lanes, load, store, where_equal
from ..weights import TrialWeights, lane_weights, strip_weights
from .places import count_marks, mark, marks_before
from .removal_layout import (
    FIRST,
    OUTLINE,
    SECOND,
    SpikesByTrial,
    describe_intervals,
    interval_record,
    pooled_train,
)
from .removal_walk import CHANGE, STEP_FIELDS, TABLE_FIELDS, walk
from .sweep_layout import SHORTEST, SHORTEST_IN_FLOAT32

Block = tuple[range, range]  # columns and rows of the distance matrix

_MOST_SPIKES = 150_000  # of a block's side, which bounds its memory
_MOST_SEGMENTS = 10_000_000  # of a block, so that a cancel gets through soon


class _Trains(NamedTuple):
    """The `k`th has the intervals `starts[k]:starts[k + 1]`."""

    intervals: NDArray[Any]
    starts: IntArray


class _Strip(NamedTuple):
    """Work space for one strip of trials."""

    marks: NDArray[np.uint64]  # one bit per place: is this a spike of the strip?
    entries: NDArray[np.uint64]  # the table's entry at the start of each word of marks
    table: FloatArray  # the strip's intervals after each of its spikes
    steps: FloatArray  # (intervals of one train, fields, lanes)
    by_neuron: FloatArray  # (neurons + 1, 1, lanes) changes
    stimuli: FloatArray  # room for `strip_weights`
    identity: FloatArray  # (lanes, 1, lanes)


def removal_blocks(spikes: float, trials: int, workers: int = 1) -> list[Block]:
    """All pairs of trials in parts, row after row. The rows do not depend on the workers."""
    fitting = math.ceil(_MOST_SPIKES * trials / (spikes + trials))
    height = math.ceil(trials / math.ceil(trials / fitting))
    most = min(fitting, _MOST_SEGMENTS * trials / (height * (spikes + trials)))
    parts = workers * math.ceil(trials / most / workers)
    width = 2 * WIDTH * math.ceil(trials / parts / (2 * WIDTH))  # whole strips of either kind
    return [
        (range(left, min(left + width, trials)), range(top, min(top + height, trials)))
        for top in range(0, trials, height)
        for left in range(0, trials, width)
    ]


def removal_changes(
    spikes: SpikesByTrial,
    members: BoolArray,
    duration: float,
    weights: TrialWeights,
    block: Block,
    number: type = np.float64,
) -> FloatArray:
    """(strips, neurons) change of performance, by each strip of a block.

    NaN marks a neuron whose removal needs a sweep.
    """
    columns, rows = block
    trials, stimuli = np.union1d(columns, rows), empty_lanes(1, 2, number)
    width, sizes = stimuli.shape[2], np.diff(spikes.starts)[trials] + 3
    changes = np.zeros((math.ceil(len(columns) / width), len(members) + 1))
    trains = _Trains(np.empty(sizes.sum(), interval_record(number)), np.zeros(len(trials) + 1, int))
    shortest = duration * (SHORTEST if number is np.float64 else SHORTEST_IN_FLOAT32)
    times: FloatArray = np.empty(sizes.max(), number)
    _lay_out(spikes, members, (duration, shortest), trials, times, trains, changes[0])
    longest = int(np.diff(trains.starts).max())
    words = (len(spikes.times) + 2 * len(weights)) // 64 + 1
    strip = _Strip(
        marks=np.empty(words, dtype=np.uint64),
        entries=np.empty(words, dtype=np.uint64),
        table=empty_lanes(width * longest, TABLE_FIELDS, number),
        steps=empty_lanes(longest, STEP_FIELDS, number),
        by_neuron=empty_lanes(len(members) + 1, 1, number),
        stimuli=stimuli,
        identity=np.eye(width, dtype=number).reshape(width, 1, width),
    )
    left, right, top, bottom = np.searchsorted(
        trials, [columns.start, columns.stop, rows.start, rows.stop]
    ).tolist()
    for first, row in zip(range(left, right, width), changes, strict=True):
        _add_strip(trains, trials, first, (top, bottom), number(duration), weights, strip, row)
    return changes[:, :-1] * (4 / duration)


@kernel
def _lay_out(
    spikes: SpikesByTrial,
    members: BoolArray,
    lengths: tuple[float, float],
    trials: IntArray,
    rounded: FloatArray,
    trains: _Trains,
    changes: FloatArray,
) -> None:
    """`lengths` are the window's and the shortest interval's; `rounded` is room for one train."""
    (intervals, starts), (duration, shortest) = trains, lengths
    for number in range(len(trials)):
        times, owners, places = pooled_train(spikes, trials[number], members, duration, changes)
        train, count = intervals[starts[number] :], len(times)
        for k in range(count):
            rounded[k], train[k].place = times[k], places[k]
        train[count].place = len(spikes.times) + 2 * (len(spikes.starts) - 1)
        describe_intervals(rounded[:count], owners, len(members), duration, shortest, train)
        starts[number + 1] = starts[number] + count + 1


@kernel
def _add_strip(
    trains: _Trains,
    trials: IntArray,
    first: int,
    rows: tuple[int, int],
    duration: float,
    weights: TrialWeights,
    strip: _Strip,
    changes: FloatArray,
) -> None:
    """`first` and `rows` count among the `trials` that are laid out."""
    table, by_neuron, count = strip.table, strip.by_neuron, _tabulate(trains, first, strip)
    stimuli, shares = strip_weights(weights, trials[first], strip.stimuli)
    entries = np.empty(len(strip.steps), dtype=np.uint64)
    by_neuron.reshape(-1)[:] = 0.0
    for a in range(rows[0], rows[1]):
        train = trains.intervals[trains.starts[a] : trains.starts[a + 1]]
        for k in range(len(train)):
            entries[k] = marks_before(strip.marks, strip.entries, train[k].place)
        weight = lane_weights(weights, trials[a], stimuli, shares)
        walk(train, entries, table, duration, weight, strip.steps, by_neuron)
    for k in range(table.shape[2]):
        for neuron in range(len(changes)):
            changes[neuron] += by_neuron[neuron, 0, k]
    for entry in range(count):
        for k in range(table.shape[2]):
            one, other = table[entry, FIRST, k], table[entry, SECOND, k]
            changes[np.uint64(np.int64(one))] += table[entry, CHANGE, k]
            changes[np.uint64(np.int64(other))] += table[entry, CHANGE + 1, k] * (one != other)


@kernel
def _tabulate(trains: _Trains, first: int, strip: _Strip) -> int:
    """Fill the table for the trains from `first` on, and return its number of entries."""
    intervals, starts = trains
    marks, table, lanes = (
        strip.marks,
        strip.table,
        min(len(strip.identity), len(starts) - 1 - first),
    )
    marks[:] = 0
    for k in range(lanes):
        for interval in intervals[starts[first + k] : starts[first + k + 1] - 1]:
            mark(marks, interval.place)
    count = count_marks(marks, strip.entries)

    slots, lane_of = np.empty(count, dtype=np.uint64), np.empty(count, dtype=np.uint64)
    for k in range(table.shape[2]):
        opening = intervals[starts[first + min(k, lanes - 1)]]  # spare lanes need only be finite
        for field in range(TABLE_FIELDS):
            table[0, field, k] = opening.outline[field] if field < OUTLINE else 0.0
    for k in range(lanes):
        for slot in range(starts[first + k], starts[first + k + 1] - 1):
            entry = marks_before(marks, strip.entries, intervals[slot].place)
            slots[entry], lane_of[entry] = slot + 1, k
    for entry in range(len(slots)):
        interval, own = intervals[slots[entry]], load(strip.identity, lane_of[entry], 0)
        for field in range(OUTLINE):
            value = where_equal(own, 1.0, interval.outline[field], load(table, entry, field))
            store(table, entry + 1, field, value)
        for field in range(OUTLINE, TABLE_FIELDS):
            store(table, entry + 1, field, own * 0.0)
    return len(slots) + 1
