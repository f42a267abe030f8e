"""Unobserved time is not silence: leave out what was not recorded throughout the window."""

from dataclasses import dataclass

import numpy as np

from ..base.advice import Advice
from ..base.arrays import BoolArray
from ..base.errors import InputError
from ..base.wording import named_neurons
from .assembly import LooseSpikes
from .columns import kept
from .kept_spikes import Spans
from .trials import dropped
from .window import Window, spoken_window

SLACK = 1e-6  # seconds; subtracting an onset from a stop must not cost a trial


@dataclass
class Remarks:
    """Cutting adds its `notes` here. Those that are `lasting` hold for any question.

    `source` names the data in messages, and `unobserved` is the read option. `had_gaps` is set if
    that option mattered.
    """

    source: str
    notes: list[str]
    lasting: list[str]
    unobserved: str | None = None
    had_gaps: bool = False

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True)
class Covered:
    """`observed` is the span that everything kept has in common, which holds the window."""

    window: Window
    observed: Window
    neurons: BoolArray
    trials: BoolArray


def covered(spans: Spans, window: Window, labels: LooseSpikes, remarks: Remarks) -> Covered:
    """Shorten the window if most trains miss part of it, and drop those that still do."""
    neurons, trials = labels.neurons, (labels.trial_stimuli, labels.labels())
    first, last = spans
    missed = _missed(spans, window)
    touching = (first < window[1]) & (last > window[0])
    if not touching.any():
        raise InputError(
            f"Nothing was recorded in the window {spoken_window(window)} of any trial. "
            "Check the window and the alignment.",
            "window",
        )
    if missed[touching].mean() > 0.5 and remarks.unobserved is None:
        short = max(window[0], first[touching].max()), min(window[1], last[touching].min())
        if short[0] < short[1]:
            asked, window = window, (_tidy(short[0]), _tidy(short[1]))
            remarks.note(
                f"The trials were not all recorded for {spoken_window(asked)}, so the window is "
                f"shortened to what they share, {spoken_window(window)}."
            )
            missed = _missed(spans, window)

    keep_neurons, keep_trials = _cheapest_cut(missed, remarks)
    if not (keep_neurons.any() and keep_trials.any()):
        raise InputError(
            f"No neuron was recorded throughout {spoken_window(window)} in the trials that "
            "remain. Shorten the window.",
            "window",
        )
    reason = f"not recorded throughout {spoken_window(window)}"
    if not keep_trials.all():
        whom = "" if missed[:, ~keep_trials].all() else " for every neuron"
        remarks.note(f"{dropped(*trials, ~keep_trials)}: {reason}{whom}, which is not silence.")
    if not keep_neurons.all():
        remarks.note(
            f"Left out {named_neurons(kept(neurons, ~keep_neurons))}: {reason} in every trial, "
            "which is not silence. To drop trials instead, " + Advice("unobserved", "trials")
        )
    both = np.ix_(keep_neurons, keep_trials)
    start, stop = first[both].max(), last[both].min()
    observed = (
        start if start < window[0] - SLACK else window[0],
        stop if stop > window[1] + SLACK else window[1],
    )
    return Covered(window, observed, np.broadcast_to(keep_neurons, len(neurons)), keep_trials)


def _missed(spans: Spans, window: Window) -> BoolArray:
    return ~((spans[0] <= window[0] + SLACK) & (spans[1] >= window[1] - SLACK))


def _tidy(edge: float) -> float:
    """Remove the noise that a subtraction leaves, as in 0.5000000000000018."""
    return round(float(edge), 9) + 0.0


def _cheapest_cut(missed: BoolArray, remarks: Remarks) -> tuple[BoolArray, BoolArray]:
    """Leave out the worst neurons and then the trials that others miss, so most trains remain."""
    recorded = np.asarray(~missed.all(axis=0))
    gaps = missed & recorded
    if not gaps.any():
        return np.ones(len(missed), dtype=bool), recorded
    remarks.had_gaps = True
    best_first = np.argsort(gaps.sum(axis=1), kind="stable")
    lost = np.logical_or.accumulate(missed[best_first], axis=0)
    if remarks.unobserved == "neurons":
        return np.asarray(~gaps.any(axis=1)), recorded
    trains = np.arange(1, len(missed) + 1) * (~lost).sum(axis=1)
    if remarks.unobserved == "trials":
        count = int(np.count_nonzero(~missed.all(axis=1)))
    else:
        count = len(trains) - int(np.argmax(trains[::-1]))
    return np.isin(np.arange(len(missed)), best_first[:count]), ~lost[count - 1]
