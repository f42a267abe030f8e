"""The editable neuron × stimulus grid of labeled-line responses."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, dcc, html

from subpop_core import InputError
from subpop_core.base.checks import check_count
from subpop_core.simulation.settings import LabeledLine

from .. import widgets

CELLS = {"line": ALL, "column": ALL}
_JITTER = -1  # the column that holds a neuron's own jitter
_MOST_CELLS = 600

Cells = dict[tuple[int, int], Any]


def cells_of(lines: Sequence[LabeledLine]) -> Cells:
    cells: Cells = {}
    for row, line in enumerate(lines):
        cells |= {(row, column): number for column, number in enumerate(line.responses)}
        cells[row, _JITTER] = None if line.jitter is None else milliseconds(line.jitter)
    return cells


def typed_cells(ids: list[dict[str, int]], values: list[Any]) -> Cells:
    return {(i["line"], i["column"]): value for i, value in zip(ids, values, strict=True)}


def lines_from(cells: Cells, count: Any, stimuli: Any) -> list[LabeledLine]:
    """An empty cell is 0. A new neuron starts by responding to one stimulus."""
    check_count("stimuli", stimuli, 2, 1000)
    check_count("lines", count)
    if count * stimuli > _MOST_CELLS:
        raise InputError(
            f"The grid holds {_MOST_CELLS} cells: {_MOST_CELLS // stimuli} neurons at {stimuli} "
            "stimuli.",
            "lines",
        )
    lines = []
    for row in range(count):
        responses = [cells.get((row, s), int(s == row % stimuli)) or 0 for s in range(stimuli)]
        jitter = cells.get((row, _JITTER))
        lines.append(LabeledLine(tuple(responses), None if jitter is None else jitter / 1000))
    return lines


def grid(lines: Sequence[LabeledLine]) -> Any:
    if not lines:
        return None
    cells, stimuli = cells_of(lines), range(len(lines[0].responses))
    rows = [
        [row + 1, *(_cell(row, column, cells[row, column]) for column in (*stimuli, _JITTER))]
        for row in range(len(lines))
    ]
    header = ["Line", *(f"S{s + 1}" for s in stimuli), "Jitter (ms)"]
    return [
        widgets.table(header, rows, "Responses of the labeled lines"),
        html.P(
            "One row per neuron and one column per stimulus. 0 fires at random; stimuli with the "
            "same number get the same response. An empty jitter is the common one.",
            className="hint",
        ),
    ]


def milliseconds(seconds: float) -> float:
    return round(seconds * 1000, 9)


def _cell(row: int, column: int, value: Any) -> html.Label:
    what = "jitter" if column == _JITTER else f"stimulus {column + 1}"
    box = dcc.Input(id={"line": row, "column": column}, type="number", value=value)
    return html.Label([html.Span(f"Line {row + 1}, {what}", className="visually-hidden"), box])
