"""The paper's test: three two-sided rank-sum tests on the distances of each stimulus pair.

The p-values equal SciPy's `mannwhitneyu(method="asymptotic")`. A neuron's distances are sorted
once, and one pass over them then serves all pairs of a labelling.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import inner, kernel
from ...inference.grouping import Groups, grouped
from ...inference.shuffles import repetitions_in
from ...recording import Recording
from .pairs import pair_performances
from .sorted_pairs import COLUMN, ROW_SHIFT, TIED_WITH_NEXT, SortedPairs, sorted_pairs


@dataclass(frozen=True, eq=False)
class RankSumTest:
    """Called on a distance matrix, gives (labellings, pairs) performances and p-values.

    It sorts inside the matrix and so spoils it: it must be the last measure of a scan.
    """

    labellings: IntArray
    repetitions: IntArray
    groups: Groups

    @classmethod
    def of(cls, labellings: IntArray) -> "RankSumTest":
        return cls(labellings, repetitions_in(labellings), grouped(labellings))

    def __call__(self, distances: FloatArray) -> tuple[FloatArray, FloatArray]:
        performances = pair_performances(distances, self.groups)
        # An extra last stimulus collects the trials that are left out.
        labellings = self.labellings.astype(np.uint32).clip(max=self.repetitions.shape[1])
        return performances, _p_values(sorted_pairs(distances), labellings, self.repetitions)


def rank_sum_nanoseconds(recording: Recording, labellings: int) -> float:
    return recording.n_neurons * (20_000 + recording.n_trials**2 * (7 + 2 * labellings))


def least_p_value(first: int, second: int) -> float:
    """The p-value of two stimuli with this many trials, were they perfectly apart."""
    within = max(first * (first - 1.0), second * (second - 1.0)) / 2
    between = float(first) * second  # as whole numbers, the cubes would overflow
    return _two_sided(0.0, within, between, within**3 - within + between**3 - between)


@kernel
def _p_values(pairs: SortedPairs, labellings: IntArray, repetitions: IntArray) -> FloatArray:
    """The least of the three p-values, per labelling and pair."""
    stimuli = repetitions.shape[1]
    p_values = np.empty((len(labellings), stimuli * (stimuli - 1) // 2))
    for k in range(len(labellings)):
        wins, own_ties, shared_ties = _rank_counts(pairs, labellings[k], stimuli + 1)
        counts = repetitions[k]
        pair = 0
        for a in range(stimuli):
            for b in range(a + 1, stimuli):
                in_a, in_b = counts[a] * (counts[a] - 1) // 2, counts[b] * (counts[b] - 1) // 2
                ties = own_ties[a, a] + own_ties[b, b] + shared_ties[0, a, b]
                least = _two_sided(wins[0, a, b], in_a, in_b, ties)
                for own, other, within in ((a, b, in_a), (b, a, in_b)):
                    ties = own_ties[own, own] + own_ties[a, b] + shared_ties[1, own, other]
                    p = _two_sided(wins[1, own, other], counts[a] * counts[b], within, ties)
                    least = min(least, p)
                p_values[k, pair] = least
                pair += 1
    return p_values


@kernel
def _rank_counts(
    pairs: SortedPairs, labels: IntArray, stimuli: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mann-Whitney's U and the parts of its tie correction, from ascending distances.

    Index [0, a, b] compares within a with within b; [1, a, b] compares between a and b with
    within a. `own_ties[a, b]`, for a <= b, counts ties inside one sample.
    """
    wins, shared_ties = np.zeros((2, stimuli, stimuli)), np.zeros((2, stimuli, stimuli))
    own_ties, below = np.zeros((stimuli, stimuli)), np.zeros(stimuli)
    untied, tied = np.zeros((stimuli, stimuli, 2)), np.zeros((stimuli, stimuli), np.int64)
    blocks = np.empty((stimuli * stimuli, 2), np.uint32)
    start = _count_untied(pairs, np.uint64(0), labels, below, wins[0], untied.reshape(-1))
    while start < len(pairs):
        start, touched = _count_tied(pairs, start, labels, tied, blocks)
        for k in range(touched):
            a, b = blocks[k, 0], blocks[k, 1]
            count = float(tied[a, b])
            own_ties[a, b] += count * (count * count - 1)
            if a == b:
                for rival in range(a + 1, stimuli):
                    equal = tied[rival, rival]
                    wins[0, a, rival] += count * (below[rival] + equal / 2)
                    shared_ties[0, a, rival] += 3 * count * equal * (count + equal)
            else:
                for own, rest in ((a, b), (b, a)):
                    equal = tied[own, own]
                    wins[1, own, rest] += count * (below[own] + equal / 2)
                    shared_ties[1, own, rest] += 3 * count * equal * (count + equal)
        for k in range(touched):
            a, b = blocks[k, 0], blocks[k, 1]
            below[a] += tied[a, b] * (a == b)
            tied[a, b] = 0
        if start < len(pairs) and not pairs[start] & TIED_WITH_NEXT:
            start = _count_untied(pairs, start, labels, below, wins[0], untied.reshape(-1))
    for a in range(stimuli):
        for b in range(stimuli):
            wins[1, a, b] += untied[a, b, 0] + untied[b, a, 1]
    return wins, own_ties, shared_ties


@inner
def _count_untied(
    pairs: SortedPairs,
    place: Any,
    labels: IntArray,
    below: FloatArray,
    within: FloatArray,
    between: FloatArray,
) -> Any:
    """Go on to the next tie, and return its place. `between` is (stimuli, stimuli, 2), flat."""
    stimuli, one, two = np.uint64(len(below)), np.uint64(1), np.uint64(2)
    while place < np.uint64(len(pairs)) and not pairs[place] & TIED_WITH_NEXT:
        a, b = labels[pairs[place] >> ROW_SHIFT], labels[pairs[place] & COLUMN]
        cell, place = (a * stimuli + b) * two, place + one
        first, second = between[cell] + below[a], between[cell + one] + below[b]
        between[cell], between[cell + one] = first, second
        if a == b:
            for rival in range(stimuli):
                within[a, rival] += below[rival]
            below[a] += 1
    return place


@inner
def _count_tied(
    pairs: SortedPairs, place: Any, labels: IntArray, tied: IntArray, blocks: IntArray
) -> tuple[Any, Any]:
    """Count one group of equal distances by block. Gives its end and the number of `blocks`."""
    touched, more = np.uint64(0), True
    while more:
        pair, place = pairs[place], place + np.uint64(1)
        one, other = labels[(pair >> ROW_SHIFT) & COLUMN], labels[pair & COLUMN]
        a, b, more = min(one, other), max(one, other), pair >= TIED_WITH_NEXT
        if not tied[a, b]:
            blocks[touched, 0], blocks[touched, 1] = a, b
            touched += np.uint64(1)
        tied[a, b] += 1
    return place, touched


@kernel
def _two_sided(wins: float, first: float, second: float, ties: float) -> float:
    """The normal approximation, corrected for ties and continuity."""
    total, product = float(first + second), float(first) * second
    variance = product / 12 * (total + 1 - ties / (total * (total - 1)))
    excess = abs(wins - product / 2) - 0.5
    if excess <= 0 or variance <= 0:
        return 1.0
    return math.erfc(excess / math.sqrt(2 * variance))
