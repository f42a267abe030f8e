"""Make a source from spikes that come one a row, with labels such as neuron, trial and session."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording import limits
from ...recording.columns import Column, Groups, as_metadata, matching
from ...recording.sessions import SAVED_MARK, SAVED_NOTE
from .. import names
from ..plausibility import refuse_unless_insisted
from ..reading import Reading
from ..sources import Aligned, Continuous, Source
from ..spelling import AS_TYPED, spelled_once
from ..trials.absence import unrecorded
from ..trials.conditions import conditions, satisfying
from ..trials.events import follow_each_other
from .bins import within_bins
from .roles import Guess, RoleFinder, Rows
from .row_trials import TrialColumns, cut_by_table, extremes


def source_of_rows(
    rows: Rows,
    guess: Guess,
    source: str,
    per_second: float,
    reading: Reading,
    comments: Sequence[str] = (),
) -> Source:
    """Return the rows' spikes cut into trials if their columns allow it, or else on one clock."""
    # Other filters come later: a trial must not vanish because its only spikes were filtered out.
    rows = _of_wanted_sessions(rows, reading)
    if any(SAVED_MARK in comment for comment in comments):
        reading.note(SAVED_NOTE)
    if AS_TYPED not in map(str.strip, comments):
        rows = replace(
            rows, columns={n: _respelled(n, one, reading) for n, one in rows.columns.items()}
        )
    neuron, stimulus, trial = RoleFinder(rows, guess, source, reading).roles()
    rows = _completed(rows, neuron, [*stimulus, *trial], source, reading)
    naming = [rows.columns[name] for name in neuron]
    neurons = Groups.by(naming, len(rows))
    limits.NEURONS.check(len(neurons), source)
    if not neurons.are_contiguous():
        neurons = neurons.in_natural_order(naming)
    grouped = {name: one.per_group(neurons) for name, one in rows.columns.items() if neuron}
    # An event whose time never varies is still the trials', to be aligned on.
    events = [n for n in grouped if names.is_event(n) and "stop" not in names.roles_in([n])]
    events += names.best_for("onset", grouped)
    fixed = [name for name in events if len(rows.columns[name].distinct()) == 1]
    of_trials = {*stimulus, *trial, *fixed, *(reading.options.align or "").split("+")}
    facts = {name: one for name, one in grouped.items() if one and name not in of_trials}
    wanted = satisfying(facts, len(neurons), "neuron", reading)
    metadata = as_metadata({name: one for name, one in facts.items() if name not in neuron})
    sessions, whole = _session_columns(facts, reading), rows
    rows = replace(
        rows, columns={name: one for name, one in rows.columns.items() if name not in facts}
    )
    labels = neurons.labels(naming)
    if stimulus or trial:
        columns = TrialColumns(stimulus, trial, source, per_second, comments)
        if aligned := cut_by_table(rows, neurons, labels, columns, reading):
            if sessions:
                told = (sessions, stimulus, trial)
                aligned = _within_own_sessions(aligned, whole, neurons, told, reading)
            unnamed = aligned.unnamed + (() if neuron else ("neuron",))
            aligned = replace(aligned, metadata=metadata, unnamed=unnamed)
            return aligned.keeping(wanted, np.ones(len(aligned.trial_stimuli), dtype=bool))
    stretches = _of_stretches(rows, [*stimulus, *trial], reading)
    # The trials that the events rule out must go even if they have no spike to filter.
    shared = {name for name in stretches if reading.events and name in reading.events.columns}
    own = {name: one for name, one in stretches.items() if name not in shared}
    inside = satisfying(own, len(rows), "spike", reading)
    others = {name: one for name, one in rows.columns.items() if name not in stretches}
    spikes = rows.has_time & inside & satisfying(others, len(rows), "spike", reading)
    _check_one_clock(rows.keeping(spikes), source, reading)
    trains = Groups(neurons.codes[spikes], neurons.first_rows).split(
        rows.times[spikes] / per_second
    )
    filtered = rows.times[rows.has_time & ~inside] / per_second
    return Continuous(
        source, labels, trains, metadata, per_second=per_second, filtered=filtered
    ).keeping(wanted)


def counted_rows(rows: Rows, counts: np.ndarray) -> Rows:
    """Return one row a spike, from rows that are time bins and the count of spikes in each.

    A bin's first spike lies at its time, and further ones are spread up to the next bin. An empty
    bin keeps a row without a time.
    """
    counts = np.nan_to_num(counts).clip(0).astype(np.int64)
    copies = np.maximum(counts, 1)
    limits.SPIKES.check(int(counts.sum()), "the table")
    steps = np.diff(np.unique(rows.times[np.isfinite(rows.times)]))
    shifts = within_bins(copies) - 0.5 / np.repeat(copies, copies)
    spikes = rows.take(np.repeat(np.arange(len(rows)), copies))
    has_time = spikes.has_time & np.repeat(counts > 0, copies)
    times = spikes.times + shifts * (np.median(steps) if len(steps) else 0.0)
    return replace(spikes, times=np.where(has_time, times, np.nan), has_time=has_time)


