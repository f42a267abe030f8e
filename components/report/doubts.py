"""Everything that should shake one's belief in a finding, the gravest first."""

from collections.abc import Sequence

from subpop_core import Recording, health
from subpop_core.base.advice import advice_in
from subpop_core.inference.shuffles import LEVEL
from subpop_core.neurons.results import CodingResult
from subpop_core.searches.contract import SearchResult
from subpop_core.validation.results import Validation
from subpop_core.validation.verdicts import COULD_BE_DRIFT, health_verdict


def other_cause(validation: Validation) -> str:
    """The sign, if any, that something other than the stimulus separates the trials."""
    before = validation.baseline.p_value if validation.baseline else None
    if before is not None and before <= LEVEL:
        return "But the stimuli can be told apart before time zero too."
    return "But drift could produce this too." if COULD_BE_DRIFT in validation.verdict else ""


def doubts(
    search: SearchResult, validation: Validation | None, coding: CodingResult | None
) -> tuple[str, ...]:
    """Apart from the recording's health, which `flaws` puts more briefly."""
    found = validation.warnings if validation else coding.notes if coding else ()
    kept = (text for text in found if all(a.option != "leave_out" for a in advice_in(text)))
    return tuple(dict.fromkeys([*kept, *search.notes]))


def flaws(recording: Recording, neurons: Sequence[str]) -> str:
    """What is flagged in whole trials, and in these neurons."""
    found = [f for f in health(recording) if not f.neurons or {*f.neurons} & {*neurons}]
    return health_verdict(found, neurons)
