"""Changes that span several stored items. All but adding a recording need the workspace's lock."""

import os
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from subpop_core import Recording

from . import codec
from .files import duplicate, folder_size
from .items import DATA_FILE, ItemFolder
from .records import RecordingRecord, RunRecord, family, new_id
from .workspace import Workspace


def add_recording(workspace: Workspace, record: RecordingRecord, recording: Recording) -> None:
    arrays: dict[str, Any] = {}
    codec.encode(recording, arrays)
    workspace.check_room(record.owner, sum(array.nbytes for array in arrays.values()))
    with workspace.recordings.draft() as draft:
        codec.save(draft / DATA_FILE, recording)
        record = replace(record, summary=recording.summary(), size=folder_size(draft))
        workspace.recordings.add(record, draft)


def recording_for(workspace: Workspace, owner: str, recording_id: str) -> str:
    """The id of this person's copy of a recording, so that nobody's runs depend on another's."""
    recordings = workspace.recordings
    original = recordings.get(recording_id)
    if original.owner == owner:
        return recording_id
    source = original.source or original.id
    for other in recordings.all():
        if other.owner == owner and source in (other.id, other.source):
            return other.id
    workspace.check_room(owner, original.size)
    copy = replace(original, id=new_id(), owner=owner, created=time.time(), source=source)
    with recordings.draft() as draft:
        _copy_data(recordings.path(recording_id), draft)
        recordings.add(copy, draft)
    return copy.id


def children(workspace: Workspace, run_id: str) -> list[RunRecord]:
    relatives = workspace.runs.all(family(workspace.runs.path(run_id).name))
    return [run for run in relatives if run.parent == run_id]


def copy_run(workspace: Workspace, run: RunRecord, owner: str, parent: str | None = None) -> str:
    copy = replace(
        run,
        id=new_id(parent),
        owner=owner,
        requester=owner,
        created=time.time(),
        recording_id=recording_for(workspace, owner, run.recording_id),
        parent=parent,
    )
    with workspace.runs.draft() as draft:
        _copy_data(workspace.runs.path(run.id), draft)
        workspace.runs.add(copy, draft)
    for child in children(workspace, run.id):
        if child.has_result:
            copy_run(workspace, child, owner, copy.id)
    return copy.id


def remove_run(workspace: Workspace, run_id: str) -> None:
    for child in children(workspace, run_id):
        remove_run(workspace, child.id)
    workspace.runs.remove(run_id)


def remove_recording(workspace: Workspace, recording_id: str) -> None:
    for run in workspace.runs.all():
        if run.recording_id == recording_id and workspace.runs.find(run.id):
            remove_run(workspace, run.id)
    recording = workspace.recordings.find(recording_id)
    workspace.recordings.remove(recording_id)
    if recording is None:  # damaged; its upload is cleaned up later
        return
    owner, upload = recording.owner, workspace.uploads.find(recording.upload or "")
    if upload and upload.owner == owner and (owner, upload.id) not in uploads_in_use(workspace):
        workspace.uploads.remove(upload.id)


def uploads_in_use(workspace: Workspace) -> set[tuple[str, str | None]]:
    """(owner, upload) pairs. A colleague's copy of a recording does not keep its upload."""
    return {(recording.owner, recording.upload) for recording in workspace.recordings.all()}


def hand_over(workspace: Workspace, giver: str, taker: str) -> None:
    """Make everything that one person owns the other's."""
    folders: tuple[ItemFolder[Any], ...] = (workspace.recordings, workspace.runs, workspace.uploads)
    for items in folders:
        for record in items.all():
            if record.owner == giver:
                items.hand_over(record, taker)


def mark_used(items: ItemFolder[Any], item_id: str) -> None:
    """Clean-up goes by the time stamp of an item's folder."""
    os.utime(items.path(item_id))


def _copy_data(source: Path, target: Path) -> None:
    for path in source.glob(f"{Path(DATA_FILE).stem}.*"):
        duplicate(path, target / path.name)
