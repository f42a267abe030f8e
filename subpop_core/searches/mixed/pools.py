"""Find pools: neurons that say more when their spikes are summed than they do apart.

The cosine transform is linear, so a pool's sums of squares are sums over its members' cross
products. Those are tabulated once, and any pool is then scored without touching a spike.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...decoding.features import Features
from ...decoding.time_scales import cosines, scale_slices, scale_widths
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...inference.design import Design

Pool = tuple[int, ...]

MOST_NEURONS = 2000  # the tables grow with the square
_SHUFFLES = 19
_FEWEST_SHUFFLES, _FAR_AHEAD = 4, 10  # a gain so many times theirs needs no more shuffles
_STARTS = 5
_PRICE = 1.1  # a member must add more than it says alone, by this factor


@dataclass(frozen=True)
class Lines:
    """The lines that can be read: each neuron alone, and then each of the `pools`.

    `neurons` is their number. Neurons and lines are known by their positions.
    """

    neurons: int
    pools: tuple[Pool, ...]

    @property
    def members(self) -> list[Pool]:
        return [*((neuron,) for neuron in range(self.neurons)), *self.pools]

    def features(self, of_neurons: Features) -> Features:
        return of_neurons.of_lines(self.members) if self.pools else of_neurons

    def reading(self, neurons: IntArray) -> IntArray:
        """Return the lines that read these neurons, in order. Only a whole pool is summed."""
        if not self.pools:
            return neurons
        line_of, given = np.arange(self.neurons), set(neurons.tolist())
        for line, pool in enumerate(self.pools, self.neurons):
            if given.issuperset(pool):
                line_of[list(pool)] = line
        return np.array(list(dict.fromkeys(line_of[neurons].tolist())))

    def whole_sizes(self, ranking: IntArray) -> IntArray:
        """Return the numbers of best neurons at which no pool is cut in two."""
        members = self.members
        return np.cumsum([len(members[line]) for line in self.reading(ranking)])


@dataclass(frozen=True, eq=False)
class _Spectra:
    """The (neurons, trials, bins) `cosines`, and their (neurons, scales, neurons) products."""

    cosines: Float32Array
    total: Float32Array

    @classmethod
    def of(cls, features: Features) -> "_Spectra":
        x = np.empty(features.counts.shape, np.float32)
        for part, counts in features.chunks():
            x[part] = (counts - counts.mean(axis=1, keepdims=True)) @ cosines(counts.shape[2])
        return cls(x, _products(x))


class _Tables:
    """Mean squares and products between and within the stimuli of one labelling."""

    def __init__(self, spectra: _Spectra, labels: IntArray) -> None:
        repetitions, widths = np.bincount(labels), scale_widths(spectra.cosines.shape[2])
        summing = (np.eye(len(repetitions))[labels] / np.sqrt(repetitions)).T.astype(np.float32)
        above, self.below = widths * (len(repetitions) - 1), widths * (len(labels) - len(summing))
        self.between = _products(summing @ spectra.cosines)
        self.within = spectra.total - self.between
        self.between /= above[:, None].astype(np.float32)
        self.within /= self.below[:, None].astype(np.float32)
        self.widths = widths[:, None].astype(np.float32)
        self.chance_margin = 2 * np.sqrt(2 / above + 2 / self.below)[:, None].astype(np.float32)
        # A sum of many neurons can fit a few trials exactly, so F is capped.
        self.ceiling = np.minimum(self.below, 1000)[:, None].astype(np.float32)
        self.own = np.array([np.einsum("nsn->sn", t) for t in (self.between, self.within)])
        self.price = _PRICE * self.power(*self.own) + 1

    def power(self, between: np.ndarray, within: np.ndarray, signed: bool = False) -> FloatArray:
        """Return each set's signal beyond chance, from (..., scales, sets) mean squares."""
        excess = between / (np.maximum(within, 0) + abs(between) / self.ceiling + 1e-6) - 1
        excess = excess if signed else np.maximum(excess - self.chance_margin, 0)
        return (self.widths * excess * abs(excess) / (1 + abs(excess))).sum(axis=-2)

    def candidates(self, free: BoolArray) -> list[tuple[float, BoolArray]]:
        """Return sets of the free neurons with what each gains by being summed, best first."""
        climbed: list[tuple[float, BoolArray]] = []
        for start in (*self._pairs(free), self._top_down(free)):
            if not any(members[start].all() for _, members in climbed):
                climbed.append(self._climb(start, free))
        return sorted((c for c in climbed if c[1].sum() > 1), key=lambda found: -found[0])

    def noise_cancels(self, members: BoolArray) -> bool:
        """Return whether the members' noise is negatively correlated, beyond chance.

        Neurons that are merely alike say no more when summed; they would only hide the best among
        them.
        """
        between, within = (rows[:, members].sum(axis=1) for rows in self._rows(members))
        apart = self.own[1][:, members].sum(axis=1) + 1e-9
        excess = np.maximum(between / (np.maximum(within, 0) + 1e-3 * between + 1e-6) - 1, 0)
        weights = self.below * excess / (1 + excess)
        error = np.sqrt(2 * (1 - 1 / members.sum()) * (weights**2 / self.below).sum())
        by_chance = np.sqrt(4 * np.log(len(members) + 4))  # what the best of all pairs reaches
        return bool(weights @ (1 - within / apart) > by_chance * error)

    def _rows(self, members: BoolArray) -> np.ndarray:
        """Return each neuron's (2, scales, neurons) products with the pool, between and within."""
        return np.array([t[members].sum(axis=0, dtype=float) for t in (self.between, self.within)])

    def _flips(
        self, members: BoolArray, rows: np.ndarray, signed: bool
    ) -> tuple[float, FloatArray]:
        """Return the power of this pool, and of each that differs from it by one neuron."""
        pooled = (rows @ members)[:, :, None]
        flipped = pooled + np.where(members, -2, 2) * rows + self.own
        return float(self.power(*pooled)[0]), self.power(flipped[0], flipped[1], signed)

    def _flip(self, neuron: int, members: BoolArray, rows: np.ndarray) -> None:
        sign, members[neuron] = -1 if members[neuron] else 1, not members[neuron]
        rows[0] += sign * self.between[neuron]
        rows[1] += sign * self.within[neuron]

    def _climb(self, members: BoolArray, free: BoolArray) -> tuple[float, BoolArray]:
        rows = self._rows(members)
        for _ in range(2 * len(members)):
            here, there = self._flips(members, rows, signed=False)
            change = np.where(free, there - here + np.where(members, 1, -1) * self.price, -np.inf)
            if change.max() <= 1e-4 * (1 + here):
                break
            self._flip(int(change.argmax()), members, rows)
        return here - float(self.price[members].sum()), members

    def _top_down(self, free: BoolArray) -> BoolArray:
        """Find a pool by removing neurons, since a large pool's members say little in pairs."""
        members, rows, best = free.copy(), self._rows(free), (-np.inf, free.copy())
        while members.sum() > 1:
            here, there = self._flips(members, rows, signed=True)
            if (gain := here - self.price[members].sum()) > best[0]:
                best = gain, members.copy()
            self._flip(int(np.where(members, there, -np.inf).argmax()), members, rows)
        return best[1]

    def _pairs(self, free: BoolArray) -> Iterator[BoolArray]:
        gains = np.full((len(free),) * 2, -np.inf)
        for first in range(0, len(free), 32):
            some, rest = slice(first, first + 32), slice(first, None)
            between, within = (
                own[:, rest] + own.T[some, :, None] + 2 * table[some, :, rest]
                for own, table in zip(self.own, (self.between, self.within), strict=True)
            )
            gains[some, rest] = (
                self.power(between, within) - self.price[some, None] - self.price[rest]
            )
        gains[~np.triu(free[:, None] & free, 1)] = -np.inf
        partners, best = gains.argmax(axis=1), gains.max(axis=1)
        for neuron in np.argsort(-best, kind="stable")[:_STARTS]:
            if best[neuron] > -np.inf:
                yield np.isin(np.arange(len(free)), (neuron, partners[neuron]))


