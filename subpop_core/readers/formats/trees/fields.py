"""Walk through structs and cells of any depth, and gather each field wherever it recurs.

Similar variables, such as ch1 and ch2 or left and right, form a family. The walk also gathers them
as one field, with `ANY` in its path and their names as an axis.
"""

import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, product
from typing import Any

import numpy as np

from ....base.arrays import IntArray
from ....recording.columns import kept, natural_key
from ... import names
from ...names import are_parts_of_one_recording, name_pattern, parts_among
from .nodes import is_cell, is_numbers, is_vector, is_words

ANY = "*"
FieldPath = tuple[str, ...]


@dataclass(frozen=True, order=True)
class Level:
    """A level is one axis along which the leaves of a field lie.

    It belongs to the cell arrays at `path`, `depth` cells down, and is their axis `dimension` if
    they have several. If `path` ends in `ANY`, it runs over a family of variables, and `labels`
    maps their names to their places.
    """

    path: FieldPath
    depth: int = 0
    dimension: int = -1
    of_structs: bool = field(default=False, compare=False)
    is_explicit: bool = field(default=False, compare=False)  # an axis even if its length is 1
    lies_along: int = field(default=0, compare=False)  # for a cell of one row 1, of one column 0
    of_blocks: bool = field(default=False, compare=False)  # named by words, each with many trains
    labels: dict[str, int] = field(default_factory=dict, compare=False)


Route = tuple[Level, ...]
Place = tuple[int, ...]  # along each level of a route


@dataclass
class Field:
    """A field holds every leaf at one path, such as rec.probe.unit.times, and where it lies."""

    path: FieldPath
    leaves: list[Any] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    @property
    def title(self) -> str:
        return ".".join(self.path)

    @cached_property
    def levels(self) -> list[Level]:
        """The levels along which the leaves differ, outermost first."""
        levels = sorted({level for route, _ in self._runs for level in route})
        differ = np.ptp(self.index(levels), axis=0) if levels else ()
        return [one for one, does in zip(levels, differ, strict=True) if does or one.is_explicit]

    def index(self, levels: list[Level]) -> IntArray:
        """Return the (leaves, levels) place of each leaf along these levels."""
        index, row = np.zeros((len(self.leaves), len(levels)), dtype=np.int64), 0
        columns = {level: column for column, level in enumerate(levels)}
        for route, places in self._runs:
            for level, along in zip(route, places.T, strict=True):
                if level in columns:
                    index[row : row + len(places), columns[level]] = along
            row += len(places)
        return index

    def only(self, wanted: list[bool]) -> "Field":
        """Return the field with only the leaves that are `wanted`."""
        if all(wanted):
            return self
        return Field(
            self.path, *(kept(own, wanted) for own in (self.leaves, self.routes, self.places))
        )

    @cached_property
    def _runs(self) -> list[tuple[Route, IntArray]]:
        """Each run of neighbouring leaves on one route, as that route and their places."""
        runs, start = [], 0
        for route, alike in groupby(self.routes):
            stop = start + len(list(alike))
            runs.append((route, np.array(self.places[start:stop], dtype=np.int64)))
            start = stop
        grids = {(one.path, one.depth) for route, _ in runs for one in route if one.dimension >= 0}

        def fitted(level: Level) -> Level:
            """Return the level as an axis of a grid, if other cells at its path are grids.

            Beside cell arrays of neurons × trials, that of a lone neuron has those axes too.
            """
            is_thin = level.dimension < 0 and (level.path, level.depth) in grids
            return replace(level, dimension=level.lies_along) if is_thin else level

        return [(tuple(map(fitted, route)), places) for route, places in runs]


def fields_of(variables: dict[str, Any]) -> list[Field]:
    """Return all fields in the tree of these variables, including those of families."""
    found: dict[FieldPath, Field] = {}
    named: dict[Level, Level] = {}  # one for all branches, since some may lack a member

    def walk(node: Any, path: FieldPath, depth: int, route: Route, place: Place) -> None:
        if isinstance(node, dict):
            for name, child in node.items():
                walk(child, (*path, name), 0, route, place)
            for family, of_blocks in (
                families(node, "".join(path[-1:])) if path.count(ANY) < 3 else ()
            ):
                are_structs = isinstance(node[family[0]], dict)
                level = Level((*path, ANY), -1 - are_structs, of_blocks=of_blocks)
                level = named.setdefault(level, level)
                for name in family:
                    number = level.labels.setdefault(name, len(level.labels))
                    walk(node[name], level.path, 0, (*route, level), (*place, number))
        elif is_cell(node) and not is_words(node):
            shape = node.shape if node.ndim > 2 or min(node.shape, default=0) > 1 else (node.size,)
            structs = any(isinstance(one, dict) for one in node.flat)
            axes = range(len(shape)) if shape[1:] else [-1]
            along = int(node.shape[-1:] != (1,))
            route += tuple(Level(path, depth, a, structs, len(shape) > 2, along) for a in axes)
            for child, at in zip(node.flat, product(*map(range, shape)), strict=True):
                walk(child, path, depth + 1, route, place + at)
        else:
            own = found.get(path) or found.setdefault(path, Field(path))
            own.leaves.append(node)
            own.routes.append(route)
            own.places.append(place)

    walk(variables, (), 0, (), ())
    return list(found.values())


