"""What validation asks of a kind of search, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..base.wording import named_neurons
from ..decoding.results import Significance
from ..decoding.scoring import HeldOut, from_own_fold
from ..execution.control import Control
from ..inference.design import Design
from ..inference.folds import Folds
from ..recording import Recording

SPARSE_SPIKES = 4
MOST_ORDERS = 20


@dataclass(frozen=True, eq=False)
class Question:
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
    """A tested question gets a `significance`, and one with folds a `held_out`."""

    significance: Significance | None = None
    held_out: HeldOut | None = None
    neuron_tests: NeuronTests | None = None


@dataclass(frozen=True, eq=False)
class HitsBySize:
    """How far each held-out trial was decoded rightly, from ever more neurons.

    `best_first` is (sizes, trials), by each fold's own ranking; `random` (orders, sizes, trials).
    """

    selected: HeldOut
    best_first: FloatArray
    random: FloatArray

    @classmethod
    def of(cls, selected: HeldOut, by_order: FloatArray, folds: Folds) -> "HitsBySize":
        """`by_order` is (orders, sizes, trials): each fold's ranking, then the random orders."""
        return cls(
            selected, from_own_fold(by_order.swapaxes(1, 2), folds).T, by_order[folds.count :]
        )

    @property
    def everything(self) -> FloatArray:
        return self.random[-1, -1]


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

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> HitsBySize | None:
        """From what `run` found, and (orders, neurons) random orders. Only asked with folds."""
        return None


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
