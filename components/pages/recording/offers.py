"""The analyses, offered by the question that each answers. One click runs it as usual."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html

from subpop_core import InputError, Recording
from subpop_core.recording.naming import the_stimuli
from subpop_core.searches.catalog import KINDS

from ...kinds.catalog import FIRST_CHOICE, VIEWS, view_of
from ...server.context import my_work
from .. import widgets
from ..callbacks import callback
from ..fields import options
from ..starting import start_and_open
from ..wording import for_page
from . import question_bar
from .search_form import search_form

_VIEWS = {view.analysis.command: view for view in VIEWS}


def offers(key: str, recording: Recording, like: Any) -> Any:
    """Return the offers. A simulation is there to try the searches on, so it gets their form."""
    form = search_form(key, recording, like)
    if like or recording.truth:
        return widgets.card("Search", *form)
    papers = [view_of(kind.settings_type()).analysis for kind in KINDS if kind.in_paper]
    parts = [
        _offer(
            "Which neurons?",
            f"Finds the few that tell {the_stimuli(recording)} apart, and checks that against "
            "chance and drift.",
            _refusal(key, recording)
            or widgets.button("Analyse this recording", "recording-analyse", "primary large"),
        ),
        _offer("When?", "Decodes window by window.", _button("Decode over time", "time")),
        _with_choice(
            "Where?",
            "Compares areas, depths or cell types.",
            ("Compare the groups", "groups", "by"),
            _VIEWS["groups"].form_choices(recording)["by"],
        ),
        _with_choice(
            "Does it generalise?",
            "Learns on some trials, and tests on these:",
            ("Test it", "mixed", "test_where"),
            FIRST_CHOICE.form_choices(recording)["test_where"],
        ),
        _offer("The paper's searches", "", *(_button(one.title, one.command) for one in papers)),
        widgets.folded("Every analysis, with its settings", *form),
    ]
    return html.Section(parts, className="card offers", **widgets.aria(label="Analyses"))


@callback(
    inputs={"clicks": Input("recording-analyse", "n_clicks")},
    state={"asked": question_bar.values(State)},
    running=[(Output("recording-analyse", "disabled"), True, False)],
    prevent_initial_call=True,
)
def analyse(clicks: int | None, asked: dict[str, Any]) -> None:
    if clicks:
        key = question_bar.key_from(asked)
        start_and_open(
            key, FIRST_CHOICE.usual_settings(my_work().recording(key)), whatever_it_takes=True
        )


@callback(
    inputs={"clicks": Input({"offer": ALL, "setting": ALL}, "n_clicks")},
    state={
        "asked": question_bar.values(State),
        "names": State({"offered": ALL}, "id"),
        "chosen": State({"offered": ALL}, "value"),
    },
    prevent_initial_call=True,
)
def take_offer(clicks: Any, asked: dict[str, Any], names: list[Any], chosen: list[str]) -> None:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # a button came or went
        return
    key, button = question_bar.key_from(asked), ctx.triggered_id
    settings = _VIEWS[button["offer"]].usual_settings(my_work().recording(key))
    if name := button["setting"]:
        settings = replace(settings, **{name: chosen[names.index({"offered": name})]})
    start_and_open(key, settings)


def _offer(question: str, text: str, *controls: Any) -> Any:
    words = [html.H2(question), html.P(text, className="muted") if text else None]
    return html.Div([*words, widgets.row(*controls)], className="one-offer")


def _button(label: str, command: str, setting: str = "") -> Any:
    return widgets.button(label, {"offer": command, "setting": setting})


def _with_choice(
    question: str, text: str, button: tuple[str, str, str], choices: Mapping[str, str]
) -> Any:
    """Return an offer that needs one setting chosen. `button` has the arguments of `_button`."""
    if not (titles := {value: title for value, title in choices.items() if value}):
        return _offer(question, "These trials have no second condition to test it under.")
    menu = dcc.Dropdown(
        options(titles),
        next(iter(titles)),
        id={"offered": button[2]},
        clearable=False,
        searchable=False,
    )
    named = html.Div(menu, className="field", role="group", **widgets.aria(label=text))
    return _offer(question, text, named, _button(*button))


def _refusal(key: str, recording: Recording) -> Any:
    try:
        my_work().estimate(key, FIRST_CHOICE.usual_settings(recording))
    except InputError as refusal:
        return widgets.notice(for_page(refusal.message))
    return None
