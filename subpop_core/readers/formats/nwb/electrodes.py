"""Where each unit was recorded: its brain area, and the probe whose bad times concern it."""

from dataclasses import dataclass

import h5py
import numpy as np

from ....recording.columns import Column, label_of
from .columns import groups_under, loaded, plain_columns, ragged

_PLACE = "general/extracellular_ephys"
_POINTERS = ("electrodes", "peak_channel_id", "peak_channel", "max_electrode", "electrode_id")
_PROBE_COLUMNS = ("group_name", "probe_id", "probe", "probe_name")


@dataclass(frozen=True)
class Sites:
    """`areas` and `probes` have an entry a unit. A probe goes by several names."""

    areas: list[str]
    probes: list[set[str]]
    all_probes: set[str]


def sites_of(units: h5py.Group, own: dict[str, Column], source: str) -> Sites:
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
    """Each unit's first electrode, or -1. A column that refers to the table holds rows, not ids."""
    name = next((name for name in _POINTERS if name in units), None)
    if name is None or units[name].dtype.kind not in "iuf" or units[name].ndim != 1:
        return [-1] * len(units["id"])
    first = [row[0] if len(row) else np.nan for row in ragged(units, name, source)]
    rows = {label: row for row, label in enumerate(ids)}
    labels = list(map(label_of, first))
    if "table" not in units[name].attrs and (name.endswith("_id") or set(labels) <= {*rows, ""}):
        return [rows.get(label, -1) for label in labels]
    return [int(value) if np.isfinite(value) else -1 for value in first]
