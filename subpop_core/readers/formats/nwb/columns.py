"""NWB's tables in HDF5: a group with a dataset a column, and an index if it is ragged."""

from collections.abc import Iterator, Sequence

import h5py
import numpy as np

from ....base.errors import InputError
from ....recording.columns import Column, label_of
from ..hdf5 import checked

_DEEPEST = 3


def loaded(table: h5py.Group, name: str, source: str) -> np.ndarray:
    return np.asarray(checked(table[name], source)[:])


def ragged(table: h5py.Group, name: str, source: str) -> Sequence[np.ndarray]:
    """One array a row."""
    values = loaded(table, name, source)
    if f"{name}_index" not in table:
        return list(values[:, None])
    stops = loaded(table, f"{name}_index", source).astype(np.int64)
    if (np.diff(stops, prepend=0) < 0).any() or (len(stops) and stops[-1] != len(values)):
        raise InputError(
            f"In {source}, {name}_index does not divide its {len(values):,} values in order: "
            "the file is damaged. Export it again."
        )
    return np.split(values, stops[:-1])


def plain_columns(table: h5py.Group, source: str) -> dict[str, Column]:
    """The columns with one plain value a row; a list of words, such as tags, is joined."""
    columns = {"id": Column.of(loaded(table, "id", source))}
    for name in map(label_of, np.atleast_1d(table.attrs.get("colnames", ()))):
        stored = table.get(name)
        if not isinstance(stored, h5py.Dataset) or stored.ndim != 1 or "table" in stored.attrs:
            continue
        is_text = h5py.check_string_dtype(stored.dtype) is not None
        if f"{name}_index" not in table and (is_text or stored.dtype.kind in "biuf"):
            columns[name] = Column.of(loaded(table, name, source))
        elif is_text and f"{name}_index_index" not in table:
            rows = ragged(table, name, source)
            columns[name] = Column.of("_".join(map(label_of, row)) for row in rows)
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError(f"the columns of {table.name} differ in length")
    return columns


def groups_under(root: h5py.Group, place: str, depth: int = 0) -> Iterator[tuple[str, h5py.Group]]:
    """By their paths, without looking inside tables and time series."""
    group = root.get(place)
    if isinstance(group, h5py.Group):
        yield place, group
        if depth < _DEEPEST and "id" not in group and "data" not in group:
            for name in group:
                yield from groups_under(root, f"{place}/{name}", depth + 1)
