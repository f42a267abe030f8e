"""Pooled trains whose intervals know what becomes of them when one neuron is removed.

An interval changes only if the removed neuron fired one of its two spikes, or, for an interval at
the window's edge, one of the two that place its auxiliary spike. So it has three forms: as it is,
without the first of those two neurons, and without the second.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import inner, kernel
from ..stream import SpikeStream

# An interval's outline. Its two neurons are its labels; the rest comes once for each form. At time
# t, the closing spike's gap counts `t * RATE + OFFSET`, and the opening one's the rest. An
# auxiliary spike's counts nothing.
START, STOP, FIRST, SECOND, RATE, OFFSET, OUTLINE = 0, 3, 6, 7, 8, 11, 14


def interval_record(number: type) -> np.dtype[Any]:
    return np.dtype(
        [
            ("outline", number, OUTLINE),
            ("length", number, 3),
            ("neurons", "u4", 2),  # the labels, to index with; the second is nobody if they are one
            ("opener", "u4"),  # the spike whose gap holds at its start without the first
            ("place", "u8"),  # of the spike that ends it, among all trials' spikes
        ],
        align=True,
    )


class SpikesByTrial(NamedTuple):
    """Trial `a` has the spikes `starts[a]:starts[a + 1]`, in time order, of every neuron.

    `places` order all spikes in time, and leave room before and after for each trial's edges.
    """

    times: FloatArray
    neurons: NDArray[np.uint32]
    places: NDArray[np.uint32]
    starts: IntArray


def spikes_by_trial(stream: SpikeStream) -> SpikesByTrial:
    neurons = np.empty(len(stream.times), dtype=np.uint32)
    neurons[stream.positions] = np.repeat(np.arange(len(stream.starts) - 1), np.diff(stream.starts))
    order = np.argsort(stream.trials, kind="stable")
    starts = np.searchsorted(stream.trials[order], np.arange(stream.n_trials + 1))
    places = (order + stream.n_trials).astype(np.uint32)
    return SpikesByTrial(stream.times[order], neurons[order], places, starts.astype(np.int64))


@kernel
def pooled_train(
    spikes: SpikesByTrial, trial: int, members: BoolArray, duration: float, changes: FloatArray
) -> tuple[FloatArray, IntArray, IntArray]:
    """A trial's pooled spikes, the neuron whose removal would take each away, and their places.

    A neuron without which the train would count as empty gets NaN in `changes` instead.
    """
    nobody, start, stop = len(members), spikes.starts[trial], spikes.starts[trial + 1]
    times, owners = np.empty(stop - start + 2), np.empty(stop - start + 2, dtype=np.int64)
    places, count, last = np.empty_like(owners), 0, -1.0
    for index in range(start, stop):
        time, neuron = spikes.times[index], np.int64(spikes.neurons[index])
        if time == last:
            if members[neuron] and neuron != owners[count - 1]:
                owners[count - 1] = nobody  # two neurons fired it, so it outlasts either
            continue
        times[count], owners[count], places[count] = time, neuron, spikes.places[index]
        count += members[neuron]
        last = time if members[neuron] else last

    if last <= 0:
        times[0], times[1], owners[0], owners[1] = 0.0, duration, nobody, nobody
        places[0], places[1] = trial, len(spikes.starts) - 1 + len(spikes.times) + trial
        return times[:2], owners[:2], places[:2]
    earliest = count - 1
    while earliest > 0 and owners[earliest - 1] == owners[count - 1]:
        earliest -= 1
    if earliest == 0 or times[earliest - 1] == 0:
        changes[owners[count - 1]] = np.nan
        owners[earliest:count] = nobody
    return times[:count], owners[:count], places[:count]


@inner
def describe_intervals(
    times: FloatArray,
    owners: IntArray,
    nobody: int,
    duration: float,
    shortest: float,
    intervals: NDArray[Any],
) -> None:
    """Fill in a train's intervals. Its spike `k` ends its interval `k`."""
    count, run_neuron, run_opener, run_closer = len(times), -1, 0, 0
    for k in range(count + 1):
        interval = intervals[k]
        first = owners[k - 1 if k > 0 else min(1, count - 1)]
        second = owners[k if k < count else max(count - 2, 0)]
        interval.neurons[0], interval.neurons[1] = first, nobody if second == first else second
        interval.outline[FIRST], interval.outline[SECOND] = first, second
        for form in range(3):
            removed = (-1, first, second)[form]
            removed = -1 if removed == nobody else removed
            opener, closer = k - 1, k
            if removed == run_neuron and run_opener < k <= run_closer:
                opener, closer = run_opener, run_closer  # so that a long burst is walked only once
            while opener >= 0 and owners[opener] == removed:
                opener -= 1
            while closer < count and owners[closer] == removed:
                closer += 1
            if removed >= 0:
                run_neuron, run_opener, run_closer = removed, opener, closer
            pinned = opener < 0
            if opener < 0:
                opener, stop = closer, times[closer]
                start = min(0.0, _mirrored(times, owners, removed, closer, 1))
            elif closer == count:
                closer, start = opener, times[opener]
                stop = max(duration, _mirrored(times, owners, removed, opener, -1))
            else:
                start, stop = times[opener], times[closer]
            length = interval.length[form] = max(stop - start, shortest)
            interval.outline[START + form], interval.outline[STOP + form] = start, stop
            rate = interval.outline[RATE + form] = (opener != closer and stop > start) / length
            interval.outline[OFFSET + form] = pinned - start * rate
            if form == 1:
                interval.opener = opener


@inner
def _mirrored(times: FloatArray, owners: IntArray, removed: int, spike: int, step: int) -> float:
    """The next spike that stays, mirrored in this one; this one itself if no other stays."""
    other = spike + step
    while 0 <= other < len(owners) and owners[other] == removed:
        other += step
    return times[spike] - (times[other] - times[spike] if 0 <= other < len(owners) else 0.0)
