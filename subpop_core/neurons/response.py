"""Does a neuron's rate change at the onset, or at fixed times after it?

A neuron that ignores the trials is as likely to fire more in one stretch of time as in another of
the same length. So the sign of each such difference is a toss of a coin in each trial, however the
neuron bursts or drifts.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Float32Array, FloatArray, IntArray
from ..recording import Recording
from ..recording.counts import Trains, binned_trains, end_to_end, trains_of
from ..recording.window import Window, filled_part
from .bands import BINS, coefficients, energies
from .randomising import NeuronTest

# As shares of the window.
_SHORTEST_BASELINE = _MOST_TRIMMED = _LONGEST_TICK = 0.1
_SPIKES_SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class Response(NeuronTest):
    """The test that flips signs, to find a response to the onset.

    `recording` holds all the spikes that were kept. `tick` is the step of a coarse clock, or zero.
    """

    recording: Recording
    window: Window
    baseline: Window | None
    tick: float

    stream, p_values, ways = "signs", 1, 2

    @classmethod
    def of(cls, recording: Recording) -> "Response":
        wide = recording.surround or recording
        start, stop = filled_part(wide.times, recording.window)
        tick = _tick(wide.times, _LONGEST_TICK * recording.duration)
        # A window that was rounded outward has empty ends, which no neuron should answer for.
        first, last = (wide.times.min(), wide.times.max()) if wide.n_spikes else (start, stop)
        spare, first = _MOST_TRIMMED * recording.duration, float(first) + tick / 2
        stop = float(np.clip(last, stop - spare, stop)) - tick / 2
        length = min(-first, stop - max(start, 0)) - tick / 2
        if length >= _SHORTEST_BASELINE * recording.duration:
            return cls(wide, (max(start, 0), stop), (-length - tick / 2, -tick / 2), tick)
        return cls(wide, (float(np.clip(first, start + tick / 2, start + spare)), stop), None, tick)

    def trains(self, neuron: int) -> Trains:
        """Return the neuron's trains, with each spike moved at random within its clock tick.

        Otherwise some bins would hold more ticks than others in every trial, and look like a
        response.
        """
        times, offsets = trains_of(self.recording, neuron)
        if not self.tick:
            return times, offsets
        blur = np.random.default_rng(len(times)).random(len(times)) - 0.5
        return times + self.tick * blur, offsets

    def rows(self, neurons: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return rows whose band 0 compares the baseline with as long a stretch of the window."""
        trains = end_to_end([self.trains(neuron) for neuron in neurons])
        rows = coefficients(binned_trains(trains, self.window, BINS, float))
        rows /= np.sqrt(np.maximum(rows[:, :1], 1))
        rows[:, 0] = 0
        if self.baseline:
            early = self.window[0], self.window[0] + self.baseline[1] - self.baseline[0]
            after, before = (binned_trains(trains, each, 1) for each in (early, self.baseline))
            rows[:, :1] = (after - before) / np.sqrt(np.maximum(after + before, 1))
        rows = rows.reshape(len(neurons), -1, BINS)
        return rows, energies(rows)

    def draws(self, count: int, rng: np.random.Generator) -> tuple[IntArray, Float32Array]:
        signs = 1 - 2 * rng.integers(0, 2, (1 + count, self.recording.n_trials), np.int8)
        signs[0] = 1
        return np.array(self.recording.trial_stimuli[None]), signs.astype(np.float32)

    def statistics(self, count: FloatArray, timing: FloatArray) -> list[FloatArray]:
        return [count + timing]


def _tick(times: FloatArray, longest: float) -> float:
    """Return the step of the grid on which all these times lie, or zero if there is none."""
    gaps = np.diff(np.sort(times[:: len(times) // _SPIKES_SAMPLED + 1]))
    gaps = gaps[gaps > 1e-5 * longest]
    if len(gaps) < 8 or gaps.min() > longest:
        return 0.0
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.abs(steps - steps.round()).max() < 0.1 else 0.0
