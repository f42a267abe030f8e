"""A close look at one subpopulation: its trials as a map, two of them, and each neuron's part."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray
from ..distances.api import DistanceProfile, distance_profile
from ..distances.exploration import plane_positions
from ..recording import Recording
from ..searches.summed.results import SummedPopulationResult
from . import spikes, theme
from .comparison import ALGORITHM_STYLES
from .groups import in_order
from .matrices import affordable_trials, ordered_matrix
from .naming import with_names
from .panels import Grid, Panel
from .searches import best_set_columns, best_set_names, size_axis
from .tables import drawn, pool_name, table, trial_columns
from .trials import trial_name

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star")
_MOST_IN_LEGEND = 12
_MOST_CORNERS = 8000


@with_names
def trial_map(
    recording: Recording, neurons: Iterable[str] | None = None, *, distance: str = "spike"
) -> go.Figure:
    """One point per trial, placed so that trials with alike pooled trains lie close together."""
    pooled = in_order(recording, neurons)
    order = affordable_trials(recording, [pooled], distance)
    positions, share = plane_positions(ordered_matrix(order, pooled, distance))
    grid = Grid(1, 1, 300, top=46, bottom=52)
    panel = grid.panel(
        0,
        0,
        {"title": {"text": "First axis (distance)"}, "nticks": 5},
        {"title": {"text": "Second axis (distance)"}, "nticks": 5, "scaleanchor": "x"},
    )
    panel.title(f"Map of the {order.caption('trials')}<br>shows {share:.0%} of their spread")
    names = [theme.plain(name, 48) for name in order.names()]
    for s, (first, last) in enumerate(pairwise(order.edges.tolist())):
        panel.add(
            x=positions[first:last, 0],
            y=positions[first:last, 1],
            text=names[first:last],
            mode="markers",
            marker={
                "color": theme.stimulus_colour(s),
                "symbol": _SYMBOLS[s % len(_SYMBOLS)],
                "size": 10 if len(names) <= 60 else 7,
                "opacity": 0.8,
            },
            hovertemplate="%{text}<extra></extra>",
            name=theme.plain(recording.stimuli[s], 10),
            meta=table(
                trial_columns(recording, order.trials[first:last])
                | {"first axis (distance)": drawn("x"), "second axis (distance)": drawn("y")}
            ),
            showlegend=len(recording.stimuli) <= _MOST_IN_LEGEND,
        )
    beside = {
        "orientation": "v",
        "x": 1,
        "yref": "paper",
        "title": {"text": "Stimulus", "font": {"size": 13}},
    }
    return grid.figure(legend=beside)


@with_names
def profile(
    recording: Recording, first: int, second: int, *, neurons: Iterable[str] | None = None
) -> go.Figure:
    """The pooled trains of the trials at two positions, above their SPIKE-distance profile."""
    pooled = in_order(recording, neurons)
    course = distance_profile(recording, first, second, neurons=pooled)
    grid = Grid(1, 1, 260)
    lower = grid.panel(0, 0, spikes.time_axis(recording.window), profile_axis(domain=[0, 0.68]))
    draw_profile(lower, course)
    upper = grid.panel(
        0,
        0,
        {"range": list(recording.window), "matches": "x", "visible": False},
        {
            "domain": [0.74, 1],
            "range": [1.5, -0.5],
            "ticks": "",
            "showline": False,
            **theme.label_ticks(["First", "Second"]),
        },
    )
    upper.title(f"SPIKE-distance <b>{course.distance:.3f}</b>, the dashed mean of the profile")
    for row, trial in enumerate((first, second)):
        train = recording.pooled_train(pooled, trial)
        colour = theme.stimulus_colour(recording.trial_stimuli[trial])
        labels = {"neurons": pool_name(pooled), **trial_columns(recording, [trial])}
        if spikes.too_dense([train]):
            rates = spikes.spike_rates([train], recording.window)
            spikes.draw_density(
                upper, rates, recording.window, colour, labels=labels, first_row=row
            )
        else:
            name = theme.plain(trial_name(recording, trial))
            spikes.draw_ticks(upper, [train], [row], colour, labels=labels, name=name)
    return grid.figure()


def profile_axis(**changes: Any) -> dict[str, Any]:
    return {"title": {"text": "Dissimilarity"}, "range": [0, 1], "showgrid": True, **changes}


def draw_profile(panel: Panel, course: DistanceProfile) -> None:
    """The profile, and a dashed line at its mean."""
    shown = slice(None, None, -(-len(course.times) // _MOST_CORNERS))
    panel.add(
        x=course.times[shown],
        y=course.values[shown],
        mode="lines",
        line={"color": theme.OTHER, "width": 1.5 if len(course.times) < 600 else 0.6},
        fill="tozeroy",
        fillcolor="rgba(0,114,178,0.15)",
        hovertemplate="%{y:.3f} at %{x:.3f} s<extra></extra>",
        meta=table(
            {"time (s)": drawn("x"), "dissimilarity": drawn("y"), "SPIKE-distance": course.distance}
        ),
    )
    panel.add(
        x=course.times[[0, -1]],
        y=[course.distance] * 2,
        mode="lines",
        line={"color": theme.SELECTED, "width": 2, "dash": "dash"},
        hoverinfo="skip",
    )


def gain_bars(
    neurons: Sequence[str], selected: Iterable[str], gains: FloatArray, measure: str = "performance"
) -> go.Figure:
    """What joining or leaving the selection would do, for each of these neurons."""
    grid = Grid(1, 1, 260)
    panel = grid.panel(
        0,
        0,
        {
            "title": {"text": "Neuron"},
            "range": [-0.5, len(neurons) - 0.5],
            **theme.label_ticks(neurons, most=16),
            **theme.of_neurons(neurons),
        },
        {"title": {"text": f"Change in {measure}"}, "showgrid": True, "zeroline": True},
    )
    inside = np.isin(neurons, list(selected))
    for name, where, colour, pattern in (
        ("If taken out", inside, theme.SELECTED, "/"),
        ("If added", ~inside, theme.OTHER, ""),
    ):
        places = np.flatnonzero(where)
        panel.add(
            type="bar",
            x=places,
            y=gains[places],
            width=0.75,
            hovertext=[theme.plain(neurons[place]) for place in places.tolist()],
            marker={
                "color": colour,
                "line": {"color": colour, "width": 1},
                "pattern": {"shape": pattern, "size": 5, "solidity": 0.6},
            },
            hovertemplate="Neuron %{hovertext}<br>%{y:+.4f}<extra></extra>",
            name=name,
            showlegend=True,
        )
    moves = np.where(inside, "taken out", "added")
    return grid.figure(
        barmode="overlay",
        yaxis_exponentformat="e",
        yaxis_zerolinecolor=theme.MUTED,
        meta=table({"neuron": list(neurons), "if": moves, f"change in {measure}": gains}),
    )


def size_curves(
    searches: Sequence[tuple[str, Recording, SummedPopulationResult]],
    own: tuple[int, float] | None = None,
) -> go.Figure:
    """Each named search's best set per size, and a star at one's `own` size and performance."""
    grid = Grid(1, 1, 260)
    largest = max((recording for _, recording, _ in searches), key=lambda r: r.n_neurons)
    panel = grid.panel(
        0, 0, size_axis(largest), {"title": {"text": "Performance"}, "showgrid": True}
    )
    styles = list(ALGORITHM_STYLES.values())
    for (name, recording, result), (colour, symbol) in zip(searches, styles, strict=False):
        panel.add(
            x=result.by_size.sizes,
            y=result.by_size.performance,
            text=best_set_names(recording, result),
            mode="lines+markers",
            line={"color": colour, "width": 1.3},
            marker={"symbol": symbol, "size": 9 if largest.n_neurons <= 30 else 4},
            hovertemplate="%{text}<br>performance %{y:.4f}<extra></extra>",
            name=theme.plain(name, 40),
            meta=table({"search": name, **best_set_columns(recording, result)}),
            showlegend=True,
        )
    if own:
        star = {"symbol": "star", "size": 16, "color": theme.SELECTED}
        row = table({"search": "Your selection", "size": [own[0]], "performance": own[1]})
        panel.add(x=[own[0]], y=[own[1]], mode="markers", marker=star, hoverinfo="skip", meta=row)
    return grid.figure()
