"""What decides the summed-population search's answer, besides the recording."""

from dataclasses import dataclass
from typing import Annotated

from ...base.checks import check_choice, check_count, check_number
from ...base.options import Option, Seed
from ...distances.catalog import DistanceName, parse_distance

PAPER_ALGORITHMS = ("brute-force", "bottom-up", "top-down", "annealing")
ALGORITHMS = {
    "auto": ("Automatic", "Brute force when that is quick, else the best heuristics together."),
    "brute-force": ("Brute force", "Scores every set. Certain, but each neuron doubles the time."),
    "bottom-up": ("Bottom-up", "Adds the most helpful neuron, one at a time."),
    "top-down": ("Top-down", "Removes the least helpful neuron, one at a time."),
    "annealing": ("Annealing", "A random walk that can back out of a trap."),
}
ALGORITHM_TITLES = {
    "auto": "Automatic search",
    "brute-force": "Brute force",
    "bottom-up": "Bottom-up search",
    "top-down": "Top-down search",
    "annealing": "Simulated annealing",
}
_AUTO, _ANNEALING = ("algorithm", "auto"), ("algorithm", "annealing")


@dataclass(frozen=True)
class SummedPopulationSettings:
    algorithm: Annotated[
        str, Option("Search method", "How sets of neurons are tried", ALGORITHMS)
    ] = "auto"
    distance: DistanceName = "spike"
    seed: Seed = 0
    budget: Annotated[
        float, Option("Budget", "How long to look; 2 does twice the work", only_with=_AUTO)
    ] = 1.0
    cooling: Annotated[
        float,
        Option(
            "Cooling", "Multiplies the temperature; nearer 1 is more thorough", only_with=_ANNEALING
        ),
    ] = 0.9
    plateau: Annotated[
        int, Option("Plateau", "Steps per neuron at each temperature", only_with=_ANNEALING)
    ] = 5
    walk: Annotated[
        int,
        Option("First walk", "Random steps that set the first temperature", only_with=_ANNEALING),
    ] = 50

    def __post_init__(self) -> None:
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        parse_distance(self.distance)
        check_count("seed", self.seed)
        check_number("budget", self.budget, 0, ends=False)
        check_number("cooling", self.cooling, 0, 1, ends=False)
        check_count("plateau", self.plateau, 1, 10_000)
        check_count("walk", self.walk, 1, 100_000)


@dataclass(frozen=True)
class ComparisonSettings:
    """Run the paper's four summed-population searches side by side."""

    distance: DistanceName = "spike"
    seed: Seed = 0

    def __post_init__(self) -> None:
        parse_distance(self.distance)
        check_count("seed", self.seed)
