"""The spikes that are kept of a source, in the source's own time, so that they can be cut anew."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import FloatArray, IntArray
from .window import Window

Spans = tuple[FloatArray, FloatArray]  # first and last times, each (neurons or 1, trials)


@dataclass(frozen=True, eq=False)
class OneClockSpikes:
    """Neuron `n` fired at `times[offsets[n]:offsets[n + 1]]`, which ascend.

    Attributes
    ----------
    counts : (neurons,) the number of spikes in the source, kept or not.
    extent : the source's first and last spike, if they show when it was running.
    longest_silence : the longest time without any spike.
    pauses : whether no neuron fires just after a trial's stop, as if the recording paused there.
    observed : for each neuron, the (intervals, 2) times during which it was recorded.
    invalid : (intervals, 2) times that the file marks as unusable.
    filtered : the ascending times of spikes that a filter took out with their whole trial.
    aligned_times : in a file that `write` made, each spike's time from its trial's onset, whose
        last bits were lost by adding the onset.
    kept : the (intervals, 2) times whose spikes were kept, unless all were.
    """

    times: FloatArray
    offsets: IntArray
    counts: IntArray
    extent: Window | None
    longest_silence: float
    pauses: bool
    observed: tuple[FloatArray, ...] | None
    invalid: FloatArray | None
    filtered: FloatArray
    aligned_times: FloatArray | None = None
    kept: FloatArray | None = None

    def train(self, neuron: int) -> FloatArray:
        return self.times[self.offsets[neuron] : self.offsets[neuron + 1]]

    def trimmed(self, neurons: IntArray, starts: FloatArray, stops: FloatArray) -> OneClockSpikes:
        """Return the spikes of only these neurons, and only from each start to its stop."""
        kept = merged_intervals(np.column_stack([starts, stops]))
        parts = []
        for neuron in neurons.tolist():
            first = np.searchsorted(self.train(neuron), kept[:, 0])
            counts = np.searchsorted(self.train(neuron), kept[:, 1], side="right") - first
            parts.append(self.offsets[neuron] + ranges(first, counts))
        index = np.concatenate(parts)
        whole = len(index) == np.diff(self.offsets)[neurons].sum()
        return replace(
            self,
            times=self.times if len(index) == len(self.times) else self.times[index],
            offsets=np.cumsum([0, *map(len, parts)]),
            counts=self.counts[neurons],
            observed=self.observed and tuple(self.observed[n] for n in neurons),
            aligned_times=None if self.aligned_times is None else self.aligned_times[index],
            kept=self.kept if whole else _shared_intervals(kept, self.kept),
        )


@dataclass(frozen=True, eq=False)
class CutSpikes:
    """Spikes that came cut into trials. `trains[i]` is `neuron * rows + row` for `times[i]`.

    Attributes
    ----------
    origins : (rows,) the time of the trial table from which each trial's spikes count.
    spans : (2, neurons or 1, rows) the first and last observed times, if they are known.
    kept : the window whose spikes were kept, unless all were.
    in_surround : `times` is empty because the recording's own surround holds every spike.
    """

    times: FloatArray
    trains: IntArray
    origins: FloatArray
    spans: FloatArray | None = None
    kept: Window | None = None
    in_surround: bool = False

    def shifted(self, shifts: FloatArray) -> FloatArray:
        """Return `times`, less each row's shift."""
        return self.times - shifts[self.trains % len(shifts)] if shifts.any() else self.times

    def of_trains(self, neurons: IntArray, rows: IntArray, of_neurons: int) -> CutSpikes:
        """Return the spikes of only these neurons and rows, which are then numbered from 0.

        `of_neurons` is the number of neurons that there are now.
        """
        count = len(self.origins)
        wanted = (neurons[:, None] * count + rows).ravel()
        if np.array_equal(wanted, np.arange(of_neurons * count)):
            return self
        if len(np.unique(rows)) == len(rows):
            position = np.full(of_neurons * count, -1)
            position[wanted] = np.arange(len(wanted))
            trains = position[self.trains]
            times, trains = self.times[trains >= 0], trains[trains >= 0]
        else:
            order = np.argsort(self.trains, kind="stable")
            first, last = np.searchsorted(self.trains[order], [wanted, wanted + 1])
            times = self.times[order[ranges(first, last - first)]]
            trains = np.repeat(np.arange(len(wanted)), last - first)
        spans = self.spans
        if spans is not None:
            spans = (spans[:, neurons] if spans.shape[1] > 1 else spans)[:, :, rows]
        return replace(self, times=times, trains=trains, origins=self.origins[rows], spans=spans)


def ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """Return `counts[i]` consecutive numbers from each `starts[i]`, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def merged_intervals(intervals: FloatArray) -> FloatArray:
    """Return these (intervals, 2) starts and stops in order, with those that touch made one."""
    starts, stops = intervals[np.argsort(intervals[:, 0])].T
    stops = np.maximum.accumulate(stops)
    breaks = np.flatnonzero(starts[1:] > stops[:-1] + 1e-6)
    return np.column_stack([starts[np.append(0, breaks + 1)], stops[np.append(breaks, -1)]])


def spans_around(intervals: FloatArray, onsets: FloatArray, window: Window) -> Spans:
    """Return for each onset the interval that holds most of its window, counted from the onset.

    No interval at all stands for all the time.
    """
    if not len(intervals):
        return np.full(len(onsets), -np.inf), np.full(len(onsets), np.inf)
    starts, stops = merged_intervals(intervals).T
    anchor = onsets + min(max(0.0, window[0]), window[1]) + 1e-6
    before = np.maximum(np.searchsorted(starts, anchor, side="right") - 1, 0)
    index = np.minimum(before + (stops[before] < anchor), len(starts) - 1)
    return starts[index] - onsets, stops[index] - onsets


def _shared_intervals(first: FloatArray, second: FloatArray | None) -> FloatArray:
    """Return the times that lie in both of two lists of ascending, separate intervals."""
    if second is None:
        return first
    edges: Sequence[float] = np.unique([*first.ravel(), *second.ravel()]).tolist()
    pieces = np.column_stack([edges[:-1], edges[1:]])
    inside = [np.searchsorted(own.ravel(), pieces.mean(axis=1)) % 2 == 1 for own in (first, second)]
    return merged_intervals(pieces[inside[0] & inside[1]])
