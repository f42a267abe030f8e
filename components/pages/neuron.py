"""One neuron of a recording: its spikes, responses, tuning, counts and metadata."""

from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from dash import Input, Output, State, dcc, get_app, html

from subpop_core import Recording, health
from subpop_core.figures import one_neuron
from subpop_core.recording.health.findings import sentences

from ..report.validation import shown_cell
from ..server.context import my_work
from ..workspace.questions import key_in
from . import links, widgets
from .callbacks import callback, go_to
from .fields import select_field
from .paging import pager

_SOURCE = State("one-neuron", "data")


def layout(query: dict[str, str]) -> Any:
    """`query` has the recording as "key", a "neuron", and perhaps the "run" to go back to."""
    info, recording = my_work().recording_info(query["key"]), my_work().recording(query["key"])
    neuron, run = query.get("neuron", recording.neurons[0]), query.get("run")
    [place] = recording.neuron_indices([neuron])
    stimuli = pager(
        "one-neuron", "stimuli", "Stimuli shown", len(recording.stimuli), one_neuron.STIMULI_SHOWN
    )

    def card(title: str, name: str, note: str, draw: Any = None, *tools: Any) -> Any:
        graph = widgets.graph(
            draw and draw(recording, neuron), f"one-neuron-{name}", f"Neuron {neuron}: {title}"
        )
        return widgets.card(title, graph, note=note, tools=tools)

    grey = " Grey time is outside the window." if recording.surround else ""
    everyone = dict(zip(recording.neurons, recording.neurons, strict=True))
    back = (
        ("Back to the run", links.run(run))
        if run
        else ("Back to the recording", links.recording(info.key))
    )
    concerning = (found for found in health(recording) if neuron in found.neurons)
    return widgets.page(
        f"Neuron {neuron}",
        widgets.card(
            None,
            widgets.stats(*_facts(recording, place)),
            widgets.notes(sentences(concerning), "warning"),
        ),
        html.Div(
            [
                card(
                    "Spikes", "raster", f"One row for each trial.{grey}", one_neuron.neuron_raster
                ),
                card(
                    "Mean response",
                    "psth",
                    "To each stimulus, with its standard error.",
                    None,
                    stimuli,
                ),
            ],
            className="columns even"
            if len(recording.stimuli) <= one_neuron.MOST_OVERLAID
            else "stack",
        ),
        widgets.columns(
            card(
                "Tuning",
                "tuning",
                "Mean rate in the window, with its standard error.",
                one_neuron.tuning_curve,
            ),
            card(
                "Over the recording",
                "counts",
                "A trend or a step that all stimuli share is drift, or a change in the electrode.",
                one_neuron.counts_over_recording,
            ),
        ),
        _metadata(recording, place),
        dcc.Store(id="one-neuron", data={"recording": info.key, "neuron": neuron, "run": run}),
        lead=[dcc.Link(info.name, href=links.recording(info.key)), f": {info.summary}."],
        tools=[
            select_field("one-neuron", "other", "Neuron", everyone, neuron),
            widgets.link_button(*back),
        ],
    )


@callback(Output("one-neuron-psth", "figure"), Input("one-neuron-stimuli", "value"), _SOURCE)
def draw_responses(first: int | None, source: dict[str, str]) -> Any:
    return one_neuron.neuron_psth(
        my_work().recording(source["recording"]), source["neuron"], first or 0
    )


@callback(Input("one-neuron-other", "value"), _SOURCE, prevent_initial_call=True)
def open_other(neuron: str, source: dict[str, str]) -> None:
    go_to(links.neuron(source["recording"], neuron, run=source["run"]))


@callback(Input("clicked-neuron", "data"), prevent_initial_call=True)
def open_clicked(clicked: dict[str, str]) -> None:
    """assets/figures.js reports a click along any axis of neurons."""
    url = urlsplit(clicked["address"])
    section, _, item = unquote(get_app().strip_relative_path(url.path)).partition("/")
    if section == "runs":
        go_to(links.neuron(my_work().run(item).recording_key, clicked["neuron"], run=item))
    elif section in ("recordings", "explore"):
        go_to(links.neuron(key_in(item, parse_qsl(url.query)), clicked["neuron"]))


def _facts(recording: Recording, place: int) -> list[tuple[str, str]]:
    counts = recording.spike_counts[place]
    facts = [
        ("Mean rate", f"{counts.mean() / recording.duration:.3g} Hz"),
        ("Spikes in the window", f"{counts.sum():,}"),
        ("Trials without a spike", f"{(counts == 0).sum():,} of {len(counts):,}"),
    ]
    return facts + ([("Simulated role", recording.truth.roles[place])] if recording.truth else [])


def _metadata(recording: Recording, place: int) -> Any:
    known = ((name, column[place]) for name, column in recording.metadata.items())
    rows = [(name, shown_cell(value)) for name, value in known if value == value]  # not NaN
    table = widgets.table(("Column", "Value"), rows, "What the file says")
    return widgets.card("What the file says of it", table) if rows else None
