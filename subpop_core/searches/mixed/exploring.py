"""Score sets that a user picks as the mixed-code search scored its own."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import FloatArray
from ...decoding.features import Features
from ...decoding.read_out import Templates
from ...decoding.scoring import hits, mean_accuracy
from ...inference.folds import Folds
from .pools import Lines
from .results import MixedCodeResult


class SetAccuracy:
    """Gives the accuracy of any sets of neurons, with a result's pools and on its folds.

    Whoever picks a set has seen all trials, so these are too high; their differences are of use.
    """

    def __init__(self, result: MixedCodeResult, folds: Folds) -> None:
        self._position = {neuron: k for k, neuron in enumerate(result._training.neurons)}
        pools = tuple(tuple(map(self._position.__getitem__, pool)) for pool in result.pools)
        self._lines, self._folds = Lines(len(self._position), pools), folds
        self._features = self._lines.features(Features(result._training.counts))
        self._fits = [Templates.of(self._features, labels) for labels in folds.training]

    def __call__(self, sets: Sequence[Sequence[str]]) -> FloatArray:
        folds, filled = self._folds, [k for k, neurons in enumerate(sets) if neurons]
        lines = [
            self._lines.reading(np.array([self._position[n] for n in sets[k]])) for k in filled
        ]
        mismatch = np.zeros((len(sets), len(folds.labels), len(folds.stimuli)))
        for fold, fit in enumerate(self._fits if filled else ()):
            held_out = folds.fold_of == fold
            found = fit.mismatches(self._features.of_trials(held_out), lines)
            mismatch[np.ix_(filled, held_out)] = found
        return mean_accuracy(hits(mismatch, folds), folds)
