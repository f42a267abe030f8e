"""The tour's contents, and the frame around each chapter."""

from typing import Any

from dash import Input, Output, State, dcc, html

from subpop_core import InputError

from .. import links, widgets
from ..callbacks import callback, clientside
from . import chance, cost, distance, greedy, labeled_lines, mixed_codes, pooling, traps
from .address import keep_in_address, restore
from .chapter import Chapter

CHAPTERS = tuple(
    module.CHAPTER
    for module in (distance, pooling, greedy, traps, cost, labeled_lines, chance, mixed_codes)
)
_FIRST_SEED = 1
for _each in CHAPTERS:
    keep_in_address(_each.parts())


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
    """`query["id"]` is a chapter's slug or number, `query["seed"]` picks its random data, and
    the id of a control its value.
    """
    if not query.get("id"):
        return contents(query)
    chapter = _chapter(query["id"])
    place, seed = CHAPTERS.index(chapter), query.get("seed", "")
    number = int(seed[:15]) if seed.isdecimal() else _FIRST_SEED
    restore(parts := chapter.parts(), query)
    view = widgets.page(
        f"{place + 1}. {chapter.title}",
        *parts,
        _onward(place),
        dcc.Store(id="learn-seed", data=number),
        lead=chapter.idea,
        tools=[
            html.Span(f"Data set {number}", id="learn-data-set", className="muted"),
            widgets.button("New random data", "learn-reseed"),
        ],
    )
    view.children.insert(0, _steps(chapter))
    return view


@callback(
    Output("learn-seed", "data"),
    Output("learn-data-set", "children"),
    Input("learn-reseed", "n_clicks"),
    State("learn-seed", "data"),
    prevent_initial_call=True,
)
def reseed(_: int, seed: int) -> Any:
    # The next seed, not any seed: a class that presses the button still shares its computations.
    return seed + 1, f"Data set {seed + 1}"


clientside(
    "(seed) => window.subpopLearn.keepSettings({ seed: null }, [seed])",
    Input("learn-seed", "data"),
    prevent_initial_call=True,
)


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
