"""What can be asked of a recording: its columns, its events and its filters."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from .columns import Column, natural_key
from .keeping import experiment_of
from .model import Recording
from .sessions import whole_sessions

_MOST_OFFERED = 30  # values of a column that is offered as a filter
_LEAST_REPEATS = 3  # trials a value, on average, for a column of categories


@dataclass(frozen=True, eq=False)
class Choices:
    """`columns` has the cells of each column that varies, over the trials of all sessions.

    Attributes
    ----------
    numbers : the columns that can be split into bins.
    measurements : those of them that must be, since their values hardly repeat.
    conditions : COLUMN=VALUE for each value of the columns that have few.
    ordered : whether the previous trial is known.
    lacks_events : whether it takes a new import to align to the events of the source.
    """

    columns: dict[str, Column]
    numbers: tuple[str, ...]
    measurements: tuple[str, ...]
    conditions: tuple[str, ...]
    events: tuple[str, ...]
    ordered: bool
    lacks_events: bool

    @classmethod
    def of(cls, recording: Recording) -> "Choices":
        if recording not in _known:
            _known[recording] = _choices(recording)
        return _known[recording]


_known: WeakKeyDictionary[Recording, Choices] = WeakKeyDictionary()


def _choices(recording: Recording) -> Choices:
    sessions = whole_sessions(recording).values() or [recording]
    parts = [experiment_of(one, spikes=False) for one in sessions]
    tables = [one.table for one in parts]
    times = {part for table in tables for own in table.events.values() for part in own}
    columns = {}
    for name in tables[0].columns:
        if name not in times and all(name in t.columns and name not in t.unlisted for t in tables):
            own = [one.table.column(name).take(one.trials.eligible) for one in parts]
            if len((column := Column.end_to_end(own)).distinct()) > 1:
                columns[name] = column
    values = {name: sorted(one.distinct(), key=natural_key) for name, one in columns.items()}
    numbers = [name for name, one in columns.items() if one.is_numeric() and len(values[name]) > 2]
    measured = [n for n in numbers if len(values[n]) * _LEAST_REPEATS > len(columns[n])]
    few = [name for name in columns if name not in measured and len(values[name]) <= _MOST_OFFERED]
    return Choices(
        columns=columns,
        numbers=tuple(numbers),
        measurements=tuple(measured),
        conditions=tuple(f"{name}={value}" for name in few for value in values[name]),
        events=tuple(name for name in tables[0].events if all(name in t.events for t in tables)),
        ordered=all((table.previous >= 0).any() for table in tables),
        lacks_events=any(table.events_unknown for table in tables),
    )
