"""Cut the spikes of a long table into the trials that its own columns name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.cells import number
from ...base.errors import InputError
from ...base.wording import counted
from ...recording import limits
from ...recording.columns import Column, Groups, kept
from ...recording.kept_spikes import Spans
from ...recording.trials import TrialTable
from ...recording.window import checked_window
from .. import names
from ..options import PER_SECOND
from ..reading import NONE, Reading
from ..sources import Aligned, common_span, spans_of
from ..trials.absence import unrecorded
from ..trials.conditions import satisfying
from ..trials.events import follow_each_other, has_onsets
from ..trials.labelling import note_alignment, note_inner_onset
from ..trials.table import in_order_of, table_of, with_columns_of
from .roles import Rows


@dataclass(frozen=True)
class TrialColumns:
    """This names a table's stimulus and trial columns, with its name, time unit and comments."""

    stimulus: Sequence[str]
    trial: Sequence[str]
    source: str
    per_second: float
    comments: Sequence[str]


def cut_by_table(
    rows: Rows, neurons: Groups, labels: Sequence[str], columns: TrialColumns, reading: Reading
) -> Aligned | None:
    """Return the spikes by trial, or None if they are on one clock and the events must cut them."""
    stimulus = [rows.columns[name] for name in columns.stimulus]
    trial = [rows.columns[name] for name in columns.trial]
    trials = Groups.by(stimulus + trial, len(rows))
    limits.check_counts(len(neurons), len(trials), columns.source)
    first, last = extremes(rows.times, trials)
    on_one_clock = follow_each_other(first, last)
    one_sweep = len(trials) == 1 and reading.events is not None and len(reading.events) > 1
    if reading.events is not None and has_onsets(reading.events) and (on_one_clock or one_sweep):
        return None
    grouped = {name: column.per_group(trials) for name, column in rows.columns.items()}
    facts = {name: column for name, column in grouped.items() if column}
    wanted = satisfying(facts, len(trials), "trial", reading)
    others = {name: column for name, column in rows.columns.items() if name not in facts}
    spikes = rows.has_time & satisfying(others, len(rows), "spike", reading)
    aligning = (reading.options.align or "").casefold().split("+")
    of_trials = {
        name: column.numbers()
        for name, column in facts.items()
        if names.is_timing(name) or name.casefold() in aligning
    }
    picked = _alignment(of_trials, on_one_clock, last.max(), columns, reading)
    parts = [_in_spike_unit(of_trials, name, columns) for name in picked]
    zeros = np.sum(parts, axis=0) if picked else None
    if zeros is None and on_one_clock and _is_surely_one_clock(rows, last, columns, reading):
        raise InputError(
            f"The times in {columns.source} grow from trial to trial, up to {last.max():g}: they "
            "are on one clock, not from each trial's onset. Add a column of onsets, or "
            + Advice("events", blank="FILE")
            + " If another column counts from the onset, "
            + Advice("time_column", blank="COLUMN")
        )
    times, trial_stimuli, trial_labels = rows.times, trials.labels(stimulus), trials.labels(trial)
    table = table_of(
        facts, columns.stimulus, trial_stimuli, trial_labels, columns.trial[-1:], reading
    )
    if not _in_one_order(neurons.codes, trials.codes):
        table = table.without_row_order()
    units = {n: PER_SECOND.get(names.unit_in(n) or "", columns.per_second) for n in table.columns}
    units = {name: per_second for name, per_second in units.items() if per_second != 1}
    table = replace(table, per_second=units, alignment=tuple(picked))
    if zeros is not None:
        note_alignment(picked, trial_stimuli, trial_labels, wanted & np.isnan(zeros), reading)
        table = in_order_of(table, zeros) if on_one_clock else table
        zeros = np.nan_to_num(zeros)  # another question may still use such a trial
        times = times - zeros[trials.codes]
    if not trial:
        reading.note(f"{columns.source} has no trial column, so each stimulus has one trial.")
    spans = _saved_span(columns, len(trials)) or _ends(of_trials, last, zeros, columns)
    if rows.spans is not None:
        spans = spans_of(neurons.codes, trials.codes, rows.spans)
    codes = trials.codes
    if len(trial) == 1 and spans is None and rows.has_time.all() and not reading.events:
        single = len(neurons) == 1 and reading.choices["neuron_column"].value == NONE
        sparse = bool(single and wanted.all() and np.bincount(codes).min() <= 2)
        if filled := _with_silent_trials(trial_stimuli, trial_labels, sparse, reading):
            position = {key: index for index, key in enumerate(filled)}
            keys = zip(trial_stimuli, trial_labels, strict=True)
            places = np.array([position[key] for key in keys])
            codes, wanted = places[codes], ~np.isin(np.arange(len(filled)), places[~wanted])
            trial_stimuli, trial_labels = [key[0] for key in filled], [key[1] for key in filled]
            whole = TrialTable.of(trial_labels, trial_stimuli, {}, table.stimulus_column)
            # A trial without a row has no time zero, and no spike that would need one.
            table = with_columns_of(whole, [(replace(table, alignment=()), places)])
            counts = np.bincount(codes, minlength=len(filled))[None]
            wanted &= ~unrecorded(counts, trial_stimuli, reading)[0] if single else True
    trains = neurons.codes.astype(np.int64)
    trains *= len(trial_stimuli)
    trains += codes
    if not spikes.all():
        times, trains = times[spikes], trains[spikes]
    return Aligned(
        times=reading.seconds(times, columns.per_second),
        trains=trains,
        neurons=labels,
        trial_stimuli=trial_stimuli,
        trial_labels=trial_labels,
        source=columns.source,
        spans=spans,
        table=table,
        rows=np.arange(len(table)),
        unnamed=() if stimulus else ("stimulus",),
        omits_silence=rows.spans is None and bool(rows.has_time.all()),
        filtered_trials=tuple(kept(trial_labels, ~wanted)),
    ).keeping(np.ones(len(neurons), dtype=bool), wanted)


