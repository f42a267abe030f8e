"""Neurons, pools and lines, by their positions."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import IntArray
from ...decoding.features import Features
from .pools import Pool


@dataclass(frozen=True)
class Lines:
    """Every line that can be read: each of the `neurons` alone, and then the `pools`."""

    neurons: int
    pools: tuple[Pool, ...]

    @property
    def members(self) -> list[Pool]:
        return [*((neuron,) for neuron in range(self.neurons)), *self.pools]

    def features(self, of_neurons: Features) -> Features:
        return of_neurons.of_lines(self.members) if self.pools else of_neurons

    def reading(self, neurons: IntArray) -> IntArray:
        """The lines that read these neurons, in their order. Only a whole pool is summed."""
        if not self.pools:
            return neurons
        line_of, given = np.arange(self.neurons), set(neurons.tolist())
        for line, pool in enumerate(self.pools, self.neurons):
            if given.issuperset(pool):
                line_of[list(pool)] = line
        return np.array(list(dict.fromkeys(line_of[neurons].tolist())))

    def whole_sizes(self, ranking: IntArray) -> IntArray:
        """The numbers of best neurons that cut no pool."""
        members = self.members
        return np.cumsum([len(members[line]) for line in self.reading(ranking)])
