"""Whole populations: collective, individual, labeled-line, rate-coding and non-coding neurons."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import FloatArray
from ..recording import GroundTruth, Recording
from .settings import LabeledLine, SimulationSettings
from .trains import counted_train, deal, disturbed, poisson_train

Trials = list[FloatArray]


@dataclass(frozen=True)
class _Group:
    role: str
    neurons: list[Trials]


def simulate_population(settings: SimulationSettings, seed: int) -> Recording:
    groups = _Generator(settings, np.random.default_rng(seed)).groups()
    roles: list[str] = []
    coding_sets, lines = [], []
    for group in groups:
        labels = tuple(str(len(roles) + n + 1) for n in range(len(group.neurons)))
        roles += [group.role] * len(labels)
        if group.role in ("collective", "individual"):
            coding_sets.append(labels)
        if group.role != "non-coding":
            lines.append(labels)
    names = settings.stimulus_names or [str(s + 1) for s in range(settings.stimuli)]
    recording = Recording.from_trains(
        [neuron for group in groups for neuron in group.neurons],
        [name for name in names for _ in range(settings.repetitions)],
        window=(0, settings.duration),
    )
    return replace(recording, truth=GroundTruth(tuple(roles), tuple(coding_sets), tuple(lines)))


@dataclass(frozen=True)
class _Generator:
    settings: SimulationSettings
    rng: np.random.Generator

    def groups(self) -> list[_Group]:
        settings = self.settings
        given = dict(enumerate(settings.collective_responses))
        collectives = [
            self._collective(size, given.get(number, self._one_each()))
            for number, size in enumerate(settings.collectives)
        ]
        individuals = [self._individual() for _ in range(settings.individual)]
        lines = [self._labeled_line(line) for line in settings.labeled_lines]
        lines += [self._rate_coder() for _ in range(settings.rate_coders)]
        unresponsive = LabeledLine((0,) * settings.stimuli)
        others = [self._labeled_line(unresponsive) for _ in range(settings.non_coding)]
        if settings.individual_first:
            return [*individuals, *collectives, *lines, *others]
        return [*collectives, *individuals, *lines, *others]

    def _collective(self, size: int, responses: tuple[int, ...]) -> _Group:
        settings, rates = self.settings, self._rates(size)
        neurons: list[Trials] = [[] for _ in range(size)]
        if settings.equal_counts:  # whole spikes for each member, so that the shares come out even
            rates = np.maximum(np.round(rates * settings.duration), 1) / settings.duration
        templates: dict[int, FloatArray] = {}
        for number in responses:
            if number and number not in templates:
                # With this dead time, some member is always ready to take the next spike.
                templates[number] = self._train(rates.sum(), settings.refractory / size)
            for _ in range(settings.repetitions):
                if number:
                    trains = self._dealt(templates[number], rates)
                else:
                    trains = [self._train(rate, settings.refractory) for rate in rates]
                for trials, train in zip(neurons, trains, strict=True):
                    trials.append(train)
        return _Group("collective" if any(responses) else "non-coding", neurons)

    def _dealt(self, template: FloatArray, rates: FloatArray) -> Trials:
        settings = self.settings
        shares = deal(self.rng, template, rates, settings.refractory, settings.equal_counts)
        return [self._disturbed(share, settings.jitter, settings.noise) for share in shares]

    def _individual(self) -> _Group:
        settings = self.settings
        noise = settings.noise if settings.individual_noise is None else settings.individual_noise
        return _Group("individual", [self._responding(self._one_each(), settings.jitter, noise)])

    def _one_each(self) -> tuple[int, ...]:
        return tuple(range(1, self.settings.stimuli + 1))

    def _rate_coder(self) -> _Group:
        """Evenly spaced rates, given to the stimuli in an order of this neuron's own."""
        settings, depth = self.settings, self.settings.rate_depth
        gains = self.rng.permutation(np.linspace(1 - depth, 1 + depth, settings.stimuli))
        trials = [
            poisson_train(self.rng, rate, settings.duration, settings.refractory)
            if rate
            else np.empty(0)
            for rate in self._rates(1, peak=1 + depth) * gains
            for _ in range(settings.repetitions)
        ]
        return _Group("rate" if depth else "non-coding", [trials])

    def _labeled_line(self, line: LabeledLine) -> _Group:
        jitter = self.settings.jitter if line.jitter is None else line.jitter
        trials = self._responding(line.responses, jitter, self.settings.noise)
        return _Group("labeled-line" if any(line.responses) else "non-coding", [trials])

    def _responding(self, responses: tuple[int, ...], jitter: float, noise: float) -> Trials:
        settings, rate = self.settings, float(self._rates(1)[0])

        def fresh() -> FloatArray:
            return self._train(rate, settings.refractory)

        templates = {number: fresh() for number in dict.fromkeys(responses) if number}
        return [
            self._disturbed(templates[number], jitter, noise) if number else fresh()
            for number in responses
            for _ in range(settings.repetitions)
        ]

    def _train(self, rate: float, refractory: float) -> FloatArray:
        draw = counted_train if self.settings.equal_counts else poisson_train
        return draw(self.rng, rate, self.settings.duration, refractory)

    def _disturbed(self, train: FloatArray, jitter: float, noise: float) -> FloatArray:
        return disturbed(self.rng, train, self.settings.duration, jitter, noise)

    def _rates(self, count: int, peak: float = 1) -> FloatArray:
        """Log-normal about the mean rate, short of what the refractory period allows."""
        settings, spread = self.settings, self.settings.rate_spread
        rates = settings.rate * self.rng.lognormal(-(spread**2) / 2, spread, count)
        if settings.refractory:
            return np.minimum(rates, max(settings.rate, 0.9 / settings.refractory / peak))
        return rates
