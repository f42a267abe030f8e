"""In what two runs differ: their source, how it was read, and their settings."""

from dataclasses import replace

from subpop_core.base.wording import capitalised
from subpop_core.readers.options import LABELS

from ..workspace.snapshots import RecordingInfo
from ..workspace.store.origins import FromArchive, FromFiles, Joined


def same_source(one: RecordingInfo, other: RecordingInfo) -> bool:
    """Whether both were made from the same files or simulation, however they were cut."""
    first, second = one.origin, other.origin
    if one.id == other.id:
        return True
    if isinstance(first, FromFiles) and isinstance(second, FromFiles):
        # A file's name proves nothing: every lab has a spikes.csv.
        located = first.upload or first.picked or isinstance(first, FromArchive)
        return bool(located) and replace(first, options=second.options) == second
    if isinstance(first, Joined) and isinstance(second, Joined):
        return first.sessions == second.sessions
    return first is not None and first == second


def reading_rows(one: RecordingInfo, other: RecordingInfo) -> list[dict[str, str]]:
    """For each of two recordings of one source, the read options in which they differ."""
    first, second = (
        vars(info.origin.options) if isinstance(info.origin, FromFiles) else {}
        for info in (one, other)
    )
    names = [n for n in first if n != "window" and first[n] != second.get(n, first[n])]
    return [
        {LABELS.get(name, capitalised(name)): _spoken(options[name]) for name in names}
        for options in (first, second)
    ]


def _spoken(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(str, value))
    return "not set" if value is None else str(value)
