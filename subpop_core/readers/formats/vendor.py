"""Vendor files through Neo, from a short list of readers that run nothing and open one file."""

import sys
import warnings
from typing import Any

import numpy as np

from ...base.errors import InputError
from .. import limits
from ..columns import Column
from ..files import File, unreadable_as
from ..reading import Reading
from ..sources import Continuous, Events

# Never Neo's own guess from the extension: its list has readers that unpickle or load libraries.
_READERS = {".nex": "NeuroExplorerRawIO", ".plx": "PlexonRawIO", ".smr": "Spike2RawIO"}


def read(file: File, reading: Reading) -> Continuous:
    try:
        from neo import rawio
    except ImportError:
        raise InputError(
            f"Reading {file.name} needs Neo, from the extra subpop-core[neo]. Install it with: "
            f"{sys.executable} -m pip install neo"
        ) from None
    with unreadable_as(file.name, f"{file.suffix} file"), warnings.catch_warnings(action="ignore"):
        quiet = {"progress_bar": False} if file.suffix == ".plx" else {}
        reader = getattr(rawio, _READERS[file.suffix])(filename=str(file.path), **quiet)
        reader.parse_header()
        limits.NEURONS.check(reader.spike_channels_count(), file.name)
        segments = range(reader.segment_count(0))
        trains: dict[str, np.ndarray] = {}
        for index, channel in enumerate(reader.header["spike_channels"]):
            stamps = np.concatenate([reader.get_spike_timestamps(0, s, index) for s in segments])
            if len(stamps) < sum(reader.spike_count(0, s, index) for s in segments):
                raise ValueError(f"{channel['name']} has fewer spikes than its header says")
            times = reader.rescale_spike_timestamp(stamps, "float64")
            name = str(channel["name"]).strip()
            if name not in trains or not np.array_equal(trains[name], times):
                trains[f"{name}_{channel['id']}" if name in trains or not name else name] = times
        if not trains:
            raise InputError(f"{file.name} has no sorted spikes. Sort them, and save it again.")
        tables = _event_tables(reader, segments)
    return Continuous(file.name, list(trains), list(trains.values()), {}, tables, are_channels=True)


def _event_tables(reader: Any, segments: range) -> dict[str, Events]:
    """One table a channel, and "events" with all of them, each channel as a stimulus."""
    tables = {}
    for index, channel in enumerate(reader.header["event_channels"]):
        parts = [reader.get_event_timestamps(0, segment, index) for segment in segments]
        stamps = np.concatenate([part[0] for part in parts])
        if not len(stamps):
            continue
        name = str(channel["name"]).strip() or str(channel["id"])
        onsets = reader.rescale_event_timestamp(stamps, "float64", event_channel_index=index)
        labels = [str(label).strip() or name for part in parts for label in part[2]]
        columns = {"onset": Column.of(onsets), "stimulus": Column.of(labels)}
        tables[name] = Events(f"the channel {name}", columns, "seconds")
    if len(several := [name for name, table in tables.items() if len(table) > 1]) > 1:
        onsets = np.concatenate([tables[name].columns["onset"].numbers() for name in several])
        channels = np.repeat(several, [len(tables[name]) for name in several])
        order = np.argsort(onsets, kind="stable")
        columns = {"onset": Column.of(onsets[order]), "stimulus": Column.of(channels[order])}
        tables.setdefault("events", Events("the event channels", columns, "seconds"))
    return tables
