"""The question bar: decode this column, aligned to this event, in this window, on these trials."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, dcc, html

from subpop_core import InputError, Recording
from subpop_core.base.wording import counted
from subpop_core.figures.psth import question_preview
from subpop_core.figures.theme import stimulus_colour
from subpop_core.recording.asking import NEEDS_IMPORT
from subpop_core.recording.choices import Choices
from subpop_core.recording.conditions import spoken_conditions
from subpop_core.recording.naming import column_title
from subpop_core.recording.question import Grouping, Question
from subpop_core.recording.trials import PREVIOUS
from subpop_core.recording.window import checked_window

from ...server.context import my_work
from ...workspace.questions import key_of, question_in, stored_id
from .. import links, widgets
from ..callbacks import callback, clientside, go_to
from ..fields import field, form_message, number_field, select_field, text_field

FORM, _MAKING = "question", "column"

_CONTROLS = ("stimulus", "bins", "align", "start", "stop", "filters", "where")
_USUAL_BINS = 3
_MOST_COUNTED, _MOST_GROUPED = 24, 60


def controls(key: str) -> list[Any]:
    """Return the bar's parts, set to the question of this key."""
    question, stored = question_in(key), my_work().recording(stored_id(key))
    made = key_of(stored_id(key), Question(groupings=question.groupings))
    choices = Choices.of(my_work().recording(made))
    stimulus, event = (
        question.stimulus or stored.stimulus_column,
        question.align or stored.alignment,
    )
    columns = [*choices.columns, *(PREVIOUS + name for name in choices.columns if choices.ordered)]
    events = {name: name for name in (*choices.events, event) if name}
    if not stored.alignment:
        events = {"": "Time zero", **events}
    edges = [
        dcc.Input(id=f"{FORM}-{name}", type="number", value=value, debounce=True)
        for name, value in zip(("start", "stop"), question.window or stored.window, strict=True)
    ]
    window = [
        html.Label([html.Span(name, className="visually-hidden"), edge])
        for name, edge in zip(("Start", "Stop"), edges, strict=True)
    ]
    picked = [one for one in question.where if one in choices.conditions]
    typed = "; ".join(one for one in question.where if one not in picked)
    kept = stored.filters and f"The import kept those where {spoken_conditions(stored.filters)}."
    bins = number_field(FORM, "bins", "in bins", question.bins, placeholder="none", debounce=True)
    bar = [
        select_field(
            FORM, "stimulus", "Decode", {n: column_title(n) for n in (stimulus, *columns)}, stimulus
        ),
        html.Div(bins, id=f"{FORM}-bins-box", hidden=not _has_numbers(choices, stimulus)),
        select_field(
            FORM, "align", "aligned to", events, event, NEEDS_IMPORT * choices.lacks_events
        ),
        field(
            FORM,
            "window",
            "in the window (s)",
            html.Div([window[0], "to", window[1]], className="edges"),
        ),
        select_field(
            FORM,
            "filters",
            "on these trials",
            {one: one for one in choices.conditions},
            picked,
            kept or None,
            multi=True,
            clearable=True,
            placeholder="All",
        ),
    ]
    hint = "On trials or neurons, separated by semicolons: speed<2; depth>400; previous:type=left"
    more = widgets.folded(
        "Other filters, or a new column",
        widgets.columns(
            text_field(FORM, "where", "Further conditions", typed, hint, debounce=True),
            _column_maker(choices),
        ),
        open=bool(typed),
    )
    return [
        html.Div(bar, className="question-bar", role="group", **widgets.aria(label="Question")),
        form_message(FORM),
        more,
        dcc.Store(id=f"{FORM}-base", data=made),
    ]


def preview(recording: Recording) -> Any:
    """Return the number of trials of each value, beside the mean response."""
    if recording.truth and not recording.filters:
        return None
    rows = [
        html.Li(
            [
                html.Span(className="swatch", style={"background": stimulus_colour(position)}),
                html.Span(label),
                html.Strong(f"{count:,}"),
            ]
        )
        for position, (label, count) in enumerate(
            zip(recording.stimuli[:_MOST_COUNTED], recording.repetitions, strict=False)
        )
    ]
    if more := len(recording.stimuli) - len(rows):
        rows.append(html.Li(f"and {more:,} more", className="muted"))
    total = f"{counted(recording.n_trials, 'trial')} of {counted(recording.n_neurons, 'neuron')}"
    hint = html.P("Drag across the figure to choose the window.", className="muted")
    return html.Div(
        [
            html.Div(
                [html.H2(total), html.Ul(rows), hint],
                id=f"{FORM}-counts",
                className="counts",
                role="status",
            ),
            widgets.graph(question_preview(recording), f"{FORM}-figure", "Mean response"),
        ],
        className="question-preview",
    )


def values(kind: Any) -> dict[str, Any]:
    """Return the bar's controls as a callback's `Input` or `State`, for `key_from`."""
    own = {name: kind(f"{FORM}-{name}", "value") for name in _CONTROLS}
    return own | {"base": kind(f"{FORM}-base", "data")}


