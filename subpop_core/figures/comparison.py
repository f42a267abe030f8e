"""The paper's four searches side by side."""

import numpy as np
import plotly.graph_objects as go

from ..base.wording import score
from ..recording import Recording
from ..searches.summed.results import Comparison
from ..searches.summed.settings import ALGORITHM_TITLES
from . import theme
from .panels import Grid
from .searches import best_set_columns, best_set_names, size_axis
from .tables import pool_name, table

# Colour and marker of each search, wherever several stand together.
ALGORITHM_STYLES = {
    "brute-force": ("#1b2733", "circle-open"),
    "bottom-up": ("#0072b2", "triangle-up"),
    "top-down": ("#aa4499", "triangle-down"),
    "annealing": ("#b07d00", "x"),
    "auto": ("#00845f", "diamond"),
}


def search_winners(recording: Recording, comparison: Comparison) -> go.Figure:
    """Each search's winning neurons, its performance and its cost."""
    results = comparison.results
    titles = [ALGORITHM_TITLES[result.algorithm] for result in results]
    colours = [ALGORITHM_STYLES[result.algorithm][0] for result in results]
    rows = {"range": [len(results) - 0.5, -0.5], "ticks": "", "tickvals": [*range(len(results))]}
    grid = Grid(1, [2.2, 1, 1], 44 * len(results), column_gap=0.04)
    neuron_axis = {
        "title": {"text": "Neuron"},
        "range": [-0.5, recording.n_neurons - 0.5],
        "showgrid": True,
        **theme.label_ticks(recording.neurons, most=16),
        **theme.of_neurons(recording.neurons),
    }
    winners = grid.panel(0, 0, neuron_axis, rows | {"ticktext": titles})
    winners.title("Winner")
    for row, result in enumerate(results):
        winners.add(
            x=recording.neuron_indices(result.neurons),
            y=[row] * len(result.neurons),
            text=[theme.plain(neuron) for neuron in result.neurons],
            mode="markers",
            marker={
                "symbol": "square",
                "size": int(np.clip(300 / recording.n_neurons, 3, 18)),
                "color": colours[row],
            },
            hovertemplate="Neuron %{text}<extra></extra>",
        )
    performances = [result.performance for result in results]
    sets = [result.evaluated for result in results]
    for column, title, axis, values, texts in (
        (1, "Score", {"title": {"text": "Performance"}}, performances, map(score, performances)),
        (2, "Cost", _cost_axis(max(sets)), sets, (f"{count:,}" for count in sets)),
    ):
        panel = grid.panel(0, column, axis, rows | {"showticklabels": False})
        panel.title(title)
        panel.add(
            type="bar",
            orientation="h",
            x=values,
            y=[*range(len(results))],
            text=list(texts),
            marker={"color": colours},
            width=0.6,
            hoverinfo="skip",
        )
    winning = [pool_name(result.neurons) for result in results]
    return grid.figure(
        meta=table(
            {"search": titles, "neurons": winning, "performance": performances, "sets scored": sets}
        )
    )


def search_curves(recording: Recording, comparison: Comparison) -> go.Figure:
    """Each search's best performance per size, beside each neuron's performance alone."""
    grid = Grid(1, [3, 2], 280, column_gap=0.13, top=56)
    performance_axis = {"title": {"text": "Performance"}, "showgrid": True}
    curves = grid.panel(0, 0, size_axis(recording), performance_axis)
    curves.title("Best set found at each size")
    for result in comparison.results:
        colour, symbol = ALGORITHM_STYLES[result.algorithm]
        size = (8 if recording.n_neurons <= 30 else 4) + (6 if "open" in symbol else 0)
        curves.add(
            x=result.by_size.sizes,
            y=result.by_size.performance,
            text=best_set_names(recording, result),
            mode="lines+markers",
            line={"color": colour, "width": 1.3},
            marker={"symbol": symbol, "size": size},
            hovertemplate="%{text}<br>performance %{y:.4f}<extra></extra>",
            name=ALGORITHM_TITLES[result.algorithm],
            meta=table(
                {
                    "search": ALGORITHM_TITLES[result.algorithm],
                    **best_set_columns(recording, result),
                }
            ),
            showlegend=True,
        )
    neuron_axis = {"title": {"text": "Neuron"}, **theme.label_ticks(recording.neurons, most=12)}
    singles = grid.panel(0, 1, neuron_axis, performance_axis | {"matches": "y"})
    singles.title("Each neuron alone")
    singles.add(
        type="bar",
        y=comparison.single_performance,
        hovertext=[theme.plain(neuron) for neuron in recording.neurons],
        marker={"color": theme.NON_CODING},
        hovertemplate="Neuron %{hovertext}<br>performance %{y:.4f}<extra></extra>",
        meta=table(
            {
                "search": "Each neuron alone",
                "size": 1,
                "neurons": recording.neurons,
                "performance": comparison.single_performance,
            }
        ),
    )
    return grid.figure()


def _cost_axis(most: int) -> dict[str, object]:
    span = [0, float(np.log10(max(most, 10))) * 1.05]
    return {"title": {"text": "Sets scored"}, "type": "log", "range": span, "dtick": 1}
