"""What every chapter is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Input, State, dcc, html

from subpop_core import Recording
from subpop_core.simulation.api import changed_preset

from .. import links, widgets
from ..callbacks import callback, go_to
from ..fields import field, options
from ..simulating.storing import simulated, store_simulation

SEED = Input("learn-seed", "data")


@dataclass(frozen=True)
class Chapter:
    """`slug` ends the chapter's address, and begins the id of everything in it."""

    slug: str
    title: str
    idea: str
    minutes: int
    parts: Callable[[], list[Any]]


@dataclass(frozen=True)
class Example:
    """The arguments of `simulate`. Hashable, so that what is computed from it can be remembered."""

    preset: str
    seed: int
    changes: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, preset: str, seed: int, **changes: Any) -> "Example":
        return cls(preset, seed, tuple(changes.items()))

    def recording(self) -> Recording:
        return simulated(changed_preset(self.preset, dict(self.changes)), self.seed)

    def store(self) -> str:
        settings = changed_preset(self.preset, dict(self.changes))
        return store_simulation(self.preset, self.seed, settings)


def part(title: str, text: Sequence[str], controls: Sequence[Any], shown: Sequence[Any]) -> Any:
    """An explanation and its controls, beside what they change."""
    side = widgets.stack(html.H2(title), *map(html.P, text), *controls)
    return html.Section([side, widgets.stack(*shown)], className="card lesson")


def finding(id: str, children: Any = None) -> html.P:
    """A sentence that a callback computes from the data on show."""
    return html.P(children, id=id, className="finding", role="status")


def live_figure(id: str, name: str, caption: str, figure: Any = None) -> html.Div:
    return html.Div([widgets.graph(figure, id, name), html.P(caption, className="caption")])


def try_this(slug: str, question: str) -> html.Div:
    """A callback puts the hidden answer in "slug-answer". A slow one waits for "slug-reveal"."""
    answer = widgets.folded("Show the answer", html.P(id=f"{slug}-answer"))
    asked = html.P([html.Strong("Try this. "), question])
    return html.Div([asked, html.Div(answer, id=f"{slug}-reveal")], className="try-this")


def slider(slug: str, name: str, label: str, marks: Mapping[Any, str], **props: Any) -> html.Div:
    """From the first mark to the last."""
    props = {"updatemode": "drag", "allow_direct_input": False, **props}
    control = dcc.Slider(min(marks), max(marks), marks=dict(marks), id=f"{slug}-{name}", **props)
    return field(slug, name, label, control)


def toggles(slug: str, name: str, label: str, titles: Mapping[str, str], on: list[str]) -> html.Div:
    control = dcc.Checklist(options(titles), on, id=f"{slug}-{name}", className="choices toggles")
    return field(slug, name, label, control)


def open_button(name: str) -> Any:
    return widgets.row(widgets.button("Open these data in the dashboard", f"{name}-open"))


def opens(name: str, example: Callable[..., Example], *controls: str) -> None:
    """Make `open_button(name)` open `example(seed, *values of the controls with these ids)`."""

    @callback(
        Input(f"{name}-open", "n_clicks"),
        State("learn-seed", "data"),
        *(State(control, "value") for control in controls),
        prevent_initial_call=True,
    )
    def open_in_dashboard(_: int, *values: Any) -> None:
        go_to(links.recording(example(*values).store()))
