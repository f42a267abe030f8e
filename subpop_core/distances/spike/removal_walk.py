"""One train against a strip of others: what each removal does to the segments that its spikes end.

A removal changes two things. It changes intervals: a segment lies in one interval of each train,
so it is worked out anew without each of their four neurons. And it changes the gaps of nearby
spikes, on which the distance depends linearly: that part is the change of each gap times the
spike's weight, and the four add only what it leaves out.

Step `k` is the segment that the train's spike `k` ends; one more ends at the window's edge. A
spike's *gaps* are five values: its gap in each form of the other train's interval around it, and
that interval's labels. Those of the lanes' spikes are found as the walk passes them: forwards for
the spikes that open the lanes' intervals, and backwards for those that close them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import FloatArray
from ...compiled.kernels import inner
from ...compiled.lanes import (
    WIDTH,
    load,
    maximum,
    minimum,
    prefetch,
    repeated,
    store,
    where_equal,
    where_less,
)
from .removal_layout import FIRST, OFFSET, OUTLINE, RATE, SECOND, START, STOP

CHANGE, TABLE_FIELDS = OUTLINE, OUTLINE + 2  # what an entry's two neurons change
_OWN, _OPENING, _BEYOND, STEP_FIELDS = 0, 5, 10, 11
_AHEAD = 6  # steps, by which the table is fetched into the cache
_OWED = _OPENING  # written when that has been read


@inner
def walk(
    train: NDArray[Any],
    entries: NDArray[Any],
    table: FloatArray,
    duration: float,
    weight: Any,
    steps: FloatArray,
    by_neuron: FloatArray,
) -> None:
    """Add the changes to `by_neuron` for the train's neurons, and to the table for the lanes'."""
    _find_gaps(train, entries, table, steps)
    _add_segments(train, entries, table, duration, weight, steps, by_neuron)
    first = second = weight * 0.0
    for k in range(len(train) - 1):  # what the gaps of the lanes' closing spikes change
        first, second = first + load(steps, k, _OWED), second + load(steps, k, _OWED + 1)
        time, after = load(steps, k, _OWED + 2), train[k + 1]
        stop = after.outline[STOP]
        _add(by_neuron, after.neurons[0], 0, where_less(stop, time, 0.0, first))
        _add(by_neuron, after.neurons[1], 0, where_less(stop, time, 0.0, second))
        first, second = where_less(stop, time, first, 0.0), where_less(stop, time, second, 0.0)


@inner
def _find_gaps(
    train: NDArray[Any], entries: NDArray[Any], table: FloatArray, steps: FloatArray
) -> None:
    """`beyond` is the gap of the spike that opens a lane's interval without its first neuron."""
    beyond = label = load(table, 0, START) * 0.0
    opening = beyond, beyond, beyond, beyond, beyond
    for k in range(len(train)):
        own, entry = train[k], entries[k]
        _fetch(table, entries[min(k + _AHEAD, len(train) - 1)])
        start, time = own.outline[START], own.outline[STOP]
        for form in range(3):
            gap = _gap(time, load(table, entry, START + form), load(table, entry, STOP + form))
            store(steps, k, _OWN + form, gap)
        last_label, label = label, load(table, entry, FIRST)
        store(steps, k, _OWN + 3, label)
        store(steps, k, _OWN + 4, load(table, entry, SECOND))

        spike = load(table, entry, START + 1)
        known = where_equal(label, last_label, beyond, _without(label, opening))
        beyond = where_less(spike, start, known, _gap_in(own, spike, label))
        spike = load(table, entry, START)
        opening = _gaps_unless(spike, start, opening, own, spike)
        for field in range(5):
            store(steps, k, _OPENING + field, opening[field])
        store(steps, k, _BEYOND, beyond)


