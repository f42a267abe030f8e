"""Held-out accuracy under hundreds of shuffles at once.

The full read-out is too slow to learn anew for every window, fold and shuffle. This light one
learns from the labels only class means and a weight for each time scale of each neuron, so all
labellings share a few matrix products. It also decodes the true labels that the shuffles are held
against, which keeps the test exact.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from ...base.arrays import FloatArray, IntArray
from ...decoding.features import Features
from ...decoding.scoring import guesses
from ...decoding.time_scales import scale_slices
from ...execution.blas import one_blas_thread
from ...inference.design import Design
from ...inference.folds import Folds

Singles = NDArray[np.float32]

_VALUES_AT_ONCE, _MOST_VALUES = 400_000, 10_000_000


@dataclass(frozen=True, eq=False)
class Labellings:
    """`cells` is (labellings, trials): each trial's fold times `stimuli`, plus its stimulus."""

    cells: IntArray
    folds: int
    stimuli: int

    @classmethod
    def of(cls, folds: Folds, design: Design, count: int, rng: np.random.Generator) -> "Labellings":
        """The true labels, then shuffles, of the trials that take part.

        Each shuffle's blocks are dealt to the folds as the true ones were. Folds kept fixed would
        be balanced for the true labels alone, which would then stand out.
        """
        used = folds.labels >= 0
        design, labels, fold_of = design.among(used), folds.labels[used], folds.fold_of[used]
        shuffled = design.shuffled(labels, count, rng)
        _, first, block_of = np.unique(design.blocks, return_index=True, return_inverse=True)
        by_stimulus = np.argsort(shuffled[:, first] + rng.random((1 + count, len(first))), axis=1)
        dealt = fold_of[first][by_stimulus[0]][np.argsort(by_stimulus, axis=1)]
        stimuli = len(folds.stimuli)
        return cls(dealt[:, block_of] * stimuli + shuffled, folds.count, stimuli)


@one_blas_thread()
def shuffled_scores(
    features: Features, labellings: Labellings, rows: slice
) -> tuple[FloatArray, FloatArray]:
    """For these labellings, (rows,) accuracies and (rows, neurons) effect sizes."""
    cells, folds, stimuli = labellings.cells[rows], labellings.folds, labellings.stimuli
    x = _standardised(dct(np.sqrt(features.counts.transpose(1, 2, 0), dtype=np.float32), axis=1))
    white = _standardised(_without_shared_noise(x))
    each = folds * stimuli * max(x[0].size, len(x))
    size = max(_VALUES_AT_ONCE // each, 4 if each < _MOST_VALUES else 1)
    parts = [cells[start : start + size] for start in range(0, len(cells), size)]
    return (
        np.concatenate([_accuracies(white, part, folds, stimuli) for part in parts]),
        np.concatenate([_effects(x, part % stimuli, stimuli) for part in parts]),
    )


def shuffles_work(features: int, trials: int, cells: int, rows: int) -> float:
    """Of `shuffled_scores`, in reference seconds."""
    least = min(features, trials)
    whitening = 4e-4 + 1e-9 * (features * trials * (6 + 0.04 * least) + 0.15 * least**3)
    return whitening + rows * 1e-9 * cells * (features * (2.5 + 0.02 * trials) + 5 * trials)


def _standardised(x: Singles) -> Singles:
    """(trials, cosines, neurons), with a mean variance of one in each scale of each neuron."""
    x = x - x.mean(axis=0, dtype=float).astype(np.float32)
    for scale in scale_slices(x.shape[1]):
        variance = (x[:, scale] ** 2).mean(axis=(0, 1))
        x[:, scale] *= (variance > 1e-8) / np.sqrt(variance + 1e-12)
    return x


def _without_shared_noise(x: Singles) -> Singles:
    """Damp the directions that vary more than independent neurons would. It sees no label."""
    flat = x.reshape(len(x), -1)
    wide = flat.T if flat.shape[1] < len(flat) else flat
    variances, directions = np.linalg.eigh(wide @ wide.T / len(x))
    by_chance = (1 + (np.count_nonzero(flat.any(axis=0)) / len(x)) ** 0.5) ** 2
    damped = (directions / np.sqrt(1 + variances.clip(0) / by_chance)) @ directions.T @ wide
    return (damped if wide is flat else damped.T).reshape(x.shape).astype(np.float32)


def _means(x: Singles, members: Singles) -> tuple[Singles, Singles]:
    """From (..., stimuli, trials) zeros and ones: each stimulus's mean of `x`, and its count."""
    counts = members.sum(axis=-1)
    shares = (members / counts[..., None]).reshape(-1, len(x))
    return (shares @ x.reshape(len(x), -1)).reshape(*counts.shape, *x.shape[1:]), counts


def _variance_ratios(means: Singles, counts: Singles) -> Singles:
    """(..., cosines, neurons) each scale's variance between stimuli, over what chance gives."""
    ratios = np.einsum("...s,...scn->...cn", counts / (counts.shape[-1] - 1), means**2)
    for scale in scale_slices(ratios.shape[-2])[2:]:
        ratios[..., scale, :] = ratios[..., scale, :].mean(axis=-2, keepdims=True)
    return ratios


def _accuracies(x: Singles, cells: IntArray, folds: int, stimuli: int) -> FloatArray:
    """Each trial goes to the nearest mean of the other folds, by weights learned from those."""
    fold_of, labels = np.divmod(cells, stimuli)
    training = (fold_of[:, None] != np.arange(folds)[:, None])[:, :, None]
    members = training & (labels[:, None] == np.arange(stimuli)[:, None])[:, None]
    means, counts = _means(x, members.astype(np.float32))
    weights = np.maximum(_variance_ratios(means, counts) - 1, 0)[:, :, None]
    templates = weights * means
    # A mean of few trials lies far from everything; that much is taken off its distance.
    lengths = np.einsum("...cn,...cn", templates, means) - weights.sum(axis=(3, 4)) / counts
    matches = templates.reshape(counts.size, -1) @ x.reshape(len(x), -1).T
    row, trial = np.ogrid[: len(cells), : len(x)]
    mismatch = lengths[row, fold_of] / 2 - matches.reshape(members.shape)[row, fold_of, :, trial]
    right = guesses(mismatch)[row, trial, labels]
    own_cell = row * folds * stimuli + cells
    return (right / np.bincount(own_cell.ravel())[own_cell]).sum(axis=1) / (folds * stimuli)


def _effects(x: Singles, labels: IntArray, stimuli: int) -> FloatArray:
    """Shares of variance, less what chance would explain (Kelley's epsilon squared)."""
    members = labels[:, None] == np.arange(stimuli)[:, None]
    ratios = _variance_ratios(*_means(x, members.astype(np.float32))).max(axis=1).astype(float)
    trials = len(x)
    return ((ratios * (trials - 1) / trials - 1) * (stimuli - 1) / (trials - stimuli)).clip(0, 1)
