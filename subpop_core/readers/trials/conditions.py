"""Apply the `where` option, which sets conditions on trials, rows or neurons."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray
from ...base.errors import InputError
from ...base.wording import listed, named_neurons
from ...recording.columns import Column, kept, matching, natural_key
from ...recording.conditions import Condition, narrowed, parse_condition
from ..reading import Reading
from ..sources import Continuous

_MOST_OFFERED = 30


def conditions(reading: Reading) -> list[Condition]:
    """Return the conditions in the `where` option, parsed."""
    return [parse_condition(text) for text in reading.options.where]


def satisfying(columns: Mapping[str, Column], rows: int, noun: str, reading: Reading) -> BoolArray:
    """Return the rows that meet the conditions on these columns, and note what was left out."""
    keep = np.ones(rows, dtype=bool)
    waiting = [one for one in conditions(reading) if one.column not in reading.filtered]
    offer_filters(columns, reading)
    for name, column in columns.items():
        if own := [one for one in waiting if matching(one.column, columns) == name]:
            reading.filtered |= {one.column for one in own}
            keep, note = narrowed(keep, own, name, column, noun)
            reading.note(note)
    return keep


def offer_filters(columns: Mapping[str, Column], reading: Reading) -> None:
    """Record that these columns can be filtered, and the values of those that have few."""
    for name, column in columns.items():
        values = sorted(column.distinct(), key=natural_key) if len(column.labels) < 200 else []
        reading.filters.setdefault(name, values if 1 < len(values) <= _MOST_OFFERED else [])


def without_group(
    spikes: Continuous, groups: Sequence[str], unwanted: str, reading: Reading
) -> Continuous:
    """Leave out what a sorter calls noise or unsorted, unless it is asked for by name or group."""
    marked = np.array([group.lower() == unwanted for group in groups], dtype=bool)
    if not marked.any():
        return spikes
    spikes = replace(spikes, metadata={"group": tuple(groups), **spikes.metadata})
    reading.filters["group"] = sorted(set(groups)) if not marked.all() else []
    if any(condition.column.lower() == "group" for condition in conditions(reading)):
        return spikes
    if marked.all() and unwanted == "noise":
        raise InputError(
            "Every cluster is labelled noise. To keep them, " + Advice("where", "group=noise")
        )
    if marked.all():
        reading.note("No spike is sorted, so each neuron is all the activity on one channel.")
        return spikes
    marked &= ~np.isin(spikes.neurons, reading.options.neurons or [])
    if marked.any():
        named = named_neurons(kept(spikes.neurons, marked))
        reading.note(f"Left out as {unwanted} clusters: {named}.")
    return spikes.keeping(~marked)


def check_all_applied(reading: Reading) -> None:
    """Refuse a condition on a column that none of the files turned out to have."""
    for condition in conditions(reading):
        if condition.column not in reading.filtered:
            known = list(reading.filters)
            rest = f"The columns are {listed(known, 40)}." if known else "These files have none."
            raise InputError(
                f"There is no column {condition.column!r} to filter by. {rest}", "where", known
            )
