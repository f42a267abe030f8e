"""Read the output folder of Phy or Kilosort."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....base.cells import number
from ....base.errors import InputError
from ....base.wording import counted, listed
from ....recording.columns import Column, as_metadata
from ...files import File
from ...reading import Reading
from ...shapes.clusters import by_cluster, one_folder
from ...sources import Continuous
from ...trials.conditions import without_group
from ..catalog import PHY
from ..encoding import as_utf8
from ..numpy_files import load_array
from ..tables.loading import load_rows
from ..tables.sheet import open_utf8

_RATE = re.compile(
    r"^[ \t]*sample_rate *= *(?:(?:np\.)?float\d*\()?['\"]?([\d._eE+]+)['\"]?\)?[ \t]*(?:#.*)?\r?$",
    re.MULTILINE,
)


def read(files: Sequence[File], reading: Reading) -> Continuous:
    folder, files = one_folder(files, PHY.lead, reading)
    by_name = {file.base.lower(): file for file in files if file.folder == folder}
    assignment = by_name.get("spike_clusters.npy") or by_name.get("spike_templates.npy")
    if assignment is None:
        raise InputError(
            "Phy output needs spike_times.npy and spike_clusters.npy (or spike_templates.npy), "
            f"with params.py; got only {listed(by_name)}. Give the whole folder."
        )
    samples, source = load_array(by_name["spike_times.npy"]), "the Phy folder"
    stated = _stated_rate(by_name.get("params.py"))
    if samples.dtype.kind == "f" and (samples % 1 > 0).mean() > 0.5:
        reading.note("spike_times.npy holds fractions, so it was read as seconds, not samples.")
        known = stated or reading.options.sampling_rate
        rate, times = (
            reading.sampling_rate(stated, source) if known else 1.0,
            reading.seconds(samples),
        )
    else:
        # A negative sample saved as unsigned comes back as a huge one.
        signed = samples.astype(np.int64) if samples.dtype.kind == "u" else samples
        times = reading.seconds(signed, rate := reading.sampling_rate(stated, source))
    spikes = by_cluster(source, times, load_array(assignment), rate)
    columns = _cluster_columns(by_name, spikes, reading)
    spikes = replace(spikes, metadata=as_metadata(columns))
    if negative := int(np.count_nonzero(times < 0)):
        reading.note(f"Dropped {counted(negative, 'spike')} with a negative sample number.")
        spikes = replace(spikes, trains=[train[train >= 0] for train in spikes.trains])
    return without_group(spikes, columns["group"].texts(), "noise", reading)


def _stated_rate(parameters: File | None) -> float | None:
    """Return the sampling rate in params.py, if any. It is searched as text, and never run."""
    text = parameters.head(2**20).decode("utf-8-sig", "replace") if parameters else ""
    return number(rates[-1].replace("_", "")) if (rates := _RATE.findall(text)) else None


def _is_stale(counts: dict[str, str], spikes: Continuous) -> bool:
    """Return whether a table with these spike counts by cluster is from an earlier sorting.

    Sorting again leaves the earlier table behind. Only clusters with more spikes than the table
    states are evidence, because an extract of the right sorting has fewer.
    """
    pairs = [
        (counts[n], len(t))
        for n, t in zip(spikes.neurons, spikes.trains, strict=True)
        if n in counts
    ]
    more = [found > (number(stated) or np.inf) for stated, found in pairs]
    return 4 * sum(more) > len(more)


def _cluster_columns(
    by_name: dict[str, File], spikes: Continuous, reading: Reading
) -> dict[str, Column]:
    """Return the columns of the cluster_* tables, with a value for each neuron.

    `group` is the curator's label. Kilosort's own label stands in only if nobody curated.
    """
    cells: dict[str, dict[str, str]] = {}
    clusters = spikes.neurons
    for name in sorted(by_name, key=lambda name: not name.startswith("cluster_info")):
        if not name.startswith("cluster_") or not by_name[name].head(100).strip():
            continue
        table = open_utf8(as_utf8(by_name[name], reading), by_name[name].name)
        if not table.has_header or len(table.names) < 2:
            continue
        key, *others = load_rows(table, table.names, None, reading).columns.items()
        own = {n: dict(zip(key[1].texts(), one.texts(), strict=True)) for n, one in others}
        if _is_stale(own.get("n_spikes", {}), spikes):
            reading.note(f"Not used: {name}, whose spike counts are those of another sorting.")
        else:
            cells |= own
    curated = cells.pop("group", None)
    groups = curated if curated and any(curated.values()) else cells.get("KSLabel", {})
    return {
        "group": Column.of(groups.get(cluster) or "unsorted" for cluster in clusters),
        **{
            title: Column.of(values.get(cluster) for cluster in clusters)
            for title, values in cells.items()
        },
    }
