"""Learn to tell the stimulus from binned spikes, each line at its own time scales.

Two models vote: a discriminant, which knows of shared noise, and a Poisson likelihood, which
knows how noise depends on the rate. They err differently, so together they beat either.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..execution.blas import one_blas_thread
from .discriminant import Discriminant
from .features import Features, Trials, steadied
from .folds import Folds
from .poisson import Poisson


@dataclass(frozen=True, eq=False)
class Decoder:
    """(lines, stimuli, bins) weights on the counts, plain and steadied; (stimuli,) offsets."""

    on_counts: FloatArray
    on_steadied: FloatArray
    offsets: FloatArray

    @one_blas_thread()
    def mismatch(self, features: Features, trials: Trials = slice(None)) -> FloatArray:
        """(trials, stimuli); the least is the guess. Any window of the same length will do."""
        features = features.of_trials(trials)
        mismatch = np.tile(self.offsets, (features.counts.shape[1], 1))
        for lines, counts in features.chunks():
            for x, weights in ((counts, self.on_counts), (steadied(counts), self.on_steadied)):
                mismatch -= np.tensordot(x, weights[lines], ((0, 2), (0, 2)))
        return mismatch


@dataclass(frozen=True, eq=False)
class Templates:
    """What each line does for each stimulus. Any set of the lines makes a decoder."""

    discriminant: Discriminant
    poisson: Poisson

    @classmethod
    @one_blas_thread()
    def of(cls, features: Features, labels: IntArray) -> "Templates":
        if (labels < 0).any():
            features, labels = features.of_trials(labels >= 0), labels[labels >= 0]
        return cls(Discriminant.of(features, labels), Poisson.of(features, labels))

    @one_blas_thread()
    def decoder(self, lines: IntArray) -> Decoder:
        (plain, steady), offsets = self.discriminant.on_bins(lines)
        trust = self.poisson.trust(lines)
        offsets += trust * self.poisson.offsets[lines].sum(axis=0)
        return Decoder(plain + trust * self.poisson.weights[lines], steady, offsets)

    @one_blas_thread()
    def mismatches(
        self,
        features: Features,
        sets: Iterable[IntArray],
        keep: Callable[[FloatArray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """(sets, trials, stimuli) what each set's decoder gives, from the features of all lines.

        With many sets that is too much to hold, so `keep` can take from each what is needed.
        """
        projected, poisson = self.discriminant.project(features), self.poisson
        alone = features.counts.astype("f") @ poisson.weights.astype("f").swapaxes(1, 2)
        alone -= poisson.offsets[:, None]
        found: dict[bytes, np.ndarray] = {}
        keys = []
        for lines in map(np.sort, sets):
            keys.append(key := lines.tobytes())
            if key not in found:
                weights, offsets = self.discriminant.solve(lines)
                votes = np.tensordot(projected[lines], weights, ((0, 2), (0, 2)))
                votes += poisson.trust(lines) * alone[lines].sum(axis=0)
                found[key] = keep(offsets - votes)
        return np.array([found[key] for key in keys])


def fit(features: Features, labels: IntArray) -> Decoder:
    """From all lines, and the trials whose label is not -1. Each stimulus needs two of those."""
    return Templates.of(features, labels).decoder(np.arange(len(features.counts)))


def fold_mismatch(features: Features, folds: Folds) -> FloatArray:
    """(trials, stimuli), each trial from a read-out that its fold took no part in."""
    mismatch = np.zeros((len(folds.labels), len(folds.stimuli)))
    for fold, labels in enumerate(folds.training):
        held_out = folds.fold_of == fold
        mismatch[held_out] = fit(features, labels).mismatch(features, held_out)
    return mismatch


def fit_work(lines: int, trials: int, stimuli: int, scales: int) -> float:
    """Of one `fit`, in reference seconds."""
    return 5e-4 * scales + 1e-9 * lines * (trials + 8 * stimuli) * 2 ** (scales - 1) * (
        12 + stimuli / 12
    )
