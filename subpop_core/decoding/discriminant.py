"""A linear discriminant on time scales, which allows for noise that lines share."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from .blend import blend_factors
from .features import Features, steadied
from .time_scales import by_scale, cosines, scale_slices, scale_widths, signal_shares

_MOST_SHRINKAGE = 12.0
# Shared noise is modelled among the strongest cosines only. The ridge swamps it in the others.
_WEAKEST = 0.05


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Each line's cosines, in units in which their noise variance is their share of signal.

    They are `(blended - centre) @ cosines * scale`; those two and `shares` are (lines, bins).
    `blend` is (2, lines, bins), `means` (lines, stimuli, bins), `residuals` (lines, bins, trials).
    """

    labels: IntArray
    blend: Float32Array
    centre: Float32Array
    scale: Float32Array
    shares: Float32Array
    means: Float32Array
    residuals: Float32Array

    @classmethod
    def of(cls, features: Features, labels: IntArray) -> "Discriminant":
        (lines, trials, bins), repetitions = features.counts.shape, np.bincount(labels)
        averaging = (np.eye(len(repetitions))[labels] / repetitions).T.astype(np.float32)
        blend, centre = np.empty((2, lines, bins), np.float32), np.empty((lines, bins), np.float32)
        means = np.empty((lines, len(repetitions), bins), np.float32)
        residuals = np.empty((lines, bins, trials), np.float32)
        within, widths = np.empty((2, lines, features.scales))
        for part, counts in features.chunks():
            x = steadied(counts)
            blend[:, part] = blend_factors(counts, x, averaging, repetitions)
            x *= blend[1, part, None]
            x += counts * blend[0, part, None]
            own = averaging @ x
            x -= own[:, labels]
            centre[part] = repetitions @ own / trials
            means[part] = (own - centre[part, None]) @ cosines(bins)
            np.matmul(cosines(bins).T, x.swapaxes(1, 2), out=residuals[part])
            within[part], widths[part] = _noise(residuals[part], len(repetitions))
        above, below = len(repetitions) - 1, trials - len(repetitions)
        between = by_scale(repetitions @ means**2) / above
        # A response that repeats exactly still gets a finite weight.
        within = within / below + 1e-3 * between + 1e-8
        shares = signal_shares(between / within, widths * above, widths * below)
        shares[within < 1e-7] = 1e-9
        each = scale_widths(bins)
        scale = np.repeat(np.sqrt(shares * each / within), each, axis=1).astype(np.float32)
        means *= scale[:, None]
        residuals *= scale[:, :, None]
        of_cosines = np.repeat(shares, each, axis=1).astype(np.float32)
        return cls(labels, blend, centre, scale, of_cosines, means, residuals)

    def project(self, features: Features) -> Float32Array:
        """(lines, trials, bins) other trials of the same lines, in these units."""
        projected = np.empty(features.counts.shape, np.float32)
        for part, counts in features.chunks():
            plain, steady = self.blend[:, part, None]
            x = plain * counts + steady * steadied(counts) - self.centre[part, None]
            projected[part] = x @ cosines(x.shape[2]) * self.scale[part, None]
        return projected

    def solve(self, lines: IntArray) -> tuple[Float32Array, FloatArray]:
        """(lines, stimuli, bins) weights on these lines' cosines, and (stimuli,) offsets.

        The weighted sum less the offset is a log likelihood.
        """
        shares, means = self.shares[lines], self.means[lines]
        typical = float((shares**2).sum() / shares.sum())
        strongest = np.argsort(-shares, axis=None, kind="stable")[: most_modelled(len(self.labels))]
        strongest = strongest[shares.flat[strongest] >= _WEAKEST * typical]
        line, cosine = np.divmod(strongest, shares.shape[1])
        freedom = len(self.labels) - means.shape[1]
        noise = self.residuals[lines[line], cosine] / freedom**0.5
        # The covariance is inverted over cosines or over trials, whichever are fewer.
        over_trials, targets = noise.shape[1] < len(noise), means[line, :, cosine]
        gram = noise.T @ noise if over_trials else noise @ noise.T
        ridge = typical * _shrinkage(noise, gram, freedom, float(shares.sum()) / typical)
        gram.flat[:: len(gram) + 1] += ridge
        solved = np.linalg.solve(gram, noise.T @ targets if over_trials else targets)
        if over_trials:
            solved = (targets - noise @ solved) / ridge
        weights = means * ((ridge + typical) / (ridge + shares))[:, None]
        weights[line, :, cosine] = (ridge + typical) * solved
        # Later trials gather around the part of each mean that is signal.
        return weights, np.einsum("lsb,lsb->s", weights, means * shares[:, None], dtype=float) / 2

    def on_bins(self, lines: IntArray) -> tuple[FloatArray, FloatArray]:
        """As `solve`, but (2, lines, stimuli, bins) on the counts, plain and steadied."""
        weights, offsets = self.solve(lines)
        on_bins = (weights * self.scale[lines, None] @ cosines(weights.shape[2]).T).astype(float)
        offsets += np.einsum("lsb,lb->s", on_bins, self.centre[lines])
        return on_bins * self.blend[:, lines, None], offsets

    def left_out_votes(self, line: slice, trials: IntArray) -> Float32Array:
        """(lines, trials, stimuli) the log odds of each stimulus against the true one, from each
        line alone, and from means that the trial took no part in.
        """
        means, labels, count = self.means[line], self.labels[trials], np.bincount(self.labels)
        residuals, every = self.residuals[line][:, :, trials], np.arange(len(trials))
        noise = self.shares[line].sum(axis=1)[:, None]
        products, spread = means @ means.swapaxes(1, 2), np.einsum("lbt,lbt->lt", *[residuals] * 2)
        votes = residuals.swapaxes(1, 2) @ means.swapaxes(1, 2)
        votes += (products - (np.einsum("lss->ls", products) - noise / count)[:, None] / 2).astype(
            np.float32
        )[:, labels]
        size = count[labels]
        own = votes[:, every, labels] - spread * ((size / (size - 1)) ** 2 - 1) / 2
        votes -= (own + noise * (1 / (size - 1) - 1 / size) / 2).astype(np.float32)[:, :, None]
        votes[:, every, labels] = 0
        return votes


