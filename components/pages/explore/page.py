"""The explorer's layout, and the controls that change the selection."""

import time
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update

from subpop_core import Recording
from subpop_core.distances.catalog import DISTANCES
from subpop_core.figures.matrices import affordable_trials
from subpop_core.figures.rasters import selected_first
from subpop_core.figures.trials import by_stimulus, trial_name

from ...kinds.summed_exhibits import set_at
from ...server.context import my_work
from .. import links, widgets
from ..callbacks import callback, clientside, go_to
from ..fields import field, select_field
from ..paging import pager
from ..run.shown import is_at_chance
from . import starts
from .held_out import held_out_row
from .selection import Selection, address, from_query
from .views import NEURONS_A_PAGE, SOURCE, VIEW_HEIGHT, chips

_AT_CHANCE = "That run's answer is at chance, so its neurons are no finding: noise has winners too."


def layout(query: dict[str, str]) -> Any:
    info = my_work().recording_info(query["key"])
    recording, run = my_work().recording(info.key), starts.finished_run(query.get("run"), info.key)
    selection = from_query(query, recording, starts.start_of(recording, run))
    several_pages = recording.n_neurons > NEURONS_A_PAGE
    order = selected_first(recording, selection.neurons if several_pages else ())
    blank = widgets.blank_figure(VIEW_HEIGHT)
    views = [
        widgets.graph(blank, "explore-raster", "Pooled spikes"),
        widgets.graph(blank, "explore-matrix", "Distances between trials"),
        widgets.graph(blank, "explore-map", "Map of the trials"),
    ]
    gains = widgets.card(
        "What each neuron would change",
        widgets.graph(None, "explore-gains", "What each neuron would change"),
        note=html.Span("…", id="explore-gains-note"),
    )
    curve = widgets.card(
        "The search's best set of each size",
        widgets.graph(None, "explore-sizes", "Best set of each size"),
        note="Click a point to select that set. The star is your selection.",
        hidden=not starts.curves_of(selection.run),
    )
    return widgets.page(
        "Explore",
        widgets.notice(_AT_CHANCE, kind="warning") if run and is_at_chance(run.id) else None,
        widgets.card(
            None,
            *_chooser(recording, selection, order, starts.answers(info.key, run)),
            html.Div(views, className="three-views"),
            held_out_row(),
        ),
        _pair_card(recording, selection),
        widgets.columns(gains, curve),
        dcc.Store(id="explore-source", data={"recording": info.key, "run": selection.run}),
        dcc.Store(id="explore-reveal", data=query.get("show") == "trials"),
        dcc.Store(id="explore-order", data=order),
        lead=[dcc.Link(info.name, href=links.recording(info.key)), f": {info.summary}."],
        tools=[
            widgets.link_button("Back to the run", links.run(run.id))
            if run
            else widgets.link_button("Search this recording", links.recording(info.key))
        ],
    )


def _chooser(
    recording: Recording, selection: Selection, order: list[str], answers: dict[str, str]
) -> list[Any]:
    one_page = recording.n_neurons <= NEURONS_A_PAGE
    titles = {name: distance.title for name, distance in DISTANCES.items()}
    titles.setdefault(selection.distance, selection.distance)
    start = select_field("explore", "start", "Start from", answers, None, placeholder="An answer")
    everyone = {neuron: neuron for neuron in recording.neurons}
    find = select_field("explore", "find", "Add a neuron", everyone, None, placeholder="By name")
    choices = widgets.row(
        html.Div(find, className="field", hidden=one_page),
        pager("explore", "page", "Neurons shown", recording.n_neurons, NEURONS_A_PAGE),
        html.Div(start, className="field wide", hidden=not answers),
        select_field("explore", "distance", "Distance", titles, selection.distance),
    )
    neurons = dcc.Checklist(
        chips(order[:NEURONS_A_PAGE]),
        list(selection.neurons),
        id="explore-neurons",
        className="choices toggles chips",
    )
    bulk = widgets.row(
        widgets.button("All", "explore-all", "small"),
        widgets.button("None", "explore-none", "small"),
        widgets.button("Most helpful first", "explore-rank", "small", hidden=one_page),
    )
    label = "Click neurons in or out. Under each: what that would do to the score."
    return [
        html.Div(
            [html.P(id="explore-answer", className="finding", role="status"), choices],
            className="card-head explore-head",
        ),
        html.Div([field("explore", "neurons", label, neurons), bulk], className="chip-box"),
    ]


def _pair_card(recording: Recording, selection: Selection) -> Any:
    order = by_stimulus(recording).trials.tolist()
    names = {trial: "S" + trial_name(recording, trial)[1:] for trial in order}
    first, second = selection.pair or (order[0], order[min(1, len(order) - 1)])
    return widgets.card(
        "Two trials, moment by moment",
        widgets.graph(widgets.blank_figure(340), "explore-profile", "Two trials and their profile"),
        note="Click a cell of the distance matrix to see its two pooled trains. The profile shows "
        "when they differ, and is always that of the SPIKE-distance.",
        tools=[
            select_field("explore", "first", "First", names, first),
            select_field("explore", "second", "Second", names, second),
        ],
        id="explore-pair",
    )


@callback(
    Output("explore-neurons", "value"),
    Output("explore-sizes", "clickData"),  # emptied, or the same choice could not be made again
    Output("explore-find", "value"),
    Input("explore-all", "n_clicks"),
    Input("explore-none", "n_clicks"),
    Input("explore-sizes", "clickData"),
    Input("explore-find", "value"),
    State("explore-neurons", "value"),
    SOURCE,
    prevent_initial_call=True,
)
def select(
    _: int, __: int, click: Any, found: str | None, neurons: list[str], source: dict[str, str]
) -> Any:
    recording = my_work().recording(source["recording"])
    if click:
        point = click["points"][0]
        result = starts.curves_of(source["run"])[point["curveNumber"]]
        return set_at(recording, result, point["pointNumber"]), None, no_update
    if found is not None:
        return list({*neurons, found}), no_update, None
    bulk = {"explore-all": recording.neurons, "explore-none": ()}
    return bulk.get(ctx.triggered_id, no_update), no_update, no_update


@callback(Input("explore-start", "value"), SOURCE, prevent_initial_call=True)
def start_from(start: str, source: dict[str, str]) -> None:
    key = source["recording"]
    go_to(address(key, my_work().recording(key), starts.answer_at(start)))


@callback(
    Output("explore-first", "value"),
    Output("explore-second", "value"),
    Output("explore-matrix", "clickData"),
    Output("explore-reveal", "data"),
    Input("explore-matrix", "clickData"),
    State("explore-neurons", "value"),
    State("explore-distance", "value"),
    SOURCE,
    prevent_initial_call=True,
)
def choose_pair(click: Any, neurons: list[str], distance: str, source: dict[str, str]) -> Any:
    trials = affordable_trials(my_work().recording(source["recording"]), [neurons], distance).trials
    cell = click["points"][0]
    return int(trials[cell["y"]]), int(trials[cell["x"]]), None, time.time()


clientside(
    "(wanted) => { if (wanted) window.subpopLearn.revealPair(); return false; }",
    Output("explore-pair", "hidden"),  # without an output, Dash would not call it on a new page
    Input("explore-reveal", "data"),
)
