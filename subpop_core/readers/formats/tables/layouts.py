"""Tell the layouts of a table apart, and read it by the first rule that fits.

A rule returns the table's spikes, or None if the table does not have its layout. The two lists of
rules are in the order in which they are tried.
"""

import re
from collections.abc import Sequence

import numpy as np

from ....base.cells import is_number, number
from ....base.errors import InputError
from ....base.wording import listed
from ... import names
from ...reading import Reading
from ...shapes.bins import is_binned
from ...shapes.roles import Guess
from ...sources import Continuous, Events, Source
from ...spelling import without_thousands_marks
from ...trials.pairing import by_stimulus
from .dialect import bin_edges, labels_after_bins, without_trailing_blanks
from .lines import leading_labels, read_labelled_lines, read_lines
from .loading import is_list, load_rows
from .long import read_long
from .sheet import Table
from .traits import (
    differ_only_in_numbers,
    has_label_column,
    has_repeats,
    holds_binned_counts,
    is_train,
    looks_like_events,
    rises,
    rows_overrun_header,
    rows_rise,
)
from .wide import read_lists, read_wide

_BIN_NAME = re.compile(r"(v|x|var|bin|t)?[_ ]?[\d.]+", re.IGNORECASE)


def read_table(table: Table, reading: Reading) -> Source:
    """Return the spikes in a table, read by the first rule that fits its layout."""
    reading.excerpt(table.name, table.names, table.sample)
    if not table.has_header:
        return next(filter(None, (rule(table, reading) for rule in RULES_WITHOUT_HEADER)))
    if not table.sample:
        raise InputError(f"{table.name} has a header but no rows. Export it again with its data.")
    header = Header(table)
    return next(filter(None, (rule(header, reading) for rule in RULES_WITH_HEADER)))


def read_events(table: Table, reading: Reading) -> Events:
    """Return the events in a table with a row for each trial, or onsets for each stimulus."""
    columns = load_rows(table, table.data_names, None, reading).columns
    columns = {
        name: column
        if names.roles_in([name]) & names.LABEL_ROLES
        else without_thousands_marks(column, name, reading)
        for name, column in columns.items()
    }
    events = Events(table.name, columns)
    if not len(events):
        raise InputError(f"{table.name} has no rows. It needs one row a trial.", "events")
    return by_stimulus(columns, table.name, reading) or events


class Header:
    """A header sorts a table's columns by what their names suggest.

    `times` are the likeliest columns of spike times, and `labels` name neurons, stimuli or trials.
    `rest` is all but the labels. Of the rest, `others` are not in `times`, and `numeric` hold
    numbers.
    """

    def __init__(self, table: Table) -> None:
        columns = table.data_names
        self.table = table
        self.times = names.best_for("time", columns)
        self.labels = [name for name in columns if names.roles_in([name]) & names.LABEL_ROLES]
        self.rest = [name for name in columns if name not in self.labels]
        self.others = [name for name in self.rest if name not in self.times]
        self.numeric = [name for name in self.rest if table.is_numeric(name)]
        self.names_neurons = bool(names.roles_in(columns) & {"neuron", "site"})


def _a_chosen_time_column(header: Header, reading: Reading) -> Source | None:
    return read_long(header.table, Guess(), reading) if reading.options.time_column else None


def _counts_beside_a_clock(header: Header, reading: Reading) -> Source | None:
    if (
        len(header.times) == 1
        and not header.names_neurons
        and holds_binned_counts(header.table, header.others, header.times[0])
    ):
        return read_wide(header.table, header.others, header.labels, header.times[0], reading)
    return None


def _a_column_a_bin(header: Header, reading: Reading) -> Source | None:
    table = header.table
    stop = len(table.names) - labels_after_bins(table.names)
    edges = bin_edges(table.names[:stop])
    start = stop - len(edges)
    if not edges or (len(table.data_names) == len(edges) and edges[0] >= 0):
        return None
    sample = [number(cell) for row in table.sample[:20] for cell in row[start:stop]]
    if any(sample) and not is_binned(np.array(sample, dtype=float), reading):
        return None
    return read_labelled_lines(table, start, Guess(), reading, len(table.names) - stop)


def _a_train_in_each_cell(header: Header, reading: Reading) -> Source | None:
    """Read a row for each trial and a column for each unit, as in a data frame of lists."""
    table = header.table
    units = [name for name in header.rest if any(map(is_list, table.cells(name)[:20]))]
    if len(units) < 2 or header.times or header.names_neurons or not header.labels:
        return None
    return read_lists(table, units, [n for n in table.data_names if n not in units], reading)


def _a_unit_named_like_a_time(header: Header, reading: Reading) -> Source | None:
    if (
        header.times
        and header.others
        and not header.labels
        and all(is_train(header.table, one) for one in header.others)
    ):
        return read_wide(header.table, header.rest, [], None, reading)
    return None


def _a_named_time_column(header: Header, reading: Reading) -> Source | None:
    """Read a spike from each row, or a whole train if the rows run on past the time column."""
    table = header.table
    if header.labels and table.names[-1] in header.times and rows_overrun_header(table):
        return read_labelled_lines(table, len(table.names) - 1, Guess(), reading)
    return (
        read_long(table, Guess(_best_time(table, header.times)), reading) if header.times else None
    )


