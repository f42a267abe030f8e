"""Chapter 4: where each greedy search fails, and annealing (the paper's Figures 6 and 7)."""

from typing import Any

from dash import Input, Output, dcc, html

from subpop_core import Recording, figures
from subpop_core.base.wording import named_neurons, score
from subpop_core.distances.exploration import set_performance
from subpop_core.figures.comparison import search_curves, search_winners
from subpop_core.figures.searches import gradient_maps
from subpop_core.searches.summed.comparison import reached
from subpop_core.searches.summed.results import Comparison, GradientTrace, SummedPopulationResult
from subpop_core.searches.summed.settings import PAPER_ALGORITHMS, ComparisonSettings

from ..callbacks import callback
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
from .greedy import DIRECTIONS, searched

_SOLOISTS, _TEAM = slice(0, 3), ("4", "5", "6", "7")


def example(seed: int, noise_percent: float) -> Example:
    return Example.of("top-down-trap", seed, individual_noise=noise_percent / 100 or None)


def parts() -> list[Any]:
    text = [
        "Neurons 1, 2 and 3 are soloists: each carries a code alone. Neurons 4 to 7 share one out "
        "as a team. The last three fire at random.",
        "Top-down hates to break up a team, so it tends to drop the soloists. Bottom-up sees "
        "little of a team in one member, so it tends to start with a soloist. Neither steps back.",
        "Annealing does. It adds or removes a neuron at random. While it is hot it accepts worse "
        "sets too, and as it cools it grows choosy.",
    ]
    marks = {percent: f"{percent}%" for percent in range(0, 51, 10)}
    label = "Noise: soloists' spikes moved at random"
    controls = [
        slider("traps", "noise", label, marks, value=0, step=5),
        try_this(
            "traps",
            "Raise the noise until the other search is trapped. What has changed at that point?",
        ),
        open_button("traps"),
    ]
    shown = [
        finding("traps-finding"),
        live_figure(
            "traps-maps",
            "Both greedy searches",
            "Triangles mark each step's choice, and the outlined cells each search's answer. "
            "Without noise this is the paper's Figure 6, and near 40% its Figure 7.",
        ),
        finding("traps-escape"),
        live_figure(
            "traps-winners",
            "Winners, scores and costs",
            "Brute force tries every set, so its winner is the true best.",
        ),
        live_figure(
            "traps-curves",
            "Where the searches part",
            "Left: a search that runs below the circles has missed the best set of that size. "
            "Right: what bottom-up sees at its first step.",
        ),
        live_figure(
            "traps-walk",
            "The annealing walk",
            "The walk wanders while it is hot, which lets it leave a trap, and then settles.",
        ),
        dcc.Store(id="traps-shown"),
    ]
    return [part("Soloists and a team", text, controls, shown)]


CHAPTER = Chapter(
    "traps",
    "Two traps, and a way out",
    "The best next step need not lead to the best set. A search that may go downhill can escape.",
    3,
    parts,
)

opens("traps", example, "traps-noise")


@callback(
    Output("traps-maps", "figure"),
    Output("traps-finding", "children"),
    Output("traps-answer", "children"),
    Output("traps-shown", "data"),
    SEED,
    Input("traps-noise", "value"),
)
def draw_greedy(seed: int, noise_percent: float) -> Any:
    data = example(seed, noise_percent)
    recording, best = data.recording(), searched(data, "brute-force")
    greedy = [searched(data, direction) for direction in DIRECTIONS]
    sentence = [
        html.Strong(f"{_trapped(greedy, best)} "),
        f"The true best is {_outcome(best)}. ",
        *(
            f"{DIRECTIONS[r.algorithm]} answers {_outcome(r)}. "
            for r in greedy
            if not reached(r, best)
        ),
    ]
    answer = _answer(recording, greedy[0])
    return gradient_maps(recording, greedy), sentence, answer, [seed, noise_percent]


@callback(
    Output("traps-winners", "figure"),
    Output("traps-curves", "figure"),
    Output("traps-walk", "figure"),
    Output("traps-escape", "children"),
    Input("traps-shown", "data"),  # after the greedy searches, which must not wait for annealing
    prevent_initial_call=True,
)
def draw_annealing(shown: list[Any]) -> Any:
    data = example(*shown)
    recording, results = data.recording(), [searched(data, name) for name in PAPER_ALGORITHMS]
    best, bottom_up, _, annealing = results
    comparison = Comparison(tuple(results), _singles(bottom_up), ComparisonSettings())
    verdict = "finds the true best" if reached(annealing, best) else "misses the best this time"
    sentence = [
        html.Strong(f"Annealing {verdict}. "),
        f"It answers {_outcome(annealing)}, after {annealing.steps:,} steps through "
        f"{annealing.evaluated:,} different sets.",
    ]
    return (
        search_winners(recording, comparison),
        search_curves(recording, comparison),
        figures.search(recording, annealing),
        sentence,
    )


def _singles(bottom_up: SummedPopulationResult) -> Any:
    assert isinstance(bottom_up.trace, GradientTrace)
    return bottom_up.trace.scores[0]


def _outcome(result: SummedPopulationResult) -> str:
    return f"{named_neurons(result.neurons)}, at {score(result.performance)}"


def _trapped(greedy: list[SummedPopulationResult], best: SummedPopulationResult) -> str:
    trapped = [DIRECTIONS[result.algorithm] for result in greedy if not reached(result, best)]
    if len(trapped) == 1:
        return f"{trapped[0]} is trapped."
    return "Both searches are trapped." if trapped else "Neither search is trapped."


def _answer(recording: Recording, bottom_up: SummedPopulationResult) -> str:
    soloist, team = _singles(bottom_up)[_SOLOISTS].max(), set_performance(recording, [_TEAM])[0]
    return (
        "The best soloist has fallen below the team, so the team is now the set to find. At the "
        f"present noise the best soloist scores {score(soloist)} and the team {score(team)}: the "
        f"{'soloist' if soloist > team else 'team'} leads. With real data you do not know which "
        "case you are in, so neither greedy search is safe."
    )
