"""What a search and its checks show together, in plain words: the top of the page and the report.

The search's own answer is no finding until it has been held against chance, and it says nothing of
the neurons that it left out. So every claim here comes from the checks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from subpop_core import Recording
from subpop_core.base.wording import capitalised, counted, named_neurons
from subpop_core.decoding.results import Accuracy
from subpop_core.decoding.wording import percent, spoken_accuracy, spoken_p
from subpop_core.inference.shuffles import LEVEL
from subpop_core.neurons.results import CodingResult, strongest_first
from subpop_core.neurons.sentences import manners
from subpop_core.recording.naming import the_stimuli, the_stimulus
from subpop_core.searches.catalog import KINDS, kind_of
from subpop_core.searches.contract import SearchResult
from subpop_core.validation.codes import ENOUGH
from subpop_core.validation.results import Validation

from .doubts import doubts, flaws, other_cause

_STRONGEST_NAMED = 5
_SLIGHT = 0.2  # of the way from chance to always right
_TIMING = {
    "timing": "Timing matters.",
    "rate": "Rate; timing is not shown to add to it.",
    "unclear": "Unclear.",
    "neither": "Too weak to tell.",
}


class Named(str):
    """Neurons in a sentence. A page makes links of them."""

    neurons: tuple[str, ...]

    def __new__(cls, neurons: Sequence[str]) -> "Named":
        named = super().__new__(cls, named_neurons(neurons))
        named.neurons = tuple(neurons)
        return named


Point = tuple[str, Sequence[str]]  # a question, and the pieces of its answer


@dataclass(frozen=True)
class Finding:
    """`tone` is "good", "warning" or "plain". `best` are the neurons worth a look, best first."""

    tone: str
    headline: str
    points: tuple[Point, ...]
    doubts: tuple[str, ...]
    flaws: str
    best: tuple[str, ...]


def finding(
    recording: Recording,
    search: SearchResult,
    validation: Validation | None,
    coding: CodingResult | None,
) -> Finding:
    """From whichever checks have ended."""
    alone = informative(recording, validation, coding)
    believed = validation is not None and validation.conclusion in ("beyond-chance", "weak")
    points = [_selected(search, validation)]
    if coding or validation:
        points.insert(0, _single(alone, coding))
    if validation:
        points += _checked(validation, bool(believed or alone))
    chosen = list(search.neurons) if believed else []
    chosen.sort(key=lambda neuron: alone.index(neuron) if neuron in alone else len(alone))
    headline = _headline(recording, search, validation, alone)
    sound = validation is not None and validation.conclusion == "beyond-chance"
    if validation and (believed or alone) and (cause := other_cause(validation)):
        headline, sound = f"{headline} {cause}", False
    tone = "good" if sound else "warning" if validation and (believed or alone) else "plain"
    best = tuple(dict.fromkeys(chosen + alone))
    health = flaws(recording, [*search.neurons, *alone[:_STRONGEST_NAMED]])
    return Finding(tone, headline, tuple(points), doubts(search, validation, coding), health, best)


def informative(
    recording: Recording, validation: Validation | None, coding: CodingResult | None
) -> list[str]:
    """The neurons that tell the stimuli apart by themselves, strongest first."""
    if coding:
        return [row.neuron for row in strongest_first(coding) if row.discriminative]
    if not validation:
        return []
    table = validation.neuron_table
    order = (-table.performance).argsort(kind="stable")
    return [recording.neurons[n] for n in order if table.p_value[n] <= LEVEL]


def standing(validation: Validation) -> tuple[str, str]:
    """The verdict in a word or two, and its tone."""
    if validation.conclusion in ("beyond-chance", "weak") and other_cause(validation):
        return "May be drift", "warning"
    return {
        "beyond-chance": ("Beyond chance", "good"),
        "weak": ("Weak", "warning"),
        "unclear": ("Undecided", "warning"),
        "chance": ("At chance", "plain"),
    }[validation.conclusion]


def _headline(
    recording: Recording, search: SearchResult, validation: Validation | None, alone: list[str]
) -> str:
    everyone = recording.n_neurons
    share = f"{len(alone):,} of {counted(everyone, 'neuron')}"
    if len(alone) == everyone:
        share = f"all {everyone:,} neurons" if everyone > 2 else named_neurons(recording.neurons)
    verb = "carries" if len(alone) == 1 else "carry"
    carry = f"{share} {verb} information about {the_stimulus(recording)}"
    opening = f"{capitalised(carry)}. " if alone else ""
    if validation is None:
        return f"{opening}The search has no final verdict yet."
    folds, better = validation.cross_validation, validation.codes and validation.codes.better
    if validation.conclusion == "beyond-chance" and folds:
        if len(search.neurons) > len(alone):  # some help only with others
            opening = f"{capitalised(carry)} when tested alone. " if alone else ""
        decoding = _decoding(search, validation, everyone)
        return f"{opening}{decoding}; chance is {percent(folds.chance)}."
    if validation.conclusion == "weak":
        return f"{opening}The search beats chance, but is not shown to decode single trials."
    if validation.conclusion == "unclear":
        return f"{opening}These trials are too few to tell the search's answer from chance."
    if alone or better:
        rest = carry if alone else f"another code decodes {the_stimulus(recording)}"
        return f"This search found nothing beyond chance, but {rest}."
    return f"Nothing was found: these neurons are not shown to tell {the_stimuli(recording)} apart."


def _decoding(search: SearchResult, validation: Validation, everyone: int) -> str:
    """A few "suffice" only if they come near the best that all neurons do in any code."""
    assert validation.cross_validation
    own, size = validation.cross_validation.accuracy, len(search.neurons)
    whole, trials = _whole_population(validation), "of held-out trials"
    if not size:
        return f"Together they decode {percent((whole or own).value)} {trials}"
    few = counted(size, "neuron") if size > 1 else "one neuron"
    decode = "decode" if size > 1 else "decodes"
    if whole and own.value < ENOUGH * whole.value and own.high < whole.value:
        if size == everyone:
            reach = f"Read in the best way, they decode {percent(whole.value)} {trials}"
            return f"{reach}, and in this search's way {percent(own.value)}"
        return (
            f"All {everyone:,} decode {percent(whole.value)} {trials}, and this search's {few} "
            f"{percent(own.value)}"
        )
    if own.value - validation.chance < _SLIGHT * (1 - validation.chance):
        decode += " only"
    elif whole and size < everyone and own.value >= ENOUGH * whole.value:
        decode = "suffice to decode" if size > 1 else "suffices to decode"
    who = capitalised(few) if size < everyone else "Together they" if size > 1 else "It"
    return f"{who} {decode} {percent(own.value)} {trials}"


def _whole_population(validation: Validation) -> Accuracy | None:
    codes = validation.codes.by_code.values() if validation.codes else ()
    return max((code.everything for code in codes), key=lambda each: each.value, default=None)


def _single(alone: list[str], coding: CodingResult | None) -> Point:
    test = f"each tested at p ≤ {LEVEL:g}, corrected for all"
    if coding:
        test = f"false discovery rate {100 * coding.settings.alpha:g}%"
    if not alone:
        return "Single neurons", [f"None is shown to tell the stimuli apart by itself ({test})."]
    how = f", {manners(coding)}" if coding else ""
    if not alone[1:]:
        return "Single neurons", ["Only ", Named(alone), f" tells the stimuli apart{how} ({test})."]
    lead = "The strongest are" if alone[_STRONGEST_NAMED:] else "They are"
    count = f"{len(alone):,} tell the stimuli apart{how} ({test}). {lead} "
    return "Single neurons", [count, Named(alone[:_STRONGEST_NAMED]), "."]


def _selected(search: SearchResult, validation: Validation | None) -> Point:
    label, code = "This search", f"the {kind_of(search).title.lower()}"
    if not search.neurons:
        return label, [f"It selected no neuron for {code}."]
    if validation and validation.conclusion == "chance":
        return label, ["A search returns a winner even from noise. This one is no finding."]
    caution = "" if validation else " A search returns a winner even from noise."
    return label, [f"For {code} it selected ", Named(search.neurons), f".{caution}"]


def _checked(validation: Validation, anything: bool) -> list[Point]:
    points: list[Point] = []
    if folds := validation.cross_validation:
        unit = "blocks of trials" if validation.blocks else "trials"
        text = (
            f"{spoken_accuracy(folds.accuracy)} on {unit} that had no part in selecting the "
            f"neurons; guessing gives {percent(folds.chance)}."
        )
        if anything and (codes := validation.codes) and (whole := _whole_population(validation)):
            [kind] = (
                k for k in KINDS if (c := codes.by_code.get(k.code)) and c.everything is whole
            )
            text += f" All neurons, as a {kind.title.lower()}: {percent(whole.value)}."
        points.append(("Decoding", [text]))
    tested = f"{spoken_p(validation.p_value)}. {validation.significance.explanation}"
    points.append(("Against chance", [tested]))
    if anything and (timing := validation.timing):
        figures = (
            f"All neurons' spike counts decode {percent(timing.counts.value)}, and with timing "
            f"{percent(timing.with_timing.value)}."
        )
        points.append(("Rate or timing", [f"{_TIMING[timing.supported]} {figures}"]))
    return points
