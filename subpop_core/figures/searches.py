"""How a summed-population search went: its own trace, beside the best set of each size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.wording import named_neurons
from ..recording import Recording
from ..searches.summed.results import (
    AnnealingTrace,
    AutoTrace,
    BruteForceTrace,
    GradientTrace,
    SummedPopulationResult,
)
from ..searches.summed.settings import ALGORITHM_TITLES
from . import theme
from .panels import Grid, Panel
from .tables import Columns, cell_table, drawn, pool_name, table

_MOST_STEPS = 4000
_PERFORMANCE = {"title": {"text": "Performance"}, "showgrid": True}


def search(recording: Recording, result: SummedPopulationResult) -> go.Figure:
    """The course of the search, beside the best performance that it found at each size.

    Each point of that curve carries its position in `result.by_size` as `customdata`.
    """
    trace = result.trace
    if isinstance(trace, GradientTrace):
        return _gradient(recording, result)
    if isinstance(trace, BruteForceTrace):
        return _brute_force(recording, result, trace)
    grid = Grid(1, [3, 2], 300, column_gap=0.24, top=56)
    layout = _annealing(grid, trace) if isinstance(trace, AnnealingTrace) else _auto(grid, trace)
    panel = grid.panel(0, 1, size_axis(recording), _PERFORMANCE)
    panel.title("Best set found at each size")
    _draw_best(panel, recording, result)
    return grid.figure(**layout)


def size_axis(recording: Recording, **changes: Any) -> dict[str, Any]:
    ticks = {"dtick": 1} if recording.n_neurons <= 20 else {}
    span = [0.5, recording.n_neurons + 0.5]
    return {"title": {"text": "Neurons in the set"}, "range": span, **ticks, **changes}


def best_set_names(recording: Recording, result: SummedPopulationResult) -> list[str]:
    """Hover text for each point of `result.by_size`."""
    labels = np.array(recording.neurons, dtype=object)
    return [theme.plain(named_neurons(labels[row].tolist(), 8)) for row in result.by_size.members]


def best_set_columns(recording: Recording, result: SummedPopulationResult) -> Columns:
    """`result.by_size` as columns of a figure's table."""
    curve, labels = result.by_size, np.array(recording.neurons, dtype=object)
    sets = [pool_name(labels[row].tolist()) for row in curve.members]
    return {"size": curve.sizes, "neurons": sets, "performance": curve.performance}


def _draw_best(
    panel: Panel, recording: Recording, result: SummedPopulationResult, *, upright: bool = False
) -> None:
    """The curve and its winner. `upright` puts the sizes on the vertical axis."""
    size, value = ("y", "x") if upright else ("x", "y")
    curve = result.by_size
    panel.add(
        **{size: curve.sizes, value: curve.performance},
        customdata=list(range(len(curve.sizes))),
        text=best_set_names(recording, result),
        mode="lines+markers",
        line={"color": theme.INK, "width": 1.5},
        marker={"size": 7 if len(curve.sizes) <= 30 else 3},
        hovertemplate=f"%{{text}}<br>performance %{{{value}:.4f}}<extra></extra>",
        name="Best of its size",
        meta=table(
            {
                "series": "Best of its size",
                **best_set_columns(recording, result),
                "best of all": curve.sizes == len(result.neurons),
            }
        ),
        showlegend=True,
    )
    panel.add(
        **{size: [len(result.neurons)], value: [result.performance]},
        mode="markers",
        marker={"symbol": "circle-open", "size": 16, "color": theme.SELECTED, "line": {"width": 3}},
        cliponaxis=False,
        hoverinfo="skip",
        name="The answer",
        showlegend=True,
    )


