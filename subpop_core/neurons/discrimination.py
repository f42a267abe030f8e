"""Does a neuron's count, or the timing of its spikes given their number, depend on the stimulus?"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..inference.design import Design
from ..recording import Recording
from ..recording.counts import binned_trains, end_to_end, trains_of
from .bands import BINS, coefficients, energies
from .randomising import NeuronTest

# Rate is the commonest code, so testing for timing too should cost it little.
_TIMING_WEIGHT, _BOTH_WEIGHT = 0.1, 0.05


def count_and_timing(recording: Recording, neurons: IntArray) -> FloatArray:
    """Return (neurons, trials, bins) centred features: the count, then the timing given the count.

    A stimulus that only scales the rate, however that runs in time, leaves the timing at zero.
    """
    trains = end_to_end([trains_of(recording, neuron) for neuron in neurons])
    rows = coefficients(binned_trains(trains, recording.window, BINS, float))
    rows = rows.reshape(len(neurons), -1, BINS)
    counts, totals = rows[:, :, :1].copy(), rows.sum(axis=1, keepdims=True)
    rows -= counts * (totals / np.maximum(totals[:, :, :1], 1))
    rows /= np.sqrt(np.maximum(counts, 1))
    rows[:, :, :1] = counts - counts.mean(axis=1, keepdims=True)
    return rows.round(9)  # equal trials leave exact zeros


@dataclass(frozen=True, eq=False)
class Discrimination(NeuronTest):
    """The test that shuffles labels. Its statistics are of all bands, the count, and the timing."""

    recording: Recording
    design: Design

    stream, p_values, ways = "labels", 3, 1

    def rows(self, neurons: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return rows and scales that give the count the sum of squares of an ANOVA.

        Timing is scaled by the mean of two variances: each stimulus's own, which changes with its
        rate, and that of all stimuli, because a few sparse trials can agree by chance.
        """
        rows = count_and_timing(self.recording, neurons)
        spikes = np.diff([trains_of(self.recording, neuron)[1] for neuron in neurons])
        scales, firing = energies(rows), spikes[:, :, None] > 0
        trials = np.maximum(firing.sum(axis=1, keepdims=True), 1)
        scales += firing * (scales.sum(axis=1, keepdims=True) / trials)
        scales[:, :, 0] = 1
        return rows, scales

    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Float32Array]:
        labellings = self.design.shuffled(self.recording.trial_stimuli, count, rng)
        return labellings, np.ones((1, self.recording.n_trials), np.float32)

    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        return [count + _TIMING_WEIGHT * timing + _BOTH_WEIGHT * count * timing, count, timing]
