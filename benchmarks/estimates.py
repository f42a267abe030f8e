"""Large searches on two threads, beside their estimates: `python -m benchmarks.estimates`."""

from collections.abc import Iterator

import subpop_core as subpop
from subpop_core.base.wording import named_neurons
from subpop_core.distances.warm_up import warm_up
from subpop_core.searches.summed.results import SummedPopulationResult
from subpop_core.searches.summed.search import estimate_seconds
from subpop_core.searches.summed.settings import SummedPopulationSettings

from .measuring import machine, peak_megabytes, print_table, public_table

_HEADER = ("Recording", "Search", "Estimate", "Took", "Sets", "Found", "Performance", "Best single")


def main() -> None:
    print(f"Searches and their estimates. {machine()}")
    warm_up()
    rows = [
        _row(name, recording, algorithm)
        for name, recording, algorithms in _cases()
        for algorithm in algorithms
    ]
    print_table(_HEADER, rows)
    print(f"Peak memory: {peak_megabytes():.0f} MB")


def _cases() -> Iterator[tuple[str, subpop.Recording, list[str]]]:
    large = subpop.simulate("large-population", 1)
    yield "`large-population`", large, ["auto", "top-down", "bottom-up", "annealing"]
    yield "16 neurons × 20 trials", subpop.simulate("seven-neurons", 1, non_coding=13), ["auto"]
    for name, algorithms in (("motor_cortex_66", ["auto", "top-down"]), ("visual_1000", ["auto"])):
        if table := public_table(name):
            yield f"{name}.csv", table, algorithms


def _row(name: str, recording: subpop.Recording, algorithm: str) -> list[str]:
    estimate = estimate_seconds(recording, SummedPopulationSettings(algorithm), threads=2)
    result = subpop.summed_population(recording, algorithm, threads=2)
    found = named_neurons(result.neurons)
    return [
        name,
        algorithm if algorithm == result.algorithm else f"{algorithm} ({result.algorithm})",
        f"{estimate:.1f} s",
        f"{result.seconds:.1f} s",
        f"{result.evaluated:,}",
        found if len(found) < 24 else f"{len(result.neurons)} neurons",
        f"{result.performance:.4f}",
        _best_single(result),
    ]


def _best_single(result: SummedPopulationResult) -> str:
    tried_all = result.algorithm in ("auto", "brute-force", "bottom-up")
    return f"{result.by_size.performance[0]:.4f}" if tried_all else "–"


if __name__ == "__main__":
    main()
