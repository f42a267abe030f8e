"""Tell the layouts of a table apart, and hand each to its reader."""

import re
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..base.wording import listed
from . import names
from .cells import is_number, number
from .dialect import filled
from .inquiry import Inquiry
from .lines import leading_labels, read_labelled_lines, read_lines
from .long_table import read_long
from .roles import Guess
from .rows import load_rows
from .sources import Continuous, Events, Source
from .table import Table
from .wide_table import read_wide

_WIDEST_EVENTS = 500
_BIN_NAME = re.compile(r"(v|x|var|bin|t)?[_ ]?[\d.]+", re.IGNORECASE)
_TRIAL_ROLES = {"stimulus", "trial", "block"}


def read_table(table: Table, inquiry: Inquiry) -> Source:
    inquiry.excerpt(table.name, table.names, table.sample)
    if table.has_header:
        return _with_header(table, inquiry)
    return _without_header(table, inquiry)


def read_events(table: Table, inquiry: Inquiry) -> Events:
    columns = load_rows(table, table.data_names, None, inquiry).columns
    events = Events(table.name, columns)
    if not len(events):
        raise InputError(f"{table.name} has no rows. It needs one row a trial.", "events")
    return events


def looks_like_events(table: Table) -> bool:
    """One row a trial, and nothing about neurons."""
    if len(table.names) > _WIDEST_EVENTS:
        return False
    roles = names.roles_in(table.heading.names)
    if roles & {"neuron", "site"} or any(re.search("spike|spk", n.lower()) for n in table.names):
        return False
    naming = [name for name in table.names if names.roles_in([name]) & _TRIAL_ROLES]
    if "trial" in roles:
        keys = list(zip(*map(table.cells, naming), strict=False))
        return len(set(keys)) == len(keys)
    named_so = names.sounds_like_events(table.name.rpartition("/")[2])
    return bool(roles & {"onset", "stimulus"} or (named_so and len(table.names) < 4))


def _with_header(table: Table, inquiry: Inquiry) -> Source:
    if not table.sample:
        raise InputError(f"{table.name} has a header but no rows. Export it again with its data.")
    columns = table.data_names
    roles = names.roles_in(columns)
    times = names.best_for("time", columns)
    labels = [
        name for name in columns if names.roles_in([name]) & {*_TRIAL_ROLES, "neuron", "site"}
    ]
    rest = [name for name in columns if name not in labels]
    numeric = all(map(table.is_numeric, rest))
    if inquiry.options.time_column:
        return read_long(table, Guess(), inquiry)
    if times:
        others = [name for name in rest if name not in times]
        if (
            len(times) == 1
            and not roles & {"neuron", "site"}
            and _are_counts(table, others, times[0])
        ):
            return read_wide(table, others, labels, times[0], inquiry)
        if others and not labels and all(_is_train(table, name) for name in others):
            return read_wide(table, rest, [], None, inquiry)
        if labels and table.names[-1] in times and _overflows(table):
            return read_labelled_lines(table, len(table.names) - 1, Guess(), inquiry)
        return read_long(table, Guess(time=_best_time(table, times)), inquiry)
    if "onset" in roles and looks_like_events(table):
        raise InputError(
            f"{table.name} looks like a table of events, with no spike times. Give the file of "
            "spikes as well."
        )
    if labels and numeric and len(rest) > 1 and table.names[-len(rest) :] == rest:
        if roles & {"neuron", "site"} and _numbered(rest):
            return read_labelled_lines(table, len(table.names) - len(rest), Guess(), inquiry)
        if not roles & {"neuron", "site"} and not _has_labels(table, rest):
            if (_numbered(rest) and all(map(names.mentions_time, rest))) or _rows_rise(
                table, len(rest)
            ):
                return read_labelled_lines(table, len(table.names) - len(rest), Guess(), inquiry)
            return read_wide(table, rest, labels, None, inquiry)
    units = [name for name in rest if table.is_numeric(name)]
    timed = [name for name in units if table.has_fractions(name)]
    if not (labels or numeric) and len(timed) > 1 and all(_rises(table, name) for name in units):
        words = [name for name in rest if name not in units]
        inquiry.note(f"Not read as neurons, since they hold words: {listed(words)}.")
        return read_wide(table, units, [], None, inquiry)
    if not labels and numeric:
        skipped = len(table.names) - len(rest)
        counts = _are_counts(table, rest, None)
        if counts and all(map(_BIN_NAME.fullmatch, rest)):
            return read_lines(table, inquiry, skipped)
        if counts or all(_rises(table, name) for name in rest):
            return read_wide(table, rest, [], None, inquiry)
        if not _has_labels(table, rest):
            if _rows_rise(table, len(rest)) or _overflows(table):
                return read_lines(table, inquiry, skipped)
            if len(rest) > 1:
                return read_wide(table, rest, [], None, inquiry)
    likely = [name for name in rest if names.mentions_time(name) and table.is_numeric(name)]
    likely = likely or [
        name for name in rest if table.has_fractions(name) and table.is_numeric(name)
    ]
    if len(likely) == 1 and labels:
        inquiry.note(f"The column {likely[0]} was taken for the spike times.")
    guess = Guess(time=likely[0] if len(likely) == 1 else None)
    return read_long(table, guess, inquiry)


