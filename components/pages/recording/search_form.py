"""The form that chooses an analysis, estimates its time and starts it.

Its fields are the options of every view. Analyses that have an option of the same name share its
field, and an empty box stands for the chosen one's default.
"""

from typing import Any

from dash import Input, Output, State, html

from subpop_core import Recording
from subpop_core.base.checks import check_choice, check_number
from subpop_core.base.options import Option
from subpop_core.base.wording import about
from subpop_core.distances.catalog import DISTANCES, parse_distance

from ...kinds.catalog import VIEWS
from ...server.context import my_work
from .. import widgets
from ..callbacks import callback, live_callback
from ..fields import choice_field, fields, form_message, number_field, select_field, text_field
from ..starting import start_and_open
from . import question_bar

FORM = "search"

_VIEWS = {view.analysis.command: view for view in VIEWS if view.analysis.command}
_OWN_OPTIONS = {command: view.form_options() for command, view in _VIEWS.items()}
_PARAMETER_HINTS = {"threshold": "0 takes it from the data"}
_PARAMETERS = {
    p.name: Option(
        f"{p.name.capitalize()} ({p.unit})",
        _PARAMETER_HINTS.get(p.name, ""),
        default=p.default,
        value_type=float,
    )
    for distance in DISTANCES.values()
    for p in distance.parameters
}
_HYPOTHESES = {name: (v.analysis.title, v.analysis.purpose) for name, v in _VIEWS.items()}
_OPTIONS = {"hypothesis": Option("Analysis", "", _HYPOTHESES, default=next(iter(_VIEWS)))}
for _options in (*_OWN_OPTIONS.values(), _PARAMETERS):
    _OPTIONS |= {name: option for name, option in _options.items() if name not in _OPTIONS}
_DECIDING = ["distance", *(name for name, option in _OPTIONS.items() if option.choices)]
_RARELY_CHANGED = ("distance", "shuffle", "selected")
_UP_FRONT = list(dict.fromkeys(name for view in _VIEWS.values() for name in view.up_front))
_YES_OR_NO = {True: "Yes", False: "No"}


def search_form(key: str, recording: Recording, like: dict[str, Any] | None = None) -> list[Any]:
    """Its parts. `like` holds the form's values for an earlier run."""
    start = _start_values(recording, like or {})
    shown = _in_use(start)
    offered = {
        n: own for view in _VIEWS.values() for n, own in view.form_choices(recording).items()
    }

    def part(name: str) -> Any:
        option, value = shown.get(name, _OPTIONS[name]), start[name]
        label = html.Span(option.label, id=f"search-{name}-title")
        hint = html.Span(_hint(name, option, value), id=f"search-{name}-hint")
        if name == "distance":
            titles = {key: distance.title for key, distance in DISTANCES.items()}
            control = select_field(FORM, name, label, titles, value, hint)
        elif name in offered:
            value = value if value in offered[name] else next(iter(offered[name]), None)
            dropdown = select_field(FORM, name, label, offered[name], value, hint)
            control = html.Div(dropdown, hidden=not any(offered[name]))
        elif option.choices or option.value_type is bool:
            titles = {choice: title for choice, (title, _) in option.choices.items()}
            control = choice_field(FORM, name, label, titles or _YES_OR_NO, value, hint)
        else:
            box = text_field if option.value_type is str else number_field
            control = box(FORM, name, label, value, hint)
        return html.Div(control, id=f"search-{name}-part", hidden=name not in shown)

    kind = "primary" if like or recording.truth else "plain"
    rest = sorted(
        (name for name in _OPTIONS if name not in [*_DECIDING, *offered, *_UP_FRONT]),
        key="seed".__eq__,
    )
    return [
        *(part(name) for name in _DECIDING if name not in _RARELY_CHANGED),
        *map(part, [*offered, *_UP_FRONT]),
        widgets.folded(
            "More options",
            *map(part, _RARELY_CHANGED),
            fields(*map(part, rest)),
            open=any(start[name] != _OPTIONS[name].default for name in _RARELY_CHANGED),
        ),
        form_message(FORM),
        widgets.row(
            widgets.button("Run the search", "search-run", kind, value=key),
            html.Span(id="search-estimate", className="muted", role="status"),
        ),
    ]


