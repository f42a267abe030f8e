"""Dataclasses to files of JSON and .npz, and back."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from subpop_core import InputError
from subpop_core.base import plain_data

from .files import read_bytes, replacing
from .stored_types import stored_name, stored_types

FORMAT = 1
log = logging.getLogger("subpop")


class Unreadable(InputError):
    """A stored file is damaged, missing, or of a newer format."""


def save(path: Path, value: object) -> None:
    """Write `path`, and its arrays beside it. The JSON comes last: once it exists, all does."""
    arrays: dict[str, Any] = {}
    document = {"format": FORMAT, "value": encode(value, arrays)}
    if arrays:
        with replacing(path.with_suffix(".npz")) as file:
            np.savez(file, allow_pickle=False, **arrays)
    with replacing(path) as file:
        file.write(json.dumps(document, allow_nan=False).encode())


def load(path: Path) -> Any:
    """Raises an InputError that names the file that cannot be read."""
    with _blamed_on(path):
        return parse(read_bytes(path), path)


def parse(text: bytes, path: Path) -> Any:
    """The value in `text`, which was read from `path`."""
    arrays = _Arrays(path.with_suffix(".npz"))
    with _blamed_on(path):
        document = json.loads(text)
        check_format(document["format"], path)
        return decode(document["value"], arrays)


class _Arrays:
    """Those of one .npz file, read when the first is asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._all: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        with _blamed_on(self._path):
            if not self._all:
                with self._path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                    self._all = dict(archive)
            return self._all[key]


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except (ValueError, LookupError, TypeError, EOFError, BadZipFile, OSError) as error:
        problem = (
            "is missing"
            if isinstance(error, FileNotFoundError)
            else "is damaged, or from a newer Subpop"
        )
        log.error("%s %s (%s: %s)", path, problem, type(error).__name__, error)
        raise Unreadable(
            f"The stored file {'/'.join(path.parts[-3:])} {problem}. Restore it from a backup of "
            "the workspace, or delete this under My work."
        ) from error


def check_format(version: int, path: Path) -> None:
    if version > FORMAT:
        raise Unreadable(
            f"{path} was written by a newer Subpop, in format {version}; this one reads up to "
            f"format {FORMAT}. Upgrade Subpop, or choose another folder with --workspace."
        )


def encode(value: object, arrays: dict[str, Any]) -> Any:
    """Return the JSON form of `value`, and add its arrays to `arrays`."""
    return plain_data.encode(value, arrays, stored_name)


def decode(data: Any, arrays: Any) -> Any:
    return plain_data.decode(data, arrays, stored_types())
