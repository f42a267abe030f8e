"""Load a table's data with polars, as labels or as numbers, in one pass and little memory."""

from __future__ import annotations

import csv
import re
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from ....base.arrays import BoolArray, FloatArray
from ....base.cells import is_missing, is_number, number
from ....base.errors import InputError
from ....base.spreadsheet import guarded, unguarded
from ....base.wording import listed
from ....recording.columns import Column
from ... import names
from ...files import scratch_file
from ...reading import Reading
from ...shapes.roles import Rows
from ...spelling import groups_thousands
from .dialect import COMMENT_SIGNS, SPACED_CELL, SPACES, split
from .sheet import Table, open_utf8

_SPACE = " \t\r\n\u00a0\ufeff\x00\x1a"
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+")
_LIST_WRAPPING = r"np\.\w+|array|list|numeric\(0\)|dtype=\w+|^c\(|[\[\](){}]"

_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|count|n ?=)(?![\w-])", re.IGNORECASE
)
_TAIL_BYTES, _MOST_ROWS = 2**18, 5


def load_rows(
    table: Table,
    labels: Sequence[str],
    time: str | None,
    reading: Reading,
    *,
    keep_blank: bool = False,
) -> Rows:
    """Return the columns `labels` and `time`, without comments and repeated headers.

    With `keep_blank` no row is left out, so that they match those of `load_matrix`.
    """
    frame = _collect_leniently(
        lambda plain: _collect_rows(plain, labels, time, reading), table, reading
    )
    columns = {name: _column(frame.drop_in_place(f"label{i}")) for i, name in enumerate(labels)}
    odd, first = (_column(frame.drop_in_place(name), guards=False) for name in ("odd", "first"))
    has_time = frame["time"].is_not_null().to_numpy(writable=True)
    times = frame.drop_in_place("time").to_numpy(writable=True)
    blanks = [column.blank() for column in columns.values()]
    worded, too_long = ~odd.blank(), frame["too_long"].to_numpy()

    comments = _rows_where(first, lambda cell: cell.startswith(COMMENT_SIGNS))
    comments &= np.any([worded, too_long, *blanks], axis=0)
    if time:
        headers = _rows_where(odd, lambda cell: cell == time)
    else:
        headers = _rows_where(first, lambda cell: cell and [cell] == table.heading.names[:1])
    data = ~(comments | headers) & (has_time | worded | ~np.all(blanks, axis=0))
    if len(long := np.flatnonzero(data & too_long)):
        raise InputError(_too_long_message(frame["line"][int(long[0])], table))
    if worded.any():
        unknown = _rows_where(odd, lambda cell: not (is_missing(cell) or is_number(cell)))
        if len(bad := np.flatnonzero(data & unknown)):
            cell = odd.labels[odd.codes[bad[0]]]
            raise InputError(_not_a_number_message(frame["line"][int(bad[0])], cell, time, table))
        times[worded] = odd.take(worded).numbers()
    rows = Rows(columns, times, has_time | worded)
    return rows if keep_blank else rows.keeping(data)


def load_matrix(table: Table, columns: Sequence[str], reading: Reading) -> FloatArray:
    """Return these columns as a (columns, rows) array of numbers, with NaN for empty cells."""
    positions = {name: str(index) for index, name in enumerate(table.names)}
    trimmed = pl.exclude("line").str.strip_chars(_SPACE)
    frame = _collect_leniently(
        lambda plain: _cells(plain).with_columns(trimmed).collect(), table, reading
    )
    commented = frame["0"].str.contains("^(# |##|%|//|```)").fill_null(False)
    if len(long := frame.filter(_is_too_long(table), ~commented)):
        raise InputError(_too_long_message(long["line"][0], table))
    matrix = np.full((len(columns), len(frame)), np.nan)
    for values, name in zip(matrix, columns, strict=True):
        cells = frame[positions[name]]
        with_point = cells.to_frame().select(_with_decimal_point(pl.first(), table, name, reading))
        numbers = with_point.to_series().cast(pl.Float64, strict=False)
        values[:] = numbers.to_numpy()
        for index in ((cells != "") & numbers.is_null() & ~commented).arg_true():
            if (value := number(cells[index])) is not None:
                values[index] = value
            elif not is_missing(cells[index]):
                raise InputError(
                    _not_a_number_message(frame["line"][index], cells[index], name, table)
                )
    return matrix


