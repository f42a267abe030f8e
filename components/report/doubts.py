"""Everything that should shake one's belief in a finding, the gravest first."""

from subpop_core import Recording, health
from subpop_core.base.advice import advice_in
from subpop_core.decoding.shuffles import LEVEL
from subpop_core.neurons.results import CodingResult
from subpop_core.recording.health.findings import clauses
from subpop_core.searches.contract import SearchResult
from subpop_core.validation.results import Validation
from subpop_core.validation.verdicts import COULD_BE_DRIFT


def may_be_drift(validation: Validation) -> bool:
    """Whether something other than the stimulus is shown to separate the trials."""
    before = validation.baseline.p_value if validation.baseline else None
    return COULD_BE_DRIFT in validation.verdict or (before is not None and before <= LEVEL)


def doubts(
    recording: Recording,
    search: SearchResult,
    validation: Validation | None,
    coding: CodingResult | None,
) -> tuple[str, ...]:
    found = list(validation.warnings if validation else coding.notes if coding else ())
    # A validation warns only of the flaws that touch the selected neurons.
    said = any(advice.option == "leave_out" for each in found for advice in advice_in(each))
    if not said and (flaws := health(recording)):
        found.append(f"Mind the recording's health: {'; '.join(clauses(flaws))}.")
    return tuple(dict.fromkeys([*found, *search.notes]))
