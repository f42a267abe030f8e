"""A grid of simulated populations on which a ranking of neurons can go wrong in different ways."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from subpop_core import Recording

NEURONS = 24
_REPETITIONS = {2: 40, 8: 20, 20: 20, 100: 6}
_SPIKES = {"sparse": 1.5, "dense": 12.0}  # a trial, from the strongest neuron at its best stimulus
_NUISANCES = ("none", "shared gain", "bursts", "binned times", "unequal repetitions")
_LATER_TRIALS = 600


@dataclass(frozen=True)
class Cell:
    stimuli: int
    firing: str
    response: str
    nuisance: str

    def recordings(self, seed: int) -> tuple[Recording, Recording]:
        """Return trials to search, and later trials of the same neurons to test on."""
        rng, stimuli = np.random.default_rng([seed, *repr(self).encode()]), np.arange(self.stimuli)
        repetitions = np.full(self.stimuli, _REPETITIONS[self.stimuli])
        if self.nuisance == "unequal repetitions":
            shares = rng.permutation(np.geomspace(0.4, 2, self.stimuli))
            repetitions = np.maximum(3, repetitions * shares).astype(int)
        searched = rng.permutation(np.repeat(stimuli, repetitions))
        labels = np.r_[searched, rng.permutation(np.resize(stimuli, _LATER_TRIALS))]
        gain = rng.gamma(2, 0.5, len(labels)) if self.nuisance == "shared gain" else 1.0
        # A quarter do not code, and the others span a tenfold range of strength.
        strengths = np.r_[np.zeros(NEURONS // 4), np.geomspace(0.1, 1, NEURONS - NEURONS // 4)]
        trains = [self._trains(s, labels, gain, rng) for s in rng.permutation(strengths)]
        whole = Recording.from_trains(trains, labels, window=(0, 1))
        first = np.arange(len(labels)) < len(searched)
        return whole.select_trials(first), whole.select_trials(~first)

    def _trains(
        self,
        strength: float,
        labels: np.ndarray,
        gain: np.ndarray | float,
        rng: np.random.Generator,
    ) -> list[np.ndarray]:
        """Simulate a neuron with bell-shaped tuning, which responds later to worse stimuli."""
        away = np.abs(labels / (self.stimuli - 1) - rng.random()) / rng.uniform(0.15, 0.4)
        if self.stimuli == 2:  # two points of a tuning curve would be too easy to tell apart
            away = 1.0 * (labels == rng.integers(2))
        brief, spikes = self.response == "brief", _SPIKES[self.firing]
        burst = 3 if self.nuisance == "bursts" else 1
        evoked = rng.poisson(gain * strength * spikes * np.exp(-(away**2) / 2) / burst)
        background = gain * spikes * (0.05 if brief else 0.3) * rng.lognormal(0, 0.5) / burst
        trains = []
        for count, more, far in zip(
            evoked, rng.poisson(background, len(labels)), away, strict=True
        ):
            onset = 0.13 + 0.05 * min(far, 3) * (self.stimuli > 2)
            times = onset + rng.gamma(2, 0.03, count) if brief else rng.uniform(0.1, 1, count)
            times = np.r_[times, rng.random(more)]
            if burst > 1:
                times = np.repeat(times, rng.geometric(1 / burst, len(times)))
                times += rng.uniform(0, 0.02, len(times))
            if self.nuisance == "binned times":
                times = (np.unique(np.floor(times * 12)) + 0.5) / 12
            trains.append(times[times < 1])
        return trains


CELLS = [Cell(*c) for c in product(_REPETITIONS, _SPIKES, ("brief", "sustained"), _NUISANCES)]
