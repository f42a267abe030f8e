"""A run's page, whatever its state."""

from typing import Any

from dash import Output, State, dcc, html, no_update, remount

from subpop_core.analyses import analysis_of

from ...server.context import my_work
from ...workspace.snapshots import Run
from .. import links, widgets
from ..actions import action_button, delete_run_button, rename_menu
from ..callbacks import callback
from ..progress import poll_again, poll_inputs, poller, run_progress
from ..wording import for_page
from .downloads import download_menu
from .result import result_cards


def layout(query: dict[str, str]) -> Any:
    run = my_work().run(query["id"])
    tab = query.get("tab")
    if run.parent:  # a check is shown on the page of the run that it checks
        run = my_work().run(run.parent)
    view = html.Div(_view(run, tab), id="run-view")
    return html.Div([dcc.Store(id="run-id", data=run.id), view])


@callback(
    Output("run-progress", "children"),
    Output("run-view", "children"),
    *poll_inputs("run-poll"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def follow(_: int, __: int, run_id: str) -> Any:
    run = my_work().run(run_id)
    if not run.active:
        return no_update, remount(_view(run))
    poll_again("run-poll")
    return run_progress(run), no_update


def _view(run: Run, tab: str | None = None) -> Any:
    info = my_work().recording_info(run.recording_key)
    if run.active:
        body = [_waiting(run)]
    elif run.has_result:
        body = result_cards(run, my_work().recording(info.key), my_work().result(run.id), tab)
    else:
        body = [_stopped(run)]
    lead = [dcc.Link(info.name, href=links.recording(info.key)), f": {info.summary}."]
    kind, colon, question = run.name.partition(": ")
    title = [kind + colon, html.Small(question)] if question else run.name
    return widgets.page(title, *body, lead=lead, tools=_tools(run))


def _waiting(run: Run) -> Any:
    return widgets.card(
        None,
        html.Div(run_progress(run), id="run-progress"),
        widgets.row(
            action_button("Cancel", "cancel", run.id) if run.owned else None,
            html.Span("It all goes on if you close this page.", className="muted"),
        ),
        poller("run-poll"),
    )


def _stopped(run: Run) -> Any:
    cancelled = run.state == "cancelled"
    text = for_page(run.error) or "This run was cancelled before it had an answer."
    return widgets.card(
        None,
        widgets.notice(text, kind="warning" if cancelled else "error", id="run-stopped"),
        widgets.row(action_button("Run again", "run-again", run.id, "primary")),
    )


def _tools(run: Run) -> list[Any]:
    change = links.recording(run.recording_key, like=run.id)
    tools = [widgets.link_button("Change the search", change)]
    if run.has_result:
        explore = links.explore(run.recording_key, run=run.id)
        tools.insert(0, widgets.link_button("Explore", explore))
        if analysis_of(run.settings).selects:
            tools.append(widgets.link_button("Compare with…", links.compare(run.id)))
        tools.append(download_menu(run.settings))
    if run.owned:
        return [*tools, rename_menu(run), delete_run_button(run)]
    return [*tools, action_button("Copy to my work", "copy", run.id, "primary")]
