"""Read a tree that has a time for each spike, with labels in other vectors or columns."""

import re
from dataclasses import replace

import numpy as np

from ....base.wording import listed
from ....recording.columns import Column, matching
from ... import names
from ...reading import NONE, Reading
from ...shapes.layout import names_stimuli
from ...shapes.matrices import time_column, with_spikes_as_rows
from ...shapes.roles import Guess, Rows
from ...shapes.rows import source_of_rows
from ...shapes.trains import Axis, Trains
from ...sources import Aligned, Events, Source
from ...trials.labelling import with_stimuli
from .candidates import Candidate
from .fields import Field
from .labels import with_labels
from .nodes import is_vector

_MOST_UNITS = 5


def read_rows(
    candidate: Candidate,
    fields: list[Field],
    trial_counts: list[int],
    source: str,
    reading: Reading,
) -> Source:
    """Return the spikes of a candidate of the kind "rows", divided by the labels beside it.

    `trial_counts` are the lengths of the file's lists of stimuli.
    """
    own, roles = candidate.field, ["neuron", "stimulus", "trial"]
    leaves, labels = own.leaves, {one.path[-1]: one.leaves for one in candidate.beside}
    if not all(map(is_vector, leaves)):
        leaves, labels = _matrix_columns(leaves, source, reading)
    columns = {
        name: Column.of(np.concatenate([np.ravel(part) for part in parts if part.size]))
        for name, parts in labels.items()
    }
    sizes = np.array([leaf.size for leaf in leaves])
    if own.levels:
        outer = _outer_columns(own, fields, "neuron" in names.roles_in(columns), reading)
        owners = np.repeat(np.arange(len(leaves)), sizes)
        columns = {name: column.take(owners) for name, column in outer.items()} | columns
        # A matrix a channel tells its few units apart; a matrix a neuron, its many trials.
        few = all(
            len(np.unique(part)) <= _MOST_UNITS for parts in labels.values() for part in parts
        )
        roles = ["neuron"] if "trial" in outer or few else ["trial"]
    elif len(columns) == 2:
        counts = [len(column.labels) for column in columns.values()]
        if sum(count in trial_counts for count in counts) == 1:
            roles = ["trial" if count in trial_counts else "neuron" for count in counts]
    unnamed = {} if columns else _unnamed_labels(own, fields)
    guess = _by_position([name for name in labels if name.isdecimal()], roles, reading)
    if guess.neuron and own.levels and "neuron" in columns:
        guess = replace(guess, neuron=("neuron", *guess.neuron))
    if unnamed:  # left alone, they would pool the neurons without a trace
        only = next(iter(unnamed))
        known = len(unnamed) == 1 and re.search("id|label|assign|class|index", only.lower())
        question = f"Which variable names the neuron of each spike of {source} ({NONE} if none)?"
        picked = reading.choose_several("neuron_column", unnamed, only if known else None, question)
        columns, guess = {name: unnamed[name] for name in picked}, Guess(None, tuple(picked))
        if picked and not reading.options.neuron_column:
            reading.note(f"The variable {only} was taken for the neuron of each spike.")
    per_second = reading.per_second(names.stated_unit(own.title, source), source)
    times = np.concatenate([reading.seconds(leaf) for leaf in leaves])
    rows = Rows(columns, times, np.ones(len(times), dtype=bool))
    # These options may name columns of the file's events instead.
    given = {"stimulus": reading.options.stimulus or "", "align": reading.options.align or ""}
    others = [name for name, text in given.items() if not matching(text.split("+")[0], columns)]
    with reading.asking(**dict.fromkeys(others)):
        return source_of_rows(rows, guess, source, per_second, reading)


def with_listed_stimuli(spikes: Aligned, tables: list[Events], reading: Reading) -> Aligned:
    """Return the spikes with stimuli from a list in `tables`, if they lack them and one fits.

    The trial numbers that stand beside the spikes count the rows of that list.
    """
    labels = spikes.labels()
    if reading.events or "stimulus" not in spikes.unnamed or not all(map(str.isdecimal, labels)):
        return spikes
    first, last = min(1, *map(int, labels)), max(map(int, labels))
    for table in (one for one in tables if names_stimuli(one, reading)):
        if "trial" in names.roles_in(table.columns):
            return with_stimuli(spikes, table, reading)
        if last < len(table) + first or not table.columns:
            columns = {"trial": Column.of(np.arange(len(table)) + first), **table.columns}
            return with_stimuli(spikes, replace(table, columns=columns), reading)
    return spikes


def _matrix_columns(
    matrices: list[np.ndarray], source: str, reading: Reading
) -> tuple[list[np.ndarray], dict[str, list[np.ndarray]]]:
    """Return each matrix's column of times, and its other columns by their number from 1."""
    matrices = [with_spikes_as_rows(np.atleast_2d(matrix.squeeze())) for matrix in matrices]
    largest = max(matrices, key=np.size)
    time, others = time_column(largest) or 0, range(largest.shape[1])
    reading.note(f"Each row of {source} was read as a spike, with its time in column {time + 1}.")
    labels = {str(i + 1): [matrix[:, i] for matrix in matrices] for i in others if i != time}
    return [matrix[:, time] for matrix in matrices], labels


def _unnamed_labels(own: Field, fields: list[Field]) -> dict[str, Column]:
    """Return the vectors beside the times that give each spike one of a few whole numbers."""
    size = own.leaves[0].size
    beside = {
        one.path[-1]: one.leaves[0].ravel()
        for one in fields
        if one.path[:-1] == own.path[:-1] and one.path != own.path and not one.levels
        if is_vector(one.leaves[0]) and one.leaves[0].size == size
        if not names.measures_something_else(one.path[-1])
    }
    few = (n for n, v in beside.items() if not (v % 1).any() and 1 < len(np.unique(v)) <= size / 10)
    return {name: Column.of(beside[name]) for name in few}


def _outer_columns(
    own: Field, fields: list[Field], has_neurons: bool, reading: Reading
) -> dict[str, Column]:
    """Return columns with a value for each leaf: its place, and the values in its structs."""
    axes = range(len(own.levels))
    places = Trains("", [], own.index(own.levels), (Axis(),) * len(axes))
    outer = with_labels(places, own, fields, reading.options.stimulus)
    titles = {"repetition": "trial", "stimulus": "stimulus"}
    title = titles.get(outer.axes[-1].role or "", "probe" if has_neurons else "neuron")
    each = outer.grouped(axes)
    taken = {title} - {"stimulus"}
    facts = {n: c for n, c in outer.columns.items() if not names.roles_in([n]) & taken}
    named = title == "stimulus" and names.best_for("stimulus", facts)
    return facts if named else {title: Column(each.codes, outer.labels(axes, each)), **facts}


def _by_position(numbered: list[str], roles: list[str], reading: Reading) -> Guess:
    if not numbered:
        return Guess()
    meant = {roles[0]: tuple(numbered)}
    if len(numbered) == len(roles):
        meant = {role: (name,) for role, name in zip(roles, numbered, strict=True)}
    if not (reading.options.neuron_column or reading.options.trial_column):
        reading.note(f"Its other columns, {listed(numbered)}, were read as the {listed(meant)}.")
    return Guess(None, **meant)
