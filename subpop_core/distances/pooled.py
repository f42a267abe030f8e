"""Distance matrices and performance of pooled subpopulations."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..recording import Recording
from .catalog import parse_distance
from .limits import require_room_for_matrix
from .pace import seconds_here
from .spike.distance import SPIKE
from .spike.families import family_scores
from .spike.removal_layout import SpikesByTrial, spikes_by_trial
from .spike.removals import Block, removal_changes
from .spike.sweep import COLUMN_STEP, pooled_matrices, pooled_scores
from .stream import SpikeStream, of_trials, pooled_trains, spike_stream
from .weights import TrialWeights, trial_weights, weighted_sum, weights_norm

ROUGH_SHARE = 0.55  # of the time in float64
LEAST_ROUGH_WORK = 1.0  # a shorter search is not worth compiling for
_NANOSECONDS_PER_SET = 2000
_WORK_PER_PART = 0.25  # of a large set, so that workers share it and a cancel gets through


class PooledDistances:
    """One recording under one distance. Thread-safe and picklable; cheap until first used.

    `members` is always (sets, neurons) and says which neurons each subpopulation pools. A set's
    numbers depend only on its pooled trains, never on the sets that it is computed with.
    If `rough`, `scores` are the `rough_scores`.
    """

    def __init__(self, recording: Recording, distance: str = "spike", rough: bool = False) -> None:
        self.n_neurons, self.n_trials = recording.n_neurons, recording.n_trials
        self.spikes_per_neuron = np.diff(recording.offsets[:: recording.n_trials])
        self._distance = parse_distance(distance)
        self.is_spike = self._distance.definition.name == SPIKE.name
        self.rough = rough and self.is_spike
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
        require_room_for_matrix(self.n_trials)
        members, distance = self._checked(members), self._distance.definition
        if distance.pooled:
            return distance.pooled(self._stream, members, self._duration, *self._distance.values)
        if len(members) == 1:  # which may be too large to copy
            return self._one_matrix(members[0])[None]
        return np.array([self._one_matrix(row) for row in members])

    def scores(self, members: BoolArray) -> FloatArray:
        """(sets,) discrimination performance."""
        members = self._checked(members)
        if self.rough:
            return self.rough_scores(members)
        if self.is_spike:
            return self.part_scores((members, range(self.n_trials)))
        require_room_for_matrix(self.n_trials)
        return np.array([weighted_sum(self._one_matrix(row), self._weights) for row in members])

    def parts(self, spikes: float) -> list[range]:
        """Columns of the matrix, whose `part_scores` add up to the score of a set this large."""
        count, trials = self.work(spikes) / _WORK_PER_PART, self.n_trials
        if count <= 1 or not self.is_spike:
            return [range(trials)]
        # Each part pools the spikes anew, which costs as much as twenty columns.
        step = COLUMN_STEP * max(8, math.ceil(trials / count / COLUMN_STEP))
        return [range(start, min(start + step, trials)) for start in range(0, trials, step)]

    def part_scores(self, task: tuple[BoolArray, range]) -> FloatArray:
        members, columns = self._checked(task[0]), task[1]
        return pooled_scores(self._stream, members, self._duration, self._weights, columns)

    def rough_scores(self, members: BoolArray, labels: IntArray | None = None) -> FloatArray:
        """The SPIKE-distance's `scores` in float32: quicker, and within `rough_error` of them.

        `labels` take the place of the stimuli, and leave out the trials where they are negative.
        """
        stream, weights = self._unit_stream, self._weights
        if labels is not None:
            stream, weights = of_trials(stream, labels >= 0), trial_weights(labels[labels >= 0])
        columns = range(stream.n_trials)
        return pooled_scores(stream, self._checked(members), 1.0, weights, columns, np.float32)

    def rough_matrix(self, members: BoolArray) -> FloatArray:
        """One set's SPIKE-distances in float32, which is quicker."""
        require_room_for_matrix(self.n_trials)
        return pooled_matrices(self._unit_stream, self._checked(members[None]), 1.0, np.float32)[0]

    def family_scores(self, common: BoolArray, varied: IntArray) -> FloatArray:
        """(families, 16) as rough, and quicker still. See `families.py`."""
        return family_scores(self._unit_by_trial, self._checked(common), varied, self._weights)

    @property
    def rough_error(self) -> float:
        """Each spike and each trial adds a few roundings of 6e-8; they mostly cancel."""
        return 2e-7 * (len(self._times) / self.n_trials + self.n_trials + 20)

    def removal_changes(self, task: tuple[BoolArray, Block]) -> FloatArray:
        """(strips, neurons) what removing each member of one set does to a block of its score."""
        members, block = task
        members = np.require(members, bool, ["C", "W"])
        return removal_changes(self._by_trial, members, self._duration, self._weights, block)

    def rough_removal_changes(self, task: tuple[BoolArray, Block]) -> FloatArray:
        """The same in float32: quicker, and added up within `rough_removal_errors` of it."""
        members, spikes = np.require(task[0], bool, ["C", "W"]), self._unit_by_trial
        return removal_changes(spikes, members, 1.0, self._weights, task[1], np.float32)

    @property
    def rough_removal_errors(self) -> FloatArray:
        """(neurons,) many times the spread of the roundings near each one's spikes."""
        return 1e-5 * weights_norm(self._weights) * np.sqrt(self.spikes_per_neuron / self.n_trials)

    @property
    def sweeps_per_pass(self) -> float:
        """How many sets could be scored one by one in the time that all removals take."""
        return 13 if self.is_spike else math.inf

    def removal_work(self, spikes: float) -> float:
        """What a search is charged for all removals in one pass, which only SPIKE has."""
        trials = self.n_trials
        nanoseconds = spikes * (80 + 19 * trials) + 150 * trials**2 + 400_000
        return 1e-9 * nanoseconds if self.is_spike else np.inf

    def work(self, spikes: Any) -> Any:
        """The cost of one set with this many spikes, in seconds of a fixed reference core."""
        kernel = self._distance.definition.nanoseconds(spikes, self.n_trials)
        return 1e-9 * (kernel + len(self._times) / 50 + _NANOSECONDS_PER_SET)

    def work_of_size(self, size: float) -> float:
        """The cost of one set of this many average neurons."""
        return float(self.work(size * len(self._times) / self.n_neurons))

    def work_of_removals(self, size: int) -> float:
        """The cost of all sets one smaller than a set of this size, by the cheaper way."""
        one_pass = self.removal_work(size * len(self._times) / self.n_neurons)
        return min(one_pass, size * self.work_of_size(size - 1))

    def seconds(self, sets: float, size: float) -> float:
        """The time that one core of this machine needs for so many sets of this size."""
        return seconds_here(sets * self.work_of_size(size))

    def __getstate__(self) -> dict[str, object]:
        """Leave out what a worker can make again."""
        derived = ("_stream", "_unit_stream", "_by_trial", "_unit_by_trial", "_weights")
        return {name: value for name, value in vars(self).items() if name not in derived}

    def _checked(self, members: BoolArray) -> BoolArray:
        if members.shape[1:] != (self.n_neurons,):
            raise ValueError(f"members must be (sets, {self.n_neurons}); got {members.shape}")
        return np.require(members, bool, ["C", "W"])

    def _one_matrix(self, members: BoolArray) -> FloatArray:
        trains, distance = pooled_trains(self._stream, members), self._distance
        return distance.definition.matrix(*trains, self._duration, *distance.values)

    @cached_property
    def _unit_stream(self) -> SpikeStream:
        return self._stream._replace(times=self._stream.times / self._duration)

    @cached_property
    def _stream(self) -> SpikeStream:
        return spike_stream(self._times - self._start, self._offsets, self.n_trials)

    @cached_property
    def _by_trial(self) -> SpikesByTrial:
        return spikes_by_trial(self._stream)

    @cached_property
    def _unit_by_trial(self) -> SpikesByTrial:
        return spikes_by_trial(self._unit_stream)

    @cached_property
    def _weights(self) -> TrialWeights:
        return trial_weights(self._trial_stimuli)
