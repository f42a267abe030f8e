"""The Victor-Purpura distance: the cheapest way to edit one train into the other.

Adding or deleting a spike costs 1, and moving one costs `cost` per second.
"""

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..compiled.kernels import kernel
from .definition import Distance, Parameter


@kernel
def _matrix(times: FloatArray, offsets: IntArray, duration: float, cost: float) -> FloatArray:
    distances = np.zeros((len(offsets) - 1, len(offsets) - 1))
    savings = np.empty(np.diff(offsets).max() + 1)
    for a in range(len(distances)):
        first = times[offsets[a] : offsets[a + 1]]
        for b in range(a):
            second = times[offsets[b] : offsets[b + 1]]
            saved = _most_saved(first, second, cost, savings)
            distances[a, b] = distances[b, a] = len(first) + len(second) - saved
    return distances


@kernel
def _most_saved(first: FloatArray, second: FloatArray, cost: float, savings: FloatArray) -> float:
    """What moving spikes saves over deleting them all and adding them anew.

    `savings[j]` is the most saved with the first `j` spikes of `second`. Only a move shorter
    than 2 / cost saves anything, so each spike updates just the band `low` to `high`.
    """
    if cost == 0:
        return 2.0 * min(len(first), len(second))
    reach = 2 / cost
    low = high = 0
    savings[0] = 0.0
    for spike in first:
        while high < len(second) and second[high] <= spike + reach:
            savings[high + 1] = savings[high]
            high += 1
        while low < high and second[low] < spike - reach:
            low += 1
        without_spike = best = savings[low]
        for j in range(low, high):
            moved = without_spike + (2 - cost * abs(spike - second[j]))
            without_spike = savings[j + 1]
            best = max(best, max(without_spike, moved))
            savings[j + 1] = best
    return savings[high]


def _nanoseconds(spikes: float, trials: int) -> float:
    band = 0.04 * spikes / trials  # at the default cost, in a window of a second
    return trials * (5 * trials + spikes * (8 + 0.5 * band))


VICTOR_PURPURA = Distance(
    "victor-purpura",
    "Victor-Purpura distance",
    _matrix,
    _nanoseconds,
    (Parameter("cost", "1/s", 100.0),),
)
