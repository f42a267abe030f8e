"""A Poisson read-out: each stimulus's rate over time, and the likelihood of spikes under it.

It does well where the discriminant does not, on sparse firing. The rate is built from the spike
count by halving the window again and again. At each step a stimulus's split of its spikes is drawn
towards that of all stimuli, as far as that time scale's share of signal demands.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from .features import Features
from .time_scales import signal_shares

_LEAST_DISPERSION = 0.05
_PAIRS = 128


@dataclass(frozen=True, eq=False)
class _Split:
    """How the spikes of each part of the window divide between its halves, at one time scale.

    `early` and `total` are (lines, stimuli, parts) counts. The others are (lines,): `dispersion` is
    the variance over that of Poisson spikes, `ratio` the F ratio of the stimuli, `dof` its degrees
    of freedom, and `spikes` the typical count of a part.
    """

    early: FloatArray
    total: FloatArray
    dispersion: FloatArray
    ratio: FloatArray
    dof: FloatArray
    spikes: FloatArray

    @classmethod
    def of(
        cls, early: FloatArray, total: FloatArray, squares: FloatArray, fired: FloatArray
    ) -> "_Split":
        own, common = early / np.maximum(total, 1), _common_split(early, total)
        expected = np.maximum(fired - 1, 0) * own * (1 - own) * total / np.maximum(total - 1, 1)
        dispersion = (squares - _sum(early * own) + 1) / (_sum(expected) + 1)
        free = total * (1 - total / (total.sum(axis=1, keepdims=True) + 1))
        first, second = _sum(free) + 1e-9, _sum(free * total) + 1e-9
        ratio = _sum((early - total * common) ** 2 / (common * (1 - common))) / first / dispersion
        return cls(early, total, dispersion, ratio, first**2 / second, second / first)

    def refine(self, weights: FloatArray, share: FloatArray) -> FloatArray:
        """Return the (lines, stimuli, parts) log rates with each part divided in two."""
        borrowed = np.maximum(self.spikes * (1 - share) / share, 1)[:, None, None]
        common = _common_split(self.early, self.total)
        early = (self.early + borrowed * common) / (self.total + borrowed)
        halves = np.log(np.stack([early / common, (1 - early) / (1 - common)], axis=3))
        halves /= np.maximum(self.dispersion, _LEAST_DISPERSION)[:, None, None, None]
        return (weights[..., None] + halves).reshape(*weights.shape[:2], -1)


@dataclass(frozen=True, eq=False)
class Poisson:
    """A Poisson model of each line, whose weighted counts less an offset are a log likelihood.

    `weights` is (lines, stimuli, bins) and `offsets` (lines, stimuli). `scatter` is (lines,
    values): the noise in that log likelihood, sampled on pairs of training trials.
    """

    weights: FloatArray
    offsets: FloatArray
    scatter: Float32Array

    @classmethod
    def of(cls, features: Features, labels: IntArray) -> "Poisson":
        weights, offsets = _weights(features, labels)
        # Two trials of one stimulus differ only by noise.
        trials = np.argsort(labels, kind="stable")
        pairs = np.flatnonzero(np.diff(labels[trials]) == 0)
        pairs = pairs[:: -(-len(pairs) // _PAIRS)]
        first, second = (features.counts[:, trials[pairs + step]] for step in (0, 1))
        contrasts = (weights - weights.mean(axis=1, keepdims=True)).astype(np.float32)
        scatter = np.subtract(first, second, dtype=np.float32) @ contrasts.swapaxes(1, 2)
        return cls(weights, offsets, scatter.reshape(len(weights), -1))

    def vote_weight(self, lines: IntArray) -> float:
        """Return the weight, up to 1, of this model's vote beside the discriminant's.

        The model treats lines as independent. Shared noise makes it both overconfident and worse
        than the discriminant, so the weight is lowered once for each.
        """
        scatter = self.scatter[lines]
        apart, together = np.vdot(scatter, scatter), (scatter.sum(axis=0) ** 2).sum()
        return float(apart / together) ** 2 if together > apart else 1.0


def _weights(features: Features, labels: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return the weights and offsets, both divided by the dispersion of the firing."""
    repetitions, trials = np.bincount(labels), len(labels)
    summing = np.eye(len(repetitions), dtype=np.float32)[labels].T
    tables = zip(*(_tables(counts, summing) for _, counts in features.chunks()), strict=True)
    (sums, squares), *finer = ([np.concatenate(t) for t in zip(*s, strict=True)] for s in tables)
    splits = [_Split.of(*table) for table in finer]

    means, common = sums / repetitions, (sums.sum(axis=1, keepdims=True) + 0.5) / trials
    scatter = ((squares - sums * means) / np.maximum(means, 1e-9)).sum(axis=1)
    dispersion = (scatter + 2) / ((means > 0) @ (repetitions - 1) + 2)
    dispersion, dof = np.maximum(dispersion, _LEAST_DISPERSION), len(repetitions) - 1
    ratio = ((means - common) ** 2 / common) @ repetitions / dispersion / dof
    above = np.column_stack([np.full(len(sums), dof), *(split.dof for split in splits)])
    ratios = np.column_stack([ratio, *(split.ratio for split in splits)])
    shares = signal_shares(ratios, above, (above + 1) * (repetitions.mean() - 1))

    borrowed = np.maximum(
        repetitions.mean() * (1 / shares[:, 0] - 1), dispersion / common[:, 0] / 2
    )
    rates = (sums + borrowed[:, None] * common) / (repetitions + borrowed[:, None])
    weights = (np.log(rates / common) / dispersion[:, None])[:, :, None]
    for split, share in zip(splits, shares.T[1:], strict=True):
        weights = split.refine(weights, share)
    return weights, (rates - common) / dispersion[:, None] * (sums.sum(axis=1) > 0)[:, None]


def _tables(counts: Float32Array, summing: Float32Array) -> list[tuple[np.ndarray, ...]]:
    """Return the sums over each stimulus's trials: for the count, then for each `_Split`."""
    tables, sums = [], (summing @ counts).astype(float)
    while counts.shape[2] > 1:
        early = counts[:, :, ::2]
        counts = early + counts[:, :, 1::2]
        squares = (early * early / np.maximum(counts, 1)).sum(axis=(1, 2), dtype=float)
        early_sums, sums = sums[:, :, ::2], sums[:, :, ::2] + sums[:, :, 1::2]
        tables.append((early_sums, sums, squares, summing @ np.minimum(counts, 1)))
    return [(sums[:, :, 0], counts[:, :, 0].astype(float) ** 2 @ summing.T), *tables[::-1]]


def _common_split(early: FloatArray, total: FloatArray) -> FloatArray:
    return (early.sum(axis=1, keepdims=True) + 0.5) / (total.sum(axis=1, keepdims=True) + 1)


def _sum(values: FloatArray) -> FloatArray:
    return values.sum(axis=(1, 2))
