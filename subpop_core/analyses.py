"""The list of everything that can run on a recording."""

from typing import Any

from .execution.analysis import Analysis
from .inference.design import Design
from .neurons.api import CODING
from .recording import Recording
from .searches.catalog import KINDS
from .searches.summed.comparison import COMPARISON
from .searches.summed.costs import COSTS
from .studies.groups.api import GROUPS
from .studies.when.api import TIME_COURSE
from .validation.api import VALIDATION
from .validation.settings import ValidationSettings, followed_design


def all_analyses() -> list[Analysis[Any, Any]]:
    return [*KINDS, CODING, TIME_COURSE, GROUPS, COMPARISON, COSTS, VALIDATION]


def offered_analyses() -> dict[str, Analysis[Any, Any]]:
    """Those that a person can ask for, by their commands."""
    return {analysis.command: analysis for analysis in all_analyses() if analysis.command}


def analysis_of(value: object) -> Analysis[Any, Any]:
    """From its settings or its result."""
    [found] = (a for a in all_analyses() if isinstance(value, a.settings_type | a.result_type))
    return found


def winner(result: object) -> Any:
    """The search whose answer this result gives, or None."""
    return analysis_of(result).winner(result)


def design_of(recording: Recording, result: Any) -> Design:
    """Return the design that a run used. It is inferred anew only for a result that keeps none:
    one stored by an earlier release, or that of a search which shuffles nothing.
    """
    if isinstance(kept := getattr(result, "design", None), Design):
        return kept
    if isinstance(result.settings, ValidationSettings):
        return followed_design(recording, result.settings)
    return Design.of(recording, getattr(result.settings, "shuffle", "auto"))
