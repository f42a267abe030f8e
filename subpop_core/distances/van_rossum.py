"""The van Rossum distance: between the trains once each spike has an exponential tail of `tau`.

It is scaled as in Elephant, so that one spike against none gives 1.
"""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import kernel
from .definition import Distance, Parameter

# A squared distance is a difference of large sums. Below this share of them it is rounding.
_ROUNDING = 1e-14
# Tails are cut here, before they become subnormal numbers, which are slow.
_FADED = 1e-100


def _matrix(times: FloatArray, offsets: IntArray, duration: float, tau: float) -> FloatArray:
    order = np.argsort(times, kind="stable")
    trials = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    return _sweep(times[order], trials[order], np.diff(offsets), tau)


@kernel
def _sweep(times: FloatArray, trials: IntArray, counts: IntArray, tau: float) -> FloatArray:
    """In one pass over all spikes, each adds up the tails that every train has left by then."""
    overlap = np.zeros((len(counts), len(counts)))
    tails = np.zeros(len(counts))
    for k in range(len(times)):
        decay = np.exp((times[max(k - 1, 0)] - times[k]) / tau)
        row = overlap[trials[k]]
        for b in range(len(tails)):
            tail = tails[b] * decay
            tails[b] = tail if tail > _FADED else 0.0
            row[b] += tail
        tails[trials[k]] += 1.0
    distances = np.zeros_like(overlap)
    for a in range(len(counts)):
        for b in range(a):
            own = counts[a] + counts[b] + 2 * (overlap[a, a] + overlap[b, b])
            square = own - 2 * (overlap[a, b] + overlap[b, a])
            if square > _ROUNDING * own:
                distances[a, b] = distances[b, a] = np.sqrt(square)
    return distances


VAN_ROSSUM = Distance(
    "van-rossum",
    "van Rossum distance",
    _matrix,
    lambda spikes, trials: 8000 + spikes * (60 + 0.3 * trials) + 2 * trials**2,
    (Parameter("tau", "s", 0.02, positive=True),),
)
