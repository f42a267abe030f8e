"""Read a table that has a column for each unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....base.arrays import FloatArray
from ....base.errors import InputError
from ....recording.columns import Column, Groups
from ... import names
from ...names import stated_unit
from ...reading import Reading
from ...shapes.bins import is_binned, trains_from_bins
from ...shapes.layout import source_of_trains
from ...shapes.matrices import check_order, padding_of
from ...shapes.roles import Guess, Rows
from ...shapes.rows import counted_rows, source_of_rows
from ...shapes.trains import Trains
from ...sources import Source
from .dialect import SPACES
from .loading import load_matrix, load_rows
from .sheet import Table

_TRIAL_NAME = re.compile(r"(trial|rep(etition)?|sweep)[\W_]*\d+.*", re.IGNORECASE)


def read_wide(
    table: Table, units: list[str], labels: Sequence[str], clock: str | None, reading: Reading
) -> Source:
    """Return the spikes of a table in which each of the columns `units` holds a unit's times.

    `labels` are the columns, if any, that name each row's stimulus and trial. With a `clock`
    column, the units' cells count the spikes at that row's time instead.
    """
    rows = load_rows(table, labels, clock, reading, keep_blank=True) if labels or clock else None
    matrix = load_matrix(table, units, reading)
    if table.separator == SPACES and (np.diff(matrix) < 0).any() and _is_ragged(table):
        raise InputError(
            f"The columns of {table.name} differ in length, and spaces do not show which cells "
            "are empty. Export it with tabs or commas, or fill the empty cells with NaN."
        )
    stated = stated_unit(clock, table.name) if clock else _stated_in_all(units)
    if rows is not None and clock:
        per_second = reading.per_second(stated, table.name)
        reading.note(
            f"Each cell of {table.name} was read as a count of spikes at that row's {clock}."
        )
        neurons = Column(np.repeat(np.arange(len(units)), len(rows)), units)
        every = rows.take(np.tile(np.arange(len(rows)), len(units)))
        counted = counted_rows(
            replace(every, columns={"neuron": neurons, **every.columns}), matrix.ravel()
        )
        if labels:
            labelled = ~np.all([counted.columns[name].blank() for name in labels], axis=0)
            return source_of_rows(
                counted.keeping(labelled | counted.has_time),
                Guess(),
                table.name,
                per_second,
                reading,
            )
        spikes = counted.keeping(counted.has_time)
        trains = Groups(spikes.columns["neuron"].codes, np.arange(len(units))).split(
            spikes.times / per_second
        )
        return source_of_trains(_of_columns(trains, units, table, per_second), reading)
    if is_binned(matrix) and not labels:
        trains, spans = trains_from_bins(
            [matrix[:, ~np.isnan(matrix).all(axis=0)]], table.name, reading
        )
        return source_of_trains(replace(_of_columns(trains, units, table, 1), spans=spans), reading)
    per_second = reading.per_second(stated, table.name)
    times = matrix if labels else np.where(padding_of(matrix), np.nan, matrix)
    units = [_without_unit(name) for name in units] if stated else units
    if rows is None:
        trains = [row[~np.isnan(row)] / per_second for row in times]
        check_order(trains, table.name, reading)
        return source_of_trains(_of_columns(trains, units, table, per_second), reading)
    if not np.isnan(times).any():
        reading.guess = table.name
    return source_of_rows(_melted(times, units, rows), Guess(), table.name, per_second, reading)


def read_lists(table: Table, units: list[str], labels: Sequence[str], reading: Reading) -> Source:
    """Return the spikes of a table in which each cell of a unit's column holds a whole train."""
    parts = [load_rows(table, labels, unit, reading) for unit in units]
    columns = {"neuron": Column(np.repeat(np.arange(len(units)), list(map(len, parts))), units)}
    for name in labels:
        columns[name] = Column.end_to_end([part.columns[name] for part in parts])
    times = np.concatenate([part.times for part in parts])
    per_second = reading.per_second(_stated_in_all(units), table.name)
    return source_of_rows(
        Rows(columns, times, ~np.isnan(times)), Guess(), table.name, per_second, reading
    )


def _is_ragged(table: Table) -> bool:
    return len({len(row) for _, row in table.rows() if row}) > 1


def _of_columns(
    trains: Sequence[FloatArray], units: list[str], table: Table, per_second: float
) -> Trains:
    are_trials = all(_TRIAL_NAME.fullmatch(name) for name in units)
    return Trains.listed(table.name, trains, per_second, None if are_trials else units)


def _melted(times: FloatArray, units: Sequence[str], rows: Rows) -> Rows:
    if names.best_for("neuron", rows.columns):
        raise InputError("The table has both a neuron column and a column per unit. Keep one.")
    wanted = ~np.all([column.blank() for column in rows.columns.values()], axis=0)
    wanted |= ~np.isnan(times).all(axis=0)
    owners = np.tile(np.flatnonzero(wanted), len(units))
    columns = {name: column.take(owners) for name, column in rows.columns.items()}
    neuron = Column(np.repeat(np.arange(len(units)), wanted.sum()), units)
    flat = times[:, wanted].ravel()
    return Rows({"neuron": neuron, **columns}, flat, ~np.isnan(flat))


def _stated_in_all(units: Sequence[str]) -> str | None:
    """Return the time unit that every one of these column names states, or None.

    A lone name such as unit_12_s is only a label.
    """
    stated = {names.unit_in(name) for name in units}
    return stated.pop() if len(stated) == 1 and stated != {"other"} else None


def _without_unit(name: str) -> str:
    return re.sub(r"[\s_]*[(\[]?[^\W\d_]+[)\]]?$", "", name) or name
