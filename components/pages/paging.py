"""Showing many neurons or stimuli a page at a time. A page is named by its first position."""

from collections.abc import Sequence
from typing import Any, TypeVar

from dash import html

from ..kinds.view import page_titles
from .fields import options, select_field

Item = TypeVar("Item")


def pager(form: str, name: str, label: str, count: int, size: int) -> html.Div:
    """A dropdown of pages, hidden if there is only one."""
    choice = select_field(form, name, label, page_titles(count, size), 0, placeholder="The first")
    return html.Div(choice, id=f"{form}-{name}-pager", hidden=count <= size, className="field")


def page_options(count: int, size: int) -> Any:
    return options(page_titles(count, size))


def page_of(items: Sequence[Item], first: int | None, size: int) -> Sequence[Item]:
    """The first page stands in for one that no longer exists."""
    return items[first or 0 :][:size] or items[:size]
