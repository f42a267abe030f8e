"""How many sets each search scores as neurons are added (the paper's Figure 8)."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray
from ...base.checks import check_count
from ...base.errors import Cancelled
from ...execution.analysis import Analysis
from ...execution.control import Control
from ...recording import Recording
from .kind import SUMMED_POPULATION
from .settings import SummedPopulationSettings


@dataclass(frozen=True)
class CostSettings:
    """Anneal the recording's first so many neurons, for each of `sizes`, from `seeds` starts."""

    sizes: tuple[int, ...]
    seeds: int = 10
    cooling: float = SummedPopulationSettings.cooling

    def __post_init__(self) -> None:
        for size in self.sizes:
            check_count("sizes", size, 1)
        check_count("seeds", self.seeds, 1)
        self.annealing(0)

    def annealing(self, seed: int) -> SummedPopulationSettings:
        return SummedPopulationSettings("annealing", seed=seed, cooling=self.cooling)


@dataclass(frozen=True, eq=False)
class SearchCosts:
    """(sizes, seeds) each: annealing's steps, its distinct sets and the performance reached."""

    steps: FloatArray
    evaluated: FloatArray
    performance: FloatArray
    settings: CostSettings


def brute_force_sets(neurons: int) -> int:
    return int(2**neurons - 1)


def gradient_sets(neurons: int) -> int:
    return neurons * (neurons + 1) // 2


def run(recording: Recording, settings: CostSettings, control: Control) -> SearchCosts:
    table = np.empty((3, len(settings.sizes), settings.seeds))
    done, share = 0.0, 1 / (settings.seeds * sum(settings.sizes))
    for row, size in enumerate(settings.sizes):
        first = recording.select(recording.neurons[:size])
        for seed in range(settings.seeds):
            part = control.part(done, min(done + share * size, 1), f"Annealing {size} neurons")
            result = SUMMED_POPULATION.run(first, settings.annealing(seed), part)
            if result.cancelled:
                raise Cancelled
            table[:, row, seed] = result.steps, result.evaluated, result.performance
            done += share * size
    return SearchCosts(table[0], table[1], table[2], settings)


def estimate_seconds(recording: Recording, settings: CostSettings, threads: int) -> float:
    check_count("sizes", max(settings.sizes), 1, recording.n_neurons)
    parts = (recording.select(recording.neurons[:size]) for size in settings.sizes)
    search = settings.annealing(0)
    return settings.seeds * sum(
        SUMMED_POPULATION.estimate_seconds(part, search, threads) for part in parts
    )


class Costs(Analysis[CostSettings, SearchCosts]):
    title = "Costs of the searches"
    settings_type, result_type = CostSettings, SearchCosts
    stored = {"cost-settings": CostSettings, "search-costs": SearchCosts}
    run, estimate_seconds = staticmethod(run), staticmethod(estimate_seconds)


COSTS = Costs()
