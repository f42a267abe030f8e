"""In what two runs differ: their source, how it was read, and their settings."""

from dataclasses import replace

from subpop_core.base.wording import capitalised
from subpop_core.readers.options import LABELS

from ..workspace.snapshots import RecordingInfo
from ..workspace.store.origins import Asked, FromArchive, FromFiles, Joined, Origin

# A run's settings name these, whether the import or the question bar chose them.
_OF_THE_QUESTION = ("window", "stimulus", "align", "where")


def same_source(one: RecordingInfo, other: RecordingInfo) -> bool:
    """Whether both were made from the same files or simulation, however they were cut."""
    first, second = _source(one), _source(other)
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
        vars(origin.options) if isinstance(origin, FromFiles) else {}
        for origin in (_source(one), _source(other))
    )
    names = [n for n in first if n not in _OF_THE_QUESTION and first[n] != second.get(n, first[n])]
    return [
        {LABELS.get(name, capitalised(name)): _spoken(options[name]) for name in names}
        for options in (first, second)
    ]


def _source(info: RecordingInfo) -> Origin | None:
    origin = info.origin
    while isinstance(origin, Asked):
        origin = origin.source
    return origin


def _spoken(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(str, value))
    return "not set" if value is None else str(value)
