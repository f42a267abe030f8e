"""Every neuron's spike count in every trial, in recorded order, with what looks wrong marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import IntArray
from ..recording import Recording
from ..recording.counts import binned
from ..recording.health.api import health
from ..recording.health.findings import HealthFinding
from ..recording.leaving_out import TrialNames
from . import theme
from .tables import cell_table, drawn, trial_columns

_MOST_CELLS, _MOST_BOXES, _MOST_CLOSE_UPS, _MOST_NAMED = 400_000, 60, 2, 8
_STRIP, _CLOSE_UP, _GAP, _MARGIN = 28, 90, 14, 64  # pixels
_SHADES = [[0, "white"], [1, theme.INK]]
_DARKEST = 250  # per cent of a neuron's mean count
_BINS = 24
_ROWS = ("drifts", "duplicate")


def health_map(recording: Recording, findings: Sequence[HealthFinding] | None = None) -> go.Figure:
    """Spike counts of neurons × trials in recorded order, under the trials' stimuli.

    Boxes and arrowheads mark the `findings`, by default those of `health`. Neurons that stop
    responding are shown again below, along the time within each trial.
    """
    findings = health(recording) if findings is None else findings
    names = TrialNames(recording)
    order, x = names.order, [theme.plain(names.names[trial]) for trial in names.order]
    place, shown = np.argsort(order), _shown_neurons(recording, findings)
    lapses = [one for one in findings if one.kind == "lapses" and one.trials][:_MOST_CLOSE_UPS]
    heights = [_STRIP, int(np.clip(18 * len(shown), 60, 420)), *[_CLOSE_UP] * len(lapses)]
    labels = [recording.neurons[n] for n in shown]
    part = f" ({len(shown):,} of {recording.n_neurons:,})" * (len(shown) < recording.n_neurons)
    axes: list[dict[str, Any]] = [
        {"range": [-1.5, 0.5], "tickvals": [0], "ticktext": ["Stimulus"], "ticks": ""},
        {"type": "category", "range": [len(shown) - 0.5, -0.5], "title": {"text": f"Neuron{part}"}},
    ]
    axes[1] |= {"nticks": heights[1] // 14, **theme.of_neurons(labels)}
    traces = [*_stimuli(recording, order, x), _counts(recording, shown, order, x, findings)]
    traces.append(_flagged_trials([place[f.trials[0]] for f in findings if not f.neurons], x))

    boxes, row_of = [], {label: row for row, label in enumerate(labels)}
    for finding in [f for f in findings if f.neurons and f.neurons[0] in row_of][:_MOST_BOXES]:
        row, places = row_of[finding.neurons[0]], place[list(finding.trials or order)]
        # Drift is common, so it gets a mark beside its row and leaves the counts in view.
        ends = (places.min() - 0.5, places.max() + 0.5)
        boxes.append(
            _box(
                "y2",
                (row - 0.5, row + 0.5),
                ends if finding.trials and finding.kind not in _ROWS else None,
            )
        )
    for number, finding in enumerate(lapses, start=3):
        places, label = place[list(finding.trials)], theme.plain(finding.neurons[0], 12)
        traces.append(_close_up(recording, finding.neurons[0], order, x) | {"yaxis": f"y{number}"})
        boxes.append(_box(f"y{number}", recording.window, (places.min() - 0.5, places.max() + 0.5)))
        axes.append(
            {"range": recording.window, "nticks": 4, "title": {"text": f"{label}<br>Time (s)"}}
        )

    total = sum(heights) + _GAP * (len(heights) - 1)
    tops = total - np.cumsum([0, *heights[:-1]]) - _GAP * np.arange(len(heights))
    layout = {
        f"yaxis{k + 1}": axis | {"domain": [(top - height) / total, top / total], "showline": False}
        for k, (axis, top, height) in enumerate(zip(axes, tops, heights, strict=True))
    }
    trials = {"type": "category", "categoryarray": x, "range": [-0.5, len(x) - 0.5], "nticks": 7}
    title = (
        "Paired trial, in no recorded order" if recording.sessions else "Trial, in recorded order"
    )
    trials |= {"anchor": f"y{len(axes)}", "title": {"text": title}}
    return theme.figure(
        traces,
        height=total + 2 * _MARGIN,
        margin={"t": _MARGIN - 16, "b": _MARGIN},
        xaxis=trials,
        shapes=boxes,
        dragmode="select",
        selectdirection="h",
        **layout,
    )


def _shown_neurons(recording: Recording, findings: Sequence[HealthFinding]) -> IntArray:
    """All that a browser can draw: the flagged ones, and then the first."""
    flagged = recording.neuron_indices(n for finding in findings for n in finding.neurons)
    others = np.setdiff1d(np.arange(recording.n_neurons), flagged)
    return np.sort(np.append(flagged, others)[: max(1, _MOST_CELLS // recording.n_trials)])


def _stimuli(recording: Recording, order: IntArray, x: list[str]) -> list[dict[str, Any]]:
    """The strip, and a legend if no colour repeats."""
    count, given = len(recording.stimuli), recording.trial_stimuli[order]
    labels = [theme.plain(label, 24) for label in recording.stimuli]
    colours = [theme.stimulus_colour(s) for s in range(count)]
    strip = {
        "type": "heatmap",
        "x": x,
        "y": [0],
        "z": given[None],
        "zmin": -0.5,
        "zmax": count - 0.5,
        "colorscale": [[(s + end) / count, colours[s]] for s in range(count) for end in (0, 1)],
        "showscale": False,
        "text": [[labels[s] for s in given]],
        "hovertemplate": "Trial %{x}, stimulus %{text}<extra></extra>",
    }
    keys = [
        {
            "type": "scatter",
            "x": [None],
            "y": [None],
            "mode": "markers",
            "name": label,
            "marker": {"symbol": "square", "size": 11, "color": colour},
        }
        for label, colour in zip(labels, colours, strict=True)
    ]
    return [strip, *(keys if count <= _MOST_NAMED else ())]


def _counts(
    recording: Recording,
    shown: IntArray,
    order: IntArray,
    x: list[str],
    findings: Sequence[HealthFinding],
) -> dict[str, Any]:
    neurons = [recording.neurons[n] for n in shown]
    of_neuron = {f.neurons[0]: f.kind for f in findings if f.neurons}
    of_trial = {f.trials[0]: f.kind for f in findings if not f.neurons}
    counts = recording.spike_counts[np.ix_(shown, order)]
    share = 100 * counts / np.maximum(counts.mean(axis=1, keepdims=True), 1e-9)
    return {
        "type": "heatmap",
        "yaxis": "y2",
        "x": x,
        "y": [theme.plain(neuron) for neuron in neurons],
        "z": np.minimum(share, _DARKEST).round().astype(np.uint8),
        "zmin": 0,
        "zmax": _DARKEST,
        "colorscale": _SHADES,
        "colorbar": theme.colour_bar("Spikes (% of own mean)"),
        "customdata": counts.astype(np.min_scalar_type(int(counts.max()))),
        "hovertemplate": "Neuron %{y}, trial %{x}: %{customdata} spikes<extra></extra>",
        "meta": cell_table(
            {"neuron": neurons, "neuron flagged": [of_neuron.get(n, "") for n in neurons]},
            trial_columns(recording, order)
            | {"trial flagged": [of_trial.get(t, "") for t in order]},
            {"spikes": drawn("customdata")},
        ),
    }


def _close_up(recording: Recording, neuron: str, order: IntArray, x: list[str]) -> dict[str, Any]:
    counts = binned(recording.select([neuron]), _BINS)[0, order].T
    edges = np.linspace(*recording.window, _BINS + 1)
    return {
        "type": "heatmap",
        "x": x,
        "y": edges,
        "z": counts,
        "zmin": 0,
        "zmax": max(1, np.quantile(counts, 0.98)),
        "colorscale": _SHADES,
        "showscale": False,
        "hovertemplate": "Trial %{x}, %{y:.3g} s: %{z} spikes<extra></extra>",
        "meta": cell_table(
            {"neuron": neuron, "bin centre (s)": (edges[:-1] + edges[1:]) / 2},
            trial_columns(recording, order),
            {"spikes in the bin": drawn("z")},
        ),
    }


def _flagged_trials(places: list[int], x: list[str]) -> dict[str, Any]:
    """Arrowheads under the strip. Plotly lets one drag a selection only where there are markers."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Gap or outlier",
        "showlegend": bool(places),
        "x": [x[place] for place in places] or x[:1],
        "y": [-1] * max(1, len(places)),
        "cliponaxis": False,
        "hoverinfo": "x+name" if places else "skip",
        "marker": {
            "symbol": "triangle-down",
            "size": 10,
            "color": theme.SELECTED,
            "opacity": float(bool(places)),
        },
    }


def _box(
    axis: str, rows: tuple[float, float], trials: tuple[float, float] | None
) -> dict[str, Any]:
    """Around these trials; without any, a bar beside the rows."""
    box = {
        "type": "rect",
        "yref": axis,
        "y0": rows[0],
        "y1": rows[1],
        "line": {"color": theme.SELECTED, "width": 2},
    }
    if trials:
        return box | {"xref": "x", "x0": trials[0], "x1": trials[1]}
    beside = {"xref": "paper", "xsizemode": "pixel", "xanchor": 1, "x0": 3, "x1": 8}
    return box | beside | {"fillcolor": theme.SELECTED}
