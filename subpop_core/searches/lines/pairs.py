"""One neuron's performance on every stimulus pair, under many labellings of the trials at once.

Pairs run (0, 1), (0, 2), ... (1, 2), and so on.
"""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...compiled.kernels import inner, kernel
from ...compiled.lanes import WIDTH, empty_lanes, load, store
from ...inference.shuffles import TIE

_TILE = 16  # columns of the matrix, few enough for the cache to hold while all labellings pass
_MOST_SUMS = 1_000_000  # held at a time, for a batch of labellings


def as_matrices(pairs: np.ndarray, stimuli: int, diagonal: float) -> np.ndarray:
    """Spread (..., pairs) values over symmetric (..., stimuli, stimuli) matrices."""
    matrices = np.full((*pairs.shape[:-1], stimuli, stimuli), diagonal, dtype=pairs.dtype)
    first, second = np.triu_indices(stimuli, 1)
    matrices[..., first, second] = matrices[..., second, first] = pairs
    return matrices


def pair_performances(
    distances: FloatArray, labellings: IntArray, repetitions: IntArray
) -> FloatArray:
    """(labellings, pairs) performance, from one (trials, trials) distance matrix."""
    offsets, trials = _uncommon_trials(distances)
    stimuli = repetitions.shape[1]
    performances = np.empty((len(labellings), stimuli * (stimuli - 1) // 2))
    tile, rows = empty_lanes(len(trials), _TILE // WIDTH), empty_lanes(stimuli + 1, _TILE // WIDTH)
    step = max(16, _MOST_SUMS // max(stimuli**2, len(trials)))
    for start in range(0, len(labellings), step):
        batch = slice(start, start + step)
        # An extra last stimulus collects the trials that are left out.
        labels = np.ascontiguousarray(labellings[batch, trials].astype(np.uint32).clip(max=stimuli))
        sums = np.zeros((len(labels), stimuli + 1, stimuli))
        _add_up_blocks(sums, distances, offsets, trials, labels, tile, rows)
        _fill_performances(performances[batch], sums, repetitions[batch])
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
    labels: IntArray,
    tile: FloatArray,
    rows: FloatArray,
) -> None:
    """`sums[k, b, a]` gains what lies below the diagonal, in the rows of a and columns of b."""
    entries, totals = tile.reshape(len(tile), _TILE), rows.reshape(len(rows), _TILE)
    for left in range(0, len(trials), _TILE):
        width = min(_TILE, len(trials) - left)
        entries[left : left + _TILE] = 0.0
        for i in range(left, len(trials)):
            a = np.uint64(trials[i])
            for j in range(min(width, i - left)):
                b = np.uint64(trials[left + j])
                entries[i, j] = distances[a, b] - offsets[a] - offsets[b]
        for k in range(len(labels)):
            _add_tile(sums[k], labels[k], left, width, tile, rows, totals)


@inner
def _add_tile(
    sums: FloatArray,
    labels: IntArray,
    left: int,
    width: int,
    tile: FloatArray,
    rows: FloatArray,
    totals: FloatArray,
) -> None:
    """`totals` is another view of `rows`."""
    totals[:] = 0.0
    for i in range(np.uint64(left), np.uint64(len(labels))):
        label = labels[i]
        for part in range(_TILE // WIDTH):
            store(rows, label, part, load(rows, label, part) + load(tile, i, part))
    for j in range(width):
        column = sums[labels[left + j]]
        for a in range(len(column)):
            column[a] += totals[a, j]


@kernel
def _fill_performances(performances: FloatArray, sums: FloatArray, repetitions: IntArray) -> None:
    stimuli = repetitions.shape[1]
    within = np.empty(stimuli)
    for k in range(len(sums)):
        pair, counts = 0, repetitions[k]
        for a in range(stimuli):
            within[a] = sums[k, a, a] / (counts[a] * (counts[a] - 1))
        for a in range(stimuli):
            for b in range(a + 1, stimuli):
                between = (sums[k, a, b] + sums[k, b, a]) / (counts[a] * counts[b])
                performances[k, pair] = between - within[a] - within[b]
                pair += 1
