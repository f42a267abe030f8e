"""The list of everything that can run on a recording."""

from typing import Any

from .execution.analysis import Analysis
from .neurons.api import CODING
from .searches.catalog import KINDS
from .searches.summed.comparison import COMPARISON
from .searches.summed.costs import COSTS
from .studies.groups.api import GROUPS
from .studies.when.api import TIME_COURSE
from .validation.api import VALIDATION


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
