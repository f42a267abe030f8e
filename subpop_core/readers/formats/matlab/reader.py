"""Read MATLAB 5 and 7.3 files as one kind of tree, in which arrays keep MATLAB's shape."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....base.wording import listed
from ....recording import limits
from ...files import File, unreadable_as
from ...reading import Reading
from ...sources import Events, Source
from ..trees.nodes import as_objects
from ..trees.reader import events_of_tree, read_trees
from .damage import checked_variable, object_title, unpacked_size

_DEEPEST = 12


def read(files: Sequence[File], reading: Reading) -> Source:
    """Return the spikes in one MATLAB file, or in several, such as a file for each neuron.

    wave_clus and CellExplorer keep their sorted spikes among other files, which are skipped.
    """
    sorted_spikes = [
        file for file in files if file.base.startswith("times_") or ".spikes.cellinfo" in file.base
    ]
    if sorted_spikes and (others := [file.name for file in files if file not in sorted_spikes]):
        reading.note(f"Not used: {listed(others)}.")
    return read_trees(sorted_spikes or files, load_variables, reading)


def events(file: File, reading: Reading) -> Events:
    return events_of_tree(load_variables(file), file.name, reading)


def load_variables(file: File) -> dict[str, Any]:
    """Return the variables of a MATLAB file as nodes of a tree, by name."""
    with unreadable_as(file.name, "MATLAB file"), warnings.catch_warnings(action="ignore"):
        file = replace(file, path=file.size_checked_path)
        if file.head(516)[512:] == b"\x89HDF":
            return _version_7_3(file)
        return dict(_version_5(file))


def _version_5(file: File) -> Iterator[tuple[str, Any]]:
    from scipy.io import matlab

    parts: Iterable[bytes]
    if 0 in file.head(4):  # version 4, which has neither compression nor cells
        parts = [file.path.read_bytes()]
    else:
        with file.path.open("rb") as stream:
            # The nameless variable holds the insides of objects: undecodable, and often huge.
            variables = matlab.varmats_from_mat(stream)
            packed = [memoryview(part.getvalue()) for name, part in variables if name]
        limits.UNPACKED_SIZE.check(sum(map(unpacked_size, packed)), file.name)
        parts = map(checked_variable, packed)
    for part in parts:
        # SciPy's versions differ on how they hand over an object, so it never gets to see one.
        if title := object_title(part):
            yield title, None
            continue
        for name, value in matlab.loadmat(io.BytesIO(part), spmatrix=False).items():
            if not name.startswith("__"):
                yield name, _from_scipy(value, file.name, 0)


def _from_scipy(value: Any, source: str, depth: int) -> Any:
    if type(value) is not np.ndarray or depth > _DEEPEST:
        return _dense(value, source) if hasattr(value, "toarray") else None
    if value.dtype.kind in "biuf":
        return value
    if value.dtype.kind == "U":
        texts = [str(text).rstrip() for text in value.ravel()]
        return "".join(texts) if len(texts) < 2 else as_objects(texts, (len(texts), 1))
    if fields := value.dtype.names:
        structs = [
            {name: _from_scipy(one[name], source, depth + 1) for name in fields}
            for one in value.ravel()
        ]
        return structs[0] if len(structs) == 1 else as_objects(structs, value.shape)
    if value.dtype == object:
        return as_objects(
            [_from_scipy(one, source, depth + 1) for one in value.ravel()], value.shape
        )
    return None


def _dense(sparse: Any, source: str) -> np.ndarray:
    sparse = sparse.tocsc()
    sparse.check_format(full_check=True)
    if np.isin(sparse.data, (0, 1)).all():
        sparse = sparse.astype(np.uint8)
    limits.UNPACKED_SIZE.check(np.prod(sparse.shape, dtype=float) * sparse.dtype.itemsize, source)
    return sparse.toarray()


def _version_7_3(file: File) -> dict[str, Any]:
    from ..hdf5 import open_self_contained

    with open_self_contained(file, lambda name: True) as root:
        tree = _Hdf5Tree(root, file.name)
        return {name: tree.node(root[name], 0) for name in root if not name.startswith("#")}


class _Hdf5Tree:
    """This decodes a MATLAB 7.3 file, where axes are reversed and cells are references."""

    def __init__(self, root: Any, source: str) -> None:
        self.root, self.source, self.size = root, source, 0
        self.within: set[Any] = set()

    def node(self, item: Any, depth: int) -> Any:
        if item.id in self.within:
            raise ValueError(f"{item.name} contains itself")
        self.within.add(item.id)
        node = self._decoded(item, depth)
        self.within.remove(item.id)
        return node

    def _decoded(self, item: Any, depth: int) -> Any:
        kind = item.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if depth > _DEEPEST or item.attrs.get("MATLAB_object_decode"):
            return None
        if not hasattr(item, "dtype"):
            return self._group(item, depth)
        if item.attrs.get("MATLAB_empty"):
            return "" if kind == "char" else np.empty((0, 0))
        values = self._values(item).T
        if values.dtype == object:
            nodes = [self.node(self.root[reference], depth + 1) for reference in values.ravel()]
            return as_objects(nodes, values.shape)
        if kind == "char":
            texts = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in values]
            return (
                texts[0]
                if len(texts) == 1
                else as_objects([t.rstrip() for t in texts], (len(texts), 1))
            )
        return values if values.dtype.kind in "biuf" else None

    def _values(self, dataset: Any) -> np.ndarray:
        self.size += dataset.nbytes + 1024  # so that endless references to one cell reach the limit
        limits.UNPACKED_SIZE.check(self.size, self.source)
        return np.atleast_2d(dataset[()])

    def _group(self, group: Any, depth: int) -> Any:
        if "MATLAB_sparse" in group.attrs:
            from scipy.sparse import csc_array

            data, rows, starts = (
                self._values(group[name]).ravel() if name in group else np.empty(0, dtype=int)
                for name in ("data", "ir", "jc")
            )
            shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
            return _dense(
                csc_array((data, rows.astype(int), starts.astype(int)), shape), self.source
            )
        fields = {name: self.node(item, depth + 1) for name, item in group.items()}
        # In a struct array, each field is a classless array of references, one per struct.
        if not fields or any("MATLAB_class" in item.attrs for item in group.values()):
            return fields
        shape = next(iter(fields.values())).shape
        structs = [
            {name: cells[index] for name, cells in fields.items()} for index in np.ndindex(shape)
        ]
        return as_objects(structs, shape)
