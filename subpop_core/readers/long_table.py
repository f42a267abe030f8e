"""A table with one row a spike."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.wording import counted
from . import limits, names
from .columns import Column, Groups, as_metadata
from .conditions import conditions, satisfying
from .inquiry import Inquiry, matching
from .long_trials import TrialColumns, cut_by_table
from .roles import Guess, RoleFinder
from .rows import Rows, load_rows
from .sources import Continuous, Source
from .table import Table

_MOST_SPARE_COLUMNS = 12


def read_long(table: Table, guess: Guess, inquiry: Inquiry) -> Source:
    time = inquiry.choose(
        "time_column",
        table.names,
        guess.time,
        f"Which column of {table.name} holds the spike times?",
    )
    rows = load_rows(table, _label_columns(table, time, guess, inquiry), time, inquiry)
    if not len(rows):
        raise InputError(f"{table.name} has a header but no rows. Export it again with its data.")
    if skipped := table.rows_commented_out():
        inquiry.note(f"Skipped {counted(skipped, 'row')} that begin with # as comments.")
    if not table.has_header:
        rows = replace(rows, columns={name: _short(one) for name, one in rows.columns.items()})
    stated = stated_unit(time, table.name) or _unit_column(rows)
    per_second = inquiry.per_second(stated, table.name)
    return source_of_rows(rows, guess, table.name, per_second, inquiry, list(table.comments()))


def source_of_rows(
    rows: Rows,
    guess: Guess,
    source: str,
    per_second: float,
    inquiry: Inquiry,
    comments: Sequence[str] = (),
) -> Source:
    # Other filters come later: a trial must not vanish because its only spikes were filtered out.
    sessions = {name: column for name, column in rows.columns.items() if names.is_session(name)}
    rows = rows.keeping(satisfying(sessions, len(rows), "row", inquiry))
    neuron, stimulus, trial = RoleFinder(rows, guess, source, inquiry).roles()
    rows = _completed(rows, neuron, [*stimulus, *trial], source, inquiry)
    naming = [rows.columns[name] for name in neuron]
    neurons = Groups.by(naming, len(rows))
    limits.NEURONS.check(len(neurons), source)
    if not neurons.are_contiguous():
        neurons = neurons.in_natural_order(naming)
    grouped = {name: one.per_group(neurons) for name, one in rows.columns.items() if neuron}
    facts = {name: one for name, one in grouped.items() if one and name not in (*stimulus, *trial)}
    wanted = satisfying(facts, len(neurons), "neuron", inquiry)
    metadata = as_metadata({name: one for name, one in facts.items() if name not in neuron})
    rows = replace(
        rows, columns={name: one for name, one in rows.columns.items() if name not in facts}
    )
    labels = neurons.labels(naming)
    if stimulus or trial:
        columns = TrialColumns(stimulus, trial, source, per_second, comments)
        if aligned := cut_by_table(rows, neurons, labels, columns, inquiry):
            unnamed = aligned.unnamed + (() if neuron else ("neuron",))
            aligned = replace(aligned, metadata=metadata, unnamed=unnamed)
            return aligned.keeping(wanted, np.ones(len(aligned.trial_stimuli), dtype=bool))
    spikes = rows.has_time & satisfying(rows.columns, len(rows), "spike", inquiry)
    trains = Groups(neurons.codes[spikes], neurons.first_rows).split(
        rows.times[spikes] / per_second
    )
    return Continuous(source, labels, trains, metadata, per_second=per_second).keeping(wanted)


def stated_unit(column: str, source: str) -> str | None:
    if (unit := names.unit_in(column)) == "other":
        raise InputError(
            f"The column {column} of {source} is in a unit that Subpop does not read. "
            "Convert it to s, ms or us."
        )
    return unit


def _label_columns(table: Table, time: str, guess: Guess, inquiry: Inquiry) -> list[str]:
    """The columns worth loading: those named by anyone, and a few that may hold labels."""
    options = inquiry.options
    spoken = [options.neuron_column, options.stimulus, options.trial_column, options.align]
    spoken += [*guess.neuron, *guess.stimulus, *guess.trial]
    spoken += [condition.column for condition in conditions(inquiry)]
    parts = [part for text in spoken if text for part in (text, *text.split("+"))]
    named = {matching(part, table.names) for part in parts}
    known = [name for name in table.data_names if names.roles_in([name]) - {"time"}]
    spare = [name for name in table.data_names if table.could_be_labels(name)]
    wanted = {*named, *known, *spare[:_MOST_SPARE_COLUMNS]} - {time}
    return [name for name in table.names if name in wanted]


def _short(column: Column) -> Column:
    """numpy.savetxt spells the label 1 as 1.000000000000000000e+00."""
    if not all(re.fullmatch(r"-?\d\.\d{6,}e[-+]\d+", label) for label in column.distinct()):
        return column
    short = Column.of(float(label) if label else None for label in column.labels)
    return Column(short.codes[column.codes], short.labels)


def _unit_column(rows: Rows) -> str | None:
    """Take out a column such as `unit` if it says "ms" on every row."""
    for name, column in rows.columns.items():
        values = column.distinct()
        if "unit" in name.lower() and len(values) == 1 and names.is_unit(values[0]):
            del rows.columns[name]
            return stated_unit(values[0], "the table")
    return None


def _completed(
    rows: Rows, neuron: Sequence[str], trial: Sequence[str], source: str, inquiry: Inquiry
) -> Rows:
    """Fill merged cells downward, and drop the other rows that lack a label."""
    for name in (*neuron, *trial):
        column = rows.columns[name]
        if not (blank := column.blank()).any():
            continue
        written = np.flatnonzero(~blank)
        neighbours = np.diff(written) == 1
        repeated = (np.diff(column.codes[written]) == 0)[neighbours].any()
        if not blank[0] and not repeated and blank.sum() > len(written) / 4 and len(written) > 1:
            above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(rows))))
            rows = replace(rows, columns=rows.columns | {name: column.take(above)})
            inquiry.note(f"Empty cells of {name} were read as merged with the cell above.")
        elif blank.all():
            raise InputError(f"The column {name} of {source} is empty. Fill it, or choose another.")
        else:
            inquiry.note(f"Dropped {counted(int(blank.sum()), 'row')} with no {name}.")
            rows = rows.keeping(~blank)
    return rows
