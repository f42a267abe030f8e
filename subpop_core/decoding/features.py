"""Spike trains as a read-out sees them: counted in fine bins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import BoolArray, Float32Array, IntArray
from ..recording import Recording
from ..recording.counts import binned_trains
from ..recording.window import Window
from .time_scales import smoother

# Scale 0 is the spike count, and each further one is twice as fine: 64 bins in all.
SCALES = 7
BINS = 2 ** (SCALES - 1)

_CHUNK = 400_000  # numbers, so that a chunk's temporaries stay in the processor's cache

TrialIndex = IntArray | BoolArray | slice


@dataclass(frozen=True, eq=False)
class Features:
    """Binned spike counts, as (lines, trials, bins). A line is a neuron, or the sum of several."""

    counts: NDArray[np.unsignedinteger]

    @classmethod
    def of(
        cls, recording: Recording, window: Window | None = None, scales: int = SCALES
    ) -> "Features":
        """Count the spikes in the recording's window, or in another of its `observed_window`."""
        source = recording if window is None else recording.surround or recording
        trains, bins = (source.times, source.offsets), 2 ** (scales - 1)
        dtype = np.min_scalar_type(int(np.diff(source.offsets).max()))
        counts = binned_trains(trains, window or recording.window, bins, dtype)
        return cls(_narrow(counts).reshape(recording.n_neurons, recording.n_trials, -1))

    @property
    def scales(self) -> int:
        return int(self.counts.shape[2]).bit_length()

    @property
    def firing(self) -> BoolArray:
        """A (lines,) mask of the lines that have a spike."""
        return self.counts.max(axis=(1, 2)) > 0

    def coarsest(self, scales: int) -> "Features":
        """Return the counts in wider bins, with only `scales` time scales. One gives the totals."""
        counts = self.counts
        for _ in range(scales, self.scales):
            counts = np.add(counts[:, :, ::2], counts[:, :, 1::2], dtype=np.uint32)
        return Features(_narrow(counts))

    def of_neurons(self, neurons: IntArray | Sequence[int]) -> "Features":
        return Features(self.counts[np.asarray(neurons)])

    def of_trials(self, trials: TrialIndex) -> "Features":
        return Features(self.counts[:, trials])

    def of_lines(self, lines: Sequence[Sequence[int]]) -> "Features":
        """Return the features of these lines, each of which sums the neurons that it lists."""
        counts = self.counts
        sums = [
            counts[n[0]] if len(n) == 1 else _narrow(counts[list(n)].sum(axis=0)) for n in lines
        ]
        return Features(np.array(sums))

    def chunks(self) -> Iterator[tuple[slice, Float32Array]]:
        """Yield a slice of the lines at a time, with their counts as floats."""
        step = max(1, _CHUNK // max(1, self.counts[0].size))
        for first in range(0, len(self.counts), step):
            lines = slice(first, first + step)
            yield lines, self.counts[lines].astype(np.float32)


def variance_stabilised(counts: Float32Array) -> Float32Array:
    """Divide each bin by the root of the train's count around it.

    The noise then no longer grows with the rate. Unlike the root of each bin, this works at every
    time scale at once. Saved read-outs rest on this function, so it must never change.
    """
    bins = counts.shape[-1]
    around = counts.reshape(-1, bins) @ (smoother(bins, 0.1) * np.float32(bins / 4))
    around += 1
    np.divide(counts.reshape(-1, bins), np.sqrt(around, out=around), out=around)
    return around.reshape(counts.shape)


def _narrow(counts: NDArray[np.unsignedinteger]) -> NDArray[np.unsignedinteger]:
    return counts.astype(np.min_scalar_type(int(counts.max(initial=0))))
