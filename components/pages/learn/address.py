"""A chapter's settings in its address, so that a link shows what its sender saw."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dash import Input, dcc

from ..callbacks import clientside


def restore(parts: list[Any], query: dict[str, str]) -> None:
    """Set each control that the address names. A value that it does not offer is passed over."""
    for control in _controls(parts):
        with suppress(KeyError, ValueError, TypeError):
            value = json.loads(query[control.id])
            if _offers(control, value):
                control.value = value


def keep_in_address(parts: list[Any]) -> None:
    """Once for each chapter, before the app is made."""
    if controls := list(_controls(parts)):
        usual = json.dumps({control.id: control.value for control in controls})
        clientside(
            f"(...values) => window.subpopLearn.keepSettings({usual}, values)",
            *(Input(control.id, "value") for control in controls),
            prevent_initial_call=True,
        )


def _controls(node: Any) -> Iterator[Any]:
    if isinstance(node, dcc.Slider | dcc.RadioItems | dcc.Checklist):
        yield node
    elif isinstance(node, list | tuple):
        for child in node:
            yield from _controls(child)
    elif children := getattr(node, "children", None):
        yield from _controls(children)


def _offers(control: Any, value: Any) -> bool:
    if hasattr(control, "marks"):
        return type(value) is int and value in range(control.min, control.max + 1, control.step)
    offered = [option["value"] for option in control.options]
    if isinstance(control, dcc.Checklist):
        return isinstance(value, list) and all(one in offered for one in value)
    return value in offered
