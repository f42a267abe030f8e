"""The last step for every format: choose neurons and stimuli, settle the window, assemble."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice, Message
from ...base.arrays import BoolArray
from ...base.errors import InputError
from ...base.wording import counted, listed, named_neurons
from ...recording import Metadata, Recording, label_positions
from ...recording.assembly import LooseSpikes, stimulus_order, unit_hint
from ...recording.columns import Column
from ...recording.health.api import leave_out
from ...recording.model import assemble
from ...recording.window import Window, filled_part, rounded_outward, spoken_window
from ..plausibility import check_plausible
from ..reading import Choice, Reading
from ..sources import Aligned, Continuous, Trials, kept
from .alignment import aligned
from .conditions import check_all_applied, satisfying
from .coverage import covered

Paired = tuple[Continuous, Trials] | Aligned

_LONG_TRIAL = 100.0  # seconds
_ALWAYS_APPLY = ("window", "where", "insist", "leave_out")


def cut(paired: Paired, reading: Reading) -> Recording:
    if isinstance(paired, Aligned):
        neurons, trials = _wanted(paired.neurons, paired.metadata, paired.trial_stimuli, reading)
        spikes, window = _observed(paired.keeping(neurons, trials), reading)
        _check_unit(spikes, window, reading)
        _note_empty_ends(spikes, window, reading)
        loose: LooseSpikes = spikes
    else:
        continuous, all_trials = paired
        neurons, trials = _wanted(
            continuous.neurons, continuous.metadata, all_trials.stimuli, reading
        )
        loose, window = aligned(continuous.keeping(neurons), all_trials.keeping(trials), reading)
    for labels in (loose.neurons, loose.trial_stimuli):
        _note_lookalikes(labels, reading)
    for option in reading.options.given().keys() - {*reading.choices, *_ALWAYS_APPLY}:
        reading.note(
            Message(
                Advice(option, bare=True, then=" does not apply to these files, and was ignored.")
            )
        )
    recording = assemble(replace(loose, notes=reading.notes), window)
    recording = replace(
        recording,
        notes=(*check_plausible(loose, recording, reading), *recording.notes),
        credits=reading.credits,
    )
    return leave_out(recording, what) if (what := reading.options.leave_out) else recording


def labels_of(paired: Paired) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The neurons and the stimuli that there are to choose from."""
    if isinstance(paired, Aligned):
        return tuple(paired.neurons), stimulus_order(paired.trial_stimuli)
    return tuple(paired[0].neurons), stimulus_order(paired[1].stimuli)


def _wanted(
    neurons: Sequence[str], metadata: Metadata, trial_stimuli: Sequence[str], reading: Reading
) -> tuple[BoolArray, BoolArray]:
    options, stimuli = reading.options, stimulus_order(trial_stimuli)
    reading.choices["neurons"] = Choice(None, tuple(neurons))
    reading.choices["stimuli"] = Choice(None, stimuli)
    columns = {name: Column.of(values) for name, values in metadata.items()}
    filtered = satisfying(columns, len(neurons), "neuron", reading)
    check_all_applied(reading)
    chosen = np.zeros(len(neurons), dtype=bool)
    chosen[label_positions(options.neurons, tuple(neurons), "neuron", "neurons")] = True
    if not chosen.all():
        reading.note(f"Left out by choice: {named_neurons(kept(neurons, ~chosen))}.")
    if not (chosen & filtered).any():
        raise InputError("None of the chosen neurons passes the filter. Loosen it.", "where")
    wanted = {
        stimuli[index] for index in label_positions(options.stimuli, stimuli, "stimulus", "stimuli")
    }
    trials = np.array([stimulus in wanted for stimulus in trial_stimuli])
    if others := [stimulus for stimulus in stimuli if stimulus not in wanted]:
        count = counted(int((~trials).sum()), "trial")
        reading.note(f"Left out by choice: {count} of {listed(others)}.")
    return chosen & filtered, trials


def _note_lookalikes(labels: Sequence[str], reading: Reading) -> None:
    """Labels are kept as typed, but Tone beside tone is more often a slip than a design."""
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        spellings.setdefault(plain, []).append(repr(label))
    if alike := [" and ".join(group) for group in spellings.values() if len(group) > 1]:
        reading.note(f"Kept apart, though they look alike: {'; '.join(alike[:5])}.")


def _observed(spikes: Aligned, reading: Reading) -> tuple[Aligned, Window | None]:
    window = reading.options.window
    if spikes.spans is None:
        return spikes, window
    if window is None:
        seen = spikes.spans[0] < spikes.spans[1]
        start = float(spikes.spans[0].max(where=seen, initial=-np.inf))
        stop = float(spikes.spans[1].min(where=seen, initial=np.inf))
        if not np.isfinite(stop - start):
            times = spikes.times[np.isfinite(spikes.times)]
            first, last = rounded_outward(times.min(initial=0.0), times.max(initial=0.0))
            start, stop = (
                (start if np.isfinite(start) else first),
                (stop if np.isfinite(stop) else last),
            )
        if start >= stop:
            raise InputError(
                f"The trials of {spikes.source} share no time. "
                + Advice("window", blank="START STOP")
            )
        window = (start, stop)
        reading.note(
            f"No window was given, so it is what every trial covers: {spoken_window(window)}."
        )
    trials = (spikes.trial_stimuli, spikes.labels())
    cover = covered(spikes.spans, window, spikes.neurons, trials, reading)
    finite = np.isfinite(cover.observed)
    observed = cover.observed if finite.all() else cover.window if finite.any() else None
    return replace(spikes.keeping(cover.neurons, cover.trials), observed=observed), cover.window


def _note_empty_ends(spikes: Aligned, window: Window | None, reading: Reading) -> None:
    if window is None or spikes.spans is not None:
        return
    if (filled := filled_part(spikes.times[np.isfinite(spikes.times)], window)) != window:
        reading.note(
            f"There are spikes only from {spoken_window(filled)}, as if the trials were cut to "
            "that. The rest of the window counts as silent. If it was not recorded, "
            + Advice("window", filled)
        )


def _check_unit(spikes: Aligned, window: Window | None, reading: Reading) -> None:
    """Milliseconds taken for seconds must not pass because a stray spike is inside the window."""
    if reading.options.time_unit or "time_unit" not in reading.choices:
        return
    if spikes.spans and np.isfinite(spikes.spans[1]).any():
        return
    times = spikes.times[np.isfinite(spikes.times)]
    if not len(times) or times.max() < _LONG_TRIAL:
        return
    if window is None:
        reading.note(
            f"Trials of {times.max():,.0f} s are long. If the times are milliseconds, "
            + Advice("time_unit", "ms")
        )
        return
    inside = np.count_nonzero((times >= window[0]) & (times <= window[1]))
    fills_window = np.ptp(times) / 1e3 > 0.2 * (window[1] - window[0])
    if 0 < inside < 0.02 * len(times) and fills_window and (hint := unit_hint(times, window)):
        raise InputError(
            f"Only {inside:,} of {counted(len(times), 'spike')} fall inside the window "
            f"{spoken_window(window)}: times in {spikes.source} run from {times.min():g} to "
            f"{times.max():g}." + hint + " If they are seconds, " + Advice("time_unit", "s")
        )
