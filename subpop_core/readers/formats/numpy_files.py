"""Read NumPy's .npy and .npz files as trees of arrays, without ever unpickling."""

import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...recording import limits
from ...recording.columns import Column, label_of
from .. import names
from ..files import File, unreadable_as
from ..reading import Reading
from ..sources import Events, Source
from .trees.nodes import as_objects, is_words, single
from .trees.reader import events_of_tree, read_tree, read_trees


def read(files: Sequence[File], reading: Reading) -> Source:
    """Return the spikes in these NumPy files.

    Files named for what they hold, such as times and clusters, become the variables of one tree.
    """
    stems = [file.stem for file in files]
    if len(set(stems)) == len(stems) > 1 and names.roles_in(stems) - {"time"}:
        return read_tree({file.stem: _load(file) for file in files}, "the files", reading)
    return read_trees(files, _tree, reading)


def events(file: File, reading: Reading) -> Events:
    """Return the table of trials in an archive, in a list of stimuli or in a matrix."""
    if isinstance(node := _load(file), dict):
        return events_of_tree(node, file.name, reading)
    if is_words(node):
        return Events(file.name, {"stimulus": Column.of(map(single, node.flat))})
    columns = enumerate(node.reshape(len(node), -1).T, 1)
    return Events(file.name, {str(index): Column.of(one) for index, one in columns})


def _load(file: File) -> Any:
    return load_archive(file) if file.head(2) == b"PK" else load_array(file)


def _tree(file: File) -> dict[str, Any]:
    node = _load(file)
    return node if isinstance(node, dict) else {"": node}


def load_array(file: File) -> Any:
    """Return the array in a .npy file as a node of a tree; refuse pickled objects."""
    with unreadable_as(file.name, "NumPy array"):
        try:
            # Mapping first checks the header's shape against the file, and cannot unpickle.
            return as_node(np.load(file.size_checked_path, mmap_mode="r", allow_pickle=False))
        except ValueError as error:
            if not _is_pickled(error):
                raise
    raise InputError(
        f"{file.name} is not an array of numbers. Subpop never loads pickled objects, which could "
        "run code. Save plain numbers."
    )


def load_archive(file: File) -> dict[str, Any]:
    """Return the arrays in a .npz file as nodes, by name. A pickled one becomes None."""
    tree = {}
    with unreadable_as(file.name, "NumPy archive"):
        with zipfile.ZipFile(file.size_checked_path) as archive:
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
    """Return an array as a node: records become a struct of vectors, and text a cell array."""
    if array.dtype.names:
        return {name: as_node(array[name]) for name in array.dtype.names}
    if array.dtype.kind in "SUO":
        cells = [one if isinstance(one, np.ndarray) else label_of(one) for one in array.flat]
        return as_objects(cells, array.shape or (1,))
    return np.array(array, ndmin=1) if array.dtype.kind in "biuf" else None


def _is_pickled(error: ValueError) -> bool:
    return "pickle" in str(error) or "Python objects" in str(error)