@inner
def _add_segments(
    train: NDArray[Any],
    entries: NDArray[Any],
    table: FloatArray,
    duration: float,
    weight: Any,
    steps: FloatArray,
    by_neuron: FloatArray,
) -> None:
    beyond = label = carried = owed_first = owed_second = weight * 0.0
    closing, after = (beyond, beyond, beyond, beyond, beyond), train[len(train) - 1]
    last = _without(after.outline[SECOND], _gaps_at(steps, len(train) - 2, _OWN))
    bridge, zero = (last, last), duration - duration
    scale = 0.5 * weight  # both trains of a pair count the last segment
    for k in range(len(train) - 1, -1, -1):
        own, entry = train[k], entries[k]
        stop, spike = after.outline[STOP], load(table, entry, STOP + 2)
        last_label, label = label, load(table, entry, SECOND)
        known = where_equal(label, last_label, beyond, _without(label, closing))
        beyond = where_less(stop, spike, known, _gap_in(after, spike, label))
        closes, opens = load(table, entry, STOP), load(table, entry, START)
        closing = _gaps_unless(stop, closes, closing, after, closes)

        # The segment as it is: a linear profile's mean is its value in the middle.
        start, end = maximum(opens, max(own.outline[START], zero)), min(own.outline[STOP], duration)
        share, middle = (end - start) * scale, (end + start) * 0.5
        own_length, length = own.length[0], closes - opens
        unit = share / ((own_length + length) * (own_length + length))
        own_weight, other_weight = unit * length, unit * own_length
        own_at, at = _own_position(own, 0, middle), _position(table, entry, 0, middle)
        of_closing = other_weight * at
        of_opening = other_weight - of_closing
        opening, first = _gaps_at(steps, k, _OPENING), load(table, entry, FIRST)
        before = _gaps_at(steps, max(k - 1, 0), _OWN)
        here = (*_gaps_at(steps, k, _OWN)[:3], first, label)

        # Without each of the lanes' neurons, unless the train's interval has it too.
        mine, yours = own.outline[FIRST], own.outline[SECOND]
        near, far = _without(first, opening), _without(first, closing)
        own_gap = _between(_without(first, before), here[1], own_at)
        old = own_weight * own_gap + of_opening * near + of_closing * far
        near, far = load(steps, k, _BEYOND), where_equal(first, label, beyond, far)
        gap_1 = _between(near, far, _position(table, entry, 1, middle))
        length_1 = load(table, entry, STOP + 1) - load(table, entry, START + 1)
        change = _segment(share, own_gap, own_length, gap_1, length_1) - old
        change_1 = where_equal(first, mine, 0.0, where_equal(first, yours, 0.0, change))

        near, far = _without(label, opening), _without(label, closing)
        own_gap = _between(_without(label, before), here[2], own_at)
        old = own_weight * own_gap + of_opening * near + of_closing * far
        gap_2 = _between(near, beyond, _position(table, entry, 2, middle))
        length_2 = spike - load(table, entry, START + 2)
        change = _segment(share, own_gap, own_length, gap_2, length_2) - old
        change_2 = where_equal(label, mine, 0.0, where_equal(label, yours, 0.0, change))

        # What the gaps change. Each spike's weight goes to the interval that the spike lies in.
        carried = carried + own_weight * own_at
        _add(table, entry, CHANGE, change_1 + carried * (here[1] - here[0]))
        _add(table, entry, CHANGE + 1, change_2 + carried * (here[2] - here[0]))
        carried = own_weight - own_weight * own_at
        store(steps, k, _OWED, of_closing * (closing[1] - closing[0]))
        store(steps, k, _OWED + 1, of_closing * (closing[2] - closing[0]))
        store(steps, k, _OWED + 2, closes)
        owed_first = owed_first + of_opening * (opening[1] - opening[0])
        owed_second = owed_second + of_opening * (opening[2] - opening[0])

        # Without each of the train's neurons. Its second form is the next interval's first.
        near = _without(mine, _gaps_at(steps, own.opener, _OWN))
        far = where_equal(repeated(mine), yours, bridge[1], _without(mine, here))
        bridges = (near, far), bridge
        for side in range(2):
            neuron, (near, far) = own.outline[FIRST + side], bridges[side]
            gap = _between(_without(neuron, opening), _without(neuron, closing), at)
            own_gap = _between(_without(neuron, before), _without(neuron, here), own_at)
            old = own_weight * own_gap + other_weight * gap
            change = _segment(
                share,
                _between(near, far, _own_position(own, 1 + side, middle)),
                own.length[1 + side],
                _without(neuron, (gap, gap_1, gap_2, first, label)),
                _without(neuron, (length, length_1, length_2, first, label)),
            )
            due = where_less(opens, own.outline[START], 0.0, (owed_first, owed_second)[side])
            _add(by_neuron, own.neurons[side], 0, change - old + due)
        owed_first = where_less(opens, own.outline[START], owed_first, 0.0)
        owed_second = where_less(opens, own.outline[START], owed_second, 0.0)
        after, bridge, scale = own, bridges[0], weight


