"""Measure how well held-out trials were decoded.

Any read-out gives each trial a *mismatch* with each stimulus, and the least one is its guess.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..inference.folds import Folds
from ..inference.shuffles import LEVEL
from .results import Accuracy, CrossValidation

Z_95 = 1.959964
# Two trials in different folds each help to decode the other, so one distance counts twice. That
# can double the variance that as many independent trials would have.
DEPENDENCE = 2.0
_TIE = 1e-10
_BIAS_SHUFFLES = 200


def guesses(mismatch: FloatArray) -> FloatArray:
    """Return (..., trials, stimuli) guesses: 1 for the stimulus decoded, shared among ties."""
    # NumPy is slow to reduce a short last axis, so the stimuli go first.
    by_stimulus = np.ascontiguousarray(np.moveaxis(mismatch, -1, 0))
    least = by_stimulus <= by_stimulus.min(axis=0) + _TIE
    return np.ascontiguousarray(np.moveaxis(least / least.sum(axis=0), 0, -1))


def hits(mismatch: FloatArray, folds: Folds) -> FloatArray:
    """Return (..., trials) hits: 1 for a right guess, 0 for a wrong one, a share for a tie."""
    return guesses(mismatch)[..., np.arange(len(folds.labels)), folds.labels]


def mean_accuracy(right: FloatArray, folds: Folds) -> FloatArray:
    """Return the (...) balanced accuracies of (..., trials) hits."""
    return (right * folds.weights).sum(axis=-1).round(12)


def accuracy(right: FloatArray, folds: Folds) -> Accuracy:
    """Return the accuracy of these hits, with Wilson's interval for the effective trial count."""
    value = float(mean_accuracy(right, folds))
    widening = Z_95**2 / _independent_trials(right, folds)
    centre = (value + widening / 2) / (1 + widening)
    half = math.sqrt(widening * (value * (1 - value) + widening / 4)) / (1 + widening)
    return Accuracy(value, min(max(centre - half, 0.0), value), max(min(centre + half, 1.0), value))


def beats_chance(right: FloatArray, folds: Folds, tries: int) -> bool:
    """Return whether these hits are above chance at 5%, corrected for `tries` (Bonferroni)."""
    variance = folds.chance * (1 - folds.chance) / _independent_trials(right, folds)
    needed = NormalDist(folds.chance, math.sqrt(variance)).inv_cdf(1 - LEVEL / tries)
    return bool(mean_accuracy(right, folds) > needed)


def chance_margin(folds: Folds) -> float:
    """Return the half-width of the range around chance that holds 95% of accuracies on noise."""
    weights = folds.weights
    squares = max(DEPENDENCE * (weights**2).sum(), (_by_block(weights, folds) ** 2).sum())
    return Z_95 * math.sqrt(folds.chance * (1 - folds.chance) * squares)


def decodes_better(first: FloatArray, second: FloatArray, folds: Folds) -> bool:
    """Return whether the first hits beat the second significantly, trial by trial (McNemar)."""
    gains = (first - second) * folds.weights
    return bool(gains.sum() > Z_95 * math.sqrt(DEPENDENCE * _squares(gains, folds)) + _TIE)


def difference(first: FloatArray, second: FloatArray, folds: Folds) -> Accuracy:
    """Return the first accuracy less the second, with an interval that pairs the trials.

    One more trial is imagined on which they differ, so that full agreement is not certainty.
    """
    gain = float(mean_accuracy(first - second, folds))
    squares = _squares((first - second - gain) * folds.weights, folds)
    half = Z_95 * math.sqrt(DEPENDENCE * (squares + _by_block(folds.weights, folds).max() ** 2))
    return Accuracy(gain, max(gain - half, -1.0), min(gain + half, 1.0))


def _squares(gains: FloatArray, folds: Folds) -> float:
    return float(max((gains**2).sum(), (_by_block(gains, folds) ** 2).sum()))


def confusion(mismatch: FloatArray, folds: Folds) -> FloatArray:
    """Return the confusion matrix. Its rows sum to one, and its diagonal's mean is the accuracy."""
    return _joints(guesses(mismatch))(folds.labels, folds.weights) * len(folds.stimuli)


def information(mismatch: FloatArray, folds: Folds, rng: np.random.Generator) -> float:
    """Return the transmitted information in bits, for equally likely stimuli.

    The bias is the mean for guesses shuffled among the trials or blocks. It is taken off in
    proportion to what is still missing, so that perfect decoding keeps its log2(stimuli) bits.
    """
    used = folds.fold_of >= 0
    guessed, labels, weights = guesses(mismatch)[used], folds.labels[used], folds.weights[used]
    joint_of = _joints(guessed)
    raw = _bits(joint_of(labels, weights))
    if folds.design.blocked:
        others = folds.design.among(used).shuffled(labels, _BIAS_SHUFFLES, rng)[1:]
        joints = (joint_of(other, weights) for other in others)
    else:
        places = (np.argsort(rng.permutation(len(labels))) for _ in range(_BIAS_SHUFFLES))
        joints = (joint_of(labels[place], weights[place]) for place in places)
    bias = float(np.mean([_bits(joint) for joint in joints]))
    most = math.log2(len(folds.stimuli))
    return min(max(0.0, most * (raw - bias) / (most - bias)), most)


def _independent_trials(right: FloatArray, folds: Folds) -> float:
    """Return the effective number of trials, which falls as a block's hits grow more alike."""
    squares = float((folds.weights**2).sum())
    if folds.design.blocked:
        mean, weights = float(mean_accuracy(right, folds)), _by_block(folds.weights, folds)
        count = np.count_nonzero(weights)
        scatter = (_by_block((right - mean) * folds.weights, folds) ** 2).sum()
        # A few blocks can agree by chance, so an imagined one is added that is all right or all
        # wrong. Perfect decoding, which has no scatter, then counts each block as one trial.
        imagined = 0.25 / count
        scatter = scatter * count / (count - 1) + imagined * (weights**2).sum()
        squares = max(squares, float(scatter) / (mean * (1 - mean) + imagined))
    return 1 / (DEPENDENCE * squares)


def _by_block(values: FloatArray, folds: Folds) -> FloatArray:
    return np.bincount(folds.design.blocks, values).astype(float)


def _joints(guessed: FloatArray) -> Callable[[IntArray, FloatArray], FloatArray]:
    """Return a function that tabulates these guesses against any labels and weights."""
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


@dataclass(frozen=True, eq=False)
class HeldOut:
    """What a search of any kind selected in each fold, and how that decoded the fold's trials.

    `members` is a (folds, neurons) mask. `mismatch` is (trials, stimuli), each trial's from its own
    fold's neurons. `selection` names the search.
    """

    members: BoolArray
    mismatch: FloatArray
    performance: float
    selection: str

    def hits(self, folds: Folds) -> FloatArray:
        return hits(self.mismatch, folds)

    def accuracy(self, folds: Folds) -> Accuracy:
        return accuracy(self.hits(folds), folds)

    def summary(self, folds: Folds, rng: np.random.Generator) -> CrossValidation:
        return CrossValidation(
            stimuli=folds.stimuli,
            folds=folds.count,
            accuracy=self.accuracy(folds),
            chance=folds.chance,
            performance=self.performance,
            confusion=confusion(self.mismatch, folds),
            information=information(self.mismatch, folds, rng),
            selection_frequency=self.members.mean(axis=0),
        )


def from_own_fold(per_fold: FloatArray, folds: Folds) -> FloatArray:
    """From (folds, trials, ...), keep for each trial the fold that held it out."""
    return per_fold[folds.fold_of, np.arange(len(folds.fold_of))]
