"""The public way to save a recording."""

import gzip
import os
import shutil
import tempfile
from pathlib import Path

from ..base.errors import InputError
from ..recording import Recording
from .table import write_table


def write(recording: Recording, path: str | os.PathLike[str]) -> None:
    """Save as the plain table (.csv, .csv.gz) or as NWB (.nwb); `read` gives the same trains back.

    The file appears whole or not at all.
    """
    target = Path(path)
    name = target.name.lower()
    if not name.endswith((".csv", ".csv.gz", ".nwb")):
        raise InputError(
            f"Cannot tell the format from the name {target.name!r}. "
            "End it with .csv, .csv.gz or .nwb.",
            "output",
        )
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".subpop-") as folder:
            _draft(recording, Path(folder), target.suffix.lower()).replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.", "output") from None


def _draft(recording: Recording, folder: Path, suffix: str) -> Path:
    draft = folder / f"draft{suffix}"
    if suffix == ".nwb":
        from .nwb import write_nwb  # pynwb takes seconds to import

        write_nwb(recording, draft)
    elif suffix == ".gz":
        table = _draft(recording, folder, ".csv")
        with table.open("rb") as plain, gzip.open(draft, "wb", compresslevel=6) as packed:
            shutil.copyfileobj(plain, packed)
    else:
        write_table(recording, draft)
    return draft
