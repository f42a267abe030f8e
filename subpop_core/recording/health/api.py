"""Check a recording's health, and leave out what is flagged or chosen."""

from collections.abc import Iterable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ...base.advice import split_at_commas
from ...base.errors import InputError
from ...base.wording import counted, named_neurons
from ..leaving_out import FLAGGED, TrialNames, named_by, neuron_item
from ..model import Recording
from ..sessions import apart
from .by_session import in_pseudo_population
from .duplicates import duplicates
from .findings import HealthFinding
from .neurons import changing_neurons
from .trials import gaps, outliers

# A recording never changes, and several parts of a page or a run ask for its health.
_known: WeakKeyDictionary[Recording, tuple[HealthFinding, ...]] = WeakKeyDictionary()


def health(recording: Recording) -> tuple[HealthFinding, ...]:
    """Look for gaps, outlying trials, duplicated units, and neurons that come, go or drift.

    Nothing is changed: see `leave_out`.
    """
    if recording not in _known:
        _known[recording] = _checked(recording)
    return _known[recording]


def _checked(recording: Recording) -> tuple[HealthFinding, ...]:
    if not recording.sessions:
        return tuple(_findings(recording, 1))
    return tuple(
        finding
        for session, own in zip(recording.sessions, apart(recording), strict=True)
        for finding in in_pseudo_population(
            _findings(own, len(recording.sessions)), session, recording
        )
    )


def _findings(recording: Recording, sessions: int) -> list[HealthFinding]:
    """So many `sessions` share the chance of a false alarm."""
    names = TrialNames(recording)

    def sound_trials() -> np.ndarray:
        return names.order[~np.isin(names.order, [t for found in findings for t in found.trials])]

    findings = gaps(recording, names)
    findings += outliers(recording, sound_trials(), names, sessions)
    findings += changing_neurons(recording, sound_trials(), names, sessions)
    return findings + duplicates(recording)


def leave_out(recording: Recording, what: str | Iterable[object] = FLAGGED) -> Recording:
    """A recording without some trials or neurons, and with a note that says which.

    Parameters
    ----------
    what : one or more of "flagged", for all that `health` finds; "neuron=7"; a trial's label, as
        "12", or with its stimulus where labels repeat, as "tone:12"; and a stretch of trials in
        their recorded order, as "12..20" or "tone:12..light:3".
    """
    if isinstance(what, str) or not isinstance(what, Iterable):
        what = split_at_commas(str(what))
    items = [str(item) for item in what]
    if FLAGGED in items:
        items = [item for item in items if item != FLAGGED]
        items += remedies(recording, health(recording))
    neurons, trials = named_by(recording, items)
    if neurons.all() or trials.all():
        noun = "neuron" if neurons.all() else "trial"
        raise InputError(f"That would leave out every {noun}. Keep at least one.", "leave_out")
    parts = []
    if trials.any():
        parts.append(TrialNames(recording).spoken(np.flatnonzero(trials)))
    if neurons.any():
        parts.append(named_neurons([recording.neurons[n] for n in np.flatnonzero(neurons)]))
    kept = recording._take(np.flatnonzero(~neurons), np.flatnonzero(~trials), keep_unused=True)
    left = f"{counted(kept.n_neurons, 'neuron')} and {counted(kept.n_trials, 'trial')}"
    note = f"Left out by choice: {'; '.join(parts) or 'nothing'}. That leaves {left}."
    return replace(kept, notes=(*recording.notes, note))


def remedies(recording: Recording, findings: Iterable[HealthFinding]) -> tuple[str, ...]:
    """What "flagged" stands for. If every neuron is flagged, they stay: nothing would be left."""
    neurons, trials = named_by(recording, [item for found in findings for item in found.leave_out])
    labels = [] if neurons.all() else [recording.neurons[n] for n in np.flatnonzero(neurons)]
    return (*TrialNames(recording).items(np.flatnonzero(trials)), *map(neuron_item, labels))
