"""Chapter 6: neurons read one by one (the paper's Figures 4 and 9)."""

from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from dash import Input, Output, dcc, html

from subpop_core import Recording, figures, labeled_line
from subpop_core.base.wording import capitalised, listed, named_neurons, score
from subpop_core.figures.labeled_lines import LINES_SHOWN
from subpop_core.figures.spikes import with_quick_ticks
from subpop_core.searches.lines.kind import LABELED_LINE, inseparable_pairs
from subpop_core.searches.lines.results import LabeledLineResult

from .. import widgets
from ..callbacks import callback
from ..fields import choice_field
from ..paging import page_of
from .chapter import (
    SEED,
    Chapter,
    Example,
    finding,
    live_figure,
    open_button,
    opens,
    part,
    toggles,
    try_this,
)

_FEATURES = {"1": "white", "2": "red", "3": "car", "4": "ship"}
_MATRICES = (
    "Top: distances between trials, where dark means alike. Middle: the stimulus pairs that the "
    "neuron separates, by a statistical test. Bottom: how well. A tick marks a selected neuron."
)
_POPULATION = "For each pair, the best performance and its neuron. A cross: no neuron separates it."
# The parts further down follow the first, which must not wait for their figures to be drawn.
_SEED_SHOWN = Input("lines-shown", "data")


def vehicles(seed: int) -> Example:
    return Example.of("cars-and-ships", seed)


def eight_stimuli(seed: int) -> Example:
    return Example.of("eight-stimuli", seed)


def parts() -> list[Any]:
    return [_one_by_one(), _together(), _eight()]


CHAPTER = Chapter(
    "labeled-lines",
    "Labeled lines",
    "Perhaps it matters which neuron fired. Then each is read alone, and they divide the work.",
    4,
    parts,
)

opens("lines", vehicles)
opens("lines-eight", eight_stimuli)


def _one_by_one() -> Any:
    text = [
        "Neuron 1 responds to white things, 2 to red things, 3 to cars and 4 to ships. To respond "
        "is to repeat one pattern of spikes; otherwise a neuron fires at random, just as often.",
        "Nothing is pooled now. Each neuron gets a distance matrix of its own, and is tested on "
        "every pair of stimuli.",
    ]
    shown = [
        finding("lines-finding"),
        live_figure(
            "lines-raster",
            "Spikes of four labeled lines",
            "Five repetitions in each band. Spikes line up where the neuron responds.",
        ),
        live_figure(
            "lines-neurons", "Each neuron's matrices", f"{_MATRICES} (The paper's Figure 4.)"
        ),
        dcc.Store(id="lines-shown"),
    ]
    return part("Cars and ships", text, [open_button("lines")], shown)


def _together() -> Any:
    text = [
        "Each pair of stimuli is left to the neuron that separates it best. Those neurons are the "
        "answer, and no search is needed."
    ]
    titles = {neuron: f"{neuron} {feature}" for neuron, feature in _FEATURES.items()}
    controls = [
        toggles("lines", "recorded", "Neurons recorded", titles, list(titles)),
        try_this(
            "lines",
            "Keep only “white” and “car”. Neither responds to a red ship. Can they still tell it "
            "from everything else?",
        ),
    ]
    shown = [
        finding("lines-together"),
        live_figure("lines-population", "The population, pair by pair", _POPULATION),
    ]
    return part("Discrimination without coding", text, controls, shown)


def _eight() -> Any:
    text = [
        "Ten neurons meet eight stimuli. Neuron 1 has one response to stimuli 1–4, and neuron 2 a "
        "different one to each. Neurons 3 to 6 respond to one or two of those.",
        "Neurons 7 and 8 both respond to stimuli 5 and 6, but 7 is sloppy. Neuron 9 ignores "
        "everything. Neuron 10 has one response to stimuli 7 and 8.",
    ]
    controls = [
        choice_field("lines", "page", "Neurons shown", {0: "1–5", LINES_SHOWN: "6–10"}, 0),
        try_this("lines-eight", "Neuron 10 responds to stimuli 7 and 8. Does it separate them?"),
        open_button("lines-eight"),
    ]
    shown = [
        finding("lines-eight-finding"),
        live_figure(
            "lines-eight-neurons", "Ten neurons' matrices", f"{_MATRICES} (The paper's Figure 9.)"
        ),
        live_figure("lines-eight-population", "Eight stimuli, pair by pair", _POPULATION),
    ]
    return part("Coding without discrimination", text, controls, shown)


