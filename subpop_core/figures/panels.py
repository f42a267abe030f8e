"""Figures of several panels. `plotly.subplots` takes longer than a control may wait."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import plotly.graph_objects as go

from ..base.checks import check_count
from . import theme

Item = TypeVar("Item")


@dataclass(frozen=True)
class Panel:
    """One pair of axes, named `x` and `y` as traces refer to them."""

    grid: "Grid"
    x: str
    y: str

    def add(self, **trace: Any) -> None:
        self.grid.traces.append(
            {"type": "scatter", "showlegend": False, "xaxis": self.x, "yaxis": self.y, **trace}
        )

    def shape(self, **shape: Any) -> None:
        self.grid.shapes.append({"xref": self.x, "yref": self.y, **shape})

    def outline(self, boxes: Iterable[Sequence[float]], colour: str, width: float) -> None:
        """Outline boxes given as (left, right, bottom, top)."""
        path = "".join(f"M{x0},{y0}H{x1}V{y1}H{x0}Z" for x0, x1, y0, y1 in boxes)
        self.shape(type="path", path=path, line={"color": colour, "width": width})

    def band(self, low: float, high: float, colour: str = theme.WASH) -> None:
        """Shade the full width between two heights."""
        self.shape(
            type="rect",
            xref=f"{self.x} domain",
            x0=0,
            x1=1,
            y0=low,
            y1=high,
            fillcolor=colour,
            line={"width": 0},
            layer="below",
        )

    def title(self, text: str, colour: str = theme.INK) -> None:
        self.grid.annotations.append(
            {
                "text": text,
                "font": {"color": colour},
                "xref": f"{self.x} domain",
                "yref": f"{self.y} domain",
                "x": 0.5,
                "y": 1,
                "xanchor": "center",
                "yanchor": "bottom",
                "yshift": 3,
                "showarrow": False,
            }
        )


class Grid:
    """Rows of `row_height` pixels, and columns as many as `columns` or as wide as its entries."""

    def __init__(
        self,
        rows: int,
        columns: int | Sequence[float],
        row_height: float,
        *,
        row_gap: int = 44,
        column_gap: float = 0.025,
        top: int = 32,
        bottom: int = 48,
    ) -> None:
        widths = [1.0] * columns if isinstance(columns, int) else list(columns)
        scale = (1 - column_gap * (len(widths) - 1)) / sum(widths)
        lefts = [scale * sum(widths[:c]) + column_gap * c for c in range(len(widths))]
        self._spans = [
            [left, min(left + scale * width, 1)] for left, width in zip(lefts, widths, strict=True)
        ]
        self._row_height, self._pitch = row_height, row_height + row_gap
        self._height = rows * self._pitch - row_gap
        self._margin = {"t": top, "b": bottom}
        self._axes: dict[str, Any] = {}
        self.traces: list[dict[str, Any]] = []
        self.shapes: list[dict[str, Any]] = []
        self.annotations: list[dict[str, Any]] = []

    def panel(
        self, row: int, column: int, x: dict[str, Any], y: dict[str, Any], *, square: bool = False
    ) -> Panel:
        """Add a panel with these axis settings. Rows count from the top."""
        number = len(self._axes) // 2 + 1
        suffix = str(number) if number > 1 else ""
        x = {"anchor": f"y{suffix}", "domain": self._spans[column], **x}
        y = {"anchor": f"x{suffix}", "domain": self.row_span(row), **y}
        if square:
            x |= {"constrain": "domain"}
            y |= {"constrain": "domain", "scaleanchor": f"x{suffix}"}
        self._axes |= {f"xaxis{suffix}": x, f"yaxis{suffix}": y}
        return Panel(self, f"x{suffix}", f"y{suffix}")

    def row_span(self, row: int) -> list[float]:
        """Bottom and top of a row, as fractions of the plotting area."""
        top = 1 - row * self._pitch / self._height
        return [max(top - self._row_height / self._height, 0), top]

    def figure(self, **layout: Any) -> go.Figure:
        return theme.figure(
            self.traces,
            height=round(self._height + self._margin["t"] + self._margin["b"]),
            margin=self._margin,
            shapes=self.shapes,
            annotations=self.annotations,
            **self._axes,
            **layout,
        )


def shared_labels(column: int, title: str) -> dict[str, Any]:
    """Settings for a vertical axis that columns share: only the first one labels it."""
    return {"showticklabels": False} if column else {"title": {"text": title}}


def page(items: Sequence[Item], first: int, most: int) -> Sequence[Item]:
    """Those that one figure shows, from the position `first` on."""
    check_count("first", first, 0, max(len(items) - 1, 0))
    return items[first : first + most]
