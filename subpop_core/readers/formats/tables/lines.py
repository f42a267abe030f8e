"""Read text with a train on each line, as times (PySpike, SPIKY) or as counts in bins."""

from collections.abc import Sequence

import numpy as np

from ....base.advice import Advice
from ....base.arrays import FloatArray
from ....base.cells import is_fraction, is_missing, is_number, number
from ....base.errors import InputError
from ....base.spreadsheet import unguarded
from ....base.wording import counted
from ....recording import limits
from ....recording.columns import Column, Groups
from ... import names
from ...names import stated_unit
from ...reading import Reading
from ...shapes.bins import are_neuron_numbers, bin_width, is_binned, trains_from_bins
from ...shapes.layout import source_of_trains
from ...shapes.matrices import check_order, padding_of, trains_of_matrix
from ...shapes.roles import Guess, Rows
from ...shapes.rows import source_of_rows
from ...shapes.trains import Axis, Trains, grid
from ...sources import Source
from .dialect import Row, bin_edges, without_trailing_blanks
from .sheet import Table


def read_lines(table: Table, reading: Reading, skipped: int = 0) -> Source:
    """Return the spikes of a table whose lines are trains without labels, or form a matrix.

    The first `skipped` columns only number the rows.
    """
    rows, widths = [], set()
    for line, row in table.rows():
        if len(row) == 1 and len(row[0]) > 15 and not row[0].strip("01"):
            row = list(row[0])  # a raster written without separators
        rows.append(_numbers_in(without_trailing_blanks(row[skipped:]), line, table))
        if rows[-1].size:
            widths.add(len(row))
    longest = max(map(len, rows), default=0)
    if longest > 1 and len(widths) == 1:
        matrix = _padded(rows, table)
        if is_binned(matrix):  # where a blank line is no train: that would be a line of zeros
            matrix = matrix[~np.isnan(matrix).all(axis=1)]
        return source_of_trains(trains_of_matrix(matrix, table.name, reading), reading)
    per_second = reading.per_second(None, table.name)
    trains = [row / per_second for row in rows]
    return source_of_trains(Trains.listed(table.name, trains, per_second), reading)


def read_labelled_lines(
    table: Table, labels: int, guess: Guess, reading: Reading, after: int = 0
) -> Source:
    """Return the spikes of a table whose rows have `labels` labels, a train, and `after` more."""
    cells: list[Row] = []
    trains, width = [], len(table.names)
    stop = width - after if after else None
    for line, row in table.rows():
        if any(row) and row != table.heading.names:
            whole = row + [""] * (width - len(row))
            cells.append(whole[:labels] + whole[width - after : width])
            trains.append(_numbers_in(without_trailing_blanks(row[labels:stop]), line, table))
    columns = {
        name: Column.of(unguarded(row[index]) for row in cells)
        for index, name in enumerate(table.names[:labels] + table.names[width - after :])
        if name in table.data_names
    }
    header = table.heading.names[labels:stop]
    matrix = (
        _padded(trains, table) if len(set(map(len, trains))) == 1 or bin_edges(header) else None
    )
    has_zeros = matrix is not None and (matrix == 0).any()
    if matrix is not None and has_zeros and is_binned(matrix, reading):
        return read_binned(matrix, header, columns, guess, table.name, reading)
    first_time = table.names[labels] if table.has_header else ""
    per_second = reading.per_second(stated_unit(first_time, table.name), table.name)
    if matrix is not None and len(set(map(len, trains))) == 1:
        trains = [row[~pad] for row, pad in zip(matrix, padding_of(matrix), strict=True)]
        check_order(trains, table.name, reading)
    return source_of_rows(Rows.of_trains(trains, columns), guess, table.name, per_second, reading)


def _padded(rows: Sequence[FloatArray], table: Table) -> FloatArray:
    longest = max(map(len, rows), default=0)
    limits.UNPACKED_SIZE.check(len(rows) * longest * 8, table.name)
    matrix = np.full((len(rows), longest), np.nan)
    for padded, train in zip(matrix, rows, strict=True):
        padded[: len(train)] = train
    return matrix


