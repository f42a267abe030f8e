"""The design of a run: which trials may change places if nothing codes.

Every shuffle and fold starts from it. Slow drift makes neighbouring trials alike. Where stimuli
come in blocks, a shuffle of single trials destroys that likeness, and a held-out trial is decoded
from its neighbours, so drift passes for a code. Moving whole blocks keeps the drift in the null
distribution.
"""

import hashlib
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..base.advice import Advice
from ..base.arrays import IntArray
from ..base.checks import check_choice
from ..base.errors import InputError
from ..base.options import Option
from ..recording import Recording
from ..recording.order import comes_in_blocks, recorded_order, stimulus_runs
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
    """How a run shuffled and held out its trials. It is built once, and kept in the result.

    Attributes
    ----------
    blocks : (trials,) a number that trials share if they are shuffled and held out together.
        Unless the design is `blocked`, each trial is a block of its own.
    places : (trials,) the place of each trial in the order in which they were given.
    overridden : whether single trials were asked for where whole blocks would have been used.
    """

    blocks: IntArray = field(repr=False)
    places: IntArray = field(repr=False)
    overridden: bool = False

    @classmethod
    def of(cls, recording: Recording, shuffle: str = "auto") -> "Design":
        """Infer the design from the order of the trials, unless `shuffle` decides it."""
        check_shuffle(shuffle)
        runs, places = stimulus_runs(recording), np.argsort(recorded_order(recording))
        longest = np.zeros(len(recording.stimuli))
        np.maximum.at(longest, recording.trial_stimuli, np.bincount(runs)[runs])
        repeated = longest <= _MOST_IN_ONE * recording.repetitions
        possible = bool(repeated.sum() >= max(2, len(repeated) / 2))
        if shuffle == "blocks" and not possible:
            raise InputError(
                "Whole blocks can be shuffled only if the stimuli come in several each, but "
                f"{np.count_nonzero(~repeated)} of these {len(repeated)} come in one.",
                "shuffle",
            )
        in_blocks = shuffle == "blocks" or (possible and comes_in_blocks(recording))
        if in_blocks and shuffle != "trials":
            return cls(runs, places)
        return cls(np.arange(recording.n_trials), places, overridden=in_blocks)

    def digest(self) -> str:
        """Return a SHA-256 of the blocks and the trial order, which a checksum leaves out."""
        return hashlib.sha256(np.array([self.blocks, self.places], "<i8").tobytes()).hexdigest()

    def fits(self, labels: IntArray) -> bool:
        """Return whether there is a label for each trial, and only one within each block."""
        if len(labels) != len(self.blocks):
            return False
        return bool(self.counts(labels).sum() == len(np.unique(self.blocks)))

    @property
    def blocked(self) -> bool:
        """Whether some trials are shuffled and held out together."""
        return len(np.unique(self.blocks)) < len(self.blocks)

    def among(self, trials: np.ndarray) -> "Design":
        """Return the design of only these trials, given as positions or as a mask."""
        return Design(self.blocks[trials], self.places[trials], self.overridden)

    def blocks_of(self, labels: IntArray, label: int) -> IntArray:
        """Return the numbers of the blocks whose trials have this label."""
        return np.unique(self.blocks[labels == label])

    def counts(self, labels: IntArray) -> IntArray:
        """Return the number of blocks of each stimulus, from (trials,) labels."""
        return np.array([len(self.blocks_of(labels, s)) for s in range(labels.max() + 1)])

    def shuffled(self, labels: IntArray, count: int, rng: np.random.Generator) -> IntArray:
        """Return (1 + count, trials) labellings: `labels`, then shuffles of them.

        Trials labelled -1 stay out. Blocks differ in length, so a stimulus's number of trials can
        differ between shuffles. It stays at least two, which a performance needs.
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
        """Return the share of shuffles that group the trials just as `labels` do."""
        return least_permutation_p_value(self.counts(labels))

    @property
    def spoken(self) -> str:
        """The words for what is shuffled, which complete "999 shuffles of ..."."""
        return "the stimulus labels" + (" among whole blocks" if self.blocked else "")

    def notes(self, labels: IntArray, level: float = LEVEL) -> list[str]:
        """Return the notes for a test's result: that blocks were shuffled, and if too few."""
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
