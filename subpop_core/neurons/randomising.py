"""A randomisation test of every neuron, which goes on for as long as the answer needs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..base.arrays import FloatArray, IntArray
from ..execution.control import Control, Progress
from ..recording import Recording
from .bands import BANDS, Singles, agreement

NEURONS_A_TASK = 32
USUAL_DRAWS, MOST_DRAWS = 1999, 2_000_000
_PILOT, _FIRST_DRAWS = 200, 399
_MOST_LABELS_A_TASK = 4_000_000
# A neuron that this many draws have matched has its p-value to within a sixth.
_MATCHED = 40
# The smallest p-value that can come out is this many times below the one that decides.
_HEADROOM = 5
_ROUNDING = 1e-3  # of sums in single precision


class NeuronTest(ABC):
    """A test gives so many `p_values`, of which the first decides.

    It looks at the stimuli apart, and with two `ways` also together. `stream` names its random
    numbers.
    """

    recording: Recording
    stream: str
    p_values: int
    ways: int

    @abstractmethod
    def rows(self, neuron: int) -> tuple[FloatArray, FloatArray]:
        """The neuron's rows and scales for `agreement`."""

    @abstractmethod
    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Singles]:
        """Labels and signs for `agreement`: the true ones, then so many random ones."""

    @abstractmethod
    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        """One for each p-value, from (draws,) evidence: roughly, one over a p-value."""


def run_test(
    test: NeuronTest, tested: IntArray, alpha: float, seed: int, control: Control
) -> tuple[FloatArray, FloatArray]:
    """(neurons, statistics) p-values and `adjusted` ones; both are 1 for those not `tested`."""
    q = np.ones((test.recording.n_neurons, test.p_values))
    if not len(tested):
        return q, q
    p = _p_values(test, tested, alpha, seed, control)
    q[tested] = np.apply_along_axis(adjusted, 0, p[tested])
    return p, q


def _p_values(
    test: NeuronTest, tested: IntArray, alpha: float, seed: int, control: Control
) -> FloatArray:
    """Fine enough to hold the false discovery rate at `alpha`.

    A neuron drops out once it is plainly not rare (Besag and Clifford). The others go on, and
    the fewer are found, the further: one among a thousand needs p ≤ alpha / 1000.
    """
    neurons = test.recording.n_neurons
    matched, drawn = np.zeros((neurons, test.p_values)), np.zeros((neurons, 1))
    moments = np.zeros((neurons, 2, test.ways, BANDS))
    longest = max(_MOST_LABELS_A_TASK // test.recording.n_trials, 100)
    active, done, goal, work = tested, 0, _FIRST_DRAWS, 0.0
    with control.workers(test) as workers:
        while len(active) and done < goal:
            # The first task of each neuron measures its moments, for the later ones.
            step = longest if done else goal
            tasks = [
                _Task(group, moments[group], seed, first, min(step, goal - first))
                for first in range(done, goal, step)
                for group in in_groups(active)
            ]
            for task, answer in zip(tasks, workers.map(_count_matches, tasks), strict=True):
                matched[task.neurons] += answer[0]
                moments[task.neurons] = answer[1]
                drawn[task.neurons] += task.count
                work += len(task.neurons) * task.count / (len(tested) * USUAL_DRAWS)
                control.report(Progress(work / (work**4 + 1) ** 0.25, "Testing"))
            found = int((adjusted(((1 + matched) / (1 + drawn))[tested, 0]) <= alpha).sum())
            needed = int(min(_HEADROOM * len(tested) / (alpha * max(found, 1)), MOST_DRAWS))
            active, done = active[matched[active, 0] < _MATCHED], goal
            goal = max(USUAL_DRAWS, min(needed, 4 * done))
    return (1 + matched) / (1 + drawn)


def adjusted(p: FloatArray) -> FloatArray:
    """The lowest false discovery rate at which each would be found (Benjamini and Hochberg)."""
    order, q = np.argsort(p)[::-1], np.empty_like(p)
    q[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return q


def in_groups(neurons: IntArray) -> list[IntArray]:
    return np.array_split(neurons, -(-len(neurons) // NEURONS_A_TASK))


@dataclass(frozen=True, eq=False)
class _Task:
    """Draws `first` to `first + count`, which are the same for every neuron."""

    neurons: IntArray
    moments: FloatArray
    seed: int
    first: int
    count: int


def _count_matches(test: NeuronTest, task: _Task) -> tuple[FloatArray, FloatArray]:
    """How many draws reach the true statistics, and the moments that scale each band.

    Those come from draws of their own, so that the true labels get no special treatment.
    """
    pilot, moments = 0 if task.first else _PILOT, task.moments.copy()
    rng = np.random.default_rng([task.seed, task.first, *test.stream.encode()])
    draws, matched = test.draws(pilot + task.count, rng), []
    for place, neuron in enumerate(task.neurons):
        rows, scales = (part.astype(np.float32) for part in test.rows(neuron))
        energy = agreement(rows, scales, *draws)[:, : test.ways]
        # All bands up to one hold what a histogram with that many bins would show.
        energy[..., 1:] = np.cumsum(energy[..., 1:] * 2.0 ** np.arange(BANDS - 1), axis=-1)
        if pilot:
            moments[place] = energy[1 : 1 + pilot].mean(axis=0), energy[1 : 1 + pilot].var(axis=0)
        rarity = _rarity(energy, *moments[place]).mean(axis=1)
        statistics = test.statistics(rarity[:, 0], rarity[:, 1:].mean(axis=1))
        matched.append([(s[1 + pilot :] >= s[0] * (1 - _ROUNDING)).sum() for s in statistics])
    return np.array(matched), moments


def _rarity(energy: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """One over the p-value of a chi-squared variable with these moments (Wilson and Hilferty).

    It only puts the scales on one footing. It need not be exact, since the draws go through it too.
    """
    mean = np.maximum(mean, 1e-6)
    spread = np.clip(variance / (9 * mean**2), 1e-4, 0.25)
    z = (np.cbrt(energy / mean) - 1 + spread) / np.sqrt(spread)
    return 1 / ndtr(-np.minimum(z, 20))
