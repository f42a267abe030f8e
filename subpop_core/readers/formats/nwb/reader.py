"""Read the units of an NWB file, when they were observed, and the tables that may list trials."""

import re
from collections.abc import Sequence
from dataclasses import replace

import h5py
import numpy as np

from ....base.advice import Advice
from ....base.arrays import FloatArray
from ....base.errors import InputError
from ....recording import limits
from ....recording.columns import Column, as_metadata, joined, label_of
from ....recording.sessions import SAVED_MARK, SAVED_NOTE
from ....recording.window import Window, checked_window
from ...files import File
from ...plausibility import check_index_overflow
from ...reading import Reading
from ...sources import Continuous, Events
from ..hdf5 import open_self_contained
from .columns import Sites, groups_under, loaded, plain_columns, ragged, sites_of

# Columns that only our own writer makes.
LABEL, SAVED_TIMES, WINDOW = "neuron_label", "aligned_spike_times", ("window_start", "window_stop")
_TABLE_PLACES = ("intervals", "events", "processing", "acquisition", "analysis", "stimulus")
_UUID = re.compile("[0-9a-f]{8}-?[0-9a-f]{4}", re.IGNORECASE)  # which names no session to a person
_INVALID = "intervals/invalid_times"


def read(file: File, reading: Reading) -> Continuous:
    with open_self_contained(file, _is_read) as root:
        version = label_of(root.attrs.get("nwb_version", "")).removeprefix("NWB-")
        if not version.startswith("2"):
            raise InputError(
                f"{file.name} is an HDF5 file, but not NWB 2. It holds "
                f"{', '.join(list(root)[:12])}. Export the spikes as NWB 2 or as a table."
            )
        reading.session = _text(root, "general/session_id")
        reading.subject = _text(root, "general/subject/subject_id")
        if not reading.session and not _UUID.search(identifier := _text(root, "identifier")):
            reading.session = identifier
        return _continuous(_units(root, file.name, reading), file.name, reading)


def _text(root: h5py.File, place: str) -> str:
    found = root.get(place)
    return label_of(found[()]) if isinstance(found, h5py.Dataset) and not found.shape else ""


def _is_read(name: str) -> bool:
    parts = name.lower().split("/")
    return parts[0] in ("intervals", "events") or "units" in parts


def _units(root: h5py.File, source: str, reading: Reading) -> h5py.Group:
    found = {
        place.removeprefix("processing/"): group
        for top in ("units", "processing")
        for place, group in groups_under(root, top)
        if "spike_times" in list(group) and "id" in group
    }
    if not found:
        raise InputError(
            f"{source} has no units table with spike times. Sort its spikes first, or give the "
            "file that holds the sorted units."
        )
    if len(found) == 1:
        return next(iter(found.values()))
    question = f"Which units table of {source} holds the spikes?"
    return found[reading.choose("variable", found, "units" if "units" in found else None, question)]


def _continuous(units: h5py.Group, source: str, reading: Reading) -> Continuous:
    limits.NEURONS.check(count := len(units["id"]), source)
    if not count:
        raise InputError(f"The units table of {source} is empty. Sort its spikes first.")
    columns = plain_columns(units, source)
    sites = sites_of(units, columns, source)
    if any(sites.areas):
        columns = {"location": Column.of(sites.areas)} | columns
    naming = reading.choose_several("neuron_column", columns, LABEL if LABEL in columns else "id")
    naming = naming or ["id"]
    labels = joined([columns[name] for name in naming], count)
    if len(set(labels)) < len(labels):
        raise InputError(
            f"Several units of {source} have the same {'+'.join(naming)}. "
            + Advice("neuron_column", among=tuple(columns), then=". A+B combines two.")
        )
    trains = ragged(units, "spike_times", source)
    if len(trains) != count:
        raise ValueError("its units do not each have their spike times")
    reading.seconds(max(trains, key=lambda train: np.nanmax(train, initial=0)))
    events = _event_tables(units.file, source)
    if saved := SAVED_TIMES in units and "trials" in events:
        verbatim = {n: replace(one, verbatim=True) for n, one in events["trials"].columns.items()}
        events["trials"] = replace(events["trials"], columns=verbatim)
        if SAVED_MARK in _text(units.file, "session_description"):
            reading.note(SAVED_NOTE)
    else:
        check_index_overflow(trains, labels, source, reading)
    observed = ragged(units, "obs_intervals", source) if "obs_intervals" in units else None
    invalid, observed = _invalid_times(units.file, sites, observed, source)
    return Continuous(
        source,
        labels,
        [np.asarray(train, dtype=float) for train in trains],
        as_metadata({name: one for name, one in columns.items() if name not in ("id", *naming)}),
        events,
        observed=observed,
        invalid=invalid,
        saved_window=_saved_window(events["trials"]) if saved else None,
        saved_times=ragged(units, SAVED_TIMES, source) if saved else None,
    )


def _event_tables(root: h5py.File, source: str) -> dict[str, Events]:
    """Return the file's interval and events tables by name, or by path where a name repeats."""
    tables = {}
    for place, group in (one for top in _TABLE_PLACES for one in groups_under(root, top)):
        name = place.rpartition("/")[2]
        name = place if name in tables else name
        kind = label_of(group.attrs.get("neurodata_type", ""))
        clock = next((one for one in ("start_time", "timestamp", "timestamps") if one in group), "")
        if not clock or place == _INVALID or group[clock].size > limits.TRIALS.most * 10:
            continue
        if "id" in group:
            columns = plain_columns(group, source)
        elif kind.endswith("Events"):  # ndx-events before it had tables
            columns = {"onset": Column.of(loaded(group, clock, source))}
            if "data" in group:
                codes = loaded(group, "data", source)
                labels = np.asarray(group["data"].attrs.get("labels", ()))
                columns["label"] = Column.of(labels[codes] if len(labels) else codes)
        else:
            continue
        tables[name] = Events(f"the {name} table", columns, "seconds")
    return tables


def _invalid_times(
    root: h5py.File, sites: Sites, observed: Sequence[FloatArray] | None, source: str
) -> tuple[FloatArray | None, Sequence[FloatArray] | None]:
    """Return the invalid intervals that concern every unit, and when each unit was observed.

    An invalid interval that is tagged with a probe is taken out of only that probe's units' times.
    """
    if (table := root.get(_INVALID)) is None:
        return None, observed
    times = np.column_stack([loaded(table, edge, source) for edge in ("start_time", "stop_time")])
    tags = ragged(table, "tags", source) if "tags" in table and len(times) else [()] * len(times)
    probes = [
        set(map(label_of, row)) & sites.all_probes if any(sites.probes) else () for row in tags
    ]
    own = [times[[bool(probe.intersection(named)) for named in probes]] for probe in sites.probes]
    if any(map(len, own)):
        observed = list(map(_less, observed or [np.empty((0, 2))] * len(own), own))
    return times[[not named for named in probes]], observed


def _less(intervals: FloatArray, gaps: FloatArray) -> FloatArray:
    """Return the intervals with the gaps cut out. An empty `intervals` stands for all the time."""
    pieces = intervals.tolist() or [[-np.inf, np.inf]]
    for begins, ends in gaps.tolist():
        halves = (([a, min(b, begins)], [max(a, ends), b]) for a, b in pieces)
        pieces = [piece for pair in halves for piece in pair if piece[0] < piece[1]]
    return np.array(pieces or [[np.inf, np.inf]])


def _saved_window(trials: Events) -> Window | None:
    if not all(edge in trials.columns for edge in WINDOW):
        return None
    return checked_window([trials.columns[edge].numbers()[0] for edge in WINDOW])
