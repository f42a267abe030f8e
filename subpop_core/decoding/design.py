"""Which trials may change places when nothing codes. Every shuffle and fold starts from this.

Slow drift makes neighbouring trials alike. Where stimuli come in blocks, a shuffle of single trials
destroys that likeness, and a held-out trial is decoded from its neighbours, so drift passes for a
code. Moving whole blocks keeps the drift in the null distribution.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..base.advice import Advice
from ..base.arrays import IntArray
from ..base.checks import check_choice
from ..base.errors import InputError
from ..base.options import Option
from ..recording import Recording
from ..recording.order import comes_in_blocks, stimulus_runs
from .shuffles import LEVEL, least_permutation_p_value, repetitions_in, shuffled_labels

_SHUFFLES = {
    "auto": ("Automatic", "Whole blocks where each stimulus comes in several; else single trials."),
    "blocks": ("Whole blocks", "Consecutive trials of one stimulus stay together."),
    "trials": ("Single trials", "Right only if the order of the trials does not matter."),
}
SHUFFLE = Option("Shuffle", "What is shuffled and held out", _SHUFFLES, default="auto")
Shuffle = Annotated[str, SHUFFLE]

_MOST_IN_ONE = 0.8  # of a stimulus's trials: a few strays do not make one block into several
_MOST_REDRAWS = 100


def check_shuffle(shuffle: str) -> None:
    check_choice("shuffle", shuffle, _SHUFFLES)


@dataclass(frozen=True, eq=False)
class Design:
    """`blocks` is (trials,): those with one number are shuffled and held out together.

    Unless the design is `blocked`, each trial is a block of its own. Its methods take any
    labelling that is constant within blocks: the true one, or a fold's training trials.
    """

    blocks: IntArray

    @classmethod
    def of(cls, recording: Recording, shuffle: str = "auto") -> "Design":
        check_shuffle(shuffle)
        if shuffle == "trials" or (shuffle == "auto" and not comes_in_blocks(recording)):
            return cls.of_trials(recording.n_trials)
        runs = cls(stimulus_runs(recording))
        longest = np.zeros(len(recording.stimuli))
        np.maximum.at(longest, recording.trial_stimuli, np.bincount(runs.blocks)[runs.blocks])
        repeated = longest <= _MOST_IN_ONE * recording.repetitions
        if repeated.sum() >= max(2, len(repeated) / 2):
            return runs
        if shuffle == "blocks":
            raise InputError(
                "Whole blocks can be shuffled only if the stimuli come in several each, but "
                f"{np.count_nonzero(~repeated)} of these {len(repeated)} come in one.",
                "shuffle",
            )
        return cls.of_trials(recording.n_trials)

    @classmethod
    def of_trials(cls, trials: int) -> "Design":
        return cls(np.arange(trials))

    @property
    def blocked(self) -> bool:
        return len(np.unique(self.blocks)) < len(self.blocks)

    def among(self, trials: np.ndarray) -> "Design":
        """The design of only these trials, given as positions or as a mask."""
        return Design(self.blocks[trials])

    def blocks_of(self, labels: IntArray, label: int) -> IntArray:
        return np.unique(self.blocks[labels == label])

    def counts(self, labels: IntArray) -> IntArray:
        """(stimuli,) number of blocks of each."""
        return np.array([len(self.blocks_of(labels, s)) for s in range(labels.max() + 1)])

    def shuffled(self, labels: IntArray, count: int, rng: np.random.Generator) -> IntArray:
        """(1 + count, trials): `labels`, then shuffles of them. Trials labelled -1 stay out.

        Blocks differ in length, so a stimulus's number of trials can differ between shuffles.
        It stays at least two, which a performance needs.
        """
        if not self.blocked:
            return shuffled_labels(labels, count, rng)
        _, first, block_of = np.unique(self.blocks, return_index=True, return_inverse=True)
        labellings = np.tile(labels, (1 + count, 1))
        needed, rows = np.minimum(repetitions_in(labels[None]), 2), np.arange(1, 1 + count)
        for _ in range(_MOST_REDRAWS):
            if not len(rows):
                break
            drawn = shuffled_labels(labels[first], len(rows), rng)[1:, block_of]
            usable = (repetitions_in(drawn) >= needed).all(axis=1)
            labellings[rows[usable]], rows = drawn[usable], rows[~usable]
        return labellings

    def least_p_value(self, labels: IntArray) -> float:
        """The share of shuffles that group the trials just as `labels` do."""
        return least_permutation_p_value(self.counts(labels))

    @property
    def spoken(self) -> str:
        """Completes "999 shuffles of ..."."""
        return "the stimulus labels" + (" among whole blocks" if self.blocked else "")

    def notes(self, labels: IntArray, level: float = LEVEL) -> list[str]:
        """For the result of a test: that blocks were shuffled, and whether they are too few."""
        if not self.blocked:
            return []
        note = (
            f"The stimuli come in {self.counts(labels).sum():,} blocks, which were shuffled whole, "
            "so that slow drift does not pass for a code."
        )
        if (least := self.least_p_value(labels)) > level:
            note += (
                f" They are too few to reach {level:g}, whatever the neurons do: one shuffle in "
                f"{1 / least:.0f} is the true grouping. If the trials were not given in this "
                "order, " + Advice("shuffle", "trials")
            )
        return [note]
