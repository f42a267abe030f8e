"""What each distance counts in performance, from three numbers a trial and without a matrix."""

from typing import Any

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import inner, kernel
from ..compiled.lanes import load, where_equal

# (trials, 3). Two trials of one stimulus count `_WITHIN`, and others the product of their `_SHARE`.
TrialWeights = FloatArray
_STIMULUS, _SHARE, _WITHIN = range(3)


def trial_weights(trial_stimuli: IntArray) -> TrialWeights:
    repetitions = np.bincount(trial_stimuli)
    stimuli, counts = len(repetitions), repetitions[trial_stimuli].astype(float)
    shares = 1 / (counts * np.sqrt(stimuli * (stimuli - 1.0)))
    return np.column_stack([trial_stimuli, shares, -1 / (stimuli * counts * (counts - 1))])


def weights_norm(weights: TrialWeights) -> float:
    """At least the root of the sum of all pairs' squared weights."""
    stimuli = weights[:, _STIMULUS].astype(int)
    within = weights[:, _WITHIN] ** 2 @ np.bincount(stimuli)[stimuli]
    return float(np.sqrt(within + (weights[:, _SHARE] ** 2).sum() ** 2))


@kernel
def weighted_sum(distances: FloatArray, weights: TrialWeights) -> float:
    """Performance, from a (trials, trials) matrix."""
    total = 0.0
    for a in range(len(distances)):
        row = 0.0
        for b in range(a):
            row += distances[a, b] * pair_weight(weights, a, b)
        total += row
    return 2 * total


@inner
def pair_weight(weights: TrialWeights, a: int, b: int) -> Any:
    same = weights[a, _STIMULUS] == weights[b, _STIMULUS]
    return weights[a, _WITHIN] if same else weights[a, _SHARE] * weights[b, _SHARE]


@inner
def strip_weights(weights: TrialWeights, first: int, room: FloatArray) -> tuple[Any, Any]:
    """For `lane_weights`, of the trials from `first` on. `room` is (1, 2, lanes)."""
    for k in range(room.shape[2]):
        spare = first + k >= len(weights)
        room[0, 0, k] = -1.0 if spare else weights[first + k, _STIMULUS]
        room[0, 1, k] = 0.0 if spare else weights[first + k, _SHARE]
    return load(room, 0, 0), load(room, 0, 1)


@inner
def lane_weights(weights: TrialWeights, a: int, stimuli: Any, shares: Any) -> Any:
    """Of trial `a` with each lane's. Itself is among them, at a distance of zero."""
    between = shares * weights[a, _SHARE]
    return where_equal(stimuli, weights[a, _STIMULUS], weights[a, _WITHIN], between)
