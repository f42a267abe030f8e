"""The diskcache that processes talk through. It holds only what may be lost."""

import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

import diskcache

_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)


class Cache:
    """Outlives the deletion of its folder, and reads as empty while it cannot be used."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._opened: tuple[int, diskcache.Cache] | None = None

    def handle(self) -> diskcache.Cache:
        # An open connection would go on with a deleted database that no other process can see.
        with suppress(FileNotFoundError):
            if (opened := self._opened) and opened[0] == self._inode():
                return opened[1]
        self._folder.mkdir(mode=0o700, exist_ok=True)
        handle = diskcache.Cache(self._folder, timeout=10, disk=diskcache.JSONDisk)
        self._opened = (self._inode(), handle)
        return handle

    def get(self, key: str) -> Any:
        try:
            return self.handle().get(key)
        except _FAULTS as fault:
            self._recover(fault)
            return None

    def set(self, key: str, value: object, expire: float | None = None) -> None:
        """Raises OSError if the value could not be stored."""
        for last_try in (False, True):
            try:
                self.handle().set(key, value, expire)
                return
            except _FAULTS as fault:
                self._recover(fault)
                if last_try:
                    raise OSError(f"cache: {fault}") from fault

    def _recover(self, fault: Exception) -> None:
        # Start anew only if it is damaged. On a full disk, one that is open can still be read.
        if type(fault) is sqlite3.DatabaseError:
            self._opened = None
            shutil.rmtree(self._folder, ignore_errors=True)

    def _inode(self) -> int:
        return (self._folder / diskcache.core.DBNAME).stat().st_ino
