"""One walk through structs and cells of any depth, which gathers each field wherever it recurs.

A node is a numeric array, a string, a dictionary (a struct), an object array of nodes (a cell or
struct array), or None for what cannot be decoded.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, product
from typing import Any, TypeGuard

import numpy as np

from ....base.arrays import IntArray
from ... import names
from ...columns import natural_key
from ...sources import kept

ANY = "*"
Path = tuple[str, ...]


@dataclass(frozen=True, order=True)
class Level:
    """One axis of the arrays at a path: `depth` cells down, and their `dimension` if several.

    For `ANY`, it runs over like variables, whose names are its `labels`, each with its place.
    """

    path: Path
    depth: int = 0
    dimension: int = -1
    of_structs: bool = field(default=False, compare=False)
    is_explicit: bool = field(default=False, compare=False)  # an axis even if its length is 1
    labels: dict[str, int] = field(default_factory=dict, compare=False)


Route = tuple[Level, ...]
Place = tuple[int, ...]  # along each level of a route


@dataclass
class Field:
    """Everything under one path, such as rec.probe.unit.times, and where each leaf lies."""

    path: Path
    leaves: list[Any] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    @property
    def title(self) -> str:
        return ".".join(self.path)

    @cached_property
    def levels(self) -> list[Level]:
        """Those along which the leaves differ, outermost first."""
        levels = sorted({level for route, _ in self._runs for level in route})
        differ = np.ptp(self.index(levels), axis=0) if levels else ()
        return [one for one, does in zip(levels, differ, strict=True) if does or one.is_explicit]

    def index(self, levels: list[Level]) -> IntArray:
        index, row = np.zeros((len(self.leaves), len(levels)), dtype=np.int64), 0
        columns = {level: column for column, level in enumerate(levels)}
        for route, places in self._runs:
            for level, along in zip(route, places.T, strict=True):
                if level in columns:
                    index[row : row + len(places), columns[level]] = along
            row += len(places)
        return index

    def only(self, wanted: list[bool]) -> "Field":
        if all(wanted):
            return self
        return Field(
            self.path, *(kept(own, wanted) for own in (self.leaves, self.routes, self.places))
        )

    @cached_property
    def _runs(self) -> list[tuple[Route, IntArray]]:
        """The places of neighbouring leaves that lie on one route."""
        runs, start = [], 0
        for route, alike in groupby(self.routes):
            stop = start + len(list(alike))
            runs.append((route, np.array(self.places[start:stop], dtype=np.int64)))
            start = stop
        return runs


def fields_of(variables: dict[str, Any]) -> list[Field]:
    found: dict[Path, Field] = {}
    named: dict[Level, Level] = {}  # one for all branches, since some may lack a member

    def walk(node: Any, path: Path, depth: int, route: Route, place: Place) -> None:
        if isinstance(node, dict):
            for name, child in node.items():
                walk(child, (*path, name), 0, route, place)
            for family in _families(node, path) if path.count(ANY) < 3 else ():
                level = Level((*path, ANY), -1 - isinstance(node[family[0]], dict))
                level = named.setdefault(level, level)
                for name in family:
                    number = level.labels.setdefault(name, len(level.labels))
                    walk(node[name], level.path, 0, (*route, level), (*place, number))
        elif is_cell(node) and not is_words(node):
            shape = node.shape if node.ndim > 2 or min(node.shape, default=0) > 1 else (node.size,)
            structs = any(isinstance(one, dict) for one in node.flat)
            axes = range(len(shape)) if shape[1:] else [-1]
            route += tuple(Level(path, depth, axis, structs, len(shape) > 2) for axis in axes)
            for child, at in zip(node.flat, product(*map(range, shape)), strict=True):
                walk(child, path, depth + 1, route, place + at)
        else:
            own = found.get(path) or found.setdefault(path, Field(path))
            own.leaves.append(node)
            own.routes.append(route)
            own.places.append(place)

    walk(variables, (), 0, (), ())
    return list(found.values())


def is_numbers(node: Any) -> TypeGuard[np.ndarray]:
    return isinstance(node, np.ndarray) and node.dtype.kind != "O"


def is_cell(node: Any) -> TypeGuard[np.ndarray]:
    return isinstance(node, np.ndarray) and node.dtype.kind == "O"


def is_vector(node: Any) -> bool:
    return is_numbers(node) and (node.size in node.shape or node.size < 2)


def is_single(node: Any) -> bool:
    if is_cell(node) and node.size == 1:
        return is_single(node.flat[0])
    return isinstance(node, str) or (is_numbers(node) and node.size <= 1)


def single(node: Any) -> Any:
    return single(next(iter(node.flat), None)) if isinstance(node, np.ndarray) else node


def is_words(node: Any) -> bool:
    words = is_cell(node) and any(isinstance(one, str) for one in node.flat)
    return words and all(map(is_single, node.flat))


def as_objects(nodes: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    return np.fromiter(nodes, dtype=object, count=len(nodes)).reshape(shape)


def _families(scope: dict[str, Any], path: Path) -> list[list[str]]:
    """Variables that are alike, so that their names are an axis: ch1 and ch2, unit_1 and unit_2."""
    structs = [name for name, node in scope.items() if isinstance(node, dict)]
    arrays = [name for name, node in scope.items() if isinstance(node, np.ndarray)]
    channels = [
        name
        for name in structs
        if any(names.spikiness(key) and _is_train(one) for key, one in scope[name].items())
    ]
    trains = [
        name
        for name in arrays
        if is_vector(node := scope[name])
        and (node.size > 1 or re.search(r"\d", name))
        and (np.diff(node.ravel().astype(float)) >= 0).all()
        and not names.roles_in([name])
        and not _dates_a_trace(name, scope)
    ]
    if sum(scope[name].size > 1 for name in trains) < 2:
        trains = _numbered([name for name in arrays if scope[name].size != 1])
    unnamed = not any(names.spikiness(name) or names.roles_in([name]) for name in scope)
    if not trains and path and unnamed and all(not is_vector(scope[name]) for name in arrays):
        trains = arrays if names.spikiness(path[-1]) > 1 else []  # spikes.warm and spikes.cool
    families = [channels if len(channels) > 1 else _numbered(structs), trains]
    return [family for family in families if len(family) > 1]


def _dates_a_trace(name: str, scope: dict[str, Any]) -> bool:
    """Plexon keeps the start of the trace FP01 in FP01_ts."""
    trace = scope.get(re.sub(r"_(ts|ind|ts_step)$", "", name))
    return is_numbers(trace) and is_vector(trace) and trace.size > 100 * scope[name].size


def _is_train(node: Any) -> bool:
    return is_vector(node) and node.size > 0


def _numbered(variables: list[str]) -> list[str]:
    """The largest group of names that differ only in their numbers, by those numbers."""
    groups: dict[str, list[str]] = {}
    for name in variables:
        if re.search(r"\d", name):
            groups.setdefault(re.sub(r"\d+[a-z]?", "#", name), []).append(name)
    largest = max(groups.values(), key=len, default=[])
    return sorted(largest, key=natural_key) if len(largest) > 1 else []
