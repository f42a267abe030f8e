"""A folder of items, each a folder with a record and its data, which appear and vanish whole."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from subpop_core import InputError

from . import codec
from .files import move, read_bytes
from .records import LOCAL, RecordingRecord, RunRecord, UploadRecord, new_id

Record = TypeVar("Record", RecordingRecord, RunRecord, UploadRecord)

RECORD_FILE = "record.json"
DATA_FILE = "data.json"
_OWNER_MARK = "of-"  # an empty file that says whose an item is even if its record is damaged
_ID = re.compile("[0-9a-f]{32}")
# A file younger than this could change again without its time stamp changing.
_SETTLED_SECONDS = 3


class NotFound(InputError):
    """No stored item has this id."""


@dataclass(frozen=True)
class Damaged:
    id: str
    noun: str
    owner: str
    problem: str


class ItemFolder(Generic[Record]):
    def __init__(self, folder: Path, scratch: Path, noun: str) -> None:
        self.folder, self.noun = folder, noun
        self._scratch = scratch
        self._known: dict[str, tuple[int | None, bytes | None, Record | str]] = {}

    def path(self, item_id: str) -> Path:
        """Ids come from browsers, so nothing else may become part of a path."""
        if not isinstance(item_id, str) or not _ID.fullmatch(item_id):
            raise self.not_found()
        return self.folder / item_id

    def not_found(self) -> NotFound:
        return NotFound(
            f"There is no such {self.noun}. It may have been deleted, or the link is incomplete."
        )

    def get(self, item_id: str) -> Record:
        record = self._read(item_id)
        if isinstance(record, str):
            raise codec.Unreadable(record)
        return record

    def damaged(self) -> list[Damaged]:
        """The items whose records cannot be read."""
        found = []
        for name in filter(_ID.fullmatch, os.listdir(self.folder)):  # noqa: PTH208
            with suppress(NotFound):
                if isinstance(problem := self._read(name), str):
                    marks = self.path(name).glob(f"{_OWNER_MARK}*")
                    owner = next((mark.name.removeprefix(_OWNER_MARK) for mark in marks), LOCAL)
                    found.append(Damaged(name, self.noun, owner, problem))
        return found

    def find(self, item_id: str) -> Record | None:
        """None also for a damaged item, which must not spoil a list or the queue."""
        with suppress(InputError):
            return self.get(item_id)
        return None

    def all(self, prefix: str = "") -> list[Record]:
        """Oldest first."""
        names = (name for name in os.listdir(self.folder) if name.startswith(prefix))  # noqa: PTH208
        return sorted(filter(None, map(self.find, names)), key=lambda record: record.created)

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """An empty folder to fill and hand to `add`."""
        folder = self._scratch / new_id()
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def add(self, record: Record, draft: Path) -> None:
        codec.save(draft / RECORD_FILE, record)
        (draft / f"{_OWNER_MARK}{record.owner}").touch()
        move(draft, self.path(record.id))

    def update(self, record: Record) -> None:
        """Hold the workspace's lock from reading the record until here."""
        codec.save(self.path(record.id) / RECORD_FILE, record)

    def hand_over(self, record: Record, owner: str) -> None:
        self.update(replace(record, owner=owner))
        (self.path(record.id) / f"{_OWNER_MARK}{record.owner}").unlink(missing_ok=True)
        (self.path(record.id) / f"{_OWNER_MARK}{owner}").touch()

    def remove(self, item_id: str) -> None:
        """Needs no free space, so that people can make room on a full disk."""
        folder = self.path(item_id)
        with suppress(OSError):
            move(folder, discarded := self._scratch / new_id())
            folder = discarded
        (folder / RECORD_FILE).unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        self._known.pop(item_id, None)

    def _read(self, item_id: str) -> Record | str:
        """The record, or what is wrong with it, which is thus logged once."""
        path = self.path(item_id) / RECORD_FILE
        known = self._known.get(item_id)
        try:
            changed = path.stat().st_mtime_ns
            if known and known[0] == changed:
                return known[2]
            settled = time.time() - changed / 1e9 > _SETTLED_SECONDS
            text = read_bytes(path)
        except (FileNotFoundError, NotADirectoryError):
            if not path.with_name(DATA_FILE).exists():
                self._known.pop(item_id, None)
                raise self.not_found() from None
            changed, settled, text = 0, False, None
        record = known[2] if known and known[1] == text else _parsed(text, path)
        self._known[item_id] = (changed if settled else None, text, record)
        return record


def _parsed(text: bytes | None, path: Path) -> Any:
    try:
        return codec.load(path) if text is None else codec.parse(text, path)
    except codec.Unreadable as error:
        return str(error)
