"""All pairwise SPIKE-distances of a subpopulation, many pairs per instruction.

The spikes of two trains cut the window into segments, on each of which the profile is linear. A
spike of trial `a` ends one segment for every other trial `b`, and the arithmetic is the same for
all of them. So the trials are taken a strip of WIDTH at a time, one in each lane:

1. `_tabulate` writes down the strip's current intervals after each of its spikes.
2. `_advance` walks every train `a`, looks up the table's entry for each spike, and adds the
   segment that the spike ends. It has no branch that depends on the spike times.
3. `_finish` adds what lies after the last spikes.

Each segment is counted once, by (a, b) or by (b, a), so a distance is the sum of the two.

A spike's "gap" is its distance to the nearest spike of the other train. The gap of b's next spike
is not known until `a` has passed it, so its weight is kept as `owed` and settled then.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray
from ...compiled.kernels import kernel
from ...compiled.lanes import (
    WIDTH,
    count_bits,
    empty_lanes,
    load,
    lowest_bit,
    maximum,
    minimum,
    prefetch,
    repeated,
    store,
    where_differ,
)
from ..stream import SpikeStream, most_spikes, pool
from .sweep_layout import Layout, empty_layout, lay_out

_ENTRIES = 400  # tabulated at a time: enough to make long loops, few enough to stay in the cache
_PREVIOUS, _NEXT, _INTERVAL, _SLOPE = range(4)
_OWN_GAP, _OTHER_GAP, _OWED, _OWED_TIME, _OWED_LEAD, _TOTAL = range(6)
_ONE, _WORD, _IN_WORD = np.uint64(1), np.uint64(6), np.uint64(63)


class _Strip(NamedTuple):
    """Work space for one strip of trials against all trials."""

    marks: NDArray[np.uint64]  # one bit per place in the stream: is this a spike of the strip?
    entries: NDArray[np.uint64]  # the table's entry at the start of each word of marks
    table: FloatArray  # (entries, 4, lanes)
    pairs: FloatArray  # (trials, 6, lanes)
    cursors: NDArray[np.uint64]  # each train's next slot
    identity: FloatArray  # (lanes, 1, lanes)
    halves: FloatArray  # (trials, strips, lanes): what (a, b) adds to the distance


def pooled_matrices(
    stream: SpikeStream,
    members: BoolArray,
    duration: float,
    variant: tuple[float, bool] | None = None,
) -> FloatArray:
    """(sets, trials, trials) distances. `variant` is (adaptive threshold, rate-independent)."""
    n_trials = stream.n_trials
    layout = empty_layout(most_spikes(stream, members), n_trials)
    marks, entries = np.empty((2, len(layout.times) // 64 + 1), dtype=np.uint64)
    strip = _Strip(
        marks=marks,
        entries=entries,
        table=empty_lanes(_ENTRIES + 64, 4),
        pairs=empty_lanes(n_trials, 6),
        cursors=np.empty(n_trials, dtype=np.uint64),
        identity=np.eye(WIDTH).reshape(WIDTH, 1, WIDTH),
        halves=empty_lanes(n_trials, -(-n_trials // WIDTH)),
    )
    distances = np.empty((len(members), n_trials, n_trials))
    _sweep(stream, members, float(duration), variant, layout, strip, distances)
    return distances


@kernel
def _sweep(
    stream: SpikeStream,
    members: BoolArray,
    duration: float,
    variant: Any,
    layout: Layout,
    strip: _Strip,
    distances: FloatArray,
) -> None:
    begin, halves = len(layout.starts), strip.halves.reshape(stream.n_trials, -1)
    for row in range(len(members)):
        count = pool(stream, members[row], layout.times[begin:], layout.trials[begin:])
        words = lay_out(layout, count, duration) // 64 + 1
        for number in range(strip.halves.shape[1]):
            _begin(layout, strip, number, words)
            word = entry = np.int64(0)
            while word < words:
                word, entry = _tabulate(layout, strip, word, words, entry)
                _advance(layout.spikes, strip, np.uint64(64 * word), variant)
            _finish(layout.spikes, strip, number, entry, duration, variant)
        matrix, scale = distances[row], 2 / duration
        for a in range(np.uint64(len(matrix))):
            for b in range(np.uint64(len(matrix))):
                matrix[a, b] = min(max((halves[a, b] + halves[b, a]) * scale, 0.0), 1.0)
            matrix[a, a] = 0.0


@kernel
def _begin(layout: Layout, strip: _Strip, number: int, words: int) -> None:
    """Mark the strip's spikes, and put every train before its first spike."""
    spikes, starts, marks, first = layout.spikes, layout.starts, strip.marks, strip.table[0]
    marks[:words] = 0
    strip.pairs.reshape(-1)[:] = 0.0
    for trial in range(len(strip.cursors)):
        strip.cursors[trial] = starts[trial] + 1
    for lane in range(WIDTH):
        trial = number * WIDTH + lane
        slot = starts[min(trial, len(starts) - 2)]  # spare lanes need only be finite
        first[_PREVIOUS, lane], first[_NEXT, lane] = spikes[slot].time, spikes[slot + 1].time
        first[_INTERVAL, lane], first[_SLOPE, lane] = spikes[slot + 1].interval, 0.0
        if trial < len(starts) - 1:
            for spike in spikes[slot + 1 : starts[trial + 1] - 1]:
                marks[spike.place >> _WORD] |= _ONE << (spike.place & _IN_WORD)


