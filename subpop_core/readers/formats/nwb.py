"""NWB 2: the units table and the interval tables. Nothing else is loaded."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pynwb
from hdmf.common import DynamicTableRegion, VectorIndex

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...recording.window import Window, checked_window
from .. import limits
from ..columns import Column, as_metadata, joined, label_of
from ..files import File, unreadable_as
from ..reading import Reading
from ..sources import Continuous, Events
from .hdf5 import checked, sealed
from .hdf5 import read as read_other

# Columns that only our own writer makes.
LABEL, SAVED_TIMES, WINDOW = "neuron_label", "aligned_spike_times", ("window_start", "window_stop")


def read(file: File, reading: Reading) -> Continuous:
    with (
        unreadable_as(file.name, "NWB file"),
        sealed(file, _is_read) as root,
        warnings.catch_warnings(action="ignore"),  # about schema versions, and links not followed
    ):
        if not label_of(root.attrs.get("nwb_version", "")).removeprefix("NWB-").startswith("2"):
            read_other(file, reading)
        with pynwb.NWBHDF5IO(file=root, mode="r") as io:
            # Building only the tables spares us whatever else the file holds, sound or not.
            builder = io.read_builder()
            intervals = builder.groups["intervals"].groups if "intervals" in builder.groups else {}
            tables = {name: io.manager.construct(one) for name, one in intervals.items()}
            units = _units_builder(builder, file.name, reading)
            return _continuous(io.manager.construct(units), tables, file.name, reading)


def _is_read(name: str) -> bool:
    parts = name.lower().split("/")
    return parts[0] in ("intervals", "specifications") or "units" in parts


def _units_builder(root: Any, source: str, reading: Reading) -> Any:
    found = {"units": root.groups["units"]} if "units" in root.groups else {}
    modules = root.groups["processing"].groups if "processing" in root.groups else {}
    for module_name, module in modules.items():
        for name, group in module.groups.items():
            if group.attributes.get("neurodata_type") == "Units":
                found[f"{module_name}/{name}"] = group
    found = {
        name: one for name, one in found.items() if "spike_times" in (*one.datasets, *one.links)
    }
    if not found:
        raise InputError(
            f"{source} has no units table with spike times. Sort its spikes first, or give the "
            "file that holds the sorted units."
        )
    if len(found) == 1:
        return next(iter(found.values()))
    question = f"Which units table of {source} holds the spikes?"
    default = "units" if "units" in found else None
    return found[reading.choose("variable", found, default, question)]


def _continuous(units: Any, tables: dict[str, Any], source: str, reading: Reading) -> Continuous:
    limits.NEURONS.check(len(units), source)
    if not len(units):
        raise InputError(f"The units table of {source} is empty. Sort its spikes first.")
    columns = _columns(units, source)
    columns = _electrode_locations(units, source) | columns
    default = LABEL if LABEL in columns else "id"
    naming = reading.choose_several("neuron_column", columns, default) or ["id"]
    labels = joined([columns[name] for name in naming], len(units))
    if len(set(labels)) < len(labels):
        raise InputError(
            f"Several units of {source} have the same {'+'.join(naming)}. "
            + Advice("neuron_column", among=tuple(columns), then=". A+B combines two.")
        )
    trains = _ragged(units["spike_times"], source)
    coarse = max(trains, key=lambda train: np.nanmax(train, initial=0))
    reading.seconds(coarse)
    invalid = tables.pop("invalid_times", None)
    events = {
        name: Events(f"the {name} table", _columns(table, source), "seconds")
        for name, table in tables.items()
    }
    saved = SAVED_TIMES in units.colnames and "trials" in events
    if saved:
        verbatim = {
            name: replace(one, verbatim=True) for name, one in events["trials"].columns.items()
        }
        events["trials"] = replace(events["trials"], columns=verbatim)
    return Continuous(
        source,
        labels,
        [np.asarray(train, dtype=float) for train in trains],
        as_metadata({name: one for name, one in columns.items() if name not in ("id", *naming)}),
        events,
        observed=_ragged(units["obs_intervals"], source)
        if "obs_intervals" in units.colnames
        else None,
        invalid=None if invalid is None else _intervals(invalid, source),
        saved_window=_saved_window(events["trials"]) if saved else None,
        saved_times=_ragged(units[SAVED_TIMES], source) if saved else None,
    )


def _loaded(data: Any, source: str) -> np.ndarray:
    checked(getattr(data, "dset", data), source)
    return np.asarray(data[:])


def _ragged(column: Any, source: str) -> Sequence[np.ndarray]:
    if not isinstance(column, VectorIndex):
        return list(_loaded(column.data, source)[:, None])
    stops, values = (
        _loaded(column.data, source).astype(np.int64),
        _loaded(column.target.data, source),
    )
    if (np.diff(stops, prepend=0) < 0).any() or (len(stops) and stops[-1] != len(values)):
        raise InputError(
            f"In {source}, {column.name} does not divide its {len(values):,} values in order: "
            "the file is damaged. Export it again."
        )
    return np.split(values, stops[:-1])


def _columns(table: Any, source: str) -> dict[str, Column]:
    """The columns with one plain value a row; a list of words, such as tags, is joined."""
    columns = {"id": Column.of(_loaded(table.id.data, source))}
    for name in table.colnames:
        column = table[name]
        values = column.target if isinstance(column, VectorIndex) else column
        stored = getattr(values.data, "dset", values.data)
        dtype = getattr(stored, "dtype", None)
        is_text = isinstance(dtype, np.dtype) and (
            dtype.kind == "S" or "vlen" in (dtype.metadata or ())
        )
        is_plain = is_text or (isinstance(dtype, np.dtype) and dtype.kind in "biuf")
        if (
            not is_plain
            or len(stored.shape) != 1
            or isinstance(values, DynamicTableRegion | VectorIndex)
        ):
            continue
        if values is column:
            columns[name] = Column.of(_loaded(values.data, source))
        elif is_text:
            columns[name] = Column.of(
                "_".join(map(label_of, row)) for row in _ragged(column, source)
            )
    return columns


def _electrode_locations(units: Any, source: str) -> dict[str, Column]:
    """The brain area of each unit's first electrode."""
    column = units["electrodes"] if "electrodes" in units.colnames else None
    if not isinstance(column, VectorIndex) or "location" not in getattr(
        column.target.table, "colnames", ()
    ):
        return {}
    places = _loaded(column.target.table["location"].data, source)
    rows = _ragged(column, source)
    known = (places[row[0]] if len(row) and 0 <= row[0] < len(places) else "" for row in rows)
    return {"location": Column.of(known)}


def _intervals(table: Any, source: str) -> FloatArray:
    return np.column_stack(
        [_loaded(table[edge].data, source) for edge in ("start_time", "stop_time")]
    )


def _saved_window(trials: Events) -> Window | None:
    if not all(edge in trials.columns for edge in WINDOW):
        return None
    return checked_window([trials.columns[edge].numbers()[0] for edge in WINDOW])
