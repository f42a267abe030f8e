"""Measure how well held-out trials were decoded.

Any read-out gives each trial a *mismatch* with each stimulus, and the least one is its guess.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from .folds import Folds
from .results import Accuracy
from .shuffles import LEVEL

Z_95 = 1.959964
# Two trials in different folds each help to decode the other, so one distance counts twice. That
# can double the variance that as many independent trials would have.
DEPENDENCE = 2.0
_TIE = 1e-10
_BIAS_SHUFFLES = 200


def guesses(mismatch: FloatArray) -> FloatArray:
    """(..., trials, stimuli) one for the stimulus decoded; tied stimuli share it."""
    least = mismatch <= mismatch.min(axis=-1, keepdims=True) + _TIE
    return least / least.sum(axis=-1, keepdims=True)


def hits(mismatch: FloatArray, folds: Folds) -> FloatArray:
    """(..., trials) how far each trial was decoded rightly."""
    return guesses(mismatch)[..., np.arange(len(folds.labels)), folds.labels]


def mean_accuracy(right: FloatArray, folds: Folds) -> FloatArray:
    """(...) accuracies, from (..., trials) hits."""
    return (right * folds.weights).sum(axis=-1).round(12)


def accuracy(right: FloatArray, folds: Folds) -> Accuracy:
    """From hits, with Wilson's interval for the number of independent trials they are worth."""
    value = float(mean_accuracy(right, folds))
    widening = Z_95**2 / _independent_trials(right, folds)
    centre = (value + widening / 2) / (1 + widening)
    half = math.sqrt(widening * (value * (1 - value) + widening / 4)) / (1 + widening)
    return Accuracy(value, min(max(centre - half, 0.0), value), max(min(centre + half, 1.0), value))


def beats_chance(right: FloatArray, folds: Folds, tries: int) -> bool:
    """Whether these hits are above chance at 5%, as the best of so many tries (Bonferroni)."""
    variance = folds.chance * (1 - folds.chance) / _independent_trials(right, folds)
    needed = NormalDist(folds.chance, math.sqrt(variance)).inv_cdf(1 - LEVEL / tries)
    return bool(mean_accuracy(right, folds) > needed)


def luck(folds: Folds, scored: BoolArray) -> float:
    """How far above chance an accuracy on these held-out trials rarely gets without a code."""
    weights = folds.weights * scored / folds.weights[scored].sum()
    squares = max(DEPENDENCE * (weights**2).sum(), (_by_block(weights, folds) ** 2).sum())
    return Z_95 * math.sqrt(folds.chance * (1 - folds.chance) * squares)


def decodes_better(first: FloatArray, second: FloatArray, folds: Folds) -> bool:
    """Whether the first hits beat the second beyond the noise, trial by trial (McNemar)."""
    gains = (first - second) * folds.weights
    return bool(gains.sum() > Z_95 * math.sqrt(DEPENDENCE * _squares(gains, folds)) + _TIE)


def difference(first: FloatArray, second: FloatArray, folds: Folds) -> Accuracy:
    """The first accuracy less the second, with an interval that pairs the trials.

    One more trial is imagined on which they differ, so that full agreement is not certainty.
    """
    gain = float(mean_accuracy(first - second, folds))
    squares = _squares((first - second - gain) * folds.weights, folds)
    half = Z_95 * math.sqrt(DEPENDENCE * (squares + _by_block(folds.weights, folds).max() ** 2))
    return Accuracy(gain, max(gain - half, -1.0), min(gain + half, 1.0))


def _squares(gains: FloatArray, folds: Folds) -> float:
    return float(max((gains**2).sum(), (_by_block(gains, folds) ** 2).sum()))


def confusion(mismatch: FloatArray, folds: Folds) -> FloatArray:
    """(stimuli, stimuli); rows sum to one, and the diagonal's mean is the accuracy."""
    return _joints(guesses(mismatch))(folds.labels, folds.weights) * len(folds.stimuli)


def information(mismatch: FloatArray, folds: Folds, rng: np.random.Generator) -> float:
    """Transmitted information in bits, for equally likely stimuli.

    The bias is the mean for guesses shuffled among the trials or blocks. It is taken off in
    proportion to what is still missing, so that perfect decoding keeps its log2(stimuli) bits.
    """
    used = folds.fold_of >= 0
    guessed, labels, weights = guesses(mismatch)[used], folds.labels[used], folds.weights[used]
    joint_of = _joints(guessed)
    raw = _bits(joint_of(labels, weights))
    if folds.design and folds.design.blocked:
        others = folds.design.among(used).shuffled(labels, _BIAS_SHUFFLES, rng)[1:]
        joints = (joint_of(other, weights) for other in others)
    else:
        places = (np.argsort(rng.permutation(len(labels))) for _ in range(_BIAS_SHUFFLES))
        joints = (joint_of(labels[place], weights[place]) for place in places)
    bias = float(np.mean([_bits(joint) for joint in joints]))
    most = math.log2(len(folds.stimuli))
    return min(max(0.0, most * (raw - bias) / (most - bias)), most)


def _independent_trials(right: FloatArray, folds: Folds) -> float:
    """What these hits are worth: the more a block's trials succeed or fail together, the less."""
    squares = float((folds.weights**2).sum())
    if folds.design and folds.design.blocked:
        mean, weights = float(mean_accuracy(right, folds)), _by_block(folds.weights, folds)
        count = np.count_nonzero(weights)
        scatter = (_by_block((right - mean) * folds.weights, folds) ** 2).sum()
        # A few blocks can agree by luck, so an imagined one is added that is all right or all
        # wrong. Perfect decoding, which has no scatter, then counts each block as one trial.
        imagined = 0.25 / count
        scatter = scatter * count / (count - 1) + imagined * (weights**2).sum()
        squares = max(squares, float(scatter) / (mean * (1 - mean) + imagined))
    return 1 / (DEPENDENCE * squares)


def _by_block(values: FloatArray, folds: Folds) -> FloatArray:
    return np.bincount(folds.design.blocks, values).astype(float) if folds.design else values


def _joints(guessed: FloatArray) -> Callable[[IntArray, FloatArray], FloatArray]:
    """Gives the (true, guessed) table of these guesses, for any trials' labels and weights."""
    stimuli, (trial, guess) = guessed.shape[1], np.nonzero(guessed)
    shares = guessed[trial, guess]

    def joint(labels: IntArray, weights: FloatArray) -> FloatArray:
        cells = labels[trial] % stimuli * stimuli + guess  # a label of -1 has no weight
        table = np.bincount(cells, shares * weights[trial], stimuli**2)
        return np.asarray(table, float).reshape(stimuli, stimuli)

    return joint


def _bits(joint: FloatArray) -> float:
    independent, seen = np.outer(joint.sum(axis=1), joint.sum(axis=0)), joint > 0
    return float((joint[seen] * np.log2(joint[seen] / independent[seen])).sum())
