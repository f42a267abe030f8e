"""The ways in which `auto` looks for better sets.

A move is a generator. It yields a batch of sets, and finds their scores in the scorer's memory
when it is resumed. A move with nothing to propose just now yields an empty batch.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from random import Random
from statistics import fmean

from .annealing import Walk
from .scorer import Scorer
from .subpopulations import Subpopulation

Move = Iterator[list[Subpopulation]]

_SWAPS_AT_ONCE = 200
_WALKERS = 16  # walks that step together, so that their proposals can be scored side by side
_WARMEST, _COLDEST = 0.5, 0.05  # as parts of the typical loss of a step away from a good set


class Frontier:
    """The scored sets of each size whose neighbours have not been tried yet, best first."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._heaps: dict[int, list[tuple[float, int, int]]] = defaultdict(list)

    def add(self, subpopulations: Iterable[Subpopulation]) -> None:
        for subpopulation in subpopulations:
            score, minus_size, _ = self._scorer.merit(subpopulation)
            heapq.heappush(self._heaps[-minus_size], (-score, -minus_size, -subpopulation))

    def sizes(self) -> list[int]:
        """Ordered by their best waiting set."""
        return [size for _, size, _ in sorted(heap[0] for heap in self._heaps.values() if heap)]

    def expand(self, size: int) -> list[Subpopulation]:
        """Take the best waiting set of this size, and give its neighbours."""
        if not self._heaps[size]:
            return []
        subpopulation = -heapq.heappop(self._heaps[size])[2]
        return self._scorer.removals(subpopulation) + self._scorer.additions(subpopulation)


def backward(scorer: Scorer, start: Subpopulation, keep: float) -> Move:
    """Top-down search that keeps only this part of the neurons a step, those missed most."""
    current = start
    yield [current]
    while options := scorer.removals(current):
        yield options
        options.sort(key=scorer.merit, reverse=True)
        drops = max(1, math.floor(len(options) * (1 - keep)))
        harmless = sum(scorer.memory[option] >= scorer.memory[current] for option in options)
        # Near a peak, where few removals help, a long stride would step over it.
        for option in options[: min(drops, harmless) or drops]:
            current &= option
        yield [current]


def forward(scorer: Scorer) -> Move:
    """Bottom-up search."""
    current = 0
    while options := scorer.additions(current):
        yield options
        current = max(options, key=scorer.merit)


def climbing(frontier: Frontier) -> Move:
    """Always go on from the best set whose neighbours are untried, whatever its size."""
    while sizes := frontier.sizes():
        yield frontier.expand(sizes[0])


def floating(frontier: Frontier) -> Move:
    """Add to and remove from the best set of every size, so that one peak cannot hide another."""
    while sizes := frontier.sizes():
        for size in sizes:
            yield frontier.expand(size)


def smallest_first(frontier: Frontier) -> Move:
    """Try all pairs, then all triples: among noisy neurons the winner is mostly a small set."""
    while sizes := frontier.sizes():
        yield frontier.expand(min(sizes))


def swapping(scorer: Scorer) -> Move:
    """Exchange one neuron of the best set for another, the most promising exchanges first."""
    while True:
        best = scorer.leaderboard.best
        removals, additions = scorer.removals(best), scorer.additions(best)
        yield removals + additions
        promise = {
            fewer | (more ^ best): scorer.merit(fewer)[0] + scorer.merit(more)[0]
            for fewer in removals
            for more in additions
        }
        swaps = sorted(promise, key=promise.__getitem__, reverse=True)
        while scorer.leaderboard.best == best:
            yield swaps[:_SWAPS_AT_ONCE]
            del swaps[:_SWAPS_AT_ONCE]


def annealing_from_leaders(scorer: Scorer, random: Random) -> Move:
    """Short, cool annealing runs that start from the best sets of several sizes."""
    steps = 3 * len(scorer.neurons)
    while True:
        leaders = sorted(scorer.leaderboard.best_of_each_size().values(), key=scorer.merit)[::-1]
        starts = [leaders[int(len(leaders) * random.random() ** 2)] for _ in range(_WALKERS)]
        walks = [Walk(scorer, random, start) for start in starts]
        typical_loss = 0.0
        for step in range(steps):
            yield [walk.propose() for walk in walks]
            typical_loss = typical_loss or fmean(abs(walk.loss) for walk in walks)
            temperature = typical_loss * _WARMEST * (_COLDEST / _WARMEST) ** (step / steps)
            for walk in walks:
                walk.decide(temperature)
