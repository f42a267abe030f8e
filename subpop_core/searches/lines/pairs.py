"""One neuron's performance on every stimulus pair, under many labellings of the trials at once.

Pairs run (0, 1), (0, 2), ... (1, 2), and so on.
"""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import inner, kernel
from ...compiled.lanes import WIDTH, empty_lanes, load, repeated, store
from ...inference.grouping import Groups
from ...inference.shuffles import TIE

_TILE = 4 * WIDTH  # columns of the matrix, which stay in the cache while all labellings pass
_MOST_SUMS = 1_000_000  # held at a time, for a batch of labellings


def as_matrices(pairs: np.ndarray, stimuli: int, diagonal: float) -> np.ndarray:
    """Spread (..., pairs) values over symmetric (..., stimuli, stimuli) matrices."""
    matrices = np.full((*pairs.shape[:-1], stimuli, stimuli), diagonal, dtype=pairs.dtype)
    first, second = np.triu_indices(stimuli, 1)
    matrices[..., first, second] = matrices[..., second, first] = pairs
    return matrices


def pair_performances(distances: FloatArray, groups: Groups) -> FloatArray:
    """(labellings, pairs) performance, from one (trials, trials) distance matrix."""
    offsets, trials = _uncommon_trials(distances)
    count, stimuli = len(groups.starts), groups.starts.shape[1] - 1
    performances = np.empty((count, stimuli * (stimuli - 1) // 2))
    tile, rows = empty_lanes(len(trials), 4), empty_lanes(stimuli, 4)
    step = max(16, _MOST_SUMS // max(stimuli**2, len(trials)))
    for start in range(0, count, step):
        batch = Groups(*(part[start : start + step] for part in groups))
        sums = np.zeros((len(batch.starts), stimuli, stimuli))
        _add_up_blocks(sums, distances, offsets, trials, batch.among(trials), tile, rows)
        _fill_performances(performances[start : start + step], sums, batch.starts)
    return performances


@kernel
def _uncommon_trials(distances: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each trial's distance to the commonest train, and the trials that are no copies of that.

    Adding a constant to one trial's row and column changes no performance. Taking these off
    therefore zeroes the rows of all copies, and in a sparse neuron most trials are empty trains.
    """
    commonest = most = count = 0
    for a in range(len(distances)):
        copies = 0
        for b in range(len(distances)):
            copies += distances[a, b] < TIE
        if copies > most:
            commonest, most = a, copies
    trials = np.empty(len(distances), dtype=np.int64)
    for a in range(len(distances)):
        for b in range(len(distances)):
            if abs(distances[a, b] - distances[commonest, b]) > TIE / 10:
                trials[count], count = a, count + 1
                break
    return distances[commonest], trials[:count]


@kernel
def _add_up_blocks(
    sums: FloatArray,
    distances: FloatArray,
    offsets: FloatArray,
    trials: IntArray,
    groups: Groups,
    tile: FloatArray,
    rows: FloatArray,
) -> None:
    """`sums[k, b, a]` gains what lies below the diagonal, in the rows of a and columns of b.

    `groups` hold positions in `trials`.
    """
    entries, totals = tile.reshape(len(tile), _TILE), rows.reshape(len(rows), _TILE)
    cursors = groups.starts.copy()  # each stimulus's first trial that is not left of the tile
    for left in range(0, len(trials), _TILE):
        width = min(_TILE, len(trials) - left)
        entries[left : left + _TILE] = 0.0
        for i in range(left, len(trials)):
            a = np.uint64(trials[i])
            for j in range(min(width, i - left)):
                b = np.uint64(trials[left + j])
                entries[i, j] = distances[a, b] - offsets[a] - offsets[b]
        for k in range(len(sums)):
            _add_tile(
                sums[k], groups.trials[k], groups.starts[k], cursors[k], left, tile, rows, totals
            )


@inner
def _add_tile(
    sums: FloatArray,
    listed: IntArray,
    starts: IntArray,
    cursors: IntArray,
    left: int,
    tile: FloatArray,
    rows: FloatArray,
    totals: FloatArray,
) -> None:
    """`totals` is another view of `rows`."""
    for a in range(len(sums)):
        first = second = third = fourth = repeated(0.0)
        for place in range(np.uint64(cursors[a]), np.uint64(starts[a + 1])):
            first = first + load(tile, listed[place], 0)
            second = second + load(tile, listed[place], 1)
            third = third + load(tile, listed[place], 2)
            fourth = fourth + load(tile, listed[place], 3)
        store(rows, a, 0, first)
        store(rows, a, 1, second)
        store(rows, a, 2, third)
        store(rows, a, 3, fourth)
    for b in range(len(sums)):
        start = stop = np.uint64(cursors[b])
        while stop < starts[b + 1] and listed[stop] < left + _TILE:
            stop += np.uint64(1)
        cursors[b] = stop
        for a in range(len(sums)):
            total = sums[b, a]
            for place in range(start, stop):
                total += totals[a, np.uint64(listed[place] - left)]
            sums[b, a] = total


@kernel
def _fill_performances(performances: FloatArray, sums: FloatArray, starts: IntArray) -> None:
    stimuli = sums.shape[1]
    within, counts = np.empty(stimuli), np.empty(stimuli)
    for k in range(len(sums)):
        pair = 0
        for a in range(stimuli):
            counts[a] = starts[k, a + 1] - starts[k, a]
            within[a] = sums[k, a, a] / (counts[a] * (counts[a] - 1))
        for a in range(stimuli):
            for b in range(a + 1, stimuli):
                between = (sums[k, a, b] + sums[k, b, a]) / (counts[a] * counts[b])
                performances[k, pair] = between - within[a] - within[b]
                pair += 1
