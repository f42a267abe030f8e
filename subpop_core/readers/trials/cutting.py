"""The last step for every format: choose neurons and stimuli, settle the window, and cut."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice, Message
from ...base.arrays import BoolArray, IntArray
from ...base.errors import InputError
from ...base.wording import counted, listed, named_neurons
from ...recording import Metadata, Recording, cutting, label_positions, limits
from ...recording.asking import asked, with_later_zero
from ...recording.assembly import LooseSpikes, stimulus_order, unit_hint
from ...recording.columns import Column, kept, label_of
from ...recording.coverage import Remarks
from ...recording.experiment import Experiment, Subset
from ...recording.health.api import leave_out
from ...recording.keeping import lightened
from ...recording.kept_spikes import CutSpikes
from ...recording.question import Question
from ...recording.trials import TrialTable, previous_rows
from ...recording.window import Window, spoken_window
from .. import names
from ..plausibility import check_plausible
from ..reading import Choice, Reading
from ..sources import Aligned, Continuous, Stored, Trials
from .alignment import check_unit, default_window, on_one_clock, why_nothing_is_inside
from .conditions import check_all_applied, offer_filters, satisfying
from .table import with_events

Paired = tuple[Continuous, Trials] | Aligned | Stored

_LONG_TRIAL = 100.0  # seconds
_ALWAYS_APPLY = ("window", "where", "insist", "leave_out")


def cut(paired: Paired, reading: Reading) -> Recording:
    """Return the recording of an opened source under the options of `reading`."""
    if isinstance(paired, Aligned) or reading.options.zero is not None:
        reading.offer("zero")
    recording = _cut_again(paired, reading) if isinstance(paired, Stored) else _cut(paired, reading)
    return leave_out(recording, what) if (what := reading.options.leave_out) else recording


def labels_of(paired: Paired) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the neurons and the stimuli that there are to choose from."""
    if isinstance(paired, Stored):
        return paired.recording.neurons, paired.recording.stimuli
    neurons = paired.neurons if isinstance(paired, Aligned) else paired[0].neurons
    table, rows = _trials_in(paired)
    return tuple(neurons), stimulus_order(str(table.stimuli[row]) for row in _usable(table, rows))


def _cut(paired: tuple[Continuous, Trials] | Aligned, reading: Reading) -> Recording:
    source, options = paired if isinstance(paired, Aligned) else paired[0], reading.options
    table, rows = _trials_in(paired)
    neurons = _wanted_neurons(source.neurons, source.metadata, reading)
    stimuli = _wanted_stimuli([str(table.stimuli[row]) for row in _usable(table, rows)], reading)
    if stimuli:
        rows = rows[[table.stimuli[row] in stimuli for row in rows]]
    window, usable = options.window, _usable(table, rows)
    if isinstance(paired, Aligned):
        table, spikes = _as_cut(paired, table)
        positions = np.flatnonzero(neurons)
        experiment = Experiment.of_all(table, source.neurons)
        experiment = replace(experiment, neuron_subset=Subset(positions, positions), spikes=spikes)
    else:
        source = paired[0].keeping(neurons)
        if source.saved_window:  # its clock is made up
            table = replace(table, previous=previous_rows(table.labels, table.stimuli))
        limits.check_counts(len(source.neurons), len(usable), source.source)
        clock = on_one_clock(
            source, None if table.bounds is None else table.bounds[:, usable], reading
        )
        onsets, room = table.seconds(table.alignment)[usable], paired[1].room[usable]
        window = window or source.saved_window
        window = window or default_window(
            onsets, room, table.bounds is not None, clock.extent, reading
        )
        if clock.extent:
            check_unit(source, onsets, clock.extent, reading)
        experiment = replace(Experiment.of_all(table, source.neurons), spikes=clock)
    experiment = replace(
        experiment,
        table=replace(
            with_later_zero(table, options.zero) if options.zero else table, filters=options.where
        ),
        trials=Subset(rows, rows),
        metadata=source.metadata,
        session=reading.session or _only_value("session", table.columns | source.metadata),
        subject=reading.subject or _only_value("subject", table.columns | source.metadata),
        unobserved=options.unobserved,
    )
    experiment = experiment.noting_stimuli(stimuli) if stimuli else experiment
    lasting = [note for note in reading.notes if note not in reading.notes_of_question]
    remarks = Remarks(source.source, reading.notes, lasting, options.unobserved)
    try:
        found = cutting.cut(experiment, window, remarks)
    except cutting.NothingInside as error:
        assert isinstance(source, Continuous) and window
        raise InputError(why_nothing_is_inside(source, onsets, window), error.field) from None
    finally:
        if remarks.had_gaps:
            reading.offer("unobserved")
    if isinstance(source, Aligned):
        _check_unit(source, found.spikes, found.window, reading)
    for labels in (found.spikes.neurons, found.spikes.trial_stimuli):
        _note_lookalikes(labels, reading)
    _note_ignored_options(reading)
    recording = cutting.recording_of(experiment, found, remarks)
    notes = (*check_plausible(found.spikes, recording, reading), *recording.notes)
    return lightened(replace(recording, notes=notes, credits=reading.credits))


