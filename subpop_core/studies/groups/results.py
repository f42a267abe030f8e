"""What `compare_groups` takes and returns."""

from dataclasses import dataclass, field
from typing import Annotated

from ...base.arrays import FloatArray, IntArray
from ...base.checks import check_choice, check_count
from ...base.errors import InputError
from ...base.options import Option, Seed
from ...inference.design import Design, Shuffle, check_shuffle
from ...neurons.api import CODING
from ...searches.catalog import KINDS

SELECTIONS = {CODING.command: (CODING.title, "Every neuron that tells the stimuli apart.")} | {
    kind.command: (kind.title, "The answer of that search, with its defaults.") for kind in KINDS
}
_BY = Option("Group by", "A property of the neurons, such as their area, or rate or coupling")
_SELECTED = Option("Selected neurons", "Which neurons are compared with the rest", SELECTIONS)


@dataclass(frozen=True)
class GroupSettings:
    by: Annotated[str | None, _BY] = None
    selected: Annotated[str, _SELECTED] = CODING.command
    shuffle: Shuffle = "auto"
    seed: Seed = 0

    def __post_init__(self) -> None:
        if not isinstance(self.by, str | None):
            raise InputError(f"Group by the name of one column; got {self.by!r}.", "by")
        check_choice("selected", self.selected, SELECTIONS)
        check_shuffle(self.shuffle)
        check_count("seed", self.seed)


@dataclass(frozen=True, eq=False)
class Group:
    """The neurons with one value of the column, or with a range of its values.

    Attributes
    ----------
    sizes : 1, 2, 4 and so on up to half of its neurons, and then all of them.
    accuracy : (sizes,) the mean held-out accuracy of so many, drawn at random.
    low : (sizes,) the lower end of its 95% interval, for other trials and other such neurons.
    high : (sizes,) the upper end.
    """

    name: str
    neurons: tuple[str, ...] = field(repr=False)
    sizes: IntArray
    accuracy: FloatArray
    low: FloatArray = field(repr=False)
    high: FloatArray = field(repr=False)


@dataclass(frozen=True)
class Difference:
    """Two groups, with `size` neurons of each on the same trials.

    Attributes
    ----------
    first : the one with the higher accuracy, by `value`.
    low : the lower end of that difference's 95% interval, corrected for all pairs.
    high : the upper end.
    p_value : corrected for all pairs of groups. At 0.05 or less, `first` decodes better.
    """

    first: str
    second: str
    size: int
    value: float
    low: float
    high: float
    p_value: float


@dataclass(frozen=True)
class Trait:
    """The selected neurons against the rest, in one column.

    Attributes
    ----------
    value : for a column of text, the value most over-represented among the selected.
    selected : their median; or, for text, the share of them with that value.
    rest : the same for the other neurons.
    p_value : corrected for all columns.
    """

    column: str
    value: str | None
    selected: float
    rest: float
    p_value: float


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """How well each group of neurons decodes, and what sets the selected neurons apart.

    Attributes
    ----------
    by : the column that made the groups.
    differences : one for each pair of groups, the clearest first.
    information : (neurons,) what each transmits alone about held-out trials, in bits.
    selected : the neurons that `traits` compares with the rest.
    stimuli : those with trials enough to take part. Chance is one over their number.
    """

    by: str
    groups: tuple[Group, ...]
    differences: tuple[Difference, ...]
    information: FloatArray = field(repr=False)
    selected: tuple[str, ...] = field(repr=False)
    traits: tuple[Trait, ...]
    stimuli: tuple[str, ...] = field(repr=False)
    folds: int = field(repr=False)
    notes: tuple[str, ...]
    settings: GroupSettings = field(repr=False)
    seconds: float = field(repr=False)
    design: Design | None = field(default=None, repr=False)

    @property
    def chance(self) -> float:
        return 1 / len(self.stimuli)
