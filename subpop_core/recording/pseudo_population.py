"""Join recordings that were made apart, as if their neurons had been recorded together."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.advice import Advice
from ..base.arrays import IntArray
from ..base.checks import check_count
from ..base.errors import InputError
from ..base.wording import counted, listed
from .assembly import Metadata
from .columns import unused
from .experiment import Experiment, Join, Subset
from .keeping import experiment_of
from .model import Recording, Session, session_of_trials
from .order import recorded_order
from .pseudo_trials import Pairing, free_to_match, pairing
from .session_choice import Sessions, common_stimuli, common_window, session_notes, with_enough
from .sessions import MEANINGLESS, whole_sessions
from .trials import STIMULUS, TrialTable
from .window import Window

_LONGEST_PREFIX = 16  # characters; longer labels crowd figures and sentences
_MOST_VALUES = 12  # of a trial column that is worth matching


def pseudo_population(
    recordings: Iterable[Recording] | Mapping[str, Recording],
    repetitions: int | None = None,
    seed: int = 0,
    *,
    match: Iterable[str] | str = (),
) -> Recording:
    """Join sessions by pairing their trials of the same stimulus at random.

    A session's neurons keep their trials together, no trial is used twice, and none is invented.
    The result has the stimuli and the window that all share, and each neuron's session in
    `metadata["session"]`. Its notes say what was left out, and what other `repetitions` would keep.

    Parameters
    ----------
    recordings : one a session. A dictionary names them; otherwise they count from 1. Where
        neurons of different sessions have the same label, the session's name goes before it.
    repetitions : so many trials of each stimulus; sessions with fewer are left out. With None
        all stay, and each stimulus has as many trials as in the session with the fewest.
    seed : fixes the pairing.
    match : trial columns that paired trials must agree in too, and that are therefore kept.
        Those that cost no trial are matched anyway.
    """
    check_count("seed", seed)
    if repetitions is not None:
        check_count("repetitions", repetitions, 1)
    sessions, notes = named_sessions(recordings), list[str]()
    labels = unique_labels({name: one.neurons for name, one in sessions.items()})
    _refuse_copies(sessions)
    sessions = with_enough(sessions, repetitions, notes)
    stimuli, window = common_stimuli(sessions, notes), common_window(sessions, notes)
    parts = [_of_stimuli(one, stimuli) for one in sessions.values()]
    wanted = _checked_columns(match, sessions)
    match = free_to_match(parts, wanted)
    rng = np.random.default_rng(seed)
    paired = pairing(parts, match, repetitions, rng)
    if unpaired := set(stimuli) - {condition[0] for condition in paired.conditions}:
        raise InputError(
            f"No trials of {listed(sorted(unpaired))} agree in {listed(match)} across all "
            "sessions. Match fewer columns.",
            "match",
        )
    own = tuple(
        _session(name, labels[name], one, paired.trials[k], k in paired.blocked, rng)
        for k, (name, one) in enumerate(zip(sessions, parts, strict=True))
    )
    observed = np.array([one.observed_window for one in parts])
    wide = _side_by_side(parts, own, paired, stimuli, (observed[:, 0].max(), observed[:, 1].min()))
    shown, *values = zip(*paired.conditions, strict=True)
    columns = dict(zip(match, values, strict=True))
    table = _shared_table(parts, wide.trial_labels, shown, columns)
    subjects = {one.subject for one in parts}
    return replace(
        wide if wide.window == window else wide.with_window(*window),
        notes=(
            *_pairing_notes(parts, paired, match),
            *_label_notes(own),
            *notes,
            *session_notes(sessions),
        ),
        metadata=_metadata(sessions),
        trial_columns=columns,
        sessions=own,
        credits=tuple(dict.fromkeys(credit for one in parts for credit in one.credits)),
        experiment=replace(
            Experiment.of_all(table, wide.neurons),
            subject=subjects.pop() if len(subjects) == 1 else "",
            join=Join(repetitions, seed, tuple(wanted), tuple(match)),
        ),
    )


def named_sessions(recordings: Iterable[Recording] | Mapping[str, Recording]) -> Sessions:
    """A pseudo-population among them counts as the sessions that it was made of."""
    if not isinstance(recordings, Iterable):
        recordings = [recordings]
    given = recordings.items() if isinstance(recordings, Mapping) else enumerate(recordings, 1)
    sessions: dict[str, Recording] = {}
    for key, one in given:
        if not isinstance(one, Recording):
            raise InputError(
                f"A pseudo-population is made of recordings; got a {type(one).__name__}. To read "
                "files as one, " + Advice("sessions", True),
                "recordings",
            )
        for name, part in (whole_sessions(one) or {str(key): one}).items():
            sessions[unused(name, sessions)] = part
    if not sessions:
        raise InputError("A pseudo-population needs recordings to join; got none.", "recordings")
    return sessions


def unique_labels(neurons: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """Each session's labels: as they are if none repeats, and else after its name or number."""
    if len({label for own in neurons.values() for label in own}) == sum(map(len, neurons.values())):
        return {name: tuple(own) for name, own in neurons.items()}
    taken: dict[str, str] = {}
    numbered = max(map(len, neurons)) > _LONGEST_PREFIX
    for number, (name, own) in enumerate(neurons.items(), 1):
        prefix = f"s{number}" if numbered else name
        for label in own:
            taken[unused(name if list(own) == ["1"] else f"{prefix}_{label}", taken)] = name
    fresh = iter(taken)
    return {name: tuple(next(fresh) for _ in own) for name, own in neurons.items()}


