"""Slow figures. They go through the queue, once for everybody who asks for the same."""

from dataclasses import dataclass
from typing import Any

from dash import html, set_props

from subpop_core import InputError, Recording

from ...server.context import my_work
from .. import widgets
from ..progress import poll_again, poller, run_progress


@dataclass(frozen=True)
class Awaited:
    """The result, or else what to show in its place."""

    result: Any = None
    stand_in: Any = None


def slow_view(name: str) -> html.Div:
    """A callback with `poll_inputs(f"{name}-poll")` fills in "name-view"."""
    return html.Div([html.Div(id=f"{name}-view", className="stack slow"), poller(f"{name}-poll")])


def awaited(name: str, recording: Recording, settings: object) -> Awaited:
    """Ask for the shared run, and keep the view's timers going until it is done."""
    set_props(f"{name}-poll-retry", {"disabled": False})
    try:
        run = my_work().run(my_work().shared_run(recording, settings))
    except InputError as refusal:
        return _delayed(str(refusal))
    if run.active:
        poll_again(f"{name}-poll")
        shared = html.P("Everybody on this chapter shares this computation.", className="muted")
        return Awaited(stand_in=[run_progress(run), shared])
    if run.state != "done":
        return _delayed(run.error or "The computation was stopped.")
    rest(name)
    return Awaited(my_work().result(run.id))


def rest(name: str) -> None:
    """There is nothing more to wait for."""
    set_props(f"{name}-poll-retry", {"disabled": True})


def _delayed(cause: str) -> Awaited:
    return Awaited(stand_in=widgets.notice(f"{cause} This page keeps trying.", kind="warning"))