@one_blas_thread()
def find_pools(
    features: Features, labels: IntArray, design: Design, rng: np.random.Generator, control: Control
) -> tuple[Pool, ...]:
    """Return the pools that gain more by summing than the best pool of any shuffle does."""
    free = features.firing
    if free.sum() < 2 or len(free) > MOST_NEURONS:
        return ()
    spectra, found = _Spectra.of(features), []
    tables = _Tables(spectra, labels)
    while free.sum() > 1:
        control.report(Progress(0.0, "Looking for pools"))
        gaining = (each for each in tables.candidates(free) if each[0] > 0)
        if not (best := next((each for each in gaining if tables.noise_cancels(each[1])), None)):
            break
        found.append(best)
        free &= ~best[1]
    best_shuffled, everyone = 0.0, features.firing
    if found:
        with control.workers((spectra, everyone)) as workers:
            shuffles = design.shuffled(labels, _SHUFFLES, rng)[1:]
            for done, gain in enumerate(workers.map(_best_gain, shuffles)):
                control.report(Progress(done / _SHUFFLES, "Testing pools"))
                best_shuffled = max(best_shuffled, gain)
                beyond_doubt = (
                    _FAR_AHEAD * (best_shuffled + 1) if done + 1 >= _FEWEST_SHUFFLES else np.inf
                )
                if not any(best_shuffled < gain < beyond_doubt for gain, _ in found):
                    break
    return tuple(
        tuple(np.flatnonzero(members).tolist()) for gain, members in found if gain > best_shuffled
    )


@one_blas_thread()
def _best_gain(shared: tuple[_Spectra, BoolArray], labels: IntArray) -> float:
    spectra, free = shared
    return max((gain for gain, _ in _Tables(spectra, labels).candidates(free)), default=0.0)


def _products(x: Float32Array) -> Float32Array:
    parts = scale_slices(x.shape[2])
    products = np.empty((len(x), len(parts), len(x)), np.float32)
    for scale, part in enumerate(parts):
        rows = x[:, :, part].reshape(len(x), -1)
        products[:, scale] = rows @ rows.T
    return products
