"""The simulation's parameters as fields, and back."""

import re
from typing import Any

from dash import html

from subpop_core import InputError
from subpop_core.base.checks import check_number
from subpop_core.simulation.settings import LabeledLine, SimulationSettings

from .. import widgets
from ..fields import choice_field, field, fields, number_field, text_field
from . import lines

FORM = "simulate"

_LABELS = {
    "individual": ("Individual coders", "Each repeats its own pattern"),
    "rate_coders": ("Rate coders", "Only the rate differs"),
    "non_coding": ("Non-coding", "Fire at random"),
    "stimuli": ("Stimuli", None),
    "repetitions": ("Repetitions", None),
    "duration": ("Duration (s)", None),
    "rate": ("Rate (Hz)", None),
    "jitter": ("Jitter (± ms)", "Shifts each coding spike"),
    "noise": ("Noise (0 to 1)", "Share of spikes misplaced"),
    "individual_noise": ("Individual noise", "Empty: the same noise"),
    "rate_spread": ("Rate spread", "Log-normal σ; 0 for equal"),
    "rate_depth": ("Rate depth (0 to 1)", "Rate coders' swing about the rate"),
    "refractory": ("Refractory (ms)", None),
}
_IN_MILLISECONDS = ("jitter", "refractory")
_CHOICES = ("individual_first", "equal_counts")
NAMES = (*_LABELS, *_CHOICES, "collectives", "collective_responses", "stimulus_names", "lines")


def parameter_fields(settings: SimulationSettings) -> list[Any]:
    def number(name: str) -> Any:
        value = getattr(settings, name)
        shown = lines.milliseconds(value) if name in _IN_MILLISECONDS else value
        return number_field(FORM, name, _LABELS[name][0], shown, _LABELS[name][1])

    sizes = ", ".join(map(str, settings.collectives))
    order = {False: "Collectives", True: "Individual coders"}
    counts = {False: "Left to chance", True: "Equal, so only timing codes"}
    responses = "; ".join(" ".join(map(str, row)) for row in settings.collective_responses)
    return [
        html.H2("Neurons"),
        fields(
            text_field(FORM, "collectives", "Collectives", sizes, "Their sizes, such as 4, 2"),
            number("individual"),
            number_field(
                FORM, "lines", "Labeled lines", len(settings.labeled_lines), "Each has its stimuli"
            ),
            number("rate_coders"),
            number("non_coding"),
        ),
        html.H2("Trials"),
        fields(*map(number, ("stimuli", "repetitions", "duration", "rate", "jitter", "noise"))),
        widgets.folded(
            "More parameters",
            fields(*map(number, ("individual_noise", "rate_spread", "rate_depth", "refractory"))),
            choice_field(FORM, "equal_counts", "Spike counts", counts, settings.equal_counts),
            text_field(
                FORM,
                "collective_responses",
                "Responses of the collectives",
                responses,
                "As for labeled lines: 1 2 0 0; 0 0 1 1. Empty: a pattern for each stimulus",
            ),
            text_field(
                FORM,
                "stimulus_names",
                "Stimulus names",
                ", ".join(settings.stimulus_names),
                "With commas between; the rest are numbered",
            ),
            choice_field(
                FORM, "individual_first", "Numbered first", order, settings.individual_first
            ),
        ),
    ]


def grid_card(labeled_lines: list[LabeledLine] | tuple[LabeledLine, ...]) -> Any:
    if not labeled_lines:
        return None
    control = widgets.stack(*lines.grid(labeled_lines))
    return widgets.card(None, field(FORM, "labeled_lines", "Labeled-line responses", control))


def settings_from(typed: dict[str, Any], cells: lines.Cells) -> SimulationSettings:
    values = {name: typed[name] for name in (*_LABELS, *_CHOICES)}
    for name in _IN_MILLISECONDS:
        check_number(name, values[name], 0)
        values[name] /= 1000
    labeled_lines = lines.lines_from(cells, typed["lines"], typed["stimuli"])
    sizes = tuple(filter(None, _numbers(typed["collectives"] or "", "collectives", "4, 2")))
    rows = [row for row in (typed["collective_responses"] or "").split(";") if row.strip()]
    responses = [_numbers(row, "collective_responses", "1, 2, 0, 0") for row in rows[: len(sizes)]]
    # Like the grid, they follow the number of stimuli: the field may be folded out of sight.
    fitted = [(row + (0,) * typed["stimuli"])[: typed["stimuli"]] for row in responses]
    return SimulationSettings(
        **values,
        collectives=sizes,
        collective_responses=tuple(fitted),
        labeled_lines=tuple(labeled_lines),
        stimulus_names=_names(typed["stimulus_names"] or "", typed["stimuli"]),
    )


def _numbers(text: str, name: str, example: str) -> tuple[int, ...]:
    words = re.findall(r"[^\s,;]+", text)
    if not all(word.isdecimal() and len(word) < 10 for word in words):
        raise InputError(f"Give whole numbers with commas between, such as {example}.", name)
    return tuple(map(int, words))


def _names(text: str, stimuli: int) -> tuple[str, ...]:
    names = [name.strip() for name in text.split(",") if name.strip()][:stimuli]
    return (*names, *(str(s + 1) for s in range(len(names), stimuli))) if names else ()
