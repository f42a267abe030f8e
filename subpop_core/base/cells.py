"""Single cells of text: numbers as spreadsheets spell them, and the words for "nothing"."""

import re
from collections.abc import Sequence
from decimal import Decimal

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "none", "null", "-", "--", "–", "."}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' \u00a0\u202f\u2019])\d{3}(?:\1\d{3})*([.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[iI]nf)")
_TIMEDELTA = re.compile(r"(-?\d{1,6}) days? \+?(\d\d):(\d\d):(\d\d(?:\.\d+)?)")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def number(cell: str) -> float | None:
    """The value, with a decimal point or comma; None for anything else.

    A lone comma or point is a decimal mark. Digits are grouped only if nothing else is possible.
    A timedelta, as pandas writes it, is in seconds.
    """
    cell = cell.strip().replace("\u2212", "-")
    if _PLAIN.fullmatch(plain := cell.replace(",", ".")):
        return float(plain)
    if (grouped := _GROUPED.fullmatch(cell)) and (grouped[2] or "_")[0] != grouped[1]:
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if span := _TIMEDELTA.fullmatch(cell):
        days, hours, minutes, seconds = map(Decimal, span.groups())
        return float(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    return None


def is_number(cell: str) -> bool:
    return number(cell) is not None


def are_mostly_numbers(cells: Sequence[str]) -> bool:
    """A stray word does not make a column of times into labels; it gets a message of its own."""
    numbers = sum(map(is_number, cells))
    return numbers >= 0.9 * len(cells) or numbers >= max(2, len(cells) - 1)


def is_fraction(cell: str) -> bool:
    value = number(cell)
    return value is not None and not value.is_integer()
