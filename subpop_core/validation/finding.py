"""The one finding of a search, as figures and as sentences. Every page and file shows this.

A search's own answer is no finding until it has been held against chance, so every claim here comes
from its validation, or from the tests of single neurons.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..base.advice import worded
from ..base.wording import capitalised, counted, listed, named_neurons
from ..decoding.results import Accuracy
from ..decoding.wording import percent, spoken_accuracy, spoken_p
from ..inference.shuffles import LEVEL
from ..neurons.results import CodingResult, CodingSettings, strongest_first
from ..recording import Recording
from ..recording.naming import spoken_question, the_stimuli, the_stimulus
from ..recording.window import spoken_window
from ..searches.catalog import kind_of
from ..searches.contract import SearchResult, Standing
from .codes import ENOUGH
from .results import Validation
from .settings import ValidationSettings, shuffling
from .timing import brief_verdict
from .verdicts import COULD_BE_DRIFT

NOT_VALIDATED = "Not validated"
_STRONGEST_NAMED = 5
_SLIGHT = 0.2  # of the way from chance to always right
_VERDICTS = {
    "beyond-chance": ("Beyond chance", "good"),
    "weak": ("Weak", "warning"),
    "unclear": ("Undecided", "warning"),
    "chance": ("At chance", "plain"),
}


class Named(str):
    """Neurons in a sentence. A page makes links of them."""

    neurons: tuple[str, ...]

    def __new__(cls, neurons: Sequence[str]) -> "Named":
        named = super().__new__(cls, named_neurons(neurons))
        named.neurons = tuple(neurons)
        return named


Point = tuple[str, Sequence[str]]  # a claim's name, and the pieces of its line of evidence


@dataclass(frozen=True)
class Finding:
    """What a search shows, given the checks that have ended.

    Attributes
    ----------
    standing : the verdict in a word or two, with its figures.
    coding : the neurons that tell the stimuli apart alone, strongest first; None if untested.
    best : the neurons that are worth a look, best first.
    pending : the controls that are still running, and could yet raise a doubt.
    """

    standing: Standing
    headline: str
    points: tuple[Point, ...]
    coding: tuple[str, ...] | None
    best: tuple[str, ...]
    pending: tuple[str, ...]


def neuron_tests_for(validation: ValidationSettings) -> CodingSettings:
    """Return the settings for tests of single neurons that shuffle as this validation does."""
    return CodingSettings(shuffle=shuffling(validation), seed=validation.search.seed)


def own_coding(search: Any) -> CodingResult | None:
    """Return the tests of single neurons that a search made itself. They are then the run's."""
    return getattr(search, "coding", None)


def standing(search: SearchResult, validation: Validation | None) -> Standing:
    """Return the verdict on what was asked, with its figures and its warnings."""
    warnings = tuple(dict.fromkeys([*(validation.warnings if validation else ()), *search.notes]))
    found = kind_of(search).own_standing(search) or _of_all_trials(search, validation)
    return replace(found, warnings=(*found.warnings, *warnings))


def finding(
    recording: Recording,
    search: SearchResult,
    validation: Validation | None,
    coding: CodingResult | None = None,
) -> Finding:
    """Return the finding. `coding` is used unless the search tested single neurons itself."""
    coding, kind = own_coding(search) or coding, kind_of(search)
    alone = [row.neuron for row in strongest_first(coding) if row.discriminative] if coding else []
    believed = validation is not None and validation.conclusion in ("beyond-chance", "weak")
    points = [_single(alone, coding)] if coding else []
    points.append(_selected(search, validation))
    headline, stands = _headline(recording, search, validation, alone), standing(search, validation)
    if validation:
        points += _checked(validation, bool(believed or alone))
        if believed or alone:
            headline = f"{headline} {_other_cause(validation, the_stimuli(recording))}".strip()
    if kind.own_standing(search):
        points = [
            ("Evidence", [kind.own_evidence(search)]),
            ("All trials", [headline]),
            *points[:2],
        ]
        headline = kind.answer(recording, search)
    elif alone and validation and stands.tone == "plain":
        stands = replace(stands, tone="warning")  # this search missed what there is
    chosen = list(search.neurons) if believed else []
    chosen.sort(key=lambda neuron: alone.index(neuron) if neuron in alone else len(alone))
    best, pending = tuple(dict.fromkeys(chosen + alone)), validation.pending if validation else ()
    return Finding(stands, headline, tuple(points), tuple(alone) if coding else None, best, pending)


