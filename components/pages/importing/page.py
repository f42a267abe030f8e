"""/import: give files, settle what they leave open, set the window by eye, and store the result."""

import time
from dataclasses import asdict, replace
from typing import Any

from dash import Input, Output, State, dcc, html, no_update
from dash.exceptions import PreventUpdate

from subpop_core import InputError
from subpop_core.base.advice import Message
from subpop_core.figures.psth import window_preview
from subpop_core.readers.options import SWITCHES

from ...server.context import aside, my_work
from .. import fields, links, widgets
from ..callbacks import callback, clientside, go_to, remember
from ..wording import for_page
from . import choosing, controls, findings
from .attempt import Attempt, attempt, forget_files
from .controls import FORM, Values
from .given_files import GivenFiles, discard_upload, stored_origin

_ALL_NEURONS = "All neurons, pooled"


def layout(query: dict[str, str]) -> Any:
    """`upload`, `picked`, `dandi` or `recording` name the files; `folder` is the one shown."""
    given = GivenFiles.from_query(query)
    stores = [dcc.Store(id="import-origin", data=asdict(given)), dcc.Store(id="import-arrived")]
    if given == GivenFiles():
        return widgets.page(
            "Upload your spikes",
            *choosing.first_cards(given, query.get("folder", "")),
            *stores,
            lead="Give the files as they are. You see what was found before anything is stored.",
        )
    return widgets.page(
        "Change the window or selection" if given.recording else "Check the import",
        widgets.columns(
            widgets.stack(_files_card(given, query), _form_card(given, query)),
            _preview(),
            kind="sidebar",
        ),
        *stores,
        dcc.Store(id="import-filled", data={}),
        dcc.Store(id="import-choices"),
        lead="This makes a new recording; the present one and its runs stay as they are."
        if given.recording
        else None,
    )


def _files_card(given: GivenFiles, query: dict[str, str]) -> Any:
    found = html.Div(id="import-files")
    if given.recording:
        return widgets.card(None, found)
    browsing = choosing.data_browser(given, query.get("folder", query.get("near", "")))
    return widgets.card(
        None,
        found,
        html.Div(
            [
                choosing.drop_zone("Add files", adds=True, compact=True),
                choosing.drop_zone("Replace files", compact=True),
            ],
            className="import-pair",
        ),
        choosing.upload_status(),
        browsing and widgets.folded("Add from the data folder", browsing, open="folder" in query),
    )


def _form_card(given: GivenFiles, query: dict[str, str]) -> Any:
    values = controls.from_address(query.get("choices", ""))
    if given.recording and not values:
        values = aside(_stored_values, given, given.recording, topic=given)
    return widgets.card(
        None,
        *controls.form(values),
        fields.form_message(FORM),
        widgets.button("Continue to the search", "import-store", "primary", disabled=True),
    )


def _stored_values(given: GivenFiles, recording_id: str) -> Values:
    window = my_work().recording(recording_id).window
    options = replace(stored_origin(recording_id).options, window=window)
    return controls.values_of(options, attempt(given, options))


def _preview() -> Any:
    shown = fields.select_field(
        FORM,
        "shown",
        "Spikes shown",
        {},
        None,
        placeholder=_ALL_NEURONS,
        clearable=True,
        searchable=True,
    )
    figure = widgets.card(
        "Spikes around the alignment",
        widgets.graph(None, "import-figure", "Raster and peristimulus histogram"),
        note="The window is unshaded. Drag across the figure to set it.",
        tools=[shown],
    )
    waiting = html.P("Reading the files…", role="status")
    return widgets.stack(
        widgets.card(None, widgets.stack(waiting, id="import-summary")),
        html.Div(figure, id="import-figure-box", hidden=True),
        html.Div(id="import-report"),
        html.Div(id="import-rows"),
    )


@callback(
    Output("import-origin", "data"),
    Input("import-arrived", "data"),
    State("import-origin", "data"),
    prevent_initial_call=True,
)
def take_files(arrived: dict[str, Any], stored: dict[str, Any]) -> Any:
    """New files start afresh. Added ones keep the form as it is."""
    earlier = _given(stored)
    if not arrived["adds"]:
        discard_upload(earlier.upload)
        go_to(links.page("/import", upload=arrived["upload"]))
        return no_update
    given = replace(earlier, upload=arrived["upload"])
    remember(links.page("/import", **given.query()))
    return asdict(given) | {"at": arrived["at"]}


