"""Read Python objects in place of files: Neo trains, pynapple groups and tables of events."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...recording.assembly import in_seconds
from ...recording.columns import Column, as_metadata, counting_labels
from ..names import only_for
from ..reading import Reading
from ..sources import Aligned, Continuous, Events, Source
from ..trials.events import has_onsets


def source_of_object(thing: Any, reading: Reading) -> Source:
    """Return the spikes in a Neo or pynapple object, or in a dictionary of times by neuron.

    The types are told apart by their attributes, so that neither library needs to be installed.
    """
    if hasattr(thing, "time_support") and hasattr(thing, "keys"):
        return _of_pynapple(thing)
    if hasattr(thing, "segments"):
        thing = thing.segments[0] if len(thing.segments) == 1 else list(thing.segments)
    if hasattr(thing, "spiketrains"):
        return _of_neo(list(thing.spiketrains), _neo_events(thing))
    if isinstance(thing, Mapping) and thing:
        per_second = reading.per_second(None, "the trains")
        trains = [_seconds(train, per_second) for train in thing.values()]
        return Continuous("the trains", [str(key) for key in thing], trains, per_second=per_second)
    items = [thing] if hasattr(thing, "t_stop") and hasattr(thing, "units") else _as_list(thing)
    if items and all(hasattr(item, "spiketrains") for item in items):
        return _of_segments(items, reading)
    if items and all(hasattr(item, "t_stop") for item in items):
        return _of_neo(items, {})
    raise InputError(
        f"Cannot read a {type(thing).__name__}. Give paths, Neo spike trains, a Neo segment or "
        "block, a pynapple TsGroup, or a dictionary of spike times by neuron. For trains that are "
        "cut into trials, use Recording.from_trains."
    )


def events_of_object(thing: Any) -> Events:
    """Return the events in a data frame, a dictionary of columns, or a Neo or pynapple object."""
    if hasattr(thing, "labels") and hasattr(thing, "times"):  # a Neo Event or Epoch
        cells = {"onset": _seconds(thing.times), **thing.array_annotations}
        if len(thing.labels):
            cells["stimulus"] = thing.labels
        if hasattr(thing, "durations"):
            cells["duration"] = _seconds(thing.durations)
        clock = "seconds"
    elif hasattr(thing, "as_dataframe") and hasattr(thing, "start"):  # a pynapple IntervalSet
        cells, clock = dict(thing.as_dataframe().items()), "seconds"
    elif hasattr(thing, "time_support"):  # a pynapple Ts or Tsd
        cells, clock = {"onset": thing.t}, "seconds"
        if getattr(thing, "values", None) is not None:
            cells["stimulus"] = thing.values
    elif isinstance(thing, Mapping) or hasattr(thing, "columns"):
        cells = {str(name): thing[name] for name in getattr(thing, "columns", thing)}
        clock = "unknown"
    else:
        cells, clock = {}, "unknown"
    columns = {
        name: Column.of(_seconds(values) if hasattr(values, "rescale") else _as_list(values))
        for name, values in cells.items()
    }
    lengths = {len(column) for column in columns.values()}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(
            "The events must be a path, a data frame, a dictionary of equally long columns, a Neo "
            "Event or Epoch, or a pynapple IntervalSet, with at least one row.",
            "events",
        )
    return Events("the events", columns, clock)


def with_time_support(spikes: Continuous, support: FloatArray) -> Continuous:
    """Return the spikes as observed during a pynapple time support, of shape (intervals, 2).

    Unless it is given, pynapple takes the first and last spike for the time support. That says
    nothing of when the recording ran, so the spikes then come back unchanged.
    """
    extent = spikes.extent()
    implied = len(support) == 1 and extent is not None and np.allclose(support[0], extent)
    return spikes if implied else replace(spikes, observed=[support] * len(spikes.neurons))


def _as_list(thing: Any) -> list[Any]:
    try:
        return list(thing)
    except TypeError:
        return []


def _seconds(times: Any, per_second: float = 1.0) -> FloatArray:
    try:
        has_unit = hasattr(times, "rescale") or hasattr(times, "time_support")
        return in_seconds(times).ravel() / (1.0 if has_unit else per_second)
    except (TypeError, ValueError) as error:
        raise InputError(f"Times must be numbers or quantities of time: {error}.") from None


def _of_pynapple(group: Any) -> Continuous:
    keys = list(group.keys())
    if not keys:
        raise InputError("The TsGroup has no units.")
    known = [name for name in group.metadata_columns if name != "rate"]
    spikes = Continuous(
        "the TsGroup",
        [str(key) for key in keys],
        [np.asarray(group[key].t, dtype=float) for key in keys],
        as_metadata({name: Column.of(list(group.get_info(name))) for name in known}),
    )
    return with_time_support(spikes, np.asarray(group.time_support.values, dtype=float))


def _names(trains: Sequence[Any]) -> list[str]:
    given = [str(train.name or "") for train in trains]
    return given if all(given) and len(set(given)) == len(given) else counting_labels(len(trains))


def _of_neo(trains: Sequence[Any], tables: dict[str, Events]) -> Continuous:
    if not trains:
        raise InputError("The Neo segment has no spike trains.")
    keys = dict.fromkeys(key for train in trains for key in train.annotations)
    cells = {key: [train.annotations.get(key) for train in trains] for key in keys}
    plain = {key: row for key, row in cells.items() if all(np.ndim(cell) == 0 for cell in row)}
    return Continuous(
        "the Neo spike trains",
        _names(trains),
        [_seconds(train.times) for train in trains],
        as_metadata({key: Column.of(row) for key, row in plain.items()}),
        tables,
        observed=[
            np.concatenate([_seconds(one.t_start), _seconds(one.t_stop)])[None] for one in trains
        ],
    )


def _neo_events(segment: Any) -> dict[str, Events]:
    lists = [one for one in (*segment.events, *segment.epochs) if len(one)]
    return {str(one.name or index + 1): events_of_object(one) for index, one in enumerate(lists)}


def _of_segments(segments: Sequence[Any], reading: Reading) -> Source:
    """Return the spikes of Neo segments, with a trial for each segment.

    An annotation names each trial's stimulus. Consecutive segments that the given onsets do not
    match one to one are returned as one recording with pauses.
    """
    neurons, grid = _trains_by_neuron(segments)
    first, last = np.full((2, len(neurons), len(segments)), [[[np.inf]], [[-np.inf]]])
    for place, train in grid.items():
        first[place], last[place] = _seconds(train.t_start)[0], _seconds(train.t_stop)[0]
    zeros, starts = np.zeros(len(segments)), first.min(axis=0)
    if len(segments) > 1 and (starts[1:] >= last.max(axis=0)[:-1] - 1e-9).all():
        events = reading.events
        if (
            events is not None
            and has_onsets(events)
            and (len(events) != len(segments) or _lie_within(events, starts, last.max(axis=0)))
        ):
            return _with_pauses(neurons, grid, np.stack([first, last], axis=-1))
        zeros = np.where(np.isfinite(starts), starts, 0.0)
        reading.note("The segments follow each other on one clock, so each counts from its start.")
    shared = [key for key in segments[0].annotations if all(key in s.annotations for s in segments)]
    stimuli = ["1"] * len(segments)
    if reading.events is None and (shared or reading.options.stimulus):
        default = only_for("stimulus", shared) or (shared[0] if len(shared) == 1 else None)
        key = reading.choose("stimulus", shared, default, "Which annotation names the stimulus?")
        if reading.options.stimulus is None and not only_for("stimulus", shared):
            reading.note(f"The annotation {key} was taken for the stimulus.")
        stimuli = Column.of(segment.annotations[key] for segment in segments).texts()
    times = [_seconds(train.times) - zeros[segment] for (_, segment), train in grid.items()]
    owners = [neuron * len(segments) + segment for neuron, segment in grid]
    return Aligned(
        times=np.concatenate(times),
        trains=np.repeat(owners, [len(train) for train in times]),
        neurons=neurons,
        trial_stimuli=stimuli,
        source="the Neo segments",
        spans=(first - zeros, last - zeros),
    )


def _lie_within(events: Events, starts: FloatArray, stops: FloatArray) -> bool:
    """Return whether each event's onset falls inside its own segment, after the start."""
    name = only_for("onset", events.columns)
    onsets = events.columns[name].numbers() if name else starts
    return bool(((onsets > starts + 1e-6) & (onsets < stops)).all())


