"""All spikes of a recording in one time-ordered stream, so that pooling needs no sorting."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..compiled.kernels import kernel
from ..compiled.lanes import lowest_bit

Indices = NDArray[np.uint32]  # unsigned, so that kernels skip the test for negative indices


class SpikeStream(NamedTuple):
    """`times` and `trials` are ordered by time and then trial. Neuron `n` fired the spikes at
    `positions[starts[n]:starts[n + 1]]`.
    """

    times: FloatArray
    trials: Indices
    positions: Indices
    starts: IntArray
    n_trials: int


def spike_stream(times: FloatArray, offsets: IntArray, n_trials: int) -> SpikeStream:
    """From trains that lie end to end, neuron by neuron and then trial by trial."""
    trains = np.arange(len(offsets) - 1)
    trials = np.repeat((trains % n_trials).astype(np.uint32), np.diff(offsets))
    order = np.lexsort((trials, times))
    positions = np.empty(len(order), dtype=np.uint32)
    positions[order] = np.arange(len(order), dtype=np.uint32)
    starts = offsets[::n_trials].astype(np.int64)
    return SpikeStream(times[order], trials[order], positions, starts, int(n_trials))


@kernel
def most_spikes(stream: SpikeStream, members: BoolArray) -> int:
    """The largest number of spikes that any of these subpopulations fired."""
    most = 0
    for row in range(len(members)):
        spikes = 0
        for neuron in range(members.shape[1]):
            spikes += members[row, neuron] * (stream.starts[neuron + 1] - stream.starts[neuron])
        most = max(most, spikes)
    return most


@kernel
def pool(stream: SpikeStream, members: BoolArray, times: FloatArray, trials: Indices) -> int:
    """Copy the members' spikes in stream order, merging equal ones, and return their number."""
    one, shift, low_bits = np.uint64(1), np.uint64(6), np.uint64(63)
    marks: Any = np.zeros(len(stream.times) // 64 + 1, dtype=np.uint64)
    for neuron in range(len(members)):
        if members[neuron]:
            for position in stream.positions[stream.starts[neuron] : stream.starts[neuron + 1]]:
                marks[position >> shift] |= one << (position & low_bits)

    count, last_time, last_trial = np.uint64(0), -1.0, np.uint32(0)
    for word in range(len(marks)):
        bits = marks[word]
        while bits:
            position = np.uint64(64 * word) + lowest_bit(bits)
            bits &= bits - one
            time, trial = stream.times[position], stream.trials[position]
            times[count], trials[count] = time, trial
            count += np.uint64((time != last_time) | (trial != last_trial))
            last_time, last_trial = time, trial
    return np.int64(count)  # type: ignore[return-value]


@kernel
def pooled_trains(stream: SpikeStream, members: BoolArray) -> tuple[FloatArray, IntArray]:
    """One subpopulation's trains end to end, and their offsets."""
    room = most_spikes(stream, members.reshape(1, len(members)))
    times, trials = np.empty(room), np.empty(room, dtype=np.uint32)
    count = pool(stream, members, times, trials)
    offsets = np.zeros(stream.n_trials + 1, dtype=np.int64)
    for spike in range(count):
        offsets[trials[spike] + 1] += 1
    for trial in range(stream.n_trials):
        offsets[trial + 1] += offsets[trial]
    free, trains = offsets.copy(), np.empty(count)
    for spike in range(count):
        trains[free[trials[spike]]] = times[spike]
        free[trials[spike]] += 1
    return trains, offsets


def of_trials(stream: SpikeStream, kept: BoolArray) -> SpikeStream:
    """The stream of these trials alone, without sorting again."""
    if kept.all():
        return stream
    times, trials, positions, starts = _keep_trials(stream, kept)
    return SpikeStream(times, trials, positions, starts, int(kept.sum()))


@kernel
def _keep_trials(
    stream: SpikeStream, kept: BoolArray
) -> tuple[FloatArray, Indices, Indices, IntArray]:
    """A spike that is dropped is written too, and then overwritten, which saves a branch."""
    room, numbers, count = len(stream.times) + 1, np.empty(len(kept), np.uint32), np.uint64(0)
    for trial in range(len(kept)):
        numbers[trial] = count
        count += np.uint64(kept[trial])
    times, trials, count = np.empty(room), np.empty(room, np.uint32), np.uint64(0)
    moved = np.empty(room, np.uint32)
    for old in range(len(stream.times)):
        times[count], trials[count] = stream.times[old], numbers[stream.trials[old]]
        moved[old] = count
        count += np.uint64(kept[stream.trials[old]])
    positions, starts, count = np.empty(room, np.uint32), stream.starts.copy(), np.uint64(0)
    for neuron in range(len(starts) - 1):
        for position in stream.positions[stream.starts[neuron] : stream.starts[neuron + 1]]:
            positions[count] = moved[position]
            count += np.uint64(kept[stream.trials[position]])
        starts[neuron + 1] = count
    return times[: starts[-1]], trials[: starts[-1]], positions[: starts[-1]], starts
