"""Where a recording came from: enough to make it again, on a page or in a script."""

from dataclasses import dataclass, field
from typing import Any

from subpop_core.readers.options import ReadOptions


@dataclass(frozen=True)
class Simulated:
    """The arguments of `simulate`."""

    preset: str
    seed: int = 0
    changes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class FromFiles:
    """The arguments of `read`. A server has the files in an `upload`, or `picked` from its data."""

    files: tuple[str, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    upload: str | None = None
    picked: tuple[str, ...] = ()


Origin = Simulated | FromFiles


def typed(origin: Origin | dict[str, Any] | None) -> Origin | None:
    """The first release stored dictionaries with the same keys."""
    if not isinstance(origin, dict):
        return origin
    if "files" in origin:
        files, picked = tuple(origin["files"]), tuple(origin.get("picked", ()))
        return FromFiles(files, ReadOptions(**origin["options"]), origin.get("upload"), picked)
    return Simulated(**origin) if "preset" in origin else None
