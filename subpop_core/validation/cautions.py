"""Reasons for doubt that a p-value and an accuracy do not show."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.arrays import BoolArray, IntArray
from ..base.wording import counted, listed, named_neurons
from ..decoding.shuffles import LEVEL
from ..decoding.wording import percent, spoken_p
from ..recording import Recording
from ..recording.window import spoken_window
from .results import WindowControl

FEW_REPETITIONS = 5


def comes_in_blocks(recording: Recording) -> bool:
    """Whether the stimulus changes at most half as often as in a random order, beyond chance.

    A simulation lists its trials by stimulus, but has no drift.
    """
    if recording.truth:
        return False
    labels, repetitions = _in_order_given(recording), recording.repetitions
    changes = np.count_nonzero(np.diff(labels))
    expected = len(labels) - float((repetitions**2).sum()) / len(labels)
    shuffles = np.random.default_rng(0).permuted(np.tile(labels, (200, 1)), axis=1)
    by_chance = np.mean(np.count_nonzero(np.diff(shuffles), axis=1) <= changes)
    return bool((changes <= expected / 2 and by_chance <= 0.02) or changes < len(repetitions))


def design_warnings(recording: Recording) -> list[str]:
    warnings = []
    if comes_in_blocks(recording):
        warnings.append(
            "The stimuli come in blocks. If the trials are listed in the order in which they were "
            "given, slow drift alone can tell the stimuli apart, and neither shuffles nor held-out "
            "trials rule that out. Compare with a window before the stimulus."
        )
    return warnings + _repetition_warnings(recording)


def baseline_warnings(baseline: WindowControl | None) -> list[str]:
    if not baseline or baseline.p_value is None or baseline.p_value > LEVEL:
        return []
    decoded = f", {percent(baseline.accuracy.value)} decoded" if baseline.accuracy else ""
    return [
        f"The stimuli can already be told apart from {spoken_window(baseline.window)} "
        f"({spoken_p(baseline.p_value)}{decoded}). If that is before they arrive, drift or "
        "anticipation separates the trials, and may explain the answer too."
    ]


def stability_warnings(
    recording: Recording, neurons: Sequence[str], in_folds: BoolArray
) -> list[str]:
    """`in_folds` is (folds, neurons): what each selected."""
    frequency = in_folds.mean(axis=0)
    selected = recording.neuron_indices(neurons)
    unstable = [recording.neurons[n] for n in selected if frequency[n] <= 0.5]
    if not (unstable and in_folds.any(axis=1).all()):
        return []
    return [
        f"Which neurons win depends on the trials: at most half of the {len(in_folds)} folds "
        f"selected {named_neurons(unstable)} again."
    ]


def _repetition_warnings(recording: Recording) -> list[str]:
    def with_fewer_than(least: int) -> list[str]:
        counts = zip(recording.stimuli, recording.repetitions, strict=True)
        return [repr(stimulus) for stimulus, count in counts if count < least]

    if not (few := with_fewer_than(FEW_REPETITIONS)):
        return []
    which = "every stimulus" if len(few) == len(recording.stimuli) else listed(few, 6)
    warning = (
        f"There are too few repetitions: fewer than {FEW_REPETITIONS} of {which}, and as few as "
        f"{counted(int(recording.repetitions.min()), 'trial')}. Real effects may be missed."
    )
    untested = with_fewer_than(3)
    if len(recording.stimuli) - len(untested) < 2:
        warning += " Cross-validation needs three trials of two stimuli, so there is none."
    elif untested:
        warning += f" Cross-validation needs three, and leaves out {listed(untested, 6)}."
    return [warning]


def _in_order_given(recording: Recording) -> IntArray:
    """The trials' stimuli, by trial number if those run through the session, else as listed."""
    try:
        numbers = np.array([float(label) for label in recording.trial_labels])
    except ValueError:
        return recording.trial_stimuli
    through = len(set(numbers)) == len(numbers) and math.isfinite(numbers.sum())
    return recording.trial_stimuli[np.argsort(numbers)] if through else recording.trial_stimuli
