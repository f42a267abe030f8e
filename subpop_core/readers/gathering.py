"""From the paths that the user gave to plain files: folders are listed and archives unpacked."""

import gzip
import os
import stat
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PureWindowsPath
from typing import IO

from ..base.errors import InputError
from . import limits
from .files import File, scratch_file, unreadable_as
from .formats.catalog import READABLE, WORKBOOK, is_wanted

_CHUNK = 2**20
# Spike times shrink about tenfold at best. Far beyond that, only a trap or a mistake is left.
_BOMB_RATIO, _BOMB_BYTES = 300, 2**28


def gather(paths: Sequence[Path], scratch: Path, *, confined: bool = False) -> list[File]:
    """With `confined`, a link inside a folder is ignored if it leads out of that folder."""
    files: list[File] = []
    if any(path.name == "spike_times.npy" for path in paths):  # all of a Phy folder, file by file
        paths = [path for path in paths if is_wanted(path.name) or not path.is_file()]
    for path in dict.fromkeys(paths):
        with unreadable_as(str(path), "file or folder"):
            if path.is_dir():
                for file in _listed(path, confined, named=len(paths) > 1):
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


def _listed(folder: Path, confined: bool, *, named: bool) -> list[File]:
    files: list[File] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names)):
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
        with unreadable_as(file.name, "gzip file"), gzip.open(file.sized) as stream:
            path = _copied(stream, scratch, file.name, size)
        return [replace(file, path=path, name=file.name.removesuffix(".gz").removesuffix(".GZ"))]
    if head.startswith(b"PK") and head[2:] in (b"\x03\x04", b"\x05\x06") and file.suffix != ".npz":
        with unreadable_as(file.name, "zip archive"), zipfile.ZipFile(file.sized) as archive:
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
