"""Which neurons code, how, and what their responses look like."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ..base.errors import InputError
from ..neurons.results import CodingResult, strongest_first
from ..recording import Recording
from . import spikes, theme
from .naming import with_names
from .panels import Grid, Panel
from .rates import Rates, rate_table
from .tables import Columns, drawn, table
from .validation import shaded

RESPONSES_SHOWN, _COLUMNS = 8, 4
_MOST_CURVES, _MOST_NAMED = 8, 6
_HOVER = "Neuron %{customdata[0]}: count %{x:.1%}, timing %{y:.1%}<extra></extra>"
_MARKS = {
    "rate": ("By spike count", theme.OTHER, "circle"),
    "timing": ("By time course", theme.SELECTED, "diamond"),
    "rate and timing": ("By both", theme.CODING, "square"),
    "unclear": ("Unclear how", theme.INK, "x"),
    None: ("Not shown to code", theme.NON_CODING, "circle-open"),
}


@with_names
def coding_effects(recording: Recording, result: CodingResult) -> go.Figure:
    """How much of each neuron's spike count, and of its timing, the stimulus explains."""
    named = {row.neuron for row in strongest_first(result)[:_MOST_NAMED] if row.code}
    traces = [
        {
            "name": f"{name} ({len(rows):,})",
            "x": np.array([row.rate_effect for row in rows]),
            "y": np.array([row.timing_effect for row in rows]),
            "customdata": [
                [theme.plain(row.neuron), recording.neurons.index(row.neuron)] for row in rows
            ],
            "text": [theme.plain(row.neuron, 12) if row.neuron in named else "" for row in rows],
            "mode": "markers+text",
            "textposition": "top center",
            "cliponaxis": False,
            "marker": {"color": colour, "symbol": symbol, "size": 9, "opacity": 0.8},
            "hovertemplate": _HOVER,
            "meta": table(
                {
                    "neuron": [row.neuron for row in rows],
                    "code": code,
                    "effect on count (share of variance)": drawn("x"),
                    "effect on timing (share of variance)": drawn("y"),
                }
            ),
        }
        for code, (name, colour, symbol) in _MARKS.items()
        if (rows := [row for row in result.table if row.code == code])
    ]
    effects = np.array([[row.rate_effect, row.timing_effect] for row in result.table])
    across, upward = (
        {"tickformat": ".0%", "showgrid": True, "range": [-0.04 * most, 1.12 * most]}
        for most in effects.max(axis=0, initial=0.1).tolist()
    )
    return theme.figure(
        traces,
        height=380,
        showlegend=True,
        xaxis=across | {"title": {"text": "Effect on count (variance explained)"}},
        yaxis=upward | {"title": {"text": "Effect on timing (variance explained)"}},
    )


@with_names
def coding_responses(
    recording: Recording, result: CodingResult, neurons: Sequence[str] | None = None
) -> go.Figure:
    """Mean rates over time, by stimulus, with the latency. By default of the strongest eight."""
    rows = strongest_first(result)[:RESPONSES_SHOWN]
    if neurons is not None:
        order = {neuron: place for place, neuron in enumerate(neurons)}
        rows = [result.table[n] for n in recording.neuron_indices(neurons)]
        if not rows:
            raise InputError("Choose at least one neuron.", "neurons")
        rows.sort(key=lambda row: order.get(row.neuron, 0))
    start, stop = recording.window
    if result.baseline:
        start = min(start, max(result.baseline[0], -recording.duration / 4))
    columns = min(len(rows), _COLUMNS)
    grid = Grid(-(-len(rows) // columns), columns, 140, row_gap=62, column_gap=0.05, top=60)
    for place, row in enumerate(rows):
        last_row = place + columns >= len(rows)
        x_axis = spikes.time_axis((start, stop), nticks=4, **({} if last_row else {"title": None}))
        y_axis = {"rangemode": "tozero", "title": {"text": "" if place % columns else "Rate (Hz)"}}
        panel = grid.panel(place // columns, place % columns, x_axis, y_axis)
        panel.title(f"<b>{theme.plain(row.neuron, 14)}</b>{f', {row.code}' if row.code else ''}")
        rates = Rates.of_neuron(recording, row.neuron, (start, stop))
        labels = {"neuron": row.neuron, "latency (s)": row.latency}
        draw_rates(panel, recording, rates, row.preferred_stimulus, labels, in_legend=not place)
        if row.latency is not None:
            line = {"color": theme.MUTED, "width": 1.5, "dash": "dot"}
            at = {"x0": row.latency, "x1": row.latency, "y0": 0, "y1": 1}
            panel.shape(type="line", yref=f"{panel.y} domain", line=line, **at)
    return grid.figure(showlegend=True, legend={"title": {"text": "Stimulus"}})


def draw_rates(
    panel: Panel,
    recording: Recording,
    rates: Rates,
    favourite: str | None,
    labels: Columns,
    *,
    in_legend: bool,
    bands: bool = False,
) -> None:
    """Draw each stimulus's mean rate; of many stimuli, the preferred one and the mean of all.

    `labels` name the neuron in the figure's table, and `bands` adds the standard errors.
    """
    curves = [
        (stimulus, theme.plain(stimulus, 18), theme.stimulus_colour(s), mean, error)
        for s, (stimulus, mean, error) in enumerate(
            zip(recording.stimuli, rates.mean, rates.error, strict=True)
        )
    ]
    if len(curves) > _MOST_CURVES:
        curves = [(c[0], "Preferred", theme.SELECTED, *c[3:]) for c in curves if c[0] == favourite]
        shares = recording.repetitions / recording.n_trials
        overall = shares @ rates.mean, np.sqrt(shares**2 @ rates.error**2)
        curves.append((f"All {len(shares)} stimuli", "Mean of all", theme.ALL, *overall))
    for _, name, colour, mean, error in curves if bands else ():
        band = shaded(rates.times, mean - error, mean + error, colour)
        panel.add(**band, opacity=0.2, legendgroup=name)
    for stimulus, name, colour, mean, error in curves:
        panel.add(
            name=name,
            x=rates.times,
            y=mean,
            mode="lines",
            line={"color": colour, "width": 2.4 if stimulus == favourite else 1.2},
            legendgroup=name,
            showlegend=in_legend,
            hovertemplate="%{y:.1f} Hz at %{x:.3f} s",
            meta=rate_table({**labels, "stimulus": stimulus}, error),
        )
