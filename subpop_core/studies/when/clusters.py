"""The cluster-based permutation test over windows (Maris and Oostenveld, 2007)."""

import numpy as np

from ...base.arrays import FloatArray
from ...inference.shuffles import share_at_least
from .results import Cluster

# Standard deviations above the shuffles. Any value gives a valid test; a lower one lets chance
# neighbours join a real cluster more often.
THRESHOLD = 2.0


def find_clusters(scores: FloatArray) -> tuple[Cluster, ...]:
    """From (labellings, windows) scores, the true labelling's first."""
    z = (scores - scores.mean(axis=0)) / (scores.std(axis=0) + 1e-9)
    masses = np.zeros_like(z)  # of each cluster, up to each of its windows
    for window in range(z.shape[1]):
        before = masses[:, window - 1] if window else 0
        masses[:, window] = np.where(z[:, window] > THRESHOLD, before + z[:, window], 0)
    edges = np.flatnonzero(np.diff(masses[0] > 0, prepend=False, append=False)).reshape(-1, 2)
    largest = masses.max(axis=1)
    return tuple(
        Cluster(first, end - 1, float(share_at_least(largest, masses[0, end - 1])))
        for first, end in edges.tolist()
    )
