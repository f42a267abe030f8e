"""MATLAB files: choose the variable with the spikes, and find its onsets or stimuli."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.wording import listed
from ... import names
from ...columns import Column, counting_labels
from ...files import File
from ...reading import Reading, matching
from ...shapes.matrices import is_binned, trains_of_matrix
from ...shapes.roles import Guess, Rows
from ...shapes.rows import source_of_rows
from ...shapes.trains import Trains, laid_out
from ...sources import Continuous, Events, Source
from ...trials.events import has_onsets
from .candidates import Candidate, candidates, event_tables
from .loading import load_variables


def read(file: File, reading: Reading) -> Source:
    variables = load_variables(file)
    found = dict(candidates(variables))
    path = _chosen(found, variables, file.name, reading)
    candidate, source = found[path], f"{path} in {file.name}" if "*" not in path else file.name
    prefix = path[: path.rfind(".") + 1] if "*" not in path else path.partition("*")[0]
    skipped = {path, *(prefix + name for name in (*candidate.columns, *(candidate.labels or ())))}
    if candidate.kind == "cells" and candidate.columns:
        skipped.add(prefix[:-1])
    tables = dict(event_tables(variables, skipped))
    timed = {name: table for name, table in tables.items() if _has_named_onsets(table)}
    if (wanted := matching(reading.options.table or "", tables)) is not None:
        timed = {wanted: tables[wanted]}
    timed = _holding(reading.options.align, tables, reading) or timed

    if candidate.kind == "cells" and candidate.columns:
        tables[prefix[:-1]] = Events(prefix[:-1], candidate.columns, "spikes")
    labelling = [table for table in tables.values() if _names_stimuli(table, reading)]
    hints = Trains(
        source,
        [],
        (),
        tables=timed,
        stimuli=_spiky_groups(variables),
        trial_counts=[len(table) for table in labelling],
    )
    spikes = source_of(candidate, hints, reading)
    if isinstance(spikes, Continuous):
        return replace(spikes, tables=timed)
    if "stimulus" in spikes.unnamed and reading.events is None:
        fitting = (table for table in labelling if len(table) == len(spikes.trial_stimuli))
        reading.events = next(fitting, None)
    return spikes


def events(file: File, reading: Reading) -> Events:
    tables = dict(event_tables(load_variables(file), set()))
    if not tables:
        raise InputError(
            f"{file.name} has no vector of onsets. Save one, or use a table.", "events"
        )
    timed = [name for name, table in tables.items() if has_onsets(table)] or list(tables)
    question = f"Which variable of {file.name} lists the trials?"
    name = reading.choose("table", tables, timed[0] if len(timed) == 1 else None, question)
    return Events(file.name, tables[name].columns)


def source_of(candidate: Candidate, hints: Trains, reading: Reading) -> Source:
    """`hints` has no trains, only what the rest of the file says about them."""
    value, source, tables = candidate.value, hints.source, hints.tables
    if candidate.kind == "columns" and not is_binned(value):
        per_second = reading.per_second(names.unit_in(source.partition(" ")[0]), source)
        rows = Rows(candidate.columns, reading.seconds(value), np.ones(len(value), dtype=bool))
        return source_of_rows(rows, Guess(), source, per_second, reading)
    if (
        candidate.kind == "matrix"
        and (time := _time_column(value)) is not None
        and not reading.options.layout
    ):
        return _of_long_matrix(value, time, source, reading)
    if candidate.kind != "cells":
        trains = trains_of_matrix(np.atleast_2d(value), source, reading, clocked=bool(tables))
    elif len({cell.size for cell in value.flat}) == 1 and is_binned(
        stacked := np.stack([cell.ravel() for cell in value.flat])
    ):
        trains = trains_of_matrix(stacked.reshape(*value.shape, -1), source, reading)
    else:
        per_second = reading.per_second(names.unit_in(source.partition(" ")[0]), source)
        seconds = [reading.seconds(cell, per_second) for cell in value.flat]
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
    return laid_out(trains, reading)


def _chosen(
    found: dict[str, Candidate], variables: dict[str, Any], source: str, reading: Reading
) -> str:
    opaque = [name for name, node in variables.items() if node is None]
    given = reading.options.variable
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
    options = reading.options
    if pool is within:
        reading.options = replace(options, variable=None)
    try:
        path = reading.choose(
            "variable", among, default, f"Which variable of {source} holds the spikes?"
        )
    finally:
        reading.options = options
    if not given and len(found) > 1 and "*" not in path:
        reading.note(f"The spikes were taken from the variable {path}.")
    return path


def _has_named_onsets(table: Events) -> bool:
    named = names.sounds_like_trigger(table.name) or any(
        "onset" in names.roles_in([name]) or names.sounds_like_trigger(name)
        for name in table.columns
    )
    return named and has_onsets(table)


def _holding(align: str | None, tables: dict[str, Events], reading: Reading) -> dict[str, Events]:
    """The table with the column to align on, which may be written in full: sStim.StimOnTime."""
    column = (align or "").split("+")[0].rpartition(".")[2]
    if reading.events is not None or reading.options.table:
        return {}
    return {name: table for name, table in tables.items() if matching(column, table.columns)}


def _names_stimuli(table: Events, reading: Reading) -> bool:
    wanted = (reading.options.stimulus or "").split("+")[0].rpartition(".")[2]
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


def _of_long_matrix(matrix: np.ndarray, time: int, source: str, reading: Reading) -> Source:
    columns = {str(i + 1): Column.of(column) for i, column in enumerate(matrix.T) if i != time}
    labels = tuple(columns)
    guess = Guess(None, *((name,) for name in labels)) if len(labels) == 3 else Guess(None, labels)
    meaning = "neuron, stimulus and trial" if len(labels) == 3 else "the neuron"
    if not (reading.options.neuron_column or reading.options.trial_column):
        reading.note(
            f"Each row of {source} was read as a spike, and {listed(labels)} as {meaning}."
        )
    per_second = reading.per_second(None, source)
    rows = Rows(columns, reading.seconds(matrix[:, time]), np.ones(len(matrix), dtype=bool))
    return source_of_rows(rows, guess, source, per_second, reading)
