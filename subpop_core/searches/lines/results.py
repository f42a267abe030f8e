"""What the search returns. Neuron axes follow `recording.neurons`, stimulus axes its `stimuli`."""

from dataclasses import dataclass, field

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...inference.design import Design
from .settings import LabeledLineSettings


@dataclass(frozen=True, eq=False)
class LabeledLineResult:
    """The neurons that each tell some pair of stimuli apart best.

    Attributes
    ----------
    p_values : (neurons, stimuli, stimuli) the test's p-value; the least of three for rank-sum.
    discrimination : the same shape; whether the neuron separates the pair (the paper's M_n).
    pair_performance : the same shape; its performance, zero where it does not (P_n).
    population_performance : (stimuli, stimuli) the best neuron's performance (P).
    population_discrimination : (stimuli, stimuli) that neuron's position, or -1 for none (M).
    inseparable : the stimulus pairs that no neuron separates.
    false_alarms : on how many of ten shuffles of the labels the rank-sum test selected neurons.

    A neuron's distance matrix (D_n) is `distance_matrix(recording, [neuron])`. It is not held
    here, because a thousand of them take hundreds of megabytes.
    """

    neurons: tuple[str, ...]
    performance: float
    inseparable: tuple[tuple[str, str], ...]
    settings: LabeledLineSettings
    p_values: FloatArray = field(repr=False)
    discrimination: BoolArray = field(repr=False)
    pair_performance: FloatArray = field(repr=False)
    population_performance: FloatArray = field(repr=False)
    population_discrimination: IntArray = field(repr=False)
    seconds: float
    notes: tuple[str, ...] = ()
    false_alarms: int = 0
    design: Design | None = field(default=None, repr=False)
