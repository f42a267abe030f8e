"""Read the files of toolboxes whose variables mean more than their names and numbers show.

Each function in `CONVENTIONS` returns the spikes, or None if the tree is not its toolbox's.
"""

from numbers import Real
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....recording import limits
from ....recording.columns import Column, counting_labels, label_of
from ...plausibility import INSIST, refuse_unless_insisted
from ...reading import Reading
from ...shapes.clusters import by_cluster, one_segment
from ...sources import Aligned, Continuous, Events, Source
from ...trials.conditions import without_group
from ...trials.labelling import with_stimuli
from ..objects import with_time_support
from .nodes import as_objects, is_cell, is_numbers, is_single, is_vector, single

Tree = dict[str, Any]
_WAVEMARK = ("times", "codes", "values")


def _wave_clus(tree: Tree, name: str, reading: Reading) -> Source | None:
    """Read wave_clus's `cluster_class`: each spike's cluster (0 if unsorted) and time in ms."""
    rows = tree.get("cluster_class")
    if not (is_numbers(rows) and rows.shape[1:] == (2,) and _is_meant(reading, "cluster_class")):
        return None
    reading.note("The spikes were taken from cluster_class, which wave_clus keeps in ms.")
    per_second = reading.per_second("ms" if reading.options.time_unit != "s" else None, name)
    spikes = by_cluster(name, reading.seconds(rows[:, 1], per_second), rows[:, 0], per_second)
    groups = ["unsorted" if label == "0" else "sorted" for label in spikes.neurons]
    return without_group(spikes, groups, "unsorted", reading)


def _fieldtrip(tree: Tree, name: str, reading: Reading) -> Source | None:
    """Read a FieldTrip spike structure.

    Its `time` and `trial` have a cell for each neuron. Its `trialtime` and `trialinfo` have a row
    for each trial.
    """
    structs = {
        title: one
        for title, one in {"": tree, **tree}.items()
        if isinstance(one, dict) and is_cell(one.get("time")) and is_cell(one.get("trial"))
        if is_numbers(one.get("trialtime")) and _is_meant(reading, title, f"{title}.time", "time")
    }
    if not structs:
        return None
    title = next(iter(structs))
    if len(structs) > 1:
        title = reading.choose("variable", structs, None, f"Which struct of {name} is wanted?")
    struct = structs[title]
    times, trials = ([one.ravel() for one in struct[key].flat] for key in ("time", "trial"))
    spans = struct["trialtime"].reshape(-1, 2).astype(float)
    limits.check_counts(len(times), len(spans), name)
    trial = np.concatenate(trials).astype(np.int64) - 1
    sizes = list(map(len, times))
    if sizes != list(map(len, trials)) or ((trial < 0) | (trial >= len(spans))).any():
        raise InputError(f"In {name}, time and trial do not fit each other. Save it again.")
    labels = [label_of(single(one)) for one in np.ravel(struct.get("label", ()))]
    spikes = Aligned(
        times=reading.seconds(np.concatenate(times)),
        trains=np.repeat(np.arange(len(times)), sizes) * len(spans) + trial,
        neurons=labels if len(set(labels)) == len(times) else counting_labels(len(times)),
        trial_stimuli=["1"] * len(spans),
        source=name,
        spans=(spans[None, :, 0], spans[None, :, 1]),
        unnamed=("stimulus",),
    )
    if reading.events or "trialinfo" not in struct:
        return spikes
    if not is_numbers(info := struct["trialinfo"]) or info.size % len(spans):
        table = Events(name, {}, "spikes", ("trialinfo",), len(spans))
    else:
        columns = enumerate(info.reshape(len(spans), -1).T, 1)
        table = Events("trialinfo", {str(n): Column.of(one) for n, one in columns}, "spikes")
    return with_stimuli(spikes, table, reading)


def _spikeinterface(tree: Tree, name: str, reading: Reading) -> Source | None:
    segments = [key[14:] for key in tree if key.startswith("spike_indexes_seg")]
    if not segments or "sampling_frequency" not in tree:
        return None
    segment = one_segment(segments, reading)
    rate = reading.sampling_rate(float(tree["sampling_frequency"].flat[0]), name)
    times = reading.seconds(tree[f"spike_indexes_{segment}"], rate)
    return by_cluster(name, times, tree[f"spike_labels_{segment}"], rate, tree.get("unit_ids"))


