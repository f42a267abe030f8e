"""Find where a count departs from what the same stimuli give in the other trials.

Every comparison is within stimuli, so a response to a stimulus that was given in a block is not
a change. Rows are any series of counts; columns are trials in their recorded order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ..counts import anscombe
from .findings import POISSON_VARIANCE

SHORTEST = 3
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Stretches:
    """`counts` is (rows, trials), and `stimuli` (trials,) uses every number from 0."""

    counts: IntArray
    stimuli: IntArray

    @cached_property
    def grid(self) -> tuple[IntArray, IntArray]:
        """Starts and stops of stretches of every length and place, more coarsely the longer."""
        trials, length, found = len(self.stimuli), SHORTEST, []
        while length < trials:
            starts = np.append(np.arange(0, trials - length, max(1, length // 4)), trials - length)
            found.append([starts, starts + length])
            length += max(1, length // 3)
        starts, stops = np.concatenate(found, axis=1)
        return starts, stops

    def strongest(self) -> tuple[FloatArray, IntArray]:
        """(rows,) each one's highest standard score on the grid, and that stretch's position."""
        rows, step = np.arange(len(self.counts)), 1 + _CELLS_AT_ONCE // len(self.grid[0])
        highest, where = np.zeros(len(rows)), np.zeros_like(rows)
        weights = self._weights(*self.grid)
        for part in np.split(rows, rows[step::step]):
            squares = self._squares(part, *self.grid, weights)
            highest[part], where[part] = squares.max(axis=1), squares.argmax(axis=1)
        return self._score(highest), where

    def sharpened(self, row: int, position: int) -> tuple[int, int]:
        """A stretch of the grid, with each end moved to the trial where it fits best."""
        start, stop = (int(ends[position]) for ends in self.grid)
        for _ in range(2):
            start = self._best(row, np.arange(stop - SHORTEST + 1), stop)[0]
            stop = self._best(row, start, np.arange(start + SHORTEST, len(self.stimuli) + 1))[1]
        return start, stop

    def levels(self, row: int, start: int, stop: int) -> tuple[float, float]:
        """Mean counts inside and outside the stretch, with each stimulus weighted alike in both."""
        inside = self._so_far[stop] - self._so_far[start]
        share, counts = inside / self._so_far[-1], self.counts[row]
        within = np.bincount(self.stimuli[start:stop], counts[start:stop], len(share))
        beyond = np.bincount(self.stimuli, counts) - within
        weight = inside @ (1 - share)
        return float(within @ (1 - share) / weight), float(beyond @ share / weight)

    @cached_property
    def trends(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """(rows,) a straight line's standard score, and its counts at each end of its reach."""
        time = self._centred(np.arange(len(self.stimuli), dtype=float))
        squares = np.bincount(self.stimuli, time**2)
        score = self._score((np.diff(self._sums) @ time) ** 2 / (self._variances @ squares))
        change = self.counts @ time / squares.sum() * np.sqrt(3 * squares.sum() / len(time))
        means = self.counts.mean(axis=1)
        return score, np.maximum(means - change, 0), np.maximum(means + change, 0)

    @cached_property
    def _so_far(self) -> IntArray:
        """(trials + 1, stimuli) how many trials of each stimulus come before."""
        return np.vstack([np.zeros(self._member.shape[1]), self._member]).cumsum(axis=0).astype(int)

    @cached_property
    def _member(self) -> FloatArray:
        return (self.stimuli[:, None] == np.arange(self.stimuli.max() + 1)).astype(float)

    @cached_property
    def _sums(self) -> FloatArray:
        """(rows, trials + 1) the running sum of the departures from each stimulus's mean."""
        return np.pad(self._centred(anscombe(self.counts)).cumsum(axis=1), ((0, 0), (1, 0)))

    @cached_property
    def _variances(self) -> FloatArray:
        """(rows, stimuli) from steps between repetitions, which a slow change leaves small."""
        order = np.argsort(self.stimuli, kind="stable")
        halved = np.diff(anscombe(self.counts[:, order])) ** 2 / 2
        member = self._member[order[1:]] * self._member[order[:-1]]
        sums, steps = halved @ member, member.sum(axis=0)
        pooled = np.maximum(sums.sum(axis=1, keepdims=True) / steps.sum(), POISSON_VARIANCE)
        return np.maximum(sums / np.maximum(steps, 1), pooled)

    def _centred(self, values: FloatArray) -> FloatArray:
        return values - (values @ self._member / self._so_far[-1])[..., self.stimuli]

    def _weights(self, starts: IntArray, stops: IntArray) -> FloatArray:
        """(stimuli, stretches) the variance of a stretch's sum, for a variance of one a trial."""
        inside = self._so_far[stops] - self._so_far[starts]
        return (inside * (1 - inside / self._so_far[-1])).T

    def _squares(
        self, rows: IntArray, starts: IntArray, stops: IntArray, weights: FloatArray
    ) -> FloatArray:
        sums = self._sums[rows]
        return (sums[:, stops] - sums[:, starts]) ** 2 / (self._variances[rows] @ weights + 1e-9)

    def _best(self, row: int, starts: IntArray | int, stops: IntArray | int) -> tuple[int, int]:
        starts, stops = np.broadcast_arrays(starts, stops)
        [squares] = self._squares(np.array([row]), starts, stops, self._weights(starts, stops))
        tied = np.flatnonzero(squares >= squares.max() * (1 - 1e-9))
        best = tied[np.argmin((stops - starts)[tied])]  # a whole block adds nothing: leave it out
        return int(starts[best]), int(stops[best])

    def _score(self, squares: FloatArray) -> FloatArray:
        """From Student's t², since the variances are estimates."""
        freedom = 2 / 3 * (len(self.stimuli) - self._member.shape[1])
        return np.sqrt(freedom * np.log1p(squares / freedom))
