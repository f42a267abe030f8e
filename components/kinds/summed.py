"""The view of a summed-population result, and of a comparison of the paper's four searches."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from subpop_core import Recording, figures
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.options import Option
from subpop_core.base.wording import counted, listed
from subpop_core.searches.summed.comparison import COMPARISON
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from subpop_core.searches.summed.settings import (
    ALGORITHMS,
    ComparisonSettings,
    SummedPopulationSettings,
)

from . import summed_exhibits as shown
from .by_distance import DistanceView
from .view import Row

_COMPARE = {"compare": ("All four", "Runs the paper's four searches and compares them.")}
_SEARCHES = {
    "brute-force": "an exhaustive search",
    "bottom-up": "a bottom-up gradient search",
    "top-down": "a top-down gradient search",
    "annealing": "simulated annealing",
    "auto": "Subpop's automatic heuristic search",
}


class SummedView(DistanceView):
    analysis: Any = SUMMED_POPULATION
    exhibits: tuple[Any, ...] = (shown.DISTANCES, shown.SEARCH, shown.POOLED, shown.TRIALS)

    def methods(self, recording: Recording, result: Any) -> str:
        best = winner(result)
        how = listed(
            f"{_SEARCHES[search.algorithm]} ({counted(search.evaluated, 'set')} scored)"
            for search in self.size_curves(result)
        )
        if best.cancelled:
            reach = "The search was stopped early."
        elif best.proven:
            reach = "The selected subpopulation is therefore the best of all."
        else:
            reach = f"A better subpopulation may exist. The seed was {best.settings.seed}."
        return (
            f"{super().methods(recording, result)} Under the summed-population hypothesis, we "
            "pooled the spikes of a subpopulation into one train per trial, and sought the "
            f"subpopulation with the highest mean performance over all pairs by {how}. {reach}"
        )

    def rows(self, recording: Recording, result: Any) -> Iterator[Row]:
        """The best set of each size, with a column of 0 or 1 for each neuron."""
        neurons = (f"neuron {neuron}" for neuron in recording.neurons)
        yield ["algorithm", "size", "performance", "answer", *neurons]
        for search in self.size_curves(result):
            best = search.by_size
            for size, value, row in zip(best.sizes, best.performance, best.members, strict=True):
                answer = int(size == len(search.neurons))
                yield [search.algorithm, int(size), float(value), answer, *row.astype(int).tolist()]

    def shown_settings(self, result: Any) -> dict[str, object]:
        settings, asked, ran = (
            super().shown_settings(result),
            result.settings.algorithm,
            result.algorithm,
        )
        for name, option in self.form_options().items():
            if option.only_with and option.only_with[1] not in (asked, ran):
                del settings[name]
        return settings | ({} if asked == ran else {"algorithm": f"{asked}, which chose {ran}"})

    def overview(self, recording: Recording, result: Any) -> Any:
        distance = result.settings.distance
        return figures.distances(recording, winner(result).neurons, distance=distance)

    def size_curves(self, result: Any) -> tuple[Any, ...]:
        return analysis_of(result).searches(result)

    def form_options(self) -> dict[str, Option]:
        options = super().form_options()
        return options | {"algorithm": replace(options["algorithm"], choices=ALGORITHMS | _COMPARE)}

    def settings_from(self, values: dict[str, Any]) -> Any:
        if values["algorithm"] in _COMPARE:
            return ComparisonSettings(values["distance"], values["seed"])
        return super().settings_from(values)


class ComparisonView(SummedView):
    analysis = COMPARISON
    exhibits = (
        shown.WINNERS,
        shown.CURVES,
        shown.SEARCH,
        shown.DISTANCES,
        shown.POOLED,
        shown.TRIALS,
    )

    def shown_settings(self, result: Any) -> dict[str, object]:
        algorithms = listed(search.algorithm for search in result.results)
        named = {"hypothesis": SUMMED_POPULATION.title.lower(), "algorithm": algorithms}
        return named | DistanceView.shown_settings(self, result) | named

    def run_name(self, settings: Any) -> str:
        named = SummedView().run_name(SummedPopulationSettings("auto", **vars(settings)))
        return named.replace(SUMMED_POPULATION.title, f"{SUMMED_POPULATION.title}, all four")

    def form_values(self, settings: Any) -> dict[str, Any]:
        return {"hypothesis": SUMMED_POPULATION.command, "algorithm": "compare", **vars(settings)}
