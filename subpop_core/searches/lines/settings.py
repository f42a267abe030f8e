"""What decides the labeled-line search's answer, besides the recording."""

from dataclasses import dataclass
from typing import Annotated

from ...base.checks import check_choice, check_count, check_number
from ...base.options import Option, Seed
from ...distances.catalog import DistanceName, parse_distance
from ...inference.design import Shuffle, check_shuffle

DEFAULT_ALPHA = {"rank-sum": 0.001, "permutation": 0.05}
_TESTS = {
    "permutation": ("Permutation", "Calibrated: false alarms are limited over all neurons."),
    "rank-sum": ("Rank-sum", "The paper's test. It also selects neurons from noise."),
}
TEST_TITLES = {"rank-sum": "the paper's rank-sum test", "permutation": "the permutation test"}
_LEVELS = ", ".join(f"{level:g} for {test}" for test, level in DEFAULT_ALPHA.items())


@dataclass(frozen=True)
class LabeledLineSettings:
    test: Annotated[
        str, Option("Test", "Decides whether a neuron separates two stimuli", _TESTS)
    ] = "rank-sum"
    alpha: Annotated[float | None, Option("Significance level", f"Unless given, {_LEVELS}")] = None
    keep: Annotated[
        int, Option("Neurons per pair", "How many of the best to select for each pair of stimuli")
    ] = 1
    distance: DistanceName = "spike"
    seed: Seed = 0
    shuffle: Shuffle = "auto"

    def __post_init__(self) -> None:
        check_choice("test", self.test, DEFAULT_ALPHA)
        if self.alpha is not None:
            check_number("alpha", self.alpha, 0, 1, ends=False)
        check_count("keep", self.keep, 1)
        parse_distance(self.distance)
        check_count("seed", self.seed)
        check_shuffle(self.shuffle)

    @property
    def level(self) -> float:
        return DEFAULT_ALPHA[self.test] if self.alpha is None else self.alpha