def results_paragraph(recording: Recording, found: Finding) -> str:
    """Return the question, the headline with its figures, and the warnings, as running text."""
    stands, question = found.standing, spoken_question(recording)
    sentences = [f"We decoded {question}."] * bool(question) + [found.headline]
    if stands.accuracy and stands.p_value is not None:
        interval = f"{percent(stands.accuracy.low)} to {percent(stands.accuracy.high)}"
        sentences.append(
            f"Over {counted(recording.n_trials, 'trial')}, the accuracy's 95% interval is "
            f"{interval}, and shuffled labels give {spoken_p(stands.p_value)}."
        )
    # Advice is for the user, and not for the reader of a paper.
    sentences += [worded(warning, lambda _: "\0").partition("\0")[0] for warning in stands.warnings]
    return " ".join(sentence[: sentence.rfind(".") + 1] for sentence in sentences)


def _of_all_trials(search: SearchResult, validation: Validation | None) -> Standing:
    if validation is None:
        return Standing(NOT_VALIDATED, "plain", size=len(search.neurons))
    verdict, tone = _VERDICTS[validation.conclusion]
    if validation.conclusion in ("beyond-chance", "weak") and _other_cause(validation):
        verdict, tone = "May be drift", "warning"
    folds = validation.cross_validation
    return Standing(
        verdict,
        tone,
        accuracy=folds.accuracy if folds else None,
        chance=validation.chance,
        p_value=validation.p_value,
        tested=validation.significance.statistic,
        size=None if validation.conclusion == "chance" else len(search.neurons),
    )


def _other_cause(validation: Validation, subject: str = "the stimuli") -> str:
    """Return the sign, if any, that something other than the stimulus separates the trials."""
    before = validation.baseline
    if before and before.p_value is not None and before.p_value <= LEVEL:
        return f"But {subject} can be told apart from {spoken_window(before.window)} too."
    return "But drift could produce this too." if COULD_BE_DRIFT in validation.verdict else ""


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
    """Return what all neurons decode in the search's own code, unless another does clearly better.

    While the other codes are still being tried, that is known only for a search with its own folds.
    """
    own, code = validation.settings.own_folds, kind_of(validation.settings.search).code
    if not validation.codes:
        return own.everything if own and validation.pending else None
    found = {name: each.everything for name, each in validation.codes.by_code.items()}
    best = max(found.values(), key=lambda each: each.value)
    return found[code] if code in found and best.value <= found[code].high and own else best


def _single(alone: list[str], coding: CodingResult) -> Point:
    label, test = "Single neurons", f"a false discovery rate of {100 * coding.settings.alpha:g}%"
    if not alone:
        return label, [f"None passes its own test, at {test}."]
    lead = "the strongest are" if alone[_STRONGEST_NAMED:] else "they are" if alone[1:] else "it is"
    return label, [f"Each was tested at {test}; {lead} ", Named(alone[:_STRONGEST_NAMED]), "."]


def _selected(search: SearchResult, validation: Validation | None) -> Point:
    kind = kind_of(search)
    if not search.neurons:
        return kind.title, ["The search selected no neuron."]
    if validation and validation.conclusion == "chance":
        return kind.title, ["A search returns a winner even from noise. This one is no finding."]
    caution = "" if validation else " A search returns a winner even from noise."
    meaning = f", {kind.meaning}" * bool(kind.meaning)
    return kind.title, ["The search selected ", Named(search.neurons), f"{meaning}.{caution}"]


def _checked(validation: Validation, anything: bool) -> list[Point]:
    points: list[Point] = []
    if folds := validation.cross_validation:
        unit = "blocks of trials" if validation.blocks else "trials"
        text = f"{spoken_accuracy(folds.accuracy)} of {unit} that had no part in the selection"
        whole = _whole_population(validation) if anything else None
        rest = f"all neurons decode {percent(whole.value)}" if whole else ""
        rest = rest or f"guessing gives {percent(folds.chance)}"
        points.append(("Decoding", [f"{text}; {rest}."]))
    shuffled = "whole blocks" if validation.blocks else "the labels"
    tested = (
        f"{spoken_p(validation.p_value)}, by shuffling {shuffled}, with the search allowed for."
    )
    points.append(("Against chance", [tested]))
    if anything and validation.timing:
        points.append(("Rate or timing", [brief_verdict(validation.timing)]))
    return points


def spoken_pending(found: Finding) -> str:
    """Return a sentence on the controls that are still running, if there are any."""
    return f"Still to come: {listed(found.pending)}." * bool(found.pending)