def _without_header(table: Table, inquiry: Inquiry) -> Source:
    options, columns = inquiry.options, table.names
    if not any(is_number(cell.strip("[]")) for row in table.sample for cell in row[:1000]):
        if table.sample:
            raise InputError(
                f"Found no spike times in {table.name}. A table needs a column of them, as in "
                "neuron,stimulus,trial,time."
            )
        if not table.top:
            return Continuous(table.name, ["1"], [np.empty(0)])
    time = _time_column(table)
    if options.time_column or (time and not options.layout):
        guess = _by_position([name for name in columns if name != time], time, table, inquiry)
        return read_long(table, guess, inquiry)
    if not options.layout and (labels := leading_labels(table)):
        guess = _by_position(columns[:labels], None, table, inquiry)
        return read_labelled_lines(table, labels, guess, inquiry)
    return read_lines(table, inquiry)


def _time_column(table: Table) -> str | None:
    """The column of times, if this table without a header has one row a spike."""
    columns, rows = table.names, table.sample
    widths = {len(filled(row)) for row in rows}
    if len(columns) == 1:
        gapless = all(
            np.trim_zeros([int(any(row)) for row in table.top[table.heading.start :]], "b")
        )
        return columns[0] if gapless and len(rows) > 2 and _rises(table, columns[0]) else None
    if (
        len(rows) < 2
        or not widths <= {len(columns), len(columns) - 1}
        or _are_counts(table, columns, None)
    ):
        return None
    fractional = [name for name in columns if table.has_fractions(name)]
    if len(varied := [name for name in fractional if not _repeats(table, name)]) == 1:
        fractional = varied if len(rows) > 20 else fractional  # a contrast of 0.25 is a label
    labels = [name for name in columns if name not in fractional]
    if not any(not table.is_numeric(name) or _repeats(table, name) for name in labels):
        return None
    if len(fractional) == 1 and len(columns) <= 6:
        return fractional[0]
    if fractional:  # waveforms or amplitudes may follow the time, and do not rise along the row
        return (
            fractional[0]
            if len(widths) == 1 and not _rows_rise(table, len(fractional)) and len(rows) > 20
            else None
        )
    richest = max(
        reversed(columns), key=lambda name: len(set(table.cells(name))) * table.is_numeric(name)
    )
    others = [name for name in columns if name != richest]
    return richest if len(columns) <= 6 and all(_repeats(table, name) for name in others) else None


