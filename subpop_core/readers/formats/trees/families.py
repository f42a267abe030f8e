"""Variables that are alike, so that their names are an axis: ch1 and ch2, or left and right."""

import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from ....recording.columns import natural_key
from ... import names
from ...part_names import make_one_whole, parts_among, stem_of
from .nodes import is_cell, is_numbers, is_vector, is_words


def families(scope: dict[str, Any], holder: str) -> Iterator[tuple[list[str], bool]]:
    """At most one of structs and one of arrays; and whether each member holds many trains."""
    structs = [name for name, node in scope.items() if isinstance(node, dict)]
    arrays = [name for name, node in scope.items() if isinstance(node, np.ndarray)]
    for plain, among in ((_channels(structs, scope), structs), (_trains(arrays, scope), arrays)):
        named = [name for name in among if not names.roles_in([name]) - {"stimulus"}]
        blocks = parts_among(_largest(named, lambda name: _kind_of_block(name, scope[name])))
        counts = plain and names.axis_role(stem_of(plain[0])) in ("neuron", "repetition")
        outdoes = len(blocks) >= len(plain) and not counts and make_one_whole(blocks, holder)
        if blocks and set(blocks) != set(plain) and (outdoes or not plain):
            yield blocks, True
        elif plain:
            yield plain, False


def _channels(structs: list[str], scope: dict[str, Any]) -> list[str]:
    def has_train(name: str) -> bool:
        trains = (one for key, one in scope[name].items() if names.spikiness(key))
        is_trial = names.axis_role(stem_of(name)) == "repetition"  # which counts even if silent
        return any(is_vector(one) and (one.size or is_trial) for one in trains)

    channels = list(filter(has_train, structs))
    return channels if len(channels) > 1 else _numbered(structs)


def _trains(arrays: list[str], scope: dict[str, Any]) -> list[str]:
    vectors = [
        name
        for name in arrays
        if is_vector(scope[name])
        and (scope[name].size > 1 or re.search(r"\d", name))
        and not names.roles_in([name])
        and not _dates_a_trace(name, scope)
    ]
    rising = {name for name in vectors if (np.diff(scope[name].ravel().astype(float)) >= 0).all()}
    if sum(scope[name].size > 1 for name in rising) < 2:
        return _numbered([name for name in arrays if scope[name].size != 1])
    # A spike out of order does not part unit3 from its fellows.
    stems = {stem_of(name) for name in rising}
    return [name for name in vectors if stem_of(name) in stems]


def _kind_of_block(name: str, node: Any) -> Hashable:
    """What like blocks of trains have in common; None for anything else."""
    if names.measures_something_else(name):
        return None
    if isinstance(node, dict):
        return frozenset(map(stem_of, node))
    is_block = not is_words(node) if is_cell(node) else not is_vector(node)
    return (is_cell(node), names.spikiness(name)) if is_block else None


def _dates_a_trace(name: str, scope: dict[str, Any]) -> bool:
    """Plexon keeps the start of the trace FP01 in FP01_ts."""
    trace = scope.get(re.sub(r"_(ts|ind|ts_step)$", "", name))
    return is_numbers(trace) and is_vector(trace) and trace.size > 100 * scope[name].size


def _numbered(variables: list[str]) -> list[str]:
    """The largest group of names that differ only in their numbers, by those numbers."""
    return sorted(_largest(variables, stem_of), key=natural_key)


def _largest(variables: list[str], kind_of: Callable[[str], Hashable]) -> list[str]:
    groups: dict[Hashable, list[str]] = {}
    for name in variables if len(variables) > 1 else ():
        if kind := kind_of(name):
            groups.setdefault(kind, []).append(name)
    largest = max(groups.values(), key=len, default=[])
    return largest if len(largest) > 1 else []
