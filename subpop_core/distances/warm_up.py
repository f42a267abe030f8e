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
        trial_stimuli=np.array([0, 0, 1, 1]),
        trial_labels=("1", "2", "1", "2"),
        window=(0.0, 1.0),
        times=np.array([0.25, 0.5]),
        offsets=np.array([0, 1, 2, 2, 2]),
    )
    for name in DISTANCES:
        PooledDistances(recording, name).matrix([0])
    PooledDistances(recording).rough_scores(np.array([[True]]))
    PooledDistances(recording).family_scores(np.array([[True]]), np.zeros(4, dtype=np.int64))
    PooledDistances(recording, "isi").scores(np.array([[True]]))
    PooledDistances(recording).removal_changes((np.array([True]), (range(2), range(2))))