def _by_position(labels: Sequence[str], time: str | None, table: Table, inquiry: Inquiry) -> Guess:
    """The plain table's order; two labels before a time are Plexon's channel and unit."""
    labels = [
        name for name in labels if not table.has_fractions(name) or table.could_be_labels(name)
    ]
    options = inquiry.options
    if options.neuron_column or options.trial_column or not labels:
        return Guess(time)
    if len(labels) == 3:
        guess = Guess(time, (labels[0],), (labels[1],), (labels[2],))
        meaning = "neuron, stimulus and trial"
    elif (
        len(labels) == 2
        and inquiry.events is None
        and (time is None or not table.is_numeric(labels[0]))
    ):
        guess, meaning = Guess(time, (), (labels[0],), (labels[1],)), "stimulus and trial"
    elif len(labels) <= 2:
        guess, meaning = Guess(time, tuple(labels)), "the neuron"
    else:
        return Guess(time)
    inquiry.note(
        f"{table.name} has no header, so column{'s' * (len(labels) > 1)} {listed(labels)} "
        f"{'were' if len(labels) > 1 else 'was'} read as {meaning}."
    )
    return guess


def _best_time(table: Table, times: Sequence[str]) -> str | None:
    """The same times in two units are no ambiguity."""
    times = list(filter(table.has_fractions, times)) or times
    units = [names.unit_in(name) for name in times]
    if len(times) > 1 and (None in units or len(set(units)) < len(units)):
        return None
    return times[units.index("s")] if "s" in units else times[0]


def _values(table: Table, name: str) -> np.ndarray:
    values = np.array([number(cell) for cell in table.cells(name)], dtype=float)
    return values[np.isfinite(values)]


def _rises(table: Table, name: str) -> bool:
    values = np.trim_zeros(_values(table, name), "b")
    steps = np.diff(values)
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= 0.8 * len(steps))


def _is_train(table: Table, name: str) -> bool:
    rising = table.has_fractions(name) and _rises(table, name)
    return rising and len(table.cells(name)) > 5 and not names.is_timing(name)


def _rows_rise(table: Table, last_columns: int) -> bool:
    rows = [row[len(table.names) - last_columns :][:200] for row in table.sample[:100]]
    values = [np.array([number(cell) or np.nan for cell in row]) for row in rows]
    steps = np.concatenate([np.diff(row[~np.isnan(row)]) for row in values])
    return len(steps) > 0 and bool(np.mean(steps >= 0) > 0.95)


def _repeats(table: Table, name: str) -> bool:
    cells = [cell for cell in table.cells(name) if cell != "0"] or table.cells(name)
    few = len(table.sample) < 8 and len(set(cells)) < len(cells)
    return few or len(set(cells)) <= len(table.sample) / 2


def _has_labels(table: Table, columns: Sequence[str]) -> bool:
    """Whether some full column holds repeated whole numbers, which times would not be."""
    return any(
        len(table.cells(name)) == len(table.sample)
        and not table.has_fractions(name)
        and _repeats(table, name)
        for name in columns
    ) and not _are_counts(table, columns, None)


def _are_counts(table: Table, columns: Sequence[str], clock: str | None) -> bool:
    """Whether the cells are zeros and ones or so, in bins that the clock, if any, spaces evenly."""
    if clock:
        steps = np.diff(_values(table, clock))
        if len(steps) < 3 or np.mean(np.isclose(steps, steps[0], rtol=1e-3)) < 0.8:
            return False
    if not clock and len(columns) < 5 and not table.has_header:
        return all(cell in ("0", "1") for name in columns for cell in table.cells(name))
    cells = [number(cell) for name in columns[:300] for cell in table.cells(name)[:300]]
    return bool(cells) and set(cells) <= set(range(10)) and cells.count(0) > len(cells) / 3


def _numbered(columns: Sequence[str]) -> bool:
    return len({re.sub(r"\d+", "", name) for name in columns[1:]}) == 1


def _overflows(table: Table) -> bool:
    """Whether rows go on past the header, by varying amounts; a decimal comma adds only one."""
    extra = max((len(filled(row)) for row in table.sample), default=0) - len(table.names)
    last = table.names[-1]
    return (extra > 1 and table.is_numeric(last)) or (
        extra == 1 and table.has_fractions(last) and last.lower().endswith("s")
    )
