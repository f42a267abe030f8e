"""The public ways to measure distances between trials."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray
from ..base.checks import check_count
from ..base.errors import InputError
from ..recording import Recording
from .pooled import PooledDistances
from .spike.profile import spike_profile


@dataclass(frozen=True, eq=False)
class DistanceProfile:
    """The SPIKE-distance at every moment, as the corners of a line.

    The profile is linear between spikes and may jump at them, so `times` (in seconds) has each
    spike twice, and `values` the value just before and just after. `distance` is its mean.
    """

    times: FloatArray
    values: FloatArray
    distance: float


def distance_matrix(
    recording: Recording, neurons: Iterable[str] | None = None, distance: str = "spike"
) -> FloatArray:
    """(trials, trials) distances between the pooled trains of `neurons`; of all, by default."""
    chosen = recording.select(_labels(recording, neurons))
    return PooledDistances(chosen, distance).matrix(np.arange(chosen.n_neurons))


def distance_profile(
    recording: Recording, first: int, second: int, *, neurons: Iterable[str] | None = None
) -> DistanceProfile:
    """The time-resolved SPIKE-distance between the trials at two positions, counted from 0."""
    check_count("first", first, 0, recording.n_trials - 1)
    check_count("second", second, 0, recording.n_trials - 1)
    labels, start = _labels(recording, neurons), recording.window[0]
    a, b = (np.unique(recording.pooled_train(labels, trial) - start) for trial in (first, second))
    edges, starts, ends = spike_profile(a, b, recording.duration)
    return DistanceProfile(
        times=np.repeat(edges, 2)[1:-1] + start,
        values=np.column_stack([starts, ends]).ravel(),
        distance=float(np.diff(edges) @ (starts + ends) / (2 * recording.duration)),
    )


def _labels(recording: Recording, neurons: Iterable[str] | None) -> list[str]:
    labels = [recording.neurons[index] for index in recording.neuron_indices(neurons)]
    if not labels:
        raise InputError("Name at least one neuron, or leave `neurons` out for all.", "neurons")
    return labels
