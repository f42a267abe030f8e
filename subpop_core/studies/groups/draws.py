"""Random sets of a group's neurons, and how uncertain their mean accuracy is.

Accuracy would change with other trials, and with other neurons of the same kind. The first shows
in how the trials' hits scatter. The second shows in how sets scatter that share no neuron, for
those are independent samples of the kind.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ...base.arrays import FloatArray, IntArray
from ...decoding.scoring import DEPENDENCE, mean_accuracy
from ...inference.folds import Folds
from ...inference.shuffles import LEVEL

_MOST_SETS, _FEWEST_SETS, _NEURONS_DRAWN = 24, 6, 192


def draw_sets(members: IntArray, rng: np.random.Generator) -> dict[int, IntArray]:
    """For each size, (rounds, sets, size) neurons. The sets of one round share none."""
    drawn = {1: members.reshape(1, -1, 1)}
    for size in (2**power for power in range(1, len(members).bit_length() - 1)):
        wanted = min(max(_NEURONS_DRAWN // size, _FEWEST_SETS), _MOST_SETS)
        sets = min(len(members) // size, wanted)
        rounds = [rng.permutation(members)[: sets * size] for _ in range(math.ceil(wanted / sets))]
        drawn[size] = np.sort(np.reshape(rounds, (-1, sets, size)))
    return drawn | {len(members): members.reshape(1, 1, -1)}


@dataclass(frozen=True)
class Variance:
    value: float
    freedom: float

    def __add__(self, other: "Variance") -> "Variance":
        """With Satterthwaite's degrees of freedom."""
        total = self.value + other.value
        spread = self.value**2 / self.freedom + other.value**2 / other.freedom
        return Variance(total, total**2 / spread if spread else self.freedom)

    def margin(self, tries: int = 1) -> float:
        """Half of an interval, such that so many of them all hold in 95% of experiments."""
        return float(stdtrit(self.freedom, 1 - LEVEL / 2 / tries)) * math.sqrt(self.value)

    def p_value(self, difference: float) -> float:
        return float(2 * stdtr(self.freedom, -abs(difference) / math.sqrt(self.value)))


@dataclass(frozen=True, eq=False)
class Draws:
    """One group at one size. `hits` is (trials,), a mean over all sets, and `scatter` is the
    variance of one set's accuracy. `sets` independent ones went into the mean.
    """

    accuracy: float
    hits: FloatArray
    scatter: Variance
    sets: int

    @classmethod
    def of(cls, hits: FloatArray, folds: Folds, neurons: int) -> "Draws":
        """From (rounds, sets, trials) hits, with two sets or more, in a group of so many."""
        accuracies, (rounds, sets) = mean_accuracy(hits, folds), hits.shape[:2]
        scatter = float(accuracies.var(axis=1, ddof=1).mean())
        freedom = min(rounds * (sets - 1), neurons - 1)
        mean = round(float(accuracies.mean()), 12)
        return cls(mean, hits.mean(axis=(0, 1)), Variance(scatter, freedom), sets)

    def from_neurons(self, beside: Sequence["Draws"]) -> Variance:
        """The variance of `accuracy` over samples of neurons; `beside` includes this.

        Few neurons code, so a small group often has none of them and looks uniform. It is
        therefore taken to scatter at least as much as the groups do on average.
        """
        freedom = sum(draws.scatter.freedom for draws in beside)
        pooled = sum(draws.scatter.value * draws.scatter.freedom for draws in beside) / freedom
        return Variance(max(self.scatter.value, pooled) / self.sets, freedom)


def from_trials(hits: FloatArray, folds: Folds) -> Variance:
    """The variance of the accuracy of these (trials,) hits, or differences of hits."""
    assert folds.design
    used = folds.labels >= 0
    labels, weights, blocks = folds.labels[used], folds.weights[used], folds.design.blocks[used]
    means = np.bincount(labels, hits[used] * weights) / np.bincount(labels, weights)
    squares = (np.bincount(blocks, (hits[used] - means[labels]) * weights) ** 2).sum()
    count = len(np.unique(blocks))
    freedom = count - len(means)
    # Trials can all succeed by luck, so one more block is imagined that half fails.
    return Variance(DEPENDENCE * (float(squares) * count / freedom + 0.25 / count**2), freedom)
