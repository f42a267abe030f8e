"""Dataclasses to JSON and .npz and back, without pickles.

JSON's own values stand for themselves, and its lists for tuples. Everything else is an object
whose first key says what it is.
"""

import json
import math
from collections.abc import Mapping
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
    """Raises FileNotFoundError if nothing was saved, and InputError if it cannot be read."""
    return parse(read_bytes(path), path)


def parse(text: bytes, path: Path) -> Any:
    """The value in `text`, which was read from `path`."""
    arrays = path.with_suffix(".npz")
    try:
        document = json.loads(text)
        check_format(document["format"], path)
        if not arrays.exists():
            return decode(document["value"], {})
        with arrays.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            return decode(document["value"], archive)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(
            f"The stored file {path.name} is damaged, or was written by a newer Subpop "
            f"({type(error).__name__}: {error}). Restore the workspace from a backup, or upgrade."
        ) from error


def check_format(version: int, path: Path) -> None:
    if version > FORMAT:
        raise InputError(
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


def decode(data: Any, arrays: Mapping[str, Any]) -> Any:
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