def _respelled(name: str, column: Column, reading: Reading) -> Column:
    options = reading.options
    given = {
        "neuron": options.neuron_column,
        "trial": options.trial_column,
        "stimulus": options.stimulus,
    }
    roles = [role for role, text in given.items() if name in (text or "").split("+")]
    roles += [role for role in given if role in names.roles_in([name])]
    return spelled_once(column, roles[0] if roles else "label", reading)


def _of_stretches(rows: Rows, trial: Sequence[str], reading: Reading) -> dict[str, Column]:
    """Return the filtered columns that describe a trial or a stretch of time, not one spike."""
    named = {matching(one.column, rows.columns) for one in conditions(reading)}
    if not (columns := {name: one for name, one in rows.columns.items() if name in named}):
        return {}
    trials = Groups.by([rows.columns[name] for name in trial], len(rows))
    return {
        n: c
        for n, c in columns.items()
        if rows.changes_slowly(c) or (trial and c.per_group(trials))
    }


def _check_one_clock(rows: Rows, source: str, reading: Reading) -> None:
    """Refuse to pool spikes whose clock starts again in each session or segment."""
    for name in names.best_for("block", rows.columns) if reading.events else ():
        parts = Groups.by([rows.columns[name]], len(rows))
        if len(parts) > 1 and not follow_each_other(*extremes(rows.times, parts)):
            refuse_unless_insisted(
                f"The times in {source} start again with each {name}: they are not on one clock.",
                reading,
                "For one of them, " + Advice("where", f"{name}={rows.columns[name].distinct()[0]}"),
            )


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


def _of_wanted_sessions(rows: Rows, reading: Reading) -> Rows:
    """Return the rows that pass the filters on session columns.

    The events in `reading` are filtered likewise. If several sessions remain, they are recorded
    there too.
    """
    columns = {name: column for name, column in rows.columns.items() if names.is_session(name)}
    events = reading.events
    if events and (own := {n: one for n, one in events.columns.items() if matching(n, columns)}):
        wanted = satisfying(own, len(events), "trial", reading.fork(reading.options))
        taken = {name: column.take(wanted) for name, column in events.columns.items()}
        reading.events = replace(events, columns=taken)
    rows = rows.keeping(satisfying(columns, len(rows), "row", reading))
    telling = {name: rows.columns[name] for name in columns if rows.columns[name].distinct()[1:]}
    if telling:
        firsts = Groups.by(list(telling.values()), len(rows)).first_rows
        cells = zip(*(column.take(firsts).texts() for column in telling.values()), strict=True)
        reading.sessions = [dict(zip(telling, values, strict=True)) for values in cells]
    return rows


def _session_columns(facts: dict[str, Column], reading: Reading) -> list[str]:
    """Return the neurons' columns that show them to come from different sessions, with a note."""
    found = [name for name, one in facts.items() if names.is_session(name) and one.distinct()[1:]]
    if found:
        reading.note(
            f"The neurons differ in {listed(found)}, but are read as if recorded together. If "
            "they were not, " + Advice("sessions", True)
        )
    return found


def _within_own_sessions(
    spikes: Aligned,
    rows: Rows,
    neurons: Groups,
    naming: Sequence[Sequence[str]],
    reading: Reading,
) -> Aligned:
    """Return the spikes with each neuron marked as unrecorded in other sessions' trials.

    It would otherwise seem silent in them. `naming` holds the columns of the session, of the
    stimulus and of the trial.
    """
    session, stimulus, trial = ([rows.columns[name] for name in own] for own in naming)
    sessions, trials = Groups.by(session, len(rows)), Groups.by(stimulus + trial, len(rows))
    place = {
        key: n for n, key in enumerate(zip(spikes.trial_stimuli, spikes.labels(), strict=True))
    }
    keys = zip(trials.labels(stimulus), trials.labels(trial), strict=True)
    counts = np.zeros((len(sessions), len(place) + 1), dtype=np.int64)  # the last were left out
    places = np.array([place.get(key, -1) for key in keys])
    np.add.at(counts, (sessions.codes, places[trials.codes]), 1)
    owners = sessions.codes[neurons.first_rows]
    missed = unrecorded(counts[:, :-1], spikes.trial_stimuli, reading, neurons=np.bincount(owners))
    if not (missed := missed[owners]).any():
        return spikes
    first, last = spikes.spans or (-np.inf, np.inf)
    return replace(spikes, spans=(np.where(missed, np.inf, first), np.where(missed, -np.inf, last)))
