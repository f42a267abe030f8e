"""Handle a table of several sessions, which a column such as `session` or `mouse` tells apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.wording import listed
from ...recording.columns import Column, Groups, matching
from .. import names
from ..reading import Reading
from ..sources import Aligned
from ..trials.absence import unrecorded
from ..trials.conditions import satisfying
from .roles import Rows


def of_wanted_sessions(rows: Rows, reading: Reading) -> Rows:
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


def session_columns(facts: dict[str, Column], reading: Reading) -> list[str]:
    """Return the neurons' columns that show them to come from different sessions, with a note."""
    found = [name for name, one in facts.items() if names.is_session(name) and one.distinct()[1:]]
    if found:
        reading.note(
            f"The neurons differ in {listed(found)}, but are read as if recorded together. If "
            "they were not, " + Advice("sessions", True)
        )
    return found


def within_own_sessions(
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
