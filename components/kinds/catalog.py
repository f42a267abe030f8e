"""The list of views: one for each analysis whose result gets a page and a report."""

from subpop_core import InputError
from subpop_core.analyses import analysis_of

from .coding import CodingView
from .groups import GroupsView
from .lines import LinesView
from .mixed import MixedView
from .summed import ComparisonView, SummedView
from .time_course import TimeCourseView
from .view import View

# What the one button on a real recording runs.
FIRST_CHOICE = MixedView()
VIEWS: list[View] = [
    SummedView(),
    ComparisonView(),
    LinesView(),
    FIRST_CHOICE,
    CodingView(),
    TimeCourseView(),
    GroupsView(),
]


def view_of(value: object) -> View:
    """From an analysis's settings or its result."""
    analysis = analysis_of(value)
    for view in VIEWS:
        if view.analysis is analysis:
            return view
    raise InputError(f"“{analysis.title}” is part of another page, and has none of its own.")
