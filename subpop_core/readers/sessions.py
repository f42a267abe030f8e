"""Read sessions that were recorded apart, each by itself, and join them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..base.advice import Advice
from ..base.errors import InputError
from ..base.wording import counted, listed
from ..recording import Recording, label_positions, limits
from ..recording.asking import asked_of_each
from ..recording.assembly import stimulus_order
from ..recording.health.api import leave_out
from ..recording.pseudo_population import pseudo_population, unique_labels
from ..recording.question import Question
from ..recording.session_choice import for_each_session, repetition_choices
from ..recording.sessions import relabelled
from ..recording.window import Window, rounded_outward, spoken_window
from .options import ReadOptions
from .reading import NONE, Choice, Reading
from .sources import Aligned
from .spelling import one_spelling
from .trials.cutting import Paired, cut, labels_of


@dataclass(frozen=True)
class Sessions:
    """This holds the opened spikes and the reading of each session, by the session's name."""

    opened: Mapping[str, tuple[Paired, Reading]]

    @cached_property
    def neurons(self) -> dict[str, dict[str, str]]:
        """Return, for each session, a map from its neurons' own labels to their joined labels."""
        own = {name: labels_of(paired)[0] for name, (paired, _) in self.opened.items()}
        joined = unique_labels(own)
        return {name: dict(zip(own[name], joined[name], strict=True)) for name in own}

    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the neurons and the stimuli of all sessions, for the user to choose from."""
        stimuli = (label for paired, _ in self.opened.values() for label in labels_of(paired)[1])
        neurons = tuple(label for own in self.neurons.values() for label in own.values())
        return neurons, stimulus_order(stimuli)


def open_sessions(openers: Mapping[str, Callable[[Reading], Paired]], reading: Reading) -> Sessions:
    """Return the sessions, each opened with its own copy of the reading. Two or more are needed."""
    reading.choices["sessions"] = Choice(None)
    if len(openers) < 2:
        raise InputError(
            f"Found only one session, {listed(openers)}. Give a file or a folder for each, or a "
            "table with a column called session, or " + Advice("sessions", False)
        )
    blank = reading.fork(_for_one(reading.options))

    def opened(name: str) -> tuple[Paired, Reading]:
        own = blank.fork(blank.options)
        try:
            return openers[name](own), own
        finally:
            _adopt(own, reading)

    sessions = Sessions(
        for_each_session({name: partial(opened, name) for name in openers}, reading.notes)
    )
    limits.NEURONS.check(len(sessions.labels()[0]), "the sessions")
    reading.found = f"{counted(len(sessions.opened), 'session')}, recorded apart"
    return sessions


def cut_sessions(sessions: Sessions, reading: Reading) -> Recording:
    """Cut each session into trials, and return them joined as one pseudo-population."""
    options, (all_neurons, all_stimuli) = reading.options, sessions.labels()
    reading.choices |= {"neurons": Choice(None, all_neurons), "stimuli": Choice(None, all_stimuli)}
    reading.offer("repetitions")
    if options.zero or any(isinstance(paired, Aligned) for paired, _ in sessions.opened.values()):
        reading.offer("zero")
    neurons = {all_neurons[n] for n in label_positions(options.neurons, all_neurons, *_NEURON)}
    same = one_spelling(all_stimuli, "stimulus", reading)
    asked = (all_stimuli[s] for s in label_positions(options.stimuli, all_stimuli, *_STIMULUS))
    stimuli = {same.get(label, label) for label in asked}
    range_of_data = options.window or _range_of_data(sessions, reading)

    def one(name: str) -> Recording:
        (paired, opened), joined = sessions.opened[name], sessions.neurons[name]
        # With none of the wanted stimuli, it keeps its own, and the mismatch is reported.
        wanted = tuple(label for label in labels_of(paired)[1] if same.get(label, label) in stimuli)
        own = replace(
            _for_one(options),
            window=range_of_data if _states_no_window(paired) else options.window,
            neurons=tuple(label for label in joined if joined[label] in neurons),
            stimuli=(options.stimuli and wanted) or None,
        )
        recording = cut(paired, forked := opened.fork(own))
        reading.filters |= {k: v for k, v in forked.filters.items() if k not in reading.filters}
        spelled = tuple(same.get(label, label) for label in recording.stimuli)
        return relabelled(
            recording,
            neurons=tuple(joined[label] for label in recording.neurons),
            stimuli=spelled if len(set(spelled)) == len(spelled) else recording.stimuli,
        )

    chosen = [name for name, own in sessions.neurons.items() if neurons.intersection(own.values())]
    recordings = for_each_session({name: partial(one, name) for name in chosen}, reading.notes)
    if reading.later != Question():
        recordings = asked_of_each(recordings, reading.later, reading.notes)
    reading.keeps = repetition_choices(recordings)
    columns = [recording.trial_columns for recording in recordings.values()]
    if shared := tuple(name for name in columns[0] if all(name in own for own in columns)):
        reading.choices["match"] = Choice(NONE, shared)
    match = reading.choose_several("match", shared, NONE) if options.match else ()
    together = pseudo_population(recordings, options.repetitions, match=match)
    together = replace(together, notes=(*together.notes, *reading.notes))
    return leave_out(together, options.leave_out) if options.leave_out else together


_NEURON, _STIMULUS = ("neuron", "neurons"), ("stimulus", "stimuli")


def _for_one(options: ReadOptions) -> ReadOptions:
    """Return the options without those that apply only to the joined sessions."""
    return replace(options, sessions=None, repetitions=None, match=None, leave_out=None)


def _adopt(own: Reading, reading: Reading) -> None:
    """Copy one session's choices, filters and excerpts into the reading of all sessions.

    One form serves them all: it shows the first session's choices, and any question still open.
    """
    for option, choice in own.choices.items():
        if option != "events" and (option not in reading.choices or choice.value is None):
            reading.choices[option] = choice
    for name, values in own.filters.items():
        reading.filters[name] = list(dict.fromkeys([*reading.filters.get(name, ()), *values]))[:30]
    reading.excerpts = reading.excerpts or own.excerpts


def _states_no_window(paired: Paired) -> bool:
    return isinstance(paired, Aligned) and paired.spans is None


def _range_of_data(sessions: Sessions, reading: Reading) -> Window | None:
    """Return a window around all spikes of the cut sessions that state none, or None without any.

    The sessions share it, because a sparse neuron's own range would crop all the others.
    """
    parts = (paired for paired, _ in sessions.opened.values())
    times = [p.times[np.isfinite(p.times)] for p in parts if isinstance(p, Aligned) and not p.spans]
    if not (edges := [edge for own in times if len(own) for edge in (own.min(), own.max())]):
        return None
    zero = reading.options.zero or 0.0
    window = rounded_outward(float(min(edges)) - zero, float(max(edges)) - zero)
    reading.note(
        "No window was given, so the data's range is used, rounded outward: "
        f"{spoken_window(window)}."
    )
    return window
