"""How well held-out trials were decoded, and how rarely shuffled labels do as well.

Every accuracy is the mean over stimuli of the share of held-out trials decoded rightly, so
chance is one over the number of stimuli however unequal their repetitions.
"""

from dataclasses import dataclass, field

from ..base.arrays import FloatArray


@dataclass(frozen=True)
class Accuracy:
    """A held-out accuracy and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Significance:
    """`observed` against the same `statistic` on shuffled labels, which is `null`.

    `method` is "shuffles" where the search was repeated on each shuffle, and "held-out" where
    it ran on some trials and the others were shuffled. `explanation` says so in a sentence.
    """

    p_value: float
    method: str
    statistic: str
    observed: float
    null: FloatArray = field(repr=False)
    explanation: str


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The search repeated without each fold's trials, and tried on them.

    Attributes
    ----------
    stimuli : those with at least three trials; the others take no part.
    performance : the discrimination performance on held-out trials.
    confusion : (stimuli, stimuli) the share of each row's trials given to each column.
    information : in bits, from the confusion matrix, corrected for its bias.
    selection_frequency : (neurons,) the share of folds that selected each neuron.
    pairings : of a pseudo-population's trials, over which these figures are averaged.
    """

    stimuli: tuple[str, ...]
    folds: int
    accuracy: Accuracy
    chance: float
    performance: float
    confusion: FloatArray = field(repr=False)
    information: float
    selection_frequency: FloatArray = field(repr=False)
    pairings: int = 1
