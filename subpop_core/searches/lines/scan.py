"""One pass over the neurons, in which each distance matrix is made once and measured many ways."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray
from ...distances.catalog import parse_distance
from ...distances.pooled import PooledDistances
from ...execution.control import Control, Progress
from ...recording import Recording

Measure = Callable[[FloatArray], tuple[FloatArray, ...]]
Measured = tuple[FloatArray, ...]

_CHUNKS = 64


@dataclass(frozen=True, eq=False)
class _Scan:
    distances: PooledDistances
    measures: Sequence[Measure]


def scan_neurons(
    recording: Recording, distance: str, measures: Sequence[Measure], control: Control
) -> list[Measured]:
    """What each measure gives for every neuron's matrix, stacked along a first axis."""
    size = -(-recording.n_neurons // _CHUNKS)
    neurons = range(recording.n_neurons)
    chunks = [neurons[start : start + size] for start in neurons[::size]]
    rows: list[list[Measured]] = []
    control.report(Progress(0.0, "Testing neurons"))
    with control.workers(_Scan(PooledDistances(recording, distance), measures)) as workers:
        for chunk in workers.map(_measure, chunks):
            rows += chunk
            control.report(Progress(len(rows) / recording.n_neurons, "Testing neurons"))
    return [
        tuple(np.stack(part) for part in zip(*measured, strict=True))
        for measured in zip(*rows, strict=True)
    ]


def matrices_nanoseconds(recording: Recording, distance: str) -> float:
    """The cost of every neuron's distance matrix."""
    cost = parse_distance(distance).definition.nanoseconds
    spikes = recording.spike_counts.sum(axis=1)
    return sum(30_000 + cost(float(count), recording.n_trials) for count in spikes)


def _measure(scan: _Scan, neurons: range) -> list[list[Measured]]:
    matrices = (scan.distances.matrix(np.array([neuron])) for neuron in neurons)
    return [[measure(matrix) for measure in scan.measures] for matrix in matrices]
