"""What validation asks of a kind of search, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..base.wording import named_neurons
from ..decoding.results import Accuracy, Significance
from ..decoding.scoring import HeldOut, accuracy, from_own_fold, mean_accuracy
from ..execution.control import Control
from ..inference.design import Design
from ..inference.folds import Folds
from ..recording import Recording

SPARSE_SPIKES = 4
MOST_ORDERS = 20


@dataclass(frozen=True, eq=False)
class CheckRequest:
    """`neurons` are the answer to test; None stands for whichever the search finds.

    Unless it is `tested`, there are folds, and no p-value is wanted. Shuffles come from `design`.
    """

    recording: Recording
    design: Design
    folds: Folds | None
    neurons: tuple[str, ...] | None = None
    tested: bool = True


@dataclass(frozen=True, eq=False)
class NeuronTests:
    """(neurons,) each one's performance alone, and its p-value corrected for all of them."""

    performance: FloatArray
    p_values: FloatArray


@dataclass(frozen=True, eq=False)
class Findings:
    """A tested request gets a `significance`, and one with folds a `held_out`."""

    significance: Significance | None = None
    held_out: HeldOut | None = None
    neuron_tests: NeuronTests | None = None


@dataclass(frozen=True, eq=False)
class BySize:
    """Held-out accuracies from ever more neurons.

    `best_first` is (sizes,), by each fold's own ranking, and `random` is (samples, sizes).
    `selected` is from each fold's answer, and `everything` has each trial's hit from all neurons.
    """

    selected: HeldOut
    best_first: FloatArray
    random: FloatArray
    everything: FloatArray

    @classmethod
    def of(cls, selected: HeldOut, by_order: FloatArray, folds: Folds) -> "BySize":
        """Score (orders, sizes, trials) hits: of each fold's ranking, then of random orders."""
        best_first = from_own_fold(by_order.swapaxes(1, 2), folds).T
        random = by_order[folds.count :]
        accuracies = mean_accuracy(best_first, folds), mean_accuracy(random, folds)
        return cls(selected, *accuracies, random[-1, -1])


@dataclass(frozen=True, eq=False)
class OwnFolds:
    """A cross-validation that a search made itself, which its validation reports as it is.

    No choice in it saw the trials that it scores. `sizes` include all of `compared_sizes`.
    """

    folds: Folds
    sizes: IntArray
    by_size: BySize

    @property
    def held_out(self) -> HeldOut:
        return self.by_size.selected

    @property
    def everything(self) -> Accuracy:
        """The accuracy of all neurons."""
        return accuracy(self.by_size.everything, self.folds)

    def at(self, sizes: IntArray) -> BySize:
        """Return the accuracies at only these of its sizes."""
        found, kept = self.by_size, np.isin(self.sizes, sizes)
        return replace(found, best_first=found.best_first[kept], random=found.random[:, kept])


def compared_sizes(neurons: int) -> IntArray:
    """Return the sizes of a curve by size: every one up to 16, then steps of a quarter."""
    sizes = [1]
    while sizes[-1] < neurons:
        sizes.append(min(neurons, sizes[-1] + (1 if sizes[-1] < 16 else sizes[-1] // 4)))
    return np.array(sizes)


class Check(ABC):
    """A plan, cheap to make. Work is in reference seconds, so that every machine plans alike.

    `stage` shows beside the progress bar, and `stream` names its random numbers.
    """

    stage = "Repeating the search"
    stream = ""

    @abstractmethod
    def work(self) -> float: ...

    @abstractmethod
    def run(self, rng: np.random.Generator, control: Control) -> Findings: ...

    def affordable_orders(self, sizes: IntArray) -> int:
        """How many random orders of the neurons `by_size` should be given at most."""
        return MOST_ORDERS

    def size_work(self, sizes: IntArray, orders: int) -> float:
        return 0.0

    def spared_work(self, sizes: IntArray, orders: int) -> float:
        """Return the part of `work` and `size_work` that shortcuts spare, for estimates of time.

        Those two also decide what is affordable, so lowering them would change seeded answers.
        """
        return 0.0

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> BySize | None:
        """From what `run` found, and (orders, neurons) random orders. Only asked with folds."""
        return None


class ReportedCheck(Check):
    """The check of a search that cross-validated itself. Only its `test` is left to run."""

    def __init__(self, test: Check, own: OwnFolds) -> None:
        self._test, self._own = test, own
        self.stage, self.stream = test.stage, test.stream

    def work(self) -> float:
        return self._test.work()

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        return replace(self._test.run(rng, control), held_out=self._own.held_out)

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> BySize:
        return self._own.at(sizes)


def sparse_warnings(recording: Recording, neurons: Sequence[str], distance: str) -> list[str]:
    """For a search that rests on a spike train distance."""
    spikes, selected = recording.spike_counts.mean(axis=1), recording.neuron_indices(neurons)
    if not (sparse := [recording.neurons[n] for n in selected if spikes[n] <= SPARSE_SPIKES]):
        return []
    counting = distance.startswith(("victor-purpura", "van-rossum"))
    other = "spike" if counting else "victor-purpura or van-rossum"
    return [
        f"On average there are four spikes a trial or fewer from {named_neurons(sparse)}. "
        "Sparse neurons can look reliable because silence repeats well; see whether the answer "
        f"holds with another distance, such as {other}."
    ]