def leading_labels(table: Table) -> int:
    """Return how many of the first columns of a table without a header are labels.

    Such columns hold words, or only whole numbers.
    """
    rows = [without_trailing_blanks(row) for row in table.sample]
    if len(rows) < 2:
        return 0
    for index, name in enumerate(table.names[:4]):
        cells = table.cells(name)
        words = len(cells) == len(rows) and not any(map(is_number, cells))
        whole = len(cells) == len(rows) > 2 and not table.has_fractions(name)
        if not (words or whole):
            rest = [cell for row in rows[:50] for cell in row[index:50]]
            worded = not all(map(table.is_numeric, table.names[:index]))
            numbered = sum(map(is_fraction, rest)) > 0.7 * len(rest)
            at_edge = index == 1 and set(table.cells(table.names[0])) == {"0"}
            return index if worded or (numbered and not at_edge) else 0
    return next(
        (
            i + 1
            for i in (2, 1, 0)
            if i < len(table.names) - 1 and not table.is_numeric(table.names[i])
        ),
        0,
    )


def _numbers_in(cells: Row, line: int, table: Table) -> FloatArray:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        cells = [cell.strip("[]") for cell in cells]
    values = [number(cell) for cell in cells]
    pairs = zip(cells, values, strict=True)
    words = [cell for cell, value in pairs if value is None and not is_missing(cell)]
    if words and len(table.sample) == 1 and len(cells) > 2 * len(words):
        raise InputError(
            f"{table.name} is one line of {counted(len(cells), 'field')}, names and then numbers: "
            "it seems to have lost its line breaks, and with them which time is whose. "
            "Export it again."
        )
    if words:
        raise InputError(
            f"Line {line:,} of {table.name} has {words[0][:40]!r} among its spike times. Correct "
            "it, or give the table a header such as neuron,stimulus,trial,time."
        )
    return np.array(values, dtype=float)


def read_binned(
    matrix: np.ndarray,
    header: Sequence[str],
    columns: dict[str, Column],
    guess: Guess,
    source: str,
    reading: Reading,
) -> Source:
    """Return the spikes in a (trains, bins) matrix of counts.

    `header` names the bins, and `columns` label the rows.
    """
    width = bin_width(source, reading)
    start = _first_bin(header)
    if start:
        reading.note(f"By its header, the bins of {source} start at {start * width:g} s.")
    neuron = reading.options.neuron_column or "+".join(guess.neuron)
    neurons = [
        n for n in columns if n in neuron.split("+") or names.roles_in([n]) & {"neuron", "site"}
    ]
    if columns and not (
        names.best_for("trial", columns) or guess.trial or reading.options.trial_column
    ):
        within = [*neurons, *names.best_for("stimulus", columns)] if neurons else []
        groups = Groups.by([columns[name] for name in within], len(matrix))
        if len(groups) < len(matrix):
            columns = columns | {"trial": Column.of(_positions_in_group(groups) + 1)}
    rasters, filled = [matrix], matrix[matrix > 0]
    could_be = columns and not neurons and not reading.options.insist
    if could_be and are_neuron_numbers(filled, matrix.size, width):
        ids = np.unique(filled)
        owners = np.tile(np.arange(len(matrix)), len(ids))
        columns = {name: column.take(owners) for name, column in columns.items()}
        columns["neuron"] = Column.of(np.repeat(ids, len(matrix)))
        rasters = [np.where(np.isnan(matrix), np.nan, matrix == one) for one in ids]
        reading.offer("insist")
        reading.note(
            f"The cells of {source} are seldom 1, so each was read as the number of the neuron "
            "that fired. If they are counts, " + Advice("insist", True)
        )
    trains, spans = trains_from_bins(rasters, source, reading, start)
    if not columns:
        return source_of_trains(
            Trains(source, trains, grid([len(trains)]), (Axis(),), spans=spans), reading
        )
    return source_of_rows(Rows.of_trains(trains, columns, spans), guess, source, 1.0, reading)


def _first_bin(header: Sequence[str]) -> float:
    """Return the left edge of the first bin, in bins, from the bins' names.

    Names that start at 0 or 1 may just count the bins, so both give 0.
    """
    if len(edges := bin_edges(header)) < len(header) or not len(edges):
        return 0.0
    first = round(edges[0] / (edges[1] - edges[0]), 3)
    return 0.0 if 0 <= first <= 1 else float(np.floor(first))


def _positions_in_group(groups: Groups) -> np.ndarray:
    """Return each row's position within its group, from 0."""
    ranks = np.empty(len(groups.codes), dtype=np.int64)
    for rows in groups.split(np.arange(len(ranks))):
        ranks[rows] = np.arange(len(rows))
    return ranks
