"""The trial table: what the source of a recording says about each of its trials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..base.cells import number
from ..base.errors import InputError
from ..base.wording import counted, listed
from .assembly import Metadata
from .columns import Column, kept, label_of, matching, unused

STIMULUS = "stimulus"  # the name of the stimulus where the source gives it none
PREVIOUS = "previous:"  # before a column's name, for its value in the trial before
SOURCE_ZERO = "original zero"  # the time from which the source itself counts
_TRIAL = "trial"


@dataclass(frozen=True, eq=False)
class TrialTable:
    """The table has one row for each trial of the source, whether or not a recording uses it.

    Attributes
    ----------
    labels : each trial's name.
    stimuli : each trial's stimulus, or None where that cell is empty.
    previous : the row of the trial that came just before, or -1 if that is not known.
    columns : every column of the source, as numbers where every cell is one.
    spellings : the cells as typed, for the columns that their numbers do not spell, such as "01".
    unlisted : the columns that only number or time the trials, and so are no trial columns.
    events : for each event of a trial, the columns whose sum is its time.
    per_second : for the columns that are not in seconds, how many of their units make one.
    alignment : the columns whose sum is time zero. With none, it is the source's own zero.
    on_one_clock : whether the trials were cut from a continuous recording.
    bounds : (2, rows) the trials' own starts and stops in seconds, if the source gives both.
    filters : the conditions by which the trials and neurons were chosen.
    bins : the number of ranges into which the stimulus column was split, if it was.
    events_unknown : the source may have had events, but their times were not kept.
    """

    labels: tuple[str, ...]
    stimuli: tuple[str | None, ...]
    previous: IntArray
    stimulus_column: str = STIMULUS
    columns: Metadata = field(default_factory=dict)
    spellings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    unlisted: tuple[str, ...] = ()
    events: dict[str, tuple[str, ...]] = field(default_factory=dict)
    per_second: dict[str, float] = field(default_factory=dict)
    alignment: tuple[str, ...] = ()
    on_one_clock: bool = False
    bounds: FloatArray | None = None
    filters: tuple[str, ...] = ()
    bins: int = 0
    events_unknown: bool = False

    @classmethod
    def of(
        cls,
        labels: Sequence[str],
        stimuli: Sequence[str | None],
        columns: Metadata,
        name: str = STIMULUS,
    ) -> TrialTable:
        """Return the table of trials that have only these labels, stimuli and other columns."""
        name = unused(name, columns)
        order = previous_rows(labels, stimuli)
        return cls(tuple(labels), tuple(stimuli), order, name, {**columns, name: tuple(stimuli)})

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def alignment_name(self) -> str:
        """The name of the event at time zero; empty if that is just the source's own zero."""
        named = [name for name, parts in self.events.items() if parts == self.alignment]
        name = next(iter(named), "+".join(self.alignment))
        return "" if name == SOURCE_ZERO else name

    def name_of(self, text: str) -> str | None:
        """Return the name under which `column` finds what this text names, or None."""
        if name := matching(text, self.columns) or matching(text, (STIMULUS, _TRIAL)):
            return name
        text = text.strip()
        earlier = text.lower().startswith(PREVIOUS) and self.name_of(text[len(PREVIOUS) :])
        return PREVIOUS + earlier if earlier else None

    def column(self, name: str) -> Column:
        """Return the cells of a column as they were typed."""
        if name in self.columns:
            return Column.of(self.spellings.get(name) or self.columns[name])
        if not name.startswith(PREVIOUS):
            return Column.of(self.stimuli if name == STIMULUS else self.labels)
        own = self.column(name.removeprefix(PREVIOUS))
        codes = np.where(self.previous < 0, len(own.labels), own.codes[self.previous])
        return Column(codes, [*own.labels, ""])

    def seconds(self, parts: Sequence[str]) -> FloatArray:
        """Return the sum of these columns of times for each row, with NaN for an empty cell."""
        times = [_numbers(self.columns[name]) / self.per_second.get(name, 1.0) for name in parts]
        if times and self.on_one_clock:
            times[0] = without_placeholders(times[0])
        return np.sum(times, axis=0) if times else np.zeros(len(self))

    def usable(self) -> BoolArray:
        """Return for each row whether it has both a stimulus and a time zero."""
        labelled = np.array([stimulus is not None for stimulus in self.stimuli])
        return labelled & np.isfinite(self.seconds(self.alignment))

    def trial_columns(self, rows: IntArray) -> Metadata:
        """Return, for these rows, the columns that say something beside stimulus and onset."""
        spent = {*self.unlisted, *(self.alignment if self.on_one_clock else ())}
        spent |= set() if self.bins else {self.stimulus_column}
        return {n: _taken(cells, rows) for n, cells in self.columns.items() if n not in spent}

    def with_cells(self, name: str, rows: IntArray, values: Sequence[Any]) -> TrialTable:
        """Return the table with these values in these rows of a column, which may be new."""
        cells = self.columns.get(name, (None,) * len(self))
        if name in self.columns and _taken(cells, rows) == tuple(values):
            return self
        spellings = {other: texts for other, texts in self.spellings.items() if other != name}
        columns = self.columns | {name: placed(cells, rows, values)}
        return replace(self, columns=columns, spellings=spellings)

    def without_row_order(self) -> TrialTable:
        """Return the table with no previous trials, if only the order of its rows gave them."""
        if _trial_numbers(self.labels) is not None:
            return self
        return replace(self, previous=np.full(len(self), -1))

    def take(self, rows: IntArray) -> TrialTable:
        """Return the table of only these rows."""
        position = np.full(len(self) + 1, -1)  # the last stands for -1
        position[rows] = np.arange(len(rows))
        return replace(
            self,
            labels=_taken(self.labels, rows),
            stimuli=_taken(self.stimuli, rows),
            previous=position[self.previous[rows]],
            columns={name: _taken(cells, rows) for name, cells in self.columns.items()},
            spellings={name: _taken(texts, rows) for name, texts in self.spellings.items()},
            bounds=None if self.bounds is None else self.bounds[:, rows],
        )


