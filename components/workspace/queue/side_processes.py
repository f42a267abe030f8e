"""Work that a page waits for, such as reading files, done where it cannot harm the web worker.

A process stays for the next call, and may keep what it has read. Only this server's own processes
are at the two ends of a pipe, so what passes through it may be pickled.
"""

import logging
import os
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import psutil

from subpop_core import InputError
from subpop_core.base.wording import duration

from .assignment import Assignment, begin_work
from .memory import memory_problem, over_limit

Value = TypeVar("Value")
log = logging.getLogger("subpop")

_MOST = 4
_POLL_SECONDS = 0.05
_KEEP_SECONDS = 600
_LONGEST_SECONDS = 1800  # or a reader that hangs would hold its place for good
_BYTES_A_SPIKE = 100  # at the peak of an import


@dataclass(eq=False)
class _Side:
    process: psutil.Process
    pipe: Any
    topic: object = None
    idle_since: float = 0.0

    def end(self) -> None:
        with suppress(psutil.Error):
            self.process.kill()
        self.pipe.close()


class SideProcesses:
    """`start(target, *arguments)` starts a process, and gives its id and our end of its pipe."""

    def __init__(self, start: Callable[..., tuple[int, Any]], assignment: Assignment) -> None:
        self._start, self._assignment = start, assignment
        self._idle: list[_Side] = []
        self._lock, self._room = threading.Lock(), threading.Semaphore(_MOST)

    def call(self, function: Callable[..., Value], *arguments: Any, topic: object = None) -> Value:
        """Where it can, in the process that last worked on this `topic`."""
        with self._room:
            side = self._take(topic)
            try:
                side.pipe.send_bytes(pickle.dumps((function, arguments)))
                value, error = self._answer(side)
            except (EOFError, OSError, psutil.Error):
                side.end()
                log.error("a side process ended in %s", function.__name__)
                raise InputError(
                    "The process that did this has crashed, or ran out of memory. Check that the "
                    "files are whole, and try a shorter window."
                ) from None
            except BaseException:
                side.end()
                raise
            side.topic, side.idle_since = topic, time.monotonic()
            with self._lock:
                self._idle.append(side)
        if error:
            raise error
        return value

    def tidy(self) -> None:
        """End the idle ones that have waited long, or hold much memory."""
        much, long_ago = self._assignment.limits.memory_limit / 2, time.monotonic() - _KEEP_SECONDS
        with self._lock:
            for side in list(self._idle):
                with suppress(psutil.Error):
                    if side.idle_since > long_ago and 0 < side.process.memory_info().rss < much:
                        continue
                self._idle.remove(side)
                side.end()

    def _take(self, topic: object) -> _Side:
        self.tidy()
        with self._lock:
            if self._idle:
                side = next((side for side in self._idle if side.topic == topic), self._idle[0])
                self._idle.remove(side)
                return side
        pid, pipe = self._start(_serve, self._assignment)
        return _Side(psutil.Process(pid), pipe)

    def _answer(self, side: _Side) -> tuple[Any, Exception | None]:
        limits, server = self._assignment.limits, self._assignment.server_pid
        deadline = time.monotonic() + _LONGEST_SECONDS
        while not side.pipe.poll(_POLL_SECONDS):
            if time.monotonic() > deadline:
                raise InputError(
                    f"That was stopped after {duration(_LONGEST_SECONDS)}. Check that the files "
                    "are whole, or read them on the command line, which has no time limit."
                )
            if problem := memory_problem(side.process, limits, server):
                raise InputError(f"That needed {problem}.")
        value, error = pickle.loads(side.pipe.recv_bytes())
        if isinstance(error, MemoryError):
            raise InputError(f"That needed {over_limit(limits)}.")
        return value, error


def _serve(assignment: Assignment, pipe: Any) -> None:
    begin_work()
    # So that a window with more spikes than would fit is refused before any is cut.
    fitting = min(assignment.limits.memory_limit // _BYTES_A_SPIKE, 100_000_000)
    os.environ.setdefault("SUBPOP_MAX_SPIKES", str(fitting))
    with suppress(EOFError, OSError):  # the web worker has gone
        while True:
            pipe.send_bytes(_outcome(pipe.recv_bytes()))


def _outcome(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except (InputError, MemoryError) as refusal:
        return pickle.dumps((None, refusal))
    except Exception as fault:
        log.exception("a side process failed")
        return pickle.dumps((None, RuntimeError(f"{type(fault).__name__}: {fault}")))