def _pynapple(tree: Tree, name: str, reading: Reading) -> Continuous | None:
    if single(tree.get("type")) != "TsGroup" or not {"t", "index"} <= tree.keys():
        return None
    spikes = by_cluster(name, reading.seconds(tree["t"]), tree["index"], 1.0, tree.get("keys"))
    support = np.column_stack([np.ravel(tree.get(edge, ())) for edge in ("start", "end")])
    return with_time_support(spikes, support)


def check_not_a_table(cell: Any, source: str, reading: Reading) -> None:
    """Refuse a cell array that looks like the output of table2cell, unless the user insists.

    table2cell drops the columns' names, and its labels would pass for trains of one spike.
    """
    if not (is_cell(cell) and cell.ndim == 2 and 1 < cell.shape[1] < len(cell)):
        return
    columns = [list(map(single, own)) for own in cell[1:].T if all(map(is_single, own))]
    words = [own for own in columns if all(isinstance(value, str) for value in own)]
    if any(map(_are_codes, columns)) or (words and len(set(words[0])) < len(words[0])):
        refuse_unless_insisted(
            f"{source} has columns of labels without names, as table2cell leaves them.",
            reading,
            "Save table2struct(T) instead, or use writetable(T, 'spikes.csv'). " + INSIST,
        )


def _are_codes(values: list[Any]) -> bool:
    """Return whether the values are whole numbers that recur or rise, unlike latencies in ms."""
    if len(values) < 3 or not all(isinstance(one, Real) and one % 1 == 0 for one in values):
        return False
    return 1 < len(set(values)) <= len(values) / 2 or values == sorted(set(values))


CONVENTIONS = (_wave_clus, _fieldtrip, _spikeinterface, _pynapple)


def with_wavemarks_split(tree: Tree, reading: Reading) -> Tree:
    """Return the tree with each Spike2 WaveMark channel split into a variable for each unit.

    Spike2 exports a channel as `times`, with each spike's unit in `codes`. Code 0 is unsorted, and
    is left out.
    """
    split = {}
    for name, node in tree.items():
        is_mark = isinstance(node, dict) and all(is_numbers(node.get(key)) for key in _WAVEMARK)
        fits = is_mark and node["codes"].shape == (max(1, node["times"].size), 4)
        if not (fits and np.ptp(node["codes"][:, 0])):
            split[name] = node
            continue
        units = node["codes"][:, 0]
        for unit in np.unique(units[units > 0]):
            split[f"{name}_{label_of(unit)}"] = {"times": node["times"].ravel()[units == unit]}
        reading.note(f"{name} was split by its codes, without the unsorted code 0.")
    return split


def with_indexes_applied(tree: Tree) -> Tree:
    """Return the tree with each vector `name` split into trains where `name_index` says.

    As in NWB, the index holds the position at which each train ends.
    """
    applied = {
        n: with_indexes_applied(one) if isinstance(one, dict) else one for n, one in tree.items()
    }
    for name, values in tree.items():
        stops = tree.get(f"{name}_index")
        if is_vector(values) and is_numbers(stops) and stops.size and stops.flat[-1] == values.size:
            trains = np.split(values.ravel(), stops.ravel()[:-1].astype(np.int64))
            applied[name] = as_objects(trains, (len(trains),))
            del applied[f"{name}_index"]
    return applied


def spiky_groups(tree: Tree) -> list[str]:
    """Return the name of each train's group in a SPIKY file, or an empty list.

    SPIKY names groups of consecutive trains, which serve as stimuli.
    """
    for scope in (tree, *(node for node in tree.values() if isinstance(node, dict))):
        labels, sizes = (scope.get(f"all_train_group_{part}") for part in ("names", "sizes"))
        if (
            is_cell(labels)
            and is_numbers(sizes)
            and labels.size == sizes.size
            and 0 < sizes.sum() < 1e6
        ):
            return [str(label) for label in np.repeat(labels.ravel(), sizes.ravel().astype(int))]
    return []


def _is_meant(reading: Reading, *titles: str) -> bool:
    """Return whether the option `variable` is unset or names one of `titles`."""
    if reading.options.variable in titles:
        reading.offer("variable")
    return reading.options.variable in (None, *titles)
