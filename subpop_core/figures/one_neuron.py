"""One neuron: its spikes, its response to each stimulus, its tuning, and how it held up."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray
from ..recording import Recording
from ..recording.order import recorded_order
from ..recording.sessions import apart
from . import spikes, theme
from .naming import with_names
from .panels import Grid, Panel, shared_labels
from .rates import Rates, rate_table, stimulus_means
from .tables import drawn, table, trial_columns
from .trials import by_stimulus, trial_name
from .validation import shaded

STIMULI_SHOWN = 24
MOST_OVERLAID = 5
_PANELS_A_ROW = 6
_MOST_TRIALS = 5000
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*([^\d\s]*)\s*")


@with_names
def neuron_raster(recording: Recording, neuron: str) -> go.Figure:
    """Every trial, grouped by stimulus, with the time that is kept around the window."""
    own = _with_surround(recording, neuron)
    order = by_stimulus(own, _MOST_TRIALS)
    trains = [own.train(neuron, trial) for trial in order.trials]
    grid = Grid(1, 1, int(np.clip(2 * len(trains), 280, 520)), top=12)
    rows = order.downward_axis(24, title={"text": order.caption("Trials, by stimulus")})
    panel = grid.panel(0, 0, spikes.time_axis(own.window), rows)
    if spikes.too_dense(trains):
        rates = spikes.spike_rates(trains, own.window)
        labels = {"neuron": neuron, **trial_columns(own, order.trials)}
        spikes.draw_density(panel, rates, own.window, theme.INK, labels=labels)
    else:
        tall = max(1, len(trains) / 180)  # so that a tick stays some pixels high
        for s, (first, last) in enumerate(pairwise(order.edges.tolist())):
            colour, name = theme.stimulus_colour(s), theme.plain(own.stimuli[s])
            labels = {"neuron": neuron, **trial_columns(own, order.trials[first:last])}
            spikes.draw_ticks(
                panel,
                trains[first:last],
                range(first, last),
                colour,
                tall,
                labels=labels,
                name=name,
            )
    _shade_outside(panel, recording, own)
    return grid.figure()


@with_names
def neuron_psth(recording: Recording, neuron: str, first: int = 0) -> go.Figure:
    """Mean rate and its standard error: in one panel, or in one for each of many stimuli."""
    own = _with_surround(recording, neuron)
    rates = Rates.of_neuron(recording, neuron, own.window)
    shown = range(first, min(first + STIMULI_SHOWN, len(own.stimuli)))
    times, curves = rates.times, [(rates.mean[s], rates.error[s]) for s in shown]
    top = max(float((mean + error).max()) for mean, error in curves) or 1.0
    overlaid = len(own.stimuli) <= MOST_OVERLAID
    columns = 1 if overlaid else _PANELS_A_ROW
    rows = 1 if overlaid else -(-len(shown) // columns)
    grid = Grid(rows, columns, 280 if overlaid else 84, row_gap=30)
    for place, (s, (mean, error)) in enumerate(zip(shown, curves, strict=True)):
        colour, name = theme.stimulus_colour(s), theme.plain(own.stimuli[s], 18)
        if not (overlaid and place):
            row, column = divmod(place, columns)
            lowest = overlaid or place + columns >= len(shown)
            hidden = {} if lowest else {"title": None, "showticklabels": False}
            x = spikes.time_axis(own.window, nticks=6 if overlaid else 3, **hidden)
            y = {"range": [0, 1.05 * top], "nticks": 4, **shared_labels(column, "Rate (Hz)")}
            panel = grid.panel(row, column, x, y)
            _shade_outside(panel, recording, own)
        if not overlaid:
            panel.title(name, colour)
        panel.add(**shaded(times, mean - error, mean + error, colour), opacity=0.2)
        dash = ("solid", "dash", "dot", "dashdot", "longdash")[place] if overlaid else "solid"
        line, hover = {"color": colour, "width": 1.8, "dash": dash}, "%{y:.1f} Hz at %{x:.3f} s"
        panel.add(
            x=times,
            y=mean,
            name=name,
            mode="lines",
            line=line,
            hovertemplate=hover,
            showlegend=overlaid,
            meta=rate_table({"neuron": neuron, "stimulus": own.stimuli[s]}, error),
        )
    return grid.figure()


@with_names
def tuning_curve(recording: Recording, neuron: str) -> go.Figure:
    """Mean rate in the window: along numbers, around a circle for directions, else by rank."""
    rates = recording.select([neuron]).spike_counts[0] / recording.duration
    mean, error = stimulus_means(recording, rates)
    values = stimulus_values(recording.stimuli)
    order = np.argsort(-mean if values is None else values, kind="stable")
    labels = [recording.stimuli[s] for s in order]
    trace: dict[str, Any] = {
        "name": "Mean rate",
        "mode": "markers" if values is None else "lines+markers",
        "marker": {"color": [theme.stimulus_colour(s) for s in order], "size": 9},
        "line": {"color": theme.MUTED, "width": 1.2},
        "text": [
            f"{theme.plain(recording.stimuli[s])}: {mean[s]:.3g} ± {error[s]:.2g} Hz" for s in order
        ],
        "hovertemplate": "%{text}<extra></extra>",
        "showlegend": False,
        "meta": table(
            {
                "neuron": neuron,
                "stimulus": labels,
                "mean rate (Hz)": mean[order],
                "standard error (Hz)": error[order],
            }
        ),
    }
    if values is not None and (angles := as_directions(values)) is not None:
        return _polar(trace, angles[order], mean[order], error[order], labels)
    bars = {"array": error[order], "color": theme.MUTED, "thickness": 1.2, "width": 3}
    title = "Stimulus, strongest response first" if values is None else "Stimulus"
    return theme.figure(
        [trace | {"x": np.arange(len(order)), "y": mean[order], "error_y": bars}],
        height=340,
        xaxis={
            "title": {"text": title},
            "range": [-0.5, len(order) - 0.5],
            **theme.label_ticks(labels),
        },
        yaxis={"title": {"text": "Rate (Hz)"}, "rangemode": "tozero"},
    )


@with_names
def counts_over_recording(recording: Recording, neuron: str) -> go.Figure:
    """Spikes in each trial, in the order in which this neuron's session was recorded."""
    own = next(part for part in apart(recording) if neuron in part.neurons).select([neuron])
    order = recorded_order(own)
    counts, stimuli, traces = own.spike_counts[0, order], own.trial_stimuli[order], []
    for s, label in enumerate(own.stimuli):
        places = np.flatnonzero(stimuli == s)
        traces.append(
            {
                "x": places + 1,
                "y": counts[places],
                "name": theme.plain(label, 18),
                "mode": "markers",
                "marker": {"color": theme.stimulus_colour(s), "symbol": s % 5, "size": 6},
                "text": [theme.plain(trial_name(own, order[place])) for place in places],
                "hovertemplate": "%{y} spikes in %{text}<extra></extra>",
                "showlegend": len(own.stimuli) <= MOST_OVERLAID,
                "meta": table(
                    {
                        "neuron": neuron,
                        **trial_columns(own, order[places]),
                        "place in recorded order": drawn("x"),
                        "spikes": drawn("y"),
                    }
                ),
            }
        )
    return theme.figure(
        traces,
        height=340,
        xaxis={"title": {"text": "Trial, in recorded order"}},
        yaxis={"title": {"text": "Spikes in the window"}, "rangemode": "tozero"},
    )


