"""A validation's conclusion, and its wording."""

from ..decoding.results import CrossValidation
from ..decoding.shuffles import LEVEL, least_permutation_p_value
from ..decoding.wording import percent, spoken_accuracy, spoken_p
from ..recording import Recording


def verdict(
    recording: Recording, p_value: float, folds: CrossValidation | None, confounded: bool
) -> tuple[str, str]:
    """The conclusion, and the same in sentences. `confounded` is a doubt about its cause."""
    p, significant = spoken_p(p_value), p_value <= LEVEL
    decodes = folds is not None and folds.accuracy.low > folds.chance
    decoding = "There are too few trials to hold any out."
    if folds:
        decoding = (
            f"Held-out trials are decoded with an accuracy of {spoken_accuracy(folds.accuracy)}, "
            f"where guessing gives {percent(folds.chance)}."
        )
    cause = " Drift could produce this too; see the warnings." if confounded else ""
    if significant and decodes:
        return "beyond-chance", (
            f"This is beyond chance: shuffled labels rarely do as well ({p}). {decoding}{cause}"
        )
    if significant:
        return "weak", (
            f"Shuffled labels rarely do as well ({p}), but it is not shown that single trials can "
            f"be decoded. {decoding}{cause}"
        )
    if least_permutation_p_value(recording.repetitions) > LEVEL:
        return "unclear", (
            f"There are too few trials to tell this from chance ({p}): even a perfect code could "
            f"not reach {LEVEL:g}. {decoding}"
        )
    if decodes:
        return "unclear", (
            f"The evidence is mixed: this answer cannot be told from chance ({p}), yet the search "
            f"decodes better than guessing. {decoding} More repetitions would settle it."
        )
    return "chance", (
        f"Nothing beyond chance: shuffled labels do as well too often ({p}). {decoding} "
        "A weak code could still hide in this many trials."
    )
