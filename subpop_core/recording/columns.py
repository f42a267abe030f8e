"""A column of labels, stored as codes, and the ways to group rows by such columns."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..base.cells import is_missing, is_number, number
from .assembly import Metadata, grouping_order


@dataclass(frozen=True)
class Column:
    """Row `i` holds `labels[codes[i]]`. An empty label is an empty cell, unless `verbatim`."""

    codes: np.ndarray
    labels: Sequence[str]
    verbatim: bool = False

    @classmethod
    def of(cls, values: Iterable[Any]) -> Column:
        if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
            distinct, codes = np.unique(values.ravel(), return_inverse=True)
            return cls(codes, [label_of(value) for value in distinct])
        positions: dict[str, int] = {}
        places = [positions.setdefault(label_of(value), len(positions)) for value in values]
        return cls(np.array(places, dtype=np.int64), list(positions))

    @classmethod
    def end_to_end(cls, parts: Sequence[Column]) -> Column:
        merged = cls.of(label for part in parts for label in part.labels)
        codes = pieces(merged.codes, [len(part.labels) for part in parts])
        pairs = zip(codes, parts, strict=True)
        return cls(np.concatenate([own[part.codes] for own, part in pairs]), merged.labels)

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: Any) -> Column:
        return Column(self.codes[rows], self.labels, self.verbatim)

    def texts(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]

    def numbers(self) -> FloatArray:
        """NaN where a cell is no number."""
        return np.array([number(label) for label in self.labels], dtype=float)[self.codes]

    def blank(self) -> BoolArray:
        return np.array([not (one or self.verbatim) for one in self.labels], dtype=bool)[self.codes]

    def distinct(self) -> list[str]:
        used = np.flatnonzero(np.bincount(self.codes, minlength=len(self.labels)))
        return [self.labels[code] for code in used.tolist() if self.labels[code]]

    def is_numeric(self) -> bool:
        labels = [label for label in self.distinct() if not is_missing(label)]
        return bool(labels) and all(map(is_number, labels))

    def per_group(self, groups: Groups) -> Column | None:
        """The one value of each group; None if some group has several."""
        first = self.codes[groups.first_rows]
        return Column(first, self.labels) if (first[groups.codes] == self.codes).all() else None


@dataclass(frozen=True)
class Groups:
    """Rows grouped by equal values, the groups numbered in order of first appearance."""

    codes: np.ndarray
    first_rows: IntArray

    @classmethod
    def by(cls, columns: Sequence[Column], rows: int) -> Groups:
        keys, size = np.zeros(rows, dtype=np.int64), 1
        for column in columns:
            keys *= len(column.labels)
            keys += column.codes
            size *= len(column.labels)
            if size > 4 * rows + 1:
                distinct, keys = np.unique(keys, return_inverse=True)
                size = len(distinct)
        first = np.full(size, rows)
        np.minimum.at(first, keys, np.arange(rows))
        order = np.argsort(first)
        ranks = np.empty(size, dtype=np.int32)
        ranks[order] = np.arange(size)
        return cls(ranks[keys], first[order[: np.count_nonzero(first < rows)]])

    def __len__(self) -> int:
        return len(self.first_rows)

    def labels(self, columns: Sequence[Column]) -> list[str]:
        return joined([column.take(self.first_rows) for column in columns], len(self))

    def in_natural_order(self, columns: Sequence[Column]) -> Groups:
        labels = self.labels(columns)
        order = sorted(range(len(labels)), key=lambda index: natural_key(labels[index]))
        return Groups(np.argsort(order).astype(np.int32)[self.codes], self.first_rows[order])

    def are_contiguous(self) -> bool:
        return int(np.count_nonzero(self.codes[1:] != self.codes[:-1])) < len(self)

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        sizes = np.bincount(self.codes, minlength=len(self))
        return pieces(values[grouping_order(self.codes)], sizes) or [values]


def pieces(values: np.ndarray, sizes: Sequence[int] | np.ndarray) -> list[np.ndarray]:
    """Consecutive parts of these sizes; several times quicker than `np.split`."""
    return [values[start:stop] for start, stop in pairwise([0, *np.cumsum(sizes).tolist()])]


def joined(columns: Sequence[Column], rows: int) -> list[str]:
    """Each row's cells as one label; "1" if there is no column."""
    if not columns:
        return ["1"] * rows
    return ["_".join(cells) for cells in zip(*(column.texts() for column in columns), strict=True)]


def label_of(value: Any) -> str:
    """A stored value as a person would type it: 45 for 45.0, and nothing for NaN."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float | np.floating):
        if value.is_integer() and abs(float(value)) < 1e15:
            return str(int(value))
        return "" if value != value else str(value)
    return "" if value is None else str(value)


def counting_labels(count: int) -> list[str]:
    return [str(index + 1) for index in range(count)]


def natural_key(label: str) -> list[tuple[int, str]]:
    """Sorts unit2 before unit10."""
    parts = re.split(r"(\d+)", label)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)]


def as_metadata(columns: dict[str, Column]) -> Metadata:
    """Columns with one row a neuron, as numbers where every cell is one."""
    metadata: Metadata = {}
    for name, column in columns.items():
        if column.is_numeric():
            metadata[name] = tuple(float(x) if np.isfinite(x) else None for x in column.numbers())
        elif column.distinct():
            metadata[name] = tuple(text or None for text in column.texts())
    return metadata


def kept(items: Sequence, wanted: BoolArray | Sequence[bool]) -> list:
    """Return the items for which `wanted` is true."""
    return [item for item, keep in zip(items, wanted, strict=True) if keep]


def matching(wanted: str, names: Iterable[str]) -> str | None:
    """Return the name as `names` spell it. Letter case counts only where it tells two apart."""
    alike = [name for name in names if name.casefold() == wanted.strip().casefold()]
    return wanted if wanted in alike else next(iter(alike), None)


def unused(name: str, taken: Container[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    number, candidate = 1, name
    while candidate in taken:
        candidate = f"{name} ({(number := number + 1)})"
    return candidate
