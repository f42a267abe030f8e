"""The peer: a Python loop over PySpike's `spike_distance_matrix`, one subpopulation at a time."""

import numpy as np
import pyspike

from subpop_core import Recording
from subpop_core.base.arrays import BoolArray, FloatArray
from subpop_core.distances.performance import performance_weights


def peer_scores(recording: Recording, members: BoolArray) -> FloatArray:
    """The performance of each of (sets, neurons) subpopulations."""
    trains = np.split(recording.times, recording.offsets[1:-1])
    weights = performance_weights(recording.trial_stimuli)
    scores = []
    for row in members:
        first_trains = np.flatnonzero(row) * recording.n_trials
        pooled = [
            np.unique(np.concatenate([trains[first + trial] for first in first_trains]))
            for trial in range(recording.n_trials)
        ]
        spike_trains = [pyspike.SpikeTrain(train, recording.window) for train in pooled]
        scores.append((weights * pyspike.spike_distance_matrix(spike_trains)).sum())
    return np.array(scores)