def settings_from(typed: dict[str, Any]) -> Any:
    own = _OWN_OPTIONS[typed["hypothesis"]]
    values = {
        name: option.default if typed[name] in (None, "") else typed[name]
        for name, option in _in_use(typed).items()
    }
    if "distance" in own and (parameters := DISTANCES[values["distance"]].parameters):
        for parameter in parameters:
            check_number(parameter.name, values[parameter.name], 0, ends=not parameter.positive)
        values["distance"] += ":" + ",".join(f"{p.name}={values[p.name]}" for p in parameters)
    return _VIEWS[typed["hypothesis"]].settings_from({n: v for n, v in values.items() if n in own})


def _in_use(typed: dict[str, Any]) -> dict[str, Option]:
    """The fields that the present choices give a meaning to."""
    check_choice("hypothesis", typed["hypothesis"], _VIEWS)
    check_choice("distance", typed["distance"], DISTANCES)
    options = {"hypothesis": _OPTIONS["hypothesis"]} | {
        name: option
        for name, option in _OWN_OPTIONS[typed["hypothesis"]].items()
        if not option.only_with or typed[option.only_with[0]] == option.only_with[1]
    }
    parameters = DISTANCES[typed["distance"]].parameters if "distance" in options else ()
    return options | {parameter.name: _PARAMETERS[parameter.name] for parameter in parameters}


def _hint(name: str, option: Option, value: Any) -> str:
    if name == "distance":  # its hint is about how to type one
        return ""
    return option.choices[value][1] if value in option.choices else option.hint


def _start_values(recording: Recording, like: dict[str, Any]) -> dict[str, Any]:
    values = {name: option.default for name, option in _OPTIONS.items()}
    for options in _OWN_OPTIONS.values():
        values |= {name: None for name in options if options[name].default != values[name]}
    for view in _VIEWS.values():
        values |= view.form_start(recording)
    values |= like
    chosen = parse_distance(values["distance"])
    values |= {p.name: v for p, v in zip(chosen.definition.parameters, chosen.values, strict=True)}
    return values | {"distance": chosen.definition.name}


@callback(
    output=[
        {name: Output(f"search-{name}-{part}", prop) for name in _OPTIONS}
        for part, prop in (("part", "hidden"), ("title", "children"), ("hint", "children"))
    ],
    inputs={"typed": {name: Input(f"search-{name}", "value") for name in _DECIDING}},
    prevent_initial_call=True,
)
def show_what_applies(typed: dict[str, Any]) -> Any:
    shown = _in_use(typed)
    options = _OPTIONS | shown
    return (
        {name: name not in shown for name in options},
        {name: option.label for name, option in options.items()},
        {name: _hint(name, option, typed.get(name)) for name, option in options.items()},
    )


@live_callback(
    FORM,
    [Output("search-estimate", "children"), Output("search-run", "disabled")],
    refused=["", True],
    inputs={"typed": {name: Input(f"search-{name}", "value") for name in _OPTIONS}},
    state={"key": State("search-run", "value")},
)
def estimate(typed: dict[str, Any], key: str) -> list[Any]:
    return [f"Takes {about(my_work().estimate(key, settings_from(typed)))}.", False]


@callback(
    inputs={"clicks": Input("search-run", "n_clicks")},
    state={
        "typed": {name: State(f"search-{name}", "value") for name in _OPTIONS},
        "asked": question_bar.values(State),
    },
    running=[(Output("search-run", "disabled"), True, False)],
    prevent_initial_call=True,
    form=FORM,
)
def start(clicks: int, typed: dict[str, Any], asked: dict[str, Any]) -> None:
    if clicks:
        start_and_open(question_bar.key_from(asked), settings_from(typed))
