"""Ask a recording another question: another column, event, window or choice of trials."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base.checks import check_count
from ..base.errors import InputError
from ..base.wording import counted, listed
from .assembly import RANGE_SIGN
from .columns import Column, joined, label_of, matching
from .conditions import Condition, in_turn, narrowed, parse_condition
from .coverage import Remarks
from .cutting import cut, recording_of
from .experiment import Experiment, Join, Subset
from .keeping import experiment_of
from .model import Recording
from .pseudo_population import pseudo_population
from .question import Grouping, Question
from .session_choice import for_each_session
from .sessions import whole_sessions
from .trials import PREVIOUS, SOURCE_ZERO, TrialTable, as_cells, checked_columns, dropped, placed
from .window import checked_window

NEEDS_IMPORT = (
    "This recording was stored without its events. To align it to one, import its files again."
)


def asked(recording: Recording, question: Question) -> Recording:
    """Return the recording that reading the source with this question's options would give."""
    if question == Question():
        return recording
    only_window = question == Question(window=question.window)
    if only_window and question.window and (recording.sessions or not recording.experiment):
        (start, stop), (first, last) = checked_window(question.window), recording.observed_window
        if first <= start and stop <= last:
            return recording.with_window(start, stop)
    if not recording.sessions:
        return asked_of_each({"": recording}, question, [])[""]
    notes = list[str]()
    parts = asked_of_each(whole_sessions(recording), question, notes)
    join = (recording.experiment and recording.experiment.join) or Join(None, 0, (), ())
    match = [n for n in join.match if all(n in one.trial_columns for one in parts.values())]
    together = pseudo_population(parts, join.repetitions, join.seed, match=match)
    return replace(together, notes=(*together.notes, *notes), credits=recording.credits)


def asked_of_each(
    sessions: Mapping[str, Recording], question: Question, notes: list[str]
) -> dict[str, Recording]:
    """Return each session as `asked` would. They share the edges of any bins.

    Some sessions may be left without a trial or a neuron; they are left out, and `notes` says so.
    """

    def each(step: Callable[[str], Any], names: Iterable[str]) -> dict[str, Any]:
        if list(sessions) == [""]:
            return {"": step("")}
        return for_each_session({name: partial(step, name) for name in names}, notes, True)

    changed = each(lambda name: _changed(sessions[name], question), sessions)
    if question.bins is not None:
        edges = _bin_edges([experiment for experiment, _ in changed.values()], question.bins)
        changed = {name: (_binned(one, edges), said) for name, (one, said) in changed.items()}
    return each(lambda name: _cut_anew(sessions[name], question, *changed[name]), changed)


def with_values(recording: Recording, name: str, values: Iterable[Any]) -> Recording:
    """Return the recording with a trial column that has these values, one for each trial."""
    [cells] = checked_columns({name: values}, recording.n_trials, "trial").values()

    def extended(experiment: Experiment) -> Experiment:
        table, rows = _without_column(experiment.table, name), experiment.trials.used
        if len(set(zip(rows.tolist(), cells, strict=True))) > len(set(rows.tolist())):
            raise InputError(
                "A trial that was selected twice needs the same value twice.", "values"
            )
        return replace(experiment, table=table.with_cells(name, rows, cells))

    own = extended(recording.experiment or experiment_of(recording, spikes=False))
    if own.join:
        matched = tuple(dict.fromkeys([*own.join.matched, name]))
        own = replace(own, join=replace(own.join, matched=matched))
    sessions = tuple(
        replace(one, experiment=one.experiment and extended(one.experiment))
        for one in recording.sessions
    )
    columns = recording.trial_columns | {name: cells}
    return replace(recording, trial_columns=columns, experiment=own, sessions=sessions)


def column_names(table: TrialTable, text: str, option: str) -> list[str]:
    """Return the name of the column that the text spells, or the names of both in A+B."""
    names = [whole] if (whole := table.name_of(text)) else list(map(table.name_of, text.split("+")))
    if unknown := [part for part, name in zip(text.split("+"), names, strict=False) if not name]:
        known = [name for name in table.columns if name not in table.unlisted]
        raise InputError(
            f"The trials have no column {unknown[0]!r}. They have {listed(known, 30)}.",
            option,
            known,
        )
    if any(str(name).startswith(PREVIOUS) for name in names) and (table.previous < 0).all():
        raise InputError(
            "The source does not show the order of its trials, so none has a previous one.", option
        )
    return list(map(str, names))


def labels_of_rows(table: TrialTable, names: Sequence[str]) -> tuple[str | None, ...]:
    """Return each row's cells in these columns as one label, or None if all of them are empty."""
    columns = list(map(table.column, names))
    blank = np.all([column.blank() for column in columns], axis=0)
    labels = joined(columns, len(table))
    return tuple(None if empty else label for label, empty in zip(labels, blank, strict=True))


