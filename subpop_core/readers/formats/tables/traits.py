"""Judge what a table's columns hold from a sample of its first rows."""

import re
from collections.abc import Sequence

import numpy as np

from ....base.cells import number
from ... import names
from .dialect import without_trailing_blanks
from .sheet import Table

_WIDEST_EVENTS = 500


def looks_like_events(table: Table) -> bool:
    """Return whether the table seems to have a row for each trial, and nothing about neurons."""
    if len(table.names) > _WIDEST_EVENTS:
        return False
    roles = names.roles_in(table.heading.names)
    if roles & {"neuron", "site"} or any(re.search("spike|spk", n.lower()) for n in table.names):
        return False
    naming = [name for name in table.names if names.roles_in([name]) & names.LABEL_ROLES]
    if "trial" in roles:
        keys = list(zip(*map(table.cells, naming), strict=False))
        return len(set(keys)) == len(keys)
    named_so = names.sounds_like_events(table.name.rpartition("/")[2])
    return bool(roles & {"onset", "stimulus"} or (named_so and len(table.names) < 4))


def _values(table: Table, name: str) -> np.ndarray:
    values = np.array([number(cell) for cell in table.cells(name)], dtype=float)
    return values[np.isfinite(values)]


def rises(table: Table, name: str) -> bool:
    """Return whether the column never falls and mostly rises, apart from trailing zeros."""
    values = np.trim_zeros(_values(table, name), "b")
    steps = np.diff(values)
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= 0.8 * len(steps))


def is_train(table: Table, name: str) -> bool:
    """Return whether the column holds rising fractions under a name that is not a time's."""
    rising = table.has_fractions(name) and rises(table, name)
    return rising and len(table.cells(name)) > 5 and not names.is_timing(name)


def rows_rise(table: Table, last_columns: int) -> bool:
    """Return whether the values in the last columns nearly always rise along each row."""
    rows = [row[len(table.names) - last_columns :][:200] for row in table.sample[:100]]
    values = [np.array([number(cell) or np.nan for cell in row]) for row in rows]
    steps = np.concatenate([np.diff(row[~np.isnan(row)]) for row in values])
    return len(steps) > 0 and bool(np.mean(steps >= 0) > 0.95)


def has_repeats(table: Table, name: str) -> bool:
    """Return whether the column's values recur as often as labels do."""
    cells = [cell for cell in table.cells(name) if cell != "0"] or table.cells(name)
    few = len(table.sample) < 8 and len(set(cells)) < len(cells)
    return few or len(set(cells)) <= len(table.sample) / 2


def has_label_column(table: Table, columns: Sequence[str]) -> bool:
    """Return whether a column without gaps holds repeated whole numbers, as times would not."""
    return any(
        len(table.cells(name)) == len(table.sample)
        and not table.has_fractions(name)
        and has_repeats(table, name)
        for name in columns
    ) and not holds_binned_counts(table, columns, None)


def holds_binned_counts(table: Table, columns: Sequence[str], clock: str | None) -> bool:
    """Return whether the columns hold small counts with many zeros, as a binned raster does.

    If a `clock` column is given, its times must also be evenly spaced.
    """
    if clock:
        steps = np.diff(_values(table, clock))
        if len(steps) < 3 or np.mean(np.isclose(steps, steps[0], rtol=1e-3)) < 0.8:
            return False
    if not clock and len(columns) < 5 and not table.has_header:
        return all(cell in ("0", "1") for name in columns for cell in table.cells(name))
    cells = [number(cell) for name in columns[:300] for cell in table.cells(name)[:300]]
    return bool(cells) and set(cells) <= set(range(10)) and cells.count(0) > len(cells) / 3


def differ_only_in_numbers(columns: Sequence[str]) -> bool:
    """Return whether the names after the first are the same but for their digits."""
    return len({re.sub(r"\d+", "", name) for name in columns[1:]}) == 1


def rows_overrun_header(table: Table) -> bool:
    """Return whether rows have more cells than the header, as whole trains would.

    One extra cell is weak evidence, because a decimal comma adds one too.
    """
    extra = max((len(without_trailing_blanks(row)) for row in table.sample), default=0) - len(
        table.names
    )
    last = table.names[-1]
    return (extra > 1 and table.is_numeric(last)) or (
        extra == 1 and table.has_fractions(last) and last.lower().endswith("s")
    )
