"""A table with a row a train and a column a bin."""

from collections.abc import Sequence

import numpy as np

from ....base.advice import Advice
from ....recording.columns import Column, Groups
from ... import names
from ...reading import Reading
from ...shapes.bins import are_neuron_numbers, bin_width, binned_trains
from ...shapes.layout import laid_out
from ...shapes.roles import Guess, Rows
from ...shapes.rows import source_of_rows
from ...shapes.trains import Axis, Trains, grid
from ...sources import Source
from .dialect import bin_edges


def read_binned(
    matrix: np.ndarray,
    header: Sequence[str],
    columns: dict[str, Column],
    guess: Guess,
    source: str,
    reading: Reading,
) -> Source:
    """`header` names the bins, and `columns` label the rows."""
    width = bin_width(source, reading)
    start = _first_bin(header)
    if start:
        reading.note(f"By its header, the bins of {source} start at {start * width:g} s.")
    neuron = reading.options.neuron_column or "+".join(guess.neuron)
    neurons = [
        n for n in columns if n in neuron.split("+") or names.roles_in([n]) & {"neuron", "site"}
    ]
    if columns and not (
        names.best_for("trial", columns) or guess.trial or reading.options.trial_column
    ):
        within = [*neurons, *names.best_for("stimulus", columns)] if neurons else []
        groups = Groups.by([columns[name] for name in within], len(matrix))
        if len(groups) < len(matrix):
            columns = columns | {"trial": Column.of(_ranks(groups) + 1)}
    rasters, filled = [matrix], matrix[matrix > 0]
    could_be = columns and not neurons and not reading.options.insist
    if could_be and are_neuron_numbers(filled, matrix.size, width):
        ids = np.unique(filled)
        owners = np.tile(np.arange(len(matrix)), len(ids))
        columns = {name: column.take(owners) for name, column in columns.items()}
        columns["neuron"] = Column.of(np.repeat(ids, len(matrix)))
        rasters = [np.where(np.isnan(matrix), np.nan, matrix == one) for one in ids]
        reading.offer("insist")
        reading.note(
            f"The cells of {source} are seldom 1, so each was read as the number of the neuron "
            "that fired. If they are counts, " + Advice("insist", True)
        )
    trains, spans = binned_trains(rasters, source, reading, start)
    if not columns:
        return laid_out(
            Trains(source, trains, grid([len(trains)]), (Axis(),), spans=spans), reading
        )
    return source_of_rows(Rows.of_trains(trains, columns, spans), guess, source, 1.0, reading)


def _first_bin(header: Sequence[str]) -> float:
    """Its left edge, in bins. Names that start at 0 or 1 may just count, so both mean 0."""
    if len(edges := bin_edges(header)) < len(header) or not len(edges):
        return 0.0
    first = round(edges[0] / (edges[1] - edges[0]), 3)
    return 0.0 if 0 <= first <= 1 else float(np.floor(first))


def _ranks(groups: Groups) -> np.ndarray:
    """Each row's position within its group."""
    ranks = np.empty(len(groups.codes), dtype=np.int64)
    for rows in groups.split(np.arange(len(ranks))):
        ranks[rows] = np.arange(len(rows))
    return ranks
