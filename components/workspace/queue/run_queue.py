"""The queue, and each step of a run from queued to ended.

The cache lists the ids of active runs, but their records are the truth, so a lost list is made
anew from them. A runner holds a file lock for as long as it works on a run: one that is marked
running while its lock is free was interrupted.
"""

import logging
import time
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
from filelock import BaseFileLock

from subpop_core.execution.control import Progress

from ..store import codec
from ..store.files import file_lock, is_locked
from ..store.records import ACTIVE, RunRecord, State
from ..store.workspace import Workspace
from . import fairness

log = logging.getLogger("subpop")

INTERRUPTED = (
    "This run was interrupted: it crashed, or the server stopped or ran out of memory or disk "
    "space. Your recording is safe, and you can run it again."
)
_LONG_QUEUE = 20
_PLACES_SECONDS = 1
_QUEUE_KEY = "queue"
_MESSAGE_SECONDS = 24 * 3600


class RunQueue:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._runs, self._cache = workspace.runs, workspace.cache

    def current(self, run: RunRecord) -> RunRecord:
        """The record as it should read now. Writes nothing, so it also works on a full disk."""
        if run.state == "queued" and self._cancel_path(run.id).exists():
            return replace(run, state="cancelled")
        if run.state != "running" or is_locked(self.lock_path(run.id)):
            return run
        latest = self._runs.find(run.id) or run  # it may just have ended
        if (latest.state, latest.started) != ("running", run.started):
            return latest
        if self._cancel_path(run.id).exists():
            return replace(latest, state="cancelled")
        return replace(latest, state="interrupted", error=INTERRUPTED)

    def active(self) -> list[RunRecord]:
        return [run for run in self._listed() if run.state in ACTIVE]

    def startable(self) -> list[RunRecord]:
        return fairness.startable(self.active(), self._workspace.limits.slots, time.time())

    def place(self, run: RunRecord) -> int | None:
        """None if it joined a long queue since that was read, which is once a second."""
        workspace = self._workspace
        until, places = workspace.known_places
        if len(places) < _LONG_QUEUE or time.monotonic() > until:
            # Set first, so that the other threads go on with the old places meanwhile.
            workspace.known_places = time.monotonic() + _PLACES_SECONDS, places
            places = fairness.places(self.active())
            workspace.known_places = time.monotonic() + _PLACES_SECONDS, places
        return places.get(run.id)

    def add(self, run: RunRecord) -> None:
        """Queue a new run, or one that ended without a result. Hold the workspace's lock."""
        peers = fairness.peers(self.active(), run)
        fairness.check_admission(peers, run.requester, self._workspace.limits)
        # Listed first: an id without a record is harmless, a record without its id would wait.
        self._cache.set(_QUEUE_KEY, sorted({*self._ids(), run.id}))
        if self._runs.find(run.id):
            self._runs.update(run)
            self._cancel_path(run.id).unlink(missing_ok=True)
        else:
            with self._runs.draft() as draft:
                self._runs.add(run, draft)
        log.info("run %s queued: estimate %.1f s", run.id, run.estimate)

    def claim(self) -> tuple[RunRecord, BaseFileLock] | None:
        """Mark the next run as running. Release the returned lock after `finish`."""
        with self._workspace.lock():
            if not (ready := self.startable()):
                return None
            run = replace(ready[0], state="running", started=time.time())
            lock = file_lock(self.lock_path(run.id))
            lock.acquire()
            try:
                self._runs.update(run)
            except OSError:
                lock.release()
                raise
        log.info("run %s started: %r", run.id, run.settings)
        return run, lock

    def finish(self, run: RunRecord, state: State, **outcome: Any) -> None:
        seconds = time.time() - (run.started or run.created)
        _log_end(run.id, state, seconds, outcome.get("error", ""))
        with self._workspace.lock():
            if latest := self._runs.find(run.id):  # it may have been renamed or deleted
                self._runs.update(replace(latest, state=state, seconds=seconds, **outcome))

    def cancel(self, run_id: str) -> None:
        """By an empty file, which a full disk still has room for."""
        with self._workspace.lock():
            if self._runs.get(run_id).state in ACTIVE:
                self._cancel_path(run_id).touch()

    def cancel_requested(self, run: RunRecord) -> bool:
        return self._cancel_path(run.id).exists() or not self._runs.path(run.id).exists()

    def report(self, run: RunRecord, progress: Progress) -> None:
        fraction, stage, neurons, performance, finding = astuple(progress)
        score = None if performance is None else float(performance)
        with suppress(OSError):  # the run can do without
            message = [float(fraction), stage, neurons, score, str(finding)]
            self._cache.set(_progress_key(run), message, _MESSAGE_SECONDS)

    def progress(self, run: RunRecord) -> Progress | None:
        if not (message := self._cache.get(_progress_key(run))):
            return None
        fraction, stage, neurons, performance, *finding = message
        return Progress(fraction, stage, tuple(neurons), performance, *finding)

    def report_interim(self, run: RunRecord, result: object) -> None:
        """Let pages show a result that is not yet complete."""
        arrays: dict[str, Any] = {}
        value, key = codec.encode(result, arrays), _progress_key(run)
        plain = {name: [a.dtype.str, a.shape, a.ravel().tolist()] for name, a in arrays.items()}
        with suppress(OSError):  # the run can do without
            self._cache.set(f"interim {key}", [value, plain], _MESSAGE_SECONDS)
            self._cache.set(f"interims {key}", self.interims(run) + 1, _MESSAGE_SECONDS)

    def interims(self, run: RunRecord) -> int:
        """Return how many interim results the run has reported."""
        return self._cache.get(f"interims {_progress_key(run)}") or 0

    def interim(self, run: RunRecord) -> Any:
        """Return the latest of them, or None."""
        if not (found := self._cache.get(f"interim {_progress_key(run)}")):
            return None
        arrays = {
            n: np.array(cells, kind).reshape(shape) for n, (kind, shape, cells) in found[1].items()
        }
        return codec.decode(found[0], arrays)

    def tidy(self, *, from_records: bool = False) -> None:
        """Store what `current` knows of ended runs, and strike ended runs off the list."""
        if not from_records and self._cache.get(_QUEUE_KEY) == self._ids_of(self.active()):
            return
        with self._workspace.lock():
            stored = self._runs.all() if from_records else map(self._runs.find, self._ids())
            runs = [run for run in stored if run and run.state in ACTIVE]
            for before, run in zip(runs, map(self.current, runs), strict=True):
                if run.state != before.state:
                    self._runs.update(run)
                    _log_end(
                        run.id, run.state, time.time() - (run.started or run.created), run.error
                    )
            # A runner that died since the check above stays listed, for the next time.
            self._cache.set(_QUEUE_KEY, self._ids_of(runs))

    def lock_path(self, run_id: str) -> Path:
        return self._workspace.locks / f"run-{run_id}"

    def _cancel_path(self, run_id: str) -> Path:
        return self._runs.path(run_id) / "cancel"

    def _ids(self) -> list[str]:
        listed: list[str] | None = self._cache.get(_QUEUE_KEY)
        if listed is None:
            return [run.id for run in self._runs.all() if run.state in ACTIVE]
        return listed

    def _listed(self) -> list[RunRecord]:
        return [self.current(run) for run in map(self._runs.find, self._ids()) if run]

    @staticmethod
    def _ids_of(runs: list[RunRecord]) -> list[str]:
        return sorted(run.id for run in runs)


def _progress_key(run: RunRecord) -> str:
    """With the start time, so that a second attempt does not hear the first one's messages."""
    return f"progress {run.id} {run.started}"


def _log_end(run_id: str, state: State, seconds: float, error: str) -> None:
    level, reason = (logging.WARNING, f": {error}") if error else (logging.INFO, "")
    log.log(level, "run %s %s after %.2f s%s", run_id, state, seconds, reason)
