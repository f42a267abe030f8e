"""Learn to tell the stimulus from binned spikes, each line at its own time scales."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from ..base.arrays import FloatArray, IntArray
from ..execution.blas import one_blas_thread
from .features import Features, Trials
from .folds import Folds
from .time_scales import scale_weights, stimulus_means

_SHRINKAGE = 6.0


@dataclass(frozen=True, eq=False)
class Decoder:
    """`weights` is (lines, bins, stimuli), and `offsets` (stimuli,)."""

    weights: FloatArray
    offsets: FloatArray

    @one_blas_thread()
    def mismatch(self, features: Features, trials: Trials = slice(None)) -> FloatArray:
        """(trials, stimuli); the least is the guess. Any window of the same length will do."""
        return self.offsets - np.tensordot(
            features.counts[:, trials], self.weights, ((0, 2), (0, 1))
        )


@one_blas_thread()
def fit(features: Features, labels: IntArray) -> Decoder:
    """From all lines, and the trials whose label is not -1. Each stimulus needs two of those."""
    x, labels = dct(features.counts[:, labels >= 0], norm="ortho"), labels[labels >= 0]
    centre, weights = x.mean(axis=1, keepdims=True), scale_weights(x, labels)[:, None]
    z = (x - centre) * weights
    means = stimulus_means(z, labels).swapaxes(0, 1).reshape(labels.max() + 1, -1)
    residuals = z.swapaxes(0, 1).reshape(len(labels), -1) - means[labels]
    variance, freedom = (residuals**2).mean(axis=0), len(labels) - len(means)
    ridge = _SHRINKAGE * (variance**2).sum() / max(variance.sum(), 1e-12) + 1e-9
    gram = residuals @ residuals.T / freedom + ridge * np.eye(len(labels))
    solved = (means.T - residuals.T @ np.linalg.solve(gram, residuals @ means.T) / freedom) / ridge
    on_x = solved.reshape(len(x), x.shape[2], -1) * weights.swapaxes(1, 2)
    offsets = (means.T * solved).sum(axis=0) / 2 + np.einsum("nb,nbs->s", centre[:, 0], on_x)
    return Decoder(idct(on_x, norm="ortho", axis=1), offsets)


def fold_mismatch(features: Features, folds: Folds) -> FloatArray:
    """(trials, stimuli), each trial from a read-out that its fold took no part in."""
    mismatch = np.zeros((len(folds.labels), len(folds.stimuli)))
    for fold, labels in enumerate(folds.training):
        held_out = folds.fold_of == fold
        mismatch[held_out] = fit(features, labels).mismatch(features, held_out)
    return mismatch


def fit_work(lines: int, trials: int, stimuli: int, scales: int) -> float:
    """Of one `fit`, in reference seconds."""
    return 2e-3 * scales + 1e-9 * lines * trials * 2 ** (scales - 1) * (40 + stimuli / 4)
