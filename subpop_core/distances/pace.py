"""How fast this machine is, next to the reference core in which work is counted."""

from functools import cache
from time import perf_counter

import numpy as np

from .spike.distance import SPIKE
from .stream import spike_stream

_TRIALS, _SPIKES_PER_TRIAL = 48, 200


def seconds_here(work: float) -> float:
    """Turn seconds of the reference core into seconds of one core here. For estimates only."""
    return work * _slowness()


@cache
def _slowness() -> float:
    trains = np.sort(np.random.default_rng(0).random((_TRIALS, _SPIKES_PER_TRIAL)))
    stream = spike_stream(trains.ravel(), np.arange(_TRIALS + 1) * _SPIKES_PER_TRIAL, _TRIALS)
    assert SPIKE.pooled
    timings = []
    for _ in range(12):  # the quickest of several short runs is the one that nothing interrupted
        start = perf_counter()
        SPIKE.pooled(stream, np.ones((1, 1), dtype=bool), 1.0)
        timings.append(perf_counter() - start)
    return min(timings) / (1e-9 * SPIKE.nanoseconds(trains.size, _TRIALS))
