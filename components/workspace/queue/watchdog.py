"""Watches one run from a thread of its runner: passes messages on, and enforces the limits."""

import os
import threading
import time
from contextlib import suppress

import psutil

from subpop_core.base.wording import duration
from subpop_core.execution.control import Progress

from ..store.records import RunRecord, State
from .assignment import Assignment
from .memory import memory_problem
from .run_queue import RunQueue

_TICK_SECONDS = 0.1
# How long an analysis gets to stop by itself, and so to keep its best set.
_GRACE_SECONDS = 20


class Watchdog:
    """A context manager. `error` is set if it was the time limit that stopped the run."""

    def __init__(self, queue: RunQueue, run: RunRecord, assignment: Assignment) -> None:
        self._queue, self._run, self._assignment = queue, run, assignment
        self._limits = assignment.limits
        self._progress: Progress | None = None
        self._stop_asked: float | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self.error = ""

    def __enter__(self) -> "Watchdog":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def note(self, progress: Progress) -> None:
        self._progress = progress

    def should_stop(self) -> bool:
        return self._stop_asked is not None

    @property
    def stopped_state(self) -> State:
        return "failed" if self.error else "cancelled"

    def _watch(self) -> None:
        process, started, reported = psutil.Process(), time.monotonic(), None
        while not self._ended.wait(_TICK_SECONDS):
            if not self._assignment.server_alive():
                os._exit(1)
            if problem := memory_problem(process, self._limits, self._assignment.server_pid):
                self._abort("failed", f"This run needed {problem}.")
            if (progress := self._progress) and progress is not reported:
                self._queue.report(self._run, reported := progress)
            self._check_stop(time.monotonic() - started)

    def _check_stop(self, elapsed: float) -> None:
        if self._stop_asked is not None:
            if elapsed - self._stop_asked > _GRACE_SECONDS:
                self._abort(self.stopped_state, self.error)
        elif self._queue.cancel_requested(self._run):
            self._stop_asked = elapsed
        elif elapsed > self._limits.time_limit:
            self.error = (
                f"This run was stopped at the time limit of {duration(self._limits.time_limit)}. "
                "Try a quicker search or fewer neurons, or raise SUBPOP_TIME_LIMIT."
            )
            self._stop_asked = elapsed

    def _abort(self, state: State, error: str) -> None:
        """Only the end of the process stops compiled code and gives its memory back."""
        with suppress(OSError):
            self._queue.finish(self._run, state, error=error)
        os._exit(1)
