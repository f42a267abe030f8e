"""Callbacks that belong to no one app, and that show bad input as a message.

`dash.callback` hands its callbacks to the first app made and then forgets them.
"""

import functools
import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

import flask
from dash import Dash, Output, no_update, set_props

from subpop_core import InputError

from .wording import for_page

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("subpop")
_registrations: list[Callable[[Dash], Any]] = []


def callback(
    *dependencies: Any, form: str | None = None, **options: Any
) -> Callable[[Function], Function]:
    """Like `dash.callback`. An InputError leaves the outputs alone and shows its message.

    The message goes beside its field if `form` names a form that has a `form_message`, and to
    the banner otherwise.
    """

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def clearing_messages(*args: Any, **kwargs: Any) -> Any:
            if form:
                flask.g.asked = time.time()
                set_props({"form": form}, {"data": _message(None, flask.g.asked)})
            return function(*args, **kwargs)

        settings = {"on_error": functools.partial(_show, form), **options}
        _registrations.append(
            lambda app: app.callback(*dependencies, **settings)(clearing_messages)
        )
        return function

    return decorate


def live_callback(
    form: str, output: list[Output], refused: list[Any] | None = None, **dependencies: Any
) -> Callable[[Function], Function]:
    """A callback that follows a form as it is typed. The function returns one value per output.

    After an InputError the outputs are `refused`, or stay as they were.
    Its message is an output too: Dash drops the outputs of a request that a newer one has
    overtaken, but not what it passed to `set_props`.
    """

    def decorate(function: Function) -> Function:
        @callback(
            output=[*output, Output({"form": form}, "data", allow_duplicate=True)],
            prevent_initial_call="initial_duplicate",
            **dependencies,
        )
        def with_message(**arguments: Any) -> list[Any]:
            asked = time.time()
            try:
                return [*function(**arguments), _message(None, asked)]
            except InputError as error:
                return [*(refused or [no_update] * len(output)), _message(error, asked)]

        return function

    return decorate


def clientside(script: str, *dependencies: Any, **options: Any) -> None:
    """Like `dash.clientside_callback`."""
    _registrations.append(lambda app: app.clientside_callback(script, *dependencies, **options))


def register_callbacks(app: Dash) -> None:
    for register in _registrations:
        register(app)


def go_to(url: str, back: str | None = None) -> None:
    """From a callback: open another page. `back` is the present one's address, if that changed."""
    set_props("navigation", {"data": {"url": url, "open": True, "back": back}})


def remember(url: str) -> None:
    """From a callback: put the page's state in the address bar, without drawing it anew."""
    set_props("navigation", {"data": {"url": url, "open": False}})


def redraw_page() -> None:
    """From a callback: draw the present page anew."""
    set_props("navigation", {"data": {"url": None, "open": False}})


def _show(form: str | None, error: Exception) -> None:
    if not isinstance(error, InputError):
        _log.error("A page failed", exc_info=error)
        text = "Something went wrong on the server, and its log has the cause. Your work is safe."
        set_props("banner-message", {"data": {"text": text, "fault": True}})
    elif form:
        set_props({"form": form}, {"data": _message(error, flask.g.asked)})
    else:
        set_props("banner-message", {"data": {"text": for_page(error.message), "fault": False}})


def _message(error: InputError | None, asked: float) -> dict[str, Any]:
    """By `asked`, the browser ignores a slow answer to an earlier request."""
    text = for_page(error.message) if error else ""
    return {"field": error and error.field, "text": text, "asked": asked}
