"""Make trials from an events table: filter its rows, and find their onsets, unit and stimuli."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, FloatArray
from ...base.cells import are_mostly_numbers, is_missing, is_number
from ...base.errors import InputError
from ...base.wording import listed
from ...recording import limits
from ...recording.columns import Column, counting_labels, joined
from ...recording.trials import SOURCE_ZERO, TrialTable, dropped, without_placeholders
from .. import names
from ..options import PER_SECOND
from ..reading import NONE, Choice, Reading
from ..sources import Continuous, Events, Trials
from ..spelling import spelled_once
from .conditions import satisfying
from .table import in_order_of, table_of, with_events

_ROW = "row"
_LONG_TRIAL = 60.0  # seconds


def has_onsets(events: Events) -> bool:
    """Return whether the table has a column of times that could be the trials' onsets."""
    return any(map(names.is_timing, _numeric(events))) or _default_onset(events) is not None


def trials_of(events: Events, spikes: Continuous, reading: Reading) -> Trials:
    """Return the trials that this table of events marks out in a continuous recording."""
    heads = (column.take(slice(10)).texts() for column in events.columns.values())
    reading.excerpt(events.name, list(events.columns), zip(*heads, strict=True))
    question = f"Which column of {events.name} holds the onsets?"
    if not (numeric := _numeric(events)):
        raise InputError(
            f"{events.name} has no column of onset times, only {listed(events.columns)}. Add one, "
            "or align on a trigger channel of the recording.",
            "events",
        )
    picked = reading.choose_several("align", numeric, _default_onset(events), question)
    if not picked:
        raise InputError(f"{question} Spikes on one clock need them.", "align", numeric)
    if reading.options.align is None and not names.best_for("onset", picked):
        reading.note(
            f"The column {picked[0]} of {events.name} was taken for the onsets.", of_question=True
        )
    unit = _onset_unit(events, picked[0], spikes, reading)

    def seconds(name: str) -> FloatArray:
        return events.columns[name].numbers() / PER_SECOND.get(
            _named_unit(events, name, reading), unit
        )

    onsets = np.sum([without_placeholders(seconds(picked[0])), *map(seconds, picked[1:])], axis=0)
    start = names.only_for("start", numeric) or _default_onset(events)
    starts = seconds(start) if start else onsets
    _check_one_clock(events, starts, onsets, start, picked)
    if reading.options.align is None and picked == [names.only_for("start", numeric)]:
        _note_later_onsets(events, numeric, picked[0], reading)
    stops = None
    if stop := names.only_for("stop", numeric):
        stops = seconds(stop)
    elif duration := names.only_for("duration", numeric):
        stops = starts + seconds(duration)
    if stops is not None and not (stops > starts)[np.isfinite(onsets)].all():
        stops = None

    table, wanted = labelled(events, picked, reading)
    rows = wanted & table.usable()
    for name in picked:
        cells = _written(events.columns[name].take(rows))
        if words := [cell for cell in cells if not is_number(cell)]:
            raise InputError(
                f"The column {name} of {events.name} has {words[0][:40]!r}, which is not a number. "
                "Correct it, or leave it empty to drop that trial."
            )
    if (untimed := rows & ~np.isfinite(onsets)).any():
        lost = dropped(table.stimuli, table.labels, untimed)
        reading.note(f"{lost}: no {' + '.join(picked)}.", of_question=True)
    if not (rows := rows & ~untimed).any():
        raise InputError(f"No trial of {events.name} has a time in {listed(picked)}.", "align")
    room = _until_next(onsets)
    if stops is not None and (stops > onsets)[rows].all():
        room = stops - onsets
    quiet = reading.fork(reading.options)
    units = {name: PER_SECOND.get(_named_unit(events, name, quiet), unit) for name in numeric}
    table = replace(
        in_order_of(table, starts),
        per_second={name: per_second for name, per_second in units.items() if per_second != 1},
        alignment=tuple(picked),
        on_one_clock=True,
        bounds=None if stops is None else np.array([starts, stops]),
    )
    if spikes.saved_window:  # whose clock is made up
        table = replace(table, events={SOURCE_ZERO: table.alignment}, events_unknown=True)
    else:
        gaps = np.diff(np.unique(onsets[np.isfinite(onsets)]))
        reach = max(_LONG_TRIAL, 3 * float(np.median(gaps)) if len(gaps) else 0.0)
        table = with_events(table, (start,) if start else (), reach)
    # Of the trials that were filtered out, only those just before another are still needed.
    needed = np.union1d(np.flatnonzero(wanted), table.previous[wanted])
    needed = needed[needed >= 0]
    return Trials(table.take(needed), np.flatnonzero(wanted[needed]), room[needed])