def stimulus_values(stimuli: Sequence[str]) -> FloatArray | None:
    """Where every label is a number with the same unit, if any: "45°", "10 Hz"."""
    found = [match for match in map(_NUMBER.fullmatch, stimuli) if match]
    if len(found) < len(stimuli) or len({match[2] for match in found}) > 1:
        return None
    return np.array([float(match[1]) for match in found])


def as_directions(values: FloatArray) -> FloatArray | None:
    """In degrees, if four or more values go evenly once around, in degrees or in radians."""
    steps = np.diff(np.sort(values))
    for turn in (360, 2 * np.pi):
        whole = turn != 360 and np.array_equal(values, values.round())  # 1 to 6 are not radians
        if len(values) >= 4 and not whole and np.allclose(steps, turn / len(values), rtol=0.03):
            return values * 360 / turn
    return None


def _polar(
    trace: dict[str, Any],
    angles: FloatArray,
    mean: FloatArray,
    error: FloatArray,
    labels: list[str],
) -> go.Figure:
    around = np.append(np.arange(len(angles)), 0)
    trace["text"] = [trace["text"][k] for k in around]
    trace["marker"]["color"] = [trace["marker"]["color"][k] for k in around]
    gaps = np.full(len(angles), np.nan)
    bars = {
        "name": "Standard error",
        "theta": np.repeat(angles, 3),
        "r": np.column_stack([np.maximum(mean - error, 0), mean + error, gaps]).ravel(),
        "mode": "lines",
        "line": {"color": theme.MUTED, "width": 2},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    ticks = theme.label_ticks(labels, (angles % 360).tolist(), 12)
    del ticks["ticklabeloverflow"]
    grid = {"gridcolor": "#d9dfe5", "linecolor": "#aab4be"}
    radius = {"rangemode": "tozero", "ticksuffix": " Hz", "nticks": 4, "tickangle": 0, **grid}
    return theme.figure(
        [
            {"type": "scatterpolar", **one}
            for one in (bars, trace | {"theta": angles[around], "r": mean[around]})
        ],
        height=340,
        margin={"l": 40, "r": 40, "t": 28, "b": 28},
        polar={"bgcolor": "white", "angularaxis": ticks | grid, "radialaxis": radius},
    )


def _with_surround(recording: Recording, neuron: str) -> Recording:
    own = recording.select([neuron])
    margin = recording.duration / 4
    (start, stop), (first, last) = own.window, own.observed_window
    return own.with_window(max(first, start - margin), min(last, stop + margin))


def _shade_outside(panel: Panel, recording: Recording, shown: Recording) -> None:
    (start, stop), (first, last) = recording.window, shown.window
    shade = {"fillcolor": theme.NON_CODING, "opacity": 0.15, "line": {"width": 0}}
    for left, right in ((first, start), (stop, last)):
        if left < right:
            panel.shape(
                type="rect", x0=left, x1=right, yref=f"{panel.y} domain", y0=0, y1=1, **shade
            )
