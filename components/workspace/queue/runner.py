"""The process that works the queue. A crash here costs the run in hand and nothing else."""

import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from subpop_core import Cancelled, InputError
from subpop_core.analyses import analysis_of
from subpop_core.execution.control import Control

from ..store import codec
from ..store.files import folder_size
from ..store.items import DATA_FILE
from ..store.records import RunRecord, State
from ..store.workspace import Workspace
from . import precompile
from .assignment import Assignment, begin_work
from .fairness import SHORT_SECONDS
from .follow_ups import queue_checks
from .memory import over_limit
from .run_queue import RunQueue
from .watchdog import Watchdog

log = logging.getLogger("subpop")


def be_runner(work: Callable[[Assignment], None], assignment: Assignment, supervisor: Any) -> None:
    """What a new runner process does. Closing the supervisor's pipe says that it has arrived."""
    begin_work()
    supervisor.close()
    try:
        work(assignment)
    except OSError as error:
        log.error("a runner could not write to the workspace: %s", error)


def compile_the_rest() -> None:
    """What the process does that fills numba's cache while the server is already at work."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _give_way()
    if not precompile.is_done():  # another worker may have come first
        precompile.everything()


def work_queue(assignment: Assignment) -> None:
    """Do queued runs until none may start."""
    workspace = Workspace(assignment.folder, assignment.limits)
    queue = RunQueue(workspace)
    while assignment.server_alive() and (claimed := queue.claim()):
        run, lock = claimed
        try:
            if run.estimate > SHORT_SECONDS:
                _give_way()
            watchdog = Watchdog(queue, run, assignment)
            state, outcome = _attempt(workspace, run, watchdog)
            queue.finish(run, state, **outcome)
        finally:
            lock.release()
        # Priority cannot be taken back, and the next run should not inherit used memory.
        used = psutil.Process().memory_info().rss
        if run.estimate > SHORT_SECONDS or used > workspace.limits.memory_limit / 2:
            return


def _attempt(
    workspace: Workspace, run: RunRecord, watchdog: Watchdog
) -> tuple[State, dict[str, Any]]:
    """The state that the run ends in, and the other fields of its record that change."""
    try:
        return _compute(workspace, run, watchdog)
    except Cancelled:
        return watchdog.stopped_state, {"error": watchdog.error}
    except InputError as refusal:
        return "failed", {"error": refusal.message}
    except MemoryError:
        return "failed", {"error": f"This run needed {over_limit(workspace.limits)}."}
    except Exception as error:
        log.exception("run %s raised an exception", run.id)
        message = f"This run failed ({type(error).__name__}: {error}). The server's log has more."
        return "failed", {"error": message}


def _compute(
    workspace: Workspace, run: RunRecord, watchdog: Watchdog
) -> tuple[State, dict[str, Any]]:
    analysis = analysis_of(run.settings)
    limits, folder = workspace.limits, workspace.runs.path(run.id)
    with watchdog:
        recording = workspace.recording(run.recording_id, run.question)
        watching = (
            watchdog.note,
            watchdog.should_stop,
            partial(RunQueue(workspace).report_interim, run),
        )
        control = Control(limits.threads, limits.scheduler, *watching)
        result = analysis.run(recording, run.settings, control)
    try:
        codec.save(folder / DATA_FILE, result)
    except OSError as error:
        if not folder.exists():
            raise Cancelled from None  # its owner deleted it
        (folder / DATA_FILE).with_suffix(".npz").unlink(missing_ok=True)
        message = (
            f"This run was interrupted: its result could not be saved ({error.strerror}). "
            "Make room on the server's disk, then run it again."
        )
        return "interrupted", {"error": message}
    kept = {"has_result": True, "answer": analysis.answer(recording, result)}
    kept["size"] = folder_size(folder)
    if getattr(result, "cancelled", False):
        return "cancelled", {**kept, "error": watchdog.error}
    queue_checks(workspace, run, recording, result)
    return "done", kept


def _give_way() -> None:
    """Pages and short runs get the processor first."""
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
