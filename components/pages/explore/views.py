"""What follows the explorer's selection. The slower views do not hold up the quicker ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import Input, Output, State, html, no_update

from subpop_core import Recording, figures
from subpop_core.base.arrays import FloatArray
from subpop_core.base.wording import named_neurons
from subpop_core.distances.exploration import (
    has_performance,
)
from subpop_core.distances.performance import require_comparable_stimuli
from subpop_core.figures.exploring import gain_bars, size_curves
from subpop_core.figures.groups import in_order
from subpop_core.figures.spikes import with_quick_ticks
from subpop_core.searches.summed.settings import ALGORITHM_TITLES

from ...server.context import my_work
from .. import widgets
from ..callbacks import callback, remember
from ..paging import page_of
from .measures import Accuracy, Performance, measure_of
from .selection import Selection, address
from .starts import curves_of

NEURONS_A_PAGE = 40
VIEW_HEIGHT = 398  # that of a distance matrix
SOURCE = State("explore-source", "data")
_SELECTION = (Input("explore-neurons", "value"), Input("explore-distance", "value"))
_LONGEST_NAME = 18
_NO_PERFORMANCE = "Performance needs two stimuli with two trials each."


def chips(neurons: Sequence[str], gains: FloatArray | None = None) -> Any:
    """The checklist's options: a neuron's name, and under it its gain."""
    return [
        {"value": neuron, "label": f"{_short(neuron)}\n{_signed(gains, place)}", "title": neuron}
        for place, neuron in enumerate(neurons)
    ]


@callback(
    Output("explore-raster", "figure"),
    Output("explore-matrix", "figure"),
    Output("explore-map", "figure"),
    Output("explore-sizes", "figure"),
    Output("explore-answer", "children"),
    *_SELECTION,
    SOURCE,
)
def draw_selection(chosen: list[str], distance: str, source: dict[str, str]) -> Any:
    recording = my_work().recording(source["recording"])
    neurons = in_order(recording, chosen)
    sentence, performance = _scored(recording, neurons, measure_of(source, distance))
    views: list[Any] = [widgets.blank_figure(VIEW_HEIGHT)] * 3
    if neurons:
        views = [
            with_quick_ticks(_level_with_matrix(figures.pooled_raster(recording, neurons))),
            figures.distances(recording, neurons, distance=distance),
            figures.trial_map(recording, neurons, distance=distance),
        ]
    sizes: Any = no_update
    if searches := curves_of(source["run"]):
        comparable = performance is not None and distance == searches[0].settings.distance
        curves = [(ALGORITHM_TITLES[s.algorithm], recording, s) for s in searches]
        sizes = size_curves(curves, (len(neurons), performance or 0) if comparable else None)
    return *views, sizes, sentence


@callback(
    Output("explore-neurons", "options"),
    Output("explore-gains", "figure"),
    Output("explore-gains-note", "children"),
    *_SELECTION,
    Input("explore-page", "value"),
    Input("explore-order", "data"),
    SOURCE,
)
def draw_gains(
    chosen: list[str], distance: str, first: int, order: list[str], source: dict[str, str]
) -> Any:
    recording, shown = (
        my_work().recording(source["recording"]),
        page_of(order, first, NEURONS_A_PAGE),
    )
    if not has_performance(recording):
        return chips(shown), widgets.blank_figure(120), _NO_PERFORMANCE
    measure = measure_of(source, distance)
    gains, caveat = measure.gains(chosen, shown)
    best, among = int(gains.argmax()), " on this page" if len(shown) < len(order) else ""
    note = f"No single click{among} improves this set{caveat}."
    if gains[best] > 1e-12:
        move = f"{'taking out' if shown[best] in chosen else 'adding'} neuron {shown[best]}"
        gain = measure.spoken_gain(gains[best])
        note = f"The best click{among} is {move}, which gains {gain}{caveat}."
    return chips(shown, gains), gain_bars(shown, chosen, gains, measure.name), note


@callback(
    Output("explore-order", "data"),
    Output("explore-page", "value"),
    Input("explore-rank", "n_clicks"),
    State("explore-neurons", "value"),
    State("explore-distance", "value"),
    SOURCE,
    running=[(Output("explore-rank", "disabled"), True, False)],
    prevent_initial_call=True,
)
def rank(_: int, chosen: list[str], distance: str, source: dict[str, str]) -> Any:
    """Order all neurons by their gain. A small selection stays in front, where it can be undone."""
    recording = my_work().recording(source["recording"])
    require_comparable_stimuli(recording)
    gains, _caveat = measure_of(source, distance).gains(chosen, recording.neurons)
    pinned = chosen if len(chosen) <= NEURONS_A_PAGE // 2 else ()
    ranked = [recording.neurons[n] for n in np.argsort(-gains, kind="stable")]
    return sorted(ranked, key=lambda neuron: neuron not in pinned), 0


@callback(
    Output("explore-profile", "figure"),
    *_SELECTION,
    Input("explore-first", "value"),
    Input("explore-second", "value"),
    SOURCE,
)
def draw_pair(
    chosen: list[str], distance: str, first: int, second: int, source: dict[str, str]
) -> Any:
    recording = my_work().recording(source["recording"])
    selection = Selection(in_order(recording, chosen), distance, (first, second), source["run"])
    remember(address(source["recording"], recording, selection))
    if not chosen:
        return widgets.blank_figure(340)
    return with_quick_ticks(figures.profile(recording, first, second, neurons=chosen))


def _scored(
    recording: Recording, neurons: tuple[str, ...], measure: Performance | Accuracy
) -> tuple[list[Any], float | None]:
    if not neurons:
        return [html.Strong("No neuron is selected. "), "Click one to begin."], None
    names = "N" + named_neurons(neurons, 8)[1:]
    if not has_performance(recording):
        return [html.Strong(f"{names}. "), _NO_PERFORMANCE], None
    words, performance = measure.of(neurons)
    return [html.Strong(f"{words} "), f"{names}."], performance


def _level_with_matrix(raster: Any) -> Any:
    if not raster.layout.annotations:  # a density has its title already
        title = {"text": "Pooled spikes", "x": 0.5, "y": 1, "xref": "paper", "yref": "paper"}
        raster.layout.annotations = [title | {"yanchor": "bottom", "showarrow": False}]
    return raster.update_layout(height=VIEW_HEIGHT, margin={"t": 46, "b": 52})


def _short(label: str) -> str:
    name = " ".join(label.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[:8]}…{name[-9:]}"


def _signed(gains: FloatArray | None, place: int) -> str:
    if gains is None:
        return "\N{NO-BREAK SPACE}"
    largest = np.abs(gains).max()
    style = ".3f" if largest >= 0.01 else ".4f" if largest >= 0.001 else ".0e"
    text = f"{gains[place]:+{style}}" if gains[place] else "0"
    return text.replace("e-0", "e-").replace("-", "−")
