"""NumPy arrays as nodes of a tree, without ever unpickling."""

import zipfile
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...recording.columns import label_of
from .. import limits
from ..files import File, unreadable_as
from .trees.nodes import as_objects


def load_array(file: File) -> Any:
    with unreadable_as(file.name, "NumPy array"):
        try:
            # Mapping first checks the header's shape against the file, and cannot unpickle.
            return as_node(np.load(file.sized, mmap_mode="r", allow_pickle=False))
        except ValueError as error:
            if not _is_pickled(error):
                raise
    raise InputError(
        f"{file.name} is not an array of numbers. Subpop never loads pickled objects, which could "
        "run code. Save plain numbers."
    )


def load_archive(file: File) -> dict[str, Any]:
    """A pickled member is left undecoded."""
    tree = {}
    with unreadable_as(file.name, "NumPy archive"):
        with zipfile.ZipFile(file.sized) as archive:
            limits.UNPACKED_SIZE.check(sum(one.file_size for one in archive.infolist()), file.name)
        with file.path.open("rb") as stream, np.load(stream, allow_pickle=False) as members:
            for name in members:
                try:
                    tree[name] = as_node(np.asarray(members[name]))
                except ValueError as error:
                    if not _is_pickled(error):
                        raise
                    tree[name] = None
    return tree


def as_node(array: np.ndarray) -> Any:
    """A record array is a struct of vectors, and text is a cell of strings."""
    if array.dtype.names:
        return {name: as_node(array[name]) for name in array.dtype.names}
    if array.dtype.kind in "SUO":
        cells = [one if isinstance(one, np.ndarray) else label_of(one) for one in array.flat]
        return as_objects(cells, array.shape or (1,))
    return np.array(array, ndmin=1) if array.dtype.kind in "biuf" else None


def _is_pickled(error: ValueError) -> bool:
    return "pickle" in str(error) or "Python objects" in str(error)
