"""How the chosen lines code, and why other coding neurons were left out."""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...decoding.discriminant import Discriminant
from ...decoding.time_scales import by_scale
from ...execution.blas import one_blas_thread
from .ranking import Votes

_MOST_STANDING_IN = 64
_LITTLE = 0.5  # of what a neuron gives alone


def signal_by_scale(discriminant: Discriminant, lines: IntArray) -> FloatArray:
    """Return the (lines, scales) squared d′, as a mean over the stimulus pairs."""
    return by_scale(2 * _expected_means(discriminant, lines).var(axis=1, ddof=1))


@one_blas_thread()
def separation(discriminant: Discriminant, lines: IntArray) -> FloatArray:
    """Return the (lines, stimuli, stimuli) d′: the gap between two stimuli over the noise."""
    means = _expected_means(discriminant, lines)
    products = means @ means.swapaxes(1, 2)
    own = np.einsum("lss->ls", products)
    return np.sqrt(np.maximum(own[:, :, None] + own[:, None] - 2 * products, 0))


def stand_ins(
    discriminant: Discriminant, chosen: IntArray, left_out: IntArray, copies: dict[int, int]
) -> IntArray:
    """Return the chosen line that stands in for each left-out neuron, or -1 if it adds much.

    The stand-in is the line whose loss the neuron would best make up for, or the line that it
    duplicates according to `copies`.
    """
    votes = Votes(discriminant)

    def gains(log_odds: np.ndarray) -> FloatArray:
        return votes.loss(log_odds) - votes.losses_with(log_odds)[left_out]

    answer, tried = votes.of(chosen), chosen[:_MOST_STANDING_IN]
    beside, made_up = gains(answer), []
    for line in tried:
        without = answer - votes.of([line])
        lost = abs(votes.loss(without) - votes.loss(answer)) + 1e-3 * votes.loss(without) + 1e-12
        made_up.append((gains(without) - beside) / lost)
    adds_little = beside <= _LITTLE * np.maximum(gains(votes.of([])), 0)
    originals = np.array([copies.get(neuron, -1) for neuron in left_out.tolist()], dtype=int)
    standing_in = np.where(adds_little, tried[np.argmax(made_up, axis=0)], -1)
    return np.where(np.isin(originals, chosen), originals, standing_in)


def _expected_means(discriminant: Discriminant, lines: IntArray) -> FloatArray:
    """Return the stimulus means in units of the noise, shrunk to the part that is signal."""
    return discriminant.means[lines].astype(float) * np.sqrt(discriminant.shares[lines, None])