def _of_stimuli(session: Recording, stimuli: Sequence[str]) -> Recording:
    """Return the session's trials of these stimuli. Its experiment keeps all trials and spikes."""
    experiment = experiment_of(session)
    used = experiment.neuron_subset.used
    session = replace(session, experiment=replace(experiment, neuron_subset=Subset(used, used)))
    if len(session.stimuli) == len(stimuli):
        return session
    wanted = [session.stimuli.index(label) for label in stimuli]
    trials = np.flatnonzero(np.isin(session.trial_stimuli, wanted))
    rows = Subset(experiment.trials.used[trials], experiment.trials.eligible)
    experiment = replace(experiment, trials=rows, neuron_subset=Subset(used, used))
    return replace(session.select_trials(trials), experiment=experiment)


def _session(
    name: str,
    neurons: tuple[str, ...],
    part: Recording,
    trials: IntArray,
    blocked: bool,
    rng: np.random.Generator,
) -> Session:
    """Return the session that gives these of its trials. Its spare ones stay in its experiment."""
    assert part.experiment
    whole = part.experiment.trials
    experiment = replace(part.experiment, trials=Subset(whole.used[trials], whole.eligible))
    session = Session(name, neurons, part.trial_labels, _places(part, rng), blocked)
    return replace(session_of_trials(session, trials), experiment=experiment, notes=part.notes)


def _shared_table(
    parts: Sequence[Recording], labels: Sequence[str], stimuli: Sequence[str], columns: Metadata
) -> TrialTable:
    """Return the table of the pseudo-trials, with the names on which all sessions agree."""
    names, events = {one.stimulus_column for one in parts}, {one.alignment for one in parts}
    name = names.pop() if len(names) == 1 else STIMULUS
    first = parts[0].experiment
    return replace(
        TrialTable.of(labels, stimuli, {n: c for n, c in columns.items() if n != name}, name),
        previous=np.full(len(labels), -1),
        events={event: () for event in events if event and len(events) == 1},
        filters=tuple(f for f in parts[0].filters if all(f in one.filters for one in parts)),
        bins=first.table.bins if first and name != STIMULUS else 0,
        events_unknown=True,
    )


def _refuse_copies(sessions: Sessions) -> None:
    """A trial of one copy would help to decode itself in the other."""
    seen: dict[tuple[bytes, bytes], str] = {}
    for name, one in sessions.items():
        first = seen.setdefault((one.offsets.tobytes(), one.times[:1000].tobytes()), name)
        if first != name and one.n_spikes >= 10:
            raise InputError(
                f"The sessions {first} and {name} have the same spikes, so every trial would be "
                "used twice. Give that recording once."
            )


