"""Read ALF folders, whose files the International Brain Laboratory names object.attribute.npy."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....base.errors import InputError
from ....recording import limits
from ....recording.columns import Column, as_metadata
from ...files import File
from ...reading import Reading
from ...shapes.clusters import by_cluster, one_folder
from ...sources import Continuous, Events
from ..catalog import ALF, format_of
from ..numpy_files import load_array
from ..tables.layouts import read_events
from ..trees.labels import as_columns

_NOT_EVENTS = ("spikes", "clusters", "channels", "templates", "probes")


def read(files: Sequence[File], reading: Reading) -> Continuous:
    objects: dict[str, dict[str, File]] = {}
    # Of an attribute's revisions, in folders such as #2024-05-06#, the latest comes last.
    for file in sorted(one_folder(files, ALF.lead, reading)[1], key=lambda one: one.folder):
        title, attribute = re.sub(r"^_[^_.]+_", "", file.base).split(".")[:2]
        objects.setdefault(title, {})[attribute] = file
    own = objects["spikes"]
    if not (clusters := own.get("clusters") or own.get("templates")):
        raise InputError("spikes.times.npy needs spikes.clusters.npy beside it. Give both.")
    times = reading.seconds(load_array(own["times"]))
    spikes = by_cluster("the ALF folder", times, load_array(clusters), 1.0)
    rows = np.array([int(label) if label.isdecimal() else -1 for label in spikes.neurons])
    facts = {
        name: column.take(rows)
        for name, column in _columns(objects.get("clusters", {}), reading).items()
        if 0 <= rows.min() <= rows.max() < len(column)
    }
    tables = {}
    for title in [] if reading.events else [one for one in objects if one not in _NOT_EVENTS]:
        columns = _columns(objects[title], reading)
        lengths = [len(column) for column in columns.values()]
        usual = max(lengths, key=lengths.count, default=0)
        if columns := {name: one for name, one in columns.items() if len(one) == usual}:
            tables[title] = Events(f"the {title} table", columns, "seconds")
    return replace(spikes, metadata=as_metadata(facts), tables=tables)


def _columns(attributes: dict[str, File], reading: Reading) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for name, file in attributes.items():
        if file.path.stat().st_size > 100 * limits.TRIALS.most:  # waveforms, or a camera's frames
            continue
        if file.suffix == ".npy":
            columns |= as_columns(name, load_array(file))
        else:
            for table in format_of(file).reader.tables(file, reading).values():
                columns |= read_events(table, reading).columns
    return columns
