"""Run the paper's four summed-population searches on one recording."""

from ...base.errors import Cancelled
from ...base.wording import duration, listed
from ...distances.pace import seconds_here
from ...distances.pooled import PooledDistances
from ...execution.analysis import Analysis
from ...execution.control import Control
from ...recording import Recording
from .brute_force import brute_force_work
from .kind import SUMMED_POPULATION
from .results import Comparison, GradientTrace, SummedPopulationResult
from .settings import (
    ALGORITHM_TITLES,
    PAPER_ALGORITHMS,
    ComparisonSettings,
    SummedPopulationSettings,
)

_MOST_BRUTE_FORCE_WORK = 600.0  # in reference seconds, so the same searches run on every machine


def run(recording: Recording, settings: ComparisonSettings, control: Control) -> Comparison:
    """Raises Cancelled when stopped: half a comparison compares nothing."""
    searches, notes = _searches(recording, settings)
    costs = [
        SUMMED_POPULATION.estimate_seconds(recording, s, control.thread_count) for s in searches
    ]
    results, done = {}, 0.0
    for search, cost in zip(searches, costs, strict=True):
        share = cost / sum(costs)
        part = control.part(done, min(done + share, 1.0), ALGORITHM_TITLES[search.algorithm])
        results[search.algorithm] = SUMMED_POPULATION.run(recording, search, part)
        if results[search.algorithm].cancelled:
            raise Cancelled
        done += share
    bottom_up = results["bottom-up"]
    assert isinstance(bottom_up.trace, GradientTrace)
    singles = bottom_up.trace.scores[0].copy()
    return Comparison(tuple(results.values()), singles, settings, (*notes, *bottom_up.notes))


def estimate_seconds(recording: Recording, settings: ComparisonSettings, threads: int) -> float:
    searches, _ = _searches(recording, settings)
    return sum(SUMMED_POPULATION.estimate_seconds(recording, s, threads) for s in searches)


def _searches(
    recording: Recording, settings: ComparisonSettings
) -> tuple[list[SummedPopulationSettings], tuple[str, ...]]:
    """The searches that can finish, and a note on any that cannot."""
    searches = [
        SummedPopulationSettings(algorithm, settings.distance, settings.seed)
        for algorithm in PAPER_ALGORITHMS
    ]
    work = brute_force_work(PooledDistances(recording, settings.distance), searches[0])
    if work <= _MOST_BRUTE_FORCE_WORK:
        return searches, ()
    note = (
        f"Brute force is left out: its 2^{recording.n_neurons} − 1 sets would take "
        f"{duration(seconds_here(work))} on one core."
    )
    return [search for search in searches if search.algorithm != "brute-force"], (note,)


def best_of(comparison: Comparison) -> SummedPopulationResult:
    return max(comparison.results, key=lambda r: (r.performance, r.proven, -len(r.neurons)))


def reached(result: SummedPopulationResult, best: SummedPopulationResult) -> bool:
    return result.performance >= best.performance - 1e-12


class AllFourSearches(Analysis[ComparisonSettings, Comparison]):
    title, selects = "All four searches", True
    settings_type, result_type = ComparisonSettings, Comparison
    stored = {"comparison-settings": ComparisonSettings, "comparison": Comparison}
    run, estimate_seconds = staticmethod(run), staticmethod(estimate_seconds)

    def searches(self, result: Comparison) -> tuple[SummedPopulationResult, ...]:
        return result.results

    def winner(self, result: Comparison) -> SummedPopulationResult:
        return best_of(result)

    def answer(self, recording: Recording, result: Comparison) -> str:
        return SUMMED_POPULATION.answer(recording, best_of(result))

    def basis(self, recording: Recording, result: Comparison) -> str:
        best = best_of(result)
        titles = {search: ALGORITHM_TITLES[search.algorithm].lower() for search in result.results}
        missed = [title for search, title in titles.items() if not reached(search, best)]
        found = listed(title for title in titles.values() if title not in missed)
        compared = f"All {len(titles)} searches reach it."
        if missed:
            compared = f"{found.capitalize()} found it; {listed(missed)} missed it."
        return f"{SUMMED_POPULATION.basis(recording, best)} {compared}"


COMPARISON = AllFourSearches()
