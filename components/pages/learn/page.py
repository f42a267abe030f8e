"""The tour's contents, and the frame around each chapter."""

from typing import Any
from urllib.parse import quote

from dash import Input, Output, State, dcc, html

from subpop_core import InputError

from .. import links, widgets
from ..callbacks import callback, remember
from . import chance, cost, distance, greedy, labeled_lines, mixed_codes, pooling, traps
from .chapter import Chapter

CHAPTERS = tuple(
    module.CHAPTER
    for module in (distance, pooling, greedy, traps, cost, labeled_lines, chance, mixed_codes)
)
_FIRST_SEED = 1


def contents(query: dict[str, str]) -> Any:
    cards = [
        dcc.Link(
            [
                html.H2(f"{number}. {chapter.title}"),
                html.P(chapter.idea),
                html.P(f"{chapter.minutes} minutes", className="muted"),
            ],
            href=_address(chapter),
            className="card",
        )
        for number, chapter in enumerate(CHAPTERS, 1)
    ]
    minutes = sum(chapter.minutes for chapter in CHAPTERS)
    return widgets.page(
        "Learn the method",
        html.Div(cards, className="ways chapters"),
        lead=f"How do you find the neurons that tell stimuli apart? A tour of about {minutes} "
        "minutes through the paper by Satuvuori, Mulansky, Daffertshofer and Kreuz (2018). You "
        "need only know what a spike is. Every figure is computed as you watch, so change things.",
        tools=[widgets.link_button("Start the tour", _address(CHAPTERS[0]), "primary large")],
    )


def layout(query: dict[str, str]) -> Any:
    """`query["id"]` is a chapter's slug or number, and `query["seed"]` picks its random data."""
    if not query.get("id"):
        return contents(query)
    chapter = _chapter(query["id"])
    place, seed = CHAPTERS.index(chapter), query.get("seed", "")
    number = int(seed[:15]) if seed.isdecimal() else _FIRST_SEED
    view = widgets.page(
        f"{place + 1}. {chapter.title}",
        *chapter.parts(),
        _onward(place),
        dcc.Store(id="learn-seed", data=number),
        lead=chapter.idea,
        tools=[
            html.Span(f"Data set {number}", id="learn-data-set", className="muted"),
            widgets.button("New random data", "learn-reseed", value=query["id"]),
        ],
    )
    view.children.insert(0, _steps(chapter))
    return view


@callback(
    Output("learn-seed", "data"),
    Output("learn-data-set", "children"),
    Input("learn-reseed", "n_clicks"),
    State("learn-seed", "data"),
    State("learn-reseed", "value"),
    prevent_initial_call=True,
)
def reseed(_: int, seed: int, name: str) -> Any:
    # The next seed, not any seed: a class that presses the button still shares its computations.
    remember(links.page(f"/learn/{quote(name)}", seed=seed + 1))
    return seed + 1, f"Data set {seed + 1}"


def _chapter(name: str) -> Chapter:
    for number, chapter in enumerate(CHAPTERS, 1):
        if name.rstrip("/") in (chapter.slug, str(number)):
            return chapter
    raise InputError(f"The tour has no chapter {name!r}. Choose one under “Learn”.")


def _address(chapter: Chapter) -> str:
    return links.page(f"/learn/{chapter.slug}")


def _steps(present: Chapter) -> Any:
    items = [
        html.Li(
            dcc.Link(chapter.slug.replace("-", " ").capitalize(), href=_address(chapter)),
            **(widgets.aria(current="step") if chapter is present else {}),
        )
        for chapter in CHAPTERS
    ]
    return html.Nav(html.Ol(items), className="steps", **widgets.aria(label="Chapters"))


def _onward(place: int) -> Any:
    back = widgets.link_button("All chapters", links.page("/learn"))
    if place:
        back = widgets.link_button(
            f"Back: {CHAPTERS[place - 1].title}", _address(CHAPTERS[place - 1])
        )
    forward = widgets.link_button("Now try your own spikes", links.page("/import"), "primary")
    if following := CHAPTERS[place + 1 : place + 2]:
        forward = widgets.link_button(
            f"Next: {following[0].title}", _address(following[0]), "primary"
        )
    return html.Div([back, forward], className="row onward")
