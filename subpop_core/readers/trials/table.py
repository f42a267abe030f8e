"""Make the trial table from a source's columns, and find which of them are the times of events."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...recording import Metadata
from ...recording.columns import Column, as_metadata, unused
from ...recording.trials import STIMULUS, TrialTable, previous_rows, spellings_of
from .. import names
from ..reading import Reading
from ..spelling import spelled_once

_BOOKKEEPING = ("id", "window_start", "window_stop")
_MOST_LABELS = 200  # a column with more values is a measurement, whose spelling does not matter


def table_of(
    columns: Mapping[str, Column],
    stimulus: Sequence[str],
    stimuli: Sequence[str | None],
    labels: Sequence[str],
    unlisted: Iterable[str],
    reading: Reading,
) -> TrialTable:
    """Return the table of trials with these columns, of which `stimulus` gave the `stimuli`.

    Like those in `unlisted`, the columns that number the trials or bound them are no trial columns.
    """
    quiet = reading.fork(reading.options)
    columns = {
        name: spelled_once(one, "stimulus", quiet) if len(one.labels) <= _MOST_LABELS else one
        for name, one in columns.items()
    }
    values = as_metadata(columns)
    hidden = {*unlisted, *_BOOKKEEPING, names.only_for("trial", columns)}
    hidden |= {name for name in columns if names.roles_in([name]) & {"onset", "stop"}}
    name = "+".join(stimulus) or unused(STIMULUS, values)
    return TrialTable(
        labels=tuple(labels),
        stimuli=tuple(stimuli),
        previous=previous_rows(labels, stimuli),
        stimulus_column=name,
        columns=values if stimulus else values | {name: tuple(stimuli)},
        spellings=spellings_of(columns, values),
        unlisted=tuple(one for one in values if one in hidden),
    )


def with_events(table: TrialTable, start: tuple[str, ...], reach: float) -> TrialTable:
    """Return the table with its events: the columns of times within `reach` seconds of time zero.

    A column of times that are not on the trials' clock counts from the sum of the columns `start`.
    """
    zeros = table.seconds(table.alignment)
    known = zeros[np.isfinite(zeros)]
    on_a_clock = len(known) > 2 and (table.on_one_clock or np.ptp(known) > reach)

    def is_near(parts: tuple[str, ...]) -> bool:
        gaps = table.seconds(parts) - zeros
        gaps = gaps[np.isfinite(gaps)]
        if not len(gaps) or np.mean(np.abs(gaps) <= reach) < 0.9:
            return False
        return not on_a_clock or bool(np.std(gaps) < np.std(known) / 2)

    events = {}
    for name, cells in table.columns.items():
        if not any(isinstance(cell, float) for cell in cells) or name == table.stimulus_column:
            continue
        # On a session's clock, no other kind of number follows the onsets so closely.
        unnamed = on_a_clock and any(isinstance(c, float) and not c.is_integer() for c in cells)
        if (names.is_event(name) or (on_a_clock and names.is_timing(name)) or unnamed) and is_near(
            (name,)
        ):
            events[name] = (name,)
        elif on_a_clock and start and names.is_event(name) and is_near((*start, name)):
            events[name] = (*start, name)  # type: ignore[assignment]
    found: dict[str, tuple[str, ...]] = {**events, **table.events}
    if table.alignment and table.alignment not in found.values():
        found["+".join(table.alignment)] = table.alignment
    return replace(table, events=found)


def with_columns_of(table: TrialTable, parts: Sequence[tuple[TrialTable, IntArray]]) -> TrialTable:
    """Return the table with the columns of earlier tables, whose rows lie at these of its own.

    Its own columns win. Spikes that those tables had aligned stay aligned.
    """

    def gathered(field: str) -> dict:
        own = placed_columns(((getattr(one, field), at) for one, at in parts), len(table))
        return {name: cells for name, cells in own.items() if name not in table.columns}

    columns, tables = gathered("columns"), [one for one, _ in parts]
    spellings = {
        name: texts
        for name, texts in gathered("spellings").items()
        if name in columns and all(name in one.spellings for one in tables)
    }
    hidden = {name for one in tables for name in (*one.unlisted, one.stimulus_column)}
    earlier = tables[0].alignment
    shared = all(one.alignment == earlier for one in tables) and columns.keys() >= set(earlier)
    units = {
        name: unit for one in tables for name, unit in one.per_second.items() if name in columns
    }
    return replace(
        table,
        columns=columns | table.columns,
        spellings={n: tuple(t or "" for t in own) for n, own in spellings.items()}
        | table.spellings,
        unlisted=(*table.unlisted, *(name for name in columns if name in hidden)),
        per_second=units | table.per_second,
        alignment=(*(earlier if shared else ()), *table.alignment),
    )


def placed_columns(parts: Iterable[tuple[Mapping, np.ndarray]], rows: int) -> Metadata:
    """Return each part's columns at its rows' positions, less those on which parts disagree."""
    placed: dict[str, list[str | float | None]] = {}
    disputed = set()
    for columns, positions in parts:
        for name, values in columns.items():
            cells = placed.setdefault(name, [None] * rows)
            for position, value in zip(positions.tolist(), values, strict=True):
                if cells[position] is None:
                    cells[position] = value
                elif value not in (None, cells[position]):
                    disputed.add(name)
    return {name: tuple(cells) for name, cells in placed.items() if name not in disputed}


def in_order_of(table: TrialTable, onsets: FloatArray) -> TrialTable:
    """Return the table with each trial's previous one taken from these times on one clock."""
    return replace(table, previous=previous_rows(table.labels, table.stimuli, onsets))