def labelled(
    events: Events, onset_columns: Sequence[str], reading: Reading
) -> tuple[TrialTable, BoolArray]:
    """Return the trial table of these events, and which of its rows pass the filters."""
    count = len(events)
    wanted = wanted_rows(events, reading)
    limits.TRIALS.check(wanted.sum(), events.name)
    among = [name for name in events.columns if name not in onset_columns]
    likely = names.best_for("stimulus", among) or [
        name
        for name in among
        if 1 < len(events.columns[name].take(wanted).distinct()) <= max(wanted.sum() / 2, 8)
        and not (names.is_timing(name) or names.roles_in([name]) & {"trial", "block"})
        and not (name == "id" and len(events.columns[name].distinct()) == count)
    ]
    default = None if len(likely) > 1 else next(iter(likely), NONE)
    _check_decodable(events, among, default, reading)
    question = f"Which column of {events.name} names the stimulus?"
    picked = reading.choose_several("stimulus", among, default, question)
    if picked and reading.options.stimulus is None and not names.best_for("stimulus", picked):
        reading.note(
            f"The column {picked[0]} of {events.name} was taken for the stimulus.", of_question=True
        )
    if not picked:
        reading.note(
            f"Nothing in {events.name} names a stimulus, so all trials share one.", of_question=True
        )
    columns = [spelled_once(events.columns[name], "stimulus", reading) for name in picked]
    stimuli = joined(columns, count)
    labels = _trial_labels(events, stimuli)
    blank = wanted & np.all([column.blank() for column in columns], axis=0) & bool(columns)
    if blank.any():
        reading.note(
            f"{dropped([''] * count, labels, blank)}: no {listed(picked)}.", of_question=True
        )
    if not (wanted & ~blank).any():
        raise InputError(f"No trial of {events.name} has a {listed(picked)}.", "stimulus", among)
    known = [None if empty else label for label, empty in zip(stimuli, blank, strict=True)]
    numbered = {_ROW: Column.of(np.arange(1, count + 1)), **events.columns}
    unlisted = () if _ROW in events.columns else (_ROW,)
    return table_of(numbered, picked, known, labels, unlisted, reading), wanted


def wanted_rows(events: Events, reading: Reading) -> BoolArray:
    """Return a mask of the events that pass the filters, which may also test the row number."""
    columns = {_ROW: Column.of(np.arange(1, len(events) + 1)), **events.columns}
    wanted = satisfying(columns, len(events), "trial", reading)
    reading.filters[_ROW] = []
    return wanted


def follow_each_other(first: FloatArray, last: FloatArray) -> bool:
    """Return whether stretches lie one after another on a clock, by their first and last spikes."""
    order = np.argsort(first)[: np.count_nonzero(np.isfinite(first))]
    return len(order) > 1 and bool(np.mean(first[order][1:] > last[order][:-1]) > 0.9)


def _note_later_onsets(events: Events, numeric: list[str], start: str, reading: Reading) -> None:
    """Note columns that may hold a later onset, as a trial usually starts before its stimulus."""
    starts = events.columns[start].numbers()
    later = [
        name
        for name in numeric
        if {"onset", "on", "cue"} & set(names.words_of(name))
        and np.mean(events.columns[name].numbers() > starts) > 0.5
    ]
    if later:
        reading.note(
            f"Times are measured from {start}. If the stimulus came later, "
            + Advice("align", among=tuple(later)),
            of_question=True,
        )


def _check_decodable(
    events: Events, among: list[str], default: str | None, reading: Reading
) -> None:
    """Refuse a table whose stimulus may be in a column that could not be decoded.

    No other column takes the place of that one, unless the user asks for it.
    """
    opaque = [name.partition(" (")[0] for name in events.undecodable]
    if given := reading.options.stimulus:
        wanted = [name for name in opaque if name.casefold() in given.casefold().split("+")]
    else:
        best = names.best_for("stimulus", [*opaque, *among])
        guessing = not best and (default != NONE or not among)
        wanted = opaque if guessing else [name for name in best if name in opaque]
    if wanted:
        reading.choices["stimulus"] = Choice(None, tuple(among))
        other = " If another column names the stimulus, " + Advice("stimulus", blank="COLUMN")
        raise InputError(
            f"In {events.name}, {listed(wanted)} cannot be decoded: it is a MATLAB string, "
            "categorical or other object, or pickled. Save it as plain text, in MATLAB with "
            "cellstr or char." + (other if among else ""),
            "events",
        )


def _written(column: Column) -> list[str]:
    return [label for label in column.distinct() if not is_missing(label)]


def _numeric(events: Events) -> list[str]:
    """Return the names of the columns of numbers.

    A timing column counts even if it is empty or has a stray word, so that a refusal can say so.
    """
    return [
        name
        for name, column in events.columns.items()
        if column.is_numeric() or (names.is_timing(name) and are_mostly_numbers(_written(column)))
    ]


