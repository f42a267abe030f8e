"""All pairs of trials by ascending distance, sorted inside the distance matrix's own memory.

Sorting plain numbers is several times quicker than finding their order. So each pair becomes one
number: its distance, rounded down, and then its row and column. Only pairs that this leaves too
close to call have their distances looked up again.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import FloatArray
from ...compiled.kernels import inner, kernel
from ...inference.shuffles import TIE

# Each is a flag, a row and a column. Fourteen bits hold the 10,000 trials that are allowed.
SortedPairs = NDArray[np.uint32]
ROW_SHIFT, COLUMN, TIED_WITH_NEXT = np.uint32(14), np.uint32(2**14 - 1), np.uint32(2**28)
_PAIR_BITS, _PAIR, _STEPS = np.uint64(28), np.uint64(2**28 - 1), 2.0**35


def sorted_pairs(distances: FloatArray) -> SortedPairs:
    """Spoils `distances`. Those that lie within `TIE` of each other are tied."""
    trials, room = len(distances), distances.reshape(-1)
    assert trials <= COLUMN
    count = trials * (trials - 1) // 2
    # Steps longer than TIE, so that tied pairs lie at most one step apart.
    scale = _STEPS / max(_pack(room, trials), 2 * TIE * _STEPS)
    values, keys = room[:count], room[count : 2 * count].view(np.uint64)
    _fill_keys(keys, values, trials, scale)
    keys.sort()
    pairs, start = keys.view(np.uint32)[:count], 0
    while start < count:
        start, stop = _mark_ties(keys, values, pairs, start)
        if stop > start:  # a long run of distances that are close, but not all tied
            run = keys[start:stop] & _PAIR
            rows, columns = (run >> ROW_SHIFT).astype(int), (run & COLUMN).astype(int)
            close = values[rows * (rows - 1) // 2 + columns]
            order = np.argsort(close)
            tied = np.diff(close[order], append=np.inf) <= TIE
            pairs[start:stop], start = run[order] | tied * TIED_WITH_NEXT, stop
    return pairs


@kernel
def _pack(room: FloatArray, trials: int) -> float:
    """Move what lies below the diagonal to the front, and give the largest distance."""
    place, largest = np.uint64(0), 0.0
    for row in range(trials):
        for source in range(np.uint64(row * trials), np.uint64(row * trials + row)):
            distance = room[place] = room[source]
            place += np.uint64(1)
            if distance > largest:
                largest = distance
    return largest


@kernel
def _fill_keys(keys: NDArray[np.uint64], values: FloatArray, trials: int, scale: float) -> None:
    for row in range(trials):
        start, high = np.uint64(row * (row - 1) // 2), np.uint64(row) << np.uint64(ROW_SHIFT)
        for column in range(np.uint64(row)):
            step = np.uint64(np.int64(values[start + column] * scale))
            keys[start + column] = step << _PAIR_BITS | high | column


@kernel
def _mark_ties(
    keys: NDArray[np.uint64], values: FloatArray, pairs: SortedPairs, start: int
) -> tuple[int, int]:
    """Turn keys into `pairs`, which overwrite them, until a run is too long to order here."""
    close, run = np.empty(64), np.empty(64, dtype=np.uint32)
    while start < len(keys):
        stop = start + 1
        while stop < len(keys) and (keys[stop] >> _PAIR_BITS) - (keys[stop - 1] >> _PAIR_BITS) < 2:
            stop += 1
        if stop == start + 1 or _all_tied(keys[start:stop], values):
            for place in range(start, stop):
                pairs[place] = keys[place] & _PAIR | TIED_WITH_NEXT
            pairs[stop - 1] ^= TIED_WITH_NEXT
        elif stop - start > len(run):
            return start, stop
        else:
            for k in range(stop - start):  # insertion sort
                key, place = keys[start + k], k
                while place and close[place - 1] > _value(key, values):
                    close[place], run[place], place = close[place - 1], run[place - 1], place - 1
                close[place], run[place] = _value(key, values), key & _PAIR
            for k in range(stop - start):
                tied = start + k + 1 < stop and close[k + 1] - close[k] <= TIE
                pairs[start + k] = run[k] | tied * TIED_WITH_NEXT
        start = stop
    return start, start


@inner
def _all_tied(keys: NDArray[np.uint64], values: FloatArray) -> bool:
    low = high = _value(keys[0], values)
    for key in keys:
        low, high = min(low, _value(key, values)), max(high, _value(key, values))
    return bool(high - low <= TIE)


@inner
def _value(key: Any, values: FloatArray) -> Any:
    row, column = (key & _PAIR) >> ROW_SHIFT, key & COLUMN
    return values[((row * row - row) >> np.uint64(1)) + column]
