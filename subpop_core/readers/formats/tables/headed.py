"""The rules for a table with a header, in the order in which they are tried."""

import re
from collections.abc import Sequence

import numpy as np

from ....base.cells import number
from ....base.errors import InputError
from ....base.wording import listed
from ... import names
from ...reading import Reading
from ...shapes.bins import is_binned
from ...shapes.roles import Guess
from ...sources import Source
from .dialect import bin_edges, labels_after_bins
from .lines import read_labelled_lines, read_lines
from .loading import is_list
from .long import read_long
from .sheet import Table
from .traits import (
    are_counts,
    has_labels,
    is_train,
    looks_like_events,
    numbered,
    overflows,
    rises,
    rows_rise,
)
from .wide import read_lists, read_wide

_BIN_NAME = re.compile(r"(v|x|var|bin|t)?[_ ]?[\d.]+", re.IGNORECASE)


class Header:
    """The columns by their names: the likeliest `times`, the `labels`, and the `rest`."""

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
        and are_counts(header.table, header.others, header.times[0])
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
    """A row a trial and a column a unit, as a data frame of lists is saved."""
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
    """One spike a row, unless the rows run on past it."""
    table = header.table
    if header.labels and table.names[-1] in header.times and overflows(table):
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
    """A train along each row, or else a column a unit."""
    table, rest = header.table, header.rest
    if not (
        header.labels and len(rest) > 1 and table.names[-len(rest) :] == rest == header.numeric
    ):
        return None
    fits = numbered(rest) if header.names_neurons else not has_labels(table, rest)
    if not fits:
        return None
    timed = numbered(rest) and all(map(names.mentions_time, rest))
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
    """A matrix, with its trains along the rows or down the columns."""
    table, rest = header.table, header.rest
    if header.labels or rest != header.numeric:
        return None
    if are_counts(table, rest, None):
        along_rows = all(map(_BIN_NAME.fullmatch, rest))
    elif all(rises(table, name) for name in rest):
        along_rows = False
    else:
        along_rows = rows_rise(table, len(rest)) or overflows(table)
        if has_labels(table, rest) or not (along_rows or len(rest) > 1):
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


RULES = (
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
    """The same times in two units are no ambiguity."""
    times = list(filter(table.has_fractions, times)) or times
    units = [names.unit_in(name) for name in times]
    if len(times) > 1 and (None in units or len(set(units)) < len(units)):
        return None
    return times[units.index("s")] if "s" in units else times[0]
