"""One look for every figure. The colours are safe for colour-blind readers."""

import html
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

import plotly.graph_objects as go

INK, MUTED, WASH = "#1b2733", "#55636f", "#f1f4f7"
SELECTED, OTHER, ALL = "#c2500a", "#0072b2", INK
CODING, NON_CODING = "#00845f", "#7b8794"
BAND, NULL_BAND = "rgba(0, 114, 178, 0.13)", "rgba(123, 135, 148, 0.22)"  # behind a curve; shuffles
DISTANCE_SCALE, PERFORMANCE_SCALE = "Viridis", "YlGnBu"

# Paul Tol's muted scheme, darkest first.
_STIMULI = ("#332288", "#2f9985", "#aa4499", "#8a8a2a", "#882255", "#4aa5d1", "#117733", "#cc6677")

_AXIS = {
    "showgrid": False,
    "zeroline": False,
    "showline": True,
    "linecolor": "#aab4be",
    "gridcolor": WASH,
    "ticks": "outside",
    "ticklen": 4,
    "ticklabelstandoff": 3,
    "tickcolor": "#aab4be",
    "automargin": True,
    "autotickangles": [0, 90],
    "title": {"standoff": 8, "font": {"size": 13}},
}
_TEMPLATE = {
    "layout": {
        "font": {
            "family": '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Arial, sans-serif',
            "size": 13,
            "color": INK,
        },
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": [SELECTED, OTHER, ALL, CODING, NON_CODING],
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": MUTED, "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "yref": "container"},
        "margin": {"l": 56, "r": 16, "t": 32, "b": 48},
    }
}


def figure(traces: Sequence[Any], *, height: int = 360, **layout: Any) -> go.Figure:
    """A figure in our look. Traces given as dictionaries of numpy arrays are the quickest."""
    return go.Figure(list(traces), {"template": _TEMPLATE, "height": height, **layout})


def stimulus_colour(position: int) -> str:
    return _STIMULI[position % len(_STIMULI)]


def plain(label: str, most: int | None = None) -> str:
    """A user's label, cut to `most` characters, in which plotly sees no tag, formula or field."""
    if most and len(label) > most:
        label = f"{label[: (most - 1) // 2]}…{label[len(label) - most // 2 :]}"
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def label_ticks(
    labels: Sequence[str], positions: Iterable[float] | None = None, most: int = 24
) -> dict[str, Any]:
    """Axis settings that name positions 0, 1, … by users' labels, thinned to about `most`."""
    places = list(range(len(labels)) if positions is None else positions)
    step = -(-len(labels) // most) or 1
    return {
        "tickmode": "array",
        "ticklabeloverflow": "allow",
        "tickvals": places[::step],
        "ticktext": [plain(label, 16) for label in labels[::step]],
    }


def of_neurons(neurons: Sequence[str]) -> dict[str, Any]:
    """Settings for an axis whose positions 0, 1, … are these neurons, so that a page can open the
    one that is clicked. An axis has no other place for a value of our own.
    """
    return {"uirevision": ",".join(["neurons", *(quote(neuron, safe="") for neuron in neurons)])}


def colour_bar(title: str, **changes: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "side": "right", "font": {"size": 13}},
        "thickness": 12,
        "outlinewidth": 0,
        "ypad": 0,
        **changes,
    }
