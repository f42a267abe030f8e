"""Find the events that give spikes their trials: a table, trigger channels or lists of onsets."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording.columns import Column, matching
from .. import names
from ..reading import Choice, Reading
from ..sources import Continuous, Events, Trials
from .events import has_onsets, trials_of, wanted_rows


def with_trials(spikes: Continuous, reading: Reading) -> tuple[Continuous, Trials]:
    """Return the neurons of a continuous recording, without any trigger channel, and its trials."""
    channels = _channels(spikes)
    triggers = _chosen_triggers(channels, spikes, reading)
    if triggers:
        events = _trigger_events(triggers, channels, spikes, reading)
        trials = _at_channel(events, "+".join(triggers), channels, spikes, reading)
    elif not reading.events and (channel := matching(reading.options.align or "", spikes.tables)):
        trials = _at_channel(spikes.tables[channel], channel, spikes.tables, spikes, reading)
    else:
        events = reading.events or _own_table(spikes, reading)
        try:
            trials = trials_of(events, spikes, reading)
        finally:
            if (choice := reading.choices.get("align")) and reading.events:
                reading.choices["align"] = replace(choice, among=(*choice.among, *channels))
    if not spikes.are_channels:
        return spikes, trials
    asked_for = reading.options.neurons or ()
    others = [name for name in _likely_triggers(spikes) if name not in (*triggers, *asked_for)]
    if copies := [name for name in _waveforms(spikes.neurons) if name not in asked_for]:
        reading.note(f"Not read as neurons, since they belong to waveforms: {listed(copies)}.")
    if others:
        reading.note(f"Not read as neurons, since their names suggest events: {listed(others)}.")
    if odd := [name for name in _odd_ones(spikes) if name not in (*triggers, *others, *asked_for)]:
        reading.note(f"Not read as neurons, since they are unlike the channels: {listed(odd)}.")
    left_out = {*triggers, *others, *copies, *odd}
    is_neuron = np.array([name not in left_out for name in spikes.neurons])
    if not is_neuron.any():
        raise InputError(f"{spikes.source} has no channel of spikes beside the trigger.", "align")
    return spikes.keeping(is_neuron), trials


def by_stimulus(columns: Mapping[str, Column], name: str, reading: Reading) -> Events | None:
    """Return an events table from columns that each list the onsets of one stimulus, or None.

    All columns must hold numbers, and be named like conditions, such as left and right.
    """
    if not (
        names.are_conditions(columns) and all(column.is_numeric() for column in columns.values())
    ):
        return None
    return stacked({n: column.numbers() for n, column in columns.items()}, name, "unknown", reading)


def stacked(
    lists: Mapping[str, FloatArray], name: str, clock: str, reading: Reading
) -> Events | None:
    """Return an events table with one row a trial, from a list of onsets for each stimulus.

    The result is None if the user named an onset or a stimulus column, if the lists are not of
    distinct times in order, or if they look like successive steps of the same trials.
    """
    options = reading.options
    times = [one[np.isfinite(one)] for one in lists.values()]
    if options.align or options.stimulus or min(map(len, times)) < 2:
        return None
    onsets, order = np.unique(np.concatenate(times), return_index=True)
    if len(onsets) < sum(map(len, times)) or any((np.diff(one) < 0).any() for one in times):
        return None
    if len(set(map(len, times))) == 1:  # a target and a go cue are two steps of each trial
        first, last = np.min(times, axis=0), np.max(times, axis=0)
        if np.mean(last - first) < 0.75 * np.mean(first[1:] - last[:-1]):
            return None
    stimuli = Column(np.repeat(np.arange(len(times)), list(map(len, times)))[order], list(lists))
    reading.note(f"In {name}, {listed(lists)} were each taken for the onsets of one stimulus.")
    units = {names.unit_in(label) for label in lists}
    onset = f"onset_{units.pop()}" if len(units) == 1 and None not in units else "onset"
    return Events(name, {onset: Column.of(onsets), "stimulus": stimuli}, clock)


def _at_channel(
    events: Events, name: str, among: Iterable[str], spikes: Continuous, reading: Reading
) -> Trials:
    """Return the trials at the events of one channel or table, which `align` has named.

    `align` therefore does not name a column of that table, as it otherwise would.
    """
    try:
        with reading.asking(align=None, event_unit=None):
            trials = trials_of(events, spikes, reading)
        table = trials.table
        others = {event: parts for event, parts in table.events.items() if parts != table.alignment}
        return replace(trials, table=replace(table, events={name: table.alignment} | others))
    finally:
        reading.choices["align"] = Choice(name, tuple(among))


def _waveforms(channels: Sequence[str]) -> list[str]:
    """Return the channels that hold a neuron's waveforms and not its spikes.

    NeuroExplorer keeps sig001a_wf and sig001a_template beside the neuron sig001a.
    """
    parts = (re.fullmatch(r"(.+)_(wf|template)(_ts)?", name) for name in channels)
    return [one[0] for one in parts if one and (one[1] in channels or one[2] == "template")]


def _odd_ones(spikes: Continuous) -> list[str]:
    """Return the unnumbered channels that, beside numbered ones, do not seem to hold spikes.

    They may hold a depth for each channel, a window, the edges of bins, or licks.
    """
    trains = dict(zip(spikes.neurons, spikes.trains, strict=True))
    plain = {name: train for name, train in trains.items() if not re.search(r"\d", name)}
    numbered = len(trains) - len(plain)
    return [
        name
        for name, train in plain.items()
        if numbered > 1 and names.spike_name_score(name) < 2 and len(train) > 1
        if len(train) == numbered
        or np.allclose(np.diff(train), train[1] - train[0], rtol=1e-3)
        or names.measures_something_else(name)
    ]


def _likely_triggers(spikes: Continuous) -> list[str]:
    likely = list(filter(names.sounds_like_trigger, spikes.neurons)) if spikes.are_channels else []
    return likely if len(likely) < len(spikes.neurons) else []


def _channels(spikes: Continuous) -> dict[str, np.ndarray]:
    """Return the times of each channel that could be a trigger, the likely ones first."""
    if not spikes.are_channels:
        return {}
    trains = dict(zip(spikes.neurons, spikes.trains, strict=True))
    return {name: trains[name] for name in _likely_triggers(spikes)} | trains


def _chosen_triggers(
    channels: dict[str, np.ndarray], spikes: Continuous, reading: Reading
) -> list[str]:
    options, events = reading.options, reading.events
    if events and options.align and matching(options.align.split("+")[0], events.columns):
        return []
    if spoken := options.align or options.table:
        found = [
            matching(part, channels) or matching(part.partition(".")[0], channels)
            for part in ([spoken] if matching(spoken, channels) else re.split("[+,]", spoken))
        ]
        if all(found):
            if not options.align:
                reading.offer("table")
            return [str(name) for name in found]
    likely = _likely_triggers(spikes)
    if events:
        # Markers beside about as many triggers are probably timed by another computer.
        rivals = [name for name in likely if _is_rival(channels[name], events)]
        if (has_onsets(events) and not rivals) or not channels:
            return []
        counts = listed([f"{name} has {len(channels[name]):,}" for name in rivals or likely])
        known = f", and of the triggers in {spikes.source} {counts}" if likely else ""
        markers = _markers(events, np.ones(len(events), dtype=bool))
        question = f"{markers}{known}. Which channel or column gives the onsets?"
        among = [*channels, *filter(names.is_timing, events.columns)]
    elif spikes.tables or not channels:
        return []
    else:
        hint = f", probably {listed(likely)}" if likely else ""
        question = _no_trials(spikes) + f" Or say which of its channels is the trigger{hint}."
        among = list(channels)
    return [reading.choose("align", among, None, question)]


def _is_rival(onsets: np.ndarray, events: Events) -> bool:
    same = any(
        len(column) == len(onsets) and np.allclose(column.numbers(), onsets, rtol=0, atol=1e-3)
        for column in events.columns.values()
    )
    return (
        not same and len(onsets) >= 3 and abs(len(onsets) - len(events)) <= max(2, len(onsets) / 10)
    )


def _trigger_events(
    triggers: Sequence[str], channels: dict[str, np.ndarray], spikes: Continuous, reading: Reading
) -> Events:
    """Return an events table with a row for each time in the trigger channels.

    The stimulus is the channel's name, or comes from the events file, row by row, if there is one.
    """
    reading.choices["align"] = Choice("+".join(triggers), tuple(channels))
    times = np.concatenate([channels[name] for name in triggers])
    order = np.argsort(times, kind="stable")
    onset = Column.of(times[order])
    markers = reading.events
    if markers is None:
        channel = Column.of(np.repeat(triggers, [len(channels[name]) for name in triggers])[order])
        return Events(listed(triggers), {"onset": onset, "stimulus": channel}, "seconds")
    columns = {name: one for name, one in markers.columns.items() if not names.is_timing(name)}
    if len(markers) != len(times):
        wanted = wanted_rows(markers, reading)
        if wanted.sum() != len(times):
            raise InputError(
                f"{_markers(markers, wanted)} for {counted(len(times), 'trigger')} in "
                f"{listed(triggers)}. Subpop does not guess which belong together. Remove the "
                "extra rows, or for each " + Advice("where", "row!=N")
            )
        columns = {name: column.take(wanted) for name, column in columns.items()}
    reading.note(
        f"The onsets are those of {listed(triggers)}, paired in order with {markers.name}."
    )
    return Events(markers.name, {"onset": onset, **columns}, "seconds")


def _markers(markers: Events, wanted: np.ndarray) -> str:
    """Return a phrase that says how many markers a table has, for a message.

    If the first marker never comes again, the phrase also gives the number without it.
    """
    hint = ""
    for name in names.best_for("stimulus", markers.columns):
        texts = markers.columns[name].take(wanted).texts()
        if texts.count(texts[0]) == 1 and len(set(texts)) < len(texts) / 2:
            hint = f" ({len(texts) - 1:,} without {texts[0]})"
    return f"{markers.name} has {counted(int(wanted.sum()), 'marker')}{hint}"


def _own_table(spikes: Continuous, reading: Reading) -> Events:
    usable = [name for name, table in spikes.tables.items() if len(table) > (name != "trials")]
    if not usable and not (reading.options.table and spikes.tables):
        hint = " If a column names the trials, " + Advice("trial_column", blank="COLUMN")
        columns = reading.choices.get("trial_column", Choice(None)).among
        raise InputError(_no_trials(spikes) + (hint if len(columns) > 1 else ""), "events")
    default = "trials" if "trials" in usable else usable[0] if len(usable) == 1 else None
    question = f"Which table of {spikes.source} lists the trials?"
    return spikes.tables[reading.choose("table", spikes.tables, default, question)]


def _no_trials(spikes: Continuous) -> str:
    likely = _likely_triggers(spikes)
    neurons = spikes.keeping(np.array([name not in likely for name in spikes.neurons], dtype=bool))
    return f"Found {neurons.sizes()} on one clock in {spikes.source}, but no trials. " + Advice(
        "events", blank="FILE", then=" with one row a trial and the columns onset and stimulus."
    )
