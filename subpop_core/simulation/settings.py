"""What to simulate."""

from dataclasses import dataclass

from ..base.checks import check_count, check_number
from ..base.errors import InputError
from ..base.wording import counted

MOST_SPIKES = 50_000_000
MOST_TRAINS = 2_000_000


@dataclass(frozen=True)
class LabeledLine:
    """A neuron with one response number per stimulus.

    Zero means random firing, and stimuli with the same number share a template. `jitter`, in
    seconds, replaces the simulation's for this neuron.
    """

    responses: tuple[int, ...]
    jitter: float | None = None


@dataclass(frozen=True)
class SimulationSettings:
    """Times are in seconds and rates in hertz. See docs/simulation.md."""

    stimuli: int = 4
    repetitions: int = 5
    duration: float = 1.0
    rate: float = 20.0
    rate_spread: float = 0.0
    refractory: float = 0.002
    collectives: tuple[int, ...] = ()
    individual: int = 0
    labeled_lines: tuple[LabeledLine, ...] = ()
    non_coding: int = 0
    jitter: float = 0.0
    noise: float = 0.0
    individual_noise: float | None = None
    individual_first: bool = False
    stimulus_names: tuple[str, ...] = ()
    collective_responses: tuple[tuple[int, ...], ...] = ()
    rate_coders: int = 0
    rate_depth: float = 0.4
    equal_counts: bool = False

    def __post_init__(self) -> None:
        check_count("stimuli", self.stimuli, 2, 1000)
        check_count("repetitions", self.repetitions, 2, 10_000)
        check_number("duration", self.duration, 0, ends=False)
        check_number("rate", self.rate, 0, ends=False)
        check_number("rate_spread", self.rate_spread, 0, 3)
        check_number("refractory", self.refractory, 0)
        check_number("jitter", self.jitter, 0)
        check_number("noise", self.noise, 0, 1)
        if self.individual_noise is not None:
            check_number("individual_noise", self.individual_noise, 0, 1)
        check_number("rate_depth", self.rate_depth, 0, 1)
        if not isinstance(self.equal_counts, bool):
            raise InputError(
                f"Equal counts must be true or false; got {self.equal_counts!r}.", "equal_counts"
            )
        self._check_population()
        self._check_feasible()

    @property
    def neurons(self) -> int:
        singles = self.individual + len(self.labeled_lines) + self.rate_coders
        return sum(self.collectives) + singles + self.non_coding

    @property
    def trains(self) -> int:
        return self.neurons * self.stimuli * self.repetitions

    @property
    def expected_spikes(self) -> float:
        return self.trains * self.rate * self.duration

    def _check_population(self) -> None:
        for size in self.collectives:
            check_count("collectives", size, 1, 10_000)
        check_count("individual", self.individual, 0, 10_000)
        check_count("non_coding", self.non_coding, 0, 10_000)
        check_count("rate_coders", self.rate_coders, 0, 10_000)
        if len(self.collective_responses) > len(self.collectives):
            raise InputError(
                f"There are responses for {counted(len(self.collective_responses), 'collective')}, "
                f"but sizes for {len(self.collectives)}.",
                "collective_responses",
            )
        for responses in self.collective_responses:
            self._check_responses("collective_responses", "collective", responses)
        for line in self.labeled_lines:
            self._check_responses("labeled_lines", "labeled line", line.responses)
            if line.jitter is not None:
                check_number("labeled_lines", line.jitter, 0)
        if not self.neurons:
            raise InputError("Add at least one neuron of any kind.", "non_coding")
        names = self.stimulus_names
        if names and not len(names) == len(set(names)) == self.stimuli:
            raise InputError(
                f"Give {self.stimuli} different stimulus names, or none; got {list(names)}.",
                "stimulus_names",
            )

    def _check_responses(self, field: str, noun: str, responses: tuple[int, ...]) -> None:
        if len(responses) != self.stimuli:
            raise InputError(
                f"Each {noun} needs one response number for each of {self.stimuli} "
                f"stimuli; got {len(responses)}.",
                field,
            )
        for response in responses:
            check_count(field, response)

    def _check_feasible(self) -> None:
        highest = self.rate * (1 + self.rate_depth if self.rate_coders else 1)
        if highest * self.refractory >= 1:
            raise InputError(
                f"A refractory period of {self.refractory * 1000:g} ms allows rates below "
                f"{1 / self.refractory:g} Hz; got {highest:g}"
                f"{' for a rate coder at its peak' if highest > self.rate else ''}.",
                "rate",
            )
        if self.expected_spikes > MOST_SPIKES or self.trains > MOST_TRAINS:
            raise InputError(
                f"That makes about {self.expected_spikes:,.0f} spikes in "
                f"{counted(self.trains, 'train')}; the limits are {MOST_SPIKES:,} and "
                f"{MOST_TRAINS:,}. Use fewer neurons or trials, or a lower rate or duration.",
                "repetitions",
            )
