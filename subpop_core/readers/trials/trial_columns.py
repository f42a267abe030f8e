"""What a table says of each trial beside its onset, stimulus and name, such as the response."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...recording import Metadata
from ...recording.columns import Column, as_metadata
from .. import names

_BOOKKEEPING = ("id", "window_start", "window_stop")


def other_columns(
    columns: Mapping[str, Column], stimulus: Sequence[str], used: Iterable[str] = ()
) -> Metadata:
    """Of a stimulus made from two columns both are kept, since each says something of its own."""
    spent = {*used, *_BOOKKEEPING, *(stimulus if len(stimulus) == 1 else ())}
    spent.add(names.only_for("trial", columns) or "id")
    return as_metadata(
        {
            name: column
            for name, column in columns.items()
            if name not in spent and not names.roles_in([name]) & {"onset", "stop"}
        }
    )


def placed_columns(parts: Iterable[tuple[Metadata, np.ndarray]], trials: int) -> Metadata:
    """Each part's columns at its trials' positions. A column on which parts disagree is dropped."""
    placed: dict[str, list[str | float | None]] = {}
    disputed = set()
    for columns, positions in parts:
        for name, values in columns.items():
            cells = placed.setdefault(name, [None] * trials)
            for position, value in zip(positions.tolist(), values, strict=True):
                if cells[position] is None:
                    cells[position] = value
                elif value not in (None, cells[position]):
                    disputed.add(name)
    return {name: tuple(cells) for name, cells in placed.items() if name not in disputed}