@kernel
def _tabulate(layout: Layout, strip: _Strip, word: int, words: int, last: int) -> tuple[int, int]:
    """Refill the table, going on from its `last` entry. Return the next word and the last entry."""
    spikes, table, entry = layout.spikes, strip.table, 0
    previous, upcoming = load(table, last, _PREVIOUS), load(table, last, _NEXT)
    interval, slope = load(table, last, _INTERVAL), load(table, last, _SLOPE)
    _write_entry(table, entry, previous, upcoming, interval, slope)
    while word < words and entry < _ENTRIES:
        strip.entries[word], bits = entry, strip.marks[word]
        while bits:
            place = np.uint64(64 * word) + lowest_bit(bits)
            bits &= bits - _ONE
            spike, following = spikes[layout.slots[place]], spikes[layout.slots[place] + _ONE]
            lane = load(strip.identity, layout.trials[place] & (WIDTH - 1), 0)
            previous = where_differ(lane, 0.0, spike.time, previous)
            upcoming = where_differ(lane, 0.0, following.time, upcoming)
            interval = where_differ(lane, 0.0, following.interval, interval)
            slope = where_differ(lane, 0.0, following.slope, slope)
            entry += 1
            _write_entry(table, entry, previous, upcoming, interval, slope)
        word += 1
    return word, entry


@kernel
def _write_entry(
    table: FloatArray, entry: int, previous: Any, upcoming: Any, interval: Any, slope: Any
) -> None:
    store(table, entry, _PREVIOUS, previous)
    store(table, entry, _NEXT, upcoming)
    store(table, entry, _INTERVAL, interval)
    store(table, entry, _SLOPE, slope)


@kernel
def _advance(spikes: NDArray[Any], strip: _Strip, stop: int, variant: Any) -> None:
    """Add the segments that end at any train's spikes before place `stop`."""
    marks, entries, table, pairs, cursors, _, _ = strip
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
            word, earlier = spike.place >> _WORD, (_ONE << (spike.place & _IN_WORD)) - _ONE
            entry = entries[word] + count_bits(marks[word] & earlier)
            upcoming = load(table, entry, _NEXT)
            lag, lead = spike.time - load(table, entry, _PREVIOUS), upcoming - spike.time

            # Where b has fired since a's last spike, those spikes lie inside a's interval.
            settled = total + owed * minimum(owed_lead, spike.interval - owed_lead)
            total = where_differ(owed_time, upcoming, settled, total)
            owed = where_differ(owed_time, upcoming, 0.0, owed)
            new_gap = minimum(spike.interval - lag, lag)
            other_gap = where_differ(owed_time, upcoming, new_gap, other_gap)

            # A linear profile's mean is its value in the middle of the segment.
            length, gap = minimum(in_window, lag), minimum(lag, lead)
            own_middle = gap + (own_gap - gap) * (length * spike.slope)
            own, other, norm = _weights(spike.interval, load(table, entry, _INTERVAL), variant)
            of_previous = (2.0 * lead + length) * (load(table, entry, _SLOPE) * other)
            share = length / norm
            total = total + share * (own * own_middle + of_previous * other_gap)
            owed = owed + share * (other - of_previous)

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


@kernel
def _weights(own_interval: float, other_interval: Any, variant: Any) -> tuple[Any, Any, Any]:
    """The profile is 2 × (own weight × own gap + other weight × other gap) / norm."""
    both = own_interval + other_interval
    if variant is None:  # decided when compiling
        return other_interval, repeated(own_interval), both * both
    threshold, rate_independent = variant
    norm = both * maximum(both, 2 * threshold)
    if rate_independent:
        return 0.5 * both, 0.5 * both, norm
    return other_interval, repeated(own_interval), norm


@kernel
def _finish(
    spikes: NDArray[Any], strip: _Strip, number: int, entry: int, duration: float, variant: Any
) -> None:
    """Settle what is owed, and add each train's own part of the segment after the last spike."""
    table, pairs = strip.table, strip.pairs
    previous, upcoming = load(table, entry, _PREVIOUS), load(table, entry, _NEXT)
    for a in range(len(pairs)):
        last, after = spikes[strip.cursors[a] - _ONE], spikes[strip.cursors[a]]
        lead = load(pairs, a, _OWED_LEAD)
        gap = minimum(lead, after.interval - lead)
        # If b is still waiting for its auxiliary spike, that takes the gap of the one before it.
        waiting = where_differ(previous, upcoming, load(pairs, a, _OTHER_GAP), gap)
        gap = where_differ(load(pairs, a, _OWED_TIME), upcoming, gap, waiting)
        own, _, norm = _weights(after.interval, load(table, entry, _INTERVAL), variant)
        rest = (duration - maximum(last.time, previous)) / norm * own * load(pairs, a, _OWN_GAP)
        store(strip.halves, a, number, load(pairs, a, _TOTAL) + load(pairs, a, _OWED) * gap + rest)