def _changed(recording: Recording, question: Question) -> tuple[Experiment, list[str]]:
    """Return the recording's experiment with the question put to its table, and notes on that."""
    experiment, notes = experiment_of(recording), list[str]()
    table = experiment.table
    for grouping in question.groupings:
        table = _grouped(table, grouping)
    experiment = _filtered(replace(experiment, table=table), question.where, notes)
    table = experiment.table
    if question.align is not None:
        table = _aligned(table, question.align)
    if question.zero:
        table = with_later_zero(table, question.zero)
    if question.stimulus is not None:
        names = column_names(table, question.stimulus, "stimulus")
        if names[0] in table.columns or names != ["stimulus"]:
            table = _with_stimuli(table, "+".join(names), labels_of_rows(table, names))
    if question.bins is not None and table.stimulus_column in table.columns:
        table = replace(table, stimuli=labels_of_rows(table, [table.stimulus_column]))
    return replace(experiment, table=table), notes


def with_later_zero(table: TrialTable, seconds: float) -> TrialTable:
    """Return the table with time zero so many seconds after its present alignment."""
    column = f"{seconds:+g} s"
    name = f"{table.alignment_name} {column}" if table.alignment_name else "stimulus onset"
    alignment = (*table.alignment, column)
    earlier = {table.alignment_name or SOURCE_ZERO: table.alignment}
    return replace(
        table,
        columns=table.columns | {column: (seconds,) * len(table)},
        unlisted=(*table.unlisted, column),
        events=table.events | earlier | {name: alignment},
        alignment=alignment,
    )


def _cut_anew(
    recording: Recording, question: Question, experiment: Experiment, notes: list[str]
) -> Recording:
    table, rows = experiment.table, experiment.trials.eligible
    lasting = [note for note in recording.notes if note not in experiment.cut_notes] + notes
    remarks = Remarks("this recording", list(lasting), lasting, experiment.unobserved)
    eligible = np.isin(np.arange(len(table)), rows)
    for lacking, what, option in (
        (np.array([one is None for one in table.stimuli]), table.stimulus_column, "stimulus"),
        (np.isnan(table.seconds(table.alignment)), table.alignment_name, "align"),
    ):
        if (eligible & lacking).any():
            remarks.note(f"{dropped(table.stimuli, table.labels, eligible & lacking)}: no {what}.")
        if not (eligible := eligible & ~lacking).any():
            raise InputError(f"None of these trials has a value of {what}.", option)
    window = checked_window(question.window or recording.window)
    again = recording_of(experiment, cut(experiment, window, remarks), remarks)
    same_code = table.stimulus_column == recording.stimulus_column and question.bins is None
    truth = recording.truth if same_code else None
    if truth and again.neurons != recording.neurons:
        truth = recording.select(again.neurons).truth
    return replace(again, truth=truth, credits=recording.credits)


