"""Decoding over time: accuracy, the trained × tested matrix, and the neurons that carry it."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import IntArray
from ..recording import Recording
from ..studies.when.results import TimeCourse
from ..studies.when.sentences import marked, strongest_neurons
from . import theme
from .naming import event_marks, with_names
from .tables import cell_table, drawn, interval_columns, table
from .validation import ACCURACY_AXIS, chance_line, shaded

_NEURONS_SHOWN = 40
_MARK_HEIGHT = 0.03
_CENTRE = "window centre (s)"
_BAR_ON_TOP = {"orientation": "h", "lenmode": "pixels", "len": 300, "ypad": 6, "tickformat": ".0%"}


@with_names
def accuracy_over_time(recording: Recording, result: TimeCourse) -> go.Figure:
    """Held-out accuracy in each window, with a bar under the stretches that pass the test."""
    times, half = result.times, result.step / 2
    spans = [(times[each.first] - half, times[each.last] + half) for each in marked(result)]
    traces = [
        shaded(times, result.null_range[0], result.null_range[1], theme.NULL_BAND)
        | {"name": "95% of shuffles", "showlegend": True},
        shaded(times, result.interval[0], result.interval[1], theme.BAND),
        {
            "name": "Accuracy, with its 95% interval",
            "x": times,
            "y": result.accuracy,
            "mode": "lines+markers",
            "line": {"color": theme.OTHER},
            "marker": {"size": 5},
            "hovertemplate": "Around %{x:.6~g} s: %{y:.0%}<extra></extra>",
        },
        {
            "name": "Beyond chance",
            "x": [edge for span in spans for edge in (*span, None)],
            "y": [_MARK_HEIGHT, _MARK_HEIGHT, None] * len(spans),
            "mode": "lines",
            "line": {"color": theme.SELECTED, "width": 7},
            "hoverinfo": "skip",
        },
    ]
    return theme.figure(
        traces,
        xaxis={"title": {"text": "Centre of the window (s)"}, "range": recording.window},
        yaxis=ACCURACY_AXIS,
        **_events(recording, chance_line(result.chance)),
        legend={"traceorder": "normal"},
        meta=table(
            {
                _CENTRE: times,
                "accuracy": result.accuracy,
                **interval_columns(*result.interval),
                "95% of shuffles, low": result.null_range[0],
                "95% of shuffles, high": result.null_range[1],
                "chance": result.chance,
                "beyond chance": result.significant,
            }
        ),
    )


@with_names
def generalisation_over_time(recording: Recording, result: TimeCourse) -> go.Figure:
    """The accuracy in each window of a read-out learned in each window. White is chance."""
    reach = max(float(np.abs(result.generalisation - result.chance).max()), 0.25)
    low, high = max(result.chance - reach, 0), min(result.chance + reach, 1)
    white = (result.chance - low) / (high - low)
    scale = [[0, "#92bfdc"], [white, "white"], [(1 + white) / 2, "#ec9a5f"], [1, "#7f2b00"]]
    cells = {
        "type": "heatmap",
        "x": result.times,
        "y": result.times,
        "z": result.generalisation,
        "zmin": low,
        "zmax": high,
        "colorscale": scale,
        "colorbar": theme.colour_bar("", **_BAR_ON_TOP)
        | {"title": {"text": "Held-out accuracy", "side": "top"}},
        "hovertemplate": "Learned at %{y:.6~g} s, tested at %{x:.6~g} s: %{z:.0%}<extra></extra>",
        "meta": cell_table(
            {"learned at (s)": result.times},
            {"tested at (s)": result.times},
            {"accuracy": drawn("z")},
        ),
    }
    square = {"constrain": "domain", "mirror": True}
    return theme.figure(
        [cells],
        height=480,
        xaxis={"title": {"text": "Tested at (s)"}, **square},
        yaxis={"title": {"text": "Learned at (s)"}, "scaleanchor": "x", **square},
    )


@with_names
def neurons_over_time(recording: Recording, result: TimeCourse) -> go.Figure:
    """The effect size of the strongest neurons in each window, in the order of their peaks."""
    effects, shown = result.neuron_effects, shown_neurons(result)
    labels = [recording.neurons[n] for n in shown]
    rows, windows = np.nonzero(result.neuron_significant[shown])
    cells = {
        "type": "heatmap",
        "x": result.times,
        "z": effects[shown],
        "zmin": 0,
        "zmax": max(float(effects.max()), 0.25),
        "text": [[theme.plain(label, 24)] * len(result.times) for label in labels],
        "colorscale": theme.PERFORMANCE_SCALE,
        "colorbar": theme.colour_bar("Variance explained", tickformat=".0%"),
        "hovertemplate": "Neuron %{text} at %{x:.6~g} s: %{z:.0%}<extra></extra>",
        "meta": cell_table(
            {"neuron": labels},
            {_CENTRE: result.times},
            {
                "effect (share of variance)": drawn("z"),
                "beyond chance": result.neuron_significant[shown],
            },
        ),
    }
    dots = {
        "x": result.times[windows],
        "y": rows,
        "mode": "markers",
        "marker": {"size": 5, "color": "white", "line": {"color": theme.INK, "width": 1}},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    half = result.step / 2
    return theme.figure(
        [cells, dots],
        height=max(100 + 15 * len(shown), 260),
        xaxis={"title": {"text": "Centre of the window (s)"}}
        | {"range": [result.times[0] - half, result.times[-1] + half]},
        yaxis={"title": {"text": "Neuron"}, "range": [len(shown) - 0.5, -0.5]}
        | theme.label_ticks(labels, most=_NEURONS_SHOWN),
        **_events(recording),
    )


def shown_neurons(result: TimeCourse) -> IntArray:
    """The positions of those in `neurons_over_time`, from its top row down."""
    effects = result.neuron_effects
    by_peak = np.argsort(-effects.max(axis=1), kind="stable")
    shown = np.array([*dict.fromkeys([*strongest_neurons(result), *by_peak])][:_NEURONS_SHOWN])
    clear = result.neuron_significant[shown]
    return shown[np.lexsort((effects[shown].argmax(axis=1), ~clear.any(axis=1)))]


def _events(recording: Recording, *shapes: dict[str, Any]) -> dict[str, Any]:
    """Return the layout that marks time zero and the trials' events, beside these other shapes."""
    marks = event_marks(recording, recording.window)
    line = {"type": "line", "x0": 0, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}
    inside = recording.window[0] < 0 < recording.window[1]
    zero = [line | {"line": {"color": theme.MUTED, "width": 1}}] * inside
    room = {"margin": {"t": 72}} if marks["annotations"] else {}
    return {**marks, **room, "shapes": [*shapes, *zero, *marks["shapes"]]}
