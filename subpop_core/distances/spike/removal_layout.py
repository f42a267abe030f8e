"""Pooled trains whose intervals know what becomes of them when one neuron is removed.

An interval changes only if the removed neuron fired one of its two spikes, or, for an interval at
the window's edge, one of the two that place its auxiliary spike. So it has three forms: as it is,
without the first of those two neurons, and without the second.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import kernel
from ..stream import SpikeStream
from .sweep_layout import SHORTEST

INTERVAL_RECORD = np.dtype(
    [
        ("labels", "f8", 2),  # the two neurons, to compare in lanes; NaN for none
        ("neurons", "u4", 2),  # the same, to index with; the number of neurons for none
        ("start", "f8", 4),  # for each form, and the first form again to fill four lanes
        ("length", "f8", 4),
        ("opener", "u4", 3),  # for each form, the spikes whose gaps hold at the start and the stop
        ("closer", "u4", 3),
    ]
)


class SpikesByTrial(NamedTuple):
    """Trial `a` has the spikes `starts[a]:starts[a + 1]`, in time order, of every neuron."""

    times: FloatArray
    neurons: NDArray[np.uint32]
    starts: IntArray


def spikes_by_trial(stream: SpikeStream) -> SpikesByTrial:
    neurons = np.empty(len(stream.times), dtype=np.uint32)
    neurons[stream.positions] = np.repeat(np.arange(len(stream.starts) - 1), np.diff(stream.starts))
    order = np.argsort(stream.trials, kind="stable")
    starts = np.searchsorted(stream.trials[order], np.arange(stream.n_trials + 1))
    return SpikesByTrial(stream.times[order], neurons[order], starts.astype(np.int64))


@kernel
def pooled_train(
    spikes: SpikesByTrial, trial: int, members: BoolArray, duration: float, changes: FloatArray
) -> tuple[FloatArray, IntArray]:
    """A trial's pooled spikes, and the neuron whose removal would take each away.

    A neuron without which the train would count as empty gets NaN in `changes` instead.
    """
    nobody, start, stop = len(members), spikes.starts[trial], spikes.starts[trial + 1]
    times, owners = np.empty(stop - start + 2), np.empty(stop - start + 2, dtype=np.int64)
    count, last = 0, -1.0
    for index in range(start, stop):
        time, neuron = spikes.times[index], np.int64(spikes.neurons[index])
        if time == last:
            if members[neuron] and neuron != owners[count - 1]:
                owners[count - 1] = nobody  # two neurons fired it, so it outlasts either
            continue
        times[count], owners[count] = time, neuron
        count += members[neuron]
        last = time if members[neuron] else last

    if last <= 0:
        times[0], times[1], owners[0], owners[1] = 0.0, duration, nobody, nobody
        return times[:2], owners[:2]
    earliest = count - 1
    while earliest > 0 and owners[earliest - 1] == owners[count - 1]:
        earliest -= 1
    if earliest == 0 or times[earliest - 1] == 0:
        changes[owners[count - 1]] = np.nan
        owners[earliest:count] = nobody
    return times[:count], owners[:count]


@kernel
def describe_intervals(
    times: FloatArray, owners: IntArray, nobody: int, duration: float, intervals: NDArray[Any]
) -> None:
    """Fill in a train's intervals. Its spike `k` ends its interval `k`."""
    count, run_neuron, run_opener, run_closer = len(times), -1, 0, 0
    for k in range(count + 1):
        interval = intervals[k]
        first = owners[k - 1 if k > 0 else min(1, count - 1)]
        second = owners[k if k < count else max(count - 2, 0)]
        interval.neurons[0], interval.neurons[1] = first, nobody if second == first else second
        for form in range(3):
            removed = -1
            if form and interval.neurons[form - 1] != nobody:
                removed = interval.neurons[form - 1]
            if form:
                interval.labels[form - 1] = removed if removed >= 0 else np.nan
            opener, closer = k - 1, k
            if removed == run_neuron and run_opener < k <= run_closer:
                opener, closer = run_opener, run_closer  # so that a long burst is walked only once
            while opener >= 0 and owners[opener] == removed:
                opener -= 1
            while closer < count and owners[closer] == removed:
                closer += 1
            if removed >= 0:
                run_neuron, run_opener, run_closer = removed, opener, closer
            if opener < 0:
                opener, stop = closer, times[closer]
                start = min(0.0, _mirrored(times, owners, removed, closer, 1))
            elif closer == count:
                closer, start = opener, times[opener]
                stop = max(duration, _mirrored(times, owners, removed, opener, -1))
            else:
                start, stop = times[opener], times[closer]
            interval.start[form] = start
            interval.length[form] = max(stop - start, duration * SHORTEST)
            interval.opener[form], interval.closer[form] = opener, closer
        interval.start[3], interval.length[3] = interval.start[0], interval.length[0]


@kernel
def _mirrored(times: FloatArray, owners: IntArray, removed: int, spike: int, step: int) -> float:
    """The next spike that stays, mirrored in this one; this one itself if no other stays."""
    other = spike + step
    while 0 <= other < len(owners) and owners[other] == removed:
        other += step
    return times[spike] - (times[other] - times[spike] if 0 <= other < len(owners) else 0.0)
