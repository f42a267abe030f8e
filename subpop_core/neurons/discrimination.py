"""Does a neuron's count, or the timing of its spikes given their number, depend on the stimulus?"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..inference.design import Design
from ..recording import Recording
from ..recording.counts import binned_trains, trains_of
from .bands import BINS, coefficients, energies
from .randomising import NeuronTest

# Rate is the commonest code, so testing for timing too should cost it little.
_TIMING_WEIGHT, _BOTH_WEIGHT = 0.1, 0.05


def count_and_timing(recording: Recording, neuron: int) -> FloatArray:
    """Return (trials, bins) centred features: the count, then the timing given the count.

    A stimulus that only scales the rate, however that runs in time, leaves the timing at zero.
    """
    rows = coefficients(binned_trains(trains_of(recording, neuron), recording.window, BINS, float))
    counts = rows[:, 0].copy()
    rows -= np.outer(counts, rows.sum(axis=0) / max(counts.sum(), 1))
    rows /= np.sqrt(np.maximum(counts, 1))[:, None]
    rows[:, 0] = counts - counts.mean()
    return rows.round(9)  # equal trials leave exact zeros


@dataclass(frozen=True, eq=False)
class Discrimination(NeuronTest):
    """The test that shuffles labels. Its statistics are of all bands, the count, and the timing."""

    recording: Recording
    design: Design

    stream, p_values, ways = "labels", 3, 1

    def rows(self, neuron: int) -> tuple[FloatArray, FloatArray]:
        """Return rows and scales that give the count the sum of squares of an ANOVA.

        Timing is scaled by the mean of two variances: each stimulus's own, which changes with its
        rate, and that of all stimuli, because a few sparse trials can agree by chance.
        """
        rows = count_and_timing(self.recording, neuron)
        scales = energies(rows)
        firing = np.diff(trains_of(self.recording, neuron)[1]) > 0
        scales[firing] += scales.sum(axis=0) / max(firing.sum(), 1)
        scales[:, 0] = 1
        return rows, scales

    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Float32Array]:
        labellings = self.design.shuffled(self.recording.trial_stimuli, count, rng)
        return labellings, np.ones((1, self.recording.n_trials), np.float32)

    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        return [count + _TIMING_WEIGHT * timing + _BOTH_WEIGHT * count * timing, count, timing]
