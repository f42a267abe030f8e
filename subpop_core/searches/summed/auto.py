"""The search that `auto` runs where brute force is too much: several moves, one memory of scores.

The moves take turns, each within its share of an allowance. The allowance counts sets and their
work, never seconds, so that a seed gives the same answer on any machine.
"""

import math
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from ...distances.pooled import LEAST_ROUGH_WORK, PooledDistances
from . import auto_moves
from .gradient import top_down_work
from .results import AutoTrace
from .scorer import Scorer
from .settings import SummedPopulationSettings
from .subpopulations import Subpopulation

# At a budget of 1, in seconds of the reference core (see `PooledDistances.work`).
BRUTE_FORCE_WORK = 20.0
_LEAST_WORK, _MOST_WORK = 4.0, 40.0
_BACKWARD_SHARE = 0.5
_SETS_PER_CUBED_NEURON = 0.35  # about three quarters of what annealing scores at 10 to 16 neurons
FOLD_PATIENCE = 0.15
_HALVED_SHARE = 0.4  # a search on half of the trials costs little and decides the p-value


@dataclass(frozen=True)
class _Allowance:
    """The search ends when either is used up, or when its refinements have found nothing better
    for the part of them that is its `patience`.
    """

    work: float
    sets: float
    patience: float = math.inf

    def part(self, work: float, sets: int) -> float:
        return max(work / self.work, sets / self.sets)


@dataclass
class _Turn:
    name: str
    move: auto_moves.Move
    share: float
    used: float = 0.0


class _Search:
    def __init__(self, scorer: Scorer, allowance: _Allowance) -> None:
        self.scorer, self.allowance = scorer, allowance
        self.frontier = auto_moves.Frontier(scorer)
        self.improvements: list[tuple[int, float, str]] = []
        self.fruitless = 0.0

    @property
    def finished(self) -> bool:
        scorer = self.scorer
        spent = self.allowance.part(scorer.work, scorer.evaluated) >= 1
        impatient = self.fruitless >= self.allowance.patience
        return spent or impatient or scorer.evaluated == scorer.everyone

    def score(self, batch: list[Subpopulation], name: str) -> float:
        """Score a move's batch, note any new best set, and return the allowance that it took."""
        scorer = self.scorer
        new = [s for s in dict.fromkeys(batch) if s not in scorer.memory]
        best, work = scorer.leaderboard.best, scorer.work
        try:
            scorer.scores(batch)
        finally:
            if scorer.leaderboard.best != best:
                self.improvements.append((scorer.evaluated, scorer.leaderboard.performance, name))
        self.frontier.add(new)
        taken = self.allowance.part(scorer.work - work, len(new))
        in_vain = scorer.leaderboard.best == best and name != "backward"
        self.fruitless = self.fruitless + taken if in_vain else 0.0
        return taken

    def take_turns(self, turns: list[_Turn]) -> None:
        idle_turn = max(1 / self.allowance.sets, 1e-5)  # so that a move with nothing new gives way
        while turns and not self.finished:
            turn = min(turns, key=lambda turn: turn.used / turn.share)
            if (batch := next(turn.move, None)) is None:
                turns.remove(turn)
            else:
                turn.used += self.score(batch, turn.name) or idle_turn


def auto(scorer: Scorer, settings: SummedPopulationSettings, share: float = 1.0) -> AutoTrace:
    """A `share` below 1 is what a set costs on a fold's trials, beside the whole recording.

    A long search may then end early, for its winner is judged on other trials. On a shuffle it
    must not, or the true labels would win by effort.
    """
    allowance = _allowance(scorer.distances, settings, share)
    if _HALVED_SHARE < share < 1 and auto_work(scorer.distances, settings) >= LEAST_ROUGH_WORK:
        allowance = replace(allowance, patience=FOLD_PATIENCE)
    search = _Search(scorer, allowance)
    scorer.expected_work, scorer.expected_sets = search.allowance.work, search.allowance.sets
    with scorer.until_cancelled():
        search.score(scorer.neurons, "single neurons")  # whatever the budget
        start, keep = _backward_plan(scorer, search.allowance)
        search.take_turns([_Turn("backward", auto_moves.backward(scorer, start, keep), 1)])
        search.take_turns(_refinements(scorer, search.frontier, Random(int(settings.seed))))
    evaluated, performance, moves = zip(*search.improvements, strict=True)
    return AutoTrace(np.array(evaluated, dtype=np.int64), np.array(performance), moves)


def auto_work(distances: PooledDistances, settings: SummedPopulationSettings) -> float:
    allowance, neurons = _allowance(distances, settings), distances.n_neurons
    planned = min(allowance.work, allowance.sets * distances.work_of_size(neurons / 3))
    return max(planned, neurons * distances.work_of_size(1))


def _refinements(scorer: Scorer, frontier: auto_moves.Frontier, random: Random) -> list[_Turn]:
    return [
        _Turn("forward", auto_moves.forward(scorer), share=2),
        _Turn("climbing", auto_moves.climbing(frontier), share=4),
        _Turn("floating", auto_moves.floating(frontier), share=4),
        _Turn("small sets", auto_moves.smallest_first(frontier), share=4),
        _Turn("swaps", auto_moves.swapping(scorer), share=1),
        _Turn("annealing", auto_moves.annealing_from_leaders(scorer, random), share=1),
    ]


def _allowance(
    distances: PooledDistances, settings: SummedPopulationSettings, share: float = 1.0
) -> _Allowance:
    work = min(max(1.5 * top_down_work(distances, settings), _LEAST_WORK), _MOST_WORK * share)
    sets = max(_SETS_PER_CUBED_NEURON * distances.n_neurons**3, 100)
    return _Allowance(work * settings.budget, sets * settings.budget)


def _backward_plan(scorer: Scorer, allowance: _Allowance) -> tuple[Subpopulation, float]:
    """Where the backward move starts, and the part of the neurons that each of its steps keeps.

    It takes the shortest strides that fit its share. If halving is too dear as well, it starts
    from the neurons that are best alone.
    """
    ranked = sorted(scorer.neurons, key=scorer.merit, reverse=True)
    while True:
        for keep in (1.0, 0.97, 0.95, 0.9, 0.8, 0.7, 0.5):
            size, work = len(ranked), 0.0
            while size > 1:
                work += scorer.distances.work_of_removals(size)
                size -= max(1, int(size * (1 - keep)))
            if work <= _BACKWARD_SHARE * allowance.work:
                return sum(ranked), keep
        ranked = ranked[: len(ranked) * 4 // 5]
