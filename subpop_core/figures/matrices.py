"""Trial-by-trial distance matrices, with the trials grouped by stimulus."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray
from ..base.wording import score
from ..distances.api import distance_matrix
from ..distances.catalog import parse_distance
from ..distances.performance import performance
from ..recording import Recording
from . import theme
from .groups import Group, divide, in_order
from .panels import Grid, Panel, shared_labels
from .tables import Columns, cell_table, drawn, pool_name, trial_columns
from .trials import TrialOrder, by_stimulus

_MOST_TRIALS = 400
_MOST_NANOSECONDS = 2e9


def distances(
    recording: Recording, neurons: Iterable[str] | None = None, *, distance: str = "spike"
) -> go.Figure:
    """The distance matrix of these neurons' pooled trains, with its performance."""
    group = Group("Pooled", in_order(recording, neurons), theme.INK)
    return _matrices(recording, [group], distance, 300)


def group_distances(
    recording: Recording, selected: Iterable[str], *, distance: str = "spike"
) -> go.Figure:
    """The distance matrices of the selected, the other and all neurons, on one colour scale."""
    return _matrices(recording, divide(recording, selected), distance, 290)


def affordable_trials(
    recording: Recording, sets: Sequence[Sequence[str]], distance: str, most: int = _MOST_TRIALS
) -> TrialOrder:
    """As many trials as can be drawn, and their matrices computed, while a person waits."""
    cost = parse_distance(distance).definition.nanoseconds
    counts = [recording.spike_counts[recording.neuron_indices(s)].sum(axis=0) for s in sets]
    while True:
        order = by_stimulus(recording, most)
        trials = order.trials
        total = sum(cost(float(count[trials].sum()), len(trials)) for count in counts)
        if total <= _MOST_NANOSECONDS or most <= 2 * len(recording.stimuli):
            return order
        most = min(most, len(trials)) // 2


def ordered_matrix(order: TrialOrder, neurons: Sequence[str], distance: str) -> FloatArray:
    shown = order.recording.select(neurons).select_trials(order.trials)
    return distance_matrix(shown, distance=distance)


def draw_matrix(
    panel: Panel, order: TrialOrder, matrix: FloatArray, distance: str, labels: Columns
) -> None:
    """Cell (x, y) compares the trials `order.trials[x]` and `order.trials[y]`.

    `labels` name the neurons in the figure's table.
    """
    rows, columns = (trial_columns(order.recording, order.trials, p) for p in ("", "other "))
    title = parse_distance(distance).definition.title
    panel.add(
        type="heatmap",
        z=matrix.astype(np.float32),
        hovertemplate="Distance %{z:.3f}<extra></extra>",
        coloraxis="coloraxis",
        meta=cell_table({**labels, **rows}, columns, {title: drawn("z")}),
    )
    blocks = pairwise((order.edges - 0.5).tolist())
    panel.outline([(low, high, low, high) for low, high in blocks], "white", 1)


def distance_colours(distance: str, matrices: Sequence[FloatArray], **bar: Any) -> dict[str, Any]:
    """One colour axis for these matrices.

    It spans the distances between different trials. Real ones lie close together, and the
    diagonal's zeros would take up most of the scale.
    """
    title = parse_distance(distance).definition.title
    values = np.concatenate([m[np.triu_indices(len(m), 1)] for m in matrices])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return {
        "colorscale": theme.DISTANCE_SCALE,
        "cmin": low if low < high else 0,
        "cmax": high or 1,
        "colorbar": theme.colour_bar(title, **bar),
    }


def _matrices(recording: Recording, groups: list[Group], distance: str, size: int) -> go.Figure:
    order = affordable_trials(recording, [group.neurons for group in groups], distance)
    grid = Grid(1, len(groups), size, top=46, bottom=52)
    title = order.caption("Trials, by stimulus")
    matrices = [ordered_matrix(order, group.neurons, distance) for group in groups]
    for column, (group, matrix) in enumerate(zip(groups, matrices, strict=True)):
        x_axis = order.stimulus_axis(12, title={"text": title})
        y_axis = order.downward_axis(12, **shared_labels(column, title))
        panel = grid.panel(0, column, x_axis, y_axis, square=True)
        labels = {"group": group.name, "neurons": pool_name(group.neurons)}
        draw_matrix(panel, order, matrix, distance, labels)
        panel.title(group.title + _performance_line(order, matrix), group.colour)
    return grid.figure(coloraxis=distance_colours(distance, matrices))


def _performance_line(order: TrialOrder, matrix: FloatArray) -> str:
    """Nothing for a part of the trials, whose performance would contradict the search's."""
    recording = order.recording
    partial = len(order.trials) < recording.n_trials
    if partial or len(recording.stimuli) < 2 or recording.repetitions.min() < 2:
        return ""
    return f"<br>performance {score(performance(matrix, recording.trial_stimuli[order.trials]))}"
