"""Chapter 8: rate against timing, and a code that mixes pools and single lines."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from dash import Input, Output, html

from subpop_core import MixedCodeResult, figures, mixed_code
from subpop_core.base.checks import check_choice
from subpop_core.base.wording import named_neurons
from subpop_core.decoding.wording import percent
from subpop_core.execution.control import Control
from subpop_core.figures.spikes import with_quick_ticks
from subpop_core.figures.validation_codes import timing_curve
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.searches.mixed.sentences import line_name
from subpop_core.validation.results import RateOrTiming
from subpop_core.validation.timing import TimingCheck

from ..callbacks import callback
from ..fields import choice_field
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

_KINDS = {"rate": "Its own rate", "timing": "Its own pattern"}
_POOLS = {True: "Pools and single neurons", False: "Single neurons only"}
_STIMULI = 4


def rate_example(seed: int, kind: str, jitter_ms: float) -> Example:
    check_choice("kind", kind, _KINDS)
    if kind == "rate":
        return Example.of("rate-code", seed, rate_coders=3, non_coding=0)
    pattern = {"individual": 3, "equal_counts": True, "noise": 0.3, "jitter": jitter_ms / 1000}
    return Example.of("rate-code", seed, rate_coders=0, non_coding=0, **pattern)


def mixed_example(seed: int, noise_percent: float) -> Example:
    return Example.of("mixed", seed, noise=noise_percent / 100)


def parts() -> list[Any]:
    return [_rate_or_timing(), _mixed()]


def _rate_or_timing() -> Any:
    text = [
        "A stimulus can set how many spikes a neuron fires, or when it fires them. Here three "
        "neurons do just one of the two.",
        "To find out which, guess the stimulus of held-out trials from the spike counts alone. "
        "Then cut the trial into ever finer bins. If timing matters, the accuracy climbs.",
    ]
    jitters = {ms: f"{ms} ms" for ms in (0, 50, 100, 150, 200)}
    controls = [
        choice_field("timing", "kind", "Each stimulus has", _KINDS, "timing"),
        slider(
            "timing",
            "jitter",
            "Jitter of the pattern",
            jitters,
            value=0,
            step=25,
            updatemode="mouseup",
        ),
        try_this(
            "timing",
            "Raise the jitter, which shifts each spike at random. Which bins stop helping "
            "first, the fine or the coarse?",
        ),
        open_button("timing"),
    ]
    shown = [
        finding("timing-finding"),
        live_figure(
            "timing-curve",
            "Accuracy from counts to fine timing",
            "With 95% intervals. A flat curve is a rate code.",
        ),
        live_figure("timing-raster", "The three neurons", "Ten of each stimulus's twenty trials."),
    ]
    return part("Rate or timing?", text, controls, shown)


def _mixed() -> Any:
    text = [
        "The paper pools all the chosen neurons, or none. A population can do both. Here neurons "
        "1 to 4 share one pattern and 5 to 7 another, while 8 and 9 have their own. Call each "
        "pool or lone neuron a line. Each of these four lines responds to half of eight stimuli. "
        "Seven more neurons fire at random.",
        "The mixed-code search sums neurons only where the sum says more than its parts. Then it "
        "takes the best lines first, until more add little.",
    ]
    marks = {share: f"{share}%" for share in range(0, 61, 20)}
    controls = [
        choice_field("mixed-codes", "pools", "The search may read", _POOLS, True),
        slider(
            "mixed-codes",
            "noise",
            "Noise: spikes moved at random",
            marks,
            value=0,
            step=10,
            updatemode="mouseup",
        ),
        try_this("mixed-codes", "Forbid the pools. How much of the code is lost?"),
        open_button("mixed-codes"),
    ]
    shown = [
        finding("mixed-codes-finding"),
        live_figure(
            "mixed-codes-pairs",
            "Which line separates which stimuli",
            "Dark cells are pairs of stimuli that a line tells apart. The lines divide the work.",
        ),
    ]
    return part("A mixed code", text, controls, shown)


CHAPTER = Chapter(
    "mixed-codes",
    "Rate, timing and mixed codes",
    "Beyond the paper: a code can lie in counts or in timing, and in pools beside single neurons.",
    4,
    parts,
)

opens("timing", rate_example, "timing-kind", "timing-jitter")
opens("mixed-codes", mixed_example, "mixed-codes-noise")


@callback(
    Output("timing-curve", "figure"),
    Output("timing-raster", "figure"),
    Output("timing-finding", "children"),
    Output("timing-jitter", "disabled"),
    SEED,
    Input("timing-kind", "value"),
    Input("timing-jitter", "value"),
)
def draw_timing(seed: int, kind: str, jitter_ms: float) -> Any:
    example = rate_example(seed, kind, jitter_ms)
    timing = _timing(example)
    opening, _, rest = timing.verdict.partition(":")
    if kind == "rate" and timing.supported == "timing":
        rest += " That is a false alarm: we built no timing into these data."
    elif kind == "timing" and "time course" in opening:
        rest += " The patterns are finer than that, but wide bins already tell them apart."
    return (
        timing_curve(timing, 1 / _STIMULI),
        with_quick_ticks(figures.raster(example.recording(), height=280)),
        [html.Strong(f"{opening}:"), rest],
        kind == "rate",
    )


@callback(Output("timing-answer", "children"), SEED, Input("timing-reveal", "n_clicks"))
def answer_timing(seed: int, asked: int | None) -> str:
    if not asked:
        return "…"
    sharp, blurred = (_timing(rate_example(seed, "timing", ms)).accuracies for ms in (0, 200))
    sharp_gain, blurred_gain = (
        round(100 * (curve[-1].value - curve[2].value)) for curve in (sharp, blurred)
    )
    return (
        "The fine ones. Once bins are much shorter than the jitter, a spike lands in any of "
        "several. Going from "
        f"bins of 250 ms to the finest changes the accuracy by {sharp_gain:+d} points without "
        f"jitter, and by {blurred_gain:+d} at ±200 ms. Where the curve levels off below 100%, you "
        "can read off how precise the code is."
    )


@callback(
    Output("mixed-codes-pairs", "figure"),
    Output("mixed-codes-finding", "children"),
    SEED,
    Input("mixed-codes-pools", "value"),
    Input("mixed-codes-noise", "value"),
)
def draw_mixed(seed: int, pools: bool, noise_percent: float) -> Any:
    example = mixed_example(seed, noise_percent)
    recording, result = example.recording(), _searched(example, pools)
    built = recording.truth.lines if recording.truth else ()
    missed = [line for line in built if line not in result.lines]
    extra = [line for line in result.lines if line not in built]
    truth = "Those are exactly the four lines that we built in."
    if missed or extra:
        truth = (
            f"It lacks {_named(missed)}."
            if missed
            else f"We built no such code into {_named(extra)}."
        )
    return figures.mixed_pairs(recording, result), [
        html.Strong(f"The search reads {_named(result.lines)}. "),
        f"They decode about {percent(result.performance)} of trials. {truth}",
    ]


@callback(
    Output("mixed-codes-answer", "children"),
    SEED,
    Input("mixed-codes-noise", "value"),
    Input("mixed-codes-reveal", "n_clicks"),
)
def answer_mixed(seed: int, noise_percent: float, asked: int | None) -> str:
    if not asked:
        return "…"
    pooled, apart = (_searched(mixed_example(seed, noise_percent), pools) for pools in _POOLS)
    return (
        f"With pools allowed the search decodes about {percent(pooled.performance)}, and without "
        f"{percent(apart.performance)}. A member of a pool is not blind to the stimulus, for its "
        "spikes come from the shared pattern. But which of them it gets is luck, and only the sum "
        "is free of that luck."
    )


def _named(lines: Sequence[Sequence[str]]) -> str:
    """The pools, then the single neurons."""
    singles = sorted((line[0] for line in lines if len(line) == 1), key=int)
    pools = [line_name(line) for line in sorted(map(tuple, lines)) if len(line) > 1]
    return ", and ".join([*pools, *[named_neurons(singles)] * bool(singles)])


@lru_cache(maxsize=64)
def _timing(example: Example) -> RateOrTiming:
    recording = example.recording()
    folds = stratified_folds(recording, 5, np.random.default_rng(0), Design.of(recording))
    assert folds
    return TimingCheck(recording, folds).run(Control(threads=1))


@lru_cache(maxsize=64)
def _searched(example: Example, pools: bool) -> MixedCodeResult:
    return mixed_code(example.recording(), pools=pools, threads=1)