def key_from(typed: dict[str, Any]) -> str:
    """Return the key of the question that the bar shows. It leaves out what is as imported."""
    recording_id = stored_id(typed["base"])
    stored, choices = (
        my_work().recording(recording_id),
        Choices.of(my_work().recording(typed["base"])),
    )
    stimulus = None if typed["stimulus"] == stored.stimulus_column else typed["stimulus"]
    bins = typed["bins"] if _has_numbers(choices, typed["stimulus"]) else None
    if bins is None and stimulus and stimulus.removeprefix(PREVIOUS) in choices.measurements:
        bins = _USUAL_BINS
    window = checked_window((typed["start"], typed["stop"]))
    conditions = [text.strip() for text in (typed["where"] or "").split(";") if text.strip()]
    question = Question(
        stimulus=stimulus,
        bins=bins,
        align=None if typed["align"] in (None, stored.alignment) else typed["align"],
        window=None if window == stored.window else window,
        where=(*(typed["filters"] or ()), *conditions),
        groupings=question_in(typed["base"]).groupings,
    )
    return key_of(recording_id, question)


@callback(
    Output(f"{FORM}-bins-box", "hidden"),
    Output(f"{FORM}-bins", "placeholder"),
    Input(f"{FORM}-stimulus", "value"),
    State(f"{FORM}-base", "data"),
    prevent_initial_call=True,
)
def offer_bins(stimulus: str, base: str) -> Any:
    choices = Choices.of(my_work().recording(base))
    usual = stimulus.removeprefix(PREVIOUS) in choices.measurements
    return not _has_numbers(choices, stimulus), str(_USUAL_BINS) if usual else "none"


clientside(
    "(selection) => window.subpop.dragWindow(selection, 'question')",
    Input(f"{FORM}-figure", "selectedData"),
    prevent_initial_call=True,
)


def _has_numbers(choices: Choices, column: str) -> bool:
    return column.removeprefix(PREVIOUS) in choices.numbers


def _column_maker(choices: Choices) -> Any:
    categories = {name: name for name in choices.columns if name not in choices.measurements}
    hint = "Such as a choice, from the instruction and whether the response was correct."
    return widgets.stack(
        select_field(
            _MAKING,
            "of",
            "Make a column by grouping",
            categories,
            [],
            hint,
            multi=True,
            placeholder="Columns…",
        ),
        html.Div(id=f"{_MAKING}-groups", className="stack"),
        form_message(_MAKING),
    )


@callback(
    Output(f"{_MAKING}-groups", "children"),
    Input(f"{_MAKING}-of", "value"),
    State(f"{FORM}-base", "data"),
    form=_MAKING,
    prevent_initial_call=True,
)
def list_groups(columns: list[str] | None, base: str) -> Any:
    if not columns:
        return None
    counts = _combinations(base, columns)
    if len(counts) > _MOST_GROUPED:
        raise InputError(
            f"These columns have {len(counts):,} combinations of values, and up to "
            f"{_MOST_GROUPED} can be grouped here. Choose fewer columns.",
            "of",
        )
    rows = [
        [
            *cells,
            f"{count:,}",
            html.Label(
                [
                    html.Span(f"New value for {', '.join(cells)}", className="visually-hidden"),
                    dcc.Input(id={"group": place}, placeholder="none"),
                ]
            ),
        ]
        for place, (cells, count) in enumerate(counts.items())
    ]
    return [
        widgets.table([*columns, "Trials", "New value"], rows, "Groups"),
        widgets.row(
            text_field(_MAKING, "name", "Name of the new column"),
            widgets.button("Make it, and decode it", f"{_MAKING}-make"),
        ),
    ]


@callback(
    inputs={"clicks": Input(f"{_MAKING}-make", "n_clicks")},
    state={
        "name": State(f"{_MAKING}-name", "value"),
        "columns": State(f"{_MAKING}-of", "value"),
        "groups": State({"group": ALL}, "value"),
        "asked": values(State),
    },
    form=_MAKING,
    prevent_initial_call=True,
)
def make_column(
    clicks: int | None, name: str, columns: list[str], groups: list[Any], asked: dict[str, Any]
) -> None:
    if not clicks:
        return
    if not (name := (name or "").strip()):
        raise InputError("Give the new column a name.", "name")
    olds = ("_".join(cells) for cells in _combinations(asked["base"], columns))
    named = tuple(
        (old, text) for old, new in zip(olds, groups, strict=True) if (text := (new or "").strip())
    )
    if not named:
        raise InputError("Type a new value beside at least one row.")
    question = question_in(asked["base"])
    with suppress(InputError):  # what else is typed may be unfinished
        question = question_in(key_from(asked))
    groupings = (*question.groupings, Grouping(name, "+".join(columns), named))
    key = key_of(
        stored_id(asked["base"]), replace(question, stimulus=name, bins=None, groupings=groupings)
    )
    my_work().recording(key)  # which refuses a name that is taken
    go_to(links.recording(key))


def _combinations(base: str, columns: list[str]) -> dict[tuple[str, ...], int]:
    """Return the number of trials with each combination of these columns' values, in order."""
    cells = Choices.of(my_work().recording(base)).columns
    counts = Counter(zip(*(cells[name].texts() for name in columns), strict=True))
    return {values: count for values, count in sorted(counts.items()) if any(values)}
