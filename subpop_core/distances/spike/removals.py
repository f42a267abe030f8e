"""What the removal of each single neuron does to performance, for all of them in one pass.

A top-down step scores every set with one neuron fewer. Removing a neuron changes the profile only
near its spikes, so each segment of a pair of trains matters to a few neurons, however many there
are. The pass costs as much as a few dozen sweeps, and is as exact.

A removal changes two things. It changes intervals: a segment lies in one interval of each train,
so it is worked out anew for their four neurons, one in each lane. And it changes the gaps of
nearby spikes, on which the distance depends linearly: that part is the change of each gap times
the spike's weight, and the lanes add only what it leaves out.
"""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import kernel
from ...compiled.lanes import four_lanes, lane, load_four, minimum, store_four, where_differ
from .removal_layout import INTERVAL_RECORD, SpikesByTrial, describe_intervals, pooled_train

Block = tuple[range, range]

_LONGEST_SIDE, _MOST_SPIKES = 24, 100_000  # of a block's side, which bound its memory

# What a train's spike `k` and interval `k` are like next to one other train.
_PAIRED_RECORD = np.dtype(
    [
        ("gaps", "f8", 4),  # the spike's gap in each form of the other's interval around it
        ("labels", "f8", 2),  # that interval's neurons
        ("neurons", "u4", 2),
        ("weight", "f8"),  # what the distance gains per unit of the spike's gap
        ("level", "f8", 2),  # the gap at the start of the interval's two other forms
        ("rise", "f8", 2),  # and its slope along them
    ]
)


class _Trains(NamedTuple):
    """Train `k` has the slots `starts[k]:starts[k + 1]`: one a spike, and one at infinity."""

    times: FloatArray
    intervals: NDArray[Any]
    paired: NDArray[Any]  # (2, slots of one train): of the pair at hand
    starts: IntArray


_Train = tuple[FloatArray, NDArray[Any], NDArray[Any]]  # one train's part of the first three


def removal_nanoseconds(spikes: float, trials: int) -> float:
    """The cost of the whole pass, on the scale of `Distance.nanoseconds`."""
    return spikes * (80 + 19 * trials) + 150 * trials**2 + 400_000


def removal_blocks(spikes: float, trials: int) -> list[Block]:
    """All pairs of trials in parts, the large first. They must not depend on the workers."""
    trains_that_fit = math.ceil(_MOST_SPIKES * trials / (spikes + 1))
    side = min(math.ceil(trials / 4), _LONGEST_SIDE, trains_that_fit)
    ranges = [range(start, min(start + side, trials)) for start in range(0, trials, side)]
    return [*combinations(ranges, 2), *zip(ranges, ranges, strict=True)]


def removal_changes(
    spikes: SpikesByTrial,
    members: BoolArray,
    duration: float,
    weights: FloatArray,
    block: Block,
) -> FloatArray:
    """(neurons,) change of `(weights * distances).sum()` over a block of pairs of trials.

    NaN marks a neuron whose removal needs a sweep.
    """
    columns, rows = block
    trials = np.array([*rows] if rows == columns else [*columns, *rows], dtype=np.int64)
    return _block_changes(spikes, members, duration, weights, trials, len(rows), len(columns))


@kernel
def _block_changes(
    spikes: SpikesByTrial,
    members: BoolArray,
    duration: float,
    weights: FloatArray,
    trials: IntArray,
    rows: int,
    columns: int,
) -> FloatArray:
    """The block's columns are the first of `trials`, and its rows the last."""
    changes = np.zeros(len(members) + 1)
    trains = _lay_out(spikes, members, duration, trials, changes)
    for a in range(len(trials) - rows, len(trials)):
        for b in range(min(a, columns)):
            weight = 4 / duration * weights[trials[a], trials[b]]
            _add_pair(trains, a, b, duration, weight, changes)
    return changes[:-1]


@kernel
def _lay_out(
    spikes: SpikesByTrial,
    members: BoolArray,
    duration: float,
    trials: IntArray,
    changes: FloatArray,
) -> _Trains:
    room = longest = 0
    for trial in trials:
        slots = spikes.starts[trial + 1] - spikes.starts[trial] + 3
        room, longest = room + slots, max(longest, slots)
    trains = _Trains(
        np.empty(room),
        np.empty(room, dtype=INTERVAL_RECORD),
        np.empty((2, longest), dtype=_PAIRED_RECORD),
        np.zeros(len(trials) + 1, dtype=np.int64),
    )
    slot = 0
    for number in range(len(trials)):
        times, owners = pooled_train(spikes, trials[number], members, duration, changes)
        describe_intervals(times, owners, len(members), duration, trains.intervals[slot:])
        for k in range(len(times)):
            trains.times[slot + k] = abs(times[k])  # no −0, which would sort wrongly as a number
        slot += len(times) + 1
        trains.times[slot - 1], trains.starts[number + 1] = np.inf, slot
    return trains


@kernel
def _add_pair(
    trains: _Trains, a: int, b: int, duration: float, weight: float, changes: FloatArray
) -> None:
    times, intervals, paired, starts = trains
    of_a, of_b = slice(starts[a], starts[a + 1]), slice(starts[b], starts[b + 1])
    first = times[of_a], intervals[of_a], paired[0]
    second = times[of_b], intervals[of_b], paired[1]
    _find_gaps(first, second)
    _interpolate_gaps(first)
    _interpolate_gaps(second)
    _add_segments(first, second, duration, weight, changes)
    _add_gap_changes(first, changes)
    _add_gap_changes(second, changes)


