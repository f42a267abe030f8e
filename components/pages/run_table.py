"""Runs as rows of a table, each with what its validation found."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from dash import dcc, html

from subpop_core import InputError
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import counted, duration
from subpop_core.decoding.wording import percent, spoken_p
from subpop_core.recording.window import spoken_window
from subpop_core.searches.catalog import kind_of
from subpop_core.searches.contract import Standing
from subpop_core.validation.finding import NOT_VALIDATED, standing
from subpop_core.validation.settings import ValidationSettings

from ..server.context import my_work
from ..workspace.snapshots import RecordingInfo, Run
from . import links, widgets
from .actions import action_button, delete_run_button
from .wording import for_page

_STATES = {
    "queued": ("Waiting", "info"),
    "running": ("Running", "info"),
    "done": ("Done", "plain"),
    "cancelled": ("Cancelled", "warning"),
    "failed": ("Failed", "error"),
    "interrupted": ("Interrupted", "error"),
}


@dataclass(frozen=True)
class Outcome(Standing):
    """A run's finding, or else its state, with a line of `detail` below."""

    detail: str = ""


@dataclass(frozen=True)
class RunRow:
    """It is `busy` until its checks have ended too."""

    run: Run
    recording: RecordingInfo | None
    outcome: Outcome
    busy: bool

    @property
    def recording_name(self) -> str:
        return self.recording.name if self.recording else "Damaged"

    @property
    def window(self) -> str:
        if self.run.question.window:
            return spoken_window(self.run.question.window)
        return self.recording.window if self.recording else ""


@dataclass(frozen=True)
class Column:
    """`key` sorts, with None last. The first click sorts `downward`, or else upward."""

    cell: Callable[[RunRow], Any]
    key: Callable[[RunRow], Any]
    downward: bool = False


def run_rows(runs: Sequence[Run]) -> list[RunRow]:
    infos, checks = {info.id: info for info in my_work().recordings()}, my_work().checks()
    rows = []
    for run in runs:
        own = checks.get(run.id, [])
        busy = any(each.active for each in (run, *own))
        rows.append(RunRow(run, infos.get(run.recording_id), _outcome(run, own), busy))
    return rows


def run_table(runs: Sequence[Run], *, name_recordings: bool = True) -> Any:
    """A few runs, without the controls of "My work"."""
    left_out = () if name_recordings else ("Recording", "Window")
    names = [name for name in COLUMNS if name not in left_out]
    rows = ([COLUMNS[name].cell(row) for name in names] for row in run_rows(runs))
    return html.Div(widgets.table(names, rows, "Runs"), className="runs")


def run_action(run: Run) -> Any:
    if run.active:
        return action_button("Cancel", "cancel", run.id, "quiet small")
    return delete_run_button(run, "quiet small danger")


def ago(moment: float) -> Any:
    seconds = time.time() - moment
    text = "just now" if seconds < 120 else f"{duration(seconds)} ago"
    return html.Span(text, className="one-line")


def _outcome(run: Run, checks: Sequence[Run]) -> Outcome:
    plain = Outcome(*_STATES[run.state], detail=_state_detail(run))
    if not run.has_result or not analysis_of(run.settings).selects:
        return plain
    validations = [check for check in checks if isinstance(check.settings, ValidationSettings)]
    finished = [check.id for check in validations if check.has_result]
    if not finished and any(check.active for check in validations):
        return Outcome("Validating", "info")
    with suppress(InputError):
        found = _found(run.id, finished[-1] if finished else None, run.created)
        if run.state != "done":
            detail = "; ".join(filter(None, (found.verdict, found.detail)))
            return replace(found, verdict="Stopped early", tone="warning", detail=detail)
        return replace(found, tone="warning") if found.verdict == NOT_VALIDATED else found
    return Outcome("Damaged", "error")


def _state_detail(run: Run) -> str:
    if run.state == "running" and run.progress:
        return f"{run.progress.fraction:.0%} done"
    if run.place:
        return f"Number {run.place} in the queue"
    return run.answer or for_page(run.error)


# Results never change, and sorting needs those of all runs.
@lru_cache(4096)
def _found(run_id: str, check_id: str | None, created: float) -> Outcome:
    search, validation = winner(my_work().result(run_id)), check_id and my_work().result(check_id)
    stands, own = standing(search, validation or None), kind_of(search).own_standing(search)
    details = [*own.warnings] if own else []
    if not own and validation and validation.codes and validation.codes.better:
        details.append("Another code does better")
    if count := len(stands.warnings) - len(own.warnings if own else ()):
        details.append(counted(count, "warning"))
    return Outcome(**vars(stands), detail="; ".join(one.rstrip(".") for one in details))


def _two_lines(main: Any, below: str) -> list[Any]:
    return [main, html.Span(below, className="muted") if below else None]


def _verdict(row: RunRow) -> Any:
    badge = html.Span(row.outcome.verdict, className=f"badge {row.outcome.tone}")
    return _two_lines(badge, row.outcome.detail)


def _accuracy(row: RunRow) -> Any:
    if row.outcome.accuracy is None or row.outcome.chance is None:
        return "–"
    return _two_lines(
        percent(row.outcome.accuracy.value), f"chance\xa0{percent(row.outcome.chance)}"
    )


def _p_value(row: RunRow) -> Any:
    if row.outcome.p_value is None:
        return "–"
    return _two_lines(spoken_p(row.outcome.p_value).removeprefix("p = "), row.outcome.tested)


def _window_ends(row: RunRow) -> list[float] | None:
    words = row.window.replace("−", "-").replace(",", "").split()
    with suppress(ValueError, IndexError):
        return [float(words[0]), float(words[2])]
    return None


COLUMNS = {
    "Run": Column(
        lambda row: dcc.Link(row.run.name, href=links.run(row.run.id)),
        lambda row: row.run.name.casefold(),
    ),
    "Verdict": Column(_verdict, lambda row: (row.outcome.tone != "good", row.outcome.verdict)),
    "Recording": Column(
        lambda row: dcc.Link(row.recording_name, href=links.recording(row.run.recording_key)),
        lambda row: row.recording_name.casefold(),
    ),
    "Accuracy": Column(
        _accuracy, lambda row: row.outcome.accuracy and row.outcome.accuracy.value, downward=True
    ),
    "p": Column(_p_value, lambda row: row.outcome.p_value),
    "Selected": Column(
        lambda row: "–" if row.outcome.size is None else f"{row.outcome.size:,}",
        lambda row: row.outcome.size,
    ),
    "Window": Column(lambda row: html.Span(row.window, className="one-line"), _window_ends),
    "Started": Column(lambda row: ago(row.run.created), lambda row: row.run.created, downward=True),
}
