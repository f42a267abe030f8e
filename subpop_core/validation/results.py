"""What `validate` returns. Neuron axes follow `recording.neurons`."""

from dataclasses import dataclass, field

from ..base.arrays import FloatArray, IntArray
from ..decoding.results import Accuracy, CrossValidation, Significance
from ..inference.design import Design
from ..recording.window import Window
from .settings import ValidationSettings


@dataclass(frozen=True, eq=False)
class CodeAccuracy:
    """How well one code decodes: from the neurons selected in each fold, from all, and by size.

    `selection` names how the neurons were selected, and `selected_size` is their mean number.
    The arrays follow `CodeComparison.sizes`. `needed` is the smallest of those sizes whose best
    neurons reach 95% of the accuracy of all, or None where that is not above chance.
    """

    selected: Accuracy
    everything: Accuracy
    selection: str
    selected_size: float
    best_first: FloatArray = field(repr=False)
    random_mean: FloatArray = field(repr=False)
    random_low: FloatArray = field(repr=False)
    random_high: FloatArray = field(repr=False)
    needed: int | None


@dataclass(frozen=True)
class BetterCode:
    """Another `code` whose search decodes clearly better than the answer's, on the same folds."""

    code: str
    accuracy: float
    answer_accuracy: float
    verdict: str


@dataclass(frozen=True, eq=False)
class RateOrTiming:
    """All neurons, decoded from their spike `counts` and `with_timing`; `gain` is the difference.

    `supported` is "timing" where that adds, "rate" where the counts decode and timing is not shown
    to add, "unclear" or "neither". `accuracies` follow `bin_widths`, in seconds, from the one to
    the other.
    """

    counts: Accuracy
    with_timing: Accuracy
    gain: Accuracy
    supported: str
    verdict: str
    bin_widths: FloatArray = field(repr=False)
    accuracies: tuple[Accuracy, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class CodeComparison:
    """The codes on the same folds: the paper's two, and any `others` by their names.

    `supported` decides between the paper's: "summed-population", "labeled-line", "both" or
    "neither". `verdict` says so in words, and `size_verdict` how many neurons each code takes.
    `better` is the code, if any, that clearly beats the answer under test.

    `left_out` names the codes that were too slow or too large to try. Validating one of the paper's
    searches never leaves out the other; otherwise either may be None, and `supported` is then
    "not-compared".
    """

    summed_population: CodeAccuracy | None
    labeled_line: CodeAccuracy | None
    sizes: IntArray = field(repr=False)
    supported: str
    verdict: str
    size_verdict: str
    others: dict[str, CodeAccuracy] = field(default_factory=dict)
    better: BetterCode | None = None
    left_out: tuple[str, ...] = ()

    @property
    def by_code(self) -> dict[str, CodeAccuracy]:
        papers = {"summed-population": self.summed_population, "labeled-line": self.labeled_line}
        return {name: code for name, code in papers.items() if code} | self.others


@dataclass(frozen=True)
class WindowControl:
    """The same analysis in another window. Sliding windows have no p-value."""

    window: Window
    accuracy: Accuracy | None
    p_value: float | None


@dataclass(frozen=True, eq=False)
class NeuronTable:
    """(neurons,) each.

    `rate` is in hertz. `p_value` comes from shuffled labels, and is corrected for all
    neurons. `coupling` is NaN where the neuron or the rest never varies.
    """

    rate: FloatArray
    performance: FloatArray
    p_value: FloatArray
    coupling: FloatArray


@dataclass(frozen=True, eq=False)
class Validation:
    """Whether a search's answer can be believed.

    Attributes
    ----------
    p_value : how often labels that mean nothing do as well, the search accounted for.
    accuracy, chance : of decoding held-out trials. `accuracy` is NaN, and `cross_validation`
        and `codes` are None, unless two stimuli have three trials each.
    conclusion : "beyond-chance", "weak", "unclear" or "chance"; `verdict` says it in words.
    warnings : reasons for doubt that the numbers do not show.
    baseline : the analysis before time zero, or None where the recording has no such spikes.
    sliding : the analysis in sliding windows, if asked for.
    timing : what spike counts decode, and whether timing adds to that; None without folds.
    blocks : how many blocks of trials were shuffled and held out whole; 0 for single trials.
    halves_p_value : for telling each block's earlier trials from its later ones, where the
        stimuli come in blocks and single trials were shuffled; else None.
    pending : the controls that have not run yet. It is empty in what `validate` returns.
    """

    p_value: float
    accuracy: float
    chance: float
    conclusion: str
    verdict: str
    warnings: tuple[str, ...]
    significance: Significance = field(repr=False)
    cross_validation: CrossValidation | None = field(repr=False)
    codes: CodeComparison | None = field(repr=False)
    baseline: WindowControl | None = field(repr=False)
    sliding: tuple[WindowControl, ...] = field(repr=False)
    neuron_table: NeuronTable = field(repr=False)
    settings: ValidationSettings = field(repr=False)
    seconds: float = field(repr=False)
    timing: RateOrTiming | None = field(default=None, repr=False)
    blocks: int = field(default=0, repr=False)
    halves_p_value: float | None = field(default=None, repr=False)
    design: Design | None = field(default=None, repr=False)
    pending: tuple[str, ...] = field(default=(), repr=False)
