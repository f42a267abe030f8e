"""Find a table's separator, its header and the start of its data from its first lines."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from ....base.cells import is_fraction, is_missing, is_number, number
from ...names import is_unit, roles_in

Row = list[str]
SPACES = " "
SPACED_CELL = r'"[^"]*"|\S+'
COMMENT_SIGNS = ("#", "%", "//", "```")
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_WORD = re.compile(r"[^\W\d_eEnNaA]")  # letters beyond those of 1e3, NaN and NA
_MOST_TITLE_ROWS = 100
_BIN_NAME = re.compile(
    r"(?:(?:time|bin|var|[tvx])[._ ]?)?(-?\d+(?:[.,]\d+)?)(?:[_-]-?[\d.]+)? ?(?:ms|s)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """`names` are the header's cells, if there is one. The data begin at row index `start`."""

    names: Row
    start: int


def split(line: str, separator: str) -> Row:
    """Return the cells of a line, without the quotes and spaces around them."""
    line = line.rstrip("\r\n")
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(SPACED_CELL, line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    cells = csv.reader([line.replace("\r", " ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(cells, [])]


def is_comment(row: Row) -> bool:
    """Return whether the row is a comment. Data that start with #3 or #N/A are not."""
    first = row[0] if row else ""
    if not first.startswith(COMMENT_SIGNS) or is_missing(first):
        return False
    tight = re.match(r"#[^\s#]", first)
    return not (tight and any(map(is_number, row[1:])) and not is_fraction(first[1:]))


def without_trailing_blanks(row: Row) -> Row:
    """Return the row without its trailing empty cells."""
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return row[:width]


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator that best divides these lines into cells; a tab if none does."""
    content = [line[:5000] for line in lines if line.strip()]
    content = [line for line in content if not line.lstrip().startswith(COMMENT_SIGNS)] or content
    for separator in "\t;|,":
        rows = _rows(content[:_MOST_TITLE_ROWS], separator)
        if any(
            _header_strength(row) > 1 and not _has_other_separator(row, separator) for row in rows
        ):
            return separator
    if content and _header_strength([content[0].strip()]) and len(content[0].split()) < 3:
        lone = not re.search(r"[,;\t|]", content[0]) and "stimulus" in roles_in([content[0]])
        if lone or all(re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in content[1:]):
            return "\t"
    numeric = [line for line in content[:200] if not _WORD.search(line)]
    for separator in _SEPARATORS if 2 * len(numeric) > len(content[:200]) else ():
        if _divides(rows := _rows(numeric, separator), separator) and _are_numbers(rows):
            return separator
    body = content[len(content) // 2 :][:100]
    for separator in _SEPARATORS:
        if _divides(_rows(body, separator), separator):
            return separator
    for separator in "\t;,":
        if body and all(separator in line for line in body):
            return separator
    spaced = any(is_number(cell) for line in body for cell in line.split()[1:])
    return SPACES if spaced else "\t"


def find_heading(rows: Sequence[Row], separator: str) -> Heading:
    """Return the header of a table with these first rows, and where its data start.

    The header is the row with the most familiar names, or else the last row of words above the
    data.
    """
    top = rows[:_MOST_TITLE_ROWS]
    for index, (row, below) in enumerate(pairwise(top[:10])):
        after = labels_after_bins(names := without_trailing_blanks(row))
        bins = len(bin_edges(names[: len(names) - after]))
        if bins and _are_bins(without_trailing_blanks(below)[-bins - after :][:bins]):
            return Heading(names, index + 1)
    data = [i for i, row in enumerate(rows) if not is_comment(row) and any(map(is_number, row))]
    width = max((len(without_trailing_blanks(rows[i])) for i in data[len(data) // 2 :]), default=0)
    candidates = [_with_units_joined(_uncommented(row), separator) for row in top]
    strengths = [
        (_header_strength(names), not is_comment(row))
        if _could_be_header(names, row, width, separator)
        else (0, False)
        for names, row in zip(candidates, top, strict=True)
    ]
    start = next((i for i in data if _is_mostly_numbers(rows[i])), data[0] if data else len(rows))
    if strengths and (best := max(strengths))[0]:
        index = strengths.index(best)
        if best[0] > 1 or index < start:
            return _heading_at(candidates[index], index, rows)
    if not data:
        return Heading([], 0)
    above = [i for i, row in enumerate(top[:start]) if any(row) and not is_comment(row)]
    worded = [i for i in above if not all(is_missing(cell) for cell in rows[i])]
    headers = [i for i in worded if not _is_units_row(rows[i]) and i not in data]
    names = without_trailing_blanks(candidates[headers[-1]]) if headers else []
    widest = max(len(without_trailing_blanks(rows[index])) for index in data)
    if names and (len(names) in (width, widest) or (len(names) > width and separator != SPACES)):
        return _heading_at(names, headers[-1], rows)
    if separator != SPACES and _numbers_its_columns(rows[start:]):
        return Heading(without_trailing_blanks(rows[start]), start + 1)
    return Heading([], min(start, worded[-1] + 1) if worded else 0)


def bin_edges(names: Sequence[str]) -> list[float]:
    """Return the times that the last column names spell, such as 0, 1, 2 or time.-50_-49.

    The list is empty unless there are at least eight, evenly spaced.
    """
    found = takewhile(bool, (_BIN_NAME.fullmatch(name) for name in reversed(names)))
    edges = [float(one[1].replace(",", ".")) for one in found if one][::-1]
    steps = [later - earlier for earlier, later in pairwise(edges)]
    return edges if len(steps) >= 7 and 0 < min(steps) > 0.9 * max(steps) else []


def labels_after_bins(names: Sequence[str]) -> int:
    """Return how many columns follow the last one that is named like a bin, up to eight."""
    return next((n for n, name in enumerate(reversed(names[-9:])) if _BIN_NAME.fullmatch(name)), 0)


def _are_bins(cells: Row) -> bool:
    zeros = sum(number(cell) == 0 for cell in cells)
    return zeros > 1 and all(
        is_missing(cell) or (is_number(cell) and not is_fraction(cell)) for cell in cells
    )


def _rows(lines: Sequence[str], separator: str) -> list[Row]:
    return [split(line, separator)[:200] for line in lines]


def _are_numbers(rows: Sequence[Row]) -> bool:
    return all(is_number(cell) or is_missing(cell) for row in rows for cell in row)


def _divides(rows: Sequence[Row], separator: str) -> bool:
    divided = [row for row in rows if len(row) > 1]
    if not divided or any(_has_other_separator(row, separator) for row in divided):
        return False
    if _are_numbers(divided):
        return True
    return sum(any(map(is_number, row)) for row in divided) > 0.6 * len(rows)


def _has_other_separator(row: Row, separator: str) -> bool:
    """Return whether commas or semicolons divide the row, and `separator` only follows them."""
    return separator in "\t " and len(row) > 1 and all(c.endswith((",", ";")) for c in row[:-1])


def _header_strength(row: Row) -> int:
    if len(row) > 500:
        return 0
    roles = len(roles_in(row))
    return roles if roles > 1 or not any(map(is_number, row)) else 0


def _could_be_header(names: Row, row: Row, width: int, separator: str) -> bool:
    """Return whether the names could head rows of this width, and are not just a sentence."""
    count = len(without_trailing_blanks(names))
    if is_comment(row):
        return count == width and (separator != SPACES or all(roles_in([name]) for name in names))
    if separator == SPACES:
        return count in (width, width - 1) or len(roles_in(names)) == count > 1
    return (count >= width - 1 and (count > 1 or width < 2)) or len(roles_in(names)) > 2


def _is_mostly_numbers(row: Row) -> bool:
    cells = [cell for cell in row[:200] if not is_missing(cell)]
    return sum(map(is_number, cells)) >= len(cells) / 2 and not cells[0].endswith((":", "="))


def _uncommented(row: Row) -> Row:
    if not is_comment(row):
        return row
    first = row[0].lstrip("#%/ ")
    return [first, *row[1:]] if first else row[1:]


def _with_units_joined(row: Row, separator: str) -> Row:
    """Return the row with names such as "time (ms)" rejoined, which spaces had cut in two."""
    if separator != SPACES:
        return row
    names: Row = []
    for cell in row:
        if names and cell.startswith(("(", "[")):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _is_units_row(row: Row) -> bool:
    return any(map(is_unit, row)) and all(
        is_unit(cell) or is_missing(cell) or cell[0] in "#([" for cell in row
    )


def _heading_at(names: Row, index: int, rows: Sequence[Row]) -> Heading:
    """Return the heading for the header in row `index`, with any row of units below it."""
    names = without_trailing_blanks(names)
    under = rows[index + 1] if index + 1 < len(rows) else []
    if len(names) > 1 and _is_units_row(under):
        units = [*under, *[""] * len(names)]
        names = [f"{n} {u}" if is_unit(u) else n for n, u in zip(names, units, strict=False)]
        return Heading(names, index + 2)
    return Heading(names, index + 1)


def _numbers_its_columns(rows: Sequence[Row]) -> bool:
    """Return whether the first row is a header of unit ids, or of pandas' 0, 1, 2."""
    if len(rows) < 3 or len(first := without_trailing_blanks(rows[0])) < 2:
        return False
    ids = first if first[0] else first[1:]
    if not all(cell.isdecimal() for cell in ids) or len(set(ids)) < len(ids):
        return False
    body = [row for row in rows[1:50] if any(row)]
    if any(len(without_trailing_blanks(row)) > len(first) for row in body):
        return False
    if ids == [str(index) for index in range(len(ids))]:
        bins = len(ids) > 4 and all(number(cell) in (0, 1) for row in body for cell in row[1:])
        return bins or any(is_fraction(cell) for row in body for cell in row)
    columns = [
        [value for row in body if index < len(row) and (value := number(row[index])) is not None]
        for index in range(len(first) - len(ids), len(first))
    ]
    return len(body) > 2 and all(
        column == sorted(column) and (not column or any(value % 1 for value in column))
        for column in columns
    )
