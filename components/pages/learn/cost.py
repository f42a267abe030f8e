"""Chapter 5: what each search costs as neurons are added (the paper's Figure 8)."""

from typing import Any

from dash import Input, Output, html, no_update

from subpop_core import Recording
from subpop_core.base.checks import check_choice
from subpop_core.base.wording import duration
from subpop_core.distances.exploration import set_performance
from subpop_core.distances.pooled import PooledDistances
from subpop_core.figures.costs import search_costs
from subpop_core.searches.summed.costs import (
    CostSettings,
    SearchCosts,
    brute_force_sets,
    gradient_sets,
)

from .. import widgets
from ..callbacks import callback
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

SIZES = (4, 6, 8, 10, 12, 14, 16, 18, 20)
_COOLING = {"hasty": 0.6, "usual": 0.9}
_CODING = ("1", "2", "3")
_MANY = 50


def example(seed: int) -> Example:
    return Example.of("seven-neurons", seed, non_coding=SIZES[-1] - len(_CODING))


def parts() -> list[Any]:
    text = [
        "Three neurons share a code, and we add random ones. Each new neuron doubles the work of "
        "brute force. A greedy search of N neurons scores only N(N + 1)/2 sets.",
        "Annealing lies in between. It often comes back to a set, and then looks up the score "
        "instead of computing it, so its distinct sets are what costs time.",
    ]
    cooling = {name: f"{name.capitalize()} (× {factor})" for name, factor in _COOLING.items()}
    controls = [
        slider("cost", "size", "Neurons recorded", {n: str(n) for n in SIZES}, value=16, step=2),
        choice_field("cost", "cooling", "Annealing's cooling", cooling, "usual"),
        try_this(
            "cost",
            "Up to how many neurons is brute force the better choice? And how long would it "
            f"take for {_MANY}?",
        ),
        open_button("cost"),
    ]
    caption = (
        "Each gridline marks ten times as many sets as the one below. Annealing's curves are "
        f"means over {CostSettings.seeds} runs; the other two are exact. (The paper's Figure 8.)"
    )
    # Apart from the slow view, so that the slider redraws the figure in place.
    figure = [finding("cost-finding"), live_figure("cost-curves", "Cost of each search", caption)]
    shown = [slow_view("cost"), widgets.stack(*figure, id="cost-shown", hidden=True)]
    return [part("Doubling adds up", text, controls, shown)]


CHAPTER = Chapter(
    "cost",
    "What a search costs",
    "Only brute force is sure to find the best set, and it soon becomes impossible.",
    2,
    parts,
)

opens("cost", example)


@callback(
    Output("cost-view", "children"),
    Output("cost-shown", "hidden"),
    Output("cost-curves", "figure"),
    Output("cost-finding", "children"),
    Output("cost-answer", "children"),
    SEED,
    Input("cost-size", "value"),
    Input("cost-cooling", "value"),
    *poll_inputs("cost-poll"),
)
def draw(seed: int, size: int, cooling: str, *_: int) -> Any:
    check_choice("cooling", cooling, _COOLING)
    check_choice("size", str(size), [str(n) for n in SIZES])
    recording = example(seed).recording()
    study = awaited("cost", recording, CostSettings(SIZES, cooling=_COOLING[cooling]))
    if not (costs := study.result):
        return study.stand_in, True, no_update, no_update, "The answer comes with the figure."
    sentence = _finding(recording, costs, size)
    return None, False, search_costs(costs, size), sentence, _answer(recording, costs)


def _finding(recording: Recording, costs: SearchCosts, size: int) -> list[Any]:
    row, planted = SIZES.index(size), set_performance(recording, [_CODING])[0]
    found = int((costs.performance[row] >= planted - 1e-12).sum())
    return [
        html.Strong(
            f"For {size} neurons, brute force scores {brute_force_sets(size):,} sets and a greedy "
            f"search {gradient_sets(size):,}. "
        ),
        f"Annealing takes {costs.steps[row].mean():,.0f} steps through "
        f"{costs.evaluated[row].mean():,.0f} distinct sets, and reaches the code's score in "
        f"{found} of {costs.settings.seeds} runs.",
    ]


def _answer(recording: Recording, costs: SearchCosts) -> str:
    steps = costs.steps.mean(axis=1)
    cheaper = [n for n, walked in zip(SIZES, steps, strict=True) if brute_force_sets(n) <= walked]
    seconds = PooledDistances(recording).seconds(brute_force_sets(_MANY), _MANY / 2)
    reach = (
        f"Up to {max(cheaper)} neurons it scores fewer sets than annealing takes steps, and it"
        if cheaper
        else "For as long as you can wait, since it"
    )
    return (
        f"{reach} proves its answer. For {_MANY} such neurons, one core of this computer would "
        f"need about {duration(float(f'{seconds:.1g}'))}."
    )
