"""Clean-up. People's recordings and runs are touched only if a retention time is set."""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

from . import storing
from .files import stats_within
from .records import ACTIVE, EVERYBODY
from .workspace import Workspace

log = logging.getLogger("subpop")

_KEEP_SCRAPS_SECONDS = 3600
# Shared runs belong to nobody and are computed again when somebody asks for them.
_KEEP_SHARED_SECONDS = 30 * 86400


def sweep(workspace: Workspace, now: float) -> None:
    _remove_abandoned_uploads(workspace, now)
    _remove_scraps(workspace, now - _KEEP_SCRAPS_SECONDS)
    with workspace.lock():
        _remove_run_locks(workspace)
        _remove_unused_examples(workspace, now - _KEEP_SHARED_SECONDS)
        if workspace.limits.retention is not None:
            _remove_expired(workspace, now - workspace.limits.retention)


def _remove_abandoned_uploads(workspace: Workspace, now: float) -> None:
    in_use, cutoff = storing.uploads_in_use(workspace), now - workspace.limits.keep_uploads
    unsure = {damaged.owner for damaged in workspace.recordings.damaged()}
    for upload in workspace.uploads.all():
        abandoned = (upload.owner, upload.id) not in in_use and upload.owner not in unsure
        if abandoned and _untouched_since(workspace.uploads.path(upload.id), cutoff):
            workspace.uploads.remove(upload.id)


def _remove_scraps(workspace: Workspace, cutoff: float) -> None:
    """What a killed process left half written."""
    for folder in workspace.scratch.iterdir():
        if _untouched_since(folder, cutoff):
            shutil.rmtree(folder, ignore_errors=True)
    for run in workspace.runs.all():
        if run.state == "interrupted":
            for part in workspace.runs.path(run.id).glob(".*.part"):
                if _untouched_since(part, cutoff):
                    part.unlink(missing_ok=True)


def _remove_run_locks(workspace: Workspace) -> None:
    for path in workspace.locks.glob("run-*"):
        run = workspace.runs.find(path.name.removeprefix("run-"))
        if run is None or run.state not in ACTIVE:
            with suppress(OSError):
                path.unlink()


def _remove_unused_examples(workspace: Workspace, cutoff: float) -> None:
    for recording in workspace.recordings.all():
        folder = workspace.recordings.path(recording.id)
        if recording.owner == EVERYBODY and _untouched_since(folder, cutoff):
            storing.remove_recording(workspace, recording.id)


def _remove_expired(workspace: Workspace, cutoff: float) -> None:
    """A run goes with its newest check, and a recording only after its last run."""
    runs = workspace.runs.all()
    fresh = [run for run in runs if run.state in ACTIVE or run.created >= cutoff]
    kept = {run.id for run in fresh} | {run.parent for run in fresh}
    for run in runs:
        if run.parent is None and run.id not in kept:
            storing.remove_run(workspace, run.id)
            log.info("run %s deleted: older than the retention time", run.id)
    in_use = {run.recording_id for run in workspace.runs.all()}
    for recording in workspace.recordings.all():
        if recording.created < cutoff and recording.id not in in_use:
            storing.remove_recording(workspace, recording.id)
            log.info("recording %s deleted: older than the retention time", recording.id)


def _untouched_since(path: Path, cutoff: float) -> bool:
    try:
        return all(stat.st_mtime < cutoff for stat in (path.stat(), *stats_within(path)))
    except FileNotFoundError:
        return False
