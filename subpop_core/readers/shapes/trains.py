"""Hold trains that are known only by their places in a list, a grid or a nest of structs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...recording.columns import Column, Groups, joined, kept
from ..sources import Events

ROLES = ("neuron", "stimulus", "repetition")


@dataclass(frozen=True)
class Axis:
    """An axis has a `role` from `ROLES`, if known, and the file's `labels` for its places."""

    role: str | None = None
    labels: Sequence[str] | None = None
    name: str = ""


@dataclass(frozen=True)
class Trains:
    """This holds spike trains in seconds, with whatever else their file says of them.

    Attributes
    ----------
    index : (trains, axes) the place of each train along each axis. Places may be missing.
    spans : (trains, 2) the start and stop of the time that each train covers.
    columns : labels with a value for each train. `undecodable` names those that could not be read.
    lists : the file's other tables, which may describe its trials or neurons.
    tables : the tables of the file that have onsets.
    stimuli : the stimuli that the file suggests if the trains are one neuron's trials.
    """

    source: str
    trains: Sequence[FloatArray]
    index: IntArray
    axes: tuple[Axis, ...]
    per_second: float = 1.0
    spans: FloatArray | None = None
    columns: Mapping[str, Column] = field(default_factory=dict)
    undecodable: tuple[str, ...] = ()
    lists: Sequence[Events] = ()
    tables: Mapping[str, Events] = field(default_factory=dict)
    stimuli: Sequence[str] = ()

    @classmethod
    def listed(
        cls,
        source: str,
        trains: Sequence[FloatArray],
        per_second: float = 1.0,
        names: Sequence[str] | None = None,
    ) -> "Trains":
        """Return trains along one axis, which is that of the neurons if they have `names`."""
        axis = Axis() if names is None else Axis("neuron", names)
        return cls(source, trains, grid((len(trains),)), (axis,), per_second)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple((self.index.max(axis=0, initial=0) + 1).tolist())

    def along(self, *roles: str | None) -> list[int]:
        """Return the numbers of the axes that have any of these roles."""
        return [number for number, axis in enumerate(self.axes) if axis.role in roles]

    def grouped(self, axes: Sequence[int]) -> Groups:
        """Return the groups of trains that agree on these axes, in the order of their places."""
        sizes = [self.shape[axis] for axis in axes]
        keys = np.ravel_multi_index((0 * self.index[:, 0], *self.index.T[list(axes)]), (1, *sizes))
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        return Groups(codes, first)

    def places(self, axis: int) -> Column:
        """Return each train's label along an axis: the file's own, or else its number from 1."""
        labels = self.axes[axis].labels or [str(place + 1) for place in range(self.shape[axis])]
        return Column(self.index[:, axis], labels)

    def labels(self, axes: Sequence[int], groups: Groups) -> list[str]:
        """Return a label for each group, joined from its labels along these axes."""
        return joined([self.places(axis).take(groups.first_rows) for axis in axes], len(groups))

    def constant_in(self, groups: Groups) -> dict[str, Column]:
        """Return the columns that are constant within each group, with a value for each group."""
        grouped = {name: column.per_group(groups) for name, column in self.columns.items()}
        return {name: column for name, column in grouped.items() if column is not None}

    def keeping(self, trains: BoolArray) -> "Trains":
        return replace(
            self,
            trains=kept(self.trains, trains),
            index=self.index[trains],
            spans=None if self.spans is None else self.spans[trains],
            columns={name: column.take(trains) for name, column in self.columns.items()},
        )


def grid(shape: Sequence[int]) -> IntArray:
    """Return every place in this shape as (places, axes), the last axis changing fastest."""
    return np.indices(shape, dtype=np.int64).reshape(len(shape), int(np.prod(shape))).T
