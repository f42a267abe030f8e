"""Put the lines in order: next is the one that best mends what those before it get wrong."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...base.arrays import Float32Array, FloatArray, IntArray
from ...decoding.discriminant import Discriminant
from ...execution.blas import one_blas_thread
from .pools import Lines

_GREEDY = 32  # further lines follow by what each says alone
# Lines share noise, so a line's log odds count for only this share of what would suit it alone,
# and for no more than the second. Lower values favour strong lines, and higher ones lines that
# complement each other; `benchmarks.mixed_ranking` and `mixed_accuracy` set them.
_DISCOUNT, _MOST_WEIGHT = 0.7, 0.42
_TRIED_WEIGHTS = 2.0 ** np.arange(-6, 2)
_MOST_VOTES, _CALIBRATING_TRIALS = 25_000_000, 500
_MOST_LOG_ODDS = 30.0
_COPY = 0.1  # of the squared difference that independent noise would make


class Votes:
    """Each line's calibrated odds for each training trial, from means that leave that trial out.

    `odds` is (trials, lines, stimuli), against the true stimulus. Those of a set are the product
    of its lines', so one matrix product scores every line as the set's next.

    The discriminant takes a line's cosines for independent. A brief response fills few bins, so
    its cosines repeat each other and its log odds come out several times too large. The log loss
    would then rank the strongest lines below silence, so each line's are scaled to fit its errors.
    """

    @one_blas_thread()
    def __init__(self, discriminant: Discriminant) -> None:
        (lines, stimuli, _), labels = discriminant.means.shape, discriminant.labels
        step = -(-lines * stimuli * len(labels) // _MOST_VOTES)
        trials = np.argsort(labels, kind="stable")[::step]
        firsts = np.unique(labels, return_index=True)[1]  # for any stimulus that the steps miss
        trials = np.r_[trials, np.delete(firsts, labels[trials])]
        self._weights = 1 / (stimuli * np.bincount(labels[trials]))[labels[trials]]
        self._others = (labels[trials, None] != np.arange(stimuli)).astype(np.float32)
        self.odds = np.empty((len(trials), lines, stimuli), np.float32)
        some = slice(None, None, -(-len(trials) // _CALIBRATING_TRIALS))
        for first in range(0, lines, chunk := max(1, 4000 // len(trials))):
            part = slice(first, first + chunk)
            votes = discriminant.left_out_votes(part, trials)
            best = _best_weights(votes[:, some], self._weights[some])
            votes *= np.minimum(_DISCOUNT * best, _MOST_WEIGHT)[:, None, None]
            self.odds[:, part] = _odds(votes).swapaxes(0, 1)

    def of(self, lines: IntArray | list[int]) -> Float32Array:
        """Return the (trials, stimuli) log odds of these lines together."""
        return np.log(self.odds[:, lines]).sum(axis=1)

    def loss(self, log_odds: Float32Array) -> float:
        """Return the mean log loss, with all stimuli counting alike."""
        return float(self._weights @ np.log1p(self._against(log_odds).sum(axis=1)))

    def accuracy(self, log_odds: Float32Array) -> float:
        ahead, level = (log_odds > 1e-6).any(axis=1), (log_odds >= -1e-6).sum(axis=1)
        return float(self._weights @ (~ahead / level))

    @one_blas_thread()
    def losses_with(self, log_odds: Float32Array) -> FloatArray:
        """Return, for each line, the loss if its votes were added to these."""
        return self._weights @ np.log1p((self.odds @ self._against(log_odds)[:, :, None])[:, :, 0])

    def _against(self, log_odds: Float32Array) -> Float32Array:
        return _odds(log_odds) * self._others


def _odds(log_odds: Float32Array) -> Float32Array:
    return np.exp(log_odds.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS))


def _best_weights(votes: Float32Array, of_trials: FloatArray) -> FloatArray:
    """Return the factor on each line's (lines, trials, stimuli) votes with the least log loss."""
    ones, lines = np.ones(votes.shape[2], np.float32), np.arange(len(votes))
    losses = np.array(
        [np.log(_odds(w * votes) @ ones) @ of_trials for w in _TRIED_WEIGHTS.tolist()]
    )
    least = losses.argmin(axis=0).clip(1, len(losses) - 2)
    below, here, above = (losses[least + step, lines] for step in (-1, 0, 1))
    vertex = (below - above) / np.maximum(2 * (below + above - 2 * here), 1e-12)  # of a parabola
    return _TRIED_WEIGHTS[least] * 2 ** vertex.clip(-1, 1)


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every neuron, best first. The first `usable` are neither duplicates nor silent.

    `copies` gives the line that each duplicate repeats. `gains` is how far the leave-one-out
    likelihood of the first 1, 2, … lines lies above chance.
    """

    lines: Lines
    neurons: IntArray
    usable: int
    copies: dict[int, int]
    gains: FloatArray


@one_blas_thread()
def rank_neurons(
    discriminant: Discriminant, votes: Votes, lines: Lines, silent: np.ndarray, room: int | None
) -> Ranking:
    """Rank the lines by forward selection on the log loss, and list their neurons.

    A pool's members stand side by side, and a pool waits while it would not fit into the first
    `room` places. Duplicates of better neurons come last but for the silent ones.
    """
    members, so_far = lines.members, votes.of([])
    sizes, alone = np.array([len(line) for line in members]), votes.losses_with(so_far)
    waiting = np.r_[~silent, np.ones(len(lines.pools), bool)]
    waiting[[neuron for pool in lines.pools for neuron in pool]] = False
    order: list[int] = []
    copies: dict[int, int] = {}
    duplicates, gains = _Duplicates(discriminant), votes.loss(so_far) - alone
    while waiting.any() and len(order) < max(_GREEDY, min(room or 0, 4 * _GREEDY)):
        # A pool pays a little for its neurons. At full price, noise would outrank a large one.
        priced = np.where(gains > 0, gains / sizes**0.25, gains)
        fitting = waiting & (sizes <= (room or 0) - sizes[order].sum())
        best = int(np.where(fitting if fitting.any() else waiting, priced, -np.inf).argmax())
        waiting[best] = False
        if best < lines.neurons and (original := duplicates.original_of(best)) != best:
            copies[best] = original
            continue
        order.append(best)
        so_far = so_far + votes.of([best])
        gains = votes.loss(so_far) - votes.losses_with(so_far)
    losses = [votes.loss(sums) for sums in accumulate(votes.of([line]) for line in order or [0])]
    order += [line for line in np.argsort(alone, kind="stable").tolist() if waiting[line]]
    ranked = [n for line in order for n in sorted(members[line], key=alone.__getitem__)]
    neurons = np.array([*ranked, *copies, *np.flatnonzero(silent)], dtype=np.int64)
    above_chance = np.exp(-np.array(losses)) - 1 / votes.odds.shape[2]
    return Ranking(lines, neurons, max(1, len(ranked)), copies, above_chance)


class _Duplicates:
    """Finds units that were sorted twice, which independent votes would count twice.

    A duplicate differs from its original by far less than either does from trial to trial.
    """

    def __init__(self, discriminant: Discriminant) -> None:
        self._discriminant, self._repetitions = discriminant, np.bincount(discriminant.labels)
        self._residuals = discriminant.residuals.reshape(len(discriminant.residuals), -1)
        self._noise: dict[int, float] = {}

    def original_of(self, line: int) -> int:
        """Return the earlier line that this one duplicates, or this line if there is none."""
        residuals, means = self._residuals, self._discriminant.means
        own, others = float(np.vdot(residuals[line], residuals[line])), list(self._noise)
        theirs = np.array([*self._noise.values()])
        apart = ((means[others] - means[line]) ** 2).sum(axis=2) @ self._repetitions
        allowed = _COPY * (own + theirs) + 1e-6 - apart
        # Residuals differ by at least the difference of their lengths, which rules most lines out.
        for place in np.flatnonzero((np.sqrt(theirs) - own**0.5) ** 2 <= allowed):
            shared = np.vdot(residuals[line], residuals[others[place]])
            if own + theirs[place] - 2 * shared <= allowed[place]:
                return others[place]
        self._noise[line] = own
        return line
