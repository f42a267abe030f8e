"""One's past runs and recordings."""

import time
from collections.abc import Sequence
from typing import Any

from dash import Input, Output, dcc, html

from subpop_core.base.wording import duration

from ..server.context import my_work
from ..workspace.snapshots import Run
from . import links, widgets
from .actions import action_button, delete_recording_button, delete_run_button
from .callbacks import callback
from .paging import page_of, pager
from .progress import state_badge
from .wording import for_page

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
        widgets.card(
            "Runs",
            html.Div(id="work-run-table"),
            tools=[pager("work", "runs", "Runs shown", len(runs), _ROWS_A_PAGE)],
        ),
        widgets.card(
            "Recordings",
            html.Div(id="work-recording-table"),
            tools=[pager("work", "recordings", "Recordings shown", len(recordings), _ROWS_A_PAGE)],
        ),
        dcc.Interval(id="work-timer", interval=2000, disabled=True),
        tools=tools,
    )


def run_table(runs: Sequence[Run], *, name_recordings: bool = True) -> Any:
    if not runs:
        return html.P("No runs yet.", className="muted")
    names = {info.id: info.name for info in my_work().recordings()} if name_recordings else {}

    def cells(run: Run) -> list[Any]:
        recording = dcc.Link(
            names.get(run.recording_id, "Damaged"), href=links.recording(run.recording_id)
        )
        stop = action_button("Cancel", "cancel", run.id, "quiet small")
        remove = delete_run_button(run, "quiet small danger")
        return [
            dcc.Link(run.name, href=links.run(run.id)),
            *([recording] if name_recordings else []),
            state_badge(run),
            _outcome(run),
            _ago(run.created),
            *([stop if run.active else remove] if name_recordings else []),
        ]

    header = ["Run", "Recording", "State", "Answer", "Started", "Action"]
    if not name_recordings:
        header = ["Run", "State", "Answer", "Started"]
    return widgets.table(header, map(cells, runs), "Runs")


@callback(
    Output("work-run-table", "children"),
    Output("work-timer", "disabled"),
    Input("work-runs", "value"),
    Input("work-timer", "n_intervals"),
)
def list_runs(first: int, _: int) -> Any:
    runs = page_of(my_work().runs(), first, _ROWS_A_PAGE)
    return run_table(runs), not any(run.active for run in runs)


@callback(Output("work-recording-table", "children"), Input("work-recordings", "value"))
def list_recordings(first: int) -> Any:
    rows = [
        [
            dcc.Link(info.name, href=links.recording(info.id)),
            info.summary,
            _ago(info.created),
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


def _outcome(run: Run) -> str:
    if run.state == "running" and run.progress:
        return f"{run.progress.fraction:.0%} done"
    if run.place:
        return f"Number {run.place} in the queue"
    return run.answer or for_page(run.error)


def _ago(moment: float) -> Any:
    seconds = time.time() - moment
    text = "just now" if seconds < 120 else f"{duration(seconds)} ago"
    return html.Span(text, className="one-line")
