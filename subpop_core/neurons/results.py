"""What `coding_neurons` takes and returns."""

from dataclasses import dataclass, field
from typing import Annotated

from ..base.checks import check_count, check_number
from ..base.options import Option, Seed
from ..inference.design import Design, Shuffle, check_shuffle
from ..recording.window import Window


@dataclass(frozen=True)
class CodingSettings:
    alpha: Annotated[
        float, Option("False discovery rate", "The share of those found that may be chance")
    ] = 0.05
    shuffle: Shuffle = "auto"
    seed: Seed = 0

    def __post_init__(self) -> None:
        check_number("alpha", self.alpha, 0, 1, ends=False)
        check_shuffle(self.shuffle)
        check_count("seed", self.seed)


@dataclass(frozen=True)
class NeuronCoding:
    """One neuron's row. What cannot be told is None.

    Attributes
    ----------
    code : how it tells the stimuli apart: "rate", "timing", "rate and timing", "unclear" or None.
    p_value : of the test of telling the stimuli apart.
    q_value : the lowest false discovery rate at which it would be found.
    preferred_stimulus : the one with the highest rate; for a code of timing alone, the one with
        the most reliable time course. None unless it is discriminative or responsive.
    effect_size : the larger of `rate_effect` and `timing_effect`.
    rate_effect : the share of its spike count's variance that the stimulus explains.
    timing_effect : the same for where its spikes lie, given their number, at its best scale.
    latency : the time at which its rate first changes, in seconds.
    rate : its mean rate in the window, in hertz.
    """

    neuron: str
    discriminative: bool
    code: str | None
    p_value: float
    q_value: float
    responsive: bool
    responsive_p_value: float
    responsive_q_value: float
    preferred_stimulus: str | None
    effect_size: float
    rate_effect: float
    timing_effect: float
    latency: float | None
    rate: float


@dataclass(frozen=True, eq=False)
class CodingResult:
    """Which neurons code, each tested by itself.

    Attributes
    ----------
    discriminative : the neurons that tell the stimuli apart, in the recording's order.
    responsive : those whose rate changes at the onset or is locked to it.
    table : a row for every neuron; `pandas.DataFrame(result.table)` makes a frame of it.
    baseline : the time before onset that responses were compared with, if there was any.
    """

    discriminative: tuple[str, ...]
    responsive: tuple[str, ...]
    table: tuple[NeuronCoding, ...] = field(repr=False)
    baseline: Window | None
    notes: tuple[str, ...]
    settings: CodingSettings = field(repr=False)
    seconds: float = field(repr=False)
    design: Design | None = field(default=None, repr=False)


def strongest_first(result: CodingResult) -> list[NeuronCoding]:
    """Return the rows by effect size: discriminative neurons, then responsive, then the rest."""
    return sorted(
        result.table, key=lambda n: (not n.code, not (n.code or n.responsive), -n.effect_size)
    )
