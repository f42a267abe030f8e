"""The `where` option: conditions on trials, rows or neurons."""

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray
from ...base.cells import number
from ...base.errors import InputError
from ...base.wording import counted, listed, named_neurons
from ...recording.columns import Column, natural_key
from ..reading import Reading, matching
from ..sources import Continuous, kept

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TRUTHS = {"true": 1.0, "false": 0.0}
_MOST_OFFERED = 30


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.value}"

    def holds(self, column: Column) -> BoolArray:
        if self.sign in _ORDERS:
            return _ORDERS[self.sign](column.numbers(), number(self.value) or 0.0)
        equal = [label == self.value for label in column.labels]
        if not any(equal):
            equal = [_loosely(label) == _loosely(self.value) for label in column.labels]
        return np.array(equal, dtype=bool)[column.codes] ^ (self.sign == "!=")


def conditions(reading: Reading) -> list[Condition]:
    return [parse_condition(text) for text in reading.options.where]


def satisfying(columns: Mapping[str, Column], rows: int, noun: str, reading: Reading) -> BoolArray:
    """The rows that meet the conditions on these columns. Several `=` on one column mean "or"."""
    keep = np.ones(rows, dtype=bool)
    waiting = [one for one in conditions(reading) if one.column not in reading.filtered]
    for name, column in columns.items():
        values = sorted(column.distinct(), key=natural_key) if len(column.labels) < 200 else []
        reading.filters.setdefault(name, values if 1 < len(values) <= _MOST_OFFERED else [])
    for name, column in columns.items():
        if not (own := [one for one in waiting if matching(one.column, columns) == name]):
            continue
        reading.filtered |= {one.column for one in own}
        equal = [one.holds(column) for one in own if one.sign == "="]
        others = [one.holds(column) for one in own if one.sign != "="]
        met = np.all([np.any(equal, axis=0), *others] if equal else others, axis=0)
        spoken = ", ".join(map(str, own))
        if not (keep & met).any():
            raise InputError(
                f"No {noun} is left by {spoken}. The values of {name} are "
                f"{listed(sorted(column.distinct(), key=natural_key), 20)}.",
                "where",
            )
        reading.note(f"Left out {counted(int((keep & ~met).sum()), noun)} by the filter {spoken}.")
        keep &= met
    return keep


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
    for condition in conditions(reading):
        if condition.column not in reading.filtered:
            known = list(reading.filters)
            rest = f"The columns are {listed(known, 40)}." if known else "These files have none."
            raise InputError(
                f"There is no column {condition.column!r} to filter by. {rest}", "where", known
            )


def parse_condition(text: str, option: str = "where") -> Condition:
    parts = re.fullmatch(r"\s*(.+?)\s*(!=|<=|>=|==|=|<|>)\s*(.*?)\s*", text, flags=re.DOTALL)
    if not parts or (parts[2] in _ORDERS and number(parts[3]) is None):
        raise InputError(
            f"Cannot read the filter {text!r}. Write COLUMN=VALUE, COLUMN!=VALUE, or COLUMN<NUMBER "
            "with <, <=, > or >=.",
            option,
        )
    return Condition(parts[1], parts[2].replace("==", "="), parts[3])


def _loosely(label: str) -> float | str:
    """Makes 1, 1.0 and True alike, and ignores letter case."""
    value = number(label)
    return _TRUTHS.get(label.casefold(), label.casefold()) if value is None else value
