"""The data behind a figure, as the table that the dashboard saves as CSV.

A figure's layout, and each of its traces, may carry a part of the table as its `meta`.
`assets/figures.js` writes the parts one below the other, under the names of all their columns.
Long columns are not sent twice: `drawn` points to the array that a trace already holds.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.spreadsheet import guarded
from ..base.wording import counted
from ..decoding.results import Accuracy
from ..recording import Recording
from .theme import plain

# By each column's name, with its unit: its cells, one value for all of them, or `drawn`.
Columns = Mapping[str, Any]
Part = dict[str, Any]

_MOST_NAMED = 12


def table(columns: Columns) -> Part:
    """A part with one row for each entry of these columns."""
    return {"rows": _encoded(columns)}


def cell_table(rows: Columns, columns: Columns, values: Columns) -> Part:
    """A part with one row for each cell of a matrix, unless the first of its `values` is NaN.

    `rows` and `columns` label the matrix, and each of `values` is (rows, columns).
    """
    return table(rows) | {"columns": _encoded(columns), "values": _encoded(values)}


def spike_table(trains: Columns, counts: Iterable[int]) -> Part:
    """A part with one row for each tick of `spikes.draw_ticks`, and one for each silent train."""
    return table(trains) | {"spikes": list(counts)}


def drawn(array: str, *, before: int = 0, names: Sequence[str] | None = None) -> dict[str, Any]:
    """The column that this trace, or the one so many `before` it, holds as `array`, such as "z".

    With `names`, the array holds positions in that list.
    """
    return {"drawn": array, "before": before, "names": _cells(names)}


def trial_columns(recording: Recording, trials: Iterable[int], prefix: str = "") -> dict[str, Any]:
    """The columns that name the trials at these positions."""
    trials = list(trials)
    return {
        f"{prefix}stimulus": [recording.stimuli[s] for s in recording.trial_stimuli[trials]],
        f"{prefix}trial": [recording.trial_labels[trial] for trial in trials],
    }


def interval_columns(low: Any, high: Any) -> dict[str, Any]:
    return {"95% interval, low": low, "95% interval, high": high}


def accuracy_columns(accuracies: Sequence[Accuracy]) -> dict[str, Any]:
    ends = interval_columns([a.low for a in accuracies], [a.high for a in accuracies])
    return {"accuracy": [a.value for a in accuracies], **ends}


def pool_name(neurons: Sequence[str]) -> str:
    """Such as "1+4+7"; of many neurons, only their number."""
    return "+".join(neurons) if len(neurons) <= _MOST_NAMED else counted(len(neurons), "neuron")


def _encoded(columns: Columns) -> dict[str, Any]:
    return {_cells(name): _cells(cells) for name, cells in columns.items()}


def _cells(value: Any) -> Any:
    """Plain JSON. Text is guarded for a spreadsheet, and escaped like every label in a figure."""
    if isinstance(value, str):
        return value if value.isalnum() else plain(guarded(value))
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return _cells(value.tolist())
    if isinstance(value, list | tuple):
        return [_cells(item) for item in value]
    return int(value) if isinstance(value, bool) else value
