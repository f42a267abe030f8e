"""MATLAB files: choose the variable with the spikes, and find its onsets or stimuli."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.wording import listed
from . import names
from .columns import Column, counting_labels
from .events import has_onsets
from .files import File
from .inquiry import Inquiry, matching
from .long_table import source_of_rows
from .matlab_file import load_variables
from .matlab_layouts import Candidate, candidates, event_tables
from .matrices import is_binned, trains_of_matrix
from .roles import Guess
from .rows import Rows
from .sources import Continuous, Events, Source
from .trains import Trains, laid_out


def read_matlab(file: File, inquiry: Inquiry) -> Source:
    variables = load_variables(file)
    found = dict(candidates(variables))
    path = _chosen(found, variables, file.name, inquiry)
    candidate, source = found[path], f"{path} in {file.name}" if "*" not in path else file.name
    prefix = path[: path.rfind(".") + 1] if "*" not in path else path.partition("*")[0]
    skipped = {path, *(prefix + name for name in (*candidate.columns, *(candidate.labels or ())))}
    if candidate.kind == "cells" and candidate.columns:
        skipped.add(prefix[:-1])
    tables = dict(event_tables(variables, skipped))
    timed = {name: table for name, table in tables.items() if _has_named_onsets(table)}
    if (wanted := matching(inquiry.options.table or "", tables)) is not None:
        timed = {wanted: tables[wanted]}
    timed = _holding(inquiry.options.align, tables, inquiry) or timed

    if candidate.kind == "cells" and candidate.columns:
        tables[prefix[:-1]] = Events(prefix[:-1], candidate.columns, "spikes")
    labelling = [table for table in tables.values() if _names_stimuli(table, inquiry)]
    hints = Trains(
        source,
        [],
        (),
        tables=timed,
        stimuli=_spiky_groups(variables),
        trial_counts=[len(table) for table in labelling],
    )
    spikes = _source_of(candidate, hints, inquiry)
    if isinstance(spikes, Continuous):
        return replace(spikes, tables=timed)
    if "stimulus" in spikes.unnamed and inquiry.events is None:
        fitting = (table for table in labelling if len(table) == len(spikes.trial_stimuli))
        inquiry.events = next(fitting, None)
    return spikes


def read_array(array: np.ndarray, source: str, inquiry: Inquiry) -> Source:
    """A NumPy array, in any layout that a MATLAB matrix may have."""
    array = np.atleast_1d(array.squeeze())
    candidate = Candidate("matrix" if array.ndim > 1 else "columns", array, 0)
    return _source_of(candidate, Trains(source, [], ()), inquiry)


def matlab_events(file: File, inquiry: Inquiry) -> Events:
    tables = dict(event_tables(load_variables(file), set()))
    if not tables:
        raise InputError(
            f"{file.name} has no vector of onsets. Save one, or use a table.", "events"
        )
    timed = [name for name, table in tables.items() if has_onsets(table)] or list(tables)
    question = f"Which variable of {file.name} lists the trials?"
    name = inquiry.choose("table", tables, timed[0] if len(timed) == 1 else None, question)
    return Events(file.name, tables[name].columns)


def _source_of(candidate: Candidate, hints: Trains, inquiry: Inquiry) -> Source:
    """`hints` has no trains, only what the rest of the file says about them."""
    value, source, tables = candidate.value, hints.source, hints.tables
    if candidate.kind == "columns" and not is_binned(value):
        per_second = inquiry.per_second(names.unit_in(source.partition(" ")[0]), source)
        rows = Rows(candidate.columns, inquiry.seconds(value), np.ones(len(value), dtype=bool))
        return source_of_rows(rows, Guess(), source, per_second, inquiry)
    if (
        candidate.kind == "matrix"
        and (time := _time_column(value)) is not None
        and not inquiry.options.layout
    ):
        return _of_long_matrix(value, time, source, inquiry)
    if candidate.kind != "cells":
        trains = trains_of_matrix(np.atleast_2d(value), source, inquiry, clocked=bool(tables))
    elif len({cell.size for cell in value.flat}) == 1 and is_binned(
        stacked := np.stack([cell.ravel() for cell in value.flat])
    ):
        trains = trains_of_matrix(stacked.reshape(*value.shape, -1), source, inquiry)
    else:
        per_second = inquiry.per_second(names.unit_in(source.partition(" ")[0]), source)
        seconds = [inquiry.seconds(cell, per_second) for cell in value.flat]
        trains = Trains(source, seconds, value.shape, per_second)
    are_trials = bool(names.roles_in(candidate.columns) & {"stimulus", "trial"})
    labels = candidate.labels
    if candidate.columns and len(trains.shape) == 1 and not are_trials:
        labels = counting_labels(len(trains.trains))
    trains = replace(
        trains,
        names=labels,
        metadata=candidate.metadata,
        tables={} if are_trials else tables,
        stimuli=hints.stimuli if len(hints.stimuli or ()) == len(trains.trains) else None,
        trial_counts=hints.trial_counts,
    )
    return laid_out(trains, inquiry)


def _chosen(
    found: dict[str, Candidate], variables: dict[str, Any], source: str, inquiry: Inquiry
) -> str:
    opaque = [name for name, node in variables.items() if node is None]
    given = inquiry.options.variable
    if not found or (given and given in [name.partition(" ")[0] for name in opaque]):
        if opaque:
            raise InputError(
                f"{source} holds {listed(opaque)}: a MATLAB table or other object, which only "
                "MATLAB can decode. Export it there with writetable(T, 'spikes.csv'), or save "
                "table2struct(T) or a cell array of spike times."
            )
        raise InputError(
            f"Found no spike trains among the variables of {source}: {listed(variables, 30)}. "
            "Save them as a cell array {neuron, stimulus, repetition} of times."
        )
    # The name of a struct stands for the best of its fields.
    within = [path for path in found if given and path.lower().startswith(f"{given.lower()}.")]
    pool = within if within and not matching(given or "", found) else list(found)
    top = max(found[path].rank for path in pool)
    best = [path for path in pool if found[path].rank == top]
    default = best[0] if len(best) == 1 and (top > 1 or len(pool) == 1 or within) else None
    among = sorted(pool, key=lambda path: -found[path].rank)
    options = inquiry.options
    if pool is within:
        inquiry.options = replace(options, variable=None)
    try:
        path = inquiry.choose(
            "variable", among, default, f"Which variable of {source} holds the spikes?"
        )
    finally:
        inquiry.options = options
    if not given and len(found) > 1 and "*" not in path:
        inquiry.note(f"The spikes were taken from the variable {path}.")
    return path


def _has_named_onsets(table: Events) -> bool:
    named = names.sounds_like_trigger(table.name) or any(
        "onset" in names.roles_in([name]) or names.sounds_like_trigger(name)
        for name in table.columns
    )
    return named and has_onsets(table)


def _holding(align: str | None, tables: dict[str, Events], inquiry: Inquiry) -> dict[str, Events]:
    """The table with the column to align on, which may be written in full: sStim.StimOnTime."""
    column = (align or "").split("+")[0].rpartition(".")[2]
    if inquiry.events is not None or inquiry.options.table:
        return {}
    return {name: table for name, table in tables.items() if matching(column, table.columns)}


def _names_stimuli(table: Events, inquiry: Inquiry) -> bool:
    wanted = (inquiry.options.stimulus or "").split("+")[0].rpartition(".")[2]
    return bool(matching(wanted, table.columns) or names.best_for("stimulus", table.columns))


def _spiky_groups(variables: dict[str, Any]) -> list[str]:
    """SPIKY names groups of consecutive trains, which serve as stimuli."""
    for scope in (variables, *(node for node in variables.values() if isinstance(node, dict))):
        labels, sizes = (scope.get(f"all_train_group_{part}") for part in ("names", "sizes"))
        if (
            isinstance(labels, np.ndarray)
            and isinstance(sizes, np.ndarray)
            and labels.size == sizes.size
            and 0 < sizes.sum() < 1e6
        ):
            return [str(label) for label in np.repeat(labels.ravel(), sizes.ravel().astype(int))]
    return []


def _time_column(matrix: np.ndarray) -> int | None:
    """In a tall matrix with one row a spike, the one column that is not made of labels."""
    if (
        matrix.ndim != 2
        or matrix.shape[1] > 4
        or len(matrix) < 2 * matrix.shape[1]
        or is_binned(matrix)
    ):
        return None
    are_labels = [
        not (column % 1).any() and len(np.unique(column)) <= len(column) / 2 for column in matrix.T
    ]
    return are_labels.index(False) if are_labels.count(False) == 1 else None


def _of_long_matrix(matrix: np.ndarray, time: int, source: str, inquiry: Inquiry) -> Source:
    columns = {str(i + 1): Column.of(column) for i, column in enumerate(matrix.T) if i != time}
    labels = tuple(columns)
    guess = Guess(None, *((name,) for name in labels)) if len(labels) == 3 else Guess(None, labels)
    meaning = "neuron, stimulus and trial" if len(labels) == 3 else "the neuron"
    if not (inquiry.options.neuron_column or inquiry.options.trial_column):
        inquiry.note(
            f"Each row of {source} was read as a spike, and {listed(labels)} as {meaning}."
        )
    per_second = inquiry.per_second(None, source)
    rows = Rows(columns, inquiry.seconds(matrix[:, time]), np.ones(len(matrix), dtype=bool))
    return source_of_rows(rows, guess, source, per_second, inquiry)