def previous_rows(
    labels: Sequence[str], stimuli: Sequence[str | None], onsets: FloatArray | None = None
) -> IntArray:
    """Return for each trial the row of the one just before it, or -1 where that is unknown.

    The order is that of the onsets, else that of the trial numbers, else that of the rows.
    """
    numbers, previous = _trial_numbers(labels), np.full(len(labels), -1)
    if onsets is not None and np.isfinite(onsets).all():
        order = np.argsort(onsets, kind="stable")
    elif numbers is not None:
        order = np.argsort(numbers)
    else:
        codes = Column.of(stimuli).codes
        if 0 < np.count_nonzero(np.diff(codes)) == codes.max():
            return previous  # sorted by stimulus, and counted anew for each
        order = np.arange(len(labels))
    previous[order[1:]] = order[:-1]
    steps = np.empty(0) if numbers is None else np.diff(numbers[order])
    # Where the numbers count the trials, a gap in them is a trial left out.
    if (steps == 1).any() and np.mean(steps > 0) >= 0.9:
        previous[order[1:][steps > 1]] = -1
    return previous


def without_placeholders(times: FloatArray) -> FloatArray:
    """Return times on one clock, with NaN for a 0 or -1 that stands for "did not happen".

    Such a value follows a later time, in a column that otherwise ascends.
    """
    real = times > 0
    late = (times <= 0) & np.logical_or.accumulate(real)
    if not late.any() or real.sum() < 3 or (np.diff(times[real]) <= 0).any():
        return times
    return np.where(np.isin(times, times[late]), np.nan, times)


def as_cells(values: Iterable[Any]) -> tuple[str | float | None, ...]:
    """Return a user's values as a column: numbers as floats, NaN as None, and all else as text."""
    cells = list(map(_plain, values))
    given = [cell for cell in cells if label_of(cell)]
    if all(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in given):
        return tuple(float(c) if label_of(c) and np.isfinite(float(c)) else None for c in cells)
    return tuple(label_of(cell) or None for cell in cells)


def checked_columns(columns: Mapping[str, Iterable[Any]] | None, rows: int, noun: str) -> Metadata:
    """Return a user's columns, each of which must have a value for each trial or neuron."""
    option = "trial_columns" if noun == "trial" else "metadata"
    try:
        given = {} if columns is None else dict(columns.items())
        checked = {str(name): as_cells(values) for name, values in given.items()}
    except (AttributeError, TypeError):
        raise InputError(
            f"Give each column by its name, as a list with one value for each {noun}.", option
        ) from None
    for name, cells in checked.items():
        if len(cells) != rows:
            raise InputError(
                f"The column {name!r} needs one value for each of {counted(rows, noun)}; "
                f"got {len(cells):,}.",
                option,
            )
    return checked


def spellings_of(columns: Mapping[str, Column], values: Metadata) -> dict[str, tuple[str, ...]]:
    """Return the cells of those columns whose `values` do not spell them as they were typed."""
    return {
        name: tuple(columns[name].texts())
        for name, cells in values.items()
        if set(columns[name].distinct()) != set(map(label_of, set(cells))) - {""}
    }


def placed(cells: Sequence[Any], rows: IntArray, values: Sequence[Any]) -> tuple[Any, ...]:
    """Return the cells with these values in these rows."""
    changed = list(cells)
    for row, value in zip(rows.tolist(), values, strict=True):
        changed[row] = value
    return tuple(changed)


def dropped(stimuli: Sequence[str | None], labels: Sequence[str], which: BoolArray) -> str:
    """Return words such as "Dropped 2 trials (no. 4 of tone and no. 9 of light)"."""
    pairs = zip(kept(labels, which), kept(stimuli, which), strict=True)
    named = [f"no. {label} of {stimulus}" if stimulus else label for label, stimulus in pairs]
    return f"Dropped {counted(len(named), 'trial')} ({listed(named, 8)})"


def _plain(value: Any) -> Any:
    """Return a cell of NumPy or pandas as the Python value that a person would have typed."""
    if np.ndim(value):
        raise TypeError("a cell holds one value")
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else value


def _trial_numbers(labels: Sequence[str]) -> FloatArray | None:
    """Return the labels as numbers, or None unless each is a number and none repeats."""
    numbers = _numbers(labels)
    return numbers if np.isfinite(numbers).all() and len(set(labels)) == len(labels) else None


def _taken(cells: Sequence[Any], rows: IntArray) -> tuple[Any, ...]:
    return tuple(map(cells.__getitem__, rows.tolist()))


def _numbers(cells: Sequence[str | float | None]) -> FloatArray:
    return np.array([number(one) if isinstance(one, str) else one for one in cells], dtype=float)
