"""Dataclasses as plain JSON values beside named arrays, and back, without pickles.

JSON's own values stand for themselves, and its lists for tuples. Everything else is an object
whose first key says what it is.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from .advice import Message


def encode(value: object, arrays: dict[str, Any], name_of: Callable[[type], str]) -> Any:
    """Return the JSON form of `value`. Its arrays are added to `arrays`, and named by their keys.

    `name_of` gives the name under which a dataclass is stored.
    """

    def plain(value: object) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if isinstance(value, Message):
            return {"message": plain(value.parts)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, PurePath):
            return value.as_posix()
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        if isinstance(value, list):
            return {"list": plain(tuple(value))}
        if isinstance(value, Mapping):
            return {"dict": plain(tuple(value.items()))}
        if isinstance(value, np.ndarray):
            key = f"array{len(arrays)}"
            arrays[key] = value
            return {"array": key}
        if is_dataclass(value):
            parts = {f.name: plain(getattr(value, f.name)) for f in fields(value) if f.init}
            return {"type": name_of(type(value)), "fields": parts}
        raise TypeError(f"A {type(value).__name__} cannot be stored.")

    return plain(value)


def decode(data: Any, arrays: Any, types: Mapping[str, type]) -> Any:
    """Return the value that `encode` made this of. Only the dataclasses in `types` can be named."""
    match data:
        case list():
            return tuple(decode(item, arrays, types) for item in data)
        case {"float": text}:
            return float(text)
        case {"message": parts}:
            return Message(*decode(parts, arrays, types))
        case {"list": items}:
            return list(decode(items, arrays, types))
        case {"dict": pairs}:
            return dict(decode(pairs, arrays, types))
        case {"array": key}:
            return arrays[key]
        case {"type": name, "fields": dict(parts)}:
            return types[name](**{key: decode(one, arrays, types) for key, one in parts.items()})
        case dict():
            raise ValueError(f"unknown keys {sorted(data)}")
    return data
