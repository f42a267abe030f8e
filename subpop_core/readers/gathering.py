"""List the folders and unpack the archives that the user gave, and group files by session."""

import gzip
import os
import re
import stat
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PureWindowsPath
from typing import IO

from ..base.errors import InputError
from ..recording import limits
from ..recording.columns import natural_key, unused
from . import names
from .files import File, scratch_file, unreadable_as
from .formats.catalog import FORMATS, READABLE, WORKBOOK, is_wanted

_CHUNK = 2**20
# Spike times shrink about tenfold at best. Far beyond that, only a trap or a mistake is left.
_BOMB_RATIO, _BOMB_BYTES = 300, 2**28

_ROLE_WORDS = re.compile(r"(event|trial|stimul(us|i)|stim|marker|onset|trigger|spike|unit)s?|[\W_]")
_DAY = re.compile(r"(?i)(day|ses|sess|session)[-_ ]?\d+|(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d")
_PROSE = re.compile(r"readme|licen[cs]e|changelog")


def gather(paths: Sequence[Path], scratch: Path, *, confined: bool = False) -> list[File]:
    """Return the files at `paths`, with folders listed and zip and gzip archives unpacked.

    With `confined`, a link inside a folder is ignored if it leads out of that folder.
    """
    files: list[File] = []
    if any(path.name == "spike_times.npy" for path in paths):  # all of a Phy folder, file by file
        paths = [path for path in paths if is_wanted(path.name) or not path.is_file()]
    for path in dict.fromkeys(paths):
        with unreadable_as(str(path), "file or folder"):
            if path.is_dir():
                for file in _files_in_folder(path, confined, named=len(paths) > 1):
                    files += _unpacked(file, scratch)
            elif path.is_file():
                files += _unpacked(File(path, path.name), scratch)
            else:
                raise InputError(f"There is no file or folder {path}. Check its name.")
    if not files:
        raise InputError(
            f"Found no recording in {', '.join(path.name for path in paths) or 'the input'}. "
            f"Subpop reads {READABLE}."
        )
    return files


def _files_in_folder(folder: Path, confined: bool, *, named: bool) -> list[File]:
    files: list[File] = []
    for parent, folders, bases in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, base) for base in sorted(bases)):
            name = path.relative_to(folder).as_posix()
            outside = confined and not path.resolve().is_relative_to(folder.resolve())
            if is_wanted(name) and path.is_file() and not outside:
                files.append(
                    File(path, f"{folder.name}/{name}" if named else name, was_given=False)
                )
        limits.FILES.check(len(files), folder.name)
    return files


def _unpacked(file: File, scratch: Path) -> list[File]:
    head = file.head(4)
    size = file.path.stat().st_size
    if head.startswith(b"\x1f\x8b"):
        with unreadable_as(file.name, "gzip file"), gzip.open(file.size_checked_path) as stream:
            path = _copied(stream, scratch, file.name, size)
        return [replace(file, path=path, name=file.name.removesuffix(".gz").removesuffix(".GZ"))]
    if head.startswith(b"PK") and head[2:] in (b"\x03\x04", b"\x05\x06") and file.suffix != ".npz":
        with (
            unreadable_as(file.name, "zip archive"),
            zipfile.ZipFile(file.size_checked_path) as archive,
        ):
            if file.suffix not in WORKBOOK.endings and "xl/workbook.xml" not in archive.namelist():
                return _extracted(archive, file.name, scratch)
    return [file]


def _extracted(archive: zipfile.ZipFile, name: str, scratch: Path) -> list[File]:
    members = {}
    for member in archive.infolist():
        entry = PureWindowsPath(member.filename)  # knows both kinds of slash, and drives
        if entry.anchor or ".." in entry.parts or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(
                f"{name} has the entry {member.filename!r}, which points outside the archive. "
                "Zip the files themselves, without links or parent folders."
            )
        if not member.is_dir() and is_wanted(entry.as_posix()):
            members[entry.as_posix()] = member
    limits.FILES.check(len(members), name)
    limits.UNPACKED_SIZE.check(sum(member.file_size for member in members.values()), name)
    files = []
    for entry_name, member in sorted(members.items()):
        if member.flag_bits & 1:
            raise InputError(f"{name} is locked with a password. Unpack it first.")
        with archive.open(member) as stream:
            file = File(
                _copied(stream, scratch, name, member.compress_size), entry_name, was_given=False
            )
        files += _unpacked(file, scratch) if file.head(2) == b"\x1f\x8b" else [file]
        if file.suffix == ".gz":
            limits.UNPACKED_SIZE.check(sum(one.path.stat().st_size for one in files), name)
    return files


def _copied(stream: IO[bytes] | BufferedIOBase, scratch: Path, name: str, packed_size: int) -> Path:
    path = scratch_file(scratch)
    with path.open("wb") as copy:
        while chunk := stream.read(_CHUNK):
            copy.write(chunk)
            limits.UNPACKED_SIZE.check(copy.tell(), name)
            if copy.tell() > max(_BOMB_BYTES, _BOMB_RATIO * packed_size):
                raise InputError(
                    f"{name} unpacks to over {_BOMB_RATIO} times its size, past the limit for "
                    "spike times. If it is sound, unpack it yourself."
                )
    return path


def session_files(
    paths: Sequence[Path], events: str | None, scratch: Path, *, confined: bool
) -> dict[str, list[Path]]:
    """Return the paths that belong to each session, by the session's name.

    Each input is a session. If the only input is a folder or zip, each of its entries is one. A
    table of events goes with the file that it is named after, or else with every session.
    """
    entries = [
        entry for path in dict.fromkeys(paths) for entry in _split_into_sessions(path, confined)
    ]
    while len(entries) == 1 and (inner := _entries(_unzipped(entries[0], scratch), confined)):
        if any(entry.name == "spike_times.npy" for entry in inner):
            break
        entries = [entry for path in inner for entry in _split_into_sessions(path, confined)]
    entries = [one for one in entries if not _PROSE.match(one.name.lower())]
    shared = [one for one in entries if events in (one.name, str(one))]
    tables = [
        one
        for one in entries
        if one not in shared and one.is_file() and names.sounds_like_events(one.name)
    ]
    owners = {_pairing_key(one): one for one in entries if one not in shared and one not in tables}
    groups: dict[Path, list[Path]] = {}
    for entry in (one for one in entries if one not in shared):
        key = _pairing_key(entry)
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
    """Return the files and subfolders of `folder` that could be read; none if it is a file."""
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


def _split_into_sessions(path: Path, confined: bool) -> list[Path]:
    """Return the entries of a folder of NWB files or of days, or else just `path`.

    Such a folder, as for one animal, holds a session in each entry.
    """
    inner = _entries(path, confined)
    days = {day[0] if (day := _DAY.match(one.name)) else "" for one in inner}
    if len(days) > 1 and all(days):
        return [entry for one in inner for entry in _split_into_sessions(one, confined)]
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


def _pairing_key(path: Path) -> tuple[Path, str]:
    """Return a key that is the same for day1.csv, day1_spikes.csv and events-day1.tsv."""
    return path.parent, _ROLE_WORDS.sub("", _stem(path).lower())
