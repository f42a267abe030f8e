"""Spike trains of neurons × trials in one window."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import FloatArray, IntArray
from ..base.errors import InputError
from ..base.wording import counted, listed
from .assembly import LooseSpikes, Metadata, cleaned, loose_trains, stimulus_order
from .columns import label_of
from .experiment import Experiment
from .question import Grouping, Question
from .trials import STIMULUS, checked_columns
from .window import Window, checked_window, spoken_window


@dataclass(frozen=True)
class GroundTruth:
    """What a simulation built in.

    `roles` has one entry per neuron: "collective", "individual", "labeled-line", "rate" or
    "non-coding". `groups` are the sets that carry a summed-population code: each collective, and
    each individual coder alone. `lines` are the parts of a mixed code: each collective, and every
    other coding neuron alone.
    """

    roles: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...] = ()
    lines: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class Session:
    """Neurons of a pseudo-population that were recorded together.

    For each pseudo-trial, `trial_labels` names the session's own trial in it, and `places` gives
    that trial's position in the order of recording. A `blocked` one was paired block by block.
    Its `experiment` and `notes` let it be asked another question, and be paired anew for that.
    """

    name: str
    neurons: tuple[str, ...]
    trial_labels: tuple[str, ...] = field(repr=False)
    places: tuple[int, ...] = field(repr=False)
    blocked: bool = False
    experiment: Experiment | None = field(default=None, repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)


def session_of_trials(session: Session, trials: IntArray, keep_unused: bool = True) -> Session:
    labels, places = (
        tuple(own[t] for t in trials.tolist()) for own in (session.trial_labels, session.places)
    )
    experiment = session.experiment and session.experiment.taking(None, trials, keep_unused)
    return replace(session, trial_labels=labels, places=places, experiment=experiment)


def _session_of_neurons(session: Session, wanted: set[str]) -> Session:
    own = np.flatnonzero([label in wanted for label in session.neurons])
    experiment = session.experiment and session.experiment.taking(own, None)
    return replace(session, neurons=tuple(session.neurons[n] for n in own), experiment=experiment)


@dataclass(frozen=True)
class Credit:
    """A published data set, such as "DANDI:000006". What it does not state is empty."""

    name: str
    version: str
    licence: str = ""
    citation: str = ""


def spoken_credit(credit: Credit) -> str:
    draft = ", which may still change" * (credit.version == "draft")
    licence = f"the licence {credit.licence}" if credit.licence else "no stated licence"
    cite = f" Cite them as: {credit.citation.rstrip('.')}." if credit.citation else ""
    return (
        f"The data are from {credit.name}, version {credit.version}{draft}, under {licence}.{cite}"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Spike trains of neurons × trials in one window. Immutable.

    Make one with `read`, `simulate` or `Recording.from_trains`.

    Attributes
    ----------
    neurons, stimuli : the labels, each once.
    trial_stimuli : (trials,) index into `stimuli`. Trials keep the input's order.
    trial_labels : (trials,) names, unique within a stimulus.
    window : start and stop, in seconds from the alignment.
    times, offsets : all trains end to end, neuron by neuron and then trial by trial. Train `k` is
        `times[offsets[k]:offsets[k + 1]]`: ascending, without repeats, inside the window.
    notes : what was dropped, merged or assumed on the way in.
    metadata : columns with one value per neuron, such as depth or quality.
    truth : what a simulation built in; None for real data.
    surround : the same trains in a wider window, where the source had spikes there.
    trial_columns : the source's other columns with one value per trial, such as the response.
    sessions : in a pseudo-population, which neurons and trials each session gave; else empty.
    credits : the published data sets that it was read from, with their licences and citations.
    experiment : what is kept of the source for `with_stimulus`, `where` and `aligned_to`. Its
        contents are not part of the public interface.
    """

    neurons: tuple[str, ...]
    stimuli: tuple[str, ...]
    trial_stimuli: IntArray
    trial_labels: tuple[str, ...]
    window: Window
    times: FloatArray
    offsets: IntArray
    notes: tuple[str, ...] = ()
    metadata: Metadata = field(default_factory=dict)
    truth: GroundTruth | None = None
    surround: Recording | None = None
    trial_columns: Metadata = field(default_factory=dict)
    sessions: tuple[Session, ...] = ()
    credits: tuple[Credit, ...] = ()
    experiment: Experiment | None = None
    # `replace` hands this on, and so shows when it has been given other spikes.
    _earlier_times: InitVar[FloatArray | None] = None

    def __post_init__(self, _earlier_times: FloatArray | None) -> None:
        kept = self.times is _earlier_times or _earlier_times is None
        if not (kept or np.array_equal(self.times, _earlier_times)):  # type: ignore[arg-type]
            self._forget_source_spikes()
        for name, dtype in (("trial_stimuli", np.int64), ("times", float), ("offsets", np.int64)):
            array = np.ascontiguousarray(getattr(self, name), dtype=dtype).view()
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "_earlier_times", self.times)
        object.__setattr__(self, "window", checked_window(self.window))
        self._check_labels()
        self._check_trains()
        if self.experiment and self.experiment.shape != (self.n_neurons, self.n_trials):
            object.__setattr__(self, "experiment", None)  # `replace` has made it another recording

    @classmethod
    def from_trains(
        cls,
        trains: Iterable[Iterable[ArrayLike]],
        stimuli: Iterable[object],
        *,
        window: Sequence[float] | None = None,
        neurons: Iterable[object] | None = None,
        trial_columns: Mapping[str, Iterable[object]] | None = None,
        metadata: Mapping[str, Iterable[object]] | None = None,
    ) -> Recording:
        """Build a recording from `trains[neuron][trial]`, in seconds, and one stimulus a trial.

        Trains are sorted; repeated, non-finite and out-of-window times are dropped and noted.
        Without a window, the data's range is taken, rounded outward.

        Parameters
        ----------
        trial_columns : further values of each trial, such as {"choice": [...]}. A column of
            times, in the trains' own seconds, can be an event for `aligned_to`.
        metadata : values of each neuron, such as {"area": [...]}.
        """
        from .keeping import with_source

        spikes = loose_trains(trains, stimuli, neurons)
        spikes = replace(
            spikes,
            trial_columns=checked_columns(trial_columns, len(spikes.trial_stimuli), "trial"),
            metadata=checked_columns(metadata, len(spikes.neurons), "neuron"),
        )
        return with_source(assemble(spikes, window), spikes, window is not None)

    @property
    def stimulus_column(self) -> str:
        """The column that names the stimulus; "stimulus" where the source names none."""
        return self.experiment.table.stimulus_column if self.experiment else STIMULUS

    @property
    def alignment(self) -> str:
        """The event at time zero; empty where the source names none."""
        return self.experiment.table.alignment_name if self.experiment else ""

    @property
    def filters(self) -> tuple[str, ...]:
        """The conditions by which its trials and neurons were chosen, as `where` takes them."""
        return self.experiment.table.filters if self.experiment else ()

    @property
    def event_times(self) -> dict[str, FloatArray]:
        """For each event, (trials,) its seconds from time zero; NaN where a trial lacks it.

        In a pseudo-population, each is the mean over the sessions' trials.
        """
        parts = [one.experiment for one in self.sessions] or [self.experiment]
        times = [one.event_times() if one else {} for one in parts]
        shared = [name for name in times[0] if all(name in own for own in times)]
        return {name: np.mean([own[name] for own in times], axis=0) for name in shared}

    @property
    def session(self) -> str:
        """The name of its session, where the source has one; else empty."""
        return self.experiment.session if self.experiment else ""

    @property
    def subject(self) -> str:
        """The name of the animal, where the source has one; else empty."""
        return self.experiment.subject if self.experiment else ""

    @property
    def n_neurons(self) -> int:
        return len(self.neurons)

    @property
    def n_trials(self) -> int:
        return len(self.trial_stimuli)

    @property
    def n_spikes(self) -> int:
        return len(self.times)

    @property
    def duration(self) -> float:
        """Length of the window in seconds."""
        return self.window[1] - self.window[0]

    @property
    def repetitions(self) -> IntArray:
        """(stimuli,) number of trials of each stimulus."""
        return np.bincount(self.trial_stimuli, minlength=len(self.stimuli))

    @property
    def spike_counts(self) -> IntArray:
        """(neurons, trials) number of spikes in each train."""
        return np.diff(self.offsets).reshape(self.n_neurons, self.n_trials)

    @property
    def observed_window(self) -> Window:
        """The widest window that `with_window` can give."""
        return (self.surround or self).window

    def train(self, neuron: str, trial: int) -> FloatArray:
        """Spike times of the neuron with this label in the trial at this position, from 0."""
        return self.pooled_train([neuron], trial)

    def pooled_train(self, neurons: Iterable[str], trial: int) -> FloatArray:
        """The union of these neurons' spikes in one trial."""
        if not 0 <= trial < self.n_trials:
            raise InputError(f"Trial must be from 0 to {self.n_trials - 1}; got {trial}.", "trial")
        trains = self.neuron_indices(neurons) * self.n_trials + trial
        return np.unique(self._gather(trains)[0])

    def neuron_indices(self, neurons: Iterable[str] | None) -> IntArray:
        """Ascending positions of these labels; of every neuron for None."""
        return label_positions(neurons, self.neurons, "neuron", "neurons")

    def select(
        self, neurons: Iterable[str] | None = None, stimuli: Iterable[str] | None = None
    ) -> Recording:
        """A recording of only these neurons and stimuli, in their present order."""
        wanted = label_positions(stimuli, self.stimuli, "stimulus", "stimuli")
        trials = np.flatnonzero(np.isin(self.trial_stimuli, wanted))
        chosen = self._take(self.neuron_indices(neurons), trials)
        if not chosen.experiment or len(wanted) == len(self.stimuli):
            return chosen
        assert self.experiment
        experiment = chosen.experiment.with_like_trials(self.experiment.trials.eligible)
        return replace(chosen, experiment=experiment.noting_stimuli(chosen.stimuli))

    def select_trials(self, trials: ArrayLike) -> Recording:
        """A recording of the trials at these positions, in the order given."""
        return self._take(self.neuron_indices(None), np.arange(self.n_trials)[np.asarray(trials)])

    def with_window(self, start: float, stop: float) -> Recording:
        """The same trials in another window, which must lie inside `observed_window`."""
        start, stop = checked_window((start, stop))
        source = self.surround or self
        if start < source.window[0] or stop > source.window[1]:
            raise InputError(
                f"The window {spoken_window((start, stop))} reaches outside the spikes kept with "
                f"this recording, {spoken_window(source.window)}. Read the source again with it.",
                "window",
            )
        inside = (source.times >= start) & (source.times <= stop)
        offsets = np.concatenate([[0], np.cumsum(inside)])[source.offsets]
        window = (start, stop)
        times = source.times[inside]
        return replace(
            self, window=window, times=times, offsets=offsets, surround=source, _earlier_times=None
        )

    def with_stimulus(self, column: str, bins: int | None = None) -> Recording:
        """The same trials, labelled by another column. The old stimulus stays a trial column.

        Trials without a value are dropped, with a note.

        Parameters
        ----------
        column : its name. "A+B" combines two, and "previous:A" is A in the trial before.
        bins : splits a column of numbers into so many ranges of about equally many trials. The
            ranges then stay as they are, so filter first.
        """
        return self._asked(Question(stimulus=_name(column, "column"), bins=bins))

    def with_column(
        self, name: str, values: Iterable[object] | Mapping[str, object], of: str | None = None
    ) -> Recording:
        """The same recording with a further trial column.

        Parameters
        ----------
        values : one for each trial, with None or NaN for none. With `of`, a dictionary that gives
            the new value for each value of that column, as in {"lick left_correct": "left"}.
        of : the column whose values are grouped, or several, as in "type+response".
        """
        from .asking import with_values

        if (of is None) == isinstance(values, Mapping):
            raise InputError(
                "Give one value for each trial, or a dictionary of groups together with `of`, the "
                "column whose values it groups.",
                "values",
            )
        if of is None or not isinstance(values, Mapping):
            return with_values(self, name, values)
        groups = tuple((label_of(old), label_of(new)) for old, new in values.items())
        return self._asked(Question(groupings=(Grouping(name, _name(of, "of"), groups),)))

    def where(self, *conditions: str) -> Recording:
        """The trials or neurons that meet all conditions, as "response=correct" or "depth<900".

        Several `=` on one column mean "or".
        """
        return self._asked(Question(where=tuple(_name(one, "where") for one in conditions)))

    def aligned_to(self, event: str, window: Sequence[float] | None = None) -> Recording:
        """The same trials with time zero at another of the `event_times`.

        Trials without that event are dropped, with a note. "A+B" adds the column B to the event A.
        The window is in seconds from the event, and by default has the edges of the present one.
        """
        edges = None if window is None else checked_window(window)
        return self._asked(Question(align=_name(event, "event"), window=edges))

    def checksum(self) -> str:
        """SHA-256 of everything that an analysis depends on: labels, window and spikes."""
        digest = hashlib.sha256(json.dumps([self.neurons, self.stimuli, self.window]).encode())
        for array in (self.trial_stimuli, self.offsets, self.times + 0.0):
            digest.update(array.astype(array.dtype.newbyteorder("<"), copy=False).data)
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"<Recording: {self.summary()}>"

    def summary(self) -> str:
        """The sizes and the window, in one line."""
        return (
            f"{counted(self.n_neurons, 'neuron')}, {counted(len(self.stimuli), 'stimulus')}, "
            f"{counted(self.n_trials, 'trial')}, {counted(self.n_spikes, 'spike')}, "
            f"{spoken_window(self.window)}"
        )

    def _asked(self, question: Question) -> Recording:
        from .asking import asked

        return asked(self, question)

    def _forget_source_spikes(self) -> None:
        def without(experiment: Experiment | None) -> Experiment | None:
            return experiment and replace(experiment, spikes=None)

        sessions = (replace(one, experiment=without(one.experiment)) for one in self.sessions)
        object.__setattr__(self, "sessions", tuple(sessions))
        object.__setattr__(self, "experiment", without(self.experiment))

    def _gather(self, trains: IntArray) -> tuple[FloatArray, IntArray]:
        """Times and offsets of the trains with these flat indices."""
        starts = self.offsets[trains]
        counts = self.offsets[trains + 1] - starts
        offsets = np.concatenate([[0], np.cumsum(counts)])
        spikes = np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])
        return self.times[spikes], offsets

    def _take(self, neurons: IntArray, trials: IntArray, keep_unused: bool = False) -> Recording:
        """With `keep_unused`, trials that only another question would use stay on offer to it."""
        times, offsets = self._gather((neurons[:, None] * self.n_trials + trials).ravel())
        stimuli, trial_stimuli = np.unique(self.trial_stimuli[trials], return_inverse=True)
        labels = tuple(self.neurons[n] for n in neurons)
        truth = self.truth and GroundTruth(
            roles=tuple(self.truth.roles[n] for n in neurons),
            groups=tuple(group for group in self.truth.groups if set(group) <= set(labels)),
            lines=tuple(
                kept for line in self.truth.lines if (kept := tuple(n for n in line if n in labels))
            ),
        )
        wanted = set(labels)
        sessions = [
            _session_of_neurons(session_of_trials(session, trials, keep_unused), wanted)
            for session in self.sessions
            if not wanted.isdisjoint(session.neurons)
        ]
        return Recording(
            neurons=labels,
            stimuli=tuple(self.stimuli[s] for s in stimuli),
            trial_stimuli=trial_stimuli,
            trial_labels=tuple(self.trial_labels[t] for t in trials),
            window=self.window,
            times=times,
            offsets=offsets,
            notes=self.notes,
            metadata={k: tuple(column[n] for n in neurons) for k, column in self.metadata.items()},
            truth=truth,
            surround=self.surround and self.surround._take(neurons, trials),
            trial_columns={k: tuple(v[t] for t in trials) for k, v in self.trial_columns.items()},
            sessions=tuple(sessions),
            credits=self.credits,
            experiment=self.experiment and self.experiment.taking(neurons, trials, keep_unused),
        )

    def _check_labels(self) -> None:
        if not self.neurons or not self.n_trials:
            raise InputError("A recording needs at least one neuron and one trial.")
        for noun, labels in (("Neuron", self.neurons), ("Stimulus", self.stimuli)):
            if repeated := [label for label, count in Counter(labels).items() if count > 1]:
                raise InputError(f"{noun} labels must differ; repeated: {listed(repeated)}.")
        if not np.array_equal(np.unique(self.trial_stimuli), np.arange(len(self.stimuli))):
            raise InputError("Every trial needs a stimulus, and every stimulus a trial.")
        if len(self.trial_labels) != self.n_trials:
            raise InputError("Every trial needs one label.")
        if any(len(column) != self.n_neurons for column in self.metadata.values()):
            raise InputError("Every metadata column needs one value per neuron.")
        if any(len(column) != self.n_trials for column in self.trial_columns.values()):
            raise InputError("Every trial column needs one value per trial.")

    def _check_trains(self) -> None:
        """The kernels index without bounds checks, so they rely on all of this."""
        times, offsets = self.times, self.offsets
        if (
            times.ndim != 1
            or offsets.shape != (self.n_neurons * self.n_trials + 1,)
            or (offsets[0], offsets[-1]) != (0, len(times))
            or (np.diff(offsets) < 0).any()
        ):
            raise InputError("The offsets must divide the times into neurons × trials trains.")
        in_order = np.ones(len(times) + 1, dtype=bool)
        in_order[1:-1] = times[1:] > times[:-1]
        in_order[offsets] = True
        if not (in_order.all() and ((times >= self.window[0]) & (times <= self.window[1])).all()):
            raise InputError(
                "Trains must be ascending, free of repeats and inside the window. "
                "Recording.from_trains cleans them for you."
            )