def _only_events(header: Header, reading: Reading) -> None:
    if "onset" in names.roles_in(header.table.data_names) and looks_like_events(header.table):
        raise InputError(
            f"{header.table.name} looks like a table of events, with no spike times. Give the "
            "file of spikes as well."
        )


def _labels_then_numbers(header: Header, reading: Reading) -> Source | None:
    """Read the numbers after the labels as a train in each row, or as a column for each unit."""
    table, rest = header.table, header.rest
    if not (
        header.labels and len(rest) > 1 and table.names[-len(rest) :] == rest == header.numeric
    ):
        return None
    fits = (
        differ_only_in_numbers(rest) if header.names_neurons else not has_label_column(table, rest)
    )
    if not fits:
        return None
    timed = differ_only_in_numbers(rest) and all(map(names.mentions_time, rest))
    if header.names_neurons or timed or rows_rise(table, len(rest)):
        return read_labelled_lines(table, len(table.names) - len(rest), Guess(), reading)
    return read_wide(table, rest, header.labels, None, reading)


def _units_beside_words(header: Header, reading: Reading) -> Source | None:
    words = [name for name in header.rest if name not in header.numeric]
    if header.labels or not words or sum(map(header.table.has_fractions, header.numeric)) < 2:
        return None
    if not all(rises(header.table, name) for name in header.numeric):
        return None
    reading.note(f"Not read as neurons, since they hold words: {listed(words)}.")
    return read_wide(header.table, header.numeric, [], None, reading)


def _only_numbers(header: Header, reading: Reading) -> Source | None:
    """Read a matrix of numbers, whose trains run along the rows or down the columns."""
    table, rest = header.table, header.rest
    if header.labels or rest != header.numeric:
        return None
    if holds_binned_counts(table, rest, None):
        along_rows = all(map(_BIN_NAME.fullmatch, rest))
    elif all(rises(table, name) for name in rest):
        along_rows = False
    else:
        along_rows = rows_rise(table, len(rest)) or rows_overrun_header(table)
        if has_label_column(table, rest) or not (along_rows or len(rest) > 1):
            return None
    if along_rows:
        return read_lines(table, reading, len(table.names) - len(rest))
    return read_wide(table, rest, [], None, reading)


def _an_unnamed_time_column(header: Header, reading: Reading) -> Source:
    likely = list(filter(names.mentions_time, header.numeric))
    likely = likely or list(filter(header.table.has_fractions, header.numeric))
    likely = [name for name in likely if not names.measures_something_else(name)]
    if len(likely) == 1:
        reading.note(f"The column {likely[0]} was taken for the spike times.")
    return read_long(header.table, Guess(likely[0] if len(likely) == 1 else None), reading)


RULES_WITH_HEADER = (
    _a_chosen_time_column,
    _counts_beside_a_clock,
    _a_column_a_bin,
    _a_train_in_each_cell,
    _a_unit_named_like_a_time,
    _a_named_time_column,
    _only_events,
    _labels_then_numbers,
    _units_beside_words,
    _only_numbers,
    _an_unnamed_time_column,
)


def _best_time(table: Table, times: Sequence[str]) -> str | None:
    """Return the column of spike times among `times`, or None if the choice is ambiguous.

    Columns that each state a different unit hold the same times, so they are not ambiguous.
    """
    times = list(filter(table.has_fractions, times)) or times
    units = [names.unit_in(name) for name in times]
    if len(times) > 1 and (None in units or len(set(units)) < len(units)):
        return None
    return times[units.index("s")] if "s" in units else times[0]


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


RULES_WITHOUT_HEADER = (_no_numbers, _a_row_a_spike, _labels_then_a_train, read_lines)


def _time_column(table: Table) -> str | None:
    """Return the column of times if a table without a header has a row per spike, else None."""
    columns, rows = table.names, table.sample
    widths = {len(without_trailing_blanks(row)) for row in rows}
    if len(columns) == 1:
        gapless = all(
            np.trim_zeros([int(any(row)) for row in table.top[table.heading.start :]], "b")
        )
        return columns[0] if gapless and len(rows) > 2 and rises(table, columns[0]) else None
    if (
        len(rows) < 2
        or not widths <= {len(columns), len(columns) - 1}
        or holds_binned_counts(table, columns, None)
    ):
        return None
    fractional = [name for name in columns if table.has_fractions(name)]
    if len(varied := [name for name in fractional if not has_repeats(table, name)]) == 1:
        fractional = varied if len(rows) > 20 else fractional  # a contrast of 0.25 is a label
    labels = [name for name in columns if name not in fractional]
    if not any(not table.is_numeric(name) or has_repeats(table, name) for name in labels):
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
    return (
        richest if len(columns) <= 6 and all(has_repeats(table, name) for name in others) else None
    )


def _by_position(labels: Sequence[str], time: str | None, table: Table, reading: Reading) -> Guess:
    """Return a guess at the roles of the label columns of a table without a header.

    Three labels are the neuron, stimulus and trial, as in the plain table. Two numbers before a
    time are Plexon's channel and unit.
    """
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
        and has_repeats(table, labels[0])
        and holds_binned_counts(table, table.names[1:], None)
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
