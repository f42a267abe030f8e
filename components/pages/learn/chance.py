"""Chapter 7: a search of noise has a winner too, and validation tells it from a code."""

from typing import Any

from dash import Input, Output, State, dcc, html

from subpop_core import figures
from subpop_core.base.checks import check_choice
from subpop_core.base.wording import counted, score
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from subpop_core.validation.results import Validation
from subpop_core.validation.settings import ValidationSettings

from .. import widgets
from ..callbacks import callback, clientside
from ..fields import choice_field
from ..progress import poll_inputs
from .chapter import (
    SEED,
    Chapter,
    Example,
    finding,
    live_figure,
    open_button,
    opens,
    part,
    try_this,
)
from .greedy import searched
from .waiting import awaited, rest, slow_view

_KINDS = {"a": "A", "b": "B"}
_KIND = Input("chance-kind", "value")


def _is_noise(seed: int, kind: str) -> bool:
    return (kind == "a") == bool(seed % 2)


def example(seed: int, kind: str) -> Example:
    check_choice("kind", kind, _KINDS)
    if _is_noise(seed, kind):
        return Example.of("noise", seed)
    return Example.of("noise", seed, collectives=(3,), non_coding=7, noise=0.4)


def parts() -> list[Any]:
    searching = [
        "One of these two recordings is pure noise: all ten neurons ignore the stimulus. The other "
        "holds a weak code. Brute force scores every set and names the highest in both.",
        "Among a thousand tries, one is always lucky. Can you tell which answer is real?",
    ]
    validating = [
        "Shuffle the stimulus labels, so that there is surely nothing to find, and search again, "
        "many times over. A real winner beats those lucky ones.",
        "Then hold some trials back, search without them, and see whether the neurons found can "
        "tell which stimulus those trials had.",
    ]
    kind = choice_field("chance", "kind", "Recording", _KINDS, "a")
    winner = [
        finding("chance-finding"),
        live_figure(
            "chance-distances",
            "The winner's distances",
            "Are the outlined blocks of the selected neurons darker than the rest? The search "
            "picked them to look so.",
        ),
    ]
    checks = [
        widgets.row(widgets.button("Validate the winner", "chance-validate", "primary")),
        try_this(
            "chance",
            "Why must the whole search be repeated on each shuffle, and not just the winner be "
            "scored again?",
        ),
        dcc.Store(id="chance-asked"),
    ]
    return [
        part("Two winners", searching, [kind, open_button("chance")], winner),
        part("Then validate", validating, checks, [slow_view("chance")]),
    ]


CHAPTER = Chapter(
    "chance",
    "Why a winner can mean nothing",
    "A search always returns its best set, even when there is nothing to find.",
    3,
    parts,
)

opens("chance", example, "chance-kind")

clientside(
    "(clicks, seed, kind) => [seed, kind]",
    Output("chance-asked", "data"),
    Input("chance-validate", "n_clicks"),
    State("learn-seed", "data"),
    State("chance-kind", "value"),
    prevent_initial_call=True,
)


@callback(
    Output("chance-distances", "figure"),
    Output("chance-finding", "children"),
    Output("chance-answer", "children"),
    SEED,
    _KIND,
)
def draw_winner(seed: int, kind: str) -> Any:
    data = example(seed, kind)
    recording, result = data.recording(), searched(data, "brute-force")
    sentence = html.Strong(SUMMED_POPULATION.answer(recording, result))
    answer = (
        f"The winner's {score(result.performance)} is the highest of "
        f"{counted(result.evaluated, 'score')}, picked because it suits the true labels. Scored "
        "alone on shuffled labels it would land near zero, and so look special. Only the "
        "best of as many tries is a fair opponent."
    )
    return (
        figures.group_distances(recording, result.neurons).update_layout(height=340),
        sentence,
        answer,
    )


@callback(
    Output("chance-view", "children"),
    SEED,
    _KIND,
    Input("chance-asked", "data"),
    *poll_inputs("chance-poll"),
)
def draw_validation(seed: int, kind: str, asked: list[Any] | None, *_: int) -> Any:
    if asked != [seed, kind]:
        rest("chance")
        return widgets.notice(
            "Make your guess, then validate. We built these data, so we know the truth."
        )
    data = example(seed, kind)
    recording = data.recording()
    check = awaited("chance", recording, ValidationSettings.of(searched(data, "brute-force")))
    if not (validation := check.result):
        return check.stand_in
    null = live_figure(
        "chance-null",
        "Against shuffled labels",
        f"The winners of {len(validation.significance.null):,} shuffles, and the true one.",
        figures.null_distribution(recording, validation),
    )
    confusion = live_figure(
        "chance-confusion",
        "Decoding held-out trials",
        "Each row is a true stimulus, and shows what its trials were taken for. Right answers lie "
        "on the diagonal.",
        figures.confusion(recording, validation),
    )
    verdict = finding(
        "chance-verdict",
        [html.Strong(_headline(_is_noise(seed, kind), validation)), validation.verdict],
    )
    return [verdict, html.Div([null, confusion], className="two-views")]


def _headline(noise: bool, validation: Validation) -> str:
    """We know the truth here, so we can say whether the check got it right."""
    if validation.conclusion == "unclear":
        return f"The checks disagree. This was {'noise' if noise else 'the code'}. "
    if validation.conclusion == "chance":
        return "The winner was luck. " if noise else "The check missed a real code. "
    if noise:
        return "A false alarm, as about one in twenty recordings of noise will give. "
    return "The code is real. "
