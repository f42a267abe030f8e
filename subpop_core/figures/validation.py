"""Whether one answer holds: against shuffles, on held-out trials, and in other windows."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.errors import InputError
from ..decoding.results import Accuracy, CrossValidation
from ..decoding.wording import spoken_p
from ..recording import Recording
from ..recording.window import spoken_window
from ..validation.results import Validation, WindowControl
from . import theme
from .naming import with_names
from .tables import accuracy_columns, cell_table, drawn, table

ACCURACY_AXIS = {
    "title": {"text": "Held-out accuracy"},
    "range": [0, 1.05],
    "tickformat": ".0%",
    "showgrid": True,
}
NO_FOLDS = "This figure needs cross-validation, which takes three trials of two stimuli."
_MOST_WRITTEN = 7
_NEURONS_SHOWN = 24


@with_names
def null_distribution(recording: Recording, validation: Validation) -> go.Figure:
    """What shuffled labels reach, and where the true labels stand."""
    test = validation.significance
    low, high = min(test.null.min(), test.observed), max(test.null.max(), test.observed)
    span = high - low if high - low > 1e-9 else 1.0
    first, last = test.null.min() - span / 200, test.null.max() + span / 200
    spread = last - first
    bins = int(np.clip(60 * spread / span, 1, min(40, 2 * len(test.null) ** 0.5)))
    counts, edges = np.histogram(test.null, bins, (first, last))
    shuffles = {
        "type": "bar",
        "name": "Shuffled labels",
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "width": spread / bins,
        "marker": {"color": theme.NON_CODING, "line": {"color": "white", "width": 0.5}},
        "hovertemplate": "%{y} shuffles near %{x:.3g}<extra></extra>",
        "meta": table({"labels": "shuffled", test.statistic: test.null}),
    }
    truth = {
        "name": f"True labels ({spoken_p(test.p_value)})",
        "x": [test.observed] * 2,
        "y": [0, 1.05 * counts.max()],
        "mode": "lines+markers",
        "line": {"color": theme.SELECTED, "width": 2.5},
        "marker": {"size": [0, 11], "symbol": "diamond", "opacity": 1},
        "hovertemplate": "True labels: %{x:.3g}<extra></extra>",
        "meta": table({"labels": "true", test.statistic: [test.observed], "p-value": test.p_value}),
    }
    return theme.figure(
        [shuffles, truth],
        height=320,
        xaxis={"title": {"text": test.statistic}, "range": [low - span / 20, high + span / 20]},
        yaxis={"title": {"text": "Shuffles"}, "rangemode": "tozero"},
    )


@with_names
def confusion(recording: Recording, validation: Validation) -> go.Figure:
    """For each stimulus, the share of its held-out trials that was given to each stimulus."""
    folds = _cross_validation(validation)
    count = len(folds.stimuli)
    cells: dict[str, Any] = {"hovertemplate": "%{z:.0%}<extra></extra>"}
    if count <= 30:
        names = [theme.plain(stimulus, 24) for stimulus in folds.stimuli]
        cells = {
            "customdata": [[f"{a} decoded as {b}" for b in names] for a in names],
            "hovertemplate": "%{customdata}<br>%{z:.0%}<extra></extra>",
            "texttemplate": "%{z:.0%}" if count <= _MOST_WRITTEN else "",
            "xgap": 1,
            "ygap": 1,
        }
    matrix = {
        "type": "heatmap",
        "z": folds.confusion,
        "zmin": 0,
        "zmax": 1,
        "colorscale": "Blues",
        "colorbar": theme.colour_bar("Share of the row's trials", tickformat=".0%"),
        "meta": cell_table(
            {"true stimulus": folds.stimuli},
            {"decoded stimulus": folds.stimuli},
            {"share of the true stimulus's trials": drawn("z")},
        ),
        **cells,
    }
    axis = {"constrain": "domain", "showline": False, **theme.label_ticks(folds.stimuli, most=12)}
    return theme.figure(
        [matrix],
        height=320,
        margin={"t": 12},
        xaxis={"title": {"text": "Decoded stimulus"}, **axis},
        yaxis={"title": {"text": "True stimulus"}, "autorange": "reversed", "scaleanchor": "x"}
        | axis,
    )


@with_names
def selection_frequency(recording: Recording, validation: Validation) -> go.Figure:
    """In how many folds each neuron was selected. Of many neurons, the most often selected."""
    folds = _cross_validation(validation)
    times = np.rint(folds.selection_frequency * folds.folds)
    selected = np.zeros(recording.n_neurons, dtype=bool)
    selected[recording.neuron_indices(validation.settings.neurons)] = True
    shown = np.lexsort((~selected, -times))
    shown = shown[: max(_NEURONS_SHOWN, np.count_nonzero(selected | (times > 0)))]
    shown = shown[np.argsort(~selected[shown], kind="stable")]
    labels = [recording.neurons[n] for n in shown]
    traces = [
        {
            "name": name,
            "x": places,
            "y": times[shown[places]],
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 10 if len(shown) <= 50 else 6},
            "error_y": whiskers(times[shown[places]], np.zeros(len(places)), colour, width=0),
            "text": [theme.plain(labels[place], 24) for place in places],
            "hovertemplate": f"Neuron %{{text}}: %{{y}} of {folds.folds} folds<extra></extra>",
            "showlegend": True,
        }
        for name, places, colour, symbol in (
            ("In the answer", np.flatnonzero(selected[shown]), theme.SELECTED, "circle"),
            ("Not in the answer", np.flatnonzero(~selected[shown]), theme.OTHER, "circle-open"),
        )
    ]
    hidden = recording.n_neurons - len(shown)
    title = f"Neuron ({hidden:,} more were never selected)" if hidden else "Neuron"
    return theme.figure(
        traces,
        height=320,
        xaxis={"title": {"text": title}, **theme.label_ticks(labels), **theme.of_neurons(labels)},
        yaxis={
            "title": {"text": f"Folds that selected it, of {folds.folds}"},
            "range": [-0.06 * folds.folds, 1.06 * folds.folds],
            "dtick": -(-folds.folds // 10),
        },
        meta=table(
            {
                "neuron": labels,
                "in the answer": selected[shown],
                "folds that selected it": times[shown],
                "folds": folds.folds,
            }
        ),
    )


@with_names
def window_controls(recording: Recording, validation: Validation) -> go.Figure:
    """Held-out accuracy in the analysis window, before time zero, and in sliding windows."""
    folds, baseline = _cross_validation(validation), validation.baseline
    analysed = WindowControl(recording.window, folds.accuracy, validation.p_value)
    traces = [_windows("Analysis window", [analysed], folds.chance, theme.SELECTED, "diamond")]
    if baseline:
        traces.append(_windows("Before time zero", [baseline], folds.chance, theme.OTHER, "square"))
    if validation.sliding:
        sliding = _windows(
            "Sliding windows", list(validation.sliding), folds.chance, theme.INK, "circle"
        )
        band = sliding.pop("error_y")
        del sliding["error_x"]
        low, high = sliding["y"] - band["arrayminus"], sliding["y"] + band["array"]
        line = sliding | {"mode": "lines+markers", "marker": {"color": theme.INK, "size": 6}}
        traces = [shaded(sliding["x"], low, high, "rgba(27, 39, 51, 0.1)"), line, *traces]
    return theme.figure(
        traces,
        height=320,
        showlegend=True,
        xaxis={"title": {"text": "Time (s)"}},
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(folds.chance)],
    )


def chance_line(chance: float, **axes: str) -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": chance,
        "y1": chance,
        "line": {"color": theme.MUTED, "width": 1.5, "dash": "dot"},
        "label": {
            "text": "chance",
            "textposition": "end",
            "yanchor": "top",
            "font": {"color": theme.MUTED},
        },
        **axes,
    }


def shaded(x: Any, low: Any, high: Any, colour: str) -> dict[str, Any]:
    return {
        "x": np.concatenate([x, x[::-1]]),
        "y": np.concatenate([high, low[::-1]]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def with_intervals(accuracies: list[Accuracy], colour: str) -> dict[str, Any]:
    """The `y` and `error_y` of a trace."""
    value, low, high = np.array([[a.value, a.low, a.high] for a in accuracies]).T
    return {"y": value, "error_y": whiskers(value - low, high - value, colour)}


def whiskers(below: Any, above: Any, colour: str, width: int = 5) -> dict[str, Any]:
    return {
        "symmetric": False,
        "arrayminus": below,
        "array": above,
        "color": colour,
        "width": width,
    }


def _windows(
    name: str, controls: list[WindowControl], chance: float, colour: str, symbol: str
) -> dict[str, Any]:
    """A point at each window's middle, with a bar as wide as the window."""
    edges = np.array([control.window for control in controls])
    half = (edges[:, 1] - edges[:, 0]) / 2
    accuracies = [control.accuracy for control in controls if control.accuracy]
    return {
        "name": name,
        "x": edges.mean(axis=1),
        **with_intervals(accuracies, colour),
        "error_x": whiskers(half, half, colour, width=0),
        "mode": "markers",
        "marker": {"color": colour, "symbol": symbol, "size": 10},
        "text": [spoken_window(control.window) for control in controls],
        "hovertemplate": "%{text}: %{y:.0%}<extra></extra>",
        "meta": table(
            {
                "window": name,
                "start (s)": edges[:, 0],
                "stop (s)": edges[:, 1],
                **accuracy_columns(accuracies),
                "chance": chance,
                "p-value": [control.p_value for control in controls],
            }
        ),
    }


def _cross_validation(validation: Validation) -> CrossValidation:
    if validation.cross_validation is None:
        raise InputError(NO_FOLDS)
    return validation.cross_validation
