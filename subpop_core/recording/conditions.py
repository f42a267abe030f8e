"""Conditions on a column, such as response=correct or depth<900."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import BoolArray
from ..base.cells import number
from ..base.errors import InputError
from ..base.wording import counted, listed
from .columns import Column, natural_key

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TRUTHS = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.value}"

    def holds(self, column: Column) -> BoolArray:
        """Return for each row of the column whether it meets this condition."""
        if self.sign in _ORDERS:
            return _ORDERS[self.sign](column.numbers(), number(self.value) or 0.0)
        equal = [label == self.value for label in column.labels]
        if not any(equal):
            equal = [_loosely(label) == _loosely(self.value) for label in column.labels]
        return np.array(equal, dtype=bool)[column.codes] ^ (self.sign == "!=")


def parse_condition(text: str, option: str = "where") -> Condition:
    """Return the condition that the text spells, or raise an InputError that blames `option`."""
    parts = re.fullmatch(r"\s*(.+?)\s*(!=|<=|>=|==|=|<|>)\s*(.*?)\s*", text, flags=re.DOTALL)
    if not parts or (parts[2] in _ORDERS and number(parts[3]) is None):
        raise InputError(
            f"Cannot read the filter {text!r}. Write COLUMN=VALUE, COLUMN!=VALUE, or COLUMN<NUMBER "
            "with <, <=, > or >=.",
            option,
        )
    return Condition(parts[1], parts[2].replace("==", "="), parts[3])


def narrowed(
    keep: BoolArray, conditions: Sequence[Condition], name: str, column: Column, noun: str
) -> tuple[BoolArray, str]:
    """Return the rows of `keep` that meet the conditions on one column, and a note that says so.

    Several `=` mean "or". `noun` says what a row is.
    """
    equal = [one.holds(column) for one in conditions if one.sign == "="]
    others = [one.holds(column) for one in conditions if one.sign != "="]
    met = keep & np.all([np.any(equal, axis=0), *others] if equal else others, axis=0)
    spoken = ", ".join(map(str, conditions))
    if not met.any():
        raise InputError(
            f"No {noun} is left by {spoken}. The values of {name} are "
            f"{listed(sorted(column.distinct(), key=natural_key), 20)}.",
            "where",
        )
    return met, f"Left out {counted(int((keep & ~met).sum()), noun)} by the filter {spoken}."


def in_turn(earlier: Iterable[str], later: Iterable[str]) -> tuple[str, ...]:
    """Return the one list of filters that keeps what these two keep one after the other."""
    old, new = list(map(parse_condition, earlier)), list(map(parse_condition, later))

    def allowed(conditions: list[Condition], one: Condition) -> bool:
        same = (c for c in conditions if c.sign == "=" and c.column.lower() == one.column.lower())
        values = {_loosely(c.value) for c in same}
        return one.sign != "=" or not values or _loosely(one.value) in values

    both = [one for one in old if allowed(new, one)] + [one for one in new if allowed(old, one)]
    return tuple(dict.fromkeys(map(str, both)))


def spoken_conditions(filters: Iterable[str]) -> str:
    """Return words such as "response is correct or incorrect and depth < 900"."""
    values: dict[tuple[str, str], list[str]] = {}
    for one in map(parse_condition, filters):
        values.setdefault((one.column, one.sign), []).append(one.value or "empty")
    verbs = {"=": "is", "!=": "is not", "<=": "≤", ">=": "≥"}
    clauses = []
    for (column, sign), own in values.items():
        few = own if len(own) <= 4 else [*own[:3], f"one of {len(own) - 3:,} more"]
        clauses.append(f"{column} {verbs.get(sign, sign)} {' or '.join(few)}")
    return " and ".join(clauses)


def _loosely(label: str) -> float | str:
    """Return a key by which 1, 1.0 and True are alike, and letter case does not count."""
    value = number(label)
    return _TRUTHS.get(label.casefold(), label.casefold()) if value is None else value
