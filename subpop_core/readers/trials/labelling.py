"""Name the stimuli of trials that are already cut, from a table with one row a trial."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, IntArray
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording.columns import matching
from ...recording.trials import dropped
from .. import names
from ..options import PER_SECOND
from ..reading import NONE, Reading
from ..sources import Aligned, Events
from ..spelling import duplicate_spellings
from .absence import unrecorded
from .events import follow_each_other, has_onsets, labelled
from .table import with_columns_of


def with_stimuli(spikes: Aligned, events: Events, reading: Reading) -> Aligned:
    """Return the spikes with the stimuli of these events, matched by trial label or by position."""
    key = matching(reading.options.trial_column or "", events.columns)
    key = key or names.only_for("trial", events.columns)
    keys = events.columns[key].texts() if key else []
    own_key = [key] if key and key == reading.options.trial_column else []
    table, wanted = labelled(events, own_key, reading)
    order, labels = _matched(spikes, events, keys, table.labels)
    stimuli = [stimulus or "" for stimulus in table.stimuli]
    neurons, trials = np.divmod(spikes.trains, len(order))
    times, spans = spikes.times, spikes.spans
    wanted &= _were_recorded(spikes, order, labels, stimuli, events, reading)
    if spans:
        spans = (
            _placed(spans[0], order, len(labels), -np.inf),
            _placed(spans[1], order, len(labels), np.inf),
        )
    numeric = [name for name, column in events.columns.items() if column.is_numeric()]
    picked: list[str] = []
    if has_onsets(events) or reading.options.align:
        onset = names.only_for("onset", numeric) if _is_on_one_clock(spikes, trials) else None
        if picked := reading.choose_several("align", numeric, onset or NONE):
            shifts = np.sum(
                [events.columns[n].numbers() / _unit(events, n, reading) for n in picked], axis=0
            )
            note_alignment(picked, stimuli, labels, wanted & ~np.isfinite(shifts), reading)
            shifts = np.nan_to_num(shifts)  # another question may still use such a trial
            times = times - shifts[order[trials]]
            spans = spans and (spans[0] - shifts, spans[1] - shifts)
        elif inner := _onset_within_trials(spikes, events, numeric, reading):
            note_inner_onset(spikes.source, inner, reading)
        else:
            reading.note(f"{spikes.source} is cut into trials, so the onsets were not needed.")
    units, quiet = {}, reading.fork(reading.options)
    for name in numeric:
        with suppress(InputError):
            units[name] = _unit(events, name, quiet)
    table = replace(
        table,
        labels=tuple(labels),
        unlisted=(*table.unlisted, *own_key),
        per_second={name: per_second for name, per_second in units.items() if per_second != 1},
        alignment=tuple(picked),
    )
    if spikes.table is not None:
        earlier, rows = spikes.tabled()
        table = with_columns_of(table, [(earlier.take(rows), order)])
    return replace(
        spikes,
        times=times,
        trains=neurons * len(labels) + order[trials],
        trial_stimuli=stimuli,
        trial_labels=labels,
        spans=spans,
        unnamed=tuple(role for role in spikes.unnamed if role != "stimulus"),
        table=table,
        rows=np.arange(len(labels)),
    ).keeping(np.ones(len(spikes.neurons), dtype=bool), wanted)


def note_alignment(
    picked: Sequence[str],
    stimuli: Sequence[str],
    labels: Sequence[str],
    untimed: BoolArray,
    reading: Reading,
) -> None:
    """Note the columns to which cut trials were aligned, and the trials that have no time there."""
    if untimed.any():
        reading.note(f"{dropped(stimuli, labels, untimed)}: no {listed(picked)}.", of_question=True)
    reading.note(f"Times are measured from {' + '.join(picked)}.", of_question=True)


def note_inner_onset(source: str, onset: str, reading: Reading) -> None:
    """Note that a column of onsets lies within the cut trials, and how to align to it."""
    reading.note(
        f"Times are as in {source}, though {onset} lies within the trials. To measure from it, "
        + Advice("align", onset),
        of_question=True,
    )


def _matched(
    spikes: Aligned, events: Events, keys: list[str], numbers: Sequence[str]
) -> tuple[IntArray, list[str]]:
    """Return the row of each of the spikes' trials, and the label of each row."""
    same = duplicate_spellings([*spikes.labels(), *keys], "trial")
    labels = [same.get(label, label) for label in spikes.labels()]
    position = {same.get(key, key): index for index, key in enumerate(keys)}
    unique = len(position) == len(keys) and len(set(labels)) == len(labels)
    unknown = [label for label in labels if label not in position]
    # Trains without labels of their own are in the order of a table that is as long.
    in_order = spikes.trial_labels is None and len(events) == len(labels)
    if (
        unique
        and len(unknown) < len(labels)
        and not (in_order and (unknown or events.clock == "spikes"))
    ):
        if unknown:
            raise InputError(
                f"{events.name} has no row for the trials {listed(unknown)} of {spikes.source}. "
                "Add them, or check that both files number the trials alike.",
                "events",
            )
        return np.array([position[label] for label in labels]), keys
    if len(events) != len(labels):
        raise InputError(
            f"{events.name} has {counted(len(events), 'row')}, but {spikes.source} has "
            f"{counted(len(labels), 'trial')}. Give one row a trial, or the same trial column in "
            "both.",
            "events",
        )
    if all(label.isdecimal() for label in labels) and len(set(labels)) == len(labels):
        return np.argsort(np.argsort([int(label) for label in labels])), list(numbers)
    return np.arange(len(labels)), list(numbers)