def _collect_leniently(
    collect: Callable[[Table], pl.DataFrame], table: Table, reading: Reading
) -> pl.DataFrame:
    """Return `collect(table)`, from a copy with regular quotes if polars cannot parse it."""
    if not _has_spaced_quotes(table):
        with suppress(pl.exceptions.ComputeError):
            return collect(table)
    return collect(_requoted(table, reading))


def _too_long_message(line: int, table: Table) -> str:
    return (
        f"Line {line:,} of {table.name} has more cells than the table's {len(table.names)} "
        "columns. Put quotes around labels and decimal commas that contain the separator, or "
        "name every column."
    )


def _not_a_number_message(line: int, cell: str, column: str | None, table: Table) -> str:
    if cell == "...":
        return (
            f"Line {line:,} of {table.name} has '...' where NumPy left out most of a long train. "
            "Export it again with a row a spike, or turn each array into a list first."
        )
    return (
        f"Line {line:,} of {table.name} has {cell[:40]!r} in the column {column}, which is not a "
        "number. Correct it, or leave it empty."
    )


def _collect_rows(
    table: Table, labels: Sequence[str], time: str | None, reading: Reading
) -> pl.DataFrame:
    def cell(name: str) -> pl.Expr:
        return pl.col(str(table.names.index(name)))

    frame = _cells(table)
    text = cell(time).str.strip_chars(_SPACE) if time else pl.lit(None, dtype=pl.String)
    if time and any(is_list(written) for written in table.cells(time)):
        parts = text.str.replace_all(_LIST_WRAPPING, " ").str.extract_all(r"[^\s,;]+")
        frame = frame.with_columns(parts).explode(str(table.names.index(time)), empty_as_null=True)
    value = (_with_decimal_point(text, table, time, reading) if time else text).cast(
        pl.Float64, strict=False
    )
    # Labels are trimmed later, once each. Only a row without a time can be a comment or a header.
    return frame.select(
        "line",
        *(_as_categorical(cell(name)).alias(f"label{index}") for index, name in enumerate(labels)),
        time=value,
        odd=_as_categorical(pl.when(value.is_null()).then(text)),
        first=_as_categorical(pl.when(value.is_null()).then(pl.col("0"))),
        too_long=_is_too_long(table),
    ).collect(engine="streaming")


def _is_too_long(table: Table) -> pl.Expr:
    return (pl.col(str(len(table.names))).str.strip_chars(_SPACE) != "").fill_null(False)


def _rows_where(column: Column, test: Callable[[str], object]) -> BoolArray:
    return np.array([bool(test(label)) for label in column.labels], dtype=bool)[column.codes]


def _cells(table: Table) -> pl.LazyFrame:
    """Return the table as text columns named "0", "1" and so on, with each row's "line".

    One spare column catches the cells of rows that are too long.
    """
    keys = [str(index) for index in range(len(table.names) + 1)]
    spaced = table.separator == SPACES
    frame = pl.scan_csv(
        table.path,
        has_header=False,
        separator="\x1f" if spaced else table.separator,
        quote_char=None if spaced else '"',
        comment_prefix="# ",
        skip_lines=table.heading.start,
        schema=dict.fromkeys(keys[:1] if spaced else keys, pl.String),
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
        raise_if_empty=False,
        glob=False,
    )
    if spaced:
        frame = frame.select(pl.col("0").str.extract_all(SPACED_CELL)).select(
            pl.col("0").list.get(int(key), null_on_oob=True).str.strip_chars('"').alias(key)
            for key in keys
        )
    return frame.with_row_index("line", table.heading.start + 1)


