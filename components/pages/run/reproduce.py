"""The "Reproduce this" card."""

from typing import Any

from dash import dcc, html

from subpop_core.analyses import analysis_of, winner
from subpop_core.recording.naming import spoken_question
from subpop_core.validation.finding import results_paragraph

from ...report.methods import citation, methods_paragraph
from ...report.recipe import recipe
from ...server.context import my_work
from .. import widgets
from ..validation.checks import Checks
from .shown import coding_of, finding_of, load, validation_of


def reproduce_cards(checks: Checks) -> list[Any]:
    origin = my_work().recording_info(checks.run.recording_key).origin
    (recording, result), validation = load(checks.run.id), validation_of(checks.run.id)
    steps = recipe(origin, recording, result, validation and validation.settings)
    notes = ["Either repeats this run, with the same data, settings and seed.", *steps.notes]
    methods = methods_paragraph(recording, result, validation, coding_of(checks.run.id))
    return [
        widgets.card(
            "For a paper",
            _snippet("Results", _results(checks.run.id), "run-results", "prose"),
            widgets.folded(
                "Methods",
                _snippet("Methods", f"{methods}\n\n{citation(result)}", "run-methods", "prose"),
            ),
        ),
        widgets.card(
            "Reproduce this",
            _snippet("In a terminal", steps.shell, "run-shell"),
            _snippet("In Python", steps.python, "run-python"),
            note=html.Span(" ".join(notes), id="run-recipe-notes"),
        ),
        widgets.card(None, widgets.folded("Import report", widgets.notes(recording.notes)))
        if recording.notes
        else None,
    ]


def _results(run_id: str) -> str:
    recording, result = load(run_id)
    if winner(result):
        return results_paragraph(recording, finding_of(run_id))
    analysis, question = analysis_of(result), spoken_question(recording)
    said = analysis.answer(recording, result), analysis.basis(recording, result)
    return " ".join([f"We decoded {question}."] * bool(question) + [*said]).strip()


def _snippet(title: str, text: str, id: str, style: str = "") -> Any:
    copy = dcc.Clipboard(
        "Copy", copied_children="Copied", target_id=id, className="button quiet small"
    )
    return html.Div(
        [html.Div([html.H3(title), copy], className="row"), html.Pre(text, id=id, className=style)]
    )
