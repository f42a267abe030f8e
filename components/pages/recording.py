"""One recording: its spikes, what the import did, its runs, and the form for another."""

from typing import Any

from dash import Input, Output, State, html

from subpop_core import InputError, Recording, figures
from subpop_core.figures.rasters import NEURONS_SHOWN, STIMULI_SHOWN

from ..kinds.catalog import FIRST_CHOICE, view_of
from ..server.context import my_work
from ..workspace.snapshots import RecordingInfo
from ..workspace.store.origins import FromFiles
from . import links, widgets
from .actions import delete_recording_button, rename_menu
from .callbacks import callback
from .health import health_section
from .importing.saving import save_buttons
from .paging import page_of, pager
from .run_table import run_table
from .search_form import search_form
from .starting import start_and_open
from .wording import for_page

_RUNS_SHOWN = 10


def layout(query: dict[str, str]) -> Any:
    """`query["like"]` names a run whose settings fill the form."""
    info = my_work().recording_info(query["id"])
    recording = my_work().recording(info.id)
    runs = my_work().runs(info.id)[:_RUNS_SHOWN]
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
    doubts, health = health_section(info.id, recording)
    return widgets.page(
        info.name,
        doubts,
        widgets.columns(
            _analyses(info.id, recording, _earlier_form(query.get("like"))),
            widgets.stack(
                spikes, report if recording.notes else None, past if runs else None, health
            ),
            kind="sidebar",
        ),
        lead=f"{recording.summary()}.",
        tools=_tools(info),
    )


@callback(
    Output("recording-raster", "figure"),
    Input("recording-neurons", "value"),
    Input("recording-stimuli", "value"),
    State("search-run", "value"),
)
def draw(first_neuron: int, first_stimulus: int, recording_id: str) -> Any:
    recording = my_work().recording(recording_id)
    return figures.raster(
        recording,
        page_of(recording.neurons, first_neuron, NEURONS_SHOWN),
        stimuli=page_of(recording.stimuli, first_stimulus, STIMULI_SHOWN),
    )


@callback(
    Input("recording-analyse", "n_clicks"),
    State("recording-analyse", "value"),
    running=[(Output("recording-analyse", "disabled"), True, False)],
    prevent_initial_call=True,
)
def analyse(_: int, recording_id: str) -> None:
    settings = FIRST_CHOICE.usual_settings(my_work().recording(recording_id))
    start_and_open(recording_id, settings, whatever_it_takes=True)


def _analyses(recording_id: str, recording: Recording, like: Any) -> Any:
    """A simulation is there to try the searches on, so it starts with their form."""
    form = search_form(recording_id, recording, like)
    if like or recording.truth:
        return widgets.card("Search", *form)
    try:
        my_work().estimate(recording_id, FIRST_CHOICE.usual_settings(recording))
    except InputError as refusal:
        return widgets.card("Search", widgets.notice(for_page(refusal.message)), *form)
    text = (
        "Tests every neuron, finds the few that decode the stimuli best, and checks that against "
        "chance and drift."
    )
    button = widgets.button(
        "Analyse this recording", "recording-analyse", "primary large", value=recording_id
    )
    return widgets.stack(
        widgets.card("Which neurons tell the stimuli apart?", html.P(text), button),
        widgets.card(None, widgets.folded("The paper's searches, and other analyses", *form)),
    )


def _tools(info: RecordingInfo) -> list[Any]:
    tools: list[Any] = [widgets.link_button("Explore", links.explore(info.id))]
    tools.append(widgets.menu("Download", save_buttons(info.id)))
    if not info.owned:
        return tools
    if isinstance(info.origin, FromFiles):
        change = links.page("/import", recording=info.id)
        tools.insert(0, widgets.link_button("Change window or selection", change))
    return [*tools, rename_menu(info), delete_recording_button(info)]


def _earlier_form(run_id: str | None) -> Any:
    try:
        settings = my_work().run(run_id).settings if run_id else None
        return settings and view_of(settings).form_values(settings)
    except InputError:  # the run has since been deleted, or is not one that the form starts
        return None
