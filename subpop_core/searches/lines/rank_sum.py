"""The paper's test: three two-sided rank-sum tests on the distances of each stimulus pair.

The p-values equal SciPy's `mannwhitneyu(method="asymptotic")`. A neuron's distances are sorted
once, and one pass over them then serves all pairs of a labelling.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import kernel
from ...decoding.shuffles import TIE, repetitions_in
from ...recording import Recording
from .pairs import pair_performances


@dataclass(frozen=True, eq=False)
class RankSumTest:
    """Called on a distance matrix, gives (labellings, pairs) performances and p-values."""

    labellings: IntArray
    repetitions: IntArray
    first: IntArray
    second: IntArray

    @classmethod
    def of(cls, labellings: IntArray) -> "RankSumTest":
        first, second = np.triu_indices(labellings.shape[1], 1)
        return cls(labellings, repetitions_in(labellings), first, second)

    def __call__(self, distances: FloatArray) -> tuple[FloatArray, FloatArray]:
        values = distances[self.first, self.second]
        order = np.argsort(values)
        tie_ends = np.flatnonzero(np.diff(values[order], append=np.inf) > TIE) + 1
        first, second = self.first[order], self.second[order]
        return (
            pair_performances(distances, self.labellings, self.repetitions),
            _p_values(tie_ends, first, second, self.labellings, self.repetitions),
        )


def rank_sum_nanoseconds(recording: Recording, labellings: int) -> float:
    return recording.n_neurons * (20_000 + recording.n_trials**2 * (10 + 3 * labellings))


def least_p_value(first: int, second: int) -> float:
    """The p-value of two stimuli with this many trials, were they perfectly apart."""
    within = max(first * (first - 1), second * (second - 1)) // 2
    between = first * second
    return _two_sided(0.0, within, between, within**3 - within + between**3 - between)


@kernel
def _p_values(
    tie_ends: IntArray,
    first: IntArray,
    second: IntArray,
    labellings: IntArray,
    repetitions: IntArray,
) -> FloatArray:
    """The least of the three p-values, per labelling and pair."""
    stimuli = repetitions.shape[1]
    p_values = np.empty((len(labellings), stimuli * (stimuli - 1) // 2))
    for k in range(len(labellings)):
        wins, own_ties, shared_ties = _rank_counts(tie_ends, first, second, labellings[k], stimuli)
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
    tie_ends: IntArray, first: IntArray, second: IntArray, labels: IntArray, stimuli: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mann-Whitney's U and the parts of its tie correction, from ascending distances.

    Index [0, a, b] compares within a with within b; [1, a, b] compares between a and b with
    within a. `own_ties[a, b]`, for a <= b, counts ties inside one sample.
    """
    wins, shared_ties = np.zeros((2, stimuli, stimuli)), np.zeros((2, stimuli, stimuli))
    own_ties, tied = np.zeros((stimuli, stimuli)), np.zeros((stimuli, stimuli))
    below = np.zeros(stimuli)
    blocks = np.empty((stimuli * stimuli, 2), np.int64)
    start = 0
    for end in tie_ends:
        touched = 0
        for k in range(start, end):
            one, other = labels[first[k]], labels[second[k]]
            a, b = min(one, other), max(one, other)
            if a >= 0:
                blocks[touched, 0], blocks[touched, 1] = a, b
                touched += tied[a, b] == 0
                tied[a, b] += 1
        start = end
        for k in range(touched):
            a, b = blocks[k, 0], blocks[k, 1]
            count = tied[a, b]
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
    return wins, own_ties, shared_ties


@kernel
def _two_sided(wins: float, first: float, second: float, ties: float) -> float:
    """The normal approximation, corrected for ties and continuity."""
    total, product = float(first + second), float(first) * second
    variance = product / 12 * (total + 1 - ties / (total * (total - 1)))
    excess = abs(wins - product / 2) - 0.5
    if excess <= 0 or variance <= 0:
        return 1.0
    return math.erfc(excess / math.sqrt(2 * variance))
