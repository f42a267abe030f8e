"""The paper's simulated annealing."""

import math
from itertools import pairwise
from random import Random
from statistics import fmean

import numpy as np

from ...distances.pooled import PooledDistances
from .results import AnnealingTrace
from .scorer import Scorer
from .settings import SummedPopulationSettings
from .subpopulations import DECIMALS, Subpopulation

FIRST_ACCEPTANCE = 0.95
MOST_REHEATS = 3
_COLDEST = 1e-8  # of the first temperature; a walk that still moves then is stopped
_TYPICAL_COOLING = 1e-3  # how far the temperature falls before a walk freezes, for estimates
_WORK_OF_ONE_CALL = 1.2e-4  # which other searches spread over a batch of sets
_MOST_TRACE_POINTS = 20_000
_TIE = 10.0**-DECIMALS


class Walk:
    """A random walk through subpopulations that adds or removes one neuron a step."""

    def __init__(self, scorer: Scorer, random: Random, start: Subpopulation) -> None:
        self._scorer, self._random = scorer, random
        self._inside = [neuron for neuron in scorer.neurons if start & neuron]
        self._outside = [neuron for neuron in scorer.neurons if not start & neuron]
        self.current, self.performance = start, scorer.score(start)
        self._proposal = start

    @property
    def loss(self) -> float:
        """The performance that the proposed move would give up."""
        return self.performance - self._scorer.memory[self._proposal]

    def propose(self) -> Subpopulation:
        """Add or remove a neuron with equal chance, where both are possible."""
        add = len(self._inside) == 1 or (bool(self._outside) and self._random.random() < 0.5)
        source = self._outside if add else self._inside
        # Of Random's methods, only random() is promised the same numbers in every Python.
        self._proposal = self.current ^ source[int(self._random.random() * len(source))]
        return self._proposal

    def decide(self, temperature: float) -> bool:
        """Take the scored proposal with chance exp(−loss / temperature).

        Says whether the performance changed.
        """
        loss, neuron = self.loss, self._proposal ^ self.current
        if loss > _TIE - temperature * math.log(1 - self._random.random()):
            return False
        added = self._proposal & neuron
        source, target = (self._outside, self._inside) if added else (self._inside, self._outside)
        source.remove(neuron)
        target.append(neuron)
        self.current, self.performance = self._proposal, self._scorer.memory[self._proposal]
        return abs(loss) > _TIE

    def step(self, temperature: float) -> bool:
        self._scorer.score(self.propose())
        return self.decide(temperature)


class _History:
    """Every step of a short walk, and evenly spaced steps of a long one."""

    def __init__(self) -> None:
        self._points: list[tuple[int, float, float]] = []
        self._last, self._stride = (-1, 0.0, 0.0), 1

    def add(self, performance: float, temperature: float) -> None:
        self._last = (self._last[0] + 1, performance, temperature)
        if self._last[0] % self._stride == 0:
            self._points.append(self._last)
        if len(self._points) > _MOST_TRACE_POINTS:
            self._points, self._stride = self._points[::2], 2 * self._stride

    def trace(self) -> AnnealingTrace:
        ending = [self._last] if self._points and self._points[-1] != self._last else []
        step, performance, temperature = np.array(self._points + ending).reshape(-1, 3).T.copy()
        return AnnealingTrace(step.astype(np.int64), performance, temperature)


def annealing(scorer: Scorer, settings: SummedPopulationSettings) -> AnnealingTrace:
    """Cool until a whole plateau changes nothing; reheat if that is below the best set seen."""
    history, random = _History(), Random(int(settings.seed))
    with scorer.until_cancelled():
        start = sum(n for n in scorer.neurons if random.random() < 0.5) or scorer.everyone
        walk = Walk(scorer, random, start)
        if len(scorer.neurons) == 1:
            history.add(walk.performance, 0.0)
            return history.trace()
        hottest = _first_temperature(Walk(scorer, random, start), settings.walk)
        history.add(walk.performance, hottest)
        for reheats in range(MOST_REHEATS + 1):
            if reheats:
                scorer.stage = f"Annealing again ({reheats} of at most {MOST_REHEATS})"
            _cool(scorer, walk, hottest, settings, history)
            if walk.performance >= scorer.leaderboard.performance - _TIE:
                break
    return history.trace()


def annealing_work(distances: PooledDistances, settings: SummedPopulationSettings) -> float:
    neurons = distances.n_neurons
    plateaus = math.log(_TYPICAL_COOLING) / math.log(settings.cooling)
    sets = min(0.3 * plateaus * settings.plateau * neurons + settings.walk, 2 ** min(neurons, 60))
    # A walk starts among sets of half the neurons, and mostly ends among far smaller ones.
    return sets * (distances.work_of_size(neurons / 3) + _WORK_OF_ONE_CALL)


def _first_temperature(walk: Walk, steps: int) -> float:
    """The temperature at which the mean change of a free walk is accepted 95 times in 100."""
    path = [walk.performance]
    for _ in range(steps):
        walk.step(math.inf)
        path.append(walk.performance)
    return -fmean(abs(b - a) for a, b in pairwise(path)) / math.log(FIRST_ACCEPTANCE)


def _cool(
    scorer: Scorer,
    walk: Walk,
    temperature: float,
    settings: SummedPopulationSettings,
    history: _History,
) -> None:
    for _ in range(math.ceil(math.log(_COLDEST) / math.log(settings.cooling))):
        changed = False
        scorer.expected_work = max(scorer.expected_work, 1.1 * scorer.work)  # it is not over yet
        for _ in range(settings.plateau * len(scorer.neurons)):
            changed |= walk.step(temperature)
            history.add(walk.performance, temperature)
        scorer.report()  # a walk among remembered sets scores nothing, and must still be stoppable
        if not changed:
            return
        temperature *= settings.cooling
