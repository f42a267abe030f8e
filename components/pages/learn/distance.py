"""Chapter 1: two spike trains to edit, and their SPIKE-distance. The editor is assets/learn.js."""

from typing import Any

import numpy as np
from dash import Input, Output, State, ctx, dcc, html

from subpop_core import InputError, Recording, distance_profile
from subpop_core.distances.api import DistanceProfile
from subpop_core.figures import spikes, theme
from subpop_core.figures.exploring import draw_profile, profile_axis
from subpop_core.figures.panels import Grid
from subpop_core.figures.tables import table
from subpop_core.simulation.trains import poisson_train

from ...server.context import my_work
from .. import links, widgets
from ..callbacks import callback, clientside, go_to
from .chapter import SEED, Chapter, finding, live_figure, open_button, part, try_this

Trains = list[list[float]]

_WINDOW = (0.0, 1.0)
_MOST_SPIKES = 60  # as in assets/learn.js
_NUDGE = 0.01
_MARGINS = {"l": 64, "r": 16}  # as in assets/subpop.css, so that the spikes stand over the profile


def parts() -> list[Any]:
    text = [
        "Each spike looks for its nearest partner in the other train. The gap between them, "
        "compared with the intervals around them, says how unlike the trains are at that moment.",
        "That gives a profile between 0 and 1. Its mean is the SPIKE-distance. There is no bin "
        "width or time constant to choose.",
    ]
    controls = [
        widgets.row(
            widgets.button("Copy A to B", "distance-copy"),
            widgets.button("Delay B by 10 ms", "distance-delay"),
        ),
        try_this(
            "distance",
            "Copy A to B. Nudge a spike that has a close neighbour, then one that stands alone. "
            "Which lifts the profile higher?",
        ),
        open_button("distance"),
    ]
    shown = [
        finding("distance-finding"),
        html.P(
            "Drag a spike to move it, click a row to add one, double-click a spike to remove it. "
            "By keyboard: Tab to a spike, then the arrow keys or Delete.",
            className="muted",
        ),
        html.Div(id="distance-editor", className="spike-editor"),
        live_figure(
            "distance-profile",
            "SPIKE-distance profile",
            "The profile is zero where the trains agree. The dashed line is its mean.",
        ),
        dcc.Store(id="distance-start"),
        dcc.Store(id="distance-trains"),
    ]
    return [part("Two trains, one number", text, controls, shown)]


CHAPTER = Chapter(
    "distance",
    "What the SPIKE-distance sees",
    "To compare responses, we need one number for how different two spike trains are.",
    2,
    parts,
)

clientside("(trains) => { window.subpopLearn.edit(trains); }", Input("distance-start", "data"))


@callback(
    Output("distance-start", "data"),
    SEED,
    Input("distance-copy", "n_clicks"),
    Input("distance-delay", "n_clicks"),
    State("distance-trains", "data"),
)
def start(seed: int, _: int, __: int, trains: Trains | None) -> Trains:
    if trains and ctx.triggered_id == "distance-copy":
        return [trains[0], trains[0]]
    if trains and ctx.triggered_id == "distance-delay":
        return [trains[0], [round(t + _NUDGE, 3) for t in trains[1] if t + _NUDGE <= _WINDOW[1]]]
    # B follows A at first and then strays, so that the profile has something to show.
    rng = np.random.default_rng(seed)
    first = 0.04 + poisson_train(rng, 9, 0.92, 0.04)
    straying = np.clip(first - 0.35, 0, None) * rng.uniform(-0.18, 0.18, len(first))
    second = np.clip(first + straying, 0.01, 0.99)
    return [np.unique(train.round(3)).tolist() for train in (first, second)]


@callback(
    Output("distance-profile", "figure"),
    Output("distance-finding", "children"),
    Output("distance-answer", "children"),
    Input("distance-trains", "data"),
    prevent_initial_call=True,
)
def measure(trains: Trains) -> Any:
    course = _profile(trains)
    if course.distance == 0:
        remark = "The profile is zero throughout: the distance sees no difference."
    else:
        peak = int(course.values.argmax())
        remark = (
            f"The trains differ most at {course.times[peak]:.2f} s, where the profile "
            f"reaches {course.values[peak]:.2f}."
        )
    sentence = [html.Strong(f"The SPIKE-distance is {course.distance:.3f}. "), remark]
    return _figure(trains, course), sentence, _answer(trains[0])


@callback(
    Input("distance-open", "n_clicks"), State("distance-trains", "data"), prevent_initial_call=True
)
def open_in_explorer(_: int, trains: Trains) -> None:
    go_to(links.explore(my_work().add_recording(_recording(trains), "Two trains from the tour")))


def _recording(trains: Trains) -> Recording:
    if len(trains) != 2 or max(map(len, trains)) > _MOST_SPIKES:
        raise InputError(f"This chapter takes two trains of up to {_MOST_SPIKES} spikes.")
    return Recording.from_trains([trains], ["A", "B"], window=_WINDOW)


def _profile(trains: Trains) -> DistanceProfile:
    return distance_profile(_recording(trains), 0, 1)


def _figure(trains: Trains, course: DistanceProfile) -> Any:
    grid = Grid(1, 1, 200, top=10)
    fixed = {"fixedrange": True, "automargin": False}
    panel = grid.panel(0, 0, spikes.time_axis(_WINDOW, **fixed), profile_axis(**fixed))
    draw_profile(panel, course)
    for row, train in enumerate(trains):
        line = {"color": theme.stimulus_colour(row), "width": 1, "dash": "dot"}
        path = "".join(f"M{float(time)},0V1" for time in train)
        panel.shape(type="path", path=path, line=line, opacity=0.45, layer="below")
    names = [name for name, train in zip("AB", trains, strict=True) for _ in train]
    times = [float(time) for train in trains for time in train]
    return grid.figure(meta=table({"train": names, "time (s)": times})).update_layout(
        margin=_MARGINS
    )


def _answer(train: list[float]) -> str:
    rule = (
        "A gap counts in proportion to the intervals around it, so the same shift weighs more "
        "where firing is fast."
    )
    times = np.unique(train)
    if len(times) < 4:
        return f"{rule} Give A at least four spikes to see it in numbers."
    intervals = np.diff(times)
    room = np.minimum(intervals[:-1], intervals[1:])
    crowded, lonely = 1 + int(room.argmin()), 1 + int(room.argmax())

    def peak(spike: int) -> float:
        moved = times + _NUDGE * (np.arange(len(times)) == spike)
        return float(_profile([times.tolist(), moved.tolist()]).values.max())

    return (
        f"{rule} In a copy of A, delaying the crowded spike at {times[crowded]:.2f} s by 10 ms "
        f"lifts the profile to {peak(crowded):.2f}. For the loneliest, at {times[lonely]:.2f} s, "
        f"it reaches {peak(lonely):.2f}."
    )
