"""Convert a Parquet or Feather file to a text table, so that it is read as its CSV would be."""

import polars as pl

from ....recording import limits
from ... import names
from ...files import File, scratch_file
from ...reading import Reading
from .sheet import Table, open_utf8

_BYTES_PER_CELL = 8


def tables(file: File, reading: Reading) -> dict[str, Table]:
    scan = pl.scan_parquet if file.head(4) == b"PAR1" else pl.scan_ipc
    frame = scan(file.size_checked_path.resolve(), glob=False, hive_partitioning=False)
    schema = frame.collect_schema()
    has_times = any(map(_is_time, schema))
    cells = [
        cell
        for index, (name, kind) in enumerate(schema.items())
        if not name.startswith("__index_level_")
        and (cell := _as_text(index, name, kind, has_times)) is not None
    ]
    rows = frame.select(pl.len()).collect().item()
    limits.UNPACKED_SIZE.check(rows * len(cells) * _BYTES_PER_CELL, file.name)
    path = scratch_file(reading.scratch)
    frame.select(cells).sink_csv(path, separator="\t")
    return {file.name: open_utf8(path, file.name, "\t", has_header=True)}


def _is_time(name: str) -> bool:
    return names.mentions_time(name) or "time" in names.roles_in([name])


def _as_text(index: int, name: str, kind: pl.DataType, has_times: bool) -> pl.Expr | None:
    column = pl.nth(index)
    if isinstance(kind, pl.Duration):
        return (column.dt.total_nanoseconds() / 1e9).alias(name)
    if isinstance(kind, pl.List | pl.Array):  # a row a train; but not a waveform a spike
        if (has_times and not _is_time(name)) or kind.inner.is_nested():
            return None
        return pl.format("[{}]", column.cast(pl.List(pl.String)).list.join(" ")).alias(name)
    return None if kind.is_nested() or kind == pl.Binary else column
