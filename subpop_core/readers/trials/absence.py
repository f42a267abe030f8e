"""Decide whether a neuron was silent or not recorded in a trial for which a file has no train."""

from collections.abc import Sequence

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, IntArray
from ...base.errors import InputError
from ...base.wording import counted
from ...recording.columns import Column, Groups
from ..reading import Reading

_BUSY = 5  # spikes in its quietest trial, from which a neuron is never silent by chance
_LIVELY = 3  # spikes a trial


def unrecorded(
    counts: np.ndarray,
    stimuli: Sequence[str],
    reading: Reading,
    absent: BoolArray | None = None,
    *,
    only_ends: bool = False,
    neurons: IntArray | int = 1,
) -> BoolArray:
    """Return a (neurons, trials) mask of the absent trains that were not recorded, from the counts.

    Those are the runs at either end of a stimulus's trials that are too long for chance silence,
    and all absent trains of a neuron that otherwise always fires a lot. The option `missing_trials`
    overrules this. `only_ends` looks only for the padding that fills short stimuli up to the
    longest. If a row of `counts` is the sum of several neurons, `neurons` says of how many.
    """
    absent = counts == 0 if absent is None else absent
    found = np.zeros(counts.shape, dtype=bool)
    repetitions = Groups.by([Column.of(stimuli)], len(stimuli)).split(np.arange(len(stimuli)))
    level = 0.05 / (len(counts) * len(repetitions)) / (100 if only_ends else 1)
    for neuron in np.flatnonzero(absent.any(axis=1) & counts.any(axis=1)):
        chance = _chance_of_silence(counts[neuron], repetitions)
        is_lively = counts[neuron, ~absent[neuron]].mean() >= _LIVELY
        for trials in repetitions:
            for order in (trials[::-1],) if only_ends else (trials[::-1], trials):
                run = order[np.logical_and.accumulate(absent[neuron, order])]
                rest = counts[neuron, order[len(run) :]]
                # A quiet neuron may well ignore a whole stimulus.
                telling = len(rest) > 1 and rest.all() if only_ends else len(rest) or is_lively
                found[neuron, run] |= bool(telling) and chance ** len(run) < level
        if not only_ends and counts[neuron][counts[neuron] > 0].min() >= _BUSY:
            found[neuron] = absent[neuron]
    if only_ends:
        found &= any(not found[:, trials].any() for trials in repetitions)
    if not found.any() and (only_ends or not absent.any()):
        return found
    reading.offer("missing_trials", "skip" if found.any() else "silent")
    if given := reading.options.missing_trials:
        return (found if only_ends else absent) & (given == "skip")
    if trains := int((found.sum(axis=1) * neurons).sum()):
        reading.note(
            f"{counted(trains, 'train')} without any spike: too many for silence, so "
            "taken as not recorded. If they were, " + Advice("missing_trials", "silent")
        )
    return found


def unrecorded_together(
    counts: np.ndarray, stimuli: Sequence[str], reading: Reading, absent: BoolArray
) -> BoolArray:
    """Return the mask of `unrecorded`, judging neurons that lack the same trials as one.

    A file lacks a recorded trial only if all its neurons were silent, so their counts are summed.
    """
    patterns, owners, neurons = np.unique(absent, axis=0, return_inverse=True, return_counts=True)
    summed = np.zeros(patterns.shape, dtype=np.int64)
    np.add.at(summed, owners.ravel(), counts)
    return unrecorded(summed, stimuli, reading, patterns, neurons=neurons)[owners.ravel()]


def not_one_session(subject: str) -> InputError:
    """Return the error for neurons whose orders of stimuli show that they were recorded apart."""
    return InputError(
        f"{subject} saw the stimuli in different orders, so they were not recorded together. "
        "If they are files of separate sessions, " + Advice("sessions", True)
    )


def _chance_of_silence(counts: np.ndarray, repetitions: Sequence[np.ndarray]) -> float:
    """Return a neuron's chance of a trial without spikes, estimated rather too high than too low.

    It is at least the share of empty trials between the spikes of the neuron's quietest stimulus.
    """
    inner = [np.trim_zeros(counts[trials]) for trials in repetitions]
    gaps = max((np.mean(part == 0) for part in inner if len(part) > 3), default=0.0)
    singles = np.mean(counts[counts > 0] == 1)
    sparse = singles >= 0.15 or np.count_nonzero(counts) < 4
    return float(max(0.02, gaps, singles / 2, np.mean(counts == 0) if sparse else 0.0))