def _cut_again(stored: Stored, reading: Reading) -> Recording:
    """Apply the options that a stored recording does not yet have, as its own methods would."""
    recording, options, applied = stored.recording, reading.options, stored.applied
    changed = {
        name: value
        for name in ("stimulus", "align", "zero", "window")
        if (value := getattr(options, name)) not in (None, getattr(applied, name))
    }
    if recording.experiment:
        table = recording.experiment.table
        columns = {name: table.column(name) for name in table.columns if name not in table.unlisted}
        offer_filters(columns | {n: Column.of(v) for n, v in recording.metadata.items()}, reading)
        among = tuple(dict.fromkeys([recording.stimulus_column, *columns]))
        reading.choices["stimulus"] = Choice(options.stimulus or among[0], among)
        if table.events or options.align:
            reading.choices["align"] = Choice(
                options.align or recording.alignment or None, tuple(table.events)
            )
    if changed.get("window") == recording.window:
        del changed["window"]
    where = tuple(one for one in options.where if one not in applied.where)
    recording = asked(recording, Question(where=where, **changed))
    with reading.asking(where=()):
        neurons = _wanted_neurons(recording.neurons, {}, reading)
    stimuli = _wanted_stimuli([recording.stimuli[s] for s in recording.trial_stimuli], reading)
    if stimuli or not neurons.all():
        recording = recording.select(kept(recording.neurons, neurons), stimuli)
    _note_ignored_options(reading)
    return lightened(replace(recording, notes=(*reading.notes, *recording.notes)))


def _trials_in(paired: tuple[Continuous, Trials] | Aligned) -> tuple[TrialTable, IntArray]:
    """Return the trial table, and the rows of it that passed the filters."""
    return paired.tabled() if isinstance(paired, Aligned) else (paired[1].table, paired[1].rows)


def _usable(table: TrialTable, rows: IntArray) -> IntArray:
    return rows[table.usable()[rows]]


def _as_cut(spikes: Aligned, table: TrialTable) -> tuple[TrialTable, CutSpikes]:
    """Return the table with its events, and the spikes with their trains numbered by its rows."""
    rows, trains, spans = spikes.tabled()[1], spikes.trains, None
    if not np.array_equal(rows, np.arange(len(table))):
        trains = trains // len(rows) * len(table) + rows[trains % len(rows)]
    if spikes.spans:
        edges = np.array(np.broadcast_arrays(*spikes.spans))
        spans = np.full((*edges.shape[:2], len(table)), np.nan)
        spans[:, :, rows] = edges
    longest = float(np.abs(spikes.times).max(where=np.isfinite(spikes.times), initial=0.0))
    origins = np.nan_to_num(table.seconds(table.alignment))
    if np.isnan(
        table.seconds(table.alignment)[rows]
    ).any():  # those are still on the source's clock
        own = spikes.times[table.usable()[trains % len(table)]]
        longest = float(np.abs(own).max(where=np.isfinite(own), initial=0.0))
    table = with_events(table, table.alignment, 2 * longest)
    return table, CutSpikes(spikes.times, trains, origins, spans)


def _only_value(role: str, columns: Metadata) -> str:
    """Return the session or the subject, if a column of such a name has one value throughout."""
    for name, cells in columns.items():
        if names.names_the(role, name) and len(set(cells)) == 1:
            return label_of(cells[0])
    return ""


def _wanted_neurons(neurons: Sequence[str], metadata: Metadata, reading: Reading) -> BoolArray:
    reading.choices["neurons"] = Choice(None, tuple(neurons))
    columns = {name: Column.of(values) for name, values in metadata.items()}
    filtered = satisfying(columns, len(neurons), "neuron", reading)
    check_all_applied(reading)
    chosen = np.zeros(len(neurons), dtype=bool)
    chosen[label_positions(reading.options.neurons, tuple(neurons), "neuron", "neurons")] = True
    if not chosen.all():
        reading.note(f"Left out by choice: {named_neurons(kept(neurons, ~chosen))}.")
    if not (chosen & filtered).any():
        raise InputError("None of the chosen neurons passes the filter. Loosen it.", "where")
    return chosen & filtered


def _wanted_stimuli(trial_stimuli: Sequence[str], reading: Reading) -> list[str] | None:
    """Return the stimuli to keep, or None if that is all of them."""
    stimuli = stimulus_order(trial_stimuli)
    reading.choices["stimuli"] = Choice(None, stimuli)
    chosen = label_positions(reading.options.stimuli, stimuli, "stimulus", "stimuli")
    wanted = [stimuli[index] for index in chosen]
    if not (others := [stimulus for stimulus in stimuli if stimulus not in wanted]):
        return None
    count = counted(int(np.isin(trial_stimuli, others).sum()), "trial")
    reading.note(f"Left out by choice: {count} of {listed(others)}.")
    return wanted


def _note_ignored_options(reading: Reading) -> None:
    for option in reading.options.given().keys() - {*reading.choices, *_ALWAYS_APPLY}:
        ignored = " does not apply to these files, and was ignored."
        reading.note(Message(Advice(option, bare=True, then=ignored)))


def _note_lookalikes(labels: Sequence[str], reading: Reading) -> None:
    """Labels are kept as typed, but Tone beside tone is more often a slip than a design."""
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        spellings.setdefault(plain, []).append(repr(label))
    if alike := [" and ".join(group) for group in spellings.values() if len(group) > 1]:
        reading.note(f"Kept apart, though they look alike: {'; '.join(alike[:5])}.")


def _check_unit(
    source: Aligned, spikes: LooseSpikes, window: Window | None, reading: Reading
) -> None:
    """Milliseconds taken for seconds must not pass because a stray spike is inside the window."""
    if reading.options.time_unit or "time_unit" not in reading.choices:
        return
    if source.spans and np.isfinite(source.spans[1]).any():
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
