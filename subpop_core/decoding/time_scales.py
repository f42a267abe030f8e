"""How much each time scale of each line says about the stimulus."""

import numpy as np

from ..base.arrays import FloatArray, IntArray

_SIGNAL_TO_NOISE = np.r_[0, np.geomspace(0.1, 300, 16)]


def scale_widths(bins: int) -> IntArray:
    """How many cosines each time scale has: 1, 1, 2, 4, …"""
    return np.diff(2 ** np.arange(bins.bit_length()), prepend=0)


def stimulus_means(x: FloatArray, labels: IntArray) -> FloatArray:
    """(lines, stimuli, bins) from (lines, trials, bins)."""
    shares = np.eye(labels.max() + 1)[labels] / np.bincount(labels)
    return shares.T @ x


def scale_weights(x: FloatArray, labels: IntArray) -> FloatArray:
    """(lines, cosines), from each scale's F ratio under a prior fitted across the lines."""
    means, widths = stimulus_means(x, labels), scale_widths(x.shape[2])
    starts, stimuli = widths.cumsum() - widths, means.shape[1]
    between = np.bincount(labels) @ (means - x.mean(axis=1, keepdims=True)) ** 2
    within = ((x - means[:, labels]) ** 2).sum(axis=1)
    above, below = widths * (stimuli - 1), widths * (len(labels) - stimuli)
    between = np.add.reduceat(between, starts, axis=1)
    within = np.add.reduceat(within, starts, axis=1) + 1e-3 * between * below / above + 1e-12
    spread = 1 + _SIGNAL_TO_NOISE[:, None, None]
    fit = -(above * np.log(spread) + (above + below) * np.log(within + between / spread)) / 2
    fit = np.exp(fit - fit.max(axis=0))
    prior = start = np.r_[0.5, np.full(16, 0.5 / 16)][:, None, None]
    for _ in range(30):
        belief = fit * prior / (fit * prior).sum(axis=0)
        prior = (belief.sum(axis=1, keepdims=True) + start) / (len(x) + 1)
    share = (belief * (1 - 1 / spread)).sum(axis=0)
    return np.repeat(np.sqrt(share * below / within), widths, axis=1)
