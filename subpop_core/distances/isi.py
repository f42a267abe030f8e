"""The ISI-distance: how much two trains' present interspike intervals differ, on average."""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import kernel
from .definition import Distance
from .intervals import with_edge_spikes


@kernel
def _matrix(times: FloatArray, offsets: IntArray, duration: float) -> FloatArray:
    spikes, starts = with_edge_spikes(times, offsets, duration)
    distances = np.zeros((len(starts) - 1, len(starts) - 1))
    for a in range(len(distances)):
        for b in range(a):
            i, j, now, total = starts[a], starts[b], 0.0, 0.0
            while now < duration:
                end = min(spikes[i + 1], spikes[j + 1], duration)
                if end > now:
                    own, other = spikes[i + 1] - spikes[i], spikes[j + 1] - spikes[j]
                    total += (end - now) * abs(own - other) / max(own, other)
                i, j, now = i + (spikes[i + 1] <= end), j + (spikes[j + 1] <= end), end
            distances[a, b] = distances[b, a] = total / duration
    return distances


ISI = Distance(
    "isi", "ISI-distance", _matrix, lambda spikes, trials: 4 * trials * (spikes + trials)
)
