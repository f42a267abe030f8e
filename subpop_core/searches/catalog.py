"""The list of the kinds of search. The paper's two come first."""

from typing import Any

from ..base.errors import InputError
from ..base.wording import listed
from .contract import SearchKind
from .lines.kind import LABELED_LINE
from .mixed.kind import MIXED_CODE
from .summed.kind import SUMMED_POPULATION

KINDS: list[SearchKind[Any, Any]] = [SUMMED_POPULATION, LABELED_LINE, MIXED_CODE]


def kind_of(value: object) -> SearchKind[Any, Any]:
    """From a search's settings or its result."""
    for kind in KINDS:
        if isinstance(value, kind.settings_type | kind.result_type):
            return kind
    raise InputError(
        f"The result must come from one of {listed(kind.function for kind in KINDS)}; got "
        f"{type(value).__name__}.",
        "result",
    )