@kernel
def _find_gaps(first: _Train, second: _Train) -> None:
    """Both trains' next spikes are written at every step: cheaper than a branch that chooses."""
    (times_a, intervals_a, paired_a), (times_b, intervals_b, paired_b) = first, second
    order_a, order_b = times_a.view(np.int64), times_b.view(np.int64)  # quicker to compare
    i, j = np.uint64(0), np.uint64(0)
    for _ in range(len(times_a) + len(times_b) - 2):
        takes_a = order_a[i] <= order_b[j]
        _place_in(intervals_b[j], times_a[i], paired_a[i])
        _place_in(intervals_a[i], times_b[j], paired_b[j])
        i, j = i + np.uint64(takes_a), j + np.uint64(not takes_a)


@kernel
def _place_in(around: Any, time: float, spike: Any) -> None:
    labels = around.labels[0], around.labels[1]
    neurons = around.neurons[0], around.neurons[1]
    lag = time - load_four(around.start)
    store_four(spike.gaps, minimum(lag, load_four(around.length) - lag))
    spike.labels[0], spike.labels[1] = labels
    spike.neurons[0], spike.neurons[1] = neurons
    spike.weight = 0.0


@kernel
def _interpolate_gaps(train: _Train) -> None:
    _, intervals, paired = train
    for k in range(len(intervals)):
        interval, record = intervals[k], paired[k]
        for form in range(1, 3):
            removed = interval.neurons[form - 1]
            opening = _one_gap_without(removed, paired[interval.opener[form]])
            closing = _one_gap_without(removed, paired[interval.closer[form]])
            record.level[form - 1] = opening
            record.rise[form - 1] = (closing - opening) / interval.length[form]


@kernel
def _one_gap_without(removed: int, spike: Any) -> Any:
    """If `removed` is no neuron, so may both of the spike's be: hence the fourth gap."""
    form = (removed == spike.neurons[0]) + 2 * (removed == spike.neurons[1])
    return spike.gaps[np.uint64(form)]


@kernel
def _add_segments(
    first: _Train, second: _Train, duration: float, weight: float, changes: FloatArray
) -> None:
    (times_a, intervals_a, paired_a), (times_b, intervals_b, paired_b) = first, second
    i, j, start = np.uint64(0), np.uint64(0), 0.0
    for _ in range(len(times_a) + len(times_b) - 1):
        a, b = intervals_a[i], intervals_b[j]
        stop, takes_a = min(times_a[i], times_b[j], duration), times_a[i] <= times_b[j]
        middle, share = 0.5 * (start + stop), weight * (stop - start)
        removed = four_lanes(a.labels[0], a.labels[1], b.labels[0], b.labels[1])

        old_share = share / (a.length[0] + b.length[0]) ** 2
        old_a, gap_a, length_a = _side(a, paired_a, i, removed, middle, old_share * b.length[0])
        old_b, gap_b, length_b = _side(b, paired_b, j, removed, middle, old_share * a.length[0])
        both = length_a + length_b
        change = (gap_a * length_b + gap_b * length_a) * (share / (both * both)) - (old_a + old_b)

        once = _in_form(removed, a.labels, change, 0.0, 0.0)  # a neuron of both has two lanes
        for k in range(2):
            changes[a.neurons[k]] += lane(change, k)
            changes[b.neurons[k]] += lane(once, k + 2)
        i, j, start = i + np.uint64(takes_a), j + np.uint64(not takes_a), stop


@kernel
def _side(
    interval: Any, paired: NDArray[Any], k: int, removed: Any, middle: float, weight: float
) -> tuple[Any, Any, Any]:
    """One train's side of a segment, without each lane's neuron. Adds to its spikes' weights.

    Gives its term with the new gaps in the old intervals, its new gap and its new interval.
    """
    opener, closer, record = paired[interval.opener[0]], paired[interval.closer[0]], paired[k]
    position = (middle - interval.start[0]) / interval.length[0]
    opening = _gap_without(removed, opener)
    gap = opening + (_gap_without(removed, closer) - opening) * position
    first = record.level[0] + record.rise[0] * (middle - interval.start[1])
    second = record.level[1] + record.rise[1] * (middle - interval.start[2])
    labels, lengths = interval.labels, interval.length
    new_gap = _in_form(removed, labels, gap, first, second)
    new_length = _in_form(removed, labels, lengths[0], lengths[1], lengths[2])
    opener.weight += weight - weight * position
    closer.weight += weight * position
    return gap * weight, new_gap, new_length


@kernel
def _add_gap_changes(train: _Train, changes: FloatArray) -> None:
    times, _, paired = train
    for spike in paired[: len(times) - 1]:
        for k in range(2):
            changes[spike.neurons[k]] += (spike.gaps[k + 1] - spike.gaps[0]) * spike.weight


@kernel
def _gap_without(removed: Any, spike: Any) -> Any:
    return _in_form(removed, spike.labels, spike.gaps[0], spike.gaps[1], spike.gaps[2])


@kernel
def _in_form(removed: Any, labels: Any, unchanged: Any, first: Any, second: Any) -> Any:
    """Choose the value that holds when this neuron, or each lane's, is removed."""
    return where_differ(
        removed, labels[0], where_differ(removed, labels[1], unchanged, second), first
    )
