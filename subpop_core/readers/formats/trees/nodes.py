"""Test and unpack the nodes of a tree.

A node is a numeric array, a string, a dictionary (a struct), an object array of nodes (a cell or
struct array), or None for what cannot be decoded.
"""

from typing import Any, TypeGuard

import numpy as np


def is_numbers(node: Any) -> TypeGuard[np.ndarray]:
    return isinstance(node, np.ndarray) and node.dtype.kind != "O"


def is_cell(node: Any) -> TypeGuard[np.ndarray]:
    return isinstance(node, np.ndarray) and node.dtype.kind == "O"


def is_vector(node: Any) -> bool:
    return is_numbers(node) and (node.size in node.shape or node.size < 2)


def is_single(node: Any) -> bool:
    """Return whether the node is a string or at most one number, alone or in a cell."""
    if is_cell(node) and node.size == 1:
        return is_single(node.flat[0])
    return isinstance(node, str) or (is_numbers(node) and node.size <= 1)


def single(node: Any) -> Any:
    """Return the first value in a node, however deeply it is nested; None if it is empty."""
    return single(next(iter(node.flat), None)) if isinstance(node, np.ndarray) else node


def is_words(node: Any) -> bool:
    """Return whether the node is a cell array of single values, some of them strings."""
    words = is_cell(node) and any(isinstance(one, str) for one in node.flat)
    return words and all(map(is_single, node.flat))


def node_at(node: Any, path: tuple[str, ...]) -> Any:
    """Return the node at `path`, or None if the path leads through anything but structs."""
    for name in path:
        node = node.get(name) if isinstance(node, dict) else None
    return node


def as_objects(nodes: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """Return the nodes as a cell array of this shape."""
    return np.fromiter(nodes, dtype=object, count=len(nodes)).reshape(shape)
