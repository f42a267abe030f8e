"""All pairwise SPIKE-distances of a subpopulation, many pairs per instruction.

The spikes of two trains cut the window into segments, on each of which the profile is linear. A
spike of trial `a` ends one segment for every other trial `b`, and the arithmetic is the same for
all of them. So the trials are taken a strip at a time, one in each lane:

1. `_tabulate` writes down the strip's current intervals after each of its spikes.
2. `_advance` walks every train `a`, looks up the table's entry for each spike, and adds the
   segment that the spike ends. It has no branch that depends on the spike times.
3. `_finish` adds what lies after the last spikes.

Each segment is counted once, by (a, b) or by (b, a), so a distance is the sum of the two.
Performance is a weighted sum of these halves, so it needs no matrix.

A spike's "gap" is its distance to the nearest spike of the other train. The gap of b's next spike
is not known until `a` has passed it, so its weight is kept as `owed` and settled then.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray
from ...compiled.kernels import inner, kernel
from ...compiled.lanes import (
    empty_lanes,
    lane,
    load,
    lowest_bit,
    maximum,
    minimum,
    prefetch,
    repeated,
    store,
    where_equal,
)
from ..stream import SpikeStream, most_spikes, pool
from ..weights import TrialWeights, lane_weights, strip_weights
from .places import mark, marks_before
from .sweep_layout import Layout, empty_layout, lay_out

COLUMN_STEP = 16  # the widest strip on any processor
_TILE = 32
_ENTRIES = 400  # tabulated at a time: enough to make long loops, few enough to stay in the cache
_PREVIOUS, _NEXT, _INTERVAL, _SLOPE = range(4)
_OWN_GAP, _OTHER_GAP, _OWED, _OWED_TIME, _OWED_LEAD, _TOTAL = range(6)
_ONE = np.uint64(1)


class _Strip(NamedTuple):
    """Work space for one strip of trials against all trials."""

    marks: NDArray[np.uint64]  # one bit per place in the stream: is this a spike of the strip?
    entries: NDArray[np.uint64]  # the table's entry at the start of each word of marks
    table: FloatArray  # (entries, 4, lanes)
    pairs: FloatArray  # (trials, 6, lanes)
    cursors: NDArray[np.uint64]  # each train's next slot
    identity: FloatArray  # (lanes, 1, lanes)
    halves: FloatArray  # (trials, 1, lanes): what (a, b) adds to the distance
    stimuli: FloatArray  # (1, 2, lanes): room for `strip_weights`


def pooled_matrices(
    stream: SpikeStream, members: BoolArray, duration: float, number: type = np.float64
) -> FloatArray:
    """(sets, trials, trials) distances."""
    trials = stream.n_trials
    distances, unused = np.empty((len(members), trials, trials)), np.empty((0, 3))
    room = _work_space(stream, members, number)
    _sweep(stream, members, float(duration), *room, (0, trials), unused, distances)
    return distances


def pooled_scores(
    stream: SpikeStream,
    members: BoolArray,
    duration: float,
    weights: TrialWeights,
    columns: range,
    number: type = np.float64,
) -> FloatArray:
    """(sets,) what these columns of the distance matrix add to performance.

    They start at a multiple of `COLUMN_STEP`, and stop at one or at the last trial.
    """
    scores, room = np.zeros((len(members), 1, 1)), _work_space(stream, members, number)
    _sweep(stream, members, float(duration), *room, (columns.start, columns.stop), weights, scores)
    return scores.ravel()


def _work_space(stream: SpikeStream, members: BoolArray, number: type) -> tuple[Layout, _Strip]:
    n_trials = stream.n_trials
    layout = empty_layout(most_spikes(stream, members), n_trials, number)
    marks, entries = np.empty((2, len(layout.times) // 64 + 1), dtype=np.uint64)
    table = empty_lanes(_ENTRIES + 64, 4, number)
    return layout, _Strip(
        marks=marks,
        entries=entries,
        table=table,
        pairs=empty_lanes(n_trials, 6, number),
        cursors=np.empty(n_trials, dtype=np.uint64),
        identity=np.eye(table.shape[2], dtype=number)[:, None].copy(),
        halves=empty_lanes(n_trials, 1, number),
        stimuli=np.empty((1, 2, table.shape[2]), dtype=number),
    )


@kernel
def _sweep(
    stream: SpikeStream,
    members: BoolArray,
    duration: float,
    layout: Layout,
    strip: _Strip,
    columns: tuple[int, int],
    weights: TrialWeights,
    answers: FloatArray,
) -> None:
    """Each set's answer is its matrix; with any weights, it is their sum in a matrix of one."""
    begin, width = len(layout.starts), len(strip.identity)
    for row in range(len(members)):
        count = pool(stream, members[row], layout.times[begin:], layout.trials[begin:])
        words, answer = lay_out(layout, count, duration) // 64 + 1, answers[row]
        for first in range(columns[0], columns[1], width):
            _begin(layout, strip, first, words)
            word = entry = np.int64(0)
            while word < words:
                word, entry = _tabulate(layout, strip, word, words, entry)
                _advance(layout.spikes, strip, np.uint64(64 * word))
            _finish(layout.spikes, strip, entry, duration)
            if len(weights):
                answer[0, 0] += 4 / duration * _weighted_sum(strip, first, weights)
                continue
            for a in range(len(answer)):
                for k in range(min(width, len(answer) - first)):
                    answer[a, np.uint64(first + k)] = strip.halves[a, 0, k]
        if not len(weights):
            _join_halves(answer, 2 / duration)


