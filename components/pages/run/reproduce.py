"""The "Reproduce this" card."""

from typing import Any

from dash import dcc, html

from ...report.recipe import recipe
from ...server.context import my_work
from .. import widgets
from ..validation.checks import Checks
from .shown import load, validation_of


def reproduce_cards(checks: Checks) -> list[Any]:
    origin = my_work().recording_info(checks.run.recording_key).origin
    (recording, result), validation = load(checks.run.id), validation_of(checks.run.id)
    steps = recipe(origin, recording, result, validation and validation.settings)
    notes = ["Either repeats this run, with the same data, settings and seed.", *steps.notes]
    return [
        widgets.card(
            "Reproduce this",
            _snippet("In a terminal", steps.shell, "run-shell"),
            _snippet("In Python", steps.python, "run-python"),
            note=html.Span(" ".join(notes), id="run-recipe-notes"),
        ),
        widgets.card("Import report", widgets.notes(recording.notes)) if recording.notes else None,
    ]


def _snippet(title: str, text: str, id: str) -> Any:
    copy = dcc.Clipboard(
        "Copy", copied_children="Copied", target_id=id, className="button quiet small"
    )
    return html.Div([html.Div([html.H3(title), copy], className="row"), html.Pre(text, id=id)])
