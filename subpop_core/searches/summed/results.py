"""What the search returns. Neuron axes follow `recording.neurons`."""

from dataclasses import dataclass, field

from ...base.arrays import BoolArray, FloatArray, IntArray
from .settings import ComparisonSettings, SummedPopulationSettings


@dataclass(frozen=True, eq=False)
class BestBySize:
    """The best set scored at each size that a search visited; `members` is (sizes, neurons)."""

    sizes: IntArray
    performance: FloatArray
    members: BoolArray


@dataclass(frozen=True, eq=False)
class GradientTrace:
    """Row `k` is about sets of `k + 1` neurons.

    `scores[k, n]` is the performance reached by adding (bottom-up) or removing (top-down) neuron
    `n`, or NaN where that was no option, and `picks[k]` is the neuron chosen. Top-down's last
    row is the full population: all NaN, with a pick of -1.
    """

    scores: FloatArray
    picks: IntArray


@dataclass(frozen=True, eq=False)
class BruteForceTrace:
    """(neurons,) spread of performance over all sets of size 1, 2, and so on."""

    mean: FloatArray
    deviation: FloatArray
    worst: FloatArray


@dataclass(frozen=True, eq=False)
class AnnealingTrace:
    """The walk after the steps numbered in `step`: every step, or a thinned choice of many."""

    step: IntArray
    performance: FloatArray
    temperature: FloatArray


@dataclass(frozen=True, eq=False)
class AutoTrace:
    """Each new best set: the sets scored by then, its performance, and the move that found it."""

    evaluated: IntArray
    performance: FloatArray
    moves: tuple[str, ...]


Trace = GradientTrace | BruteForceTrace | AnnealingTrace | AutoTrace


@dataclass(frozen=True, eq=False)
class SummedPopulationResult:
    """The subpopulation whose pooled spikes tell the stimuli apart best.

    `algorithm` is the one that ran, which is "brute-force" when `auto` could afford that.
    `evaluated` counts distinct sets scored, and `steps` also counts repeated visits. `proven`
    means that no set is better; `cancelled`, that this is the best one found before a stop.
    `by_size` holds the best set of each size, and `trace` the course of the search.
    """

    neurons: tuple[str, ...]
    performance: float
    evaluated: int
    steps: int
    algorithm: str
    proven: bool
    settings: SummedPopulationSettings
    by_size: BestBySize = field(repr=False)
    trace: Trace = field(repr=False)
    seconds: float
    cancelled: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Comparison:
    """The paper's searches on one recording, less any that could not finish (see `notes`).

    `single_performance` is (neurons,): each neuron alone.
    """

    results: tuple[SummedPopulationResult, ...]
    single_performance: FloatArray = field(repr=False)
    settings: ComparisonSettings
    notes: tuple[str, ...] = ()
