"""Search a MATLAB file's variables for what could be spikes, and for tables of events."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....recording import Metadata
from ... import names
from ...columns import Column, as_metadata
from ...sources import Events

_SPIKY = re.compile(r"spik|spk|raster|train|^st$|^ts$|times?$|timestamps?$", re.IGNORECASE)


@dataclass(frozen=True)
class Candidate:
    """A variable that may hold the spikes. Of several, the one with the highest `rank` is likely.

    `kind` is "cells" (an object array of trains), "matrix", or "columns" (`value` is the times,
    and `columns` hold a label for each).
    """

    kind: str
    value: np.ndarray
    rank: int
    labels: list[str] | None = None
    metadata: Metadata = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)


def candidates(scope: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Candidate]]:
    """By the name that `variable` takes, such as CELL, units.times or *.times."""
    yield from _channels(scope, prefix)
    for name, node in scope.items():
        path, spiky = prefix + name, int(bool(_SPIKY.search(name)))
        if isinstance(node, dict):
            yield from candidates(node, f"{path}.")
        elif _is_struct_array(node):
            yield from _struct_fields(path, _structs(node))
        elif (cells := as_cells(node)) is not None:
            lifelike = _are_lifelike(cells)
            rank = 4 if cells.ndim == 3 and lifelike else 3 if spiky else 1 + lifelike
            yield path, Candidate("cells", cells, rank)
        elif _is_numbers(node) and node.size > 1 and not _is_vector(node):
            yield path, Candidate("matrix", node.squeeze(), 1 + 2 * spiky)
        elif _is_vector(node) and node.size > 1 and not names.roles_in([name]) - {"time"}:
            columns = _vectors(scope, node.size)
            del columns[name]
            roles = names.roles_in(columns)
            labelled = bool(roles & {"neuron", "trial"}) and bool(spiky or names.roles_in([name]))
            kept = {n: c for n, c in columns.items() if names.roles_in([n]) - {"time"}}
            rank = 4 if labelled else 2 * bool(re.search("spik|spk", name.lower()))
            yield path, Candidate("columns", node.ravel(), rank, columns=kept if labelled else {})


def event_tables(
    scope: dict[str, Any], skipped: set[str], prefix: str = ""
) -> Iterator[tuple[str, Events]]:
    """Vectors of one length that lie side by side, and struct arrays of single values."""
    own = {name: node for name, node in scope.items() if prefix + name not in skipped}
    lengths = {node.size for node in own.values() if _is_vector(node) or _is_words(node)}
    groups = [_vectors(own, length) for length in sorted(lengths) if length > 1]
    for columns in groups:
        name = prefix[:-1] if prefix and len(groups) == 1 else prefix + next(iter(columns))
        yield name, Events(name, columns, "spikes")
    for name, node in own.items():
        if isinstance(node, dict):
            yield from event_tables(node, skipped, f"{prefix}{name}.")
        elif _is_struct_array(node) and (columns := _single_values(list(node.ravel()))):
            yield prefix + name, Events(prefix + name, columns, "spikes")
        elif (
            _is_numbers(node)
            and node.ndim == 2
            and 1 < node.shape[1] < min(6, node.shape[0])
            and names.sounds_like_trigger(name)
        ):
            columns = {str(index + 1): Column.of(column) for index, column in enumerate(node.T)}
            yield prefix + name, Events(prefix + name, columns, "spikes")


def as_cells(node: Any) -> np.ndarray | None:
    """A cell array of vectors without its axes of length 1; nested cells become further axes."""
    if not (isinstance(node, np.ndarray) and node.dtype == object and node.size):
        return None
    items = list(node.ravel())
    shape = node.shape if node.ndim > 2 else tuple(size for size in node.shape if size > 1)
    if all(map(_is_vector, items)):
        return node.reshape(shape or (1,)) if any(item.size for item in items) else None
    inner = [
        item.squeeze() for item in items if isinstance(item, np.ndarray) and item.dtype == object
    ]
    if len(inner) < len(items) or len({one.shape for one in inner}) > 1:
        return None
    return as_cells(np.concatenate([one.ravel() for one in inner]).reshape(shape + inner[0].shape))


def _are_lifelike(cells: np.ndarray) -> bool:
    """Real trains differ in length, and most are in order."""
    in_order = [(np.diff(cell.ravel().astype(float)) >= 0).all() for cell in cells.flat[:1000]]
    return len({cell.size for cell in cells.flat}) > 1 and bool(np.mean(in_order) > 0.5)


def _is_numbers(node: Any) -> bool:
    return isinstance(node, np.ndarray) and node.dtype != object


def _is_vector(node: Any) -> bool:
    return _is_numbers(node) and node.size in (0, max(node.shape, default=1))


def _is_single(node: Any) -> bool:
    return isinstance(node, str) or (_is_numbers(node) and node.size <= 1)


def _single(node: Any) -> Any:
    return node if isinstance(node, str) else next(iter(node.ravel()), None)


def _is_words(node: Any) -> bool:
    is_cell = isinstance(node, np.ndarray) and node.dtype == object
    return (
        is_cell
        and any(isinstance(one, str) for one in node.flat)
        and all(map(_is_single, node.flat))
    )


def _is_struct_array(node: Any) -> bool:
    is_cell = isinstance(node, np.ndarray) and node.dtype == object and node.size > 0
    return is_cell and all(isinstance(one, dict) for one in node.flat)


def _structs(node: np.ndarray) -> np.ndarray:
    return np.atleast_1d(node.squeeze())


def _vectors(scope: dict[str, Any], length: int) -> dict[str, Column]:
    return {
        name: Column.of(node.ravel() if _is_vector(node) else map(_single, node.flat))
        for name, node in scope.items()
        if (_is_vector(node) or _is_words(node)) and node.size == length
    }


def _single_values(structs: list[dict[str, Any]]) -> dict[str, Column]:
    return {
        name: Column.of(_single(one[name]) for one in structs)
        for name in structs[0]
        if all(_is_single(one.get(name)) for one in structs)
    }


def _struct_fields(path: str, structs: np.ndarray) -> Iterator[tuple[str, Candidate]]:
    """A struct a neuron or a trial, with its spikes in one field and facts about it in others."""
    items = list(structs.flat)
    facts = _single_values(items)
    for name in items[0]:
        nodes = np.fromiter((one.get(name) for one in items), dtype=object).reshape(structs.shape)
        rank = 3 if _SPIKY.search(name) else 1
        if name not in facts and (cells := as_cells(nodes)) is not None:
            own = facts if cells.shape[0] == len(items) else {}
            yield f"{path}.{name}", Candidate("cells", cells, rank, None, as_metadata(own), own)


def _channels(scope: dict[str, Any], prefix: str) -> Iterator[tuple[str, Candidate]]:
    """A variable a channel: structs with the same field, as Spike2 exports, or bare vectors."""
    structs = {name: node for name, node in scope.items() if isinstance(node, dict)}
    fields = dict.fromkeys(name for one in structs.values() for name in one if _SPIKY.search(name))
    groups = {
        f"{prefix}*.{name}": {
            key: one[name] for key, one in structs.items() if _is_vector(one.get(name))
        }
        for name in fields
    }
    groups[f"{prefix}*"] = {
        name: node
        for name, node in scope.items()
        if _is_vector(node)
        and (node.size > 1 or re.search(r"\d", name))
        and (np.diff(node.ravel().astype(float)) >= 0).all()
        and not names.roles_in([name])
    }
    for path, channels in groups.items():
        if sum(node.size > 1 for node in channels.values()) > 1:
            cells = np.fromiter(channels.values(), dtype=object, count=len(channels))
            numbered = sum(bool(re.search(r"\d", name)) for name in channels) > len(channels) / 2
            lifelike = numbered and _are_lifelike(cells)
            rank = 3 if lifelike or not path.endswith("*") else 1
            yield path, Candidate("cells", cells, rank, list(channels))
