"""One person's view of the workspace. Every rule about who may do what is here.

Lists hold only one's own work. Whoever knows an id may view and copy; only the owner may change.
Every refusal is an InputError.
"""

import hmac
import json
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from subpop_core import InputError, Recording, __version__
from subpop_core.analyses import analysis_of
from subpop_core.base.wording import duration
from subpop_core.execution.control import Progress
from subpop_core.execution.machine import available_cores
from subpop_core.recording.question import Question

from .questions import key_of, question_in, stored_id
from .queue.run_queue import RunQueue
from .snapshots import RecordingInfo, Run, run_view
from .store import codec, storing
from .store.files import is_locked
from .store.items import Damaged, ItemFolder, Record
from .store.origins import Asked, Origin
from .store.records import EVERYBODY, RecordingRecord, RunRecord, UploadRecord, new_id
from .store.workspace import Workspace, writing

_LONGEST_NAME = 200
_COMPILING = Progress(0.0, "Preparing the numerical kernels; the first start takes longest")
_RETRY_SECONDS = 60


class PersonalWorkspace:
    def __init__(
        self, workspace: Workspace, owner: str, wake: Callable[[], None] = lambda: None
    ) -> None:
        """`wake` is called when a run has joined the queue."""
        self._workspace, self._owner, self._wake = workspace, owner, wake
        self._recordings, self._runs = workspace.recordings, workspace.runs
        self._queue = RunQueue(workspace)

    # Recordings

    def add_recording(self, recording: Recording, name: str, origin: Origin | None = None) -> str:
        name = _tidy(name) or "Recording"
        record = RecordingRecord(new_id(), self._owner, name, time.time(), origin=origin)
        with writing():
            storing.add_recording(self._workspace, record, recording)
        return record.id

    def recording(self, key: str) -> Recording:
        """`key` is a recording's id, with any question to it; see questions.py."""
        return self._workspace.recording(stored_id(key), question_in(key))

    def recording_info(self, key: str) -> RecordingInfo:
        info, question = self._info(self._recordings.get(stored_id(key))), question_in(key)
        if question == Question():
            return info
        summary, origin = self.recording(key).summary(), Asked(info.origin, question)
        return replace(info, summary=summary, origin=origin, question=question)

    def recordings(self) -> list[RecordingInfo]:
        """Newest first."""
        return [self._info(r) for r in reversed(self._recordings.all()) if r.owner == self._owner]

    def rename_recording(self, recording_id: str, name: str) -> None:
        with writing(), self._workspace.lock():
            record = self._own(self._recordings, recording_id, "rename")
            self._recordings.update(replace(record, name=_checked(name)))

    def delete_recording(self, recording_id: str) -> None:
        """Also deletes the runs on it. Colleagues' copies stay."""
        with writing(), self._workspace.lock():
            self._may_delete(self._recordings, recording_id)
            storing.remove_recording(self._workspace, recording_id)

    # Uploads

    def new_upload(self) -> str:
        record, uploads = UploadRecord(new_id(), self._owner, time.time()), self._workspace.uploads
        with writing(), uploads.draft() as draft:
            (draft / "files").mkdir()
            uploads.add(record, draft)
        return record.id

    def upload_folder(self, upload_id: str) -> Path:
        """Unlike a recording, an upload is its owner's alone. Asking for it keeps it alive."""
        uploads = self._workspace.uploads
        record = uploads.find(upload_id)
        if record is None or record.owner != self._owner:
            raise InputError("That upload is no longer on the server. Choose the files again.")
        with writing():
            storing.mark_used(uploads, upload_id)
        return uploads.path(upload_id) / "files"

    def delete_upload(self, upload_id: str) -> None:
        record = self._workspace.uploads.find(upload_id)
        if record and record.owner == self._owner:
            self._workspace.uploads.remove(upload_id)

    def check_room(self, size: int) -> None:
        self._workspace.check_room(self._owner, size)

    def usage(self) -> int:
        return self._workspace.usage(self._owner)

    # Starting runs

    def estimate(self, key: str, settings: object) -> float:
        """Seconds that the run will take here. Refuses what `start` would refuse as too long."""
        limits = self._workspace.limits
        recording, threads = self.recording(key), limits.threads or available_cores()
        seconds = float(analysis_of(settings).estimate_seconds(recording, settings, threads))
        # Estimates can be off by a factor of two, and say nothing of a cluster.
        if seconds > 2 * limits.time_limit and not limits.scheduler:
            raise InputError(
                f"That would take about {duration(seconds)}, and this server stops a run after "
                f"{duration(limits.time_limit)}. Choose a quicker search or fewer neurons, or "
                "raise SUBPOP_TIME_LIMIT."
            )
        return seconds

    def start(
        self,
        key: str,
        settings: object,
        parent: str | None = None,
        name: str | None = None,
        checks_within: float = 0.0,
    ) -> str:
        """Queue a run. On a colleague's recording, it runs on one's own copy of it."""
        if parent is not None and (checked := self._runs.get(parent)).owner == EVERYBODY:
            return self._start_shared(checked.recording_id, settings, parent)
        run = self._new_run(new_id(parent), key, settings, parent, name)
        self.check_room(0)
        with writing(), self._workspace.lock():
            if parent is not None:
                self._own(self._runs, parent, "add checks to")
            own_copy = storing.recording_for(self._workspace, self._owner, run.recording_id)
            self._queue.add(replace(run, recording_id=own_copy, checks_within=checks_within))
        self._wake()
        return run.id

    def run_again(self, run_id: str) -> str:
        """One's own run without a result starts over under its id; any other gives a new run."""
        with writing(), self._workspace.lock():
            run = self._queue.current(self._runs.get(run_id))
            in_place = run.owner == self._owner and not run.has_result
            if in_place and run.state not in ("queued", "running"):
                self._workspace.check_disk(0)
                self._queue.add(_afresh(run, self._owner))
        if not in_place:
            return self.start(
                key_of(run.recording_id, run.question),
                run.settings,
                run.parent,
                run.name,
                run.checks_within,
            )
        self._wake()
        return run_id

    def shared_run(self, recording: Recording, settings: object) -> str:
        """The run that everybody who asks for this analysis of these spikes gets."""
        recording_id = new_id(digits=self._digest(recording.checksum(), recording.truth))
        if not self._recordings.find(recording_id):
            record = RecordingRecord(recording_id, EVERYBODY, "Example", time.time())
            with writing(), self._workspace.lock():
                if not self._recordings.find(recording_id):
                    storing.add_recording(self._workspace, record, recording)
        return self._start_shared(recording_id, settings, None)

    # Runs

    def run(self, run_id: str) -> Run:
        return self._view(self._runs.get(run_id))

    def result(self, run_id: str) -> Any:
        if not self._runs.get(run_id).has_result:
            raise InputError("This run has no result.")
        return self._workspace.data(self._runs, run_id)

    def interim(self, run_id: str) -> Any:
        """Return what a run has found so far, if it says so while it runs; else None."""
        return self._queue.interim(self._runs.get(run_id))

    def runs(self, recording_id: str | None = None) -> list[Run]:
        """Newest first, without the checks that belong to them."""
        own = (r for r in reversed(self._runs.all()) if r.owner == self._owner and not r.parent)
        return [self._view(run) for run in own if recording_id in (None, run.recording_id)]

    def children(self, run_id: str) -> list[Run]:
        """Oldest first."""
        checks = storing.children(self._workspace, self._runs.get(run_id).id)
        return [self._view(run) for run in checks]

    def checks(self) -> dict[str, list[Run]]:
        """The `children` of all one's runs, in one pass."""
        found: dict[str, list[Run]] = {}
        for run in self._runs.all():
            if run.parent and run.owner == self._owner:
                found.setdefault(run.parent, []).append(self._view(run))
        return found

    def cancel(self, run_id: str) -> None:
        self._own(self._runs, run_id, "cancel")
        with writing():
            self._queue.cancel(run_id)

    def rename_run(self, run_id: str, name: str) -> None:
        with writing(), self._workspace.lock():
            self._runs.update(replace(self._own(self._runs, run_id, "rename"), name=_checked(name)))

    def delete_run(self, run_id: str) -> None:
        """Stops it if it is running, and deletes its checks too."""
        with writing(), self._workspace.lock():
            self._may_delete(self._runs, run_id)
            storing.remove_run(self._workspace, run_id)

    def copy_run(self, run_id: str) -> str:
        """One's own copy of the run, its checks and its recording. Unfinished, it starts anew."""
        run = self._runs.get(run_id)
        if not run.has_result:
            return self.start(
                key_of(run.recording_id, run.question),
                run.settings,
                None,
                run.name,
                run.checks_within,
            )
        self.check_room(run.size)
        with writing(), self._workspace.lock():
            return storing.copy_run(self._workspace, self._runs.get(run_id), self._owner)

    def damaged(self) -> list[Damaged]:
        """One's recordings and runs whose records cannot be read. They can still be deleted."""
        found = (*self._recordings.damaged(), *self._runs.damaged())
        return [item for item in found if item.owner == self._owner]

    def _may_delete(self, items: ItemFolder[Record], item_id: str) -> None:
        if items.find(item_id) or item_id not in (item.id for item in self.damaged()):
            self._own(items, item_id, "delete")

    def _own(self, items: ItemFolder[Record], item_id: str, verb: str) -> Record:
        record = items.get(item_id)
        if record.owner != self._owner:
            raise InputError(
                f"Only its owner can {verb} this {items.noun}. Make your own copy to work on it."
            )
        return record

    def _info(self, record: RecordingRecord) -> RecordingInfo:
        owned = record.owner == self._owner
        return RecordingInfo(
            record.id,
            record.name,
            record.created,
            record.summary,
            record.origin,
            owned,
            record.size,
        )

    def _view(self, record: RunRecord) -> Run:
        record = self._queue.current(record)
        if record.state == "queued":
            compiling = _COMPILING if is_locked(self._workspace.compile_lock) else None
            place = self._queue.place(record)
            return run_view(record, self._owner, compiling, place)
        if record.state != "running":
            return run_view(record, self._owner)
        view = run_view(record, self._owner, self._queue.progress(record))
        return replace(view, interims=self._queue.interims(record))

    def _new_run(
        self, run_id: str, key: str, settings: object, parent: str | None, name: str | None
    ) -> RunRecord:
        return RunRecord(
            id=run_id,
            owner=self._owner,
            name=_tidy(name) or analysis_of(settings).run_title(settings),
            created=time.time(),
            requester=self._owner,
            recording_id=stored_id(key),
            settings=settings,
            estimate=self.estimate(key, settings),
            parent=parent,
            question=question_in(key),
        )

    def _start_shared(self, recording_id: str, settings: object, parent: str | None) -> str:
        run_id = new_id(parent, self._digest(recording_id, settings, parent))
        with writing():
            storing.mark_used(self._recordings, recording_id)
        if self._needs_computing(run_id):
            run = self._new_run(run_id, recording_id, settings, parent, None)
            self._workspace.check_room(EVERYBODY, 0)
            with writing(), self._workspace.lock():
                if self._needs_computing(run_id):
                    self._queue.add(replace(run, owner=EVERYBODY))
            self._wake()
        return run_id

    def _needs_computing(self, shared_id: str) -> bool:
        """Nobody owns a shared run, so asking for a broken one is what runs it again."""
        if not (run := self._runs.find(shared_id)):
            return True
        state = self._queue.current(run).state
        waited = time.time() - run.created > _RETRY_SECONDS
        return state == "interrupted" or (state == "failed" and waited)

    def _digest(self, *content: object) -> str:
        """Keyed, so that knowing the content does not give away the id."""
        text = json.dumps(codec.encode((__version__, *content), {}))
        return hmac.new(self._workspace.key.encode(), text.encode(), "sha256").hexdigest()


def _afresh(run: RunRecord, requester: str) -> RunRecord:
    blank: dict[str, Any] = {"started": None, "seconds": None, "error": ""}
    return replace(run, state="queued", created=time.time(), requester=requester, **blank)


def _tidy(name: str | None) -> str:
    return " ".join(str(name or "").split())[:_LONGEST_NAME]


def _checked(name: str) -> str:
    if not (tidy := _tidy(name)):
        raise InputError("The name is empty. Type one.", "name")
    return tidy