def _default_onset(events: Events) -> str | None:
    numeric = _numeric(events)
    if events.clock == "seconds" and "start_time" in numeric and "alignment_time" not in numeric:
        return "start_time"
    if best := names.best_for("onset", numeric) or names.best_for("time", numeric):
        return best[0] if len(best) == 1 else None
    rising = [
        name
        for name in numeric
        if not names.roles_in([name])
        and ((steps := np.diff(events.columns[name].numbers())) > 0).all()
        and not (len(steps) and (steps == 1).all())
    ]
    if len(rising) > 1 and not any(map(names.mentions_time, rising)):
        return rising[0] if rising[0] == "1" else None
    rising = rising if len(rising) == 1 else list(filter(names.mentions_time, rising))
    return rising[0] if len(rising) == 1 else None


def _check_one_clock(
    events: Events, starts: FloatArray, onsets: FloatArray, start: str | None, picked: list[str]
) -> None:
    early = onsets < starts
    before = start and early.sum() > max(2, np.isfinite(onsets).sum() / 2)
    if before and np.std(onsets[early]) < np.std(starts[early]) / 2:
        raise InputError(
            f"The times in {listed(picked)} lie before their trials' {start}, so they seem to "
            "count from it. " + Advice("align", "+".join([str(start), *picked]))
        )
    for times, name in ((starts, start), (onsets, " + ".join(picked))):
        known = times[np.isfinite(times)]
        if len(known) > 1 and not np.ptp(known) and (times is onsets or events.clock == "seconds"):
            raise InputError(
                f"Every trial of {events.name} has the same {name}, {known[0]:g} s: the times are "
                "not on one clock, so the spikes cannot be told apart by trial. Export the trials "
                "and the spikes with times from the start of the recording.",
                "align",
            )


def _trial_labels(events: Events, stimuli: Sequence[str]) -> list[str]:
    for name in (names.only_for("trial", events.columns) or "id", "id"):
        if name in events.columns and not events.columns[name].blank().any():
            labels = events.columns[name].texts()
            if len(set(zip(stimuli, labels, strict=True))) == len(labels):
                return labels
    return counting_labels(len(stimuli))


def _until_next(onsets: FloatArray) -> FloatArray:
    distinct = np.append(np.unique(onsets[np.isfinite(onsets)]), np.inf)
    following = np.searchsorted(distinct, np.nan_to_num(onsets), side="right")
    return distinct[np.minimum(following, len(distinct) - 1)] - onsets


def _named_unit(events: Events, name: str, reading: Reading) -> str:
    """Return the unit of time that a column's name states, or "" if there is none to believe.

    The option `event_unit` overrules a name. Where the format fixes seconds, only "ms" is believed.
    """
    unit = names.unit_in(name)
    if not unit or reading.options.event_unit or (events.clock == "seconds" and unit != "ms"):
        return ""
    if unit not in ("s", "other"):
        reading.note(
            f"The column {name} of {events.name} was read as {unit}, by its name. If it is in "
            "seconds, " + Advice("event_unit", "s")
        )
    return unit


def _onset_unit(events: Events, onset: str, spikes: Continuous, reading: Reading) -> float:
    """Return how many of the onsets' units make a second.

    Unless the unit is stated, it is the first likely one that puts the onsets within the recording.
    """
    options = reading.options
    unit = options.event_unit or _named_unit(events, onset, reading)
    onsets, extent = events.columns[onset].numbers(), spikes.extent()
    if not unit and events.clock == "seconds":
        return 1.0
    misfit = spikes.per_second != 1 and extent and not _fit(onsets / spikes.per_second, extent)
    if not unit and events.clock == "spikes" and not misfit:
        return spikes.per_second
    if unit == "other":
        raise InputError(f"Convert the column {onset} of {events.name} to s, ms or us.", "align")
    reading.offer("event_unit", unit or None)
    if unit == "samples":
        is_rate = spikes.per_second not in PER_SECOND.values()
        return spikes.per_second if is_rate else reading.per_second(unit, events.name)
    if unit:
        return PER_SECOND[unit]
    first = PER_SECOND[options.time_unit or "s"]
    if options.time_unit and "time_unit" not in reading.choices:
        reading.offer("time_unit")
        return first
    candidates = list(dict.fromkeys([first, 1.0, spikes.per_second]))
    fitting = [one for one in candidates if extent and _fit(onsets / one, extent)]
    per_second = next(iter(fitting), spikes.per_second if options.time_unit else first)
    name = next((name for name, value in PER_SECOND.items() if value == per_second), "samples")
    reading.offer("event_unit", name)
    if len(candidates) > 1:
        reading.note(f"The onsets in {events.name} state no unit, and were read as {name}.")
    return per_second


def _fit(onsets: FloatArray, extent: tuple[float, float]) -> bool:
    """Return whether most onsets fall within the recording, and not all in its first instant."""
    inside = onsets <= extent[1] * 1.05
    return inside.mean() > 0.6 and (onsets[inside].max() > extent[1] / 500 or not onsets.any())
