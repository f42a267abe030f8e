"""Start a run's checks, follow them, and say at the top of the page how they stand."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from subpop_core.decoding.design import Design
from subpop_core.validation.results import Validation

from ...kinds.catalog import view_of
from ...server.context import my_work
from ...workspace.snapshots import Run
from .. import widgets
from ..actions import action_button
from ..callbacks import callback
from ..progress import poll_again, poll_inputs, poller, run_progress
from ..run.shown import RUN_ID
from ..wording import for_page
from .checks import Checks
from .findings import findings, summary
from .second_opinion import second_opinion

_POLL = "validation-poll"
_NOTE = (
    "A search finds a winner even in noise. These checks repeat it on shuffled labels, and try "
    "its choice on trials that it has not seen."
)


def verdict_line() -> html.Div:
    """For the answer's card. `validation_section` must be on the same page."""
    return html.Div(
        [html.Div(id="run-verdict", role="status"), html.Div(id="verdict-progress")],
        className="stack",
    )


def validation_section(run: Run) -> html.Div:
    """Empty at first, so that the answer never waits for it."""
    head = widgets.card(
        "Can I believe it?",
        html.Div(id="validation-status", className="stack"),
        html.Div(id="validation-progress"),
        note=_NOTE,
    )
    opinion = view_of(run.settings).second_opinion
    both = widgets.card(
        opinion.title if opinion else None,
        html.Div(id="second-opinion", className="stack"),
        html.Div(id="second-opinion-progress"),
        note=opinion and opinion.note,
        hidden=not opinion,
    )
    stores = [dcc.Store(id="validation-shown"), dcc.Store(id="validation-started"), poller(_POLL)]
    shown = html.Div(id="validation-findings", className="stack")
    return widgets.stack(both, html.Div(head, id="validation"), shown, *stores)


@callback(
    Output("validation-started", "data"),
    Input({"check": ALL, "place": ALL}, "n_clicks"),
    State("validation-started", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def start(_: list[int | None], started: int | None, run_id: str) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # a button came or went
        return no_update
    Checks.of(run_id).start(ctx.triggered_id["check"])
    return (started or 0) + 1


@callback(
    Output("validation-shown", "data"),
    Output("run-verdict", "children"),
    Output("validation-status", "children"),
    Output("validation-findings", "children"),
    Output("second-opinion", "children"),
    Output("verdict-progress", "children"),
    Output("validation-progress", "children"),
    Output("second-opinion-progress", "children"),
    *poll_inputs(_POLL),
    Input("validation-started", "data"),
    State("validation-shown", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def follow(_: int, __: int, ___: int, shown: list[Any] | None, run_id: str) -> Any:
    """Only progress is redrawn on each poll, so that buttons keep their focus."""
    if shown is None:
        Checks.of(run_id).start_if_quick()
    checks = Checks.of(run_id)
    validation, other = checks.latest(), checks.latest(type(checks.run.settings))
    finished = checks.latest(finished=True)
    state = [_standing(validation), _standing(finished), _standing(other)]
    changed = [shown is None or now != shown[k] for k, now in enumerate(state)]
    result = my_work().result(finished.id) if finished and any(changed) else None
    unchanged: Any = no_update
    verdict = status = figures = tests = unchanged
    if changed[0]:
        verdict, status = _verdict(checks, result), _status(checks, result)
    if changed[1]:
        figures = result and findings(checks.run, result)
    if changed[2] and (opinion := view_of(checks.run.settings).second_opinion):
        tests = second_opinion(checks, opinion)

    bars = [run_progress(run) if run and run.active else None for run in (validation, other)]
    set_props(f"{_POLL}-retry", {"disabled": bars == [None, None]})
    if bars != [None, None]:
        poll_again(_POLL)
    return state, verdict, status, figures, tests, None if finished else bars[0], *bars


def _standing(check: Run | None) -> str | None:
    return f"{check.id} {'active' if check.active else check.state}" if check else None


def _verdict(checks: Checks, validation: Validation | None) -> Any:
    if validation is None:
        return widgets.notice(_pending(checks, "top"))
    sound = validation.conclusion == "beyond-chance" and not validation.warnings
    count = len(validation.warnings)
    more = f" and {count} {'warning' if count == 1 else 'warnings'}" if count else ""
    link = html.A(f"See the evidence{more}", href="#validation")
    return widgets.notice(validation.verdict, " ", link, kind="good" if sound else "warning")


def _status(checks: Checks, validation: Validation | None) -> list[Any]:
    if validation is None:
        return [_pending(checks, "section")]
    latest, further = checks.latest(), []
    if latest and latest.active:
        doing = "Trying sliding windows…" if latest.settings.sliding else "Validating again…"
        further = _running(doing, latest)
    else:
        if validation.cross_validation and not validation.sliding:
            further += checks.offer("Try sliding windows", "sliding", "section")
        if validation.blocks:
            further += checks.offer("Shuffle single trials instead", "trials", "section")
        elif Design.of(my_work().recording(checks.run.recording_id)).blocked:
            further += checks.offer("Shuffle whole blocks instead", "blocks", "section")
        further.append(latest and latest.error and html.Span(latest.error))
    return [*summary(checks.run, validation), widgets.row(*further)]


def _pending(checks: Checks, place: str) -> Any:
    latest = checks.latest()
    if latest and latest.active:
        return widgets.row(*_running("Validating this answer…", latest))
    why = "This answer has not been validated, and could be chance."
    if latest:
        why += f" {for_page(latest.error) or 'The validation was cancelled.'}"
    return widgets.row(html.Span(why), *checks.offer("Validate", "validate", place, "primary"))


def _running(text: str, check: Run) -> list[Any]:
    cancel = action_button("Cancel validation", "cancel", check.id) if check.owned else None
    return [html.Span(text), cancel]
