"""The output folder of Phy or Kilosort."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import counted, listed
from .. import limits
from ..cells import number
from ..columns import Column, Groups, as_metadata
from ..files import File
from ..reading import Reading
from ..sources import Continuous
from ..trials.conditions import without_group
from .encoding import as_utf8
from .numpy_files import load_array
from .tables.loading import load_rows
from .tables.sheet import open_utf8

_RATE = re.compile(
    r"^[ \t]*sample_rate *= *(?:(?:np\.)?float\d*\()?['\"]?([\d._eE+]+)['\"]?\)?[ \t]*(?:#.*)?\r?$",
    re.MULTILINE,
)


def read(files: Sequence[File], reading: Reading) -> Continuous:
    folders = sorted({file.folder for file in files if file.base.lower() == "spike_times.npy"})
    if len(folders) > 1:
        question = "There are several Phy folders, each with its own clock. Which is wanted?"
        folders = [reading.choose("variable", [name or "." for name in folders], None, question)]
    by_name = {
        file.base.lower(): file
        for file in files
        if not folders or (file.folder or ".") == (folders[0] or ".")
    }
    assignment = by_name.get("spike_clusters.npy") or by_name.get("spike_templates.npy")
    if "spike_times.npy" not in by_name or assignment is None:
        raise InputError(
            "Phy output needs spike_times.npy and spike_clusters.npy (or spike_templates.npy), "
            f"with params.py; got only {listed(by_name)}. Give the whole folder."
        )
    samples, clusters = load_array(by_name["spike_times.npy"]), load_array(assignment)
    if samples.size != clusters.size or not samples.size or max(samples.shape) != samples.size:
        raise InputError(
            f"spike_times.npy has {counted(samples.size, 'value')} and {assignment.base} has "
            f"{clusters.size:,}; both need one a spike. Take them from the same sorting."
        )
    source = "the Phy folder"
    rate = _sampling_rate(by_name.get("params.py"), source, reading)
    if samples.dtype.kind == "f" and (samples % 1 > 0).mean() > 0.5:
        reading.note("spike_times.npy holds fractions, so it was read as seconds, not samples.")
        times = reading.seconds(samples)
    else:
        # A negative sample saved as unsigned comes back as a huge one.
        signed = samples.astype(np.int64) if samples.dtype.kind == "u" else samples
        times = reading.seconds(signed, rate)
    ids = Column.of(clusters)
    limits.NEURONS.check(len(ids.labels), source)
    trains = Groups(ids.codes, np.arange(len(ids.labels))).split(times)
    if negative := int(np.count_nonzero(times < 0)):
        reading.note(f"Dropped {counted(negative, 'spike')} with a negative sample number.")
        trains = [train[train >= 0] for train in trains]
    columns = _cluster_columns(by_name, ids.labels, reading)
    spikes = Continuous(source, ids.labels, trains, as_metadata(columns), per_second=rate)
    return without_group(spikes, columns["group"].texts(), "noise", reading)


def _sampling_rate(parameters: File | None, source: str, reading: Reading) -> float:
    """params.py is searched as text, and never run."""
    rates = (
        _RATE.findall(parameters.head(2**20).decode("utf-8-sig", "replace")) if parameters else []
    )
    rate = number(rates[-1].replace("_", "")) if rates else None
    reading.offer("sampling_rate", rate)
    if given := reading.options.sampling_rate:
        if rate and rate != given:
            reading.note(f"The sampling rate is {given:g} Hz as given; params.py says {rate:g}.")
        return given
    if not rate or not np.isfinite(rate):
        lacking = "a params.py without a plain sample_rate" if parameters else "no params.py"
        raise InputError(
            f"There is {lacking} in {source}, so the sampling rate is unknown. "
            + Advice("sampling_rate", blank="HZ")
        )
    return rate


def _cluster_columns(
    by_name: dict[str, File], clusters: Sequence[str], reading: Reading
) -> dict[str, Column]:
    """`group` is the curator's label; Kilosort's own stands in only if nobody curated."""
    cells: dict[str, dict[str, str]] = {}
    for name in sorted(by_name, key=lambda name: not name.startswith("cluster_info")):
        if not name.startswith("cluster_") or not by_name[name].head(100).strip():
            continue
        table = open_utf8(as_utf8(by_name[name], reading), by_name[name].name)
        if not table.has_header or len(table.names) < 2:
            continue
        key, *others = load_rows(table, table.names, None, reading).columns.items()
        for title, column in others:
            cells[title] = dict(zip(key[1].texts(), column.texts(), strict=True))
    curated = cells.pop("group", None)
    groups = curated if curated and any(curated.values()) else cells.get("KSLabel", {})
    return {
        "group": Column.of(groups.get(cluster) or "unsorted" for cluster in clusters),
        **{
            title: Column.of(values.get(cluster) for cluster in clusters)
            for title, values in cells.items()
        },
    }
