"""Dataclasses to JSON and .npz and back, without pickles.

JSON's own values stand for themselves, and its lists for tuples. Everything else is an object
whose first key says what it is.
"""

import json
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path, PurePath
from typing import Any
from zipfile import BadZipFile

import numpy as np

from subpop_core import InputError
from subpop_core.base.advice import Message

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
    """The JSON form of `value`. Its arrays are added to `arrays` and named by their keys."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if isinstance(value, Message):
        return {"message": encode(value.parts, arrays)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, PurePath):
        return value.as_posix()
    if isinstance(value, tuple):
        return [encode(item, arrays) for item in value]
    if isinstance(value, list):
        return {"list": encode(tuple(value), arrays)}
    if isinstance(value, Mapping):
        return {"dict": encode(tuple(value.items()), arrays)}
    if isinstance(value, np.ndarray):
        key = f"array{len(arrays)}"
        arrays[key] = value
        return {"array": key}
    if is_dataclass(value):
        parts = {f.name: encode(getattr(value, f.name), arrays) for f in fields(value) if f.init}
        return {"type": stored_name(type(value)), "fields": parts}
    raise TypeError(f"A {type(value).__name__} cannot be stored.")


def decode(data: Any, arrays: Any) -> Any:
    match data:
        case list():
            return tuple(decode(item, arrays) for item in data)
        case {"float": text}:
            return float(text)
        case {"message": parts}:
            return Message(*decode(parts, arrays))
        case {"list": items}:
            return list(decode(items, arrays))
        case {"dict": pairs}:
            return dict(decode(pairs, arrays))
        case {"array": key}:
            return arrays[key]
        case {"type": name, "fields": dict(parts)}:
            return stored_types()[name](
                **{key: decode(part, arrays) for key, part in parts.items()}
            )
        case dict():
            raise ValueError(f"unknown keys {sorted(data)}")
    return data
