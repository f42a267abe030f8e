"""Trains that are known only by their places in a list, a grid or a nest of structs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...recording.columns import Column, Groups, joined
from ..sources import Events, kept

ROLES = ("neuron", "stimulus", "repetition")


@dataclass(frozen=True)
class Axis:
    """`role` is one of `ROLES`, if known. `labels` are the file's own names for its places."""

    role: str | None = None
    labels: Sequence[str] | None = None
    name: str = ""


@dataclass(frozen=True)
class Trains:
    """Trains in seconds, and whatever else their file says of them.

    Attributes
    ----------
    index : (trains, axes) the place of each. Places may be missing.
    spans : (trains, 2) the time that each one covers.
    columns : one value a train. `undecodable` names those that could not be read.
    lists : the file's other tables, which may describe its trials or neurons.
    tables : those of them that have onsets.
    stimuli : those that the file suggests if the trains are one neuron's trials.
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
        axis = Axis() if names is None else Axis("neuron", names)
        return cls(source, trains, grid((len(trains),)), (axis,), per_second)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple((self.index.max(axis=0, initial=0) + 1).tolist())

    def along(self, *roles: str | None) -> list[int]:
        return [number for number, axis in enumerate(self.axes) if axis.role in roles]

    def grouped(self, axes: Sequence[int]) -> Groups:
        """The trains that agree on these axes, in the order of their places."""
        sizes = [self.shape[axis] for axis in axes]
        keys = np.ravel_multi_index((0 * self.index[:, 0], *self.index.T[list(axes)]), (1, *sizes))
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        return Groups(codes, first)

    def places(self, axis: int) -> Column:
        labels = self.axes[axis].labels or [str(place + 1) for place in range(self.shape[axis])]
        return Column(self.index[:, axis], labels)

    def labels(self, axes: Sequence[int], groups: Groups) -> list[str]:
        return joined([self.places(axis).take(groups.first_rows) for axis in axes], len(groups))

    def constant_in(self, groups: Groups) -> dict[str, Column]:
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
    """Every place in this shape, the last axis changing fastest."""
    return np.indices(shape, dtype=np.int64).reshape(len(shape), int(np.prod(shape))).T
