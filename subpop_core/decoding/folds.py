"""Which trials are held out when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..recording import Recording


@dataclass(frozen=True, eq=False)
class Folds:
    """`labels` index `stimuli`, with -1 for a trial that takes no part. `fold_of` is the fold
    that holds each trial out, or -1 for none. Every fold holds out the same stimuli.
    """

    stimuli: tuple[str, ...]
    labels: IntArray
    fold_of: IntArray

    @property
    def count(self) -> int:
        return int(self.fold_of.max()) + 1

    @property
    def chance(self) -> float:
        return 1 / len(self.stimuli)

    @cached_property
    def training(self) -> IntArray:
        """(folds, trials) the labels with each fold's own trials left out."""
        return np.where(self.fold_of == np.arange(self.count)[:, None], -1, self.labels)

    @cached_property
    def weights(self) -> FloatArray:
        """(trials,) weights that sum to one, and equally for each stimulus in each fold.

        A decoder that knows nothing then scores exactly chance on average, whichever stimulus
        it favours in whichever fold.
        """
        held_out = self.fold_of >= 0
        cells = (self.fold_of * len(self.stimuli) + self.labels)[held_out]
        _, cell_of, sizes = np.unique(cells, return_inverse=True, return_counts=True)
        weights = np.zeros(len(self.labels))
        weights[held_out] = 1 / (len(sizes) * sizes[cell_of])
        return weights


def stratified_folds(recording: Recording, most: int, rng: np.random.Generator) -> Folds | None:
    """Deal each stimulus's trials out at random. None if fewer than two stimuli can spare one.

    Performance needs two training trials of a stimulus, so it takes three to hold one out.
    """
    kept = np.flatnonzero(recording.repetitions >= 3)
    if len(kept) < 2:
        return None
    count = min(most, int(recording.repetitions[kept].min()))
    labels, fold_of = np.full((2, recording.n_trials), -1, dtype=np.int64)
    dealt = 0
    for label, stimulus in enumerate(kept):
        trials = rng.permutation(np.flatnonzero(recording.trial_stimuli == stimulus))
        labels[trials], fold_of[trials] = label, (dealt + np.arange(len(trials))) % count
        dealt += len(trials)
    return Folds(tuple(recording.stimuli[s] for s in kept), labels, fold_of)


def halves(recording: Recording, rng: np.random.Generator) -> Folds:
    """One fold that holds out each stimulus's spare trials."""
    fold_of = np.full(recording.n_trials, -1, dtype=np.int64)
    for stimulus, count in enumerate(spare_trials(recording)):
        trials = rng.permutation(np.flatnonzero(recording.trial_stimuli == stimulus))
        fold_of[trials[:count]] = 0
    return Folds(recording.stimuli, np.array(recording.trial_stimuli), fold_of)


def spare_trials(recording: Recording) -> IntArray:
    """(stimuli,) half of the trials, but so that two are left."""
    return np.minimum(recording.repetitions // 2, recording.repetitions - 2)
