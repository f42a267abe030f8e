"""Load the columns of NWB's tables, and look up each unit's brain area and probe.

In HDF5, a table is a group with a dataset for each column. A ragged column also has an index.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import h5py
import numpy as np

from ....base.errors import InputError
from ....recording.columns import Column, label_of
from ..hdf5 import checked_dataset

_DEEPEST = 3

_PLACE = "general/extracellular_ephys"
_POINTERS = ("electrodes", "peak_channel_id", "peak_channel", "max_electrode", "electrode_id")
_PROBE_COLUMNS = ("group_name", "probe_id", "probe", "probe_name")


def loaded(table: h5py.Group, name: str, source: str) -> np.ndarray:
    """Return the whole dataset `name` of a table as an array."""
    return np.asarray(checked_dataset(table[name], source)[:])


def ragged(table: h5py.Group, name: str, source: str) -> Sequence[np.ndarray]:
    """Return the column `name` as an array for each row, divided by its index if it has one."""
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
    """Return the columns that hold one number or text in each row, by name.

    A list of words, such as tags, is joined into one text.
    """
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
    """Yield (path, group) for `place` and the groups below, but not inside tables or series."""
    group = root.get(place)
    if isinstance(group, h5py.Group):
        yield place, group
        if depth < _DEEPEST and "id" not in group and "data" not in group:
            for name in group:
                yield from groups_under(root, f"{place}/{name}", depth + 1)


@dataclass(frozen=True)
class Sites:
    """`areas` and `probes` say where each unit was recorded.

    A probe goes by several names, so each unit has a set of them. They tell which invalid times
    concern the unit. `all_probes` holds the names of every probe in the file.
    """

    areas: list[str]
    probes: list[set[str]]
    all_probes: set[str]


def sites_of(units: h5py.Group, own: dict[str, Column], source: str) -> Sites:
    """Return each unit's area and probe, from its `own` columns or the table of electrodes."""
    root, count = units.file, len(own["id"])
    table = root.get(f"{_PLACE}/electrodes")
    electrodes = plain_columns(table, source) if table is not None else {}
    rows = _electrode_rows(units, electrodes["id"].texts(), source) if electrodes else [-1] * count

    def of_units(name: str) -> list[str]:
        if name in own or name not in electrodes:
            return own[name].texts() if name in own else [""] * count
        texts = electrodes[name].texts()
        return [texts[row] if 0 <= row < len(texts) else "" for row in rows]

    areas, probes = of_units("location"), list(zip(*map(of_units, _PROBE_COLUMNS), strict=True))
    names = [set(probe) - {""} for probe in probes]
    if "electrode_group" in units and h5py.check_ref_dtype(units["electrode_group"].dtype):
        for unit, reference in enumerate(loaded(units, "electrode_group", source)[:count]):
            group = root[reference]
            names[unit].add(group.name.rpartition("/")[2])
            if areas[unit].lower() in ("", "unknown"):
                areas[unit] = label_of(group.attrs.get("location", ""))
    everywhere = {place.rpartition("/")[2] for place, _ in groups_under(root, _PLACE)}
    return Sites(areas, names, everywhere.union(*names))


def _electrode_rows(units: h5py.Group, ids: list[str], source: str) -> list[int]:
    """Return the row of each unit's first electrode in the table of electrodes, or -1.

    A column that refers to that table holds row numbers, not ids.
    """
    name = next((name for name in _POINTERS if name in units), None)
    if name is None or units[name].dtype.kind not in "iuf" or units[name].ndim != 1:
        return [-1] * len(units["id"])
    first = [row[0] if len(row) else np.nan for row in ragged(units, name, source)]
    rows = {label: row for row, label in enumerate(ids)}
    labels = list(map(label_of, first))
    if "table" not in units[name].attrs and (name.endswith("_id") or set(labels) <= {*rows, ""}):
        return [rows.get(label, -1) for label in labels]
    return [int(value) if np.isfinite(value) else -1 for value in first]