def families(scope: dict[str, Any], holder: str) -> Iterator[tuple[list[str], bool]]:
    """Yield the names in each family in `scope`, and whether each member holds many trains.

    There is at most one family of structs and one of arrays. `holder` is the name of `scope`.
    """
    structs = [name for name, node in scope.items() if isinstance(node, dict)]
    arrays = [name for name, node in scope.items() if isinstance(node, np.ndarray)]
    for plain, among in (
        (_struct_family(structs, scope), structs),
        (_array_family(arrays, scope), arrays),
    ):
        named = [name for name in among if not names.roles_in([name]) - {"stimulus"}]
        blocks = parts_among(_largest_group(named, lambda name: _kind_of_block(name, scope[name])))
        counts = plain and names.axis_role(name_pattern(plain[0])) in ("neuron", "repetition")
        outdoes = (
            len(blocks) >= len(plain) and not counts and are_parts_of_one_recording(blocks, holder)
        )
        if blocks and set(blocks) != set(plain) and (outdoes or not plain):
            yield blocks, True
        elif plain:
            yield plain, False


def _struct_family(structs: list[str], scope: dict[str, Any]) -> list[str]:
    def has_train(name: str) -> bool:
        trains = (one for key, one in scope[name].items() if names.spike_name_score(key))
        is_trial = (
            names.axis_role(name_pattern(name)) == "repetition"
        )  # which counts even if silent
        return any(is_vector(one) and (one.size or is_trial) for one in trains)

    channels = list(filter(has_train, structs))
    return channels if len(channels) > 1 else _numbered(structs)


def _array_family(arrays: list[str], scope: dict[str, Any]) -> list[str]:
    vectors = [
        name
        for name in arrays
        if is_vector(scope[name])
        and (scope[name].size > 1 or re.search(r"\d", name))
        and not names.roles_in([name])
        and not _is_start_of_trace(name, scope)
    ]
    rising = {name for name in vectors if (np.diff(scope[name].ravel().astype(float)) >= 0).all()}
    if sum(scope[name].size > 1 for name in rising) < 2:
        return _numbered([name for name in arrays if scope[name].size != 1])
    # A spike out of order does not part unit3 from its fellows.
    stems = {name_pattern(name) for name in rising}
    return [name for name in vectors if name_pattern(name) in stems]


def _kind_of_block(name: str, node: Any) -> Hashable:
    """Return a key that similar blocks of many trains share, or None for any other node."""
    if names.measures_something_else(name):
        return None
    if isinstance(node, dict):
        return frozenset(map(name_pattern, node))
    is_block = not is_words(node) if is_cell(node) else not is_vector(node)
    return (is_cell(node), names.spike_name_score(name)) if is_block else None


def _is_start_of_trace(name: str, scope: dict[str, Any]) -> bool:
    """Return whether the variable belongs to a raw trace, as Plexon's FP01_ts does to FP01."""
    trace = scope.get(re.sub(r"_(ts|ind|ts_step)$", "", name))
    return is_numbers(trace) and is_vector(trace) and trace.size > 100 * scope[name].size


def _numbered(variables: list[str]) -> list[str]:
    """Return the largest group of names that differ only in their numbers, in numeric order."""
    return sorted(_largest_group(variables, name_pattern), key=natural_key)


def _largest_group(variables: list[str], kind_of: Callable[[str], Hashable]) -> list[str]:
    groups: dict[Hashable, list[str]] = {}
    for name in variables if len(variables) > 1 else ():
        if kind := kind_of(name):
            groups.setdefault(kind, []).append(name)
    largest = max(groups.values(), key=len, default=[])
    return largest if len(largest) > 1 else []
