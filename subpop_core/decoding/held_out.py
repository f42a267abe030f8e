"""What one search did in the folds, whichever its kind, and the figures that follow from it."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import BoolArray, FloatArray
from . import scoring
from .folds import Folds
from .results import Accuracy, CrossValidation


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`members` is (folds, neurons): what each fold selected. `mismatch` is (trials, stimuli):
    each trial's, from its own fold's neurons. `selection` names the search.
    """

    members: BoolArray
    mismatch: FloatArray
    performance: float
    selection: str

    def hits(self, folds: Folds) -> FloatArray:
        return scoring.hits(self.mismatch, folds)

    def accuracy(self, folds: Folds) -> Accuracy:
        return scoring.accuracy(self.hits(folds), folds)

    def summary(self, folds: Folds, rng: np.random.Generator) -> CrossValidation:
        return CrossValidation(
            stimuli=folds.stimuli,
            folds=folds.count,
            accuracy=self.accuracy(folds),
            chance=folds.chance,
            performance=self.performance,
            confusion=scoring.confusion(self.mismatch, folds),
            information=scoring.information(self.mismatch, folds, rng),
            selection_frequency=self.members.mean(axis=0),
        )


def from_own_fold(per_fold: FloatArray, folds: Folds) -> FloatArray:
    """From (folds, trials, ...), keep for each trial the fold that held it out."""
    return per_fold[folds.fold_of, np.arange(len(folds.fold_of))]
