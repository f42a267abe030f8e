"""Writes that happen whole or not at all, and locks that end with their process."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from filelock import BaseFileLock, FileLock, Timeout

Value = TypeVar("Value")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on the disk."""
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))
    with suppress(OSError):  # Windows and some network disks cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read_bytes(path: Path) -> bytes:
    return _patiently(path.read_bytes)


def duplicate(source: Path, target: Path) -> None:
    """Stored files are replaced and never edited, so a hard link is as good as a copy."""
    try:
        os.link(source, target)
    except OSError:
        with source.open("rb") as original, replacing(target) as copy:
            shutil.copyfileobj(original, copy)


def stats_within(folder: Path) -> list[os.stat_result]:
    """Of every file under `folder`, which others may be changing."""
    found = []
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                found.append(Path(parent, name).stat())
    return found


def folder_size(folder: Path) -> int:
    return sum(stat.st_size for stat in stats_within(folder))


def file_lock(path: Path) -> BaseFileLock:
    return FileLock(path, poll_interval=0.005)


def is_locked(path: Path) -> bool:
    if not path.exists():
        return False
    try:
        with file_lock(path).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _patiently(action: Callable[[], Value]) -> Value:
    """Windows refuses for a moment to replace a file that is being read, and the reverse."""
    for _ in range(50 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            return action()
        time.sleep(0.02)
    return action()
