"""A result: the finding in plain words, then the evidence."""

from typing import Any

from dash import dcc

from subpop_core import Recording
from subpop_core.analyses import winner

from ...workspace.snapshots import Run
from .. import widgets
from ..validation.checks import Checks
from .answer import answer_parts
from .first_screen import first_screen
from .tabs import evidence


def result_cards(run: Run, recording: Recording, result: Any, tab: str | None) -> list[Any]:
    checks = Checks.of(run.id)
    standing = dcc.Store(id="validation-shown", data=checks.standing())
    if not winner(result):
        top = widgets.card(None, *answer_parts(run, recording, result, "answer"))
        return [top, evidence(checks, tab), standing]
    return [first_screen(checks), evidence(checks, tab), standing]
