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
from subpop_core.base.wording import duration
from subpop_core.decoding.wording import percent, spoken_p
from subpop_core.recording.window import spoken_window
from subpop_core.validation.settings import ValidationSettings

from ..report.finding import standing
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
class Outcome:
    """`tested` names the statistic of `p_value`. `size` is None where there is no winner."""

    verdict: str
    tone: str
    detail: str = ""
    accuracy: float | None = None
    chance: float | None = None
    p_value: float | None = None
    tested: str = ""
    size: int | None = None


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
    plain = Outcome(*_STATES[run.state], _state_detail(run))
    if not run.has_result or not analysis_of(run.settings).selects:
        return plain
    validations = [check for check in checks if isinstance(check.settings, ValidationSettings)]
    with suppress(InputError):
        if finished := [check for check in validations if check.has_result]:
            return _validated(finished[-1].id, finished[-1].created)
        if any(check.active for check in validations):
            return Outcome("Validating", "info")
        size = _size(run.id, run.created)
        if run.state == "done":
            return Outcome("Not validated", "warning", size=size)
        return replace(plain, detail="Not validated", size=size)
    return Outcome("Damaged", "error")


def _state_detail(run: Run) -> str:
    if run.state == "running" and run.progress:
        return f"{run.progress.fraction:.0%} done"
    if run.place:
        return f"Number {run.place} in the queue"
    return run.answer or for_page(run.error)


# Results never change, and sorting needs those of all runs.
@lru_cache(4096)
def _validated(check_id: str, created: float) -> Outcome:
    validation = my_work().result(check_id)
    count, decoded = len(validation.warnings), validation.cross_validation is not None
    detail = f"{count} warning{'s' * (count > 1)}" if count else ""
    if validation.codes and validation.codes.better:
        detail = "; ".join(filter(None, ("Another code does better", detail)))
    return Outcome(
        *standing(validation),
        detail,
        validation.accuracy if decoded else None,
        validation.chance,
        validation.p_value,
        validation.significance.statistic,
        None if validation.conclusion == "chance" else len(validation.settings.neurons),
    )


@lru_cache(4096)
def _size(run_id: str, created: float) -> int:
    return len(winner(my_work().result(run_id)).neurons)


def _two_lines(main: Any, below: str) -> list[Any]:
    return [main, html.Span(below, className="muted") if below else None]


def _verdict(row: RunRow) -> Any:
    badge = html.Span(row.outcome.verdict, className=f"badge {row.outcome.tone}")
    return _two_lines(badge, row.outcome.detail)


def _accuracy(row: RunRow) -> Any:
    if row.outcome.accuracy is None or row.outcome.chance is None:
        return "–"
    return _two_lines(percent(row.outcome.accuracy), f"chance\xa0{percent(row.outcome.chance)}")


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
    "Accuracy": Column(_accuracy, lambda row: row.outcome.accuracy, downward=True),
    "p": Column(_p_value, lambda row: row.outcome.p_value),
    "Selected": Column(
        lambda row: "–" if row.outcome.size is None else f"{row.outcome.size:,}",
        lambda row: row.outcome.size,
    ),
    "Window": Column(lambda row: html.Span(row.window, className="one-line"), _window_ends),
    "Started": Column(lambda row: ago(row.run.created), lambda row: row.run.created, downward=True),
}
