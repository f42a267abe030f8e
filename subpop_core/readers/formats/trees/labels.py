"""Find what the rest of a tree says of its trains: their labels, axes and tables of events."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....recording import limits
from ....recording.columns import Column
from ... import names
from ...names import role_of_parts
from ...shapes.trains import Axis, Trains
from ...sources import Events
from .fields import ANY, Field, Level
from .nodes import is_cell, is_numbers, is_single, is_vector, is_words, single


def with_labels(found: Trains, own: Field, fields: list[Field], stimulus: str | None) -> Trains:
    """Return the trains with the values that their structs hold, and with roles for their axes.

    `own` is the trains' field among `fields`. The field that `stimulus` names counts as the
    stimulus, whatever it is called.
    """
    given_names = [part.rpartition(".")[2].casefold() for part in (stimulus or "").split("+")]
    levels, columns, undecodable = own.levels, {}, []
    hints = [
        _named_role(level, level != levels[-1] or len(found.axes) > len(levels)) for level in levels
    ] + [None] * (len(found.axes) - len(levels))
    about: dict[tuple[int, ...], dict[str, Column | None]] = {}
    for other in fields:
        if other.path == own.path or not other.levels or not set(other.levels) <= set(levels):
            continue
        name, axes = other.path[-1], [levels.index(level) for level in other.levels]
        innermost = [a for a in axes if levels[a].path == other.levels[-1].path]
        if any(leaf is None for leaf in other.leaves):
            undecodable.append(name)
            about.setdefault(tuple(innermost), {})[name] = None
        elif name not in columns and (values := _value_per_train(other, axes, found)):
            columns[name] = values[0]
            about.setdefault(tuple(values[1] or innermost), {})[name] = values[0]
    for where, named in about.items():
        facts = {"stimulus" if n.casefold() in given_names else n: c for n, c in named.items()}
        for axis, role in zip(where, _roles_from_values(where, facts, found), strict=False):
            hints[axis] = role if hints[axis] in (None, "stimulus") else hints[axis]
    if hints == ["stimulus"] and not levels[0].labels:
        hints = ["repetition"]
    if len(hints) == 1 and (columns or (levels and levels[0].labels)):
        hints[0] = hints[0] or "neuron"
    if levels and levels[0].labels and role_of_parts(levels[0].labels) == "neuron":
        columns.setdefault("area", Column(found.index[:, 0], list(levels[0].labels)))
    given = (
        Axis(hint, list(level.labels) or None, _axis_name(level))
        for hint, level in zip(hints, levels, strict=False)
    )
    inner = map(Axis, hints[len(levels) :])
    return replace(found, axes=(*given, *inner), columns=columns, undecodable=tuple(undecodable))


def event_tables(
    scope: dict[str, Any], skipped: set[str], prefix: str = ""
) -> Iterator[tuple[str, Events]]:
    """Yield (name, table) for everything in `scope` that could be a table of events.

    That is vectors of one length that lie side by side, struct arrays of single values, and narrow
    matrices named like events. `skipped` names the variables that hold the spikes.
    """
    own = {name: node for name, node in scope.items() if prefix + name not in skipped}
    opaque = tuple(name for name, node in own.items() if node is None)
    groups: dict[int, dict[str, Column]] = {}
    for name, node in own.items():
        for title, column in as_columns(name, node).items():
            groups.setdefault(len(column), {})[title] = column
    for _, columns in sorted(groups.items()):
        name = prefix[:-1] if prefix and len(groups) == 1 else prefix + next(iter(columns))
        yield name, Events(name, columns, "spikes", opaque)
    if names.best_for("stimulus", opaque):  # of unknown length
        yield prefix + opaque[0], Events(prefix[:-1] or "the file", {}, "spikes", opaque)
    for name, node in scope.items():
        if prefix + name in skipped:
            yield from event_tables(_vectors_in_every_struct(node), skipped, f"{prefix}{name}.")
        elif isinstance(node, dict):
            yield from event_tables(node, skipped, f"{prefix}{name}.")
        elif is_cell(node) and node.size and all(isinstance(one, dict) for one in node.flat):
            if table := _of_structs(prefix + name, list(node.flat)):
                yield prefix + name, table
        elif _is_tall(node, 5) and _lists_trials(name) and not as_columns(name, node):
            columns = {str(index + 1): Column.of(column) for index, column in enumerate(node.T)}
            yield prefix + name, Events(prefix + name, columns, "spikes")


def as_columns(name: str, node: Any) -> dict[str, Column]:
    """Return a vector as one column, or (start, stop) pairs as two, by name.

    Anything else gives no column, and nor does an array too long to be a list of trials.
    """
    if not isinstance(node, np.ndarray) or not 1 < node.size <= 2 * limits.TRIALS.most:
        return {}
    if is_vector(node) or (is_cell(node) and all(map(is_single, node.flat))):
        return {name: Column.of(node.ravel() if is_vector(node) else map(single, node.flat))}
    if _is_tall(node, 2) and not (node[:, 1] <= node[:, 0]).any():
        lengths = node[:, 1] - node[:, 0]
        if np.nanmax(lengths) < np.nanmax(node) / 2:
            return {name: Column.of(node[:, 0]), f"{name}_end": Column.of(node[:, 1])}
    return {}


def _vectors_in_every_struct(node: Any) -> dict[str, Any]:
    """Return the vectors that are equal in all structs, like each neuron's copy of the onsets."""
    structs = list(node.flat) if is_cell(node) else []
    if not structs or not all(isinstance(one, dict) for one in structs):
        return {}
    return {
        name: first
        for name, first in structs[0].items()
        if (is_vector(first) or is_words(first))
        and all(np.array_equal(one.get(name), first) for one in structs)
    }


