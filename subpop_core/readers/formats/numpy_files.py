"""NumPy's .npy and .npz."""

from collections.abc import Sequence
from typing import Any

from ...recording.columns import Column
from .. import names
from ..files import File
from ..reading import Reading
from ..sources import Events, Source
from .arrays import load_archive, load_array
from .trees.nodes import is_words, single
from .trees.reader import events_of_tree, read_tree, read_trees


def read(files: Sequence[File], reading: Reading) -> Source:
    """Files named for what they hold, such as times and clusters, are the variables of one tree."""
    stems = [file.stem for file in files]
    if len(set(stems)) == len(stems) > 1 and names.roles_in(stems) - {"time"}:
        return read_tree({file.stem: _load(file) for file in files}, "the files", reading)
    return read_trees(files, _tree, reading)


def events(file: File, reading: Reading) -> Events:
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
