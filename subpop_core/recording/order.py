"""The order in which the trials were given, as far as a recording shows it."""

import math

import numpy as np

from ..base.arrays import FloatArray, IntArray
from .model import Recording

# Blocks change the stimulus at most this often, as a share of the changes in a random order, and
# this many standard deviations less often: about one random order in 500.
_MOST_CHANGES, _LEAST_DEVIATIONS = 0.7, 2.9


def trial_numbers(recording: Recording) -> FloatArray | None:
    """(trials,) their labels, if those are numbers that run through the session."""
    numbers = _as_numbers(recording)
    return numbers if numbers is not None and len(set(numbers)) == len(numbers) else None


def recorded_order(recording: Recording) -> IntArray:
    """The trials' positions, first given first: by `trial_numbers`, or else as listed."""
    if (numbers := _as_numbers(recording)) is None:
        return np.arange(recording.n_trials)
    if trial_numbers(recording) is not None:
        return np.argsort(numbers)
    if _is_sorted_with_stragglers(recording.trial_stimuli, numbers):
        return np.lexsort((numbers, recording.trial_stimuli))
    return np.arange(recording.n_trials)


def stimulus_runs(recording: Recording) -> IntArray:
    """(trials,) numbers from 0, shared by consecutive trials of one stimulus."""
    order, runs = recorded_order(recording), np.zeros(recording.n_trials, dtype=np.int64)
    runs[order[1:]] = np.cumsum(np.diff(recording.trial_stimuli[order]) != 0)
    return runs


def comes_in_blocks(recording: Recording) -> bool:
    """Whether the runs are longer than a random order makes them, as in a sorted file too.

    A simulation lists its trials by stimulus, but has no order.
    """
    lengths, n = np.bincount(stimulus_runs(recording)), recording.n_trials
    if recording.truth or not 1 < len(lengths) < n:
        return False
    if any(session.blocked for session in recording.sessions):  # however few trials are left
        return True
    if len(lengths) == len(recording.stimuli) or lengths.min() == lengths.max() >= 3:
        return True
    # The mean and variance of the number of runs in a random order (Wald and Wolfowitz).
    squares, cubes = (float((recording.repetitions.astype(float) ** k).sum()) for k in (2, 3))
    changes, expected = len(lengths) - 1, n - squares / n
    variance = (squares * (squares + n * (n + 1)) - 2 * n * cubes - n**3) / (n**2 * (n - 1))
    beyond_chance = expected - changes - 0.5 >= _LEAST_DEVIATIONS * math.sqrt(variance)
    return changes <= _MOST_CHANGES * expected and beyond_chance


def _as_numbers(recording: Recording) -> FloatArray | None:
    try:
        numbers = np.array([float(label) for label in recording.trial_labels])
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _is_sorted_with_stragglers(stimuli: IntArray, numbers: FloatArray) -> bool:
    """A sorted table without rows for empty trains lists the first neuron's trials, and then
    those that it missed. These are not further blocks.
    """
    order = np.argsort(stimuli, kind="stable")
    backwards = order[1:][(np.diff(stimuli[order]) == 0) & (np.diff(numbers[order]) < 0)]
    first = stimuli[: backwards.min()] if len(backwards) else stimuli[:0]
    runs = 1 + int(np.count_nonzero(np.diff(first)))
    return 1 < runs < 2 * len(np.unique(first))
