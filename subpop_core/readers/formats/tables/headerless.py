"""The rules for a table without a header, in the order in which they are tried."""

from collections.abc import Sequence

import numpy as np

from ....base.cells import is_number
from ....base.errors import InputError
from ....base.wording import listed
from ...reading import Reading
from ...shapes.roles import Guess
from ...sources import Continuous, Source
from .dialect import filled
from .lines import leading_labels, read_labelled_lines, read_lines
from .long import read_long
from .sheet import Table
from .traits import are_counts, repeats, rises, rows_rise


def _no_numbers(table: Table, reading: Reading) -> Source | None:
    if not table.top:
        return Continuous(table.name, ["1"], [np.empty(0)])
    cells = (cell.strip("[]") for row in table.sample for cell in row[:1000])
    if table.sample and not any(map(is_number, cells)):
        raise InputError(
            f"Found no spike times in {table.name}. A table needs a column of them, as in "
            "neuron,stimulus,trial,time."
        )
    return None


def _a_row_a_spike(table: Table, reading: Reading) -> Source | None:
    time = _time_column(table)
    if not (reading.options.time_column or (time and not reading.options.layout)):
        return None
    labels = [name for name in table.names if name != time]
    if labels and not reading.options.time_column:
        reading.note(f"Column {time} of {table.name} was taken for the spike times.")
    return read_long(table, _by_position(labels, time, table, reading), reading)


def _labels_then_a_train(table: Table, reading: Reading) -> Source | None:
    if reading.options.layout or not (count := leading_labels(table)):
        return None
    guess = _by_position(table.names[:count], None, table, reading)
    return read_labelled_lines(table, count, guess, reading)


RULES = (_no_numbers, _a_row_a_spike, _labels_then_a_train, read_lines)


def _time_column(table: Table) -> str | None:
    """The column of times, if this table without a header has one row a spike."""
    columns, rows = table.names, table.sample
    widths = {len(filled(row)) for row in rows}
    if len(columns) == 1:
        gapless = all(
            np.trim_zeros([int(any(row)) for row in table.top[table.heading.start :]], "b")
        )
        return columns[0] if gapless and len(rows) > 2 and rises(table, columns[0]) else None
    if (
        len(rows) < 2
        or not widths <= {len(columns), len(columns) - 1}
        or are_counts(table, columns, None)
    ):
        return None
    fractional = [name for name in columns if table.has_fractions(name)]
    if len(varied := [name for name in fractional if not repeats(table, name)]) == 1:
        fractional = varied if len(rows) > 20 else fractional  # a contrast of 0.25 is a label
    labels = [name for name in columns if name not in fractional]
    if not any(not table.is_numeric(name) or repeats(table, name) for name in labels):
        return None
    if len(fractional) == 1 and len(columns) <= 6:
        return fractional[0]
    if fractional:  # waveforms or amplitudes may follow the time, and do not rise along the row
        return (
            fractional[0]
            if len(widths) == 1 and not rows_rise(table, len(fractional)) and len(rows) > 20
            else None
        )
    richest = max(
        reversed(columns), key=lambda name: len(set(table.cells(name))) * table.is_numeric(name)
    )
    others = [name for name in columns if name != richest]
    return richest if len(columns) <= 6 and all(repeats(table, name) for name in others) else None


def _by_position(labels: Sequence[str], time: str | None, table: Table, reading: Reading) -> Guess:
    """The plain table's order; two labels before a time are Plexon's channel and unit."""
    labels = [
        name for name in labels if not table.has_fractions(name) or table.could_be_labels(name)
    ]
    options = reading.options
    if options.neuron_column or options.trial_column or not labels:
        return Guess(time)
    if len(labels) == 3:
        guess = Guess(time, (labels[0],), (labels[1],), (labels[2],))
        meaning = "neuron, stimulus and trial"
    elif (
        len(labels) == 2
        and reading.events is None
        and (time is None or not table.is_numeric(labels[0]))
    ):
        guess, meaning = Guess(time, (), (labels[0],), (labels[1],)), "stimulus and trial"
    elif (
        len(labels) == 1
        and time is None
        and reading.events is None
        and repeats(table, labels[0])
        and are_counts(table, table.names[1:], None)
    ):
        guess, meaning = Guess(time, (), (labels[0],)), "the stimulus"
    elif len(labels) <= 2:
        guess, meaning = Guess(time, tuple(labels)), "the neuron"
    else:
        return Guess(time)
    reading.note(
        f"{table.name} has no header, so column{'s' * (len(labels) > 1)} {listed(labels)} "
        f"{'were' if len(labels) > 1 else 'was'} read as {meaning}."
    )
    return guess
