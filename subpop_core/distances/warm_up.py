"""Have the kernels ready before the first search needs them."""

import numpy as np

from ..recording import Recording
from .catalog import DISTANCES
from .pooled import PooledDistances


def warm_up() -> None:
    """Load every distance's machine code from the cache, compiling it if this is the first run."""
    recording = Recording(
        neurons=("1",),
        stimuli=("1", "2"),
        trial_stimuli=np.array([0, 0, 1, 1, 1]),
        trial_labels=("1", "2", "1", "2", "3"),
        window=(0.0, 1.0),
        times=np.array([0.25, 0.5]),
        offsets=np.array([0, 1, 2, 2, 2, 2]),
    )
    for name in DISTANCES:
        PooledDistances(recording, name).matrix([0])
    spike, everyone = PooledDistances(recording), np.array([[True]])
    spike.rough_scores(everyone, np.array([0, 0, 1, 1, -1]))
    spike.family_scores(everyone, np.zeros(4, dtype=np.int64))
    for removals in (spike.removal_changes, spike.rough_removal_changes):
        removals((everyone[0], (range(2), range(2))))
    PooledDistances(recording, "isi").scores(everyone)
