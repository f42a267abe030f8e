"""Read vendor files through a short list of Neo readers that run nothing and open one file."""

import sys
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import listed
from ...recording import limits
from ...recording.columns import Column
from ..files import File
from ..reading import Reading
from ..sources import Continuous, Events
from ..trials.conditions import without_group

# Never Neo's own guess from the extension: its list has readers that unpickle or load libraries.
_READERS = {".nex": "NeuroExplorerRawIO", ".plx": "PlexonRawIO", ".smr": "Spike2RawIO"}
# Without limits, Neo gives only what lies within the signals' stretches, or before the last block.
_ALWAYS = (0.0, 1e8)
_LEVEL, _REAL_MARK = 4, 7  # kinds of Spike2 channel


def read(file: File, reading: Reading) -> Continuous:
    """Return the sorted spikes and event channels of a NeuroExplorer, Plexon or Spike2 file."""
    try:
        from neo import rawio
    except ImportError:
        raise InputError(
            f"Reading {file.name} needs Neo, from the extra subpop-core[neo]. Install it with: "
            f"{sys.executable} -m pip install neo"
        ) from None
    with warnings.catch_warnings(action="ignore"):
        quiet = {"progress_bar": False} if file.suffix == ".plx" else {}
        reader = getattr(rawio, _READERS[file.suffix])(
            filename=str(file.size_checked_path), **quiet
        )
        reader.parse_header()
        limits.NEURONS.check(reader.spike_channels_count(), file.name)
        trains, groups = _trains(reader, reading)
        tables = _event_tables(reader, reading)
    if not trains and len(tables) > 1:  # a window discriminator writes spikes as events
        tables.pop("events", None)
        trains = {name: table.columns["onset"].numbers() for name, table in tables.items()}
        tables = {}
    if not trains:
        raise InputError(f"{file.name} has no sorted spikes. Sort them, and save it again.")
    spikes = Continuous(
        file.name, list(trains), list(trains.values()), {}, tables, are_channels=True
    )
    if (stretches := _recorded_intervals(reader, spikes)) is not None:
        spikes = replace(spikes, observed=[stretches] * len(trains))
    return without_group(spikes, groups, "unsorted", reading)


def _spike2_kind(reader: Any, channel: str) -> int | None:
    infos = getattr(reader, "_channel_infos", None)
    return int(infos[int(channel)]["kind"]) if infos else None


def _trains(reader: Any, reading: Reading) -> tuple[dict[str, FloatArray], list[str]]:
    """Return the spike times in seconds by name, and "sorted" or "unsorted" for each train.

    Plexon's unit 0 and Spike2's code 0 are unsorted.
    """
    trains: dict[str, FloatArray] = {}
    groups, measures = [], set()
    for index, channel in enumerate(reader.header["spike_channels"]):
        name, (number, _, unit) = str(channel["name"]).strip(), str(channel["id"]).partition("#")
        if _spike2_kind(reader, number.removeprefix("ch")) == _REAL_MARK:
            measures.add(name)
            continue
        stamps = reader.get_spike_timestamps(0, 0, index, *_ALWAYS)
        if len(stamps) < reader.spike_count(0, 0, index):
            raise ValueError(f"{name} has fewer spikes than its header says")
        times = reader.rescale_spike_timestamp(stamps, "float64")
        if name not in trains or not np.array_equal(trains[name], times):
            trains[f"{name}_{channel['id']}" if name in trains or not name else name] = times
            groups.append("unsorted" if unit in ("0", "255") else "sorted")
    if measures:
        reading.note(f"Measurements, so not read as neurons: {listed(sorted(measures))}.")
    return trains, groups


def _recorded_intervals(reader: Any, spikes: Continuous) -> FloatArray | None:
    """Return the (intervals, 2) times in which the recording ran, or None if it never paused.

    Gaps with spikes in them are not pauses: there, a signal was only sampled in bursts.
    """
    count = reader.segment_count(0)
    stops = np.array([reader.segment_t_stop(0, index) for index in range(count - 1)])
    starts = np.array([reader.segment_t_start(0, index) for index in range(1, count)])
    times = np.sort(np.concatenate(spikes.trains))
    paused = np.searchsorted(times, starts - 0.05) <= np.searchsorted(times, stops + 0.05)
    if count < 2 or not paused.all():
        return None
    return np.column_stack([np.append(-np.inf, starts), np.append(stops, np.inf)])


def _event_tables(reader: Any, reading: Reading) -> dict[str, Events]:
    """Return a table of events for each event channel, by the channel's name.

    A further table, "events", joins the channels and takes each one for a stimulus.
    """
    tables = {}
    for index, channel in enumerate(reader.header["event_channels"]):
        stamps, _, words = reader.get_event_timestamps(0, 0, index, *_ALWAYS)
        if not len(stamps):
            continue
        name = str(channel["name"]).strip() or str(channel["id"])
        onsets = reader.rescale_event_timestamp(stamps, "float64", event_channel_index=index)
        labels = [str(word).strip() or name for word in words]
        columns = {"onset": Column.of(onsets), "stimulus": Column.of(labels)}
        if _spike2_kind(reader, channel["id"]) == _LEVEL:
            columns = {title: one.take(slice(None, None, 2)) for title, one in columns.items()}
            columns["second_edge"] = Column.of(np.append(onsets, np.nan)[1::2])
            if reading.events is None:
                reading.note(f"{name} is a level channel: each pulse counts from its first edge.")
        tables[name] = Events(f"the channel {name}", columns, "seconds")
    if len(several := [name for name, table in tables.items() if len(table) > 1]) > 1:
        onsets = np.concatenate([tables[name].columns["onset"].numbers() for name in several])
        channels = np.repeat(several, [len(tables[name]) for name in several])
        order = np.argsort(onsets, kind="stable")
        columns = {"onset": Column.of(onsets[order]), "stimulus": Column.of(channels[order])}
        tables.setdefault("events", Events("the event channels", columns, "seconds"))
    return tables
