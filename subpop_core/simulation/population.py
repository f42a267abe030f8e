"""Whole populations: collective, individual, labeled-line and non-coding neurons."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import FloatArray
from ..recording import GroundTruth, Recording
from .settings import LabeledLine, SimulationSettings
from .trains import deal, disturbed, poisson_train

Trials = list[FloatArray]


@dataclass(frozen=True)
class _Group:
    role: str
    neurons: list[Trials]


def simulate_population(settings: SimulationSettings, seed: int) -> Recording:
    groups = _Generator(settings, np.random.default_rng(seed)).groups()
    roles: list[str] = []
    coding_sets = []
    for group in groups:
        labels = tuple(str(len(roles) + n + 1) for n in range(len(group.neurons)))
        roles += [group.role] * len(labels)
        if group.role in ("collective", "individual"):
            coding_sets.append(labels)
    names = settings.stimulus_names or [str(s + 1) for s in range(settings.stimuli)]
    recording = Recording.from_trains(
        [neuron for group in groups for neuron in group.neurons],
        [name for name in names for _ in range(settings.repetitions)],
        window=(0, settings.duration),
    )
    return replace(recording, truth=GroundTruth(tuple(roles), tuple(coding_sets)))


@dataclass(frozen=True)
class _Generator:
    settings: SimulationSettings
    rng: np.random.Generator

    def groups(self) -> list[_Group]:
        settings = self.settings
        collectives = [self._collective(size) for size in settings.collectives]
        individuals = [self._individual() for _ in range(settings.individual)]
        lines = [self._labeled_line(line) for line in settings.labeled_lines]
        unresponsive = LabeledLine((0,) * settings.stimuli)
        others = [self._labeled_line(unresponsive) for _ in range(settings.non_coding)]
        if settings.individual_first:
            return [*individuals, *collectives, *lines, *others]
        return [*collectives, *individuals, *lines, *others]

    def _collective(self, size: int) -> _Group:
        settings, rates = self.settings, self._rates(size)
        neurons: list[Trials] = [[] for _ in range(size)]
        for _ in range(settings.stimuli):
            # With this dead time, some member is always ready to take the next spike.
            dead_time = settings.refractory / size
            template = poisson_train(self.rng, rates.sum(), settings.duration, dead_time)
            for _ in range(settings.repetitions):
                shares = deal(self.rng, template, rates, settings.refractory)
                for trials, share in zip(neurons, shares, strict=True):
                    trials.append(self._disturbed(share, settings.jitter, settings.noise))
        return _Group("collective", neurons)

    def _individual(self) -> _Group:
        settings = self.settings
        noise = settings.noise if settings.individual_noise is None else settings.individual_noise
        one_each = tuple(range(1, settings.stimuli + 1))
        return _Group("individual", [self._responding(one_each, settings.jitter, noise)])

    def _labeled_line(self, line: LabeledLine) -> _Group:
        jitter = self.settings.jitter if line.jitter is None else line.jitter
        trials = self._responding(line.responses, jitter, self.settings.noise)
        return _Group("labeled-line" if any(line.responses) else "non-coding", [trials])

    def _responding(self, responses: tuple[int, ...], jitter: float, noise: float) -> Trials:
        settings, rate = self.settings, float(self._rates(1)[0])

        def fresh() -> FloatArray:
            return poisson_train(self.rng, rate, settings.duration, settings.refractory)

        templates = {number: fresh() for number in dict.fromkeys(responses) if number}
        return [
            self._disturbed(templates[number], jitter, noise) if number else fresh()
            for number in responses
            for _ in range(settings.repetitions)
        ]

    def _disturbed(self, train: FloatArray, jitter: float, noise: float) -> FloatArray:
        return disturbed(self.rng, train, self.settings.duration, jitter, noise)

    def _rates(self, count: int) -> FloatArray:
        """Log-normal about the mean rate, short of what the refractory period allows."""
        settings, spread = self.settings, self.settings.rate_spread
        rates = settings.rate * self.rng.lognormal(-(spread**2) / 2, spread, count)
        if settings.refractory:
            return np.minimum(rates, max(settings.rate, 0.9 / settings.refractory))
        return rates