def _were_recorded(
    spikes: Aligned,
    order: IntArray,
    labels: list[str],
    stimuli: list[str],
    events: Events,
    reading: Reading,
) -> BoolArray:
    """Return a mask of the events to keep: those that were recorded and not filtered out.

    A row without a trial among the spikes was filtered out, silent, or never recorded.
    """
    filtered = np.isin(labels, spikes.filtered_trials)
    absent = ~np.isin(np.arange(len(labels)), order) & ~filtered
    if not absent.any():
        return ~filtered | np.isin(np.arange(len(labels)), order)
    counts = np.bincount(order[spikes.trains % len(order)], minlength=len(labels))[~filtered]
    missed = np.zeros(len(labels), dtype=bool)
    missed[~filtered] = unrecorded(
        counts[None], ["all"] * len(counts), reading, absent[None, ~filtered]
    )[0]
    if missed.any():
        reading.note(f"{dropped(stimuli, labels, missed)}: not in {spikes.source}.")
    if silent := int((absent & ~missed).sum()):
        reading.note(
            f"{counted(silent, 'trial')} of {events.name} have no spike, and are kept. If they "
            "were not recorded, " + Advice("missing_trials", "skip")
        )
    return ~(filtered | missed)


def _is_on_one_clock(spikes: Aligned, trials: IntArray) -> bool:
    first, last = np.full((2, len(spikes.trial_stimuli)), [[np.inf], [-np.inf]])
    np.fmin.at(first, trials, spikes.times)
    np.fmax.at(last, trials, spikes.times)
    return len(trials) >= 2 * len(first) >= 8 and follow_each_other(first, last)


def _onset_within_trials(
    spikes: Aligned, events: Events, numeric: list[str], reading: Reading
) -> str | None:
    name = names.only_for("onset", numeric)
    if not name or reading.options.align:
        return None
    onsets = events.columns[name].numbers()
    onsets = onsets / PER_SECOND.get(names.unit_in(name) or reading.options.time_unit or "", 1.0)
    return name if 0 < np.nanmax(onsets, initial=0) < np.nanmax(spikes.times, initial=0) else None


def _placed(edges: np.ndarray, order: np.ndarray, trials: int, otherwise: float) -> np.ndarray:
    placed = np.full((len(edges), trials), otherwise)
    placed[:, order] = edges
    return placed


def _unit(events: Events, name: str, reading: Reading) -> float:
    """Return how many of a column's units make a second."""
    unit = reading.options.event_unit or names.unit_in(name)
    reading.offer("event_unit", unit)
    return PER_SECOND.get(unit or "") or reading.per_second(unit, events.name)
