"""What the mixed-code search found, in plain words."""

from collections.abc import Sequence

import numpy as np

from ...base.wording import capitalised, counted, listed, named_neurons, spoken_width
from ...decoding.wording import percent
from ...neurons.sentences import MANNERS
from .results import MixedCodeResult as Result

_MOST_NAMED = 6
_MOSTLY = 0.75


def line_name(line: Sequence[str]) -> str:
    """Name a line, as "neuron 4" or "the pool of neurons 1–4"."""
    return f"{'the pool of ' if len(line) > 1 else ''}{named_neurons(line, _MOST_NAMED)}"


def answer(result: Result) -> str:
    size, everyone, curve = len(result.neurons), len(result.ranking), result.curve
    who, verb = capitalised(named_neurons(result.neurons)), "decode" if size > 1 else "decodes"
    if size > 12 and " more" in who:
        who = f"{size:,} neurons, led by {listed(result.ranking[:3])},"
    if not curve:
        return f"{who} {verb} the stimuli best, as far as so few trials can tell."
    rest = f"all {everyone:,} decode {percent(curve.best_first[-1])}, and " * (size < everyone)
    doubt = "" if is_above_chance(result) else " That is not clearly above chance."
    return (
        f"{who} {verb} about {percent(result.performance)} of trials; {rest}chance is "
        f"{percent(curve.chance)}.{doubt}"
    )


def is_above_chance(result: Result) -> bool:
    """Judge as validation does. A result of an earlier release has only its curve to go by."""
    if not (curve := result.curve):
        return False
    if own := result._own_folds:
        return own.held_out.accuracy(own.folds).low > curve.chance
    return result.performance >= curve.chance + curve.luck


def pools(result: Result) -> str:
    if not result.settings.pools:
        return "Pools were not looked for, so each neuron is read alone."
    if not result.pools:
        return "No pool was found, so each neuron is read alone." * (len(result.ranking) > 1)
    used = [line for line in result.lines if len(line) > 1]
    spare = [pool for pool in result.pools if pool not in used]
    sentences = [f"{capitalised(named_neurons(pool))} are summed as a pool." for pool in used[:3]]
    if len(used) > 3:
        sentences.append(f"The answer has {counted(len(used) - 3, 'more pool')}.")
    if spare:
        sentences.append(f"Found but not used whole: {'; '.join(map(line_name, spare[:3]))}.")
    return " ".join(sentences)


def left_out(result: Result) -> str:
    """Name the coding neurons left out, so that nobody reads "not selected" as "not coding"."""
    redundant, sentences = list(result.stand_ins), []
    if redundant:
        several = len(redundant) > 1
        by = {result.stand_ins[neuron] for neuron in redundant}
        who = f"{line_name(*by)} stands" if len(by) == 1 and len(*by) == 1 else "chosen ones stand"
        sentences.append(
            f"{_some(redundant)} {'code' if several else 'codes'} too, and "
            f"{'are' if several else 'is'} left out only because {who} in for "
            f"{'them' if several else 'it'}."
        )
    if adding := [neuron for neuron in result.also_coding if neuron not in result.stand_ins]:
        verb = "code" if len(adding) > 1 else "codes"
        sentences.append(f"{_some(adding)} {verb} too, and might add to a larger answer.")
    return " ".join(sentences)


def sizes(result: Result) -> str:
    if not (curve := result.curve):
        return "There are too few trials to hold any out."
    size = len(result.neurons)
    if size == len(result.ranking):
        return "The answer has every neuron."
    random = float(np.interp(size, curve.sizes, curve.random.mean(axis=0)))
    verb = "decode" if size > 1 else "decodes"
    return (
        f"The best {size:,} of {len(result.ranking):,} neurons {verb} "
        f"{percent(result.performance)}, against {percent(random)} for as many taken at random "
        f"and {percent(curve.best_first[-1])} for all."
    )


def manner(signal: np.ndarray) -> str:
    """Say how a line with this (scales,) signal codes: "rate", "timing" or "rate and timing"."""
    count = signal[0] / max(signal.sum(), 1e-12)
    return "rate" if count >= _MOSTLY else "timing" if count <= 1 - _MOSTLY else "rate and timing"


def resolution(result: Result, signal: np.ndarray) -> float:
    """Return the width in seconds of the widest bins that keep most of this signal."""
    start, stop = result._training.window
    return (stop - start) / 2 ** int(np.argmax(signal.cumsum() >= _MOSTLY * signal.sum()))


def time_scales(result: Result) -> str:
    ways: dict[str, list[int]] = {}
    for line in range(len(result.lines)):
        ways.setdefault(manner(result.profiles.signal[line]), []).append(line)
    sentences = []
    for way, lines in ways.items():
        neurons = [neuron for line in lines for neuron in result.lines[line]]
        widths = sorted(resolution(result, result.profiles.signal[line]) for line in lines)
        width = " to ".join(dict.fromkeys(map(spoken_width, (widths[0], widths[-1]))))
        how = "mostly by spike count" if way == "rate" else f"by {MANNERS[way]}, in bins of {width}"
        sentences.append(f"{_some(neurons)} {'are' if len(neurons) > 1 else 'is'} read {how}.")
    return " ".join(sentences)


def pairs(result: Result) -> str:
    together = np.sqrt((result.profiles.separation**2).sum(axis=0))
    stimuli, (first, second) = result._training.stimuli, np.triu_indices(len(together), 1)
    hardest = together[first, second].argmin()
    a, b = first[hardest], second[hardest]
    best = line_name(result.lines[result.profiles.separation[:, a, b].argmax()])
    subject = f"The hardest pair is {stimuli[a]} and {stimuli[b]}" if len(first) > 1 else ""
    how = f"{best} does most, with d′ = {result.profiles.separation[:, a, b].max():.1f}."
    return f"{subject}; there {how}" if subject else capitalised(how)


def _some(neurons: Sequence[str]) -> str:
    if len(neurons) <= _MOST_NAMED or " more" not in named_neurons(neurons, _MOST_NAMED):
        return capitalised(named_neurons(neurons))
    return f"{len(neurons):,} neurons, among them {listed(neurons[:3])},"


def status(result: Result, neuron: str) -> str:
    if neuron in result.neurons:
        return "selected" if is_above_chance(result) else "selected, but not clearly above chance"
    if neuron in result.stand_ins:
        return "codes, but has a stand-in"
    return "codes, and might add" if neuron in result.also_coding else "not shown to code alone"
