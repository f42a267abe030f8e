"""Groups of neurons side by side, and each neuron's information against what is known of it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..recording import Recording
from ..recording.columns import natural_key
from ..studies.groups.columns import Values, column_title, is_text, short_names
from ..studies.groups.results import GroupComparison
from ..studies.groups.sentences import shown_names
from ..studies.groups.traits import trait_columns
from . import theme
from .panels import Grid, page, shared_labels
from .tables import interval_columns, table
from .validation import ACCURACY_AXIS, chance_line, whiskers

GROUPS_SHOWN, COLUMNS_SHOWN = 8, 6
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "star", "cross")
_ACROSS = 3
_DODGE = 0.07  # octaves between the groups' marks, so that their whiskers do not hide each other


def accuracy_by_group(recording: Recording, result: GroupComparison, first: int = 0) -> go.Figure:
    """Held-out accuracy against the number of neurons, for eight groups from the `first` on."""
    groups, names = page(result.groups, first, GROUPS_SHOWN), shown_names(result)
    traces = []
    for place, group in enumerate(groups):
        colour, name = theme.stimulus_colour(place), theme.plain(names[group.name], 36)
        traces.append(
            {
                "name": f"{name} ({len(group.neurons):,})",
                "x": group.sizes * 2 ** (_DODGE * (place - (len(groups) - 1) / 2)),
                "y": group.accuracy,
                "error_y": whiskers(
                    group.accuracy - group.low, group.high - group.accuracy, colour, 0
                )
                | {"thickness": 1.2},
                "customdata": group.sizes,
                "mode": "lines+markers",
                "line": {"color": colour},
                "marker": {"symbol": _SYMBOLS[place], "size": 9},
                "hovertemplate": f"%{{customdata}} of {name}: %{{y:.0%}}<extra></extra>",
                "meta": table(
                    {
                        "group": group.name,
                        "neurons": group.sizes,
                        "accuracy": group.accuracy,
                        **interval_columns(group.low, group.high),
                        "chance": result.chance,
                    }
                ),
            }
        )
    ticks = [2**power for power in range(max(len(g.neurons) for g in groups).bit_length() + 1)]
    return theme.figure(
        traces,
        height=380,
        xaxis={"title": {"text": "Neurons"}, "type": "log", "tickvals": ticks},
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(result.chance)],
    )


def neuron_information(recording: Recording, result: GroupComparison, first: int = 0) -> go.Figure:
    """Each neuron's information against six of the columns, from the `first` on."""
    columns = page(list(trait_columns(recording).items()), first, COLUMNS_SHOWN)
    across = 2 if len(columns) in (2, 4) else min(len(columns), _ACROSS) or 1
    grid = Grid(math.ceil(len(columns) / across) or 1, across, 200, row_gap=76, column_gap=0.04)
    selected, top = np.isin(recording.neurons, result.selected), max(result.information.max(), 0.1)
    chosen = "Coding" if result.settings.selected == "coding" else "Selected"
    for place, (name, values) in enumerate(columns):
        x, axis = _positions(values)
        title = {"title": {"text": theme.plain(column_title(recording, name), 30)}}
        y_axis = shared_labels(place % across, "Information (bits)")
        y_axis["range"] = [-0.05 * top, 1.08 * top]
        panel = grid.panel(*divmod(place, across), title | axis, y_axis)
        for legend, which, marker in (
            ("The rest", ~selected, {"color": theme.NON_CODING, "symbol": "circle-open"}),
            (chosen, selected, {"color": theme.SELECTED, "symbol": "diamond", "opacity": 0.8}),
        ):
            shown = np.flatnonzero(which & np.isfinite(x))
            panel.add(
                name=legend,
                x=x[shown],
                y=result.information[shown],
                customdata=[(theme.plain(recording.neurons[n], 24), int(n)) for n in shown],
                mode="markers",
                marker=marker | {"size": 8 if recording.n_neurons < 200 else 5},
                hovertemplate="Neuron %{customdata[0]}: %{y:.2f} bits<extra></extra>",
                legendgroup=legend,
                showlegend=not place,
            )
    own = {
        "neuron": recording.neurons,
        chosen.lower(): selected,
        "information (bits)": result.information,
    }
    titles = [column_title(recording, name) for name, _ in columns]
    traits = {
        f"{title}, in the file" if title in own else title: list(values)
        for title, (_, values) in zip(titles, columns, strict=True)
    }
    return grid.figure(meta=table(own | traits))


def _positions(values: Values) -> tuple[np.ndarray, dict[str, Any]]:
    """Along the axis, and that axis. Neurons with the same text are spread a little."""
    if not is_text(values):
        return np.array(values, dtype=float), {}
    names: Sequence[str] = sorted({str(v) for v in values if v is not None}, key=natural_key)
    places = np.array([np.nan if value is None else names.index(value) for value in values])
    spread = 0.4 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
    ticks = theme.label_ticks(list(short_names(names).values()), most=8)
    return places + spread, ticks | {"range": [-0.5, len(names) - 0.5]}
