"""Watches one run from a thread of its runner: passes messages on, and enforces the limits."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from subpop_core.base.wording import duration
from subpop_core.execution.control import Progress

from ..store.limits import Limits, spoken_size
from ..store.records import RunRecord, State
from .run_queue import RunQueue

_TICK_SECONDS = 0.1
# How long an analysis gets to stop by itself, and so to keep its best set.
_GRACE_SECONDS = 20


def out_of_memory(limits: Limits) -> str:
    return (
        f"This run needed more memory than the {spoken_size(limits.memory_limit)} that one run may "
        "use. Try fewer neurons or trials or a shorter window, or raise SUBPOP_MEMORY_LIMIT."
    )


class Watchdog:
    """A context manager. `error` is set if it was the time limit that stopped the run."""

    def __init__(
        self, queue: RunQueue, run: RunRecord, limits: Limits, server_alive: Callable[[], bool]
    ) -> None:
        self._queue, self._run, self._limits = queue, run, limits
        self._server_alive = server_alive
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
            if not self._server_alive():
                os._exit(1)
            if process.memory_info().rss > self._limits.memory_limit:
                self._abort("failed", out_of_memory(self._limits))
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
