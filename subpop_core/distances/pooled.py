"""Distance matrices and performance of pooled subpopulations."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import BoolArray, FloatArray
from ..recording import Recording
from .catalog import parse_distance
from .pace import seconds_here
from .performance import performance_weights
from .spike.distance import SPIKE
from .spike.removal_layout import SpikesByTrial, spikes_by_trial
from .spike.removals import Block, removal_changes, removal_nanoseconds
from .stream import SpikeStream, pooled_trains, spike_stream

_ENTRIES_AT_ONCE = 100_000  # of distance matrices, so that they are still in cache when summed
_NANOSECONDS_PER_SET = 2000


class PooledDistances:
    """One recording under one distance. Thread-safe and picklable; cheap until first used.

    `members` is always (sets, neurons) and says which neurons each subpopulation pools. A set's
    numbers depend only on its pooled trains, never on the sets that it is computed with.
    """

    def __init__(self, recording: Recording, distance: str = "spike") -> None:
        self.n_neurons, self.n_trials = recording.n_neurons, recording.n_trials
        self.spikes_per_neuron = np.diff(recording.offsets[:: recording.n_trials])
        self._distance = parse_distance(distance)
        self._times, self._offsets = recording.times, recording.offsets
        self._start, self._duration = recording.window[0], recording.duration
        self._trial_stimuli = recording.trial_stimuli

    def matrix(self, neuron_indices: ArrayLike) -> FloatArray:
        """(trials, trials) distances of the neurons at these positions."""
        members = np.zeros((1, self.n_neurons), dtype=bool)
        members[0, np.asarray(neuron_indices, dtype=np.int64)] = True
        return self.matrices(members)[0]

    def matrices(self, members: BoolArray) -> FloatArray:
        """(sets, trials, trials) distances."""
        members = np.require(members, bool, ["C", "W"])
        if members.shape[1:] != (self.n_neurons,):
            raise ValueError(f"members must be (sets, {self.n_neurons}); got {members.shape}")
        distance, values = self._distance.definition, self._distance.values
        if distance.pooled:
            return distance.pooled(self._stream, members, self._duration, *values)
        matrices = np.empty((len(members), self.n_trials, self.n_trials))
        for matrix, row in zip(matrices, members, strict=True):
            matrix[:] = distance.matrix(*pooled_trains(self._stream, row), self._duration, *values)
        return matrices

    def scores(self, members: BoolArray) -> FloatArray:
        """(sets,) discrimination performance."""
        scores = np.empty(len(members))
        batch = max(1, _ENTRIES_AT_ONCE // self.n_trials**2)
        for start in range(0, len(members), batch):
            weighted = self.matrices(members[start : start + batch])
            weighted *= self._weights
            # Not a matrix product, whose rounding depends on the batch and on the BLAS at hand.
            scores[start : start + batch] = weighted.reshape(len(weighted), -1).sum(axis=1)
        return scores

    def removal_changes(self, task: tuple[BoolArray, Block]) -> FloatArray:
        """(neurons,) what removing each member of one set does to one block of its performance."""
        members, block = task
        members = np.require(members, bool, ["C", "W"])
        return removal_changes(self._by_trial, members, self._duration, self._weights, block)

    def removal_work(self, spikes: float) -> float:
        """The cost of `removal_changes` on all blocks; infinite unless the distance is SPIKE."""
        if self._distance.definition.name != SPIKE.name:
            return np.inf
        return 1e-9 * removal_nanoseconds(spikes, self.n_trials)

    def work(self, spikes: float) -> float:
        """The cost of one set with this many spikes, in seconds of a fixed reference core."""
        kernel = self._distance.definition.nanoseconds(spikes, self.n_trials)
        return 1e-9 * (kernel + len(self._times) / 50 + _NANOSECONDS_PER_SET)

    def work_of_size(self, size: float) -> float:
        """The cost of one set of this many average neurons."""
        return self.work(size * len(self._times) / self.n_neurons)

    def work_of_removals(self, size: int) -> float:
        """The cost of all sets one smaller than a set of this size, by the cheaper way."""
        one_pass = self.removal_work(size * len(self._times) / self.n_neurons)
        return min(one_pass, size * self.work_of_size(size - 1))

    def seconds(self, sets: float, size: float) -> float:
        """The time that one core of this machine needs for so many sets of this size."""
        return seconds_here(sets * self.work_of_size(size))

    def __getstate__(self) -> dict[str, object]:
        """Leave out what a worker can make again."""
        derived = ("_stream", "_by_trial", "_weights")
        return {name: value for name, value in vars(self).items() if name not in derived}

    @cached_property
    def _stream(self) -> SpikeStream:
        return spike_stream(self._times - self._start, self._offsets, self.n_trials)

    @cached_property
    def _by_trial(self) -> SpikesByTrial:
        return spikes_by_trial(self._stream)

    @cached_property
    def _weights(self) -> FloatArray:
        return performance_weights(self._trial_stimuli)
