"""Does a neuron's count, or the timing of its spikes given their number, depend on the stimulus?"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..decoding.design import Design
from ..recording import Recording
from ..recording.counts import binned_trains, trains_of
from .bands import BINS, Singles, coefficients, energies
from .randomising import NeuronTest

# Rate is the commonest code, so testing for timing too should cost it little.
_TIMING_WEIGHT, _BOTH_WEIGHT = 0.1, 0.05


def count_and_timing(recording: Recording, neuron: int) -> FloatArray:
    """(trials, bins) about their mean: the count, then how the spikes lie, whatever their number.

    A stimulus that only scales the rate, however that runs in time, leaves the latter at zero.
    """
    rows = coefficients(binned_trains(trains_of(recording, neuron), recording.window, BINS, float))
    counts = rows[:, 0].copy()
    rows -= np.outer(counts, rows.sum(axis=0) / max(counts.sum(), 1))
    rows /= np.sqrt(np.maximum(counts, 1))[:, None]
    rows[:, 0] = counts - counts.mean()
    return rows.round(9)  # equal trials leave exact zeros


@dataclass(frozen=True, eq=False)
class Discrimination(NeuronTest):
    """Shuffles the labels. Its statistics are of all bands, of the count, and of the timing."""

    recording: Recording
    design: Design

    stream, p_values, ways = "labels", 3, 1

    def rows(self, neuron: int) -> tuple[FloatArray, FloatArray]:
        """The count gets the sum of squares of an analysis of variance. Timing is held against
        the mean of each stimulus's own scatter, which changes with its rate, and that of all:
        a few sparse trials can agree by luck.
        """
        rows = count_and_timing(self.recording, neuron)
        scales = energies(rows)
        firing = np.diff(trains_of(self.recording, neuron)[1]) > 0
        scales[firing] += scales.sum(axis=0) / max(firing.sum(), 1)
        scales[:, 0] = 1
        return rows, scales

    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Singles]:
        labellings = self.design.shuffled(self.recording.trial_stimuli, count, rng)
        return labellings, np.ones((1, self.recording.n_trials), np.float32)

    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        return [count + _TIMING_WEIGHT * timing + _BOTH_WEIGHT * count * timing, count, timing]
