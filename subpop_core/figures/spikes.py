"""Drawing spike trains into a panel: as ticks, or as a density where ticks would run together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import FloatArray
from ..recording.counts import binned_trains
from ..recording.window import Window
from .panels import Panel
from .tables import Columns, cell_table, drawn, spike_table

_MOST_TICKS_A_ROW = 250
_MOST_TICKS = 15_000
_DENSITY_BINS = 160
_TICK_HOVER = "%{x:.4f} s<extra></extra>"


def time_axis(window: Window, **changes: Any) -> dict[str, Any]:
    return {"range": list(window), "title": {"text": "Time (s)"}, "nticks": 6, **changes}


def too_dense(trains: Sequence[FloatArray], panels: int = 1) -> bool:
    """Whether ticks would be illegible or slow, when these trains fill that many panels."""
    spikes = sum(map(len, trains))
    return spikes > min(_MOST_TICKS_A_ROW * len(trains), _MOST_TICKS * panels**0.5)


def draw_ticks(
    panel: Panel,
    trains: Sequence[FloatArray],
    rows: Sequence[float],
    colour: str,
    height: float = 0.8,
    *,
    labels: Columns,
    **trace: Any,
) -> None:
    """All ticks are one broken line, which a browser draws far faster than markers.

    `labels` name the trains in the figure's table.
    """
    times = np.concatenate([np.empty(0), *trains])
    centres = np.repeat(np.asarray(rows, dtype=np.float32), [len(train) for train in trains])
    ends = np.array([-height / 2, height / 2, np.nan], dtype=np.float32)
    panel.add(
        x=np.repeat(times, 3),
        y=(centres[:, None] + ends).ravel(),
        mode="lines",
        line={"color": colour, "width": 1.3 if len(times) < 60 * len(trains) else 0.8},
        hovertemplate=_TICK_HOVER,
        meta=spike_table(labels, map(len, trains)),
        **trace,
    )


def with_quick_ticks(figure: Any) -> dict[str, Any]:
    """The figure with each trace of ticks as one shape, for figures that follow a control.

    Plotly makes an element for every piece of a broken line. A shape is one element, and so
    several times quicker to redraw, but does not show a spike's time on hovering.
    """
    quick: dict[str, Any] = figure.to_dict()
    for trace, plain in zip(figure.data, quick["data"], strict=True):
        if trace.hovertemplate == _TICK_HOVER and len(trace.x):
            ticks = zip(
                trace.x[::3].tolist(), trace.y[::3].tolist(), trace.y[1::3].tolist(), strict=True
            )
            path = "".join(f"M{time:.6f},{low:.3f}V{high:.3f}" for time, low, high in ticks)
            shape = {"type": "path", "path": path, "line": plain["line"]}
            axes = {"xref": trace.xaxis, "yref": trace.yaxis}
            shapes = quick["layout"].setdefault("shapes", [])
            plain["meta"]["shape"] = len(shapes)  # where the table now finds the times
            shapes.append(shape | axes)
            plain.update(x=[trace.x[0]], y=[trace.y[0]], hoverinfo="skip", hovertemplate=None)
    return quick


def spike_rates(trains: Sequence[FloatArray], window: Window) -> FloatArray:
    """(trains, bins) rates in hertz."""
    joined = np.concatenate(trains), np.cumsum([0, *map(len, trains)])
    return binned_trains(joined, window, _DENSITY_BINS) * _DENSITY_BINS / (window[1] - window[0])


def draw_density(
    panel: Panel,
    rates: FloatArray,
    window: Window,
    colour: str,
    *,
    labels: Columns,
    first_row: float = 0,
    row_step: float = 1,
    darkest: float | None = None,
) -> None:
    """Rows of `spike_rates`, from white for silence to `colour` at the rate `darkest`."""
    width = (window[1] - window[0]) / _DENSITY_BINS
    centres = window[0] + width * (np.arange(_DENSITY_BINS) + 0.5)
    panel.add(
        type="heatmap",
        z=rates.astype(np.float32),
        x0=centres[0],
        dx=width,
        y0=first_row,
        dy=row_step,
        zmin=0,
        zmax=darkest or high_rate(rates),
        colorscale=[[0, "white"], [1, colour]],
        showscale=False,
        hovertemplate="%{z:.0f} Hz at %{x:.3f} s<extra></extra>",
        hoverongaps=False,
        meta=cell_table(labels, {"bin centre (s)": centres}, {"rate (Hz)": drawn("z")}),
    )


def high_rate(rates: FloatArray) -> float:
    """A rate that few bins pass, so that one burst does not wash out the rest."""
    return float(np.quantile(rates[rates > 0], 0.98)) if rates.any() else 1.0
