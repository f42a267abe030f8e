"""Put a recording's own names on a figure: its stimulus column, and its events."""

import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
import plotly.graph_objects as go

from ..recording import Recording
from ..recording.naming import stimulus_title
from ..recording.trials import SOURCE_ZERO
from ..recording.window import Window
from . import theme

Draw = TypeVar("Draw", bound=Callable[..., go.Figure])

_STIMULUS = re.compile(r"^Stimulus|(?<=^True )stimulus|(?<=^Decoded )stimulus")
_TIME = re.compile(r"(Time|Centre of the window|Tested at|Learned at) \(s\)")
_WIDE, _NARROW = 0.6, 0.3  # shares of the figure, within which a longer title still fits
_MOST_EVENTS, _ROWS_OF_NAMES = 8, 3


def with_names(draw: Draw) -> Draw:
    """Make a figure's titles name the column and the event of its first argument, a recording."""

    @functools.wraps(draw)
    def drawn(recording: Recording, *args: Any, **kwargs: Any) -> go.Figure:
        figure = draw(recording, *args, **kwargs)
        column, event = (
            theme.plain(stimulus_title(recording), 30),
            theme.plain(recording.alignment, 20),
        )
        if not (column or event):
            return figure
        for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
            text, share = axis.title.text or "", np.ptp(axis.domain or (0, 1))
            if event and share > _NARROW and (time := _TIME.fullmatch(text)):
                axis.title.text = (
                    f"{time[1]} (s from {event})" if share > _WIDE else f"s from {event}"
                )
            elif column and text:
                axis.title.text = _STIMULUS.sub(lambda _: column, text)
        legend = figure.layout.legend.title
        if column and legend.text == "Stimulus":
            legend.text = column
        return figure

    return cast(Draw, drawn)


def event_marks(recording: Recording, shown: Window) -> dict[str, list[dict[str, Any]]]:
    """Return the `shapes` and `annotations` that mark the trials' events on a time axis.

    A line stands at an event's median time, and a band covers the middle 80% of its times.
    """
    spreads = {
        name: np.nanpercentile(times, [10, 50, 90])
        for name, times in recording.event_times.items()
        if name != SOURCE_ZERO and np.isfinite(times).any()
    }
    inside = [name for name, own in spreads.items() if shown[0] <= own[1] <= shown[1]]
    inside = sorted(inside[:_MOST_EVENTS], key=lambda name: spreads[name][1])
    shapes, annotations, length = [], [], shown[1] - shown[0]
    for place, name in enumerate(inside):
        early, median, late = spreads[name].tolist()
        tall = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        line = {"color": theme.MUTED, "width": 1, "dash": "dot"}
        shapes.append({"type": "line", "x0": median, "x1": median, "line": line, **tall})
        if late - early > length / 100:
            edges = {"x0": max(early, shown[0]), "x1": min(late, shown[1])}
            band = {"fillcolor": theme.NON_CODING, "opacity": 0.1, "line": {"width": 0}}
            shapes.append({"type": "rect", **edges, **band, **tall})
        annotations.append(
            {
                "text": theme.plain(name, 20),
                "x": median,
                "xanchor": "right" if median > shown[1] - 0.3 * length else "left",
                "y": 1,
                "yref": "paper",
                "yanchor": "bottom",
                "ax": 0,
                "ay": -2 - 13 * (place % _ROWS_OF_NAMES),  # neighbours take turns
                "arrowhead": 0,
                "arrowwidth": 0.6,
                "arrowcolor": theme.MUTED,
                "font": {"size": 11, "color": theme.MUTED},
            }
        )
    return {"shapes": shapes, "annotations": annotations}
