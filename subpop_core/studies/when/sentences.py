"""A time course in words."""

import numpy as np

from ...base.advice import Advice
from ...base.arrays import IntArray
from ...base.wording import capitalised, counted, listed, named_neurons
from ...decoding.wording import percent, spoken_p
from ...inference.design import Design
from ...inference.folds import Folds
from ...inference.shuffles import LEVEL
from ...recording import Recording
from ...recording.naming import the_stimuli
from .results import Cluster, TimeCourse

_NAMED = 5
# The share of the accuracy above chance that a stable code keeps at other times, and that a
# changing one does not reach. A read-out must be this far above chance for the share to mean much.
_STABLE, _CHANGING, _CLEARLY_ABOVE = 0.7, 0.4, 0.1


def marked(result: TimeCourse) -> list[Cluster]:
    return [cluster for cluster in result.clusters if cluster.p_value <= LEVEL]


def spoken_span(result: TimeCourse, cluster: Cluster) -> str:
    first, last = (_time(result, window) for window in (cluster.first, cluster.last))
    return f"at {first} s" if first == last else f"from {first} to {last} s"


def peak(result: TimeCourse) -> int:
    """The best window, among the marked ones if there are any."""
    return int((result.accuracy + result.significant).argmax())


def spoken_peak(result: TimeCourse) -> str:
    return f"{percent(result.accuracy[peak(result)])} at {_time(result, peak(result))} s"


def answer(recording: Recording, result: TimeCourse) -> str:
    chance = percent(result.chance)
    if not (clusters := marked(result)):
        return (
            f"In no window are {the_stimuli(recording)} shown to differ beyond chance. The best, "
            f"{spoken_peak(result)} where chance is {chance}, may be luck."
        )
    spans = listed((spoken_span(result, cluster) for cluster in clusters), 4)
    when = (
        "throughout"
        if result.significant.all() and result.step <= result.width
        else f"in {result.width:g} s windows centred {spans}"
    )
    return (
        f"{capitalised(the_stimuli(recording))} can be told apart {when}. The best accuracy is "
        f"{spoken_peak(result)}, where chance is {chance}."
    )


def basis(recording: Recording, result: TimeCourse) -> str:
    done = (
        f"Held-out trials were decoded from {counted(recording.n_neurons, 'neuron')} in "
        f"{counted(len(result.times), 'window')} of {result.width:g} s, and compared with "
        f"{result.settings.permutations:,} shuffles by a test that allows for all windows"
    )
    if not (clusters := marked(result)):
        return f"{done}. A weak or brief code could have been missed."
    p_values = listed(dict.fromkeys(spoken_p(cluster.p_value) for cluster in clusters), 4)
    return (
        f"{done} ({p_values}). The test vouches for a stretch as a whole and does not date its "
        f"onset: a window sees {result.width / 2:g} s beyond its centre, and "
        "more trials would mark a longer stretch."
    )


def cautions(result: TimeCourse, design: Design, folds: Folds) -> list[str]:
    notes = []
    if not (marked(result) or design.blocked) and design.least_p_value(folds.labels) > LEVEL:
        notes.append("With so few trials, even a perfect code would often be missed.")
    early = result.significant & (result.times + result.width / 2 <= 1e-9)
    # One or two windows can join a real cluster by chance, and so can those that overlap them.
    if early.sum() > 2 * result.width / result.step:
        notes.append(
            "The stimuli can be told apart before time zero. Unless they were known by then, "
            "suspect drift or the alignment."
        )
    if result.step > result.width * (1 + 1e-9):
        notes.append(
            "The step is longer than the width, so spikes between the windows were not looked at. "
            "To cover them, " + Advice("step", result.width, label="Step (s)")
        )
    return notes


def stability(recording: Recording, result: TimeCourse) -> str:
    """What the matrix says, from pairs of marked windows that share no spike."""
    above = result.generalisation - result.chance
    own = above.diagonal()
    good = result.significant & (own >= _CLEARLY_ABOVE)
    apart = np.abs(result.times[:, None] - result.times) >= result.width * (1 - 1e-9)
    pairs = apart & good & good[:, None]
    if not pairs.any():
        return "Too few windows decode well to say whether the code changes."
    kept = float(np.clip(above[pairs].sum() / np.minimum.outer(own, own)[pairs].sum(), 0, 1))
    verdict = "is mostly stable" if kept >= _STABLE else "is partly stable"
    return (
        f"The code {'changes with time' if kept < _CHANGING else verdict}: tested in another "
        f"marked window, the decoder keeps on average {percent(kept)} of the accuracy above "
        "chance."
    )


def strongest_neurons(result: TimeCourse, windows: slice = slice(None)) -> IntArray:
    """Positions of those that are significant in these windows, by their summed effect there."""
    sums = (result.neuron_effects * result.neuron_significant)[:, windows].sum(axis=1)
    return np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]


def carriers(recording: Recording, result: TimeCourse) -> str:
    told = []
    for cluster in marked(result)[:4]:
        names = [recording.neurons[n] for n in strongest_neurons(result, cluster.windows)]
        who = f"{named_neurons(names)} {'stand' if len(names) > 1 else 'stands'} out"
        if not names:
            who = "no neuron stands out by itself"
        if len(names) > _NAMED:
            who = f"{len(names):,} neurons stand out, most of all {listed(names[:_NAMED])}"
        told.append(f"{capitalised(spoken_span(result, cluster))}, {who}.")
    return " ".join(told) or "No window is marked, so these effects may all be chance."


def _time(result: TimeCourse, window: int) -> str:
    """With no more digits than the step can bear."""
    digits = 1 - int(np.floor(np.log10(min(result.step, result.width))))
    return f"{round(result.times[window], digits) + 0.0:.10g}"
