"""Read Klusters and NeuroScope files: shank N has sample numbers in .res.N, clusters in .clu.N."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....base.cells import number
from ....base.errors import InputError
from ....recording.columns import Column, natural_key
from ...files import File
from ...reading import Reading
from ...shapes.clusters import by_cluster
from ...sources import Continuous, Events
from ...trials.conditions import without_group

_SOURCE = "the Klusters files"
_GROUPS = {"0": "noise", "1": "unsorted"}


def read(files: Sequence[File], reading: Reading) -> Continuous:
    sessions: dict[str, dict[str, dict[str, File]]] = {}
    for file in files:
        if parts := re.fullmatch(r"(.*)\.(res|clu)\.(\d+)", file.name):
            sessions.setdefault(parts[1], {}).setdefault(parts[3], {})[parts[2]] = file
    name = next(iter(sessions))
    if len(sessions) > 1:
        name = reading.choose("variable", sessions, None, "There are several sortings. Which one?")
    beside = [file for file in files if file.name.startswith(f"{name}.")]
    rate = reading.sampling_rate(_stated_rate(beside), _SOURCE)
    trains, groups = {}, []
    for shank, pair in sorted(sessions[name].items(), key=lambda item: natural_key(item[0])):
        if len(pair) < 2:
            raise InputError(f"Give both {name}.res.{shank} and {name}.clu.{shank}.")
        samples, clusters = (_numbers(pair[kind]) for kind in ("res", "clu"))
        if len(samples):  # the first line of a .clu counts the clusters
            spikes = by_cluster(pair["res"].name, samples / rate, clusters[1:], rate)
            for label, train in zip(spikes.neurons, spikes.trains, strict=True):
                trains[f"{shank}_{label}" if len(sessions[name]) > 1 else label] = train
                groups.append(_GROUPS.get(label, "sorted"))
    if not trains:
        raise InputError(f"{name}.res holds no spike. Sort the recording first.")
    spikes = Continuous(_SOURCE, list(trains), list(trains.values()), {"group": tuple(groups)})
    tables = {file.base: _events(file) for file in beside if ".evt" in file.base.lower()}
    spikes = replace(spikes, per_second=rate, tables=tables)
    for unwanted in _GROUPS.values():
        spikes = without_group(spikes, list(map(str, spikes.metadata["group"])), unwanted, reading)
    return spikes


def _numbers(file: File) -> np.ndarray:
    return np.array(file.size_checked_path.read_bytes().split(), dtype=float)


def _stated_rate(files: Sequence[File]) -> float | None:
    """Return the sampling rate in the .xml among `files`, if any. It is searched as text."""
    texts = b"".join(file.head(2**20) for file in files if file.suffix == ".xml")
    found = re.search(rb"<samplingRate>([\s\d.e+]+)<", texts)
    return number(found[1].decode()) if found else None


def _events(file: File) -> Events:
    """Return the events of a .evt file, whose lines hold milliseconds and a description."""
    rows = re.findall(
        r"^\s*([\d.e+]+)[ \t]*(.*?)\s*$", file.size_checked_path.read_text("latin-1"), re.MULTILINE
    )
    onsets = np.array([row[0] for row in rows], dtype=float) / 1e3
    columns = {"onset": Column.of(onsets), "stimulus": Column.of(row[1] or "1" for row in rows)}
    return Events(file.name, columns, "seconds")
