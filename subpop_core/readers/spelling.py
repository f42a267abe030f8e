"""Merge labels that spell one number in two ways, and remove thousands separators.

Two spellings, such as 1 and 1.0, arise when two exports are pasted together.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..base.advice import Advice
from ..base.cells import is_missing, is_number, number
from ..base.wording import listed
from ..recording.columns import Column
from .reading import Reading

AS_TYPED = "# labels: as typed"  # in a saved table whose labels would otherwise be merged
_THOUSANDS = r"-?[1-9]\d{0,2}(?:MARK\d{3})+"


def duplicate_spellings(labels: Iterable[str], role: str) -> dict[str, str]:
    """Return a map from each longer spelling of a label to its shortest, as from 1.0 to 1.

    Neurons 1.1 and 1.10 stay apart, since they are a channel and a unit. So do stimuli, if 1.2 to
    1.9 occur too. Among labels that are mostly words, numbers are compared as text.
    """
    distinct = dict.fromkeys(labels)
    are_numbers = 2 * sum(map(is_number, distinct)) >= len(distinct)
    spellings: dict[str, list[str]] = {}
    for label in distinct:
        key = unicodedata.normalize("NFC", label)  # an accent may be a character of its own
        if are_numbers and (parts := re.fullmatch(r"(-?\d+)(?:[.,](\d*?)0*)?", label)):
            whole = (parts[1].lstrip("0") or "0") if role == "trial" else parts[1]
            counts = all(f"{whole}.{digit}" in distinct for digit in "23456789")
            if not parts[2] or (role == "stimulus" and not counts):
                key = f"{whole}.{parts[2] or ''}"
        spellings.setdefault(key, []).append(label)
    groups = [sorted(group, key=len) for group in spellings.values() if len(group) > 1]
    return {label: group[0] for group in groups for label in group[1:]}


def one_spelling(labels: Iterable[str], role: str, reading: Reading) -> dict[str, str]:
    """Return the `duplicate_spellings` to merge and note them; none if the user insists."""
    if not (same := duplicate_spellings(labels, role)):
        return {}
    reading.offer("insist")
    if reading.options.insist:
        return {}
    pairs = listed((f"{long} as {short}" for long, short in same.items()), 3)
    reading.note(
        f"Read one {role} in two spellings: {pairs}. To keep them apart, " + Advice("insist", True)
    )
    return same


def spelled_once(column: Column, role: str, reading: Reading) -> Column:
    """Return the column with the different spellings of each label merged."""
    if column.verbatim or not (same := one_spelling(column.distinct(), role, reading)):
        return column
    merged = Column.of(same.get(label, label) for label in column.labels)
    return Column(merged.codes[column.codes], merged.labels)


def groups_thousands(cells: Sequence[str], mark: str) -> bool:
    """Return whether `mark` separates thousands in these cells, and is no decimal mark.

    A comma does if, for example, 1,004 follows 996 or stands beside 12.5.
    """
    other = "." if mark == "," else ","
    marked = [cell for cell in cells if mark in cell]
    pattern = _THOUSANDS.replace("MARK", re.escape(mark)) + rf"(?:{re.escape(other)}\d*)?"
    if not marked or not all(re.fullmatch(pattern, cell) for cell in marked):
        return False
    if any(other in cell or cell.count(mark) > 1 for cell in cells):
        return True
    plain = [cell for cell in cells if mark not in cell]
    if mark == "." and plain:  # a point is a decimal mark, unless the values then run backwards
        values = np.array([number(cell.replace(mark, "")) for cell in cells], dtype=float)
        return bool((np.diff(values) >= 0).all()) and len(plain[-1]) == 3 and "." in cells[-1]
    return any(re.fullmatch(r"\d{3}", cell) for cell in plain)


def without_thousands_marks(column: Column, name: str, reading: Reading) -> Column:
    """Return a column of times without its thousands separators."""
    cells = [cell for cell in column.distinct() if not is_missing(cell)]
    for mark in ",." if all(map(is_number, cells)) else "":
        if groups_thousands(cells, mark):
            example = next(cell for cell in cells if mark in cell)
            reading.note(
                f"In the column {name}, {example} was read as {example.replace(mark, '')}."
            )
            return Column(column.codes, [label.replace(mark, "") for label in column.labels])
    return column
