"""Which of the given files belong to which session."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..recording.columns import natural_key
from ..recording.pseudo_population import unused
from . import names
from .formats.catalog import FORMATS, is_wanted
from .gathering import gather

_ROLE_WORDS = re.compile(r"(event|trial|stimul(us|i)|stim|marker|onset|trigger|spike|unit)s?|[\W_]")
_DAY = re.compile(r"(?i)(day|ses|sess|session)[-_ ]?\d+|(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d")
_PROSE = re.compile(r"readme|licen[cs]e|changelog")


def session_files(
    paths: Sequence[Path], events: str | None, scratch: Path, *, confined: bool
) -> dict[str, list[Path]]:
    """Each input is a session, or each entry of a lone folder or zip.

    A table of events goes with the file that it is named after, or else with all of them.
    """
    entries = [entry for path in dict.fromkeys(paths) for entry in _spread(path, confined)]
    while len(entries) == 1 and (inner := _entries(_unzipped(entries[0], scratch), confined)):
        if any(entry.name == "spike_times.npy" for entry in inner):
            break
        entries = [entry for path in inner for entry in _spread(path, confined)]
    entries = [one for one in entries if not _PROSE.match(one.name.lower())]
    shared = [one for one in entries if events in (one.name, str(one))]
    tables = [
        one
        for one in entries
        if one not in shared and one.is_file() and names.sounds_like_events(one.name)
    ]
    owners = {_key(one): one for one in entries if one not in shared and one not in tables}
    groups: dict[Path, list[Path]] = {}
    for entry in (one for one in entries if one not in shared):
        key = _key(entry)
        if entry in tables and not key[1] and owners and key not in owners:
            shared.append(entry)
        elif (entry in tables and key in owners) or entry.suffix in (".stam", ".stad"):
            groups.setdefault(owners.get(key, entry.with_suffix(".stam")), []).append(entry)
        else:
            groups.setdefault(entry, []).append(entry)
    stems = [_stem(owner) for owner in groups]
    sessions: dict[str, list[Path]] = {}
    for stem, (owner, own) in zip(stems, groups.items(), strict=True):
        name = stem if stems.count(stem) == 1 else f"{owner.absolute().parent.name}_{stem}"
        sessions[unused(name, sessions)] = [*own, *shared]
    return sessions


def _entries(folder: Path, confined: bool) -> list[Path]:
    """What could be read in a folder; nothing if it is a file."""
    found = [
        path
        for path in (folder.iterdir() if folder.is_dir() else ())
        if (not confined or path.resolve().is_relative_to(folder.resolve()))
        and (is_wanted(path.name) if path.is_file() else _holds_data(path))
    ]
    # Settings and stray arrays beside the recordings are no sessions.
    files = [one for one in found if one.is_file() and not names.sounds_like_events(one.name)]
    rare = [one for one in files if _has_ending(one, is_common=False)]
    strays = set(files) - set(rare or [one for one in files if _has_ending(one, is_common=True)])
    found = [one for one in found if one not in strays or one.name == "spike_times.npy"]
    return sorted(found, key=lambda path: natural_key(path.name))


def _has_ending(path: Path, *, is_common: bool) -> bool:
    name = path.name.lower().removesuffix(".gz")
    fitting = (one for one in FORMATS if one.is_common == is_common)
    return not _PROSE.match(name) and any(name.endswith(one.endings) for one in fitting)


def _holds_data(folder: Path) -> bool:
    wanted = (is_wanted(file.relative_to(folder.parent).as_posix()) for file in folder.rglob("*"))
    return not folder.is_symlink() and any(wanted)


def _spread(path: Path, confined: bool) -> list[Path]:
    """A folder of NWB files, as for one animal, holds a session in each; so does one of days."""
    inner = _entries(path, confined)
    days = {day[0] if (day := _DAY.match(one.name)) else "" for one in inner}
    if len(days) > 1 and all(days):
        return [entry for one in inner for entry in _spread(one, confined)]
    return inner if inner and all(one.suffix.lower() == ".nwb" for one in inner) else [path]


def _unzipped(path: Path, scratch: Path) -> Path:
    if not (path.is_file() and path.suffix.lower() == ".zip"):
        return path
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for file in gather([path], scratch):  # which refuses names that lead outside
        (folder / file.name).parent.mkdir(parents=True, exist_ok=True)
        if file.path != path:
            file.path.replace(folder / file.name)
    return folder


def _stem(path: Path) -> str:
    stem = path.absolute().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    return stem.removesuffix(".session")


def _key(path: Path) -> tuple[Path, str]:
    """The same for day1.csv, day1_spikes.csv and events-day1.tsv."""
    return path.parent, _ROLE_WORDS.sub("", _stem(path).lower())
