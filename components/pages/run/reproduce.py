"""The "Reproduce this" card."""

from typing import Any

from dash import Input, Output, dcc, html

from ...report.recipe import recipe
from ...server.context import my_work
from .. import widgets
from ..callbacks import callback
from .shown import RUN_ID, load, validation_of


def reproduce_card() -> Any:
    return widgets.card(
        "Reproduce this",
        _snippet("In a terminal", "run-shell"),
        _snippet("In Python", "run-python"),
        note=html.Span("…", id="run-recipe-notes"),
    )


@callback(
    Output("run-shell", "children"),
    Output("run-python", "children"),
    Output("run-recipe-notes", "children"),
    Input("validation-shown", "data"),  # changes when a validation ends
    RUN_ID,
)
def write_recipe(_: Any, run_id: str) -> Any:
    origin = my_work().recording_info(my_work().run(run_id).recording_id).origin
    validation = validation_of(run_id)
    steps = recipe(origin, *load(run_id), validation and validation.settings)
    notes = " ".join(
        ["Either repeats this run, with the same data, settings and seed.", *steps.notes]
    )
    return steps.shell, steps.python, notes


def _snippet(title: str, id: str) -> Any:
    copy = dcc.Clipboard(
        "Copy", copied_children="Copied", target_id=id, className="button quiet small"
    )
    return html.Div([html.Div([html.H3(title), copy], className="row"), html.Pre(id=id)])
