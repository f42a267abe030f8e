"""A result: the finding in plain words, then the evidence."""

from typing import Any

from dash import dcc, html

from subpop_core import Recording
from subpop_core.analyses import analysis_of, winner

from ...kinds.catalog import view_of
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
    own_question = None
    if view_of(result).asks_more(result):
        text = analysis_of(result).answer(recording, result)
        own_question = widgets.card(None, html.P(text, className="answer"))
    return [own_question, first_screen(checks), evidence(checks, tab), standing]
