"""What the discriminant sees of a line: a blend of its plain and its steadied counts.

Steadying keeps one burst from ruling a sparse train. In a dense train it flattens the peaks that
carry the timing. So the more a line fires, the more of its plain counts go into the blend.
"""

import numpy as np

from ..base.arrays import Float32Array, IntArray
from .time_scales import smoother

_HALF_PLAIN = 5.0  # spikes a trial
_NOISE_WIDTH, _NOISE_FLOOR = 0.03, 0.5


def blend_factors(
    counts: Float32Array, steady: Float32Array, averaging: Float32Array, repetitions: IntArray
) -> Float32Array:
    """(2, lines, bins) factors for (lines, trials, bins) counts, plain and steadied.

    `averaging` is (stimuli, trials), and gives each stimulus's mean.
    """
    plain, noise = (_variance(x, averaging, repetitions) for x in (counts, steady))
    # A spike says more at a time when there are few.
    local = np.maximum(noise @ smoother(counts.shape[2], _NOISE_WIDTH), 0)
    evening = 1 / np.sqrt(local + _NOISE_FLOOR * _mean(local))
    spikes = counts.sum(axis=(1, 2))[:, None] / counts.shape[1]
    share = spikes / (spikes + _HALF_PLAIN)
    of_steadied = (1 - share) * evening / np.sqrt(_mean(noise * evening**2))
    factors = np.broadcast_arrays(share / np.sqrt(_mean(plain)), of_steadied)
    return (np.array(factors) * (spikes > 0)).astype(np.float32)


def _variance(x: Float32Array, averaging: Float32Array, repetitions: IntArray) -> np.ndarray:
    """(lines, bins) within the stimuli. It stays above zero for a response that repeats exactly."""
    squares = np.einsum("ltb,ltb->lb", x, x)
    return (1.001 * squares - repetitions @ (averaging @ x) ** 2) / x.shape[1] + 1e-12


def _mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=1, keepdims=True)
