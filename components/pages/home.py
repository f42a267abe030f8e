"""The first screen: what this is for, an example, and one click to its answer."""

from dataclasses import replace
from functools import cache
from typing import Any

from dash import Input, Output, dcc, html

from subpop_core import figures, simulate
from subpop_core.searches.summed.settings import SummedPopulationSettings

from ..server.context import my_work
from . import links, widgets
from .callbacks import callback
from .importing.archive import example_link
from .run_table import run_table
from .simulating.storing import store_simulation
from .starting import start_and_open

_PRESET, _SEED = "seven-neurons", 1
_RUNS_SHOWN = 5
_WAYS = (
    ("/simulate", "Simulate a population", "Build in a code, and see which search finds it."),
    ("/learn", "Take the tour", "The method in 25 minutes, with live figures."),
)


def layout(query: dict[str, str]) -> Any:
    pitch = widgets.stack(
        html.H1("Which neurons tell the stimuli apart?"),
        html.P(
            "Subpop says which of your neurons carry information, which few suffice, and "
            "whether you can believe it.",
            className="lead",
        ),
        widgets.row(
            widgets.link_button("Upload your spikes", links.page("/import"), "primary large"),
            widgets.button("Search this example", "home-search", "primary large"),
        ),
        html.P(
            "It reads tables, NWB, Phy and MATLAB as they are. In the example, three of seven "
            "simulated neurons share a code, and each fires only a part of it.",
            className="muted",
        ),
    )
    example = widgets.card(None, widgets.graph(_example(), "home-raster", "Example spikes"))
    ways = [
        dcc.Link([html.H2(title), html.P(text)], href=links.page(path), className="card")
        for path, title, text in _WAYS
    ]
    if real := example_link():
        text = "66 neurons of mouse motor cortex, fetched from the DANDI Archive."
        ways.append(
            dcc.Link(
                [html.H2("Open a real recording"), html.P(text)],
                real,
                id="home-real",
                className="card",
            )
        )
    runs = my_work().runs()[:_RUNS_SHOWN]
    return html.Div(
        [
            html.Div([pitch, example], className="hero"),
            html.Div(ways, className="ways"),
            widgets.card("Your latest runs", run_table(runs)) if runs else None,
        ],
        className="page",
    )


@callback(
    Input("home-search", "n_clicks"),
    running=[(Output("home-search", "disabled"), True, False)],
    prevent_initial_call=True,
)
def search_example(_: int) -> None:
    start_and_open(store_simulation(_PRESET, _SEED), SummedPopulationSettings())


@cache
def _example() -> Any:
    # Without the truth, which would mark the answer.
    recording = replace(simulate(_PRESET, seed=_SEED), truth=None)
    return figures.raster(recording, height=400).to_dict()
