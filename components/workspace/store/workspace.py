"""The folder that holds everybody's work. It knows nothing of who may do what; see personal.py."""

import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from filelock import BaseFileLock

from subpop_core import InputError, Recording
from subpop_core.recording.asking import asked
from subpop_core.recording.question import Question

from . import codec
from .cache import Cache
from .files import file_lock, folder_size, replacing
from .items import DATA_FILE, ItemFolder
from .limits import Limits, spoken_size
from .records import EVERYBODY, RecordingRecord, RunRecord, UploadRecord

_MARKER = "workspace.json"
_FOLDERS = ("recordings", "runs", "uploads", "scratch", "locks")

# Pages read the same data again and again. Stored data never change, so they can be remembered.
_SMALL_BYTES = 4 * 10**6
_load_small = lru_cache(64)(codec.load)
_load_large = lru_cache(2)(codec.load)
_ask_small, _ask_large = lru_cache(16)(asked), lru_cache(3)(asked)


class Workspace:
    def __init__(self, folder: Path, limits: Limits | None = None) -> None:
        self.folder, self.limits = folder.absolute(), limits or Limits()
        self.scratch, self.locks = self.folder / "scratch", self.folder / "locks"
        self.recordings = ItemFolder[RecordingRecord](
            self.folder / "recordings", self.scratch, "recording"
        )
        self.runs = ItemFolder[RunRecord](self.folder / "runs", self.scratch, "run")
        self.uploads = ItemFolder[UploadRecord](self.folder / "uploads", self.scratch, "upload")
        self.cache = Cache(self.folder / "cache")
        self.compile_lock = self.locks / "kernels"
        # Until when these places in the queue hold. Here, since a RunQueue lasts one request.
        self.known_places: tuple[float, dict[str, int]] = 0.0, {}
        try:
            self._open()
        except OSError as error:
            raise unusable(self.folder, error) from error

    def lock(self) -> BaseFileLock:
        """Held, briefly, around every change to a record or to the queue."""
        return file_lock(self.locks / "workspace")

    def secret(self, name: str) -> str:
        """A random text that is made once and kept in the file of this name."""
        path = self.folder / name
        with self.lock():
            if not path.exists() or not path.read_text().strip():
                with replacing(path) as file:
                    Path(file.name).chmod(0o600)
                    file.write(f"{secrets.token_hex(24)}\n".encode())
            return path.read_text().strip()

    @cached_property
    def key(self) -> str:
        """Signs cookies, and makes the ids of shared runs."""
        return self.secret("secret-key")

    def data(self, items: ItemFolder[Any], item_id: str) -> Any:
        """The recording itself, or a run's result."""
        load = _load_small if items.get(item_id).size < _SMALL_BYTES else _load_large
        try:
            return load(items.path(item_id) / DATA_FILE)
        except codec.Unreadable:
            items.get(item_id)  # it may just have been deleted
            raise

    def recording(self, recording_id: str, question: Question) -> Recording:
        """Return a stored recording as this question asks it."""
        stored: Recording = self.data(self.recordings, recording_id)
        small = self.recordings.get(recording_id).size < _SMALL_BYTES
        if question == Question():
            return stored
        return (_ask_small if small else _ask_large)(stored, question)

    def usage(self, owner: str) -> int:
        """Bytes that this person's recordings, results and uploads take."""
        uploads = (upload.id for upload in self.uploads.all() if upload.owner == owner)
        return (
            sum(recording.size for recording in self.recordings.all() if recording.owner == owner)
            + sum(run.size for run in self.runs.all() if run.owner == owner)
            + sum(folder_size(self.uploads.path(upload)) for upload in uploads)
        )

    def check_room(self, owner: str, size: int) -> None:
        """Refuse `size` more bytes that would exhaust the disk or this person's quota."""
        self.check_disk(size)
        used, quota = self.usage(owner), self.limits.disk_quota
        if used + size > quota:
            whose = "The shared examples take" if owner == EVERYBODY else "Your work takes"
            raise InputError(
                f"{whose} {spoken_size(used)}, and this would go over the limit of "
                f"{spoken_size(quota)} a person. Delete recordings or runs that you no longer "
                "need, or raise SUBPOP_DISK_QUOTA."
            )

    def check_disk(self, size: int) -> None:
        free = shutil.disk_usage(self.folder).free
        if free - size < self.limits.disk_reserve:
            raise InputError(
                f"The server's disk is too full for this: {spoken_size(free)} are free, and "
                f"{spoken_size(self.limits.disk_reserve)} must stay so. Delete recordings or runs "
                "that you no longer need. Stored work is safe."
            )

    def check_writable(self) -> None:
        """Raises OSError on a disk that has no room even for a record."""
        with TemporaryFile(dir=self.scratch, buffering=0) as file:
            file.write(b"\0" * 4096)

    def _open(self) -> None:
        marker = self.folder / _MARKER
        if marker.exists():
            codec.check_format(_format_in(marker), self.folder)
        else:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._refuse_foreign_files(marker)
            with replacing(marker) as file:
                file.write(json.dumps({"format": codec.FORMAT}).encode())
        for name in _FOLDERS:
            (self.folder / name).mkdir(mode=0o700, exist_ok=True)

    def _refuse_foreign_files(self, marker: Path) -> None:
        """Clean-up empties some of these folders, so they must not be somebody's own."""
        taken = [name for name in (*_FOLDERS, "cache") if (self.folder / name).exists()]
        if taken and not marker.exists():  # another worker may have made the workspace meanwhile
            raise InputError(
                f"{self.folder} is not a Subpop workspace (it has no {_MARKER}), but has a folder "
                f"named {taken[0]}. Choose a new or empty folder with --workspace."
            )


def unusable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"The workspace {folder} cannot be used: {error.strerror or error}. "
        "Choose a folder that you can write to with --workspace."
    )


def _format_in(marker: Path) -> int:
    try:
        return int(json.loads(marker.read_bytes())["format"])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{marker} is damaged. Restore it from a backup.") from None


@contextmanager
def writing() -> Iterator[None]:
    """Turn a failed write into a refusal that a page can show."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"That could not be saved ({error.strerror or error}). If the server's disk is full, "
            "delete recordings or runs that you no longer need. Stored work is safe."
        ) from error
