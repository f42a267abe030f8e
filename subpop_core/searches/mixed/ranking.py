"""Put the lines in order: next is the one that best mends what those before it get wrong."""

import numpy as np

from ...base.arrays import Float32Array, FloatArray, IntArray
from ...decoding.discriminant import Discriminant
from ...execution.blas import one_blas_thread
from .lines import Lines

_GREEDY = 32  # further lines follow by what each says alone
_TEMPER = 0.42  # lines share noise, so their votes together claim too much
_MOST_VOTES = 25_000_000
_SUREST = 30.0


class Votes:
    """What each line makes of each training trial that it has not seen.

    `odds` is (trials, lines, stimuli), against the true stimulus. Those of a set are the product
    of its lines', so one matrix product scores every line as the set's next.
    """

    @one_blas_thread()
    def __init__(self, discriminant: Discriminant) -> None:
        (lines, stimuli, _), labels = discriminant.means.shape, discriminant.labels
        step = min(-(-lines * stimuli * len(labels) // _MOST_VOTES), np.bincount(labels).min())
        trials = np.argsort(labels, kind="stable")[::step]
        self.odds = np.empty((len(trials), lines, stimuli), np.float32)
        for first in range(0, lines, chunk := max(1, 4000 // len(trials))):
            part = slice(first, first + chunk)
            votes = _TEMPER * discriminant.left_out_votes(part, trials).swapaxes(0, 1)
            self.odds[:, part] = np.exp(votes.clip(-_SUREST, _SUREST))
        self._weights = 1 / (stimuli * np.bincount(labels[trials]))[labels[trials]]
        self._others = (labels[trials, None] != np.arange(stimuli)).astype(np.float32)

    def of(self, lines: IntArray | list[int]) -> Float32Array:
        """(trials, stimuli) log odds of these lines together."""
        return np.log(self.odds[:, lines]).sum(axis=1)

    def loss(self, log_odds: Float32Array) -> float:
        """The mean log loss, with all stimuli counting alike."""
        return float(self._weights @ np.log1p(self._against(log_odds).sum(axis=1)))

    def accuracy(self, log_odds: Float32Array) -> float:
        ahead, level = (log_odds > 1e-6).any(axis=1), (log_odds >= -1e-6).sum(axis=1)
        return float(self._weights @ (~ahead / level))

    @one_blas_thread()
    def losses_with(self, log_odds: Float32Array) -> FloatArray:
        """(lines,) the loss if each were added."""
        return self._weights @ np.log1p((self.odds @ self._against(log_odds)[:, :, None])[:, :, 0])

    def _against(self, log_odds: Float32Array) -> Float32Array:
        return np.exp(log_odds.clip(-_SUREST, _SUREST)) * self._others


@one_blas_thread()
def rank_neurons(votes: Votes, lines: Lines, silent: np.ndarray, room: int | None) -> IntArray:
    """Every neuron, best first, with a pool's members side by side and the silent ones last.

    A pool waits while it would not fit into the first `room` places.
    """
    members, so_far = lines.members, votes.of([])
    sizes, alone = np.array([len(line) for line in members]), votes.losses_with(so_far)
    waiting = np.r_[~silent, np.ones(len(lines.pools), bool)]
    waiting[[neuron for pool in lines.pools for neuron in pool]] = False
    order: list[int] = []
    while waiting.any() and len(order) < max(_GREEDY, min(room or 0, 4 * _GREEDY)):
        gains = votes.loss(so_far) - votes.losses_with(so_far)
        # A pool pays a little for its neurons. At full price, luck would outrank a large one.
        gains = np.where(gains > 0, gains / sizes**0.25, gains)
        fitting = waiting & (sizes <= (room or 0) - sizes[order].sum())
        order.append(int(np.where(fitting if fitting.any() else waiting, gains, -np.inf).argmax()))
        waiting[order[-1]] = False
        so_far = so_far + votes.of(order[-1:])
    order += [line for line in np.argsort(alone, kind="stable").tolist() if waiting[line]]
    ranked = [n for line in order for n in sorted(members[line], key=alone.__getitem__)]
    return np.array([*ranked, *np.flatnonzero(silent)], dtype=np.int64)
