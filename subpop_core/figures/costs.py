"""The cost of each search against the number of neurons."""

import numpy as np
import plotly.graph_objects as go

from ..searches.summed.costs import SearchCosts, brute_force_sets, gradient_sets
from . import theme
from .comparison import ALGORITHM_STYLES
from .panels import Grid
from .tables import drawn, table


def search_costs(costs: SearchCosts, marked: int) -> go.Figure:
    """Annealing's curves are means over its seeds. A line stands at `marked` neurons."""
    sizes = costs.settings.sizes
    grid = Grid(1, 1, 330, top=40)
    panel = grid.panel(
        0,
        0,
        {"title": {"text": "Neurons recorded"}, "tickvals": sizes},
        {
            "title": {"text": "Sets (log scale)"},
            "type": "log",
            "dtick": 1,
            "exponentformat": "power",
            "showgrid": True,
        },
    )
    for name, counts, style, dash in (
        ("Brute force", [brute_force_sets(n) for n in sizes], "brute-force", "solid"),
        ("Annealing: steps", costs.steps.mean(axis=1), "annealing", "dot"),
        ("Annealing: distinct sets", costs.evaluated.mean(axis=1), "annealing", "solid"),
        ("Bottom-up or top-down", [gradient_sets(n) for n in sizes], "bottom-up", "solid"),
    ):
        colour, symbol = ALGORITHM_STYLES[style]
        panel.add(
            x=sizes,
            y=np.asarray(counts, dtype=float),
            mode="lines" if dash == "dot" else "lines+markers",
            line={"color": colour, "width": 2, "dash": dash},
            marker={"symbol": symbol, "size": 8},
            hovertemplate=f"{name}<br>%{{y:,.0f}} for %{{x}} neurons<extra></extra>",
            name=name,
            meta=table({"search": name, "neurons recorded": sizes, "sets": drawn("y")}),
            showlegend=True,
        )
    line = {"color": theme.SELECTED, "width": 2}
    panel.shape(
        type="line", x0=marked, x1=marked, yref="y domain", y0=0, y1=1, line=line, opacity=0.5
    )
    return grid.figure()
