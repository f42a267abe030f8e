"""Read the spikes in a tree, with the onsets or stimuli that lie beside them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....recording.columns import matching, pieces
from ... import names
from ...files import File
from ...names import are_conditions
from ...reading import Reading
from ...shapes.axes import GIVE_LAYOUT
from ...shapes.layout import names_stimuli, source_of_trains
from ...shapes.matrices import trains_of_matrices
from ...shapes.roles import Guess, Rows
from ...shapes.rows import source_of_rows
from ...shapes.trains import Axis, Trains
from ...sources import Continuous, Events, Source
from ...trials.combining import each_combined
from ...trials.events import has_onsets
from ...trials.file_names import are_trials
from ...trials.pairing import by_stimulus, stacked
from .candidates import Candidate, choose_spike_field
from .conventions import (
    CONVENTIONS,
    check_not_a_table,
    spiky_groups,
    with_indexes_applied,
    with_wavemarks_split,
)
from .fields import ANY, Field, fields_of
from .labels import event_tables, with_labels
from .nodes import is_numbers, is_vector, node_at
from .rows import read_rows, with_listed_stimuli

Tree = dict[str, Any]
_RATE = re.compile(r"fs|sr|s?rate|sampl(e|ing)_?(rate|freq(uency)?)", re.IGNORECASE)


def read_trees(files: Sequence[File], load: Callable[[File], Tree], reading: Reading) -> Source:
    """Return the combined spikes of these files, each of which `load` turns into a tree."""
    is_trial = len(files) > 1 and are_trials([file.name for file in files])

    def read(file: File) -> Source:
        return read_tree(load(file), file.name, reading, is_trial=is_trial)

    return each_combined({file.name: file for file in files}, read, reading)


def read_tree(variables: Tree, name: str, reading: Reading, *, is_trial: bool = False) -> Source:
    """Return the spikes among the variables of the file called `name`.

    With `is_trial`, the file holds one trial, as trial7.mat does, so its trains are neurons.
    """
    for convention in CONVENTIONS:
        if spikes := convention(variables, name, reading):
            return spikes
    variables = with_indexes_applied(with_wavemarks_split(variables, reading))
    fields = fields_of(variables)
    if len(variables) == 1:  # in which nothing else may pass for spikes
        check_not_a_table(next(iter(variables.values())), name, reading)
    candidate = choose_spike_field(fields, name, reading)
    own = candidate.field
    source = name if ANY in own.path or not own.title else f"{own.title} in {name}"
    if len(variables) > 1 or own.path[1:]:
        check_not_a_table(node_at(variables, own.path), source, reading)
    if candidate.is_guess and not reading.options.variable and not own.levels[2:]:
        reading.guess = source
    tables = dict(event_tables(variables, _spike_variables(candidate)))
    timed = _with_onsets(tables, reading)
    if len(own.levels) < 2 and (listing := _onsets_by_stimulus(own, fields, tables, name, reading)):
        timed = {listing.name: listing}
    with reading.asking(**_stated_rate(own, fields, reading)):
        if candidate.kind == "rows":
            spikes = read_rows(candidate, fields, _trial_counts(tables, reading), source, reading)
            if isinstance(spikes, Continuous):
                return replace(spikes, tables=timed)
            return with_listed_stimuli(spikes, list(tables.values()), reading)
        found = _trains(candidate, tables, bool(timed), source, reading)
        found = with_labels(found, own, fields, reading.options.stimulus)
        if not reading.options.layout and (rows := _as_rows(found)):
            spikes = source_of_rows(rows, Guess(), source, 1.0, reading)
            if isinstance(spikes, Continuous):
                return replace(spikes, tables=timed, per_second=found.per_second)
            return spikes
    if (
        candidate.kind == "matrices"
        and len(own.levels) == 1
        and len(found.along(None)) == 3
        and not reading.options.layout
    ):
        reading.offer("layout")  # a block a neuron and a block a stimulus are equally common
        shape = " × ".join(map(str, found.shape))
        raise InputError(f"{source} has the shape {shape} × time. " + GIVE_LAYOUT)
    _note_time_axis(found, fields, reading)
    lists = [one for title, one in tables.items() if one.columns or title not in timed]
    found = replace(found, lists=lists, tables=timed, stimuli=spiky_groups(variables))
    if is_trial and len(found.axes) == 1:
        found = replace(found, axes=(replace(found.axes[0], role="neuron"),))
    return source_of_trains(found, reading)


def events_of_tree(variables: Tree, name: str, reading: Reading) -> Events:
    """Return the table of trials among the variables of a file of events."""
    tables = {title: one for title, one in event_tables(variables, set()) if one.columns}
    if not tables:
        raise InputError(f"{name} has no vector of onsets. Save one, or use a table.", "events")
    every = {title: one for table in tables.values() for title, one in table.columns.items()}
    if not reading.options.table and (listing := by_stimulus(every, name, reading)):
        return listing
    likely = [title for title, table in tables.items() if has_onsets(table)]
    likely = list(_with_onsets(tables, reading)) or likely or list(tables)
    question = f"Which variable of {name} lists the trials?"
    title = reading.choose("table", tables, likely[0] if len(likely) == 1 else None, question)
    return replace(tables[title], name=name, clock="unknown")


def _spike_variables(candidate: Candidate) -> set[str]:
    """Return the names of the variables that hold the spikes, and so are no tables of events."""
    own = candidate.field
    spent = {one.title for one in (own, *candidate.beside)}
    for level in own.levels[:1]:
        spent |= {".".join((*level.path[:-1], one)) for one in level.labels or level.path[-1:]}
    return spent


def _with_onsets(tables: dict[str, Events], reading: Reading) -> dict[str, Events]:
    """Return the tables that could give the trials' onsets.

    That is the table that the user asked for, or else those with the column to align on, or else
    those whose names speak of onsets.
    """
    if wanted := matching(reading.options.table or "", tables):
        return {wanted: tables[wanted]}
    column = (reading.options.align or "").split("+")[0].rpartition(".")[2]
    holding = {title: one for title, one in tables.items() if matching(column, one.columns)}
    return holding or {
        title: table
        for title, table in tables.items()
        if (
            any(map(names.sounds_like_trigger, (title, *table.columns)))
            or "onset" in names.roles_in(table.columns)
        )
        and has_onsets(table)
    }


def _onsets_by_stimulus(
    own: Field, fields: list[Field], tables: dict[str, Events], source: str, reading: Reading
) -> Events | None:
    """Return the trials in vectors such as onsets.left and onsets.right, or None.

    A cell array of such vectors counts too. Neither does if something else names the stimuli.
    """
    if reading.events or reading.options.table or _trial_counts(tables, reading):
        return None
    likely = [
        one
        for one in fields
        if ANY not in one.path and one.path != own.path
        if any(map(names.sounds_like_trigger, one.path[-2:])) and all(map(is_vector, one.leaves))
    ]
    lists = {
        one.path[-1]: one.leaves[0] for one in likely if not one.levels and one.leaves[0].size > 1
    }
    if not are_conditions(lists):
        cells = [one for one in likely if "onset" in names.roles_in(one.path[-1:]) and one.levels]
        trials = (len(own.leaves), *map(len, _with_onsets(tables, reading).values()))
        if lists or len(cells) != 1 or len(cells[0].leaves) in trials:
            return None
        lists = {str(number): leaf for number, leaf in enumerate(cells[0].leaves, 1)}
    times = {label: leaf.ravel().astype(float) for label, leaf in lists.items()}
    return stacked(times, source, "spikes", reading)


def _as_rows(found: Trains) -> Rows | None:
    """Return the trains as rows if their structs came from a table (table2struct), else None.

    Such a table has a struct for each train or for each spike.
    """
    neuron = names.only_for("neuron", found.columns)
    if len(found.axes) != 1 or not neuron or found.spans is not None:
        return None
    repeats = len(found.columns[neuron].distinct()) <= len(found.trains) / 2
    trials = (name for name in found.columns if not re.match("n(um)?_?trials", name.lower()))
    are_rows = names.best_for("trial", trials) or max(map(len, found.trains)) == 1
    if not (repeats and are_rows):
        return None
    return Rows.of_trains(found.trains, dict(found.columns))


def _stated_rate(own: Field, fields: list[Field], reading: Reading) -> dict[str, float]:
    """Return the file's sampling rate as a read option, or no option if it does not apply.

    It applies if the spikes are whole numbers under a name that suggests samples.
    """
    if reading.options.sampling_rate or reading.options.time_unit:
        return {}
    if names.unit_in(own.title) != "samples" and not re.search(
        r"\b(ts|timestamps?)$|ind(ex|exes|ices)$", own.title.lower()
    ):
        return {}
    stated = [one for one in fields if _RATE.fullmatch(one.path[-1])]
    rates = {
        leaf.item() for one in stated for leaf in one.leaves if is_numbers(leaf) and leaf.size == 1
    }
    if (
        len(rates) != 1
        or not 1000 <= min(rates) < 1e7
        or any((one % 1).any() for one in own.leaves)
    ):
        return {}
    reading.note(f"{own.title} was read as samples at {min(rates):g} Hz, from {stated[0].title}.")
    return {"sampling_rate": float(min(rates))}


def _note_time_axis(found: Trains, fields: list[Field], reading: Reading) -> None:
    """Add a note if a time axis in the file says that the raster starts before the onset.

    The spike times count from the raster's first bin all the same.
    """
    if found.spans is None or not (width := reading.options.bin_width):
        return
    bins = np.round(found.spans.max(where=np.isfinite(found.spans), initial=0) / width)
    for one in fields:
        axis = one.leaves[0]
        if not (is_vector(axis) and axis.size > 2 and axis.size - bins in (0, 1)):
            continue
        steps, first = np.diff(axis.ravel().astype(float)), float(axis.flat[0])
        if first < 0 < steps[0] and np.allclose(steps, steps[0], rtol=1e-3):
            reading.note(
                f"Times count from the raster's first bin, but {one.title} starts at {first:g}. "
                f"Its zero lies at {-first / steps[0] * width:.4g} s here; set the window by it."
            )


def _trial_counts(tables: dict[str, Events], reading: Reading) -> list[int]:
    """Return the lengths of the tables that name stimuli."""
    return [len(table) for table in tables.values() if names_stimuli(table, reading)]


def _trains(
    candidate: Candidate, tables: dict[str, Events], clocked: bool, source: str, reading: Reading
) -> Trains:
    own, unit = candidate.field, names.stated_unit(candidate.field.title, source)
    places = own.index(own.levels)
    if candidate.kind == "first columns":
        reading.note(f"The first column of each matrix of {source} was taken for the spike times.")
    if candidate.kind != "matrices":
        per_second = reading.per_second(unit, source)
        filled = [leaf for leaf in own.leaves if leaf.size]  # MATLAB's [] is never single
        times = reading.seconds(np.concatenate(filled, axis=None), per_second)
        trains = pieces(times, [leaf.size for leaf in own.leaves])
        return Trains(source, trains, places, (Axis(),) * len(own.levels), per_second)
    if all(map(is_vector, own.leaves)):
        matrices = [leaf.reshape(-1 if own.levels else (1, -1)) for leaf in own.leaves]
    else:
        matrices = own.leaves if own.levels else [own.leaves[0].squeeze()]
        depth = max(matrix.ndim for matrix in matrices)
        matrices = [one.reshape(one.shape + (1,) * (depth - one.ndim)) for one in matrices]
    counts = _trial_counts(tables, reading)
    return trains_of_matrices(
        matrices, places, source, reading, clocked=clocked, trial_counts=counts, unit=unit
    )
