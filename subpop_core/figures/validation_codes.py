"""The codes side by side, how many neurons each takes, and what timing adds."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.errors import InputError
from ..base.wording import spoken_width
from ..recording import Recording
from ..searches.catalog import KINDS
from ..validation.codes import ENOUGH
from ..validation.results import CodeAccuracy, CodeComparison, RateOrTiming, Validation
from . import theme
from .panels import Grid, Panel
from .tables import accuracy_columns, table
from .validation import ACCURACY_AXIS, NO_FOLDS, chance_line, shaded, with_intervals

_MOST_ON_LINEAR_AXIS = 24
_ROUND_SIZES = [step * 10**power for power in range(5) for step in (1, 2, 5)]


def code_comparison(recording: Recording, validation: Validation) -> go.Figure:
    """Held-out accuracy of each code on the same folds, from the selected neurons and all."""
    _, codes = _codes(validation)
    names, everything = list(codes), [code.everything for code in codes.values()]
    selected = [code.selected for code in codes.values()]
    if validation.timing:
        names, everything = [*names, "Spike counts"], [*everything, validation.timing.counts]
    traces = [
        {
            "name": name,
            "x": [place + shift for place in range(len(accuracies))],
            **with_intervals(accuracies, colour),
            "mode": "markers+text",
            "text": [f"  {accuracy.value:.0%}  " for accuracy in accuracies],
            "textposition": "middle left" if shift < 0 else "middle right",
            "marker": {"color": colour, "symbol": symbol, "size": 11},
            "hovertemplate": f"{name}: %{{y:.0%}}<extra></extra>",
            "meta": table(
                {
                    "code": names[: len(accuracies)],
                    "neurons": name,
                    **accuracy_columns(accuracies),
                    "chance": validation.chance,
                }
            ),
        }
        for name, accuracies, shift, colour, symbol in (
            ("Selected in each fold", selected, -0.1, theme.SELECTED, "diamond"),
            ("All neurons", everything, 0.1, theme.ALL, "circle"),
        )
    ]
    return theme.figure(
        traces,
        height=320,
        xaxis={"title": {"text": "Code"}, "range": [-0.5, len(names) - 0.5]}
        | {"tickvals": list(range(len(names))), "tickangle": 0}
        | {"ticktext": [name.replace(" ", "<br>", 1) for name in names]},
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(validation.chance)],
    )


def rate_or_timing(recording: Recording, validation: Validation) -> go.Figure:
    """Held-out accuracy of all neurons, from their spike counts to the finest timing."""
    if (timing := validation.timing) is None:
        raise InputError(NO_FOLDS if validation.codes is None else "Validate this result again.")
    return timing_curve(timing, validation.chance)


def timing_curve(timing: RateOrTiming, chance: float) -> go.Figure:
    steps = np.log2(timing.bin_widths[0] / timing.bin_widths)
    names = ["Counts", *map(spoken_width, timing.bin_widths[1:])]
    curve = {
        **with_intervals(list(timing.accuracies), theme.ALL),
        "x": steps,
        "text": names,
        "mode": "lines+markers",
        "line": {"color": theme.ALL},
        "marker": {"size": 8},
        "hovertemplate": "%{text}: %{y:.0%}<extra></extra>",
    }
    counts = chance_line(timing.counts.value)
    counts["line"] |= {"color": theme.OTHER, "dash": "dash"}
    counts["label"] = {}
    return theme.figure(
        [curve],
        height=320,
        xaxis={"title": {"text": "Finest bins"}, "tickvals": steps, "ticktext": names},
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(chance), counts],
        meta=table(
            {
                "finest bins (s)": timing.bin_widths,
                **accuracy_columns(timing.accuracies),
                "chance": chance,
            }
        ),
    )


def accuracy_by_size(recording: Recording, validation: Validation) -> go.Figure:
    """Held-out accuracy against the number of neurons, taken best first and at random."""
    comparison, codes = _codes(validation)
    scale: dict[str, Any] = {"dtick": -(-recording.n_neurons // 8)}
    if recording.n_neurons > _MOST_ON_LINEAR_AXIS:
        scale = {"type": "log", "tickvals": _ROUND_SIZES}
    x_axis = {"title": {"text": "Neurons"}, **scale}
    grid = Grid(1, len(codes), 216, column_gap=0.04, top=56)
    ringed = next((code for code in codes.values() if code.needed is not None), None)
    for column, (title, code) in enumerate(codes.items()):
        unlabelled = {"title": None, "showticklabels": False} if column else {}
        panel = grid.panel(0, column, x_axis, ACCURACY_AXIS | unlabelled)
        panel.title(title)
        _draw_sizes(panel, comparison, code, in_legend=not column, names_ring=code is ringed)
        grid.traces[-1]["meta"] = table(
            {
                "code": title,
                "neurons": comparison.sizes,
                "accuracy, best first": code.best_first,
                "accuracy, random neurons": code.random_mean,
                "random, low": code.random_low,
                "random, high": code.random_high,
                "chance": validation.chance,
                f"first to reach {ENOUGH:.0%} of all": comparison.sizes == code.needed,
            }
        )
        panel.shape(**chance_line(validation.chance, xref=f"{panel.x} domain"))
    return grid.figure()


def _draw_sizes(
    panel: Panel,
    comparison: CodeComparison,
    code: CodeAccuracy,
    *,
    in_legend: bool,
    names_ring: bool,
) -> None:
    sizes, hover = comparison.sizes, "%{x} neurons: %{y:.0%}"
    panel.add(**shaded(sizes, code.random_low, code.random_high, theme.BAND))
    for name, accuracy, colour, dash in (
        ("Random neurons", code.random_mean, theme.OTHER, "dash"),
        ("Best first", code.best_first, theme.SELECTED, "solid"),
    ):
        panel.add(
            name=name,
            x=sizes,
            y=accuracy,
            mode="lines+markers",
            line={"color": colour, "dash": dash},
            marker={"size": 5},
            hovertemplate=hover,
            legendgroup=name,
            showlegend=in_legend,
        )
    if code.needed is not None:
        name = f"Reaches {ENOUGH:.0%} of all"
        panel.add(
            name=name,
            x=[code.needed],
            y=code.best_first[sizes == code.needed],
            mode="markers",
            marker={"symbol": "circle-open", "size": 15, "color": theme.INK, "line": {"width": 2}},
            hovertemplate=f"{hover}<extra></extra>",
            legendgroup=name,
            showlegend=names_ring,
        )


def _codes(validation: Validation) -> tuple[CodeComparison, dict[str, CodeAccuracy]]:
    """With each code under its title."""
    if validation.codes is None:
        raise InputError(NO_FOLDS)
    codes = validation.codes.by_code
    return validation.codes, {kind.title: codes[kind.code] for kind in KINDS if kind.code in codes}