def _with_decimal_point(text: pl.Expr, table: Table, time: str, reading: Reading) -> pl.Expr:
    """Return an expression that rewrites the numbers in `text` with a decimal point.

    Commas are decimal marks, unless the column `time` shows that they separate thousands.
    """
    cells = table.cells(time)
    with_comma = [cell for cell in cells if "," in cell]
    has_points = any("." in cell for cell in cells)
    # The first rows may not have reached a thousand yet.
    rising = not with_comma and (has_points or table.separator != ";")
    if rising or (
        groups_thousands(cells, ",")
        and (has_points or table.separator != ";" or any(cell.count(",") > 1 for cell in cells))
    ):
        if with_comma:
            reading.note(f"The comma in times such as {with_comma[0]} was read as thousands.")
        grouped = text.str.contains(rf"^{_THOUSANDS.pattern}(\.\d*)?$")
        return pl.when(grouped).then(text.str.replace_all(",", "")).otherwise(text)
    if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)) and table.separator != ";":
        reading.note(f"The comma in times such as {with_comma[0]} was read as a decimal mark.")
    return text.str.replace(",", ".", literal=True)


def is_list(cell: str) -> bool:
    """Return whether one cell holds a whole train, as pandas, R and MATLAB export it."""
    parts = re.split(r"[\s;]+|, |(?<=\.\d)\d*,", cell)
    several = len(parts) > 1 and not is_number(cell) and all(map(is_number, parts))
    return several or cell.startswith(("[", "c(", "array(", "{"))


def _as_categorical(text: pl.Expr) -> pl.Expr:
    return text.cast(pl.Categorical(pl.Categories.random()))


def _column(series: pl.Series, *, guards: bool = True) -> Column:
    distinct = series.drop_nulls().unique(maintain_order=True)
    cells = [cell.strip(_SPACE) for cell in distinct.to_list()]
    merged = Column.of([*(map(unguarded, cells) if guards else cells), ""])
    physical = distinct.to_physical().to_numpy()
    null = int(physical.max(initial=0)) + 1
    code_of = np.zeros(null + 1, dtype=np.min_scalar_type(-len(merged.labels)))
    code_of[np.append(physical, null).astype(int)] = merged.codes
    codes = code_of[series.to_physical().fill_null(null).to_numpy()]
    return Column(codes, merged.labels, verbatim=guards and guarded("") in cells)


def _has_spaced_quotes(table: Table) -> bool:
    """Return whether a space stands between a separator and a quote, which polars misreads."""
    with table.path.open(encoding="utf-8") as stream:
        spaced = re.search(rf'{re.escape(table.separator)} +"', "".join(islice(stream, 200)))
    return table.separator != SPACES and bool(spaced)


def _requoted(table: Table, reading: Reading) -> Table:
    """Return a copy of the table with regular quotes, made by the slow but lenient csv module."""
    copy = scratch_file(reading.scratch)
    with (
        table.path.open(encoding="utf-8", newline="\n") as source,
        copy.open("w", encoding="utf-8", newline="") as target,
    ):
        target.writelines(islice(source, table.heading.start))
        lines = (line for line in source if not line.startswith("# "))
        rows = csv.reader(lines, delimiter=table.separator, skipinitialspace=True)
        writer = csv.writer(target, delimiter=table.separator)
        for row in rows:
            if row and row[-1].endswith("\n") and table.separator in row[-1]:
                raise InputError(
                    f"{table.name} has a quote that is never closed, before {row[-1][:30]!r}. "
                    "Close or remove it."
                )
            writer.writerow(row)
    return replace(table, path=copy)


def without_totals(table: Table, reading: Reading) -> Table:
    """Return the table without closing rows such as "Total", which are no part of its data."""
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