def most_modelled(trials: int) -> int:
    """For how many cosines shared noise can be afforded."""
    return int(np.clip(6e8 / trials**2, 768, 4096))


def _noise(residuals: Float32Array, stimuli: int) -> tuple[FloatArray, FloatArray]:
    """(lines, scales) sums of squares, and how many independent cosines each scale is worth.

    Bursts and sparse firing make that fewer than it has, and chance differences larger.
    """
    lines, bins, trials = residuals.shape
    sums, widths = np.ones((2, lines, bins.bit_length()))
    for scale, part in enumerate(scale_slices(bins)):
        rows = residuals[:, part]
        squares = np.einsum("lbt,lbt->lt", rows, rows).astype(float)
        sums[:, scale] = squares.sum(axis=1)
        if rows.shape[1] > 1:
            own = (squares**2).sum(axis=1)
            across = ((rows @ rows.swapaxes(1, 2)).astype(float) ** 2).sum(axis=(1, 2)) - own
            across -= (sums[:, scale] ** 2 - own) * stimuli / (trials * (trials - stimuli))
            worth = (sums[:, scale] ** 2 - own) / np.maximum(across, 1e-20)
            widths[:, scale] = worth.clip(1, rows.shape[1])
    return sums, widths


def _shrinkage(noise: Float32Array, gram: Float32Array, freedom: int, dimensions: float) -> float:
    """The ridge, in typical variances. After Ledoit and Wolf, it grows with the part of the
    covariances that is sampling error; and with the dimensions that the trials must cover.
    """
    squares = noise * noise
    seen = np.vdot(gram, gram) - (squares.sum(axis=1) ** 2).sum()
    luck = ((squares.sum(axis=0) ** 2).sum() - np.vdot(squares, squares)) * noise.shape[1] / freedom
    if not seen > luck > 0:
        return _MOST_SHRINKAGE
    return min(float(1.5 * luck / (seen - luck)) + 5 * dimensions / freedom, _MOST_SHRINKAGE)