def _lists_trials(name: str) -> bool:
    return names.sounds_like_trigger(name) or names.sounds_like_events(name)


def _is_tall(node: Any, widest: int) -> bool:
    return is_numbers(node) and node.ndim == 2 and 1 < node.shape[1] <= min(widest, len(node) - 1)


def _of_structs(name: str, structs: list[dict[str, Any]]) -> Events:
    cells = {key: [one.get(key) for one in structs] for key in structs[0]}
    plain = {
        key: Column.of(map(single, row)) for key, row in cells.items() if all(map(is_single, row))
    }
    opaque = tuple(key for key, row in cells.items() if any(one is None for one in row))
    return Events(name, plain, "spikes", opaque)


def _value_per_train(
    other: Field, axes: list[int], found: Trains
) -> tuple[Column, list[int]] | None:
    """Return the field `other` as a column with a value for each train, or None.

    A struct may hold one value for all its trains, or a vector along one further axis of theirs.
    That axis, if any, is returned with the column.
    """
    number = {tuple(place): n for n, place in enumerate(other.index(other.levels).tolist())}
    owners = np.array([number.get(tuple(place), -1) for place in found.index[:, axes].tolist()])
    if all(map(is_single, other.leaves)):
        return Column.of([*map(single, other.leaves), None]).take(owners), []
    if (owners < 0).any() or not all(
        is_vector(one) or is_words(one) or is_single(one) for one in other.leaves
    ):
        return None
    lists = [
        [single(v) for v in np.ravel(leaf)] if np.size(leaf) < 1e5 else [] for leaf in other.leaves
    ]
    sizes = np.array(list(map(len, lists)))
    for axis in reversed([axis for axis in range(len(found.axes)) if axis not in axes]):
        reach = np.zeros(len(lists), dtype=np.int64)
        np.maximum.at(reach, owners, found.index[:, axis] + 1)
        if (reach[owners] == sizes[owners]).all():
            places = (np.cumsum(sizes) - sizes)[owners] + found.index[:, axis]
            return Column.of([value for own in lists for value in own]).take(places), [axis]
    return None


def _axis_name(level: Level) -> str:
    if level.labels:
        return re.sub(r"[\W_]*\d+[a-z]?", "", next(iter(level.labels))) or "".join(
            level.path[-2:-1]
        )
    return level.path[-1] if level.of_structs and level.depth == 0 else ""


def _named_role(level: Level, are_cells: bool) -> str | None:
    """Return the role that a level's name or labels suggest for its axis, or None.

    A cell array's name counts only in the plural: `unit` may hold the trials of one unit.
    """
    name = _axis_name(level) or level.path[-1] * (level.depth == 0 and level.path[-1].endswith("s"))
    if level.dimension >= 0 or name == ANY:
        return None
    if level.labels and are_cells and (role := role_of_parts(level.labels)):
        return role
    if level.of_blocks:
        return "neuron" if names.axis_role(name) == "neuron" else "stimulus"
    if level.labels and not re.search(r"\d", next(iter(level.labels))) and level.depth == -1:
        return None
    return "neuron" if names.is_session(name) else names.axis_role(name)


def _roles_from_values(
    axes: tuple[int, ...], facts: dict[str, Column | None], found: Trains
) -> list[str]:
    """Return roles for `axes` from the names of the columns that vary along them, if any tell."""
    varying = {n: c for n, c in facts.items() if c is None or len(c.distinct()) > 1}
    roles = names.roles_in(varying)
    if "neuron" in roles and len(axes) == 1:
        return ["neuron"]
    if not roles & {"trial", "stimulus"}:
        return []
    sizes = [found.shape[axis] for axis in axes]
    if len(axes) == 2:  # as trial × condition
        return ["repetition", "stimulus"][:: 1 if sizes[0] >= sizes[1] else -1]
    stimuli = [varying[name] for name in names.best_for("stimulus", varying)]
    each_once = any(one is not None and len(one.distinct()) == sizes[0] for one in stimuli)
    return [
        "stimulus" if each_once and "trial" not in roles and len(found.axes) > 1 else "repetition"
    ]
