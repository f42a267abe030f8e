"""The neurons' table: strongest first, sorted and filtered at will, and saved whole."""

import math
import re
from collections.abc import Sequence
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from subpop_core import CodingResult, Recording
from subpop_core.base.spreadsheet import spreadsheet_csv
from subpop_core.validation.neuron_table import Cell, neuron_rows
from subpop_core.validation.results import Validation

from ...report.validation import shown_cell
from ...server.context import my_work
from .. import links, widgets
from ..callbacks import callback
from ..fields import text_field
from ..paging import page_of, pager
from ..run.downloads import file_stem
from ..run.shown import RUN_ID, coding_of, load, validation_of

_ROWS_SHOWN = 15
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_STRENGTHS = ("Effect size", "Performance alone", "Rate (Hz)", "Neuron")
_EXPLAINED = {
    "Effect size": "Effect size is the share of a neuron's variance that the stimulus explains.",
    "q-value": "The q-value is the lowest false discovery rate at which it would count as coding.",
    "Population coupling": "Coupling is the correlation with all other neurons' summed rate.",
}


def neuron_card(
    recording: Recording, validation: Validation, coding: CodingResult | None = None
) -> Any:
    header, *rows = _varying(neuron_rows(recording, validation, coding))
    strength = next(name for name in _STRENGTHS if name in header)
    order = {"column": header.index(strength), "descending": True, "coding": coding is not None}
    headings = [
        html.Th(
            widgets.button(str(title), {"sort": column}, "quiet small"),
            id={"heading": column},
            scope="col",
            **widgets.aria(sort=_direction(column, order)),
        )
        for column, title in enumerate(header)
    ]
    table = html.Div(
        html.Table([html.Thead(html.Tr(headings)), html.Tbody(id="neuron-rows")]),
        className="table sortable",
        role="region",
        tabIndex=0,
        **widgets.aria(label="Neurons"),
    )
    tools = [
        text_field("neuron", "filter", "Only rows with", placeholder="Any text", debounce=0.3),
        pager("neuron", "page", "Rows shown", len(rows), _ROWS_SHOWN),
        widgets.button("Table as CSV", "neuron-csv"),
    ]
    stores = [dcc.Store(id="neuron-order", data=order), dcc.Download(id="neuron-download")]
    note = " ".join(["Click a neuron to see it.", *(_EXPLAINED.get(str(t), "") for t in header)])
    return widgets.card("The neurons", table, *stores, note=widgets.brief(note), tools=tools)


@callback(
    Output("neuron-rows", "children"),
    Output("neuron-order", "data"),
    Output("neuron-page", "value"),
    Output({"heading": ALL}, "aria-sort"),
    Input({"sort": ALL}, "n_clicks"),
    Input("neuron-page", "value"),
    Input("neuron-filter", "value"),
    State("neuron-order", "data"),
    RUN_ID,
)
def show_rows(
    clicks: list[int | None],
    first: int | None,
    text: str | None,
    order: dict[str, Any],
    run_id: str,
) -> Any:
    if isinstance(ctx.triggered_id, dict) and any(clicks):
        column = ctx.triggered_id["sort"]
        # Names read upward and figures downward, until the second click.
        descending = not order["descending"] if column == order["column"] else column > 0
        order = order | {"column": column, "descending": descending}
    first = first if ctx.triggered_id == "neuron-page" else 0
    words = (text or "").casefold().split()
    rows = [
        row
        for row in _varying(_rows(run_id, order["coding"]))[1:]
        if all(any(word in c.casefold() for c in row if isinstance(c, str)) for word in words)
    ]
    directions = [_direction(column, order) for column in range(len(clicks))]
    return (
        _body(page_of(_ordered(rows, order), first, _ROWS_SHOWN), run_id),
        order,
        first,
        directions,
    )


@callback(
    Output("neuron-download", "data"),
    Input("neuron-csv", "n_clicks"),
    RUN_ID,
    prevent_initial_call=True,
)
def download(clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    table = spreadsheet_csv(_rows(run_id, True)).encode("utf-8-sig")
    return dcc.send_bytes(table, f"{file_stem(run_id)}-neurons.csv", "text/csv")


def _rows(run_id: str, with_coding: bool) -> list[list[Cell]]:
    coding = coding_of(run_id) if with_coding else None
    return neuron_rows(load(run_id)[0], validation_of(run_id), coding)


def _varying(table: list[list[Cell]]) -> list[list[Cell]]:
    """Without the columns that are the same for all of several neurons."""
    kept = [
        column for column in zip(*table, strict=True) if len(table) == 2 or len({*column[1:]}) > 1
    ]
    return [list(row) for row in zip(*kept, strict=True)]


def _ordered(rows: list[list[Cell]], order: dict[str, Any]) -> list[list[Cell]]:
    """Empty cells come last in either direction."""
    column = order["column"]
    filled = [row for row in rows if row[column] not in (None, "")]
    filled.sort(key=lambda row: _natural(row[column]), reverse=order["descending"])
    return filled + [row for row in rows if row[column] in (None, "")]


def _body(rows: Sequence[list[Cell]], run_id: str) -> list[Any]:
    key, selected = (
        my_work().run(run_id).recording_key,
        validation_of(run_id).settings.neurons,
    )
    return [
        html.Tr(
            [
                html.Td(dcc.Link(neuron, href=links.neuron(key, str(neuron), run=run_id))),
                *(html.Td(shown_cell(cell)) for cell in cells),
            ],
            className="selected" if neuron in selected else None,
        )
        for neuron, *cells in rows
    ] or [html.Tr(html.Td("No neuron matches.", colSpan=99))]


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
