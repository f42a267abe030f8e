"""The performance of pooled sets under many labellings, from one distance matrix per set."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...compiled.kernels import kernel
from ...compiled.lanes import WIDTH, empty_lanes, load, repeated, store
from ...distances.pooled import PooledDistances
from ...inference.shuffles import repetitions_in

_SETS_IN_STEP = 4 * WIDTH
_FEWEST_IN_STEP = 4
_MOST_ENTRIES = 4_000_000  # of the matrices that one task holds
SECONDS_PER_TASK = 0.05


@dataclass(frozen=True, eq=False)
class SetScorer:
    """`weights[weights_of[k], a, b]` is what a distance between stimuli a and b counts in
    labelling k. The last row and column are zero, for the trials that a labelling leaves out.
    """

    distances: PooledDistances
    labellings: IntArray
    weights: FloatArray
    weights_of: IntArray

    @classmethod
    def of(cls, distances: PooledDistances, labellings: IntArray) -> "SetScorer":
        designs, design_of = np.unique(repetitions_in(labellings), axis=0, return_inverse=True)
        weights = np.zeros((len(designs), designs.shape[1] + 1, designs.shape[1] + 1))
        for table, repetitions in zip(weights, designs, strict=True):
            counts = repetitions[repetitions > 0]
            blocks = 2 / (len(counts) * (len(counts) - 1) * np.outer(counts, counts))
            np.fill_diagonal(blocks, -2 / (len(counts) * counts * (counts - 1)))
            table[: len(counts), : len(counts)] = blocks
        return cls(distances, labellings, weights, design_of.ravel())

    def every(self, members: BoolArray) -> FloatArray:
        """(labellings, sets) performance."""
        if len(members) < _FEWEST_IN_STEP:
            labellings, sets = np.indices((len(self.labellings), len(members)))
            return self.some(members, sets.ravel(), labellings.ravel()).reshape(sets.shape)
        below = np.tril_indices(self.distances.n_trials, -1)
        entries = self.distances.matrices(members)[(slice(None), *below)]
        scores = np.empty((len(self.labellings), len(members)))
        columns, totals = empty_lanes(entries.shape[1], 4), empty_lanes(len(self.labellings), 4)
        columns.fill(0.0)
        for start in range(0, len(members), _SETS_IN_STEP):
            some = entries[start : start + _SETS_IN_STEP]
            columns.reshape(-1, _SETS_IN_STEP)[:, : len(some)] = some.T
            _fill_totals(totals, columns, self.labellings, self.weights, self.weights_of)
            scores[:, start : start + len(some)] = totals.reshape(-1, _SETS_IN_STEP)[:, : len(some)]
        return scores

    def some(self, members: BoolArray, sets: IntArray, labellings: IntArray) -> FloatArray:
        """The performance of set `sets[k]` under labelling `labellings[k]`, for each k."""
        matrices = self.distances.matrices(members)
        return _some(matrices, sets, labellings, self.labellings, self.weights, self.weights_of)


def sets_per_task(distances: PooledDistances, size: float) -> int:
    """Few enough sets to fit in memory and to let a cancel through soon."""
    quick = SECONDS_PER_TASK / distances.work_of_size(size)
    count = int(min(quick, _MOST_ENTRIES / distances.n_trials**2, 512))
    return count - count % 32 if count > 32 else max(count, 1)


def work_of_every(distances: PooledDistances, labellings: int) -> float:
    """What `every` adds to the cost of one set's matrix, in reference seconds."""
    shared_by = min(sets_per_task(distances, distances.n_neurons / 2), 32)
    return 1e-9 * (distances.n_trials**2 * (2 + 0.8 * labellings / shared_by) + 6 * labellings)


def work_of_some(distances: PooledDistances) -> float:
    """The cost of one set under one labelling, once its matrix is there."""
    return 1e-9 * (400 + 0.5 * distances.n_trials**2)


@kernel
def _fill_totals(
    totals: FloatArray,
    columns: FloatArray,
    labellings: IntArray,
    weights: FloatArray,
    weights_of: IntArray,
) -> None:
    """A row of `columns` holds one pair of trials' distance in `_SETS_IN_STEP` sets."""
    for k in range(len(labellings)):
        labels, pair = labellings[k], 0
        first = second = third = fourth = repeated(0.0)
        for i in range(len(labels)):
            row = weights[weights_of[k], labels[i]]
            for j in range(i):
                weight = row[labels[j]]
                first = first + load(columns, pair, 0) * weight
                second = second + load(columns, pair, 1) * weight
                third = third + load(columns, pair, 2) * weight
                fourth = fourth + load(columns, pair, 3) * weight
                pair += 1
        store(totals, k, 0, first)
        store(totals, k, 1, second)
        store(totals, k, 2, third)
        store(totals, k, 3, fourth)


@kernel
def _some(
    matrices: FloatArray,
    sets: IntArray,
    wanted: IntArray,
    labellings: IntArray,
    weights: FloatArray,
    weights_of: IntArray,
) -> FloatArray:
    scores = np.zeros(len(sets))
    for k in range(len(sets)):
        distances, labels = matrices[sets[k]], labellings[wanted[k]]
        for i in range(len(labels)):
            row, total = weights[weights_of[wanted[k]], labels[i]], 0.0
            for j in range(i):
                total += row[labels[j]] * distances[i, j]
            scores[k] += total
    return scores
