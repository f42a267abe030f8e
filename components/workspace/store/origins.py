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
    match origin:
        case {"preset": _}:
            return Simulated(**origin)
        case {"files": files, "options": options}:
            picked = tuple(origin.get("picked", ()))
            return FromFiles(tuple(files), ReadOptions(**options), origin.get("upload"), picked)
    return None if isinstance(origin, dict) else origin