def extremes(times: FloatArray, trials: Groups) -> tuple[FloatArray, FloatArray]:
    """Return the first and the last time in each trial, which are inf and -inf if it has none."""
    first, last = np.full(len(trials), np.inf), np.full(len(trials), -np.inf)
    np.fmin.at(first, trials.codes, times)
    np.fmax.at(last, trials.codes, times)
    return first, last


def _in_one_order(neurons: np.ndarray, trials: np.ndarray) -> bool:
    """Return whether every neuron's rows go through the trials in the order of their codes."""
    changes = np.flatnonzero((neurons[1:] != neurons[:-1]) | (trials[1:] != trials[:-1]))
    runs = np.append(0, changes + 1)[: len(neurons)]
    runs = runs[np.argsort(neurons[runs], kind="stable")]
    return not (
        (neurons[runs[1:]] == neurons[runs[:-1]]) & (trials[runs[1:]] < trials[runs[:-1]])
    ).any()


def _is_surely_one_clock(
    rows: Rows, last: FloatArray, columns: TrialColumns, reading: Reading
) -> bool:
    """Return whether trials that follow each other are good evidence of times on one clock.

    A few sparse trials follow each other by chance, and a window over them all is deliberate.
    """
    window, end = reading.options.window, last.max() / columns.per_second
    busy = np.isfinite(last).sum() >= 4 and np.count_nonzero(rows.has_time) >= 3 * len(last)
    deliberate = (window and window[1] >= end) or _saved_span(columns, 1)
    return bool(busy and end > 5 and not deliberate)


def _alignment(
    of_trials: dict[str, FloatArray],
    on_one_clock: bool,
    latest: float,
    columns: TrialColumns,
    reading: Reading,
) -> list[str]:
    """Return the columns whose sum is each trial's time zero, if the table has any."""
    if reading.events is not None or not (of_trials or reading.options.align):
        return []
    onset = names.only_for("onset", of_trials) if on_one_clock else None
    picked = reading.choose_several("align", of_trials, onset or NONE)
    if not picked:
        inner = None if reading.options.align else names.only_for("onset", of_trials)
        if inner and 0 < np.nanmax(_in_spike_unit(of_trials, inner, columns), initial=0) < latest:
            note_inner_onset(columns.source, inner, reading)
    return picked


def _in_spike_unit(
    of_trials: dict[str, FloatArray], name: str, columns: TrialColumns
) -> FloatArray:
    per_second = PER_SECOND.get(names.unit_in(name) or "", columns.per_second)
    return of_trials[name] * (columns.per_second / per_second)


def _saved_span(columns: TrialColumns, trials: int) -> Spans | None:
    for comment in columns.comments:
        if saved := re.fullmatch(r"# window: (\S+) (\S+)\s*", comment):
            start, stop = number(saved[1]), number(saved[2])
            if start is not None and stop is not None:
                return common_span(checked_window((start, stop)), trials)
    return None


def _ends(
    of_trials: dict[str, FloatArray],
    last: FloatArray,
    zeros: FloatArray | None,
    columns: TrialColumns,
) -> Spans | None:
    """Return the trials' observed spans from a column of stops or durations, or None.

    Such a column ends the recording of each trial only if no spike comes after it.
    """
    for name in (*names.best_for("stop", of_trials), *names.best_for("duration", of_trials)):
        ends = _in_spike_unit(of_trials, name, columns)
        if zeros is not None and "duration" in names.roles_in([name]):
            ends = ends + zeros
        if (last <= ends).all():
            lengths = (ends if zeros is None else ends - zeros) / columns.per_second
            return np.full((1, len(ends)), -np.inf), lengths[None]
    return None


def _with_silent_trials(
    stimuli: Sequence[str], labels: Sequence[str], sparse: bool, reading: Reading
) -> list[tuple[str, str]] | None:
    """Return every (stimulus, trial) if gaps in the numbering are silent trials, or else None.

    By default they are for one neuron that often fires only a spike or two. In a population, a
    trial without any spike is far less likely than one that was rejected.
    """
    if not all(re.fullmatch(r"0|[1-9]\d{0,5}", label) for label in labels):
        return None
    numbers = Column.of(stimuli)
    trials = Groups.by([numbers], len(stimuli)).split(np.array(labels, dtype=int))
    restarts = len(trials) == 1 or len(set(labels)) <= 0.75 * len(labels)
    has_gaps = any(np.ptp(own) + 1 > len(own) for own in trials)
    if not (restarts and (has_gaps or reading.options.missing_trials)):
        return None
    span = range(min(own.min() for own in trials), max(own.max() for own in trials) + 1)
    missing = len(span) * len(trials) - len(labels)
    reading.offer("missing_trials", "silent" if sparse and missing < len(labels) else "skip")
    if reading.choices["missing_trials"].value == "skip":
        reading.note(
            f"The numbering leaves out {counted(missing, 'trial')}. If those were recorded but "
            "had no spike, " + Advice("missing_trials", "silent")
        )
        return None
    limits.TRIALS.check(len(span) * len(trials), "the table")
    reading.note(
        f"{missing:,} of {counted(missing + len(labels), 'trial')} have no row, and are kept as "
        "silent trials. If they were not recorded, " + Advice("missing_trials", "skip")
    )
    return [(stimulus, str(trial)) for stimulus in numbers.labels for trial in span]
