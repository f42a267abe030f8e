"""Chapter 2: a pattern that only the pooled train repeats (the paper's Figures 1 and 2)."""

from typing import Any

from dash import Input, Output, html

from subpop_core import Recording, figures
from subpop_core.base.wording import capitalised, named_neurons, score
from subpop_core.distances.exploration import neuron_gains, set_performance
from subpop_core.figures.spikes import with_quick_ticks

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
    toggles,
    try_this,
)

_NEURONS = [str(number) for number in range(1, 8)]
_CODING = _NEURONS[:3]


def example(seed: int, jitter_ms: float = 0) -> Example:
    return Example.of("seven-neurons", seed, jitter=jitter_ms / 1000)


def parts() -> list[Any]:
    text = [
        "Seven neurons meet four stimuli, five times each. For every stimulus, neurons 1, 2 and 3 "
        "share out one fixed pattern of spikes, differently each time. The other four fire at "
        "random. Each of the three gives the stimulus away in part, but only their sum repeats.",
        "Pool a set of neurons into one train, and measure the distance between every two trials. "
        "The set's performance is the mean distance between stimuli, less the mean within them.",
    ]
    jitters = {ms: f"{ms} ms" for ms in (0, 5, 10, 15, 20)}
    controls = [
        toggles("pooling", "neurons", "Neurons to pool", {n: n for n in _NEURONS}, _CODING),
        slider("pooling", "jitter", "Jitter of the shared pattern", jitters, value=0, step=1),
        try_this(
            "pooling",
            "Starting from 1, 2 and 3, which costs more: losing one of them, or letting one "
            "random neuron in?",
        ),
        open_button("pooling"),
    ]
    shown = [
        finding("pooling-finding"),
        live_figure(
            "pooling-trials",
            "Four single trials",
            "Compare left with right: two repetitions of one stimulus. Single neurons do not "
            "repeat themselves. Does the pooled row “Selected”? (The paper's Figure 1.)",
        ),
        live_figure(
            "pooling-distances",
            "Distances between trials",
            "Each cell compares two trials, and dark means alike. A code shows as dark blocks "
            "along the diagonal, one for each stimulus. (The paper's Figure 2.)",
        ),
    ]
    return [part("The summed population", text, controls, shown)]


CHAPTER = Chapter(
    "pooling",
    "A pattern that no single neuron repeats",
    "Neurons that each look random can repeat a pattern exactly, once their spikes are pooled.",
    3,
    parts,
)

opens("pooling", example, "pooling-jitter")


@callback(
    Output("pooling-trials", "figure"),
    Output("pooling-distances", "figure"),
    Output("pooling-finding", "children"),
    Output("pooling-answer", "children"),
    SEED,
    Input("pooling-neurons", "value"),
    Input("pooling-jitter", "value"),
)
def draw(seed: int, neurons: list[str], jitter_ms: float) -> Any:
    recording, selected = example(seed, jitter_ms).recording(), sorted(neurons)
    return (
        with_quick_ticks(figures.trial_rasters(recording, selected)),
        figures.group_distances(recording, selected).update_layout(height=340),
        _finding(recording, selected),
        _answer(recording),
    )


def _finding(recording: Recording, selected: list[str]) -> list[Any]:
    chosen, everyone, *singles = set_performance(
        recording, [selected, _NEURONS, *([neuron] for neuron in _NEURONS)]
    )
    names = capitalised(named_neurons(selected))
    verb = ", pooled, score" if len(selected) > 1 else " scores"
    return [
        html.Strong(f"{names}{verb} {score(chosen)}. " if selected else "No neuron is selected. "),
        f"The best single neuron scores {score(max(singles))}, and all seven together "
        f"{score(everyone)}.",
    ]


def _answer(recording: Recording) -> str:
    losses = -neuron_gains(recording, _CODING, _NEURONS)
    losing, admitting = losses[:3].mean(), losses[3:].mean()
    worse = "Losing a member" if losing > admitting else "Letting a stranger in"
    return (
        f"{worse}, in these data. On average, losing one costs {score(losing)} and letting one in "
        f"costs {score(admitting)}. Missing spikes and extra spikes both spoil a pattern, so more "
        "neurons are not always better: the right set has to be searched for."
    )