def _gradient(recording: Recording, result: SummedPopulationResult) -> go.Figure:
    height = int(np.clip(26 * recording.n_neurons, 260, 470))
    grid = Grid(1, [3, 1.3], height, column_gap=0.14, top=56)
    panel = _draw_map(grid, 0, recording, result)
    panel.title(f"Every set tried, {'upwards' if result.algorithm == 'bottom-up' else 'downwards'}")
    sizes = size_axis(recording, matches="y", side="right")  # the colour bar is on its left
    curve = grid.panel(0, 1, _PERFORMANCE | {"nticks": 4}, sizes)
    curve.title("Best set of each size")
    _draw_best(curve, recording, result, upright=True)
    return grid.figure(coloraxis=_map_colours(x=0.605))


def gradient_maps(recording: Recording, results: Sequence[SummedPopulationResult]) -> go.Figure:
    """The maps of gradient searches side by side, on one colour scale."""
    grid = Grid(1, len(results), 270, column_gap=0.13)
    for column, result in enumerate(results):
        panel = _draw_map(grid, column, recording, result)
        panel.title(f"<b>{ALGORITHM_TITLES[result.algorithm]}</b>")
    return grid.figure(coloraxis=_map_colours(), showlegend=False)


def _map_colours(**bar: Any) -> dict[str, Any]:
    return {
        "colorscale": theme.PERFORMANCE_SCALE,
        "colorbar": theme.colour_bar("Performance", **bar),
    }


