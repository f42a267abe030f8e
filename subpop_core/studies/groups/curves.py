"""Each group's accuracy by size, and the differences between groups."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...decoding.scoring import mean_accuracy
from ...inference.folds import Folds
from .draws import Draws, Variance, from_trials
from .results import Difference, Group

# Of the way from chance to perfect. Above it groups look alike, since neither can do better.
_CEILING = 0.8


@dataclass(frozen=True, eq=False)
class Curves:
    """`hits` holds each group's (rounds, sets, trials) at each size, the last being all of it."""

    hits: Mapping[str, Mapping[int, FloatArray]]
    folds: Folds
    draws: Mapping[str, Mapping[int, Draws]]

    @classmethod
    def of(
        cls,
        sets: Mapping[str, Mapping[int, IntArray]],
        decoded: Mapping[tuple[int, ...], FloatArray],
        folds: Folds,
    ) -> "Curves":
        """From each group's `draw_sets`, and each set's hits."""
        hits = {
            name: {
                size: np.array([[decoded[tuple(one)] for one in row] for row in drawn.tolist()])
                for size, drawn in own.items()
            }
            for name, own in sets.items()
        }
        draws = {
            name: {size: Draws.of(own[size], folds, max(own)) for size in list(own)[:-1]}
            for name, own in hits.items()
        }
        return cls(hits, folds, draws)

    def group(self, name: str, neurons: Sequence[str]) -> Group:
        accuracies, margins = [], []
        for size, draws in self.draws[name].items():
            among = draws.from_neurons([own[size] for own in self.draws.values() if size in own])
            accuracies.append(draws.accuracy)
            margins.append((among + from_trials(draws.hits, self.folds)).margin())
        # The whole group is a single set. It is taken to scatter as the largest sets did.
        whole = self.hits[name][len(neurons)][0, 0]
        among = replace(among, value=among.value * draws.sets)
        accuracies.append(float(mean_accuracy(whole, self.folds)))
        margins.append((among + from_trials(whole, self.folds)).margin())
        mean, sizes = np.array(accuracies), np.array(list(self.hits[name]))
        low, high = (mean - margins).clip(0, 1), (mean + margins).clip(0, 1)
        return Group(name, tuple(neurons), sizes, mean, low, high)

    def differences(self) -> tuple[Difference, ...]:
        found = [self._difference(*pair) for pair in combinations(self.draws, 2)]
        found.sort(key=lambda difference: difference.p_value)
        return tuple(replace(each, p_value=min(each.p_value * len(found), 1.0)) for each in found)

    def _difference(self, first: str, second: str) -> Difference:
        """At the largest size that both have, short of the ceiling. That favours neither."""
        chance, pair = self.folds.chance, (self.draws[first], self.draws[second])
        limit = chance + _CEILING * (1 - chance)
        shared = pair[0].keys() & pair[1].keys()
        low = (size for size in shared if sum(own[size].accuracy for own in pair) <= 2 * limit)
        size = max(low, default=1)
        if pair[0][size].accuracy < pair[1][size].accuracy:
            return self._difference(second, first)
        a, b = both = [own[size] for own in pair]
        # Both groups' parts rest on the same pooled scatter, so their freedom does not add up.
        parts = a.from_neurons(both), b.from_neurons(both)
        among = Variance(parts[0].value + parts[1].value, parts[0].freedom)
        variance, value = among + from_trials(a.hits - b.hits, self.folds), a.accuracy - b.accuracy
        margin = variance.margin(math.comb(len(self.draws), 2))
        ends = max(value - margin, -1.0), min(value + margin, 1.0)
        return Difference(first, second, size, value, *ends, variance.p_value(value))
