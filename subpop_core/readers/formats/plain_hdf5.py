"""Read HDF5 files of any layout as trees: a group is a struct, and attributes are fields too."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from ...base.errors import InputError
from ...recording import limits
from ...recording.columns import label_of, natural_key
from ..files import File, unreadable_as
from ..reading import Reading
from ..sources import Events, Source
from .hdf5 import open_self_contained
from .numpy_files import as_node
from .trees.reader import events_of_tree, read_trees

_DEEPEST = 12


def read(files: Sequence[File], reading: Reading) -> Source:
    return read_trees(files, _tree, reading)


def events(file: File, reading: Reading) -> Events:
    return events_of_tree(_tree(file), file.name, reading)


def _tree(file: File) -> dict[str, Any]:
    """Return the groups and datasets of an HDF5 file as a tree.

    A dataset of a quarter of the file size limit or more is taken for a raw trace, and skipped.
    """
    size = 0

    def node(item: Any, depth: int) -> Any:
        nonlocal size
        size += getattr(item, "nbytes", 0) + 2**14  # so that circular links reach the limit
        limits.UNPACKED_SIZE.check(size, file.name)
        if isinstance(item, h5py.Dataset):
            return as_node(item[...]) if h5py.check_ref_dtype(item.dtype) is None else None
        if depth > _DEEPEST:
            raise InputError(f"The groups of {file.name} contain themselves. Export it again.")
        small = {
            name: one
            for name, one in item.items()
            if one is not None and getattr(one, "nbytes", 0) < limits.FILE_SIZE.most / 4
        }
        members = {name: node(small[name], depth + 1) for name in sorted(small, key=natural_key)}
        return members | {n: one for n, one in _single_values(item).items() if n not in members}

    with (
        unreadable_as(file.name, "HDF5 file"),
        open_self_contained(file, lambda name: True) as root,
    ):
        return node(root, 0)


def _single_values(group: h5py.Group) -> dict[str, Any]:
    values = {}
    for name in group.attrs:
        with suppress(OSError, TypeError):  # a type that h5py cannot read
            if isinstance(value := group.attrs[name], str | bytes):
                values[name] = label_of(value)
            elif isinstance(value, np.number | np.bool_):
                values[name] = as_node(np.asarray(value))
    return values
