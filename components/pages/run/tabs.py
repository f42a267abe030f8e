"""The evidence, a tab at a time. A tab is drawn when it is opened, and is part of the address."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dash import Input, Output, State, dcc, html, no_update, remount

from subpop_core.analyses import winner

from ...kinds.catalog import view_of
from ...kinds.view import Exhibit
from ...server.context import my_work
from .. import links, widgets
from ..callbacks import callback, remember
from ..fields import options
from ..validation import findings
from ..validation.checks import Checks
from ..validation.second_opinion import second_opinion
from .answer import search_card, table_card
from .exhibits import exhibit_cards
from .reproduce import reproduce_cards
from .shown import RUN_ID, is_at_chance, load


@dataclass(frozen=True)
class _Tab:
    title: str
    cards: Callable[[Checks], list[Any]]
    follows_checks: bool = True


def evidence(checks: Checks, wanted: str | None) -> Any:
    tabs = _tabs(checks.run.id)
    name = wanted if wanted in tabs else next(iter(tabs))
    titles = options({name: tab.title for name, tab in tabs.items()})
    bar = dcc.RadioItems(titles, name, id="run-tab", className="choices tabs")
    return widgets.stack(
        html.Div(bar, role="group", **widgets.aria(label="Evidence")),
        html.Div(widgets.stack(*tabs[name].cards(checks)), id="run-tab-body"),
        dcc.Store(id="run-tab-drawn", data=[name, is_at_chance(checks.run.id)]),
        id="evidence",
    )


@callback(
    Output("run-tab-body", "children"),
    Output("run-tab-drawn", "data"),
    Input("run-tab", "value"),
    Input("validation-shown", "data"),
    State("run-tab-drawn", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def open_tab(name: str, _: Any, drawn: list[Any], run_id: str) -> Any:
    tab, state = _tabs(run_id)[name], [name, is_at_chance(run_id)]
    if name != drawn[0]:
        remember(links.run(run_id, tab=name))
    elif state == drawn and not tab.follows_checks:
        return no_update, no_update
    return remount(widgets.stack(*tab.cards(Checks.of(run_id)))), state


def _tabs(run_id: str) -> dict[str, _Tab]:
    """The result's own figures come first."""
    result = my_work().result(run_id)
    view, sections = view_of(result), dict[str, list[Exhibit]]()
    for exhibit in view.exhibits_of(result):
        sections.setdefault(exhibit.section, []).append(exhibit)
    tabs = {
        _slug(title): _Tab(title, partial(_own_figures, shown, not place), follows_checks=False)
        for place, (title, shown) in enumerate(sections.items())
    }
    if winner(result):
        tabs["neurons"] = _Tab("Single neurons", findings.neuron_cards)
        tabs["checks"] = _Tab("Can I believe it?", findings.check_cards)
        tabs["codes"] = _Tab("Which code?", findings.code_cards)
    if opinion := view.second_opinion:
        tabs[_slug(opinion.title)] = _Tab(opinion.title, partial(second_opinion, opinion))
    return tabs | {"reproduce": _Tab("Reproduce", reproduce_cards)}


def _own_figures(exhibits: list[Exhibit], first: bool, checks: Checks) -> list[Any]:
    recording, result = load(checks.run.id)
    return [
        search_card(checks.run, recording, result, is_at_chance(checks.run.id))
        if first and winner(result)
        else None,
        *exhibit_cards(recording, result, exhibits),
        table_card(view_of(result).table(recording, result)) if first else None,
    ]


def _slug(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")
