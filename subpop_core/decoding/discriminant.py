"""A linear discriminant on time scales, which allows for noise that lines share.

It reads a blend of each line's plain and variance-stabilised counts. Stabilising keeps one burst
from ruling a sparse train, but in a dense train it flattens the peaks that carry the timing. So the
more a line fires, the more of its plain counts go into the blend.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrs

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..compiled.kernels import kernel
from .features import Features, variance_stabilised
from .time_scales import by_scale, cosines, scale_slices, scale_widths, signal_shares, smoother

_MOST_SHRINKAGE = 12.0
# Shared noise is modelled among the strongest cosines only. The ridge swamps it in the others.
_WEAKEST = 0.05
_HALF_PLAIN = 5.0  # spikes a trial
_NOISE_WIDTH, _NOISE_FLOOR = 0.03, 0.5


@dataclass(frozen=True, eq=False)
class Discriminant:
    """The stimulus means and the residuals of each line, as cosine coefficients.

    The coefficients are `(blended counts - centre) @ cosines * scale`. The scale makes each one's
    noise variance equal to its share of signal, which `shares` holds. `centre`, `scale` and
    `shares` are (lines, bins), `blend` is (2, lines, bins), `means` (lines, stimuli, bins), and
    `residuals` (lines, bins, trials).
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
            x = variance_stabilised(counts)
            blend[:, part] = _blend_factors(counts, x, averaging, repetitions)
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
        """Return the (trials, lines, bins) coefficients of other trials of the same lines."""
        projected = np.empty(features.counts.swapaxes(0, 1).shape, np.float32)
        for part, counts in features.chunks():
            plain, stabilised = self.blend[:, part, None]
            x = plain * counts + stabilised * variance_stabilised(counts) - self.centre[part, None]
            projected[:, part] = (x @ cosines(x.shape[2]) * self.scale[part, None]).swapaxes(0, 1)
        return projected

    def solve(self, lines: IntArray) -> tuple[Float32Array, FloatArray]:
        """Return these lines' (lines, stimuli, bins) weights, and the (stimuli,) offsets.

        The weighted sum of a trial's coefficients, less the offset, is a log likelihood.
        """
        shares, dof = self.shares[lines], len(self.labels) - self.means.shape[1]
        typical = float((shares**2).sum() / (total := shares.sum()))
        strongest = np.argsort(-shares, axis=None, kind="stable")[: most_modelled(len(self.labels))]
        strongest = strongest[: np.count_nonzero(shares >= _WEAKEST * typical)]
        noise, squares, by_trial, targets = _gather(
            self.residuals, self.means, lines, strongest, np.float32(dof**0.5)
        )
        # The covariance is inverted over cosines or over trials, whichever are fewer.
        over_trials = noise.shape[1] < len(noise)
        gram = noise.T @ noise if over_trials else noise @ noise.T
        ridge = typical * _shrinkage(squares, by_trial, gram, dof, float(total) / typical)
        gram.flat[:: len(gram) + 1] += ridge
        solved = _solved(gram, noise.T @ targets if over_trials else targets)
        if over_trials:
            solved = (targets - noise @ solved) / ridge
        ridges = np.float32(ridge), np.float32(ridge + typical)
        return _weights(self.means, lines, shares, strongest, solved, *ridges)

    def on_bins(self, lines: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return `solve`'s weights as (2, lines, stimuli, bins), on plain and stabilised counts."""
        weights, offsets = self.solve(lines)
        on_bins = (weights * self.scale[lines, None] @ cosines(weights.shape[2]).T).astype(float)
        offsets += np.einsum("lsb,lb->s", on_bins, self.centre[lines])
        return on_bins * self.blend[:, lines, None], offsets

    def left_out_votes(self, line: slice, trials: IntArray) -> Float32Array:
        """Return the (lines, trials, stimuli) log odds of each stimulus against the true one.

        Each line votes alone, and each trial is left out of the mean that it is compared with.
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
    """Return the largest number of coefficients whose shared noise is modelled."""
    return int(min(max(6e8 / trials**2, 768), 4096))


@kernel
def _gather(
    residuals: Float32Array, means: Float32Array, lines: IntArray, chosen: IntArray, root: float
) -> tuple[Float32Array, Float32Array, Float32Array, Float32Array]:
    """Return the `chosen` coefficients' residuals over `root`, the squares of those, each trial's
    sum of the squares, and the coefficients' means. `chosen` counts through (lines, bins).
    """
    (_, bins, trials), stimuli = residuals.shape, means.shape[1]
    noise = np.empty((len(chosen), trials), np.float32)
    squares, by_trial = np.empty_like(noise), np.zeros(trials, np.float32)
    targets = np.empty((len(chosen), stimuli), np.float32)
    for row in range(len(chosen)):
        line, cosine = lines[chosen[row] // bins], chosen[row] % bins
        for trial in range(trials):
            noise[row, trial] = value = residuals[line, cosine, trial] / root
            squares[row, trial] = value * value
            by_trial[trial] += value * value
        for stimulus in range(stimuli):
            targets[row, stimulus] = means[line, stimulus, cosine]
    return noise, squares, by_trial, targets


@kernel
def _weights(
    means: Float32Array,
    lines: IntArray,
    shares: Float32Array,
    chosen: IntArray,
    solved: Float32Array,
    ridge: float,
    gain: float,
) -> tuple[Float32Array, FloatArray]:
    """Return `solve`'s answer. Coefficients that were not `chosen` count as independent."""
    _, stimuli, bins = means.shape
    weights, offsets = np.empty((len(lines), stimuli, bins), np.float32), np.zeros(stimuli)
    for k in range(len(lines)):
        for s in range(stimuli):
            for b in range(bins):
                weights[k, s, b] = means[lines[k], s, b] * (gain / (ridge + shares[k, b]))
    for row in range(len(chosen)):
        for s in range(stimuli):
            weights[chosen[row] // bins, s, chosen[row] % bins] = gain * solved[row, s]
    # Later trials gather around the part of each mean that is signal.
    for k in range(len(lines)):
        for s in range(stimuli):
            total = 0.0
            for b in range(bins):
                total += np.float64(weights[k, s, b]) * (means[lines[k], s, b] * shares[k, b])
            offsets[s] += total / 2
    return weights, offsets


def _solved(covariance: Float32Array, targets: Float32Array) -> Float32Array:
    """Solve a positive definite system. For few targets, `np.linalg.solve` would hold the GIL."""
    lower = np.linalg.cholesky(covariance.astype(float))
    return np.ascontiguousarray(dpotrs(lower.T, targets)[0], np.float32)


def _noise(residuals: Float32Array, stimuli: int) -> tuple[FloatArray, FloatArray]:
    """Return (lines, scales) sums of squares, and the effective number of cosines in each.

    Bursts and sparse firing make that number lower than the true one, and chance differences
    larger.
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


def _shrinkage(
    squares: Float32Array, by_trial: Float32Array, gram: Float32Array, dof: int, dimensions: float
) -> float:
    """Return the ridge, as a multiple of the typical variance.

    After Ledoit and Wolf, it grows with the part of the covariances that is sampling error. It also
    grows with the number of dimensions that the trials must cover.
    """
    seen = np.vdot(gram, gram) - (squares.sum(axis=1) ** 2).sum()
    sampling_error = ((by_trial**2).sum() - np.vdot(squares, squares)) * len(by_trial) / dof
    if not seen > sampling_error > 0:
        return _MOST_SHRINKAGE
    return min(
        float(1.5 * sampling_error / (seen - sampling_error)) + 5 * dimensions / dof,
        _MOST_SHRINKAGE,
    )


def _blend_factors(
    counts: Float32Array, stabilised: Float32Array, averaging: Float32Array, repetitions: IntArray
) -> Float32Array:
    """Return the (2, lines, bins) factors of the plain and the stabilised counts.

    The counts are (lines, trials, bins). `averaging` is the (stimuli, trials) matrix that gives
    each stimulus's mean.
    """
    plain, noise = (_variance(x, averaging, repetitions) for x in (counts, stabilised))
    # A spike says more at a time when there are few.
    local = np.maximum(noise @ smoother(counts.shape[2], _NOISE_WIDTH), 0)
    equalising = 1 / np.sqrt(local + _NOISE_FLOOR * _mean(local))
    spikes = counts.sum(axis=(1, 2))[:, None] / counts.shape[1]
    share = spikes / (spikes + _HALF_PLAIN)
    of_stabilised = (1 - share) * equalising / np.sqrt(_mean(noise * equalising**2))
    factors = np.broadcast_arrays(share / np.sqrt(_mean(plain)), of_stabilised)
    return (np.array(factors) * (spikes > 0)).astype(np.float32)


def _variance(x: Float32Array, averaging: Float32Array, repetitions: IntArray) -> np.ndarray:
    """Return the (lines, bins) variance within stimuli, kept above zero for exact repeats."""
    squares = np.einsum("ltb,ltb->lb", x, x)
    return (1.001 * squares - repetitions @ (averaging @ x) ** 2) / x.shape[1] + 1e-12


def _mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=1, keepdims=True)
