"""The sessions inside a pseudo-population: take it apart, pair it anew, say what it cannot show."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import IntArray
from ..base.wording import counted, listed, named_neurons
from .model import Recording, session_of_trials
from .order import comes_in_blocks

MEANINGLESS = "Pooled spikes and correlations across sessions mean nothing"
# What a saved file says of itself, and the note when it is read again.
SAVED_MARK = "Saved from a pseudo-population."
SAVED_NOTE = (
    f"{SAVED_MARK} Its trials were paired at random, and it is read as one session. {MEANINGLESS}, "
    "nor do its checks of health and drift. For those, join the sessions' own files."
)
# One random order in 500 passes for blocks, so this share of many sessions may by chance.
FEW_SESSIONS = 0.02


def apart(recording: Recording) -> list[Recording]:
    """One recording for each of `recording.sessions`, with its own trial labels and order.

    Any other recording is its own single session.
    """
    parts = []
    for session, neurons in zip(recording.sessions, session_neurons(recording), strict=False):
        order = np.argsort(session.places)
        own = replace(recording, sessions=(), experiment=None)._take(neurons, order)
        experiment = session.experiment and session.experiment.taking(None, order, True)
        own = replace(own, notes=(), experiment=experiment)
        parts.append(relabelled(own, trial_labels=tuple(session.trial_labels[t] for t in order)))
    return parts or [recording]


def whole_sessions(recording: Recording) -> dict[str, Recording]:
    """Return the sessions of a pseudo-population by name, each with all its columns and notes."""
    sessions = {}
    for session, part in zip(recording.sessions, apart(recording), strict=False):
        own = (
            part.experiment.table.trial_columns(part.experiment.trials.used)
            if part.experiment
            else {}
        )
        sessions[session.name] = replace(
            part, trial_columns=own | part.trial_columns, notes=session.notes
        )
    return sessions


def matched_columns(recording: Recording) -> tuple[str, ...]:
    """Return the trial columns in which the paired trials of a pseudo-population agree."""
    join = recording.experiment and recording.experiment.join
    # One that was stored without this kept no other columns.
    return join.matched if join else tuple(recording.trial_columns)


def recorded_in_blocks(recording: Recording) -> bool:
    """Like `comes_in_blocks`, but of the sessions' own orders, which pairing hides."""
    parts = apart(recording)
    return sum(map(comes_in_blocks, parts)) > FEW_SESSIONS * len(parts)


def was_joined(recording: Recording) -> bool:
    return len(recording.sessions) > 1 or SAVED_NOTE in recording.notes


def session_neurons(recording: Recording) -> list[IntArray]:
    """The positions of the neurons that were recorded together."""
    position = {label: index for index, label in enumerate(recording.neurons)}
    groups = [session.neurons for session in recording.sessions] or [recording.neurons]
    return [np.array([position[label] for label in group]) for group in groups]


def relabelled(recording: Recording, **labels: tuple[str, ...]) -> Recording:
    """With other `neurons`, `stimuli` or `trial_labels`, in its surround too."""
    surround = recording.surround and relabelled(recording.surround, **labels)
    return replace(recording, surround=surround, **labels)  # type: ignore[arg-type]


def paired_anew(recording: Recording, cells: IntArray, rng: np.random.Generator) -> Recording:
    """Each session's trials shuffled among the pseudo-trials with the same number in `cells`.

    Every trial still lies in exactly one pseudo-trial, and so on one side of any fold.
    """
    trains = np.arange(len(recording.offsets) - 1).reshape(recording.n_neurons, -1)
    slots, sessions = np.argsort(cells, kind="stable"), []
    for session, neurons in zip(recording.sessions, session_neurons(recording), strict=True):
        trials = np.empty_like(slots)
        trials[slots] = np.lexsort((rng.random(len(cells)), cells))
        trains[neurons] = trains[neurons][:, trials]
        sessions.append(session_of_trials(session, trials))
    times, offsets = recording._gather(trains.ravel())
    return replace(
        recording,
        times=times,
        offsets=offsets,
        surround=None,
        sessions=tuple(sessions),
        _earlier_times=None,
    )


def pooling_notes(recording: Recording, pools: Iterable[Sequence[str]]) -> list[str]:
    """For an answer that sums the spikes within each of these sets of neurons."""
    session_of = {label: one.name for one in recording.sessions for label in one.neurons}
    spans = [(pool, {session_of.get(label) for label in pool}) for pool in pools]
    mixed = [
        f"{named_neurons(pool, 4)} ({counted(len(names), 'session')})"
        for pool, names in spans
        if len(names) > 1
    ]
    if not mixed:
        return []
    return [
        f"{MEANINGLESS}: {listed(mixed, 3)} were never recorded in the same trial. Their sum shows "
        "that they respond alike or in turn, not that they fire together."
    ]
