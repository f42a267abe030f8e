"""Spikes that come one a row, each with its labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ...base.wording import counted
from .. import limits, names
from ..columns import Groups, as_metadata
from ..reading import Reading
from ..sources import Continuous, Source
from ..trials.conditions import satisfying
from .roles import Guess, RoleFinder, Rows
from .row_trials import TrialColumns, cut_by_table


def source_of_rows(
    rows: Rows,
    guess: Guess,
    source: str,
    per_second: float,
    reading: Reading,
    comments: Sequence[str] = (),
) -> Source:
    # Other filters come later: a trial must not vanish because its only spikes were filtered out.
    sessions = {name: column for name, column in rows.columns.items() if names.is_session(name)}
    rows = rows.keeping(satisfying(sessions, len(rows), "row", reading))
    neuron, stimulus, trial = RoleFinder(rows, guess, source, reading).roles()
    rows = _completed(rows, neuron, [*stimulus, *trial], source, reading)
    naming = [rows.columns[name] for name in neuron]
    neurons = Groups.by(naming, len(rows))
    limits.NEURONS.check(len(neurons), source)
    if not neurons.are_contiguous():
        neurons = neurons.in_natural_order(naming)
    grouped = {name: one.per_group(neurons) for name, one in rows.columns.items() if neuron}
    facts = {name: one for name, one in grouped.items() if one and name not in (*stimulus, *trial)}
    wanted = satisfying(facts, len(neurons), "neuron", reading)
    metadata = as_metadata({name: one for name, one in facts.items() if name not in neuron})
    rows = replace(
        rows, columns={name: one for name, one in rows.columns.items() if name not in facts}
    )
    labels = neurons.labels(naming)
    if stimulus or trial:
        columns = TrialColumns(stimulus, trial, source, per_second, comments)
        if aligned := cut_by_table(rows, neurons, labels, columns, reading):
            unnamed = aligned.unnamed + (() if neuron else ("neuron",))
            aligned = replace(aligned, metadata=metadata, unnamed=unnamed)
            return aligned.keeping(wanted, np.ones(len(aligned.trial_stimuli), dtype=bool))
    spikes = rows.has_time & satisfying(rows.columns, len(rows), "spike", reading)
    trains = Groups(neurons.codes[spikes], neurons.first_rows).split(
        rows.times[spikes] / per_second
    )
    return Continuous(source, labels, trains, metadata, per_second=per_second).keeping(wanted)


def _completed(
    rows: Rows, neuron: Sequence[str], trial: Sequence[str], source: str, reading: Reading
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
            reading.note(f"Empty cells of {name} were read as merged with the cell above.")
        elif blank.all():
            raise InputError(f"The column {name} of {source} is empty. Fill it, or choose another.")
        else:
            reading.note(f"Dropped {counted(int(blank.sum()), 'row')} with no {name}.")
            rows = rows.keeping(~blank)
    return rows
