"""The import form. Every control exists from the start and shows only when the files call for it.

The form is prefilled with what the readers inferred. A value counts as the user's own once it
differs from what was last filled in, so inferences follow when an earlier choice changes.
"""

import json
from typing import Any

from dash import Input, Output, dcc, html, no_update

from subpop_core.base.advice import comma_separated
from subpop_core.readers.options import CHOICES, LABELS, SWITCHES, ReadOptions
from subpop_core.readers.reading import NONE, Choice
from subpop_core.recording.columns import matching, natural_key

from .. import fields, widgets
from .attempt import Attempt, LeftOut

Values = dict[str, Any]

FORM = "import"
_MAIN = (
    *("events", "variable", "table", "align", "stimulus", "bin_width", "layout", "time_unit"),
    *("zero", "repetitions"),
)
_RARE = (
    *("neuron_column", "trial_column", "time_column", "sampling_rate", "event_unit"),
    *("match", "missing_trials", "unobserved", "encoding", "leave_out"),
)
_OPTIONS = (*_MAIN, *_RARE)
_NUMBERS = ("bin_width", "sampling_rate", "repetitions", "zero")
_TEXTS = ("layout", "encoding", "leave_out")
_TYPED = (*_NUMBERS, *_TEXTS)
_PAIRS = {"align": "plus", "stimulus": "and", "neuron_column": "and", "trial_column": "and"}
_PAIRS |= {"match": "and"}
_SECONDS = [f"{name}_second" for name in _PAIRS]
_LISTS = ("filters", "neurons", "stimuli")
_MENUS = (*(name for name in _OPTIONS if name not in _TYPED), *_SECONDS, *_LISTS)
_EDGES = ("start", "stop")
_HINTS = {
    "zero": "In the trials' own time. It becomes time zero.",
    "layout": "Slowest first; one count may be left open: neuron=2,stimulus=4,repetition",
    "leave_out": "As in 3, 10..14, tone:2 or neuron=7; flagged is what the health check finds",
    "repetitions": "Of each stimulus. Sessions with fewer are left out.",
    "where": "Separated by semicolons: depth<900; row!=70",
}
_PAUSE = 0.4  # seconds after a keystroke

INPUTS = {
    name: Input(f"{FORM}-{name}", "value")
    for name in (*_MENUS, *_TYPED, *_EDGES, "where", *SWITCHES)
}
OUTPUTS = {
    "values": {name: Output(f"{FORM}-{name}", "value") for name in INPUTS},
    "menus": {name: Output(f"{FORM}-{name}", "options") for name in _MENUS},
    "placeholders": {name: Output(f"{FORM}-{name}", "placeholder") for name in _TYPED},
    "hidden": {
        name: Output(f"{FORM}-{name}-box", "hidden") for name in (*_OPTIONS, *_LISTS, *SWITCHES)
    },
}


def form(values: Values) -> list[Any]:
    def menu(name: str, **props: Any) -> dcc.Dropdown:
        value = values.get(name)
        among = value if isinstance(value, list) else [value] if value else []
        return dcc.Dropdown(among, value, id=f"{FORM}-{name}", **props)

    def box(name: str, label: str, control: Any) -> html.Div:
        field = fields.field(FORM, name, label, control, _HINTS.get(name))
        return html.Div(field, id=f"{FORM}-{name}-box", hidden=name != "where")

    def typed(name: str, **props: Any) -> dcc.Input:
        # The window is the last thing typed before Continue, which must not overtake it.
        pause = False if name in _EDGES else _PAUSE
        return dcc.Input(id=f"{FORM}-{name}", value=values.get(name), debounce=pause, **props)

    def option(name: str) -> html.Div:
        if name in _TYPED:
            return box(
                name, LABELS[name], typed(name, type="number" if name in _NUMBERS else "text")
            )
        control: Any = menu(name, placeholder="Choose…", clearable=False)
        if name in _PAIRS:
            second = menu(f"{name}_second", placeholder=f"{_PAIRS[name]}…")
            control = html.Div([control, second], className="import-pair")
        return box(name, LABELS[name], control)

    def switch(name: str) -> html.Div:
        tick = dcc.Checklist({"yes": LABELS[name]}, values.get(name, []), id=f"{FORM}-{name}")
        return html.Div(tick, id=f"{FORM}-{name}-box", hidden=True)

    edges = [
        html.Label([html.Span(edge.capitalize(), className="hint"), typed(edge, type="number")])
        for edge in _EDGES
    ]
    window = html.Div(edges, className="import-pair")
    return [
        *map(switch, SWITCHES),
        *map(option, _MAIN),
        box("filters", "Keep only", menu("filters", multi=True, placeholder="Everything")),
        fields.field(FORM, "window", "Window (s from the alignment)", window),
        *(
            box(name, LABELS[name], menu(name, multi=True, placeholder="None"))
            for name in _LISTS[1:]
        ),
        widgets.folded(
            "More options", *map(option, _RARE), box("where", LABELS["where"], typed("where"))
        ),
    ]


def values_of(options: ReadOptions, earlier: Attempt) -> Values:
    """The form that would give these options."""
    offered = _filters(earlier)
    values: Values = {
        "filters": [condition for condition in options.where if condition in offered],
        "where": "; ".join(condition for condition in options.where if condition not in offered),
    }
    for name in _OPTIONS:
        choice = earlier.reading.choices.get(name, Choice(None))
        if (given := getattr(options, name)) is not None:
            values |= _split(name, given, choice.among)
    values |= {name: ["yes"] for name in SWITCHES if getattr(options, name)}
    for name in _LISTS[1:]:
        if (kept := getattr(options, name)) and (labels := earlier.reading.choices.get(name)):
            values[name] = sorted(set(labels.among) - set(kept), key=natural_key)
    return values | dict(zip(_EDGES, options.window or (), strict=False))


