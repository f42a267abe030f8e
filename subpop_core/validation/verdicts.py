"""A validation's conclusion, and its wording."""

from ..decoding.results import CrossValidation
from ..decoding.wording import percent, spoken_accuracy, spoken_p
from ..inference.design import Design
from ..inference.shuffles import LEVEL
from ..recording import Recording
from .drift import DriftControls

COULD_BE_DRIFT = "Drift could produce this answer too; see the warnings."


def verdict(
    recording: Recording, design: Design, p_value: float, folds: CrossValidation | None
) -> tuple[str, str]:
    """The conclusion, and the same in sentences."""
    shuffled = "shuffled blocks" if design.blocked else "shuffled labels"
    p, significant = spoken_p(p_value), p_value <= LEVEL
    decodes = folds is not None and folds.accuracy.low > folds.chance
    unit = "blocks" if design.blocked else "trials"
    decoding = f"There are too few {unit} to hold any out."
    if folds:
        decoding = (
            f"Held-out {unit} are decoded with an accuracy of {spoken_accuracy(folds.accuracy)}, "
            f"where guessing gives {percent(folds.chance)}."
        )
    if significant and decodes:
        return "beyond-chance", (
            f"This is beyond chance: {shuffled} rarely do as well ({p}). {decoding}"
        )
    if significant:
        return "weak", (
            f"{shuffled.capitalize()} rarely do as well ({p}), but it is not shown that single "
            f"trials can be decoded. {decoding}"
        )
    if design.least_p_value(recording.trial_stimuli) > LEVEL:
        return "unclear", (
            f"There are too few {unit} to tell this from chance ({p}): even a perfect code could "
            f"not reach {LEVEL:g}. {decoding}"
        )
    if decodes:
        more = "blocks" if design.blocked else "repetitions"
        return "unclear", (
            f"The evidence is mixed: this answer cannot be told from chance ({p}), yet the search "
            f"decodes better than guessing. {decoding} More {more} would settle it."
        )
    return "chance", (
        f"Nothing beyond chance: {shuffled} do as well too often ({p}). {decoding} "
        f"A weak code could still hide in this many {unit}."
    )


def drift_verdict(controls: DriftControls) -> str:
    """What the controls say of an answer that is beyond chance. Empty if there is no doubt."""
    parts = []
    if controls.in_blocks:
        blocks = "The trials are listed in blocks of one stimulus"
        if controls.halves is None:
            parts.append(f"{blocks}, too short to compare their halves.")
        elif controls.halves <= LEVEL:
            parts.append(
                f"{blocks}, whose halves can be told apart too ({spoken_p(controls.halves)})."
            )
        else:
            parts.append(
                f"{blocks}, whose halves cannot be told apart ({spoken_p(controls.halves)}); only "
                "interleaving would rule out a change between blocks."
            )
    if controls.before is not None and (controls.in_blocks or controls.before <= LEVEL):
        outcome = "can already be" if controls.before <= LEVEL else "cannot be"
        parts.append(
            f"Before time zero the stimuli {outcome} told apart ({spoken_p(controls.before)})."
        )
    elif controls.doubts_blocks:
        parts.append("There are no spikes from before time zero for a control.")
    if controls.confounded:
        parts.append(COULD_BE_DRIFT)
    return " ".join(parts)
