"""The figures of a validation, for the page and the report."""

from subpop_core import Validation, figures
from subpop_core.base.wording import listed
from subpop_core.searches.catalog import KINDS

from ..kinds.view import Exhibit
from .validation import baseline_finding

CHECKS, CODES = "checks", "codes"


def exhibits(validation: Validation) -> list[Exhibit]:
    """Those that this validation has, in reading order."""
    how = validation.significance.explanation
    null = Exhibit(
        "null", "Against shuffled labels", how, figures.null_distribution, section=CHECKS
    )
    folds, codes = validation.cross_validation, validation.codes
    if not (folds and codes):
        return [null]
    selections = listed(
        f"{codes.by_code[kind.code].selection} for the {kind.title.lower()}"
        for kind in KINDS
        if kind.code in codes.by_code
    )
    timing = Exhibit(
        "timing",
        "Rate or timing?",
        "All neurons on the same folds, with 95% intervals. Each step may also use bins half as "
        "long. The dashed line is what the counts decode.",
        figures.rate_or_timing,
        lambda _, checked: checked.timing.verdict,
        section=CODES,
    )
    return [
        null,
        Exhibit(
            "confusion",
            "Decoding held-out trials",
            f"In each of {folds.folds} folds the search chose its neurons without that fold's "
            "trials, which were then decoded. Right answers lie on the diagonal.",
            figures.confusion,
            section=CHECKS,
        ),
        Exhibit(
            "selection",
            "Does the selection repeat?",
            "A neuron that only some folds select may owe its place to a few trials, or have a "
            "stand-in that does as well.",
            figures.selection_frequency,
            section=CHECKS,
        ),
        Exhibit(
            "windows",
            "Other windows",
            "The same analysis, with 95% intervals. A response to the stimulus is at chance "
            "before the stimulus arrives; drift is not.",
            figures.window_controls,
            baseline_finding,
            section=CHECKS,
        ),
        Exhibit(
            "codes",
            "The codes side by side",
            f"On the same folds, with 95% intervals. Neurons were selected by {selections}.",
            figures.code_comparison,
            lambda *_: codes.verdict,
            section=CODES,
        ),
        *([timing] if validation.timing else []),
        Exhibit(
            "sizes",
            "How many neurons does it take?",
            "The best neurons are ranked without the trials that they decode. The band holds the "
            "middle 80% of random choices.",
            figures.accuracy_by_size,
            lambda *_: codes.size_verdict,
            section=CODES,
        ),
    ]
