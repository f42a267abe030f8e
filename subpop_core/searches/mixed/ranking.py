"""Put the lines in order: next is the one that best mends what those before it get wrong."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Float32Array, FloatArray, IntArray
from ...decoding.discriminant import Discriminant
from ...execution.blas import one_blas_thread
from .pools import Lines

_GREEDY = 32  # further lines follow by what each says alone
_TEMPER = 0.42  # lines share noise, so their votes together claim too much
_MOST_VOTES = 25_000_000
_SUREST = 30.0
_COPY = 0.1  # of the squared difference that independent noise would make


class Votes:
    """What each line makes of each training trial that it has not seen.

    `odds` is (trials, lines, stimuli), against the true stimulus. Those of a set are the product
    of its lines', so one matrix product scores every line as the set's next.
    """

    @one_blas_thread()
    def __init__(self, discriminant: Discriminant) -> None:
        (lines, stimuli, _), labels = discriminant.means.shape, discriminant.labels
        step = -(-lines * stimuli * len(labels) // _MOST_VOTES)
        trials = np.argsort(labels, kind="stable")[::step]
        firsts = np.unique(labels, return_index=True)[1]  # for any stimulus that the steps miss
        trials = np.r_[trials, np.delete(firsts, labels[trials])]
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


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every neuron, best first. `copies` gives the line that each copy among them repeats."""

    neurons: IntArray
    copies: dict[int, int]


@one_blas_thread()
def rank_neurons(
    discriminant: Discriminant, votes: Votes, lines: Lines, silent: np.ndarray, room: int | None
) -> Ranking:
    """A pool's members stand side by side. Copies of better neurons come last, then silent ones.

    A pool waits while it would not fit into the first `room` places.
    """
    members, so_far = lines.members, votes.of([])
    sizes, alone = np.array([len(line) for line in members]), votes.losses_with(so_far)
    waiting = np.r_[~silent, np.ones(len(lines.pools), bool)]
    waiting[[neuron for pool in lines.pools for neuron in pool]] = False
    order: list[int] = []
    copies: dict[int, int] = {}
    originals, gains = _Originals(discriminant), votes.loss(so_far) - alone
    while waiting.any() and len(order) < max(_GREEDY, min(room or 0, 4 * _GREEDY)):
        # A pool pays a little for its neurons. At full price, noise would outrank a large one.
        priced = np.where(gains > 0, gains / sizes**0.25, gains)
        fitting = waiting & (sizes <= (room or 0) - sizes[order].sum())
        best = int(np.where(fitting if fitting.any() else waiting, priced, -np.inf).argmax())
        waiting[best] = False
        if best < lines.neurons and (original := originals.original_of(best)) != best:
            copies[best] = original
            continue
        order.append(best)
        so_far = so_far + votes.of([best])
        gains = votes.loss(so_far) - votes.losses_with(so_far)
    order += [line for line in np.argsort(alone, kind="stable").tolist() if waiting[line]]
    ranked = [n for line in order for n in sorted(members[line], key=alone.__getitem__)]
    return Ranking(np.array([*ranked, *copies, *np.flatnonzero(silent)], dtype=np.int64), copies)


class _Originals:
    """Votes count as independent, so a unit that was sorted twice would seem to say twice as much.

    A copy differs from its original by far less than either does from trial to trial.
    """

    def __init__(self, discriminant: Discriminant) -> None:
        self._discriminant, self._repetitions = discriminant, np.bincount(discriminant.labels)
        self._noise: dict[int, float] = {}

    def original_of(self, line: int) -> int:
        """Return the earlier line that this one duplicates, or this line if there is none."""
        residuals, means = self._discriminant.residuals, self._discriminant.means
        own, others = float(np.vdot(residuals[line], residuals[line])), list(self._noise)
        noise = own + np.array([*self._noise.values()])
        shared = np.array([np.vdot(residuals[line], residuals[other]) for other in others])
        apart = ((means[others] - means[line]) ** 2).sum(axis=2) @ self._repetitions
        for place in np.flatnonzero(apart + noise - 2 * shared <= _COPY * noise + 1e-6):
            return others[place]
        self._noise[line] = own
        return line
