"""Discrimination performance: the distance between stimuli less the distance within them."""

import numpy as np

from ..base.advice import Advice
from ..base.arrays import FloatArray, IntArray
from ..base.errors import InputError
from ..base.wording import listed
from ..recording import Recording


def require_comparable_stimuli(recording: Recording) -> None:
    """Refuse a recording on which performance is not defined."""
    counts = dict(zip(recording.stimuli, recording.repetitions, strict=True))
    need = "Telling stimuli apart needs at least two stimuli with two trials each"
    if len(counts) < 2:
        raise InputError(
            f"{need}, but the only stimulus here is {recording.stimuli[0]!r}. "
            "If another column holds the stimuli, " + Advice("stimulus", blank="COLUMN"),
            "stimuli",
        )
    if lonely := [repr(stimulus) for stimulus, count in counts.items() if count < 2]:
        rest = [stimulus for stimulus, count in counts.items() if count >= 2]
        raise InputError(
            f"{need}, but there is one trial of {listed(lonely)}. " + _way_to_keep(rest), "stimuli"
        )


def _way_to_keep(stimuli: list[str]) -> str:
    if len(stimuli) < 2:
        return "Add repetitions: two stimuli would not remain if you left those out."
    kept = tuple(stimuli) if len(stimuli) <= 30 else None
    return "Leave that out when reading: " + Advice("stimuli", kept, blank="LABELS")


def performance_weights(trial_stimuli: IntArray) -> FloatArray:
    """(trials, trials) weights, such that performance is `(weights * distances).sum()`."""
    repetitions = np.bincount(trial_stimuli)
    stimuli = len(repetitions)
    blocks = 1 / (stimuli * (stimuli - 1) * np.outer(repetitions, repetitions))
    np.fill_diagonal(blocks, -1 / (stimuli * repetitions * (repetitions - 1)))
    weights = blocks[np.ix_(trial_stimuli, trial_stimuli)]
    np.fill_diagonal(weights, 0.0)
    return weights


def performance(distances: FloatArray, trial_stimuli: IntArray) -> float:
    """The mean over all stimulus pairs, from a (trials, trials) distance matrix."""
    return float((performance_weights(trial_stimuli) * distances).sum())


def pair_performance(distances: FloatArray, trial_stimuli: IntArray) -> FloatArray:
    """(..., stimuli, stimuli) performance of each pair, from (..., trials, trials) distances."""
    repetitions = np.bincount(trial_stimuli)
    membership = np.eye(len(repetitions))[trial_stimuli]
    pairs = np.outer(repetitions, repetitions) - np.diag(repetitions)
    means = membership.T @ distances @ membership / pairs
    within = np.diagonal(means, axis1=-2, axis2=-1)
    between = (means + np.swapaxes(means, -1, -2)) / 2
    return between - (within[..., :, None] + within[..., None, :]) / 2
