"""One recording: the question bar, and under it all that follows from the question."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from subpop_core import InputError, Recording, figures
from subpop_core.figures.rasters import NEURONS_SHOWN, STIMULI_SHOWN

from ...kinds.catalog import view_of
from ...server.context import my_work
from ...workspace.questions import stored_id
from ...workspace.snapshots import RecordingInfo
from ...workspace.store.origins import FromFiles
from .. import links, widgets
from ..actions import delete_recording_button, rename_menu
from ..callbacks import callback, live_callback
from ..importing.saving import save_buttons
from ..paging import page_of, pager
from ..run_table import run_table
from . import question_bar
from .health import health_section
from .offers import offers

_RUNS_SHOWN = 10


def layout(query: dict[str, str]) -> Any:
    """`query["like"]` names a run whose settings fill the form."""
    stored, key = my_work().recording_info(query["id"]), query["key"]
    bar = question_bar.controls(key)
    try:
        info = my_work().recording_info(key)
    except InputError:  # the bar says why, and can mend it
        info = stored
    recording = my_work().recording(info.key)
    return widgets.page(
        info.name,
        html.Div(
            widgets.card(
                None, *bar, html.Div(question_bar.preview(recording), id="question-preview")
            ),
            # A simulation has no other column or event.
            hidden=bool(recording.truth) and key == stored.id,
        ),
        html.Div(_body(info, recording, query.get("like")), id="recording-body"),
        dcc.Store(id="recording-drawn", data=info.key),
        lead=_described(stored, my_work().recording(stored.id)),
        tools=[
            html.Div(_tools_of_question(info), id="recording-tools", className="row"),
            *_tools(stored),
        ],
    )


@live_callback(
    question_bar.FORM,
    [
        Output("recording-drawn", "data"),
        Output("question-preview", "children"),
        Output("recording-body", "children"),
        Output("recording-tools", "children"),
        Output("navigation", "data", allow_duplicate=True),
    ],
    inputs={"typed": question_bar.values(Input)},
    state={"drawn": State("recording-drawn", "data")},
)
def follow_question(typed: dict[str, Any], drawn: str) -> list[Any]:
    if (key := question_bar.key_from(typed)) == drawn:
        return [no_update] * 5
    info, recording = my_work().recording_info(key), my_work().recording(key)
    return [
        key,
        question_bar.preview(recording),
        _body(info, recording, None),
        _tools_of_question(info),
        {"url": links.recording(key), "open": False},
    ]


@callback(
    Output("recording-raster", "figure"),
    Input("recording-neurons", "value"),
    Input("recording-stimuli", "value"),
    State("search-run", "value"),
)
def draw(first_neuron: int, first_stimulus: int, key: str) -> Any:
    recording = my_work().recording(key)
    return figures.raster(
        recording,
        page_of(recording.neurons, first_neuron, NEURONS_SHOWN),
        stimuli=page_of(recording.stimuli, first_stimulus, STIMULI_SHOWN),
    )


def _body(info: RecordingInfo, recording: Recording, like: str | None) -> Any:
    runs = my_work().runs(stored_id(info.key))[:_RUNS_SHOWN]
    spikes = widgets.card(
        "Spikes",
        widgets.graph(None, "recording-raster", "Spikes of the recording"),
        note="One band per neuron, with a row for each repetition."
        + (" A dot marks a coding neuron." if recording.truth else ""),
        tools=[
            pager("recording", "neurons", "Neurons shown", recording.n_neurons, NEURONS_SHOWN),
            pager("recording", "stimuli", "Stimuli shown", len(recording.stimuli), STIMULI_SHOWN),
        ],
    )
    report = widgets.card("Import report", widgets.notes(recording.notes))
    past = widgets.card("Runs on this recording", run_table(runs, name_recordings=False))
    doubts, health = health_section(info.key, recording)
    return widgets.stack(
        doubts,
        widgets.columns(
            offers(info.key, recording, _earlier_form(like)),
            widgets.stack(
                past if runs else None, spikes, report if recording.notes else None, health
            ),
            kind="sidebar",
        ),
    )


def _described(info: RecordingInfo, recording: Recording) -> str:
    names = (("Subject", recording.subject), ("Session", recording.session))
    return " ".join([f"{info.summary}.", *(f"{noun} {name}." for noun, name in names if name)])


def _tools_of_question(info: RecordingInfo) -> list[Any]:
    return [
        widgets.link_button("Explore", links.explore(info.key)),
        widgets.menu("Download", save_buttons(info.key)),
    ]


def _tools(info: RecordingInfo) -> list[Any]:
    if not info.owned:
        return []
    change = links.page("/import", recording=info.id)
    return [
        widgets.link_button("Change the import", change)
        if isinstance(info.origin, FromFiles)
        else None,
        rename_menu(info),
        delete_recording_button(info),
    ]


def _earlier_form(run_id: str | None) -> Any:
    try:
        settings = my_work().run(run_id).settings if run_id else None
        return settings and view_of(settings).form_values(settings)
    except InputError:  # the run has since been deleted, or is not one that the form starts
        return None
