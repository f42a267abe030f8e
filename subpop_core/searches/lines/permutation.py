"""The calibrated test: each neuron and pair against the best of all of them on shuffled labels.

Whole trials or blocks are shuffled, the same way for every neuron, so the dependence between
distances and between neurons is part of the null distribution.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...base.errors import InputError
from ...inference.design import Design
from ...inference.grouping import Groups, grouped
from ...inference.shuffles import SHUFFLES, TIE
from ...recording import Recording
from .pairs import pair_performances

_MOST_SHUFFLES = 19_999
TIME_SHARE = 0.6  # of `permutation_nanoseconds`, a budget, that a test takes in fact


@dataclass(frozen=True, eq=False)
class PermutationTest:
    """Called on a distance matrix, gives the first labelling's (pairs,) performances and their
    standard scores, and each labelling's highest standard score.
    """

    groups: Groups

    @classmethod
    def of(
        cls, labels: IntArray, shuffles: int, rng: np.random.Generator, design: Design
    ) -> "PermutationTest":
        return cls(grouped(design.shuffled(labels, shuffles, rng)))

    def __call__(self, distances: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        performances = pair_performances(distances, self.groups)
        scores = performances - performances.mean(axis=0)
        spread = np.sqrt(np.einsum("kp,kp->p", scores, scores) / len(scores))
        scores /= np.where(spread > TIE, spread, np.inf)
        return performances[0].copy(), scores[0].copy(), scores.max(axis=1)


def permutation_nanoseconds(recording: Recording, shuffles: int) -> float:
    trials, stimuli = np.count_nonzero(recording.spike_counts, axis=1), len(recording.stimuli)
    each = 40 + 3 * stimuli**2 + trials * (5 + 0.6 * stimuli) + 0.07 * trials**2
    return float((1 + shuffles) * each.sum())


def shuffles_for(level: float) -> int:
    """Enough for ten shuffles to lie beyond the level, where that is affordable."""
    if level * (_MOST_SHUFFLES + 1) < 1:
        raise InputError(
            f"The permutation test cannot reach an alpha of {level:g}: its smallest p-value is "
            f"{1 / (_MOST_SHUFFLES + 1):g}. It already corrects for all neurons and pairs, so "
            "0.05 is the usual level.",
            "alpha",
        )
    return min(max(SHUFFLES, math.ceil(10 / level) - 1), _MOST_SHUFFLES)