def _draw_map(
    grid: Grid, column: int, recording: Recording, result: SummedPopulationResult
) -> Panel:
    """Every set that a gradient search tried, its picks and its answer."""
    count, trace = recording.n_neurons, result.trace
    assert isinstance(trace, GradientTrace)
    verb = "added" if result.algorithm == "bottom-up" else "removed"
    neuron_axis = {
        "title": {"text": f"Neuron {verb}"},
        "range": [-0.5, count - 0.5],
        **theme.label_ticks(recording.neurons, most=20),
        **theme.of_neurons(recording.neurons),
    }
    panel = grid.panel(0, column, neuron_axis, size_axis(recording))
    step = -(-count // 250)  # a screen cannot show more rows or columns than this
    title, moved = ALGORITHM_TITLES[result.algorithm], f"neuron {verb}"
    sizes = _block_names([*range(1, count + 1)], step)
    panel.add(
        type="heatmap",
        z=_block_maxima(trace.scores, step).astype(np.float32),
        x0=(step - 1) / 2,
        dx=step,
        y0=1 + (step - 1) / 2,
        dy=step,
        coloraxis="coloraxis",
        hoverongaps=False,
        hovertemplate="Performance %{z:.4f}<extra></extra>",
        meta=cell_table(
            {"series": f"{title}: {'tried' if step == 1 else 'best tried'}", "size": sizes},
            {moved: _block_names(recording.neurons, step)},
            {"performance": drawn("z")},
        ),
    )
    rows = np.flatnonzero(trace.picks >= 0)
    picks = [recording.neurons[n] for n in trace.picks[rows]]
    panel.add(
        x=trace.picks[rows],
        y=rows + 1,
        text=[theme.plain(neuron) for neuron in picks],
        mode="markers",
        marker={
            "symbol": "triangle-up" if verb == "added" else "triangle-down",
            "size": 11 if count <= 30 else 6,
            "color": "white",
            "line": {"color": theme.INK, "width": 1},
        },
        hovertemplate=f"Neuron %{{text}} {verb}<extra></extra>",
        name=f"Neuron {verb}",
        meta=table(
            {
                "series": f"{title}: chosen",
                "size": rows + 1,
                moved: picks,
                "performance": trace.scores[rows, trace.picks[rows]],
            }
        ),
        showlegend=True,
    )
    _mark_answer(panel, recording, result)
    return panel


def _block_maxima(scores: np.ndarray, step: int) -> np.ndarray:
    for axis in (0, 1):
        scores = np.fmax.reduceat(scores, np.arange(0, scores.shape[axis], step), axis=axis)
    return scores


def _block_names(names: Sequence[Any], step: int) -> list[Any]:
    """A name for each row or column of `_block_maxima`."""
    blocks = (names[first : first + step] for first in range(0, len(names), step))
    return [f"{block[0]} to {block[-1]}" if len(block) > 1 else block[0] for block in blocks]


def _mark_answer(panel: Panel, recording: Recording, result: SummedPopulationResult) -> None:
    """The answer's members, in the row of its size."""
    members = recording.neuron_indices(result.neurons)
    size = len(members)
    boxes = [(n - 0.5, n + 0.5, size - 0.5, size + 0.5) for n in members.tolist()]
    panel.outline(boxes, theme.SELECTED, 2)


def _brute_force(
    recording: Recording, result: SummedPopulationResult, trace: BruteForceTrace
) -> go.Figure:
    grid = Grid(1, 1, 300, top=36)
    panel = grid.panel(0, 0, size_axis(recording), _PERFORMANCE)
    sizes = np.arange(1, len(trace.mean) + 1)
    known = np.isfinite(trace.mean)
    sizes, mean, deviation = sizes[known], trace.mean[known], trace.deviation[known]
    panel.add(
        x=np.concatenate([sizes, sizes[::-1]]),
        y=np.concatenate([mean + deviation, (mean - deviation)[::-1]]),
        mode="none",
        fill="toself",
        fillcolor="rgba(0,114,178,0.15)",
        hoverinfo="skip",
        name="± one standard deviation",
        meta=table(
            {
                "series": "All sets of its size",
                "size": sizes,
                "mean performance": mean,
                "standard deviation": deviation,
                "worst performance": trace.worst[known],
            }
        ),
        showlegend=True,
    )
    for name, values, dash in (("Mean", mean, "solid"), ("Worst", trace.worst[known], "dot")):
        panel.add(
            x=sizes,
            y=values,
            mode="lines",
            line={"color": theme.OTHER, "width": 1.5, "dash": dash},
            hovertemplate=f"{name} %{{y:.4f}}<extra></extra>",
            name=name,
            showlegend=True,
        )
    _draw_best(panel, recording, result)
    return grid.figure(legend={"traceorder": "reversed"})


def _annealing(grid: Grid, trace: AnnealingTrace) -> dict[str, Any]:
    panel = grid.panel(0, 0, {"title": {"text": "Step"}}, _PERFORMANCE)
    panel.title("The walk, as it cools")
    shown = slice(None, None, -(-len(trace.step) // _MOST_STEPS) or 1)
    for name, values, colour, dash, axis in (
        ("Performance", trace.performance, theme.OTHER, "solid", "y"),
        ("Temperature", trace.temperature, theme.MUTED, "dash", "y9"),
    ):
        panel.add(
            x=trace.step[shown],
            y=values[shown],
            yaxis=axis,
            mode="lines",
            line={"color": colour, "width": 1.2, "dash": dash},
            hovertemplate=f"Step %{{x}}<br>{name} %{{y:.3g}}<extra></extra>",
            name=name,
            showlegend=True,
        )
    walk = {"step": drawn("x"), "performance": drawn("y", before=1), "temperature": drawn("y")}
    grid.traces[-1]["meta"] = table({"series": "The walk", **walk})
    temperature = {"overlaying": "y", "anchor": "x", "side": "right", "type": "log", "nticks": 5}
    return {
        "yaxis9": temperature
        | {"title": {"text": "Temperature"}, "tickformat": ".2~g", "minorloglabels": "complete"}
    }


def _auto(grid: Grid, trace: AutoTrace) -> dict[str, Any]:
    panel = grid.panel(0, 0, {"title": {"text": "Sets scored"}, "type": "log"}, _PERFORMANCE)
    panel.title("Each new best set")
    panel.add(
        x=trace.evaluated,
        y=trace.performance,
        text=list(trace.moves),
        mode="lines+markers",
        line={"color": theme.OTHER, "width": 1.5, "shape": "hv"},
        marker={"symbol": "diamond", "size": 6},
        hovertemplate="%{y:.4f} after %{x:,} sets<br>by %{text}<extra></extra>",
        name="Best so far",
        meta=table(
            {
                "series": "Best so far",
                "sets scored": trace.evaluated,
                "move": trace.moves,
                "performance": trace.performance,
            }
        ),
        showlegend=True,
    )
    return {}
