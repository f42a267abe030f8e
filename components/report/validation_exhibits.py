"""The figures of a validation, for the page and the report."""

from subpop_core import Validation, figures
from subpop_core.base.wording import listed
from subpop_core.searches.catalog import KINDS

from ..kinds.view import Exhibit
from .validation import baseline_finding

CHECKS, CODES = "checks", "codes"


def exhibits(validation: Validation) -> list[Exhibit]:
    """Those that this validation has, in reading order."""
    how = (
        "The grey bars are what luck reaches when the stimulus labels are dealt out at random. A "
        f"real result lies to the right of them. {validation.significance.explanation}"
    )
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
        "All neurons are decoded from their spike counts (dashed line), and then from ever finer "
        "time bins too. A curve that climbs means that timing matters. Whiskers are 95% intervals.",
        figures.rate_or_timing,
        lambda _, checked: checked.timing.verdict,
        section=CODES,
    )
    return [
        null,
        Exhibit(
            "confusion",
            "Decoding held-out trials",
            f"The trials were split into {folds.folds} parts, or folds. Each was decoded by "
            "neurons that the search chose without it. Right answers lie on the diagonal.",
            figures.confusion,
            section=CHECKS,
        ),
        Exhibit(
            "selection",
            "Does the selection repeat?",
            "The search was repeated with each fold of the trials left out. A neuron with a short "
            "bar may owe its place to a few trials, or another may do as well.",
            figures.selection_frequency,
            section=CHECKS,
        ),
        Exhibit(
            "windows",
            "Other windows",
            "The same analysis at other times in the trial, with 95% intervals. Before the "
            "stimulus arrives it should be at chance; if it is not, suspect drift.",
            figures.window_controls,
            baseline_finding,
            section=CHECKS,
        ),
        Exhibit(
            "codes",
            "The codes side by side",
            "Each way of reading the neurons decodes the same held-out trials; higher is better. "
            f"Whiskers are 95% intervals. Neurons were selected by {selections}.",
            figures.code_comparison,
            lambda *_: codes.verdict,
            section=CODES,
        ),
        *([timing] if validation.timing else []),
        Exhibit(
            "sizes",
            "How many neurons does it take?",
            "A curve far above the band means that a few neurons carry the code: the band is what "
            "neurons picked at random decode (the middle 80%). The neurons were ranked without "
            "the trials that they decode.",
            figures.accuracy_by_size,
            lambda *_: codes.size_verdict,
            section=CODES,
        ),
    ]
