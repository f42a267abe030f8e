"""Unobserved time is not silence: leave out what was not recorded throughout the window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray
from ...base.errors import InputError
from ...base.wording import named_neurons
from ...recording.window import Window, spoken_window
from ..reading import Reading
from ..sources import Spans, kept
from .events import dropped

_SLACK = 1e-6  # seconds; subtracting an onset from a stop must not cost a trial


@dataclass(frozen=True)
class Covered:
    """`observed` is the span that everything kept has in common, which holds the window."""

    window: Window
    observed: Window
    neurons: BoolArray
    trials: BoolArray


def covered(
    spans: Spans,
    window: Window,
    neurons: Sequence[str],
    trials: tuple[Sequence[str], Sequence[str]],
    reading: Reading,
) -> Covered:
    """Shorten the window if most trains miss part of it; then drop the trials or neurons that do.

    `trials` are their stimuli and their labels.
    """
    first, last = spans
    missed = _missed(spans, window)
    touching = (first < window[1]) & (last > window[0])
    if not touching.any():
        raise InputError(
            f"Nothing was recorded in the window {spoken_window(window)} of any trial. "
            "Check the window and the alignment.",
            "window",
        )
    if missed[touching].mean() > 0.5 and reading.options.unobserved is None:
        short = max(window[0], first[touching].max()), min(window[1], last[touching].min())
        if short[0] < short[1]:
            asked, window = window, (_tidy(short[0]), _tidy(short[1]))
            reading.note(
                f"The trials were not all recorded for {spoken_window(asked)}, so the window is "
                f"shortened to what they share, {spoken_window(window)}."
            )
            missed = _missed(spans, window)

    keep_neurons, keep_trials = _cheapest_cut(missed, reading)
    if not (keep_neurons.any() and keep_trials.any()):
        raise InputError(
            f"No neuron was recorded throughout {spoken_window(window)} in the trials that "
            "remain. Shorten the window.",
            "window",
        )
    reason = f"not recorded throughout {spoken_window(window)}"
    if not keep_trials.all():
        whom = "" if missed[:, ~keep_trials].all() else " for every neuron"
        reading.note(f"{dropped(*trials, ~keep_trials)}: {reason}{whom}, which is not silence.")
    if not keep_neurons.all():
        reading.note(
            f"Left out {named_neurons(kept(neurons, ~keep_neurons))}: {reason} in every trial, "
            "which is not silence. To drop trials instead, " + Advice("unobserved", "trials")
        )
    both = np.ix_(keep_neurons, keep_trials)
    observed = min(window[0], first[both].max()), max(window[1], last[both].min())
    return Covered(window, observed, np.broadcast_to(keep_neurons, len(neurons)), keep_trials)


def _missed(spans: Spans, window: Window) -> BoolArray:
    return ~((spans[0] <= window[0] + _SLACK) & (spans[1] >= window[1] - _SLACK))


def _tidy(edge: float) -> float:
    """Remove the noise that a subtraction leaves, as in 0.5000000000000018."""
    return round(float(edge), 9) + 0.0


def _cheapest_cut(missed: BoolArray, reading: Reading) -> tuple[BoolArray, BoolArray]:
    """Leave out the worst neurons and then the trials that others miss, so most trains remain."""
    recorded = np.asarray(~missed.all(axis=0))
    gaps = missed & recorded
    if not gaps.any():
        return np.ones(len(missed), dtype=bool), recorded
    reading.offer("unobserved")
    best_first = np.argsort(gaps.sum(axis=1), kind="stable")
    lost = np.logical_or.accumulate(missed[best_first], axis=0)
    if reading.options.unobserved == "neurons":
        return np.asarray(~gaps.any(axis=1)), recorded
    trains = np.arange(1, len(missed) + 1) * (~lost).sum(axis=1)
    if reading.options.unobserved == "trials":
        count = int(np.count_nonzero(~missed.all(axis=1)))
    else:
        count = len(trains) - int(np.argmax(trains[::-1]))
    return np.isin(np.arange(len(missed)), best_first[:count]), ~lost[count - 1]
