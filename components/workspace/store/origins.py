"""Where a recording came from: enough to make it again, on a page or in a script."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from subpop_core.readers.dandi.address import is_address, parsed
from subpop_core.readers.options import ReadOptions
from subpop_core.recording.model import Credit, Recording
from subpop_core.recording.question import Question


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


@dataclass(frozen=True)
class FromArchive(FromFiles):
    """Some of the `files` are DANDI addresses, each with the version that was read."""

    credits: tuple[Credit, ...] = ()


@dataclass(frozen=True)
class Joined:
    """The arguments of `pseudo_population` and `leave_out`. A session is a name and an origin."""

    sessions: tuple[tuple[str, "Origin | None"], ...]
    repetitions: int | None = None
    match: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Asked:
    """Another question to the recording of `source`, and then the arguments of `leave_out`."""

    source: "Origin | None"
    question: Question
    leave_out: tuple[str, ...] = ()


Origin = Simulated | FromFiles | Joined | Asked


def read_from(
    files: Iterable[str], options: ReadOptions, recording: Recording, **server: Any
) -> FromFiles:
    """The origin of a recording that `read` made of these inputs."""
    versions = {credit.name.partition(":")[2]: credit.version for credit in recording.credits}

    def pinned(text: str) -> str:
        address = parsed(text)
        return str(replace(address, version=address.version or versions.get(str(address.dandiset))))

    files = tuple(pinned(one) if is_address(one) else one for one in files)
    if any(map(is_address, files)):
        return FromArchive(files, options, credits=recording.credits, **server)
    return FromFiles(files, options, **server)


def typed(origin: Origin | dict[str, Any] | None) -> Origin | None:
    """The first release stored dictionaries with the same keys."""
    if not isinstance(origin, dict):
        return origin
    if "files" in origin:
        files, picked = tuple(origin["files"]), tuple(origin.get("picked", ()))
        return FromFiles(files, ReadOptions(**origin["options"]), origin.get("upload"), picked)
    return Simulated(**origin) if "preset" in origin else None
