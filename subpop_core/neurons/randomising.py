"""A randomisation test of every neuron, which goes on for as long as the answer needs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..execution.blas import one_blas_thread
from ..execution.control import Control, Progress
from ..inference.corrections import benjamini_hochberg
from ..inference.grouping import grouped
from ..recording import Recording
from .bands import BANDS, BINS, agreement

NEURONS_A_TASK = 32
USUAL_DRAWS, MOST_DRAWS = 1999, 2_000_000
_PILOT, _FIRST_DRAWS = 200, 399
_MOST_LABELS_A_TASK = 4_000_000
_VALUES_AT_ONCE = 150_000  # few enough for the processor's cache
# A neuron that this many draws have matched has its p-value to within a sixth.
_MATCHED = 40
# The smallest p-value that can come out is this many times below the one that decides.
_HEADROOM = 5
_ROUNDING = 1e-3  # of sums in single precision


class NeuronTest(ABC):
    """A randomisation test that can be run on each neuron.

    `p_values` is the number of p-values that it gives, of which the first decides. `ways` is 1 if
    it sums each stimulus's trials apart, and 2 if it also sums all together. `stream` names its
    random numbers.
    """

    recording: Recording
    stream: str
    p_values: int
    ways: int

    @abstractmethod
    def rows(self, neurons: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return each neuron's rows and scales for `agreement`."""

    @abstractmethod
    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Float32Array]:
        """Return labels and signs for `agreement`: the true ones, then `count` random ones."""

    @abstractmethod
    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        """Return a statistic for each p-value, from (neurons, draws) evidence of count and timing.

        Evidence is roughly one over a p-value.
        """


def run_test(
    test: NeuronTest, tested: IntArray, alpha: float, seed: int, control: Control
) -> tuple[FloatArray, FloatArray]:
    """Return (neurons, statistics) p-values and q-values. Both are 1 for neurons not `tested`."""
    q = np.ones((test.recording.n_neurons, test.p_values))
    if not len(tested):
        return q, q
    p = _p_values(test, tested, alpha, seed, control)
    q[tested] = np.apply_along_axis(benjamini_hochberg, 0, p[tested])
    return p, q


def _p_values(
    test: NeuronTest, tested: IntArray, alpha: float, seed: int, control: Control
) -> FloatArray:
    """Return p-values from enough draws to hold the false discovery rate at `alpha`.

    A neuron stops early once it is plainly not significant (Besag and Clifford). The others go on,
    and the fewer are found, the longer: one among a thousand needs p ≤ alpha / 1000.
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
                for group in in_groups(active, workers.count)
            ]
            for task, answer in zip(tasks, workers.map(_count_matches, tasks), strict=True):
                matched[task.neurons] += answer[0]
                moments[task.neurons] = answer[1]
                drawn[task.neurons] += task.count
                work += len(task.neurons) * task.count / (len(tested) * USUAL_DRAWS)
                control.report(Progress(work / (work**4 + 1) ** 0.25, "Testing"))
            found = int(
                (benjamini_hochberg(((1 + matched) / (1 + drawn))[tested, 0]) <= alpha).sum()
            )
            needed = int(min(_HEADROOM * len(tested) / (alpha * max(found, 1)), MOST_DRAWS))
            active, done = active[matched[active, 0] < _MATCHED], goal
            goal = max(USUAL_DRAWS, min(needed, 4 * done))
    return (1 + matched) / (1 + drawn)


def in_groups(neurons: IntArray, workers: int) -> list[IntArray]:
    """Split the neurons into tasks, as many for each worker."""
    tasks = workers * -(-len(neurons) // (workers * NEURONS_A_TASK))
    return np.array_split(neurons, min(tasks, len(neurons)))


def in_batches(neurons: IntArray, values: int) -> list[IntArray]:
    """Split neurons with so many values each into batches to compute together.

    Threads pass the GIL at nearly every call of NumPy, so few long calls beat many short ones.
    """
    size = max(1, _VALUES_AT_ONCE // values)
    return [neurons[first : first + size] for first in range(0, len(neurons), size)]


@dataclass(frozen=True, eq=False)
class _Task:
    """The draws `first` to `first + count` for some neurons. Every neuron gets the same draws."""

    neurons: IntArray
    moments: FloatArray
    seed: int
    first: int
    count: int


@one_blas_thread()
def _count_matches(test: NeuronTest, task: _Task) -> tuple[FloatArray, FloatArray]:
    """Return how many draws reach each true statistic, and the moments that scale each band.

    The moments come from draws of their own, so that the true labels get no special treatment.
    """
    pilot, moments = 0 if task.first else _PILOT, task.moments.copy()
    rng = np.random.default_rng([task.seed, task.first, *test.stream.encode()])
    labellings, signs = test.draws(pilot + task.count, rng)
    groups, matched = grouped(labellings), []
    values = max(test.recording.n_trials * BINS, (pilot + task.count) * test.ways * BANDS)
    for places in in_batches(np.arange(len(task.neurons)), values):
        energy = agreement(*test.rows(task.neurons[places]), groups, signs)[:, : test.ways]
        # All bands up to one hold what a histogram with that many bins would show.
        for band in range(2, BANDS):
            energy[:, :, band] = energy[:, :, band - 1] + energy[:, :, band] * 2.0 ** (band - 1)
        if pilot:
            own = energy[..., 1 : 1 + pilot]
            moments[places] = np.stack([own.mean(axis=3), own.var(axis=3)], axis=1)
        evidence = _inverse_p_value(energy, *moments[places, ..., None].swapaxes(0, 1)).mean(axis=1)
        statistics = np.stack(test.statistics(evidence[:, 0], evidence[:, 1:].mean(axis=1)), axis=1)
        least = statistics[..., :1] * (1 - _ROUNDING)
        matched.append((statistics[..., 1 + pilot :] >= least).sum(axis=2))
    return np.concatenate(matched), moments


def _inverse_p_value(energy: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """Return one over the p-value of a chi-squared variable with these moments.

    The approximation is Wilson and Hilferty's. It only puts the scales on one footing, and need not
    be exact, since the draws go through it too.
    """
    mean = np.maximum(mean, 1e-6)
    spread = np.clip(variance / (9 * mean**2), 1e-4, 0.25)
    z = (np.cbrt(energy / mean) - 1 + spread) / np.sqrt(spread)
    return 1 / ndtr(-np.minimum(z, 20))
