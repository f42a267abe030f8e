"""One pass over the neurons, in which each distance matrix is made once and measured many ways."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...base.arrays import FloatArray
from ...distances.catalog import parse_distance
from ...distances.limits import threads_with_matrices
from ...distances.pooled import PooledDistances
from ...execution.control import Control, Progress
from ...recording import Recording

Measure = Callable[[FloatArray], tuple[FloatArray, ...]]
Measured = tuple[FloatArray, ...]

_CHUNKS, _MOST_WORK_PER_CHUNK = 64, 0.05


@dataclass(frozen=True, eq=False)
class _Scan:
    distances: PooledDistances
    measures: Sequence[Measure]


def scan_neurons(
    recording: Recording, distance: str, measures: Sequence[Measure], control: Control
) -> list[Measured]:
    """What each measure gives for every neuron's matrix, stacked along a first axis."""
    neurons, work = range(recording.n_neurons), matrices_nanoseconds(recording, distance) / 1e9
    size = math.ceil(len(neurons) / max(_CHUNKS, work / _MOST_WORK_PER_CHUNK))
    chunks = [neurons[start : start + size] for start in neurons[::size]]
    stacked: list[Measured] = []
    control.report(Progress(0.0, "Testing neurons"))
    control = replace(control, threads=threads_with_matrices(recording, control.thread_count))
    with control.workers(_Scan(PooledDistances(recording, distance), measures)) as workers:
        for neuron, row in enumerate(chain.from_iterable(workers.map(_measure, chunks))):
            stacked = stacked or [_room_for(measured, len(neurons)) for measured in row]
            for whole, part in zip(chain(*stacked), chain(*row), strict=True):
                whole[neuron] = part
            if neuron % size == size - 1 or neuron == neurons[-1]:
                control.report(Progress((neuron + 1) / len(neurons), "Testing neurons"))
    return stacked


def matrices_nanoseconds(recording: Recording, distance: str) -> float:
    """The cost of every neuron's distance matrix."""
    cost = parse_distance(distance).definition.nanoseconds
    spikes = recording.spike_counts.sum(axis=1)
    writing = 30_000 + 4 * recording.n_trials**2
    return sum(writing + cost(float(count), recording.n_trials) for count in spikes)


def _room_for(measured: Measured, neurons: int) -> Measured:
    return tuple(np.empty((neurons, *part.shape), part.dtype) for part in measured)


def _measure(scan: _Scan, neurons: range) -> list[list[Measured]]:
    return [_measure_one(scan, neuron) for neuron in neurons]


def _measure_one(scan: _Scan, neuron: int) -> list[Measured]:
    """Its matrix is freed before the next is made."""
    matrix = scan.distances.matrix([neuron])
    return [measure(matrix) for measure in scan.measures]