def _without_column(table: TrialTable, name: str) -> TrialTable:
    """Return the table without the column that a new one of this name replaces."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A new column needs a name; got {name!r}.", "name")
    times = {part for parts in (table.alignment, *table.events.values()) for part in parts}
    if name in (table.stimulus_column, *times):
        role = "the time of an event" if name in times else "the stimulus"
        raise InputError(f"The column {name!r} holds {role}. Choose another name.", "name")
    return replace(
        table,
        columns={other: cells for other, cells in table.columns.items() if other != name},
        unlisted=tuple(other for other in table.unlisted if other != name),
    )


def _grouped(table: TrialTable, grouping: Grouping) -> TrialTable:
    labels = labels_of_rows(table, column_names(table, grouping.of, "of"))
    groups = dict(grouping.groups)
    if groups.keys().isdisjoint(labels):
        known = listed(dict.fromkeys(filter(None, labels)), 20)
        raise InputError(
            f"No trial has any of the values that {grouping.name!r} groups. "
            f"The values of {grouping.of} are {known}.",
            "values",
        )
    cells = as_cells(groups.get(label or "") for label in labels)
    table = _without_column(table, grouping.name)
    return table.with_cells(grouping.name, np.arange(len(table)), cells)


def _filtered(experiment: Experiment, where: Sequence[str], notes: list[str]) -> Experiment:
    """Return the experiment with only the trials and neurons that meet these conditions."""
    table, metadata = experiment.table, {"neuron": experiment.neurons} | experiment.metadata
    by_column: dict[tuple[str, str], list[Condition]] = {}
    for one in map(parse_condition, where):
        if name := table.name_of(one.column):
            column_names(table, name, "where")
            by_column.setdefault(("trial", name), []).append(one)
        elif name := matching(one.column, metadata):
            by_column.setdefault(("neuron", name), []).append(one)
        else:
            known = [name for name in (*table.columns, *metadata) if name not in table.unlisted]
            raise InputError(
                f"There is no column {one.column!r} to filter by. "
                f"The columns are {listed(known, 40)}.",
                "where",
                known,
            )
    eligible = {"trial": experiment.trials.eligible, "neuron": experiment.neuron_subset.eligible}
    for (noun, name), conditions in by_column.items():
        column = table.column(name) if noun == "trial" else Column.of(metadata[name])
        everything = np.ones(len(eligible[noun]), dtype=bool)
        met, note = narrowed(everything, conditions, name, column.take(eligible[noun]), noun)
        eligible[noun] = eligible[noun][met]
        notes += [note] * (noun == "trial" or not met.all())
    return replace(
        experiment,
        table=replace(table, filters=in_turn(table.filters, where)),
        trials=Subset(eligible["trial"], eligible["trial"]),
        neuron_subset=Subset(eligible["neuron"], eligible["neuron"]),
    )


def _aligned(table: TrialTable, text: str) -> TrialTable:
    """Return the table with time zero at the named event, or at the sum of columns A+B."""
    events = table.events | {table.alignment_name or SOURCE_ZERO: table.alignment}
    if text == SOURCE_ZERO and not table.on_one_clock:
        events = {SOURCE_ZERO: ()} | events
    if name := matching(text, events):
        return replace(table, events=events, alignment=events[name])
    if table.events_unknown:
        raise InputError(NEEDS_IMPORT, "align")
    numeric = [name for name in table.columns if table.column(name).is_numeric()]
    first, *offsets = [text] if matching(text, numeric) else text.split("+")
    event = matching(first, events)
    start = events[event] if event else None if table.on_one_clock else ()
    parts = [matching(part, numeric) for part in (offsets if event else [first, *offsets])]
    if start is None or None in parts:
        named = [name for name in events if name != SOURCE_ZERO]
        others = [name for name in numeric if name not in (*table.unlisted, table.stimulus_column)]
        among = named if table.on_one_clock else named or others
        known = f"The events are {listed(among, 30)}." if among else "This recording has none."
        if start is None and matching(first, numeric):
            known += f" If {first} counts from one of them, add it to that: {among[0]}+{first}."
        raise InputError(f"There is no event {text!r} to align to. {known}", "align", among)
    alignment = (*start, *map(str, parts))
    if alignment not in events.values():
        events["+".join(alignment)] = alignment
    return replace(table, events=events, alignment=alignment)


def _with_stimuli(table: TrialTable, name: str, stimuli: Sequence[str | None]) -> TrialTable:
    """Trials that were counted anew for each old stimulus take its name, to stay apart."""
    labels = table.labels
    if len(set(zip(stimuli, labels, strict=True))) < len(labels):
        labels = tuple(f"{old}_{label}" for old, label in zip(table.stimuli, labels, strict=True))
    return replace(table, stimuli=tuple(stimuli), labels=labels, stimulus_column=name, bins=0)


def _stimulus_numbers(experiment: Experiment) -> np.ndarray:
    column = Column.of(experiment.table.stimuli)
    if not column.is_numeric():
        raise InputError(
            f"Only numbers can be split into bins, and {experiment.table.stimulus_column} has "
            f"{listed(column.distinct(), 6)}.",
            "bins",
        )
    return column.numbers()


def _bin_edges(experiments: Sequence[Experiment], bins: int) -> list[tuple[float, float]]:
    """Return the lowest and highest value of each bin. The bins hold about equally many trials."""
    check_count("bins", bins, 2)
    numbers = np.concatenate([_stimulus_numbers(one)[one.usable_rows()] for one in experiments])
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    if len(values) < bins:
        raise InputError(
            f"{experiments[0].table.stimulus_column} has only {counted(len(values), 'value')}, "
            f"too few for {bins:,} bins.",
            "bins",
        )
    below, first, edges = np.cumsum(counts), 0, []
    for left in range(bins, 0, -1):  # equal values stay together, so share out what is left
        done = below[first - 1] if first else 0
        possible = below[first : len(values) - left + 1]
        last = first + int(np.abs(possible - done - (below[-1] - done) / left).argmin())
        edges.append((float(values[first]), float(values[last])))
        first = last + 1
    return edges


def _binned(experiment: Experiment, edges: Sequence[tuple[float, float]]) -> Experiment:
    """Return the experiment with each trial's bin for its stimulus, labelled by its range."""
    ends = {end for pair in edges for end in pair}
    digits = next(d for d in range(3, 18) if len({f"{end:.{d}g}" for end in ends}) == len(ends))
    labels = [
        RANGE_SIGN.join(label_of(float(f"{end:.{digits}g}")) for end in dict.fromkeys(pair))
        for pair in edges
    ]
    numbers, table = _stimulus_numbers(experiment), experiment.table
    rows = np.flatnonzero(np.isfinite(numbers))
    bins = np.searchsorted([high for _, high in edges[:-1]], numbers[rows])
    stimuli = placed((None,) * len(table), rows, [labels[k] for k in bins])
    table = _with_stimuli(table, table.stimulus_column, stimuli)
    return replace(experiment, table=replace(table, bins=len(edges)))
