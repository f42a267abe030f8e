"""Chapter 3: the gradient searches, a step at a time and then at scale (Figures 3 and 5)."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from dash import Input, Output, State, dcc, html

from subpop_core import Recording, figures, summed_population
from subpop_core.base.checks import check_choice, check_count
from subpop_core.base.wording import named_neurons, score
from subpop_core.searches.summed.costs import brute_force_sets
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from subpop_core.searches.summed.results import BestBySize, GradientTrace, SummedPopulationResult
from subpop_core.searches.summed.settings import SummedPopulationSettings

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
    slider,
    try_this,
)
from .waiting import awaited, slow_view

DIRECTIONS = {"bottom-up": "Bottom-up", "top-down": "Top-down"}
_STEPS = 7


def small(seed: int) -> Example:
    return Example.of("seven-neurons", seed)


def large(seed: int) -> Example:
    return Example.of("large-population", seed)


def parts() -> list[Any]:
    return [_step_by_step(), _at_scale()]


CHAPTER = Chapter(
    "greedy-search",
    "Greedy search, step by step",
    "There are too many sets to try them all. A greedy search changes one neuron at a time.",
    3,
    parts,
)

opens("greedy", small)
opens("greedy-large", large)


def _step_by_step() -> Any:
    text = [
        "Bottom-up starts with the best single neuron and keeps adding the one that helps most. "
        "Top-down starts with all and keeps removing the one that is missed least.",
        "Both walk to the end, and answer with the best set that they passed.",
    ]
    steps = {step: str(step) for step in range(1, _STEPS + 1)}
    controls = [
        choice_field("greedy", "direction", "Direction", DIRECTIONS, "bottom-up"),
        slider("greedy", "step", "Step", steps, value=1, step=1),
        widgets.row(
            widgets.button("Play", "greedy-play", "primary"),
            widgets.button("Next step", "greedy-next"),
        ),
        try_this("greedy", "Could the search stop as soon as a step makes the score worse?"),
        open_button("greedy"),
        dcc.Interval(id="greedy-timer", interval=1400, disabled=True),
    ]
    shown = [
        finding("greedy-finding"),
        live_figure(
            "greedy-steps",
            "The search so far",
            "Each row is one step, and each cell one set that was tried, with its performance. "
            "A triangle marks the choice. The members of the best set so far are outlined. "
            "(The paper's Figure 3.)",
        ),
    ]
    return part("Seven neurons", text, controls, shown)


def _at_scale() -> Any:
    text = [
        "Now a code is shared among neurons 1 to 47, and 78 more fire at random. Each member "
        "carries only a sliver of the pattern.",
        "Top-down search peels off one neuron after another. Read the figure from the top.",
    ]
    return part("47 of 125", text, [open_button("greedy-large")], [slow_view("greedy-large")])


clientside(
    f"(...values) => window.subpopLearn.play({_STEPS}, ...values.slice(-2))",
    Output("greedy-step", "value"),
    Output("greedy-timer", "disabled"),
    Output("greedy-play", "children"),
    Input("greedy-play", "n_clicks"),
    Input("greedy-next", "n_clicks"),
    Input("greedy-timer", "n_intervals"),
    State("greedy-step", "value"),
    State("greedy-timer", "disabled"),
    prevent_initial_call=True,
)


@callback(
    Output("greedy-steps", "figure"),
    Output("greedy-finding", "children"),
    Output("greedy-answer", "children"),
    SEED,
    Input("greedy-direction", "value"),
    Input("greedy-step", "value"),
)
def draw_step(seed: int, direction: str, step: int) -> Any:
    check_choice("direction", direction, DIRECTIONS)
    check_count("step", step, 1, _STEPS)
    recording, whole = small(seed).recording(), searched(small(seed), direction)
    sizes = _sizes_in_order(whole)[:step]
    so_far = _up_to(recording, whole, sizes)
    figure = _figure(recording, so_far, whole)
    return figure, _finding(recording, so_far, sizes[-1], step), _answer(whole)


@callback(Output("greedy-large-view", "children"), SEED, *poll_inputs("greedy-large-poll"))
def draw_large(seed: int, *_: int) -> Any:
    recording = large(seed).recording()
    search = awaited("greedy-large", recording, SummedPopulationSettings("top-down"))
    if not (result := search.result):
        return search.stand_in
    leading, exponent = f"{brute_force_sets(recording.n_neurons):.0e}".split("e+")
    sentence = [
        html.Strong(f"{SUMMED_POPULATION.answer(recording, result)} "),
        SUMMED_POPULATION.against_truth(recording, result),
        f" The search scored {result.evaluated:,} of about {leading} × 10",
        html.Sup(exponent),
        " possible sets.",
    ]
    random = np.array(recording.truth.roles if recording.truth else ()) == "non-coding"
    first_removed = result.trace.picks[-2::-1][: random.sum()]
    caption = (
        f"Of the first {random.sum()} neurons removed, {random[first_removed].sum()} were random "
        "ones. The curve on the right peaks at the answer. (The paper's Figure 5.)"
    )
    figure = figures.search(recording, result)
    return [
        finding("greedy-large-finding", sentence),
        live_figure("greedy-large-map", "Top-down search of 125 neurons", caption, figure),
    ]


@lru_cache(maxsize=256)
def searched(example: Example, algorithm: str) -> SummedPopulationResult:
    """For the searches that take a few hundredths of a second."""
    return summed_population(example.recording(), algorithm, threads=1)


def _sizes_in_order(result: SummedPopulationResult) -> list[int]:
    return sorted(result.by_size.sizes.tolist(), reverse=result.algorithm == "top-down")


def _up_to(
    recording: Recording, whole: SummedPopulationResult, sizes: list[int]
) -> SummedPopulationResult:
    """The search as it stood when it had passed these sizes."""
    assert isinstance(whole.trace, GradientTrace)
    passed, curve = np.isin(whole.by_size.sizes, sizes), whole.by_size
    curve = BestBySize(curve.sizes[passed], curve.performance[passed], curve.members[passed])
    scores = np.where(passed[:, None], whole.trace.scores, np.nan)
    best = int(curve.performance.argmax())
    return replace(
        whole,
        neurons=tuple(recording.neurons[n] for n in np.flatnonzero(curve.members[best])),
        performance=float(curve.performance[best]),
        evaluated=int(np.isfinite(scores).sum()) + (whole.algorithm == "top-down"),
        by_size=curve,
        trace=GradientTrace(scores, np.where(passed, whole.trace.picks, -1)),
    )


def _figure(
    recording: Recording, so_far: SummedPopulationResult, whole: SummedPopulationResult
) -> Any:
    """On the scales of the whole search, so that nothing moves as steps are added."""
    figure = figures.search(recording, so_far)
    cells, picks = figure.data[:2]
    words = [["" if np.isnan(value) else f"{value:z.3f}" for value in row] for row in cells.z]
    cells.update(text=words, texttemplate="%{text}", xgap=1, ygap=1)
    cells.textfont.size = 12
    picks.y = picks.y + 0.3  # above the number
    figure.update_traces({"name": "Best so far"}, selector={"name": "The answer"})
    colours = {"cmin": 0, "cmax": whole.performance}
    span = [0, 1.12 * whole.performance]
    return figure.update_layout(coloraxis=colours, xaxis2_range=span, height=420)


def _finding(recording: Recording, so_far: SummedPopulationResult, size: int, step: int) -> Any:
    assert isinstance(so_far.trace, GradientTrace)
    reached = score(so_far.by_size.performance[so_far.by_size.sizes == size][0])
    pick, tried = so_far.trace.picks[size - 1], np.isfinite(so_far.trace.scores[size - 1]).sum()
    if pick < 0:
        move = f"all {size} neurons together score {reached}."
    else:
        verb = "adding" if so_far.algorithm == "bottom-up" else "removing"
        choice = f"is the best of {tried} options and gives" if tried > 1 else "leaves us with"
        move = f"{verb} neuron {recording.neurons[pick]} {choice} {reached}."
    best = f"{named_neurons(so_far.neurons)}, at {score(so_far.performance)}"
    standing = f"Best so far: {best}."
    if step == _STEPS:
        standing = (
            f"The answer is {best}, from {so_far.evaluated} of the "
            f"{brute_force_sets(recording.n_neurons)} possible sets. "
            f"{SUMMED_POPULATION.against_truth(recording, so_far)}"
        )
    return [html.Strong(f"Step {step}: {move} "), standing]


def _answer(whole: SummedPopulationResult) -> str:
    scores = whole.by_size.performance[np.array(_sizes_in_order(whole)) - 1]
    falls = np.flatnonzero(np.diff(scores) < 0)
    stop = int(falls[0]) if len(falls) else len(scores) - 1
    if scores[stop] < whole.performance:
        return (
            f"No. Here it would stop after step {stop + 1} with {score(scores[stop])}, and miss "
            f"the {score(whole.performance)} that comes later."
        )
    return (
        f"Here it could: the best score, {score(whole.performance)} at step {stop + 1}, comes "
        "before any fall. But the search cannot know that. A code may show only when its last "
        "member is in, so the score can dip and rise again."
    )
