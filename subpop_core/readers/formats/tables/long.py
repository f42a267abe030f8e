"""Read a long table, which has one row a spike."""

import re
from dataclasses import replace

import numpy as np

from ....base.errors import InputError
from ....base.wording import counted
from ....recording.columns import Column, matching
from ... import names
from ...names import stated_unit
from ...reading import Reading
from ...shapes.bins import are_counts
from ...shapes.roles import Guess, Rows
from ...shapes.rows import counted_rows, source_of_rows
from ...sources import Source
from ...trials.conditions import conditions
from .loading import load_rows
from .sheet import Table

_MOST_SPARE_COLUMNS = 12


def read_long(table: Table, guess: Guess, reading: Reading) -> Source:
    """Return the spikes of a long table. `guess` suggests columns that the user did not name."""
    time = reading.choose(
        "time_column",
        table.names,
        guess.time,
        f"Which column of {table.name} holds the spike times?",
    )
    rows = load_rows(table, _label_columns(table, time, guess, reading), time, reading)
    if not len(rows):
        raise InputError(f"{table.name} has a header but no rows. Export it again with its data.")
    if skipped := table.rows_commented_out():
        reading.note(f"Skipped {counted(skipped, 'row')} that begin with # as comments.")
    if not table.has_header:
        rows = replace(rows, columns={name: _short(one) for name, one in rows.columns.items()})
    if _is_a_grid(rows, table, time):
        rows = _of_bins(rows, table, time, reading)
    elif not reading.options.time_column and not re.search(
        "time|stamp|laten|^(t|ts|st)$", time.lower()
    ):
        reading.guess = "" if names.unit_in(time) else f"the column {time} of {table.name}"
    stated = stated_unit(time, table.name) or _unit_column(rows)
    per_second = reading.per_second(stated, table.name)
    return source_of_rows(rows, guess, table.name, per_second, reading, list(table.comments()))


def _is_a_grid(rows: Rows, table: Table, time: str) -> bool:
    """Return whether the rows may be time bins and not spikes.

    They may if the same times recur about equally often, beside a column that is no known label.
    """
    if all(names.roles_in([name]) - {"time"} for name in table.data_names if name != time):
        return False
    recurrences = np.unique(rows.times[:200_000], return_counts=True)[1]
    return len(recurrences) >= 5 and recurrences.min() >= max(2, 0.8 * recurrences.max())


def _of_bins(rows: Rows, table: Table, time: str, reading: Reading) -> Rows:
    """Return one row a spike if a column holds each bin's count, or else the rows as they are.

    Rates in that column would not be spikes, so the reading is then marked as a guess.
    """
    for name, column in rows.columns.items():
        counts = column.numbers()
        named = re.search("count|spike|spk|fire|value|^n$", name.lower())
        if named and (counts == 0).any() and are_counts(counts):
            reading.note(f"The column {name} was read as a count of spikes at each {time}.")
            others = {key: one for key, one in rows.columns.items() if key != name}
            return counted_rows(replace(rows, columns=others), counts)
    if any(names.measures_something_else(name) or name.lower() == "value" for name in table.names):
        reading.guess = f"the column {time} of {table.name}"
    return rows


def _label_columns(table: Table, time: str, guess: Guess, reading: Reading) -> list[str]:
    """Return the columns worth loading: those chosen or recognised, and a few possible labels."""
    options = reading.options
    spoken = [options.neuron_column, options.stimulus, options.trial_column, options.align]
    spoken += [*guess.neuron, *guess.stimulus, *guess.trial]
    spoken += [condition.column for condition in conditions(reading)]
    parts = [part for text in spoken if text for part in (text, *text.split("+"))]
    named = {matching(part, table.names) for part in parts}
    known = [name for name in table.data_names if names.roles_in([name]) - {"time"}]
    spare = [name for name in table.data_names if table.could_be_labels(name)]
    wanted = {*named, *known, *spare[:_MOST_SPARE_COLUMNS]} - {time}
    return [name for name in table.names if name in wanted]


def _short(column: Column) -> Column:
    """Return the column with 1 for 1.000000000000000000e+00, as numpy.savetxt spells a label."""
    if not all(re.fullmatch(r"-?\d\.\d{6,}e[-+]\d+", label) for label in column.distinct()):
        return column
    short = Column.of(float(label) if label else None for label in column.labels)
    return Column(short.codes[column.codes], short.labels)


def _unit_column(rows: Rows) -> str | None:
    """Remove a column such as `unit` that says "ms" on every row, and return its unit, or None."""
    for name, column in rows.columns.items():
        values = column.distinct()
        if "unit" in name.lower() and len(values) == 1 and names.is_unit(values[0]):
            del rows.columns[name]
            return stated_unit(values[0], "the table")
    return None
