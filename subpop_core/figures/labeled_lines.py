"""The matrices of a labeled-line search: each neuron's three, and the population's two."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..recording import Recording
from ..searches.lines.results import LabeledLineResult
from . import theme
from .groups import in_order
from .matrices import affordable_trials, distance_colours, draw_matrix, ordered_matrix
from .naming import with_names
from .panels import Grid, Panel, shared_labels
from .rasters import selected_first
from .tables import Columns, Part, cell_table, drawn
from .trials import TrialOrder

LINES_SHOWN = 5
_MOST_WRITTEN = 10  # stimuli up to which a cell has room for its value
# Paul Tol's light scheme: apart from the stimuli's colours, and pale enough to write on.
_NEURON_TINTS = ("#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33")


@with_names
def neuron_lines(
    recording: Recording, result: LabeledLineResult, *, neurons: Iterable[str] | None = None
) -> go.Figure:
    """A column per neuron: its distance, discrimination and performance matrices.

    By default it shows five neurons, the selected ones first.
    """
    return neuron_matrices(recording, result, neurons, pairs=True)


@with_names
def neuron_matrices(
    recording: Recording, result: LabeledLineResult, neurons: Iterable[str] | None, pairs: bool
) -> go.Figure:
    """Without `pairs`, only the distances: with two stimuli, the others hold one number each."""
    if neurons is None:
        neurons = selected_first(recording, result.neurons)[:LINES_SHOWN]
    shown = [neurons] if isinstance(neurons, str) else list(dict.fromkeys(map(str, neurons)))
    in_order(recording, shown)  # refuses unknown labels
    if not shown:
        raise InputError("Choose at least one neuron.", "neurons")
    distance = result.settings.distance
    order = line_trials(recording, shown, distance)
    grid = Grid(3 if pairs else 1, len(shown), 165, row_gap=18, column_gap=0.015, bottom=56)
    matrices = [ordered_matrix(order, [neuron], distance) for neuron in shown]
    for column, neuron in enumerate(shown):
        n = recording.neurons.index(neuron)
        trials = grid.panel(
            0,
            column,
            order.stimulus_axis(8, showticklabels=not pairs),
            order.downward_axis(
                8, **shared_labels(column, "Distance<br>" + order.caption("Trials"))
            ),
            square=True,
        )
        draw_matrix(trials, order, matrices[column], distance, {"neuron": neuron})
        chosen = neuron in result.neurons
        name = f"Neuron {theme.plain(neuron, 14)}"
        colour = theme.SELECTED if chosen else theme.OTHER
        trials.title(f"<b>{name} ✓</b>" if chosen else name, colour)
        if not pairs:
            continue

        separated = _pair_panel(grid, 1, column, recording, "Discrimination<br>Stimulus")
        _draw_pairs(
            separated,
            recording,
            result.discrimination[n].astype(float),
            "%{customdata}<br>p = %{text:.2g}",
            text=result.p_values[n],
            colorscale=[[0, theme.WASH], [1, colour]],
            zmin=0,
            zmax=1,
            showscale=False,
        )
        scores = _pair_panel(grid, 2, column, recording, "Performance<br>Stimulus", last=True)
        hover = "%{customdata}<br>performance %{z:.3f}"
        tested = {"p-value": drawn("text", before=1), "separates": drawn("z", before=1)}
        rows = _pair_table(recording, {"neuron": neuron}, {"performance": drawn("z"), **tested})
        _draw_pairs(
            scores, recording, result.pair_performance[n], hover, coloraxis="coloraxis2", meta=rows
        )
    return grid.figure(
        coloraxis=distance_colours(distance, matrices, **_beside(grid, 0)),
        coloraxis2=_performance_colours(result, **_beside(grid, 2 * pairs)),
    )


def line_trials(recording: Recording, neurons: Iterable[str], distance: str) -> TrialOrder:
    """The trials in the distance matrices of `neuron_lines`."""
    return affordable_trials(recording, [[neuron] for neuron in neurons], distance, 200)


@with_names
def population_lines(recording: Recording, result: LabeledLineResult) -> go.Figure:
    """For each stimulus pair, the best performance and the neuron that gives it.

    A cross marks a pair that no neuron separates.
    """
    count = len(recording.stimuli)
    grid = Grid(1, 2, int(np.clip(40 * count, 260, 400)), column_gap=0.16, bottom=56)
    scores, winners = (
        _pair_panel(grid, 0, column, recording, "Stimulus", last=True, first=True)
        for column in (0, 1)
    )
    best = result.population_discrimination
    written = {"texttemplate": "%{text}"} if count <= _MOST_WRITTEN else {}
    digits = "%.2f" if result.population_performance.max() >= 0.1 else "%.3f"
    scores.title("Best performance")
    _draw_pairs(
        scores,
        recording,
        result.population_performance,
        "%{customdata}<br>performance %{z:.3f}",
        text=np.where(best < 0, "", np.char.mod(digits, result.population_performance)).tolist(),
        coloraxis="coloraxis",
        **written,
    )
    winners.title("The neuron that gives it")
    used, rank = np.unique(np.append(best, -1), return_inverse=True)
    rank, names = rank[:-1].reshape(best.shape), ["", *(recording.neurons[n] for n in used[1:])]
    values = {"performance": drawn("z", before=1), "best neuron": drawn("z", names=names)}
    palette = [theme.WASH, *(_NEURON_TINTS[k % len(_NEURON_TINTS)] for k in range(rank.max()))]
    _draw_pairs(
        winners,
        recording,
        rank.astype(float),
        "%{customdata}<br>neuron %{text}",
        text=[[theme.plain(recording.neurons[n], 9) if n >= 0 else "" for n in r] for r in best],
        colorscale=[[(k + e) / len(palette), c] for k, c in enumerate(palette) for e in (0, 1)],
        zmin=-0.5,
        zmax=len(palette) - 0.5,
        meta=_pair_table(recording, {}, values),
        showscale=False,
        **written,
    )
    rows, columns = np.nonzero((best < 0) & ~np.eye(count, dtype=bool))
    for panel in (scores, winners):
        panel.add(
            x=columns,
            y=rows,
            mode="markers",
            marker={
                "symbol": "x-thin",
                "size": min(12, 150 / count),
                "line": {"color": theme.MUTED, "width": 1.5},
            },
            hovertemplate="No neuron separates this pair<extra></extra>",
        )
    # The colour bar stands between the panels, so the second one is labelled on its right.
    return grid.figure(coloraxis=_performance_colours(result, x=0.43)).update_layout(
        yaxis2_side="right"
    )


def _pair_panel(
    grid: Grid,
    row: int,
    column: int,
    recording: Recording,
    title: str,
    *,
    last: bool = False,
    first: bool = False,
) -> Panel:
    """Stimuli against stimuli. Only the `last` row and a `first` column carry labels."""
    count = len(recording.stimuli)
    ticks = {"ticks": "", "showline": False, **theme.label_ticks(recording.stimuli, most=10)}
    x_axis = {"range": [-0.5, count - 0.5], "showticklabels": last, **ticks}
    if last:
        x_axis["title"] = {"text": "Stimulus"}
    y_axis = {"range": [count - 0.5, -0.5], **ticks, **shared_labels(0 if first else column, title)}
    return grid.panel(row, column, x_axis, y_axis, square=True)


def _draw_pairs(
    panel: Panel, recording: Recording, values: FloatArray, hover: str, **trace: Any
) -> None:
    """A stimulus against itself stays blank."""
    names = [theme.plain(stimulus, 24) for stimulus in recording.stimuli]
    gap = 1 if len(names) <= 30 else 0
    if len(names) <= 30:
        trace["customdata"] = [[f"{a} against {b}" for b in names] for a in names]
    panel.add(
        type="heatmap",
        z=np.where(np.eye(len(names), dtype=bool), np.nan, values).astype(np.float32),
        xgap=gap,
        ygap=gap,
        hoverongaps=False,
        hovertemplate=(hover if gap else hover.partition("<br>")[2]) + "<extra></extra>",
        **trace,
    )


def _pair_table(recording: Recording, labels: Columns, values: Columns) -> Part:
    rows = {**labels, "stimulus": recording.stimuli}
    return cell_table(rows, {"other stimulus": recording.stimuli}, values)


def _performance_colours(result: LabeledLineResult, **bar: Any) -> dict[str, Any]:
    return {
        "colorscale": theme.PERFORMANCE_SCALE,
        "cmin": 0,
        "cmax": max(float(result.population_performance.max()), 1e-3),
        "colorbar": theme.colour_bar("Performance", **bar),
    }


def _beside(grid: Grid, row: int) -> dict[str, Any]:
    bottom, top = grid.row_span(row)
    return {"y": bottom, "yanchor": "bottom", "len": top - bottom}
