"""One's past runs and recordings."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html

from ..server.context import my_work
from . import links, widgets
from .actions import action_button, delete_recording_button
from .callbacks import callback
from .fields import choice_field, text_field
from .paging import page_of, page_options, pager
from .run_table import COLUMNS, RunRow, ago, run_action, run_rows

_NEWEST_FIRST = {"column": "Started", "downward": True}
_ROWS_A_PAGE = 25


def layout(query: dict[str, str]) -> Any:
    runs, recordings = my_work().runs(), my_work().recordings()
    damaged = _damaged_card()
    tools = [
        widgets.link_button("Simulate", links.page("/simulate")),
        widgets.link_button("Upload spikes", links.page("/import"), "primary"),
    ]
    if not (recordings or runs or damaged):
        text = "Nothing here yet. Recordings and runs are kept as soon as you make them."
        return widgets.page("My work", widgets.card(None, html.P(text)), tools=tools)
    if len(recordings) > 1:
        tools.insert(0, widgets.link_button("Join sessions", links.page("/join")))
    if sum(run.has_result for run in runs) > 1:
        tools.insert(0, widgets.link_button("Compare two runs", links.compare()))
    return widgets.page(
        "My work",
        damaged,
        _runs_card(len(runs)),
        widgets.card(
            "Recordings",
            html.Div(id="work-recording-table"),
            tools=[pager("work", "recordings", "Recordings shown", len(recordings), _ROWS_A_PAGE)],
        ),
        dcc.Interval(id="work-timer", interval=2000, disabled=True),
        tools=tools,
    )


def _runs_card(count: int) -> Any:
    headings = [
        html.Th(
            widgets.button(name, {"runs-by": name}, "quiet small"),
            id={"runs-heading": name},
            scope="col",
        )
        for name in COLUMNS
    ]
    head = html.Thead(html.Tr([*headings, html.Th("Action", scope="col")]))
    table = html.Div(
        html.Table([head, html.Tbody(id="work-run-table")]),
        className="table sortable",
        role="region",
        tabIndex=0,
        **widgets.aria(label="Runs"),
    )
    return widgets.card(
        "Runs",
        html.Div(table, className="runs"),
        dcc.Store(id="work-order", data=_NEWEST_FIRST),
        note="Accuracy is on held-out trials. Choose a heading to sort by it.",
        tools=[
            text_field("work", "filter", "Filter", placeholder="Name or verdict"),
            choice_field("work", "group", "Group", {"": "No", "recording": "By recording"}, ""),
            pager("work", "runs", "Runs shown", count, _ROWS_A_PAGE),
        ],
    )


@callback(
    Output("work-order", "data"),
    Input({"runs-by": ALL}, "n_clicks"),
    State("work-order", "data"),
    prevent_initial_call=True,
)
def sort(clicks: list[int | None], order: dict[str, Any]) -> dict[str, Any]:
    if not any(clicks):
        return order
    name = ctx.triggered_id["runs-by"]
    downward = not order["downward"] if name == order["column"] else COLUMNS[name].downward
    return {"column": name, "downward": downward}


@callback(
    Output("work-run-table", "children"),
    Output("work-runs", "options"),
    Output({"runs-heading": ALL}, "aria-sort"),
    Output("work-timer", "disabled"),
    Input("work-runs", "value"),
    Input("work-filter", "value"),
    Input("work-group", "value"),
    Input("work-order", "data"),
    Input("work-timer", "n_intervals"),
)
def list_runs(first: int, typed: str | None, group: str, order: dict[str, Any], _: int) -> Any:
    everything = run_rows(my_work().runs())
    rows = _sorted([row for row in everything if _matches(row, typed or "")], **order)
    if group:  # the groups follow the order of their first rows
        place = {key: k for k, key in enumerate(dict.fromkeys(r.run.recording_id for r in rows))}
        rows.sort(key=lambda row: place[row.run.recording_id])
    body = _body(page_of(rows, first, _ROWS_A_PAGE), bool(group))
    nothing = html.Td("No run matches." if everything else "No runs yet.", colSpan=len(COLUMNS) + 1)
    direction = "descending" if order["downward"] else "ascending"
    return (
        body or html.Tr(nothing),
        page_options(len(rows) or 1, _ROWS_A_PAGE),
        [direction if name == order["column"] else "none" for name in COLUMNS],
        not any(row.busy for row in everything),
    )


def _matches(row: RunRow, typed: str) -> bool:
    text = " ".join((row.run.name, row.recording_name, row.outcome.verdict, row.window)).casefold()
    return all(
        re.search(rf"(?<![a-z]){re.escape(word)}", text) for word in typed.casefold().split()
    )


def _sorted(rows: list[RunRow], column: str, downward: bool) -> list[RunRow]:
    key = COLUMNS[column].key
    filled = sorted((row for row in rows if key(row) is not None), key=key, reverse=downward)
    return filled + [row for row in rows if key(row) is None]


def _body(rows: Sequence[RunRow], grouped: bool) -> list[Any]:
    lines = []
    for _, (*own,) in groupby(rows, lambda row: row.run.recording_id):
        if grouped:
            info = own[0].recording
            title = [COLUMNS["Recording"].cell(own[0]), f": {info.summary}" if info else ""]
            lines.append(html.Tr(html.Th(title, colSpan=len(COLUMNS) + 1, scope="rowgroup")))
        for row in own:
            cells = [*(column.cell(row) for column in COLUMNS.values()), run_action(row.run)]
            lines.append(html.Tr([html.Td(cell) for cell in cells]))
    return lines


@callback(Output("work-recording-table", "children"), Input("work-recordings", "value"))
def list_recordings(first: int) -> Any:
    rows = [
        [
            dcc.Link(info.name, href=links.recording(info.id)),
            info.summary,
            ago(info.created),
            delete_recording_button(info, "quiet small danger"),
        ]
        for info in page_of(my_work().recordings(), first, _ROWS_A_PAGE)
    ]
    return widgets.table(["Recording", "Contents", "Added", "Action"], rows, "Recordings")


def _damaged_card() -> Any:
    ask = "Delete what is left of it, with any runs on it? This cannot be undone."
    rows = [
        [
            item.noun.capitalize(),
            item.problem,
            action_button("Delete", f"delete-{item.noun}", item.id, "quiet small danger", ask),
        ]
        for item in my_work().damaged()
    ]
    table = widgets.table(["Item", "Problem", "Action"], rows, "Damaged items")
    return widgets.card("Damaged", table) if rows else None