def setting(option: str, value: Any, conditions: str | None) -> Values:
    """The values of the controls that set one option. A condition joins those typed so far."""
    if option == "where":
        return {option: "; ".join(filter(None, (conditions, value)))}
    return {option: ["yes"] * value} if option in SWITCHES else _split(option, value, ())


def read(values: Values, filled: Values) -> tuple[ReadOptions, LeftOut]:
    """The user's own choices, and none that were only filled in."""
    given: Values = {}
    for name in _OPTIONS:
        parts = [values.get(part) for part in _parts(name)]
        if _is_own(_parts(name), values, filled):
            chosen = [part for part in parts if part not in (None, "")]
            given[name] = "+".join(p for p in chosen if p != NONE) if len(chosen) > 1 else chosen[0]
    if _is_own(_EDGES, values, filled):
        given["window"] = tuple(values[edge] for edge in _EDGES)
    typed = [text.strip() for text in (values["where"] or "").split(";") if text.strip()]
    given |= {name: bool(values[name]) for name in SWITCHES}
    given["where"] = (*(values["filters"] or ()), *typed)
    return ReadOptions(**given), LeftOut(values["neurons"] or (), values["stimuli"] or ())


def for_address(values: Values, filled: Values) -> str:
    """The user's own choices as text, so that they survive a reload and the Back button."""
    groups = (*map(_parts, _OPTIONS), _EDGES)
    own = [name for group in groups if _is_own(group, values, filled) for name in group]
    own += [name for name in (*_LISTS, "where", *SWITCHES) if values[name]]
    return json.dumps({name: values[name] for name in own}, separators=(",", ":")) if own else ""


def from_address(text: str) -> Values:
    try:
        values = json.loads(text)
    except ValueError:
        return {}
    return values if isinstance(values, dict) else {}


def shown(outcome: Attempt, values: Values, filled: Values) -> tuple[dict[str, Values], Values]:
    """The form's outputs after an attempt, and what is now filled in."""
    reading = outcome.reading
    choices, given = reading.choices, reading.options.given()
    inferred: Values = {}
    menus: Values = {}
    hidden: Values = {}
    for name in _OPTIONS:
        choice = choices.get(name, Choice(None))
        among = list(choice.among or CHOICES.get(name, ()))
        if name not in given and name not in _TYPED:
            inferred |= _split(name, choice.value, choice.among)
        if name in _PAIRS:
            menus[f"{name}_second"] = among
        if name in ("events", *_PAIRS):
            among = [*among, NONE]
        menus[name] = among
        trivial = name == "events" and len(choice.among) < 2
        hidden[name] = name not in (*given, "leave_out") and (name not in choices or trivial)
    if (
        outcome.recording
        and "window" not in given
        and (filled.get("start"), filled.get("stop")) == (values["start"], values["stop"])
    ):
        inferred |= dict(zip(_EDGES, outcome.recording.window, strict=True))
    elif "window" not in given:
        inferred |= {edge: filled.get(edge) for edge in _EDGES if values[edge] == filled.get(edge)}
    menus["filters"] = _filters(outcome)
    for name in _LISTS[1:]:
        menus[name] = list(choices.get(name, Choice(None)).among)
    hidden |= {name: len(menus[name]) < 2 and not values[name] for name in _LISTS}
    hidden |= {name: name not in choices and not values[name] for name in SWITCHES}

    current = values | inferred
    outputs: dict[str, Values] = {
        "values": {
            name: no_update if current[name] == values[name] else current[name] for name in INPUTS
        },
        # A dropdown forgets a value that is not among its options.
        "menus": {name: _including(current[name], menus[name]) for name in _MENUS},
        "placeholders": {name: _placeholder(choices.get(name)) for name in _TYPED},
        "hidden": hidden,
    }
    return outputs, inferred


def unchanged() -> dict[str, Values]:
    return {group: dict.fromkeys(outputs, no_update) for group, outputs in OUTPUTS.items()}


def _filters(outcome: Attempt) -> list[str]:
    return [f"{name}={one}" for name, some in outcome.reading.filters.items() for one in some]


def _parts(name: str) -> tuple[str, ...]:
    return (name, f"{name}_second") if name in _PAIRS else (name,)


def _is_own(names: tuple[str, ...], values: Values, filled: Values) -> bool:
    has_value = any(values.get(name) not in (None, "") for name in names)
    return has_value and any(values.get(name) != filled.get(name) for name in names)


def _split(name: str, value: Any, among: tuple[str, ...]) -> Values:
    if name not in _PAIRS:
        return {name: comma_separated(value) if isinstance(value, tuple) else value}
    first, _, rest = (
        (value, "", "") if not value or matching(value, among) else value.partition("+")
    )
    return {name: first, f"{name}_second": rest or None}


def _including(value: Any, among: list[str]) -> list[str]:
    own = value if isinstance(value, list) else [value] if value else []
    return list(dict.fromkeys([*among, *own]))


def _placeholder(choice: Choice | None) -> str:
    value = choice.value if choice else None
    return f"{value:g}" if isinstance(value, float) else value or ""