@inner
def _weighted_sum(strip: _Strip, first: int, weights: TrialWeights) -> float:
    stimuli, shares = strip_weights(weights, first, strip.stimuli)
    sums = shares * 0.0
    for a in range(len(weights)):
        sums = sums + load(strip.halves, a, 0) * lane_weights(weights, a, stimuli, shares)
    total = 0.0
    for k in range(len(strip.identity)):
        total += lane(sums, k)
    return total


@inner
def _join_halves(matrix: FloatArray, scale: float) -> None:
    """In tiles, so that a large matrix's columns stay in the cache."""
    for start in range(0, len(matrix), _TILE):
        for row in range(start, len(matrix)):
            a = np.uint64(row)
            for b in range(np.uint64(start), np.uint64(start + min(_TILE, row - start))):
                distance = min(max((matrix[a, b] + matrix[b, a]) * scale, 0.0), 1.0)
                matrix[a, b] = matrix[b, a] = distance
            matrix[a, a] = 0.0


@inner
def _begin(layout: Layout, strip: _Strip, first: int, words: int) -> None:
    """Mark the strip's spikes, and put every train before its first spike."""
    spikes, starts, marks, entry = layout.spikes, layout.starts, strip.marks, strip.table[0]
    marks[:words] = 0
    for trial in range(len(strip.cursors)):
        strip.cursors[trial] = starts[trial] + 1
        for field in range(6):
            store(strip.pairs, trial, field, load(strip.identity, 0, 0) * 0.0)
    for k in range(len(strip.identity)):
        trial = first + k
        slot = starts[min(trial, len(starts) - 2)]  # spare lanes need only be finite
        entry[_PREVIOUS, k], entry[_NEXT, k] = spikes[slot].time, spikes[slot + 1].time
        entry[_INTERVAL, k], entry[_SLOPE, k] = spikes[slot + 1].interval, 0.0
        if trial < len(starts) - 1:
            for spike in spikes[slot + 1 : starts[trial + 1] - 1]:
                mark(marks, spike.place)


@inner
def _tabulate(layout: Layout, strip: _Strip, word: int, words: int, last: int) -> tuple[int, int]:
    """Refill the table, going on from its `last` entry. Return the next word and the last entry."""
    spikes, table, entry = layout.spikes, strip.table, 0
    last_lane = len(strip.identity) - 1
    previous, upcoming = load(table, last, _PREVIOUS), load(table, last, _NEXT)
    interval, slope = load(table, last, _INTERVAL), load(table, last, _SLOPE)
    _write_entry(table, entry, previous, upcoming, interval, slope)
    while word < words and entry < len(table) - 64:
        strip.entries[word], bits = entry, strip.marks[word]
        while bits:
            place = np.uint64(64 * word) + lowest_bit(bits)
            bits &= bits - _ONE
            spike, following = spikes[layout.slots[place]], spikes[layout.slots[place] + _ONE]
            own = load(strip.identity, layout.trials[place] & last_lane, 0)
            previous = where_equal(own, 1.0, spike.time, previous)
            upcoming = where_equal(own, 1.0, following.time, upcoming)
            interval = where_equal(own, 1.0, following.interval, interval)
            slope = where_equal(own, 1.0, following.slope, slope)
            entry += 1
            _write_entry(table, entry, previous, upcoming, interval, slope)
        word += 1
    return word, entry