@callback(
    {
        "form": controls.OUTPUTS,
        "filled": Output("import-filled", "data"),
        "choices": Output("import-choices", "data"),
        "error": Output({"form": FORM}, "data"),
        "blocked": Output("import-store", "disabled"),
        "files": Output("import-files", "children"),
        "summary": Output("import-summary", "children"),
        "report": Output("import-report", "children"),
        "rows": Output("import-rows", "children"),
        "figure": Output("import-figure", "figure"),
        "no_figure": Output("import-figure-box", "hidden"),
        "neurons": Output("import-shown", "options"),
    },
    {
        "values": controls.INPUTS,
        "shown": Input("import-shown", "value"),
        "stored": Input("import-origin", "data"),
        "filled": State("import-filled", "data"),
    },
)
def preview(values: Values, shown: str | None, stored: dict[str, Any], filled: Values) -> Any:
    asked, given = time.time(), _given(stored)
    try:
        return aside(_previewed, given, dict(values), dict(filled), shown, asked, topic=given)
    except InputError as error:  # a half-typed number, or too much: keep the rest of the page
        kept = ("filled", "files", "summary", "report", "rows", "figure", "no_figure", "neurons")
        changed = {"form": controls.unchanged(), "error": _message(error, asked), "blocked": True}
        return dict.fromkeys((*kept, "choices"), no_update) | changed


def _previewed(
    given: GivenFiles, values: Values, filled: Values, shown: str | None, asked: float
) -> Any:
    choices = controls.for_address(values, filled)
    outcome = attempt(given, *controls.read(values, filled))
    form, filled = controls.shown(outcome, values, filled)
    recording = outcome.recording
    neurons = list(recording.neurons) if recording else []
    return {
        "form": form,
        "filled": filled,
        "choices": choices,
        "error": _message(_beside_a_control(outcome, form["hidden"]), asked),
        "blocked": outcome.error is not None,
        "files": findings.files_line(outcome),
        "summary": findings.summary(outcome),
        "report": findings.report(outcome),
        "rows": findings.first_rows(outcome),
        "figure": window_preview(recording, [shown] if shown in neurons else None)
        if recording
        else no_update,
        "no_figure": recording is None,
        "neurons": neurons,
    }


@callback(
    inputs={
        "clicks": Input("import-store", "n_clicks"),
        "values": {name: State(one.component_id, "value") for name, one in controls.INPUTS.items()},
        "stored": State("import-origin", "data"),
        "filled": State("import-filled", "data"),
    },
    form=FORM,
    running=[(Output("import-store", "disabled"), True, False)],
    prevent_initial_call=True,
)
def store(clicks: int | None, values: Values, stored: dict[str, Any], filled: Values) -> None:
    if not clicks:
        raise PreventUpdate
    given = _given(stored)
    go_to(links.recording(aside(_stored, given, dict(values), dict(filled), topic=given)))


def _stored(given: GivenFiles, values: Values, filled: Values) -> str:
    outcome = attempt(given, *controls.read(values, filled))
    if outcome.error or outcome.recording is None:
        said = _message(outcome.error, 0)
        raise InputError(said["text"], said["field"])
    events = outcome.reading.choices.get("events")
    name = given.name(outcome.paths, events and events.value, outcome.recording)
    origin = given.origin(outcome.paths, outcome.reading.options, outcome.recording)
    recording_id = my_work().add_recording(outcome.recording, name, origin)
    forget_files()
    return recording_id


clientside(
    "(selection) => window.subpop.dragWindow(selection, 'import')",
    Input("import-figure", "selectedData"),
    prevent_initial_call=True,
)
clientside(
    "(choices) => window.subpopUpload.keepChoices(choices)",
    Input("import-choices", "data"),
    prevent_initial_call=True,
)


def _given(stored: dict[str, Any]) -> GivenFiles:
    return GivenFiles(
        stored["upload"], tuple(stored["picked"]), stored["recording"], stored["dandi"]
    )


def _beside_a_control(outcome: Attempt, hidden: Values) -> InputError | None:
    """Any other error is told in place of the summary."""
    field = outcome.error and outcome.error.field
    if field in SWITCHES:
        return None
    return (
        outcome.error if field in ("window", "where") or not hidden.get(field or "", True) else None
    )


def _message(error: InputError | None, asked: float) -> dict[str, Any]:
    parts = getattr(error.message, "parts", [error.message]) if error else []
    # The choices stand right there, in the control.
    text = for_page(Message(*(p for p in parts if not getattr(p, "among", ()))), importing=True)
    return {"field": error and error.field, "text": text.strip(), "asked": asked}
