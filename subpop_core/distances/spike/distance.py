"""The SPIKE-distance."""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ..definition import Distance
from ..stream import spike_stream
from .sweep import pooled_matrices


def spike_matrix(times: FloatArray, offsets: IntArray, duration: float) -> FloatArray:
    """Distances of trains that lie end to end."""
    stream = spike_stream(times, offsets, len(offsets) - 1)
    return pooled_matrices(stream, np.ones((1, 1), dtype=bool), duration)[0]


def _nanoseconds(spikes: float, trials: int) -> float:
    return spikes * (9 + 0.44 * trials) + 3.0 * trials**2


SPIKE = Distance("spike", "SPIKE-distance", spike_matrix, _nanoseconds, pooled=pooled_matrices)
