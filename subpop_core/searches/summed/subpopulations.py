"""A subpopulation as one whole number, and which of two is the better.

Each neuron is one binary digit, the first neuron the highest. So `a | b` pools two sets, `a ^ b`
takes `b` out of `a`, and of two sets of one size the larger number has the earlier neuron.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, FloatArray
from .results import BestBySize

Subpopulation = int
Merit = tuple[float, int, Subpopulation]

DECIMALS = 13  # scores that differ only beyond this differ by rounding, and count as tied
_NEVER_TIED = 10.0 ** (1 - DECIMALS)  # a quicker test than rounding


def single_neurons(neurons: int) -> list[Subpopulation]:
    return [1 << digit for digit in reversed(range(neurons))]


def members_of(subpopulations: Sequence[Subpopulation], neurons: int) -> BoolArray:
    """(sets, neurons) whether each set holds each neuron."""
    width = (neurons + 7) // 8
    packed = np.frombuffer(b"".join([s.to_bytes(width) for s in subpopulations]), dtype=np.uint8)
    return np.unpackbits(packed.reshape(-1, width), axis=1)[:, -neurons:].astype(bool)


def merit(subpopulation: Subpopulation, score: float) -> Merit:
    """What a search maximises. Ties go to the smaller set, then to the earlier neuron."""
    return round(score, DECIMALS), -subpopulation.bit_count(), subpopulation


class Leaderboard:
    """The best set so far, and the best of each size."""

    def __init__(self, neurons: int) -> None:
        self._neurons = neurons
        self._by_size: dict[int, tuple[Merit, float]] = {}
        self._best: Merit = (-np.inf, 0, 0)
        self.performance = -np.inf
        self.worst = np.inf

    @property
    def best(self) -> Subpopulation:
        return self._best[2]

    def enter(self, subpopulation: Subpopulation, score: float) -> bool:
        """Record a score, and say whether it is the new best."""
        size = subpopulation.bit_count()
        self.worst = min(self.worst, score)
        if size in self._by_size and score < self._by_size[size][1] - _NEVER_TIED:
            return False
        entry = merit(subpopulation, score)
        if size not in self._by_size or entry > self._by_size[size][0]:
            self._by_size[size] = entry, score
        if entry <= self._best:
            return False
        self._best, self.performance = entry, score
        return True

    def best_of_each_size(self) -> dict[int, Subpopulation]:
        return {size: entry[2] for size, (entry, _) in sorted(self._by_size.items())}

    def by_size(self) -> BestBySize:
        leaders = self.best_of_each_size()
        return BestBySize(
            sizes=np.array(list(leaders), dtype=np.int64),
            performance=np.array([self._by_size[size][1] for size in leaders]),
            members=members_of(list(leaders.values()), self._neurons),
        )


@dataclass(frozen=True, eq=False)
class Winners:
    """(labellings, neurons) the set that the search found, and (labellings,) its performance."""

    members: BoolArray
    performance: FloatArray

    def __getitem__(self, labellings: slice) -> "Winners":
        return Winners(self.members[labellings], self.performance[labellings])

    def or_better(self, other: "Winners", *, on_ties: bool = False) -> "Winners":
        own, theirs = self.performance.round(DECIMALS), other.performance.round(DECIMALS)
        taken = theirs >= own if on_ties else theirs > own
        members = np.where(taken[:, None], other.members, self.members)
        return Winners(members, np.where(taken, other.performance, self.performance))
