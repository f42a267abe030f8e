"""A first look at a few neurons: their mean responses, and a ranking for two stimuli."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ..recording import Recording
from ..recording.naming import stimulus_title
from ..searches.lines.results import LabeledLineResult
from . import spikes, theme
from .coding import draw_rates
from .naming import with_names
from .panels import Grid
from .rates import Rates
from .tables import table

BEST_SHOWN, _COLUMNS = 4, 2
_MOST_RANKED = 20


@with_names
def best_responses(recording: Recording, neurons: Sequence[str]) -> go.Figure:
    """Mean rates over time, by stimulus, with their standard errors.

    A point's `customdata` is its neuron's position.
    """
    columns = min(len(neurons), _COLUMNS)
    rows = -(-len(neurons) // columns)
    grid = Grid(rows, columns, 105 if rows > 1 else 200, row_gap=54, column_gap=0.15, top=76)
    for place, neuron in enumerate(neurons):
        untitled = {} if place + columns >= len(neurons) else {"title": None}
        x_axis = spikes.time_axis(recording.window, nticks=4, **untitled)
        y_axis = {"rangemode": "tozero", "title": {"text": "" if place % columns else "Rate (Hz)"}}
        panel = grid.panel(place // columns, place % columns, x_axis, y_axis)
        panel.title(f"<b>Neuron {theme.plain(neuron, 14)}</b>")
        rates, drawn = Rates.of_neuron(recording, neuron), len(grid.traces)
        favourite = recording.stimuli[int(rates.mean.sum(axis=1).argmax())]
        draw_rates(
            panel, recording, rates, favourite, {"neuron": neuron}, in_legend=not place, bands=True
        )
        for trace in grid.traces[drawn:]:
            if trace["mode"] == "lines":
                trace["customdata"] = [recording.neurons.index(neuron)] * len(trace["x"])
    return grid.figure(
        showlegend=True,
        legend={
            "font": {"size": 12},
            "xref": "container",
            "title": {"text": theme.plain(stimulus_title(recording), 30)},
        },
    )


@with_names
def ranked_lines(recording: Recording, result: LabeledLineResult) -> go.Figure:
    """With two stimuli: the neurons that separate them best, in order."""
    scores, passes = result.pair_performance[:, 0, 1], result.discrimination[:, 0, 1].astype(bool)
    p_values = result.p_values[:, 0, 1]
    order = np.lexsort((p_values, -scores, ~passes))[:_MOST_RANKED]
    selected = np.isin(recording.neurons, result.neurons)
    groups = (
        ("Selected", selected, theme.SELECTED, "diamond"),
        ("Passes the test too", passes & ~selected, theme.OTHER, "circle"),
        ("Does not pass the test", ~passes, theme.NON_CODING, "circle-open"),
    )
    traces = [
        {
            "name": f"{name} ({members.sum():,})",
            "x": scores[shown],
            "y": np.flatnonzero(members[order]),
            "customdata": [[theme.plain(recording.neurons[n]), int(n), p_values[n]] for n in shown],
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 11},
            "hovertemplate": "Neuron %{customdata[0]}: %{x:.3f}, p = %{customdata[2]:.2g}"
            "<extra></extra>",
        }
        for name, members, colour, symbol in groups
        if len(shown := order[members[order]])
    ]
    labels = theme.label_ticks([recording.neurons[n] for n in order])
    return theme.figure(
        traces,
        height=130 + 20 * len(order),
        showlegend=True,
        xaxis={"title": {"text": "Performance (0: no better than chance)"}, "rangemode": "tozero"},
        yaxis={"title": {"text": "Neuron"}, "range": [len(order) - 0.5, -0.5], "showgrid": True}
        | labels,
        meta=table(
            {
                "neuron": [recording.neurons[n] for n in order],
                "performance": scores[order],
                "p-value": p_values[order],
                "passes the test": passes[order],
                "selected": selected[order],
            }
        ),
    )
