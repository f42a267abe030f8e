"""What `time_course` takes and returns."""

from dataclasses import dataclass, field
from typing import Annotated

from ...base.arrays import BoolArray, FloatArray
from ...base.checks import check_count, check_number
from ...base.options import Option, Seed
from ...inference.design import Design, Shuffle, check_shuffle


@dataclass(frozen=True)
class TimeCourseSettings:
    width: Annotated[
        float | None,
        Option("Window width (s)", "Unless given, 0.15 s, scaled for trials under 1 s or over 5 s"),
    ] = None
    step: Annotated[float | None, Option("Step (s)", "Unless given, a third of the width")] = None
    permutations: Annotated[int, Option("Permutations", "More shuffles give finer p-values")] = 499
    shuffle: Shuffle = "auto"
    seed: Seed = 0

    def __post_init__(self) -> None:
        for name in ("width", "step"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, ends=False)
        check_count("permutations", self.permutations, 19, 10_000)
        check_shuffle(self.shuffle)
        check_count("seed", self.seed)


@dataclass(frozen=True)
class Cluster:
    """Neighbouring windows that each decode better than their shuffles.

    Attributes
    ----------
    first : the position of its first window.
    last : that of its last.
    p_value : of the cluster as a whole, corrected for all windows. It does not say that the stimuli
        differ in each of its windows, and so does not date its edges.
    """

    first: int
    last: int
    p_value: float

    @property
    def windows(self) -> slice:
        """Its part of each of the time course's arrays, as in `times[cluster.windows]`."""
        return slice(self.first, self.last + 1)


@dataclass(frozen=True, eq=False)
class TimeCourse:
    """How well the stimuli are decoded in each window. Accuracies are balanced and held out.

    Attributes
    ----------
    times : (windows,) their centres, in seconds.
    accuracy : (windows,)
    significant : (windows,) whether each lies in a cluster with a p-value of 0.05 or less.
    clusters : all of them, significant or not, in order of time.
    generalisation : (trained window, tested window) accuracies. The diagonal is `accuracy`.
    interval : (2, windows) the ends of each accuracy's 95% interval.
    null_range : (2, windows) the range of 95% of the shuffles' accuracies.
    neuron_effects : (neurons, windows) the share of each neuron's variance that the stimulus
        explains, at the time scale where that is largest.
    neuron_significant : (neurons, windows) where that exceeds the largest effect of 95% of the
        shuffles, within the significant windows.
    stimuli : those with trials enough to take part. Chance is one over their number.
    """

    times: FloatArray
    accuracy: FloatArray
    significant: BoolArray
    clusters: tuple[Cluster, ...]
    generalisation: FloatArray = field(repr=False)
    interval: FloatArray = field(repr=False)
    null_range: FloatArray = field(repr=False)
    neuron_effects: FloatArray = field(repr=False)
    neuron_significant: BoolArray = field(repr=False)
    width: float
    step: float
    stimuli: tuple[str, ...] = field(repr=False)
    folds: int = field(repr=False)
    notes: tuple[str, ...]
    settings: TimeCourseSettings = field(repr=False)
    seconds: float = field(repr=False)
    design: Design | None = field(default=None, repr=False)

    @property
    def chance(self) -> float:
        return 1 / len(self.stimuli)