def _checked_columns(match: Iterable[str] | str, sessions: Sessions) -> list[str]:
    names = [match] if isinstance(match, str) else list(dict.fromkeys(match))
    for name in names:
        for session, one in sessions.items():
            if name not in one.trial_columns:
                raise InputError(
                    f"Session {session} has no trial column {name!r} to match. "
                    f"It has {listed(one.trial_columns, 24)}.",
                    "match",
                )
    return names


def _places(one: Recording, rng: np.random.Generator) -> tuple[int, ...]:
    # A simulation lists its trials by stimulus, but has no order.
    places = rng.permutation(one.n_trials) if one.truth else np.argsort(recorded_order(one))
    return tuple(places.tolist())


def _side_by_side(
    parts: Sequence[Recording],
    sessions: Sequence[Session],
    paired: Pairing,
    stimuli: tuple[str, ...],
    window: Window,
) -> Recording:
    times, counts = [], []
    for one, trials in zip(parts, paired.trials, strict=True):
        source = one if one.window == window else one.with_window(*window)
        own = source._gather((np.arange(one.n_neurons)[:, None] * one.n_trials + trials).ravel())
        times.append(own[0])
        counts.append(np.diff(own[1]))
    return Recording(
        neurons=tuple(label for session in sessions for label in session.neurons),
        stimuli=stimuli,
        trial_stimuli=np.array([stimuli.index(condition[0]) for condition in paired.conditions]),
        trial_labels=tuple(str(k + 1) for k in range(len(paired.conditions))),
        window=window,
        times=np.concatenate(times),
        offsets=np.concatenate([[0], *counts]).cumsum(),
    )


def _metadata(sessions: Sessions) -> Metadata:
    """A trial column with one value in each session, such as a depth, describes its neurons."""
    parts = sessions.values()
    facts = [
        {name: cells[:1] for name, cells in one.trial_columns.items() if len(set(cells)) == 1}
        for one in parts
    ]
    constant = [name for name in facts[0] if all(name in own for own in facts)]
    telling = [name for name in constant if len({own[name] for own in facts}) > 1]
    metadata: Metadata = {"session": tuple(n for n, one in sessions.items() for _ in one.neurons)}
    for name in dict.fromkeys([*(name for one in parts for name in one.metadata), *telling]):
        cells = [
            one.metadata.get(name) or own.get(name, (None,)) * one.n_neurons
            for one, own in zip(parts, facts, strict=True)
        ]
        metadata.setdefault(name, tuple(cell for own in cells for cell in own))
    if len({one.subject for one in parts}) > 1:
        subjects = tuple(one.subject or None for one in parts for _ in one.neurons)
        metadata.setdefault("subject", subjects)
    return metadata


def _label_notes(sessions: Sequence[Session]) -> list[str]:
    numbers = [(re.match(r"s\d+(?=_)", one.neurons[0]), one.name) for one in sessions]
    said = [f"{found[0]} is {name}" for found, name in numbers if found and found[0] != name]
    return [f"In the neurons' labels, {listed(said, 6)}."] if said else []


def _pairing_notes(parts: Sequence[Recording], paired: Pairing, match: Sequence[str]) -> list[str]:
    varying = dict.fromkeys(
        name for one in parts for name, cells in one.trial_columns.items() if len(set(cells)) > 1
    )
    alike = listed(["stimulus", *(name for name in match if name in varying)], 6)
    notes = [
        f"A pseudo-population of {counted(len(parts), 'session')}: trials with the same {alike} "
        f"were paired at random{', block by block' * bool(paired.blocked)}. {MEANINGLESS}."
    ]
    total = sum(one.n_trials for one in parts)
    if spare := total - paired.trials.size:
        notes.append(f"{spare:,} of the sessions' {total:,} trials are spare, and were left out.")
    shared = [
        name
        for name in varying
        if all(0 < len(set(one.trial_columns.get(name, ()))) <= _MOST_VALUES for one in parts)
    ]
    if lost := [name for name in shared if name not in match]:
        notes.append(
            f"Paired trials differ in {listed(lost, 6)}. To pair by such a column and keep it, "
            + Advice("match", blank="COLUMN")
        )
    return notes
