"""How many neurons the answer takes, and what as many random ones decode."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from ...base.arrays import FloatArray, IntArray
from ...decoding.discriminant import Discriminant
from ...decoding.features import Features
from ...execution.blas import one_blas_thread
from ..checking import compared_sizes
from .description import signal_by_scale
from .ranking import Ranking
from .settings import MixedCodeSettings

# The share of all neurons' accuracy above chance that the answer must reach. A higher one keeps
# more and takes more neurons; `benchmarks.mixed_accuracy` and `mixed_ranking` measure both.
_ENOUGH = 0.95
_DRAWN, _QUANTILES = 2000, 40


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """Accuracy on trials that the ranking and the weights did not see, by the number of neurons.

    Attributes
    ----------
    best_first : (sizes,) from the best so many neurons.
    random : (quantiles, sizes) evenly spaced quantiles of what random sets of neurons decode.
    luck : how far above `chance` an accuracy on these trials rarely gets without a code.
    stimuli : those with trials enough to take part.
    """

    sizes: IntArray
    best_first: FloatArray
    random: FloatArray
    chance: float
    luck: float
    stimuli: tuple[str, ...]


def curve_sizes(neurons: int, size: int | None = None) -> IntArray:
    """Return the sizes at which all codes are compared, and any size that was asked for."""
    return np.union1d(compared_sizes(neurons), min(size or 1, neurons))


def answer_size(ranking: Ranking, size: int | None, curve: FloatArray | None, chance: float) -> int:
    """Return the `size` asked for, or else the fewest neurons that do nearly as well as all.

    They are read off `curve`, a held-out score at each of `curve_sizes`, or without one off the
    ranking's own leave-one-out scores. No pool is cut, and no silent or duplicate neuron is taken.
    """
    if size is not None:
        return min(size, ranking.usable)
    whole = ranking.lines.whole_sizes(ranking.neurons)
    sizes = curve_sizes(len(ranking.neurons))
    if curve is None:
        sizes, curve = whole[: len(ranking.gains)], chance + ranking.gains
    needed = _first_near_all(sizes, curve, chance)
    short = sizes[sizes < needed].max(initial=0)
    if short and short not in whole:  # the curve fell short there only by cutting a pool
        needed = short
    return min(int(whole[whole >= needed][0]), ranking.usable)


def _first_near_all(sizes: IntArray, curve: FloatArray, chance: float) -> int:
    rising = isotonic_regression(curve).x
    needed = chance + _ENOUGH * (rising[-1] - chance)
    return int(sizes[np.argmax(rising >= needed - 1e-9)])


@dataclass(frozen=True, eq=False)
class RandomSets:
    """Sets of neurons that stand for all sets of their size.

    Decoding enough plain random sets would take longer than the search. So many are drawn, put in
    order of their summed signal, and only those at evenly spaced places are decoded.
    """

    sets: list[IntArray]

    @classmethod
    @one_blas_thread()
    def of(cls, features: Features, labels: IntArray, settings: MixedCodeSettings) -> "RandomSets":
        neurons, rng = len(features.counts), np.random.default_rng([settings.seed, *b"random"])
        signal = signal_by_scale(Discriminant.of(features, labels), np.arange(neurons)).sum(axis=1)
        drawn = max(200, min(_DRAWN, 1_000_000 // neurons))
        orders = rng.permuted(np.tile(np.arange(neurons), (drawn, 1)), axis=1)
        sums, sets = signal[orders].cumsum(axis=1), []
        for size, count in zip(*np.unique(cls.sizes(neurons), return_counts=True), strict=True):
            places = (_midpoints(count) * drawn).astype(int)
            sets += list(orders[np.argsort(sums[:, size - 1], kind="stable")[places], :size])
        return cls(sets)

    @staticmethod
    def sizes(neurons: int) -> IntArray:
        """Return the size of each set. Large sets are slow and differ little, so they are few."""
        sizes = [1]
        while sizes[-1] < neurons:
            sizes.append(min(neurons, round(sizes[-1] * 1.6)))
        counts = [20 if size <= 8 else 10 if size <= 32 else 5 for size in sizes[:-1]]
        return np.repeat(sizes, [*counts, 1])

    def quantiles(self, accuracies: FloatArray, sizes: IntArray) -> FloatArray:
        """Return (quantiles, sizes) from each set's accuracy, interpolated between set sizes."""
        own = np.array([len(neurons) for neurons in self.sets])
        measured, levels = np.unique(own), _midpoints(_QUANTILES)
        rows = [np.quantile(accuracies[own == size], levels, method="hazen") for size in measured]
        return np.array([np.interp(np.log(sizes), np.log(measured), q) for q in np.transpose(rows)])


def _midpoints(count: int) -> FloatArray:
    return (np.arange(count) + 0.5) / count
