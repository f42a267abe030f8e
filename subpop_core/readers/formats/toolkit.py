"""Read the Spike Train Analysis Toolkit's pair of files: .stam describes each line of .stad."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ...base.wording import counted
from ...recording import limits
from ..files import File, unreadable_as
from ..reading import Reading
from ..sources import Aligned
from .encoding import as_utf8

Record = dict[str, str]


def read(files: Sequence[File], reading: Reading) -> Aligned:
    """Return the trials in a .stam and its .stad. The `datafile` path is never followed."""
    descriptions, data = ([f for f in files if f.suffix == suffix] for suffix in (".stam", ".stad"))
    if len(descriptions) > 1:
        names = {file.name: file for file in descriptions}
        descriptions = [names[reading.choose("variable", names, None, "Which .stam is wanted?")]]
    if descriptions and len(data) > 1:
        data = [file for file in data if file.name[:-1] == descriptions[0].name[:-1]]
    if not descriptions or len(data) != 1:
        stem = (descriptions or files)[0].stem
        raise InputError(f"Give both {stem}.stam and {stem}.stad; neither can be read alone.")
    with unreadable_as(descriptions[0].name, "Spike Train Analysis Toolkit file"):
        records = _records(as_utf8(descriptions[0], reading).read_text(encoding="utf-8"))
        lines = as_utf8(data[0], reading).read_text(encoding="utf-8").splitlines()
        return _aligned(records, lines, descriptions[0].name, data[0].name)


def _records(text: str) -> dict[str, list[Record]]:
    records: dict[str, list[Record]] = {"site": [], "category": [], "trace": []}
    for line in text.splitlines():
        pairs = [(key, value.strip()) for key, value in re.findall(r"(\w{1,30})\s*=([^;]*)", line)]
        if pairs and pairs[0][0] in records and not line.lstrip().startswith("#"):
            records[pairs[0][0]].append(dict(pairs))
    return records


def _aligned(records: dict[str, list[Record]], lines: list[str], source: str, data: str) -> Aligned:
    traces = records["trace"]
    if not traces:
        raise InputError(f"{source} lists no traces. Export it again.")
    if len(lines) < len(traces) or any(line.strip() for line in lines[len(traces) :]):
        raise InputError(
            f"{source} lists {counted(len(traces), 'trace')}, but {data} has "
            f"{counted(len(lines), 'line')}. Give the two files of one recording."
        )
    sites = {s["site"]: s for s in records["site"] if s.get("recording_tag") != "continuous"}
    if not sites:
        raise InputError(f"{source} holds continuous signals only, and no spike trains.")
    neurons = _labels(list(sites.values()), "site")
    stimuli = _labels(records["category"], "category")
    keys = [(trace["catid"], trace["trialid"]) for trace in traces]
    trials = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    limits.check_counts(len(sites), len(trials), source)

    # A train without a trace was not recorded, which an empty span says.
    first, last = np.full((2, len(sites), len(trials)), [[[np.inf]], [[-np.inf]]])
    rows = {site: row for row, site in enumerate(sites)}
    times, trains = [], []
    for trace, key, line in zip(traces, keys, lines, strict=False):
        if (row := rows.get(trace["siteid"])) is None:
            continue
        scale = float(sites[trace["siteid"]].get("time_scale", 1))
        first[row, trials[key]] = float(trace["start_time"]) * scale
        last[row, trials[key]] = float(trace["end_time"]) * scale
        times.append(np.array(line.split(), dtype=float) * scale)
        trains.append(np.full(len(times[-1]), row * len(trials) + trials[key]))
    return Aligned(
        times=np.concatenate(times),
        trains=np.concatenate(trains),
        neurons=list(neurons.values()),
        trial_stimuli=[stimuli[category] for category, _ in trials],
        trial_labels=[label for _, label in trials],
        source=source,
        spans=(first, last),
    )


def _labels(records: Sequence[Record], kind: str) -> dict[str, str]:
    """Return each record's label by its number. If any repeats or is missing, numbers serve."""
    labels = {record[kind]: record.get("label", "") for record in records}
    distinct = all(labels.values()) and len(set(labels.values())) == len(labels)
    return labels if distinct else {number: number for number in labels}
