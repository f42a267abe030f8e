"""Rows such as "Total" that close a table, and are no part of its data."""

import re
import shutil

from ....base.wording import listed
from ... import names
from ...files import scratch_file
from ...reading import Reading
from .dialect import split
from .sheet import Table, open_utf8

_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|count|n ?=)(?![\w-])", re.IGNORECASE
)
_TAIL_BYTES, _MOST_ROWS = 2**18, 5


def without_totals(table: Table, reading: Reading) -> Table:
    size = table.path.stat().st_size
    with table.path.open("rb") as stream:
        stream.seek(max(0, size - _TAIL_BYTES))
        lines = stream.read().splitlines(keepends=True)[1:]
    rows = [split(line.decode(errors="replace"), table.separator) for line in lines[-20:]]
    firsts = [next(filter(None, row), "") for row in rows]
    labels = [next(filter(None, row), "") for row in table.sample]
    totals: list[str] = []
    while rows and len(totals) < _MOST_ROWS:
        row, first = rows.pop(), firsts.pop()
        # A stimulus may be called "mean", but then it recurs, and its rows are complete.
        complete = len(row) == len(table.names) > 2 and all(row) and names.roles_in(table.names[:1])
        if first and (
            complete or not _TOTAL.match(first) or first in firsts or labels.count(first) > 1
        ):
            break
        size -= len(lines.pop())
        totals += [first] * bool(first)
    if not totals:
        return table
    shutil.copyfile(table.path, copy := scratch_file(reading.scratch))
    with copy.open("r+b") as stream:
        stream.truncate(size)
    reading.note(f"Skipped the closing {listed(map(repr, reversed(totals)))} of {table.name}.")
    return open_utf8(copy, table.name, table.separator if table.has_header else None)
