"""The readers get each input as a `File`, and report a failure to parse it as an InputError."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from ..base.errors import InputError
from ..recording import limits


@dataclass(frozen=True)
class File:
    """A file has a `path` to read from, and a `name` for messages.

    `name` is relative to the folder or archive that the user gave, and lacks any .gz. `was_given`
    is false for a file that was only found inside one of those; such a file may be skipped.
    """

    path: Path
    name: str
    was_given: bool = field(default=True, kw_only=True)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def base(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def folder(self) -> str:
        return self.name.rpartition("/")[0]

    def open(self) -> AbstractContextManager[Any]:
        return self.path.open("rb")

    @property
    def size_checked_path(self) -> Path:
        """The path, after a check that the file is small enough to load whole."""
        limits.FILE_SIZE.check(self.path.stat().st_size, self.name)
        return self.path

    def head(self, size: int) -> bytes:
        """Return the first `size` bytes of the file."""
        with self.open() as stream:
            return bytes(stream.read(size))


@contextmanager
def unreadable_as(name: str, kind: str) -> Iterator[None]:
    """Turn any error of a parser into an InputError that says `name` is no readable `kind`."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"No permission to read {name}, or another program holds it.") from None
    except Exception as error:
        detail = (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(".")
        raise InputError(
            f"Cannot read {name} as a {kind}: {detail}. "
            "If it is damaged or cut short, copy or export it again."
        ) from error


def scratch_file(scratch: Path) -> Path:
    """Create an empty file in `scratch` and return its path, which no input can influence."""
    handle, name = tempfile.mkstemp(dir=scratch)
    os.close(handle)
    return Path(name)