@callback(
    Output("lines-raster", "figure"),
    Output("lines-neurons", "figure"),
    Output("lines-finding", "children"),
    Output("lines-answer", "children"),
    Output("lines-shown", "data"),
    SEED,
)
def draw_vehicles(seed: int) -> Any:
    recording, result = _analysed(vehicles(seed))
    counts = result.discrimination.sum(axis=(1, 2)) // 2
    separated = f"{counts.min()} to {counts.max()}" if np.ptp(counts) else str(counts[0])
    pairs = len(list(combinations(recording.stimuli, 2)))
    sentence = [
        html.Strong(f"Each neuron alone separates {separated} of the {pairs} stimulus pairs. "),
        "To a neuron that looks only for white, a white car and a white ship are the same thing.",
    ]
    raster, matrices = figures.raster(recording, height=250), _matrices(recording, result, 0)
    return with_quick_ticks(raster), matrices, sentence, _red_ship(vehicles(seed)), seed


@callback(
    Output("lines-population", "figure"),
    Output("lines-together", "children"),
    _SEED_SHOWN,
    Input("lines-recorded", "value"),
)
def draw_together(seed: int, recorded: list[str]) -> Any:
    if not recorded:
        sentence = "No neuron is recorded, so nothing is separated. Choose some."
        return widgets.blank_figure(360), sentence
    recording, result = _analysed(vehicles(seed), tuple(sorted(recorded)))
    return figures.population_lines(recording, result), _outcome(recording, result)


@callback(Output("lines-eight-neurons", "figure"), _SEED_SHOWN, Input("lines-page", "value"))
def draw_eight_neurons(seed: int, first: int) -> Any:
    return _matrices(*_analysed(eight_stimuli(seed)), first)


@callback(
    Output("lines-eight-population", "figure"),
    Output("lines-eight-finding", "children"),
    Output("lines-eight-answer", "children"),
    _SEED_SHOWN,
)
def draw_eight(seed: int) -> Any:
    recording, result = _analysed(eight_stimuli(seed))
    figure = figures.population_lines(recording, result)
    return figure, _outcome(recording, result), _twins(recording, result)


@lru_cache(maxsize=64)
def _analysed(
    example: Example, neurons: tuple[str, ...] | None = None
) -> tuple[Recording, LabeledLineResult]:
    recording = example.recording().select(neurons)
    return recording, labeled_line(recording, threads=1)


def _matrices(recording: Recording, result: LabeledLineResult, first: int) -> Any:
    neurons = page_of(recording.neurons, first, LINES_SHOWN)
    return figures.neuron_lines(recording, result, neurons=neurons)


def _outcome(recording: Recording, result: LabeledLineResult) -> list[Any]:
    answer = html.Strong(f"{LABELED_LINE.answer(recording, result)} ")
    return [answer, inseparable_pairs(result) if result.inseparable else ""]


def _red_ship(example: Example) -> str:
    _, result = _analysed(example, ("1", "3"))
    confused = [first for first, second in result.inseparable if second == "red ship"]
    if confused:
        return (
            f"Not in these data: the test does not tell it from the {listed(confused)}. Five "
            "repetitions are few. Try new random data."
        )
    return (
        "Yes. They separate it from all three other stimuli, with a performance of at least "
        f"{score(result.population_performance[-1, :-1].min())}. It is the one stimulus to which "
        "both fire at random, and that says as much as a response."
    )


def _twins(recording: Recording, result: LabeledLineResult) -> str:
    others = int(result.discrimination[9, 6:, :6].sum())
    passed = [recording.neurons[n] for n in np.flatnonzero(result.discrimination[:, 6, 7])]
    twins = (
        f"{capitalised(named_neurons(passed))} passed the test for that pair all the same, which "
        "is a false alarm: see the next chapter."
        if passed
        else "So the pair stays inseparable."
    )
    return (
        f"Neuron 10 separates {others} of the 12 pairs that set stimulus 7 or 8 against another "
        f"stimulus. But its response to those two is the same. {twins} To respond to a stimulus "
        "is not yet to tell it from the rest."
    )
