"""The folds of a cross-validation, which say when each trial is held out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..recording import Recording
from .design import Design

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Folds:
    """An assignment of trials to folds. Every fold holds out the same stimuli.

    `labels` index `stimuli`, with -1 for a trial that takes no part. `fold_of` is the fold that
    holds each trial out, or -1 for none. The `design` says which trials are held out together.
    """

    stimuli: tuple[str, ...]
    labels: IntArray
    fold_of: IntArray
    design: Design

    @property
    def count(self) -> int:
        return int(self.fold_of.max()) + 1

    @property
    def chance(self) -> float:
        return 1 / len(self.stimuli)

    @cached_property
    def training(self) -> IntArray:
        """The (folds, trials) labels that each fold learns from: its own trials are -1."""
        return np.where(self.fold_of == np.arange(self.count)[:, None], -1, self.labels)

    @cached_property
    def weights(self) -> FloatArray:
        """The (trials,) weights of an accuracy. Each stimulus in each fold counts equally.

        They sum to one. A decoder that knows nothing then scores exactly chance on average,
        whichever stimulus it favours in whichever fold.
        """
        held_out = self.fold_of >= 0
        cells = (self.fold_of * len(self.stimuli) + self.labels)[held_out]
        _, cell_of, sizes = np.unique(cells, return_inverse=True, return_counts=True)
        weights = np.zeros(len(self.labels))
        weights[held_out] = 1 / (len(sizes) * sizes[cell_of])
        return weights


def folds_stream(seed: int) -> np.random.Generator:
    """Return the random numbers that deal the folds of a search and of its validation alike."""
    return np.random.default_rng([seed, *b"folds"])


def stratified_folds(
    recording: Recording, most: int, rng: np.random.Generator, design: Design
) -> Folds | None:
    """Deal each stimulus's blocks at random into at most `most` folds.

    A performance needs two training trials of a stimulus, so it takes three to hold one out. Return
    None if fewer than two stimuli can spare one.
    """
    given = recording.trial_stimuli
    blocks = design.counts(given)
    able = np.flatnonzero((recording.repetitions >= 3) & (blocks >= 2))
    if len(able) < 2:
        return None
    count, dealt = min(most, int(blocks[able].min())), 0
    labels, fold_of = np.full((2, recording.n_trials), -1, dtype=np.int64)
    kept: list[str] = []
    for stimulus in able.tolist():
        own, trials = rng.permutation(design.blocks_of(given, stimulus)), given == stimulus
        turn = np.argsort(own)[np.unique(design.blocks[trials], return_inverse=True)[1]]
        folds = (dealt + turn) % count
        if len(folds) - np.bincount(folds).max() >= 2:
            labels[trials], fold_of[trials] = len(kept), folds
            kept.append(recording.stimuli[stimulus])
            dealt += len(own)
    return Folds(tuple(kept), labels, fold_of, design) if len(kept) > 1 else None


def halves(recording: Recording, rng: np.random.Generator, design: Design) -> Folds:
    """Return a single fold that holds out about half of each stimulus's blocks."""
    given = recording.trial_stimuli
    fold_of = np.full(recording.n_trials, -1, dtype=np.int64)
    for stimulus, count in enumerate(spare_blocks(recording, design)):
        blocks = rng.permutation(design.blocks_of(given, stimulus))
        fold_of[np.isin(design.blocks, blocks[:count])] = 0
    return Folds(recording.stimuli, np.array(given), fold_of, design)


def spare_blocks(recording: Recording, design: Design) -> IntArray:
    """Return how many blocks each stimulus can hold out: half, if two trials remain."""
    spare = []
    for stimulus in range(len(recording.stimuli)):
        sizes = np.unique(design.blocks[recording.trial_stimuli == stimulus], return_counts=True)[1]
        # Real blocks are few, and it is the held-out ones that limit the p-value: round up.
        half = (len(sizes) + design.blocked) // 2
        spare.append(min(half, len(sizes) - (1 if sizes.min() > 1 else 2)))
    return np.array(spare)
