"""Pooled trains, laid out as the sweep reads them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import kernel
from ..stream import Indices

# `interval` is the one that ends at this spike, and `slope` half its inverse, or zero where the
# interval touches an auxiliary spike. `place` is the spike's place in the pooled stream.
_SPIKE_RECORDS: dict[type, np.dtype[Any]] = {
    number: np.dtype([("time", f), ("interval", f), ("slope", f), ("place", f.replace("f", "u"))])
    for number, f in ((np.float64, "f8"), (np.float32, "f4"))
}
_NEVER = 2**32 - 1  # the place of the auxiliary spike that ends a train
SHORTEST = 1e-100  # of the window; the square of a shorter interval could round to zero
SHORTEST_IN_FLOAT32 = 1e-12


class Layout(NamedTuple):
    """One subpopulation's spikes, in two orders.

    `times` and `trials` are the pooled stream, which starts at or before place `len(starts)`.
    `spikes[starts[a]:starts[a + 1]]` is the train of trial `a` between its two auxiliary spikes,
    and `spikes[slots[place]]` the spike at a place in the stream.
    """

    times: FloatArray
    trials: Indices
    slots: Indices
    spikes: NDArray[Any]
    starts: IntArray
    shortest: float


def empty_layout(most_spikes: int, n_trials: int, number: type) -> Layout:
    room = most_spikes + 4 * n_trials + 1
    trials, slots = np.empty((2, room), dtype=np.uint32)
    starts = np.zeros(n_trials + 1, dtype=np.int64)
    spikes = np.empty(room, dtype=_SPIKE_RECORDS[number])
    shortest = SHORTEST if number is np.float64 else SHORTEST_IN_FLOAT32
    return Layout(np.empty(room), trials, slots, spikes, starts, shortest)


@kernel
def lay_out(layout: Layout, count: int, duration: float) -> int:
    """Deal the `count` pooled spikes out to their trains, and return where the stream ends."""
    times, trials, slots, spikes, starts, shortest = layout
    n_trials, shortest = len(starts) - 1, duration * shortest
    begin, end = len(starts), len(starts) + count

    sizes, at_start = np.zeros(n_trials, dtype=np.uint32), np.zeros(n_trials, dtype=np.uint32)
    for place in range(np.uint64(begin), np.uint64(end)):
        sizes[trials[place]] += 1
    for place in range(begin, end):
        if times[place] > 0:
            break
        at_start[trials[place]] = 1

    # An empty train, and one whose only spike is on the start, count as one spike on each edge.
    free = np.empty(n_trials, dtype=np.uint32)
    for trial in range(n_trials):
        if sizes[trial] == at_start[trial]:
            if sizes[trial] == 0:
                begin -= 1
                times[begin], trials[begin] = 0.0, trial
            times[end], trials[end] = duration, trial
            end += 1
            sizes[trial] = 2
        starts[trial + 1] = starts[trial] + sizes[trial] + 2
        spikes[starts[trial]].time = 0.0
        free[trial] = starts[trial] + 1

    one = np.uint32(1)  # signed arithmetic would bring back the test for negative indices
    for place in range(np.uint64(begin), np.uint64(end)):
        slot = slots[place] = free[trials[place]]
        free[trials[place]] = slot + one
        spike, previous = spikes[slot], spikes[slot - one].time
        spike.time, spike.place = times[place], place
        interval = max(spike.time - previous, shortest)
        spike.interval, spike.slope = interval, 0.5 / interval

    for trial in range(n_trials):
        before, first = spikes[starts[trial]], spikes[starts[trial] + 1]
        last, after = spikes[starts[trial + 1] - 2], spikes[starts[trial + 1] - 1]
        after.time, after.place = duration, _NEVER
        if sizes[trial] > 1:
            before.time = min(0.0, first.time - spikes[starts[trial] + 2].interval)
            after.time = max(duration, last.time + last.interval)
        first.interval, first.slope = max(first.time - before.time, shortest), 0.0
        after.interval, after.slope = max(after.time - last.time, shortest), 0.0
    return end
