"""How much each time scale of each line says about the stimulus.

Scale 0 is the spike count, and each further one is twice as fine. One F ratio is a noisy guide, so
it is read under a prior: signal tends to hold up to some scale and fade beyond it, and the lines
of one recording tend to be alike. That prior is fitted to all lines, so nobody picks a bin width.
"""

from functools import cache

import numpy as np
from scipy.fft import dct

from ..base.arrays import Float32Array, FloatArray, IntArray

_SIGNAL_TO_NOISE = np.geomspace(0.003, 3000, 21)
# A profile is a strength, the cosine at which it starts to fade, and a factor for the count.
_PROFILES = np.geomspace(0.01, 1000, 11), 2.0 ** np.arange(-1, 7), np.array([0.01, 1, 4])
_PRIORS = np.r_[4, np.ones(10)], 0.7 ** np.arange(8), np.array([1.0, 6, 3])
_PRIOR_LINES = 3  # the priors count as much as so many lines
_SCATTER, _EXCEPTIONS = 0.7, 0.02  # of a scale around its profile, in log units; and far from it
_ROUNDS = 8


@cache
def scale_slices(bins: int) -> tuple[slice, ...]:
    """Return the slice of the cosines that each time scale has: 1, 1, 2, 4, … of them."""
    return tuple(slice(2**k // 2, 2**k) for k in range(bins.bit_length()))


def scale_widths(bins: int) -> IntArray:
    return np.array([part.stop - part.start for part in scale_slices(bins)])


def by_scale(values: np.ndarray) -> FloatArray:
    """Sum (..., cosines) values within each time scale, to (..., scales)."""
    starts = [part.start for part in scale_slices(values.shape[-1])]
    return np.add.reduceat(values, starts, axis=-1, dtype=float)


@cache
def cosines(bins: int) -> Float32Array:
    """Return the (bins, cosines) matrix of the orthonormal cosine transform."""
    return dct(np.eye(bins), norm="ortho", axis=1).astype(np.float32)


@cache
def smoother(bins: int, width: float) -> Float32Array:
    """Return the (bins, bins) matrix of a Gaussian smoothing that is mirrored at the edges.

    `width` is a share of the window.
    """
    passed = np.exp(-0.5 * (np.pi * np.arange(bins) * width) ** 2)
    return (cosines(bins) * passed @ cosines(bins).T).astype(np.float32)


def signal_shares(ratios: FloatArray, above: FloatArray, below: FloatArray) -> FloatArray:
    """Return the (lines, scales) share of the variance between stimulus means that is signal.

    `ratios` are F ratios, and `above` and `below` the degrees of freedom of their numerators and
    denominators.
    """
    spread, given = 1 + _SIGNAL_TO_NOISE, _given_profile()[: ratios.shape[1]]
    ratio, top, bottom = (values.T[:, :, None] for values in (ratios, above, below))
    fit = -(top * np.log(spread) + (top + bottom) * np.log(bottom + top * ratio / spread)) / 2
    fit = np.exp(fit - fit.max(axis=2, keepdims=True))
    of_scale = fit @ given
    of_line = of_scale.prod(axis=0)
    belief = of_line * _fitted_prior(of_line)
    belief /= belief.sum(axis=1, keepdims=True)
    return (((belief / of_scale) @ given.swapaxes(1, 2) * fit) @ (1 - 1 / spread)).T


def _fitted_prior(likelihood: FloatArray) -> FloatArray:
    """Fit the prior to (lines, profiles) likelihoods, by expectation-maximisation."""
    starts = [_PRIOR_LINES * prior / prior.sum() for prior in _PRIORS]
    prior = np.einsum("a,b,c->abc", *starts)
    for _ in range(_ROUNDS):
        lines = prior * ((1 / (likelihood @ prior.ravel())) @ likelihood).reshape(prior.shape)
        seen = lines.sum(axis=(1, 2)), lines.sum(axis=(0, 2)), lines.sum(axis=(0, 1))
        prior = np.einsum("a,b,c->abc", *(a + b for a, b in zip(seen, starts, strict=True)))
    return prior.ravel()


@cache
def _given_profile() -> FloatArray:
    """Return the (scales, signal-to-noise ratios, profiles) probability of each ratio."""
    strength, fading, count = (grid.ravel() for grid in np.meshgrid(*_PROFILES, indexing="ij"))
    middles = np.array([(part.start + part.stop - 1) / 2 for part in scale_slices(1024)])
    expected = strength / (1 + (middles[:, None] / fading) ** 2)
    expected[0] *= count
    gaps = np.log(_SIGNAL_TO_NOISE[:, None] / np.maximum(expected, _SIGNAL_TO_NOISE[0])[:, None])
    near = np.exp(-0.5 * (gaps / _SCATTER) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    return (1 - _EXCEPTIONS) * near + _EXCEPTIONS / len(_SIGNAL_TO_NOISE)
