"""The neurons' table: sorted by a click on a heading, shown a page at a time, saved whole."""

import math
import re
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from subpop_core import Recording
from subpop_core.base.spreadsheet import spreadsheet_csv
from subpop_core.validation.neuron_table import Cell, neuron_rows
from subpop_core.validation.results import Validation

from ...report.validation import shown_cell
from .. import widgets
from ..callbacks import callback
from ..paging import page_of, pager
from ..run.downloads import file_stem
from ..run.shown import RUN_ID, load, validation_of

_ROWS_SHOWN = 50
_SELECTED = 1
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_FIRST_ORDER = {"column": _SELECTED, "descending": True}
_NOTE = (
    "Choose a heading to sort by it. The corrected p-value is from shuffled labels, and allows for "
    "all neurons. Coupling is the correlation with all other neurons' summed rate."
)


def neuron_card(recording: Recording, validation: Validation) -> Any:
    header, *rows = neuron_rows(recording, validation)
    headings = [
        html.Th(
            widgets.button(str(title), {"sort": column}, "quiet small"),
            id={"heading": column},
            scope="col",
            **widgets.aria(sort=_direction(column, _FIRST_ORDER)),
        )
        for column, title in enumerate(header)
    ]
    body = html.Tbody(_body(rows, _FIRST_ORDER, 0), id="neuron-rows")
    table = html.Div(
        html.Table([html.Thead(html.Tr(headings)), body]),
        className="table sortable",
        role="region",
        tabIndex=0,
        **widgets.aria(label="Neurons"),
    )
    tools = [
        pager("neuron", "page", "Rows shown", len(rows), _ROWS_SHOWN),
        widgets.button("Table as CSV", "neuron-csv"),
    ]
    stores = [dcc.Store(id="neuron-order", data=_FIRST_ORDER), dcc.Download(id="neuron-download")]
    return widgets.card("The neurons", table, *stores, note=_NOTE, tools=tools)


@callback(
    Output("neuron-rows", "children"),
    Output("neuron-order", "data"),
    Output("neuron-page", "value"),
    Output({"heading": ALL}, "aria-sort"),
    Input({"sort": ALL}, "n_clicks"),
    Input("neuron-page", "value"),
    State("neuron-order", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def sort(clicks: list[int | None], first: int | None, order: dict[str, Any], run_id: str) -> Any:
    if isinstance(ctx.triggered_id, dict) and any(clicks):
        column, first = ctx.triggered_id["sort"], 0
        # Names read upward and figures downward, until the second click.
        descending = not order["descending"] if column == order["column"] else column > 0
        order = {"column": column, "descending": descending}
    directions = [_direction(column, order) for column in range(len(clicks))]
    return _body(_rows(run_id)[1:], order, first), order, first, directions


@callback(
    Output("neuron-download", "data"),
    Input("neuron-csv", "n_clicks"),
    RUN_ID,
    prevent_initial_call=True,
)
def download(clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    table = spreadsheet_csv(_rows(run_id)).encode("utf-8-sig")
    return dcc.send_bytes(table, f"{file_stem(run_id)}-neurons.csv", "text/csv")


def _rows(run_id: str) -> list[list[Cell]]:
    return neuron_rows(load(run_id)[0], validation_of(run_id))


def _body(rows: list[list[Cell]], order: dict[str, Any], first: int | None) -> list[Any]:
    """Empty cells come last in either direction."""
    column = order["column"]
    filled = [row for row in rows if row[column] not in (None, "")]
    filled.sort(key=lambda row: _natural(row[column]), reverse=order["descending"])
    ordered = filled + [row for row in rows if row[column] in (None, "")]
    return [
        html.Tr(
            [html.Td(shown_cell(cell)) for cell in row],
            className="selected" if row[_SELECTED] == "yes" else None,
        )
        for row in page_of(ordered, first, _ROWS_SHOWN)
    ]


def _natural(cell: Cell) -> tuple[float, list[str]]:
    """Numbers by value, also as labels, and then text with "u9" before "u10"."""
    if not isinstance(cell, str):
        return cell or 0.0, []
    if _NUMBER.fullmatch(cell):
        return float(cell), []
    parts = re.split(r"(\d+)", cell.casefold())
    return math.inf, [part.zfill(24) if part.isdecimal() else part for part in parts]


def _direction(column: int, order: dict[str, Any]) -> str:
    if column != order["column"]:
        return "none"
    return "descending" if order["descending"] else "ascending"