@inner
def _write_entry(
    table: FloatArray, entry: int, previous: Any, upcoming: Any, interval: Any, slope: Any
) -> None:
    store(table, entry, _PREVIOUS, previous)
    store(table, entry, _NEXT, upcoming)
    store(table, entry, _INTERVAL, interval)
    store(table, entry, _SLOPE, slope)


@inner
def _advance(spikes: NDArray[Any], strip: _Strip, stop: int) -> None:
    """Add the segments that end at any train's spikes before place `stop`."""
    marks, entries, table, pairs, cursors, _, _, _ = strip
    for a in range(len(cursors)):
        slot = cursors[a]
        spike = spikes[slot]
        if spike.place >= stop:
            continue
        own_gap, other_gap = load(pairs, a, _OWN_GAP), load(pairs, a, _OTHER_GAP)
        owed, owed_time = load(pairs, a, _OWED), load(pairs, a, _OWED_TIME)
        owed_lead, total = load(pairs, a, _OWED_LEAD), load(pairs, a, _TOTAL)
        in_window = minimum(spike.interval, spike.time)  # the first interval may start outside
        to_next_train = cursors[min(a + 1, len(cursors) - 1)] - slot
        while spike.place < stop:
            prefetch(spikes, slot + to_next_train)
            entry = marks_before(marks, entries, spike.place)
            upcoming = load(table, entry, _NEXT)
            lag, lead = spike.time - load(table, entry, _PREVIOUS), upcoming - spike.time

            # Where b has fired since a's last spike, those spikes lie inside a's interval.
            due = where_equal(owed_time, upcoming, 0.0, owed)
            total = total + due * minimum(owed_lead, spike.interval - owed_lead)
            new_gap = minimum(spike.interval - lag, lag)
            other_gap = where_equal(owed_time, upcoming, other_gap, new_gap)

            # A linear profile's mean is its value in the middle of the segment. The profile is
            # each train's gap times the other's interval, over the square of both intervals.
            length, gap = minimum(in_window, lag), minimum(lag, lead)
            own_middle = gap + (own_gap - gap) * (length * spike.slope)
            interval = load(table, entry, _INTERVAL)
            both = spike.interval + interval
            of_previous = (2.0 * lead + length) * (load(table, entry, _SLOPE) * spike.interval)
            share = length / (both * both)
            total = total + share * (interval * own_middle + of_previous * other_gap)
            owed = where_equal(owed_time, upcoming, owed, 0.0)
            owed = owed + share * (spike.interval - of_previous)

            own_gap, owed_time, owed_lead = gap, upcoming, lead
            slot += _ONE
            spike = spikes[slot]
            in_window = repeated(spike.interval)
        cursors[a] = slot
        store(pairs, a, _OWN_GAP, own_gap)
        store(pairs, a, _OTHER_GAP, other_gap)
        store(pairs, a, _OWED, owed)
        store(pairs, a, _OWED_TIME, owed_time)
        store(pairs, a, _OWED_LEAD, owed_lead)
        store(pairs, a, _TOTAL, total)


@inner
def _finish(spikes: NDArray[Any], strip: _Strip, entry: int, duration: float) -> None:
    """Settle what is owed, and add each train's own part of the segment after the last spike."""
    table, pairs = strip.table, strip.pairs
    previous, upcoming = load(table, entry, _PREVIOUS), load(table, entry, _NEXT)
    interval = load(table, entry, _INTERVAL)
    for a in range(len(pairs)):
        last, after = spikes[strip.cursors[a] - _ONE], spikes[strip.cursors[a]]
        lead = load(pairs, a, _OWED_LEAD)
        gap = minimum(lead, after.interval - lead)
        # If b is still waiting for its auxiliary spike, that takes the gap of the one before it.
        waiting = where_equal(previous, upcoming, gap, load(pairs, a, _OTHER_GAP))
        gap = where_equal(load(pairs, a, _OWED_TIME), upcoming, waiting, gap)
        both, length = after.interval + interval, duration - maximum(last.time, previous)
        rest = length / (both * both) * interval * load(pairs, a, _OWN_GAP)
        store(strip.halves, a, 0, load(pairs, a, _TOTAL) + load(pairs, a, _OWED) * gap + rest)