@inner
def _segment(share: Any, own_gap: Any, own_length: float, gap: Any, length: Any) -> Any:
    both = own_length + length
    return (own_gap * length + gap * own_length) * (share / (both * both))


@inner
def _gaps_unless(one: Any, other: Any, known: Any, own: Any, time: Any) -> Any:
    """The gaps of spikes in an interval of the train; but those `known` where `one < other`."""
    return (
        where_less(one, other, known[0], _gap(time, own.outline[START], own.outline[STOP])),
        where_less(one, other, known[1], _gap(time, own.outline[START + 1], own.outline[STOP + 1])),
        where_less(one, other, known[2], _gap(time, own.outline[START + 2], own.outline[STOP + 2])),
        where_less(one, other, known[3], own.outline[FIRST]),
        where_less(one, other, known[4], own.outline[SECOND]),
    )


@inner
def _gap_in(own: Any, time: Any, neuron: Any) -> Any:
    labels = own.outline[FIRST], own.outline[SECOND]
    starts = own.outline[START], own.outline[START + 1], own.outline[START + 2]
    stops = own.outline[STOP], own.outline[STOP + 1], own.outline[STOP + 2]
    return _gap(time, _without(neuron, starts + labels), _without(neuron, stops + labels))


@inner
def _gaps_at(steps: FloatArray, k: int, field: int) -> Any:
    first, second = load(steps, k, field + 3), load(steps, k, field + 4)
    return (
        load(steps, k, field),
        load(steps, k, field + 1),
        load(steps, k, field + 2),
        first,
        second,
    )


@inner
def _without(neuron: Any, forms: Any) -> Any:
    """Of three values and two labels, the value that holds when this neuron is removed."""
    unless_first = where_equal(neuron, forms[4], forms[2], forms[0])
    return where_equal(neuron, forms[3], forms[1], unless_first)


@inner
def _gap(time: Any, start: Any, stop: Any) -> Any:
    return minimum(time - start, stop - time)


@inner
def _position(table: FloatArray, entry: int, form: int, time: Any) -> Any:
    return time * load(table, entry, RATE + form) + load(table, entry, OFFSET + form)


@inner
def _own_position(own: Any, form: int, time: Any) -> Any:
    return time * own.outline[RATE + form] + own.outline[OFFSET + form]


@inner
def _between(opening: Any, closing: Any, position: Any) -> Any:
    return opening + (closing - opening) * position


@inner
def _add(array: FloatArray, row: int, field: int, lanes: Any) -> None:
    store(array, row, field, load(array, row, field) + lanes)


@inner
def _fetch(table: FloatArray, entry: Any) -> None:
    for line in range(TABLE_FIELDS * WIDTH // 8):
        prefetch(table, (np.int64(entry) * TABLE_FIELDS * WIDTH + 8 * line) * (8 // table.itemsize))
