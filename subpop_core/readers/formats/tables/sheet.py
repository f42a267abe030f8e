"""Open a sheet or a text file as columns of text, which polars reads on demand."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from mmap import ACCESS_READ, mmap
from pathlib import Path

from ....base.cells import are_mostly_numbers, is_fraction, is_missing, is_number
from ....base.errors import InputError
from ....recording import limits
from ...files import File
from ...names import roles_in
from ...reading import Reading
from ..encoding import as_utf8
from .dialect import (
    Heading,
    Row,
    bin_edges,
    find_heading,
    find_separator,
    is_comment,
    split,
    without_trailing_blanks,
)

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 1000, 300_000
_INDEX_NAME = re.compile(r"|unnamed: ?\d+|\.\.\.1|index|row|x", re.IGNORECASE)

csv.field_size_limit(2**30)  # a cell may hold a whole train


@dataclass(frozen=True)
class Table:
    """A table is a UTF-8 file, with the layout of its first lines. `name` is for messages."""

    name: str
    path: Path
    separator: str
    top: Sequence[Row]
    heading: Heading

    @property
    def has_header(self) -> bool:
        return bool(self.heading.names)

    @cached_property
    def sample(self) -> list[Row]:
        """Return the first rows of data, without blank rows, comments or repeated headers."""
        rows = self.top[self.heading.start :]
        return [
            row for row in rows if any(row) and not is_comment(row) and row != self.heading.names
        ]

    @cached_property
    def names(self) -> list[str]:
        """Return a distinct name for each column. A column without one goes by its number."""
        given = self.heading.names
        widths = {len(without_trailing_blanks(row)) for row in self.sample}
        if not given:
            given = [""] * max(widths, default=0)
        elif max(widths, default=0) == len(given) + 1 and self._starts_with_row_names():
            given = ["", *given]
        names: dict[str, None] = {}
        for position, name in enumerate(given, 1):
            name = name or f"{'column ' * self.has_header}{position}"
            names[f"{name} ({position})" if name in names else name] = None
        return list(names)

    @cached_property
    def data_names(self) -> list[str]:
        """Return the columns' names, without that of a first column which only numbers the rows."""
        given = self.heading.names
        unnamed = bool(given) and (len(self.names) > len(given) or _INDEX_NAME.fullmatch(given[0]))
        return self.names[1:] if unnamed and self._starts_with_row_names() else self.names

    def cells(self, name: str) -> list[str]:
        """Return the filled cells of one column, from the first rows of data."""
        index = self._positions[name]
        cells = (row[index] for row in self.sample if index < len(row))
        return [cell for cell in cells if not is_missing(cell)]

    def is_numeric(self, name: str) -> bool:
        return are_mostly_numbers(self.cells(name))

    def has_fractions(self, name: str) -> bool:
        return any(map(is_fraction, self.cells(name)))

    def could_be_labels(self, name: str) -> bool:
        """Return whether a column's first cells repeat, or are few and without fractions."""
        cells = self.cells(name)
        repeats = len(set(cells)) <= len(cells) / 2
        return repeats or (len(cells) < 50 and not self.has_fractions(name))

    def is_empty(self) -> bool:
        return not any(map(any, self.top)) and len(self.top) < _SAMPLE_LINES

    def is_prose(self) -> bool:
        """Return whether the file is a README or a log rather than data."""
        if roles_in(self.heading.names) & {"time", "onset", "stimulus"} or self.is_empty():
            return False
        cells = [cell for row in self.sample[:50] for cell in row[:50] if not is_missing(cell)]
        named = re.search(r"(log|(^|/)(read_?me|notes|licen[cs]e))\.txt$", self.name.lower())
        return sum(map(is_number, cells)) <= len(cells) / 5 or bool(named)

    def comments(self) -> Iterator[str]:
        return (" ".join(row) for row in self.top if is_comment(row))

    def rows_commented_out(self) -> int:
        """Return how many comments below the heading have the shape of a row of data."""
        with self.path.open("rb") as stream, mmap(stream.fileno(), 0, access=ACCESS_READ) as text:
            lines = re.findall(rb"\n# ([^\n]*)", text)
        rows = [without_trailing_blanks(split(line.decode(), self.separator)) for line in lines]
        above = sum(map(is_comment, self.top[1 : self.heading.start]))
        return sum(len(row) == len(self.names) and any(map(is_number, row)) for row in rows[above:])

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Yield the line number and cells of each row below the heading, unless it is a comment.

        Blank rows are included.
        """
        with self.path.open(encoding="utf-8", newline="\n") as stream:
            start = self.heading.start
            for line_number, line in enumerate(islice(stream, start, None), start + 1):
                if not is_comment(row := split(line.rstrip("\x00\x1a"), self.separator)):
                    yield line_number, row

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def _starts_with_row_names(self) -> bool:
        """Return whether the first column holds distinct whole numbers, as an index of rows does.

        R and pandas write such a column, and R leaves it out of the header.
        """
        first = [row[0] for row in self.sample]
        return len(set(first)) == len(first) and all(cell.isdecimal() for cell in first)


def tables(file: File, reading: Reading) -> dict[str, Table]:
    """Return the one table of a text file, by the file's name."""
    return {file.name: open_utf8(as_utf8(file, reading), file.name)}


def open_utf8(
    path: Path, name: str, separator: str | None = None, has_header: bool = False
) -> Table:
    """Return the table in a UTF-8 file, finding its separator and heading from its first lines."""
    lines: list[str] = []
    characters = 0
    with path.open(encoding="utf-8", newline="\n") as stream:
        for line in islice(stream, _SAMPLE_LINES):
            lines.append(line)
            characters += len(line)
            if characters > _SAMPLE_CHARACTERS and len(lines) > 5:
                break
    if start := re.match(
        r'\s*(<[!?a-zA-Z]|[{\[]\s*["{\[]|version https://git-lfs)', "".join(lines[:1])
    ):
        kinds = {"<": "a web page or XML", "v": "a Git LFS pointer to the data"}
        if not any(_looks_tabular(line) for line in lines[1:]):
            raise InputError(
                f"{name} is {kinds.get(start[1][0], 'JSON')}, not a table. Download the data "
                "themselves, or export them with the columns neuron, stimulus, trial and time."
            )
    separator = separator or find_separator(lines)
    rows = [split(line, separator) for line in lines]
    heading = Heading(rows[0], 1) if has_header else find_heading(rows, separator)
    if len(heading.names) > _SAMPLE_LINES and not bin_edges(heading.names):
        limits.NEURONS.check(len(heading.names), f"the header of {name}")
    return Table(name, path, separator, rows, heading)


def _looks_tabular(line: str) -> bool:
    return bool(re.search(r"(^|[,;\t])[-\d.]+\s*$", line)) and not line.startswith((" ", "size"))