def _trains_by_neuron(segments: Sequence[Any]) -> tuple[list[str], dict[tuple[int, int], Any]]:
    """Return the neurons' names, and the trains by (neuron, segment) index.

    Trains are matched across segments by name if the names recur, and otherwise by their order.
    """
    lists = [list(segment.spiketrains) for segment in segments]
    keys = [[str(train.name or "") for train in trains] for trains in lists]
    counts = {len(trains) for trains in lists}
    neurons = list(dict.fromkeys(key for own in keys for key in own))
    named = all(len(set(own) - {""}) == len(own) for own in keys)
    if not (named and len(neurons) < sum(map(len, keys))):
        if len(counts) > 1 or counts == {0}:
            raise InputError(
                "Every Neo segment needs one spike train per neuron: named alike in each segment, "
                "or all in the same order."
            )
        neurons = _names(lists[0])
        keys = [neurons] * len(lists)
    rows = {name: row for row, name in enumerate(neurons)}
    return neurons, {
        (rows[key], segment): train
        for segment, (own, trains) in enumerate(zip(keys, lists, strict=True))
        for key, train in zip(own, trains, strict=True)
    }


def _with_pauses(
    neurons: list[str], grid: dict[tuple[int, int], Any], spans: FloatArray
) -> Continuous:
    """Return segments that are stretches of one recording, not trials, joined on one clock."""
    parts: list[list[FloatArray]] = [[] for _ in neurons]
    for (neuron, _), train in grid.items():
        parts[neuron].append(_seconds(train.times))
    observed = [own[own[:, 0] < own[:, 1]] for own in spans]
    trains = [np.concatenate(own) for own in parts]
    return Continuous("the Neo segments", neurons, trains, observed=observed)