def _name(value: object, option: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"Give `{option}` as text; got {value!r}.", option)
    return value


def assemble(spikes: LooseSpikes, window: Sequence[float] | None) -> Recording:
    """The recording of these spikes in this window, or in their own range."""
    trains = cleaned(spikes, window)
    stimuli = {label: index for index, label in enumerate(stimulus_order(spikes.trial_stimuli))}
    wide = Recording(
        neurons=tuple(spikes.neurons),
        stimuli=tuple(stimuli),
        trial_stimuli=np.array([stimuli[label] for label in spikes.trial_stimuli], dtype=np.int64),
        trial_labels=tuple(spikes.labels()),
        window=trains.surround,
        times=trains.times,
        offsets=trains.offsets,
    )
    recording = wide if wide.window == trains.window else wide.with_window(*trains.window)
    return replace(
        recording, notes=trains.notes, metadata=spikes.metadata, trial_columns=spikes.trial_columns
    )


def label_positions(
    wanted: Iterable[object] | None, labels: tuple[str, ...], noun: str, option: str
) -> IntArray:
    if wanted is None:
        return np.arange(len(labels))
    names = [wanted] if isinstance(wanted, str) else [str(name) for name in wanted]
    position = {label: index for index, label in enumerate(labels)}
    if unknown := [repr(name) for name in names if name not in position]:
        raise InputError(
            f"There is no {noun} {listed(unknown)}. The {option} are {listed(labels, 30)}.",
            option,
            labels,
        )
    return np.unique(np.array([position[name] for name in names], dtype=np.int64))
