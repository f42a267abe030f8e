"""Find the subpopulation whose pooled spikes tell the stimuli apart best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any

from ...base.errors import InputError
from ...base.wording import duration
from ...distances.limits import require_room_for_matrix, threads_with_matrices
from ...distances.pace import seconds_here
from ...distances.performance import require_comparable_stimuli
from ...distances.pooled import LEAST_ROUGH_WORK, PooledDistances
from ...execution.control import Control, Progress
from ...recording import Recording
from ...recording.sessions import pooling_notes
from .annealing import annealing, annealing_work
from .auto import BRUTE_FORCE_WORK, auto, auto_work
from .brute_force import MOST_NEURONS, brute_force, brute_force_time, brute_force_work
from .gradient import bottom_up, bottom_up_work, top_down, top_down_time, top_down_work
from .results import SummedPopulationResult, Trace
from .scorer import Scorer
from .settings import ALGORITHM_TITLES, SummedPopulationSettings
from .subpopulations import DECIMALS

LONGEST_BRUTE_FORCE = 12 * 3600.0


@dataclass(frozen=True)
class _Algorithm:
    """`time` is in reference seconds too, where that differs from the `work` that is charged."""

    search: Callable[[Scorer, SummedPopulationSettings], Trace]
    work: Callable[[PooledDistances, SummedPopulationSettings], float]
    time: Callable[[PooledDistances, SummedPopulationSettings], float] | None = None
    parallel: bool = True


_ALGORITHMS = {
    "auto": _Algorithm(auto, auto_work),
    "brute-force": _Algorithm(brute_force, brute_force_work, brute_force_time),
    "bottom-up": _Algorithm(bottom_up, bottom_up_work),
    "top-down": _Algorithm(top_down, top_down_work, top_down_time),
    "annealing": _Algorithm(annealing, annealing_work, parallel=False),
}


def summed_population(
    recording: Recording,
    algorithm: str = SummedPopulationSettings.algorithm,
    *,
    distance: str = SummedPopulationSettings.distance,
    seed: int = SummedPopulationSettings.seed,
    budget: float = SummedPopulationSettings.budget,
    cooling: float = SummedPopulationSettings.cooling,
    plateau: int = SummedPopulationSettings.plateau,
    walk: int = SummedPopulationSettings.walk,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> SummedPopulationResult:
    """Find the subpopulation whose pooled spikes tell the stimuli apart best.

    Parameters
    ----------
    algorithm : "auto", "brute-force", "bottom-up", "top-down" or "annealing".
    distance : a name, with any parameters, as in "van-rossum:tau=0.02".
    seed : decides the random moves of annealing and auto.
    budget : multiplies the work that auto may do.
    cooling, plateau, walk : annealing's factor between temperatures, its steps per temperature
        and neuron, and the random steps that set its first temperature.
    threads, scheduler : the threads to use (every core by default), or a Dask cluster's address
        or client. Neither changes the answer.
    progress : called now and then with the fraction done and the best set so far.
    cancel : called as often. If it returns True, the best set so far comes back, marked
        `cancelled`.
    """
    settings = SummedPopulationSettings(algorithm, distance, seed, budget, cooling, plateau, walk)
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


def run(
    recording: Recording,
    settings: SummedPopulationSettings,
    control: Control,
    *,
    allow_brute_force: bool = True,
    whole: PooledDistances | None = None,
) -> SummedPopulationResult:
    """Without `allow_brute_force`, auto searches even a small recording, so it can be checked.

    `whole` is the recording whose search this repeats. A long auto search then steers by rough
    scores, and only its winner is exact.
    """
    started = perf_counter()
    distances = _distances(recording, settings)
    name = chosen_algorithm(distances, settings) if allow_brute_force else settings.algorithm
    search = _ALGORITHMS[name].search
    if whole and name == "auto":
        size = distances.n_neurons / 3
        search = partial(auto, share=distances.work_of_size(size) / whole.work_of_size(size))
        long = auto_work(distances, settings) >= LEAST_ROUGH_WORK
        distances = PooledDistances(recording, settings.distance, rough=long)
    control = replace(control, threads=_threads(recording, distances, control.thread_count))
    with control.workers(distances) as workers:
        if name == "brute-force":
            _require_finishable(distances, settings, workers.count)
        scorer = Scorer(recording.neurons, distances, workers, control)
        scorer.stage = ALGORITHM_TITLES[name]
        scorer.expected_work = _ALGORITHMS[name].work(distances, settings)
        trace = search(scorer, settings)
    if distances.rough:
        scorer.settle_close_calls()
    best = scorer.leaderboard
    neurons, proven = scorer.labels(best.best), scorer.evaluated == scorer.everyone
    if control.progress and not scorer.cancelled:
        control.progress(Progress(1.0, scorer.stage, neurons, best.performance))
    return SummedPopulationResult(
        neurons=neurons,
        performance=best.performance,
        evaluated=scorer.evaluated,
        steps=scorer.steps,
        algorithm=name,
        proven=proven,
        settings=settings,
        by_size=best.by_size(),
        trace=trace,
        seconds=perf_counter() - started,
        cancelled=scorer.cancelled,
        notes=(*_notes(recording, scorer), *pooling_notes(recording, [neurons])),
    )


def estimate_seconds(
    recording: Recording, settings: SummedPopulationSettings, threads: int
) -> float:
    """How long `run` will take. Raises InputError for work that it would refuse."""
    distances = _distances(recording, settings)
    name = chosen_algorithm(distances, settings)
    if name == "brute-force":
        _require_finishable(distances, settings, threads)
    algorithm = _ALGORITHMS[name]
    seconds = seconds_here((algorithm.time or algorithm.work)(distances, settings))
    return seconds / (_threads(recording, distances, threads) if algorithm.parallel else 1)


def search_work(recording: Recording, settings: SummedPopulationSettings) -> float:
    """Of the algorithm that the settings name: auto counts as the heuristic."""
    distances = PooledDistances(recording, settings.distance)
    return _ALGORITHMS[settings.algorithm].work(distances, settings)


def chosen_algorithm(distances: PooledDistances, settings: SummedPopulationSettings) -> str:
    """The algorithm that will run: `auto` is brute force wherever its budget covers that."""
    if settings.algorithm != "auto":
        return settings.algorithm
    affordable = brute_force_work(distances, settings) <= BRUTE_FORCE_WORK * settings.budget
    return "brute-force" if affordable else "auto"


def _distances(recording: Recording, settings: SummedPopulationSettings) -> PooledDistances:
    require_comparable_stimuli(recording)
    distances = PooledDistances(recording, settings.distance)
    if not distances.is_spike:
        require_room_for_matrix(recording.n_trials)
    return distances


def _threads(recording: Recording, distances: PooledDistances, threads: int) -> int:
    return threads if distances.is_spike else threads_with_matrices(recording, threads)


def _require_finishable(
    distances: PooledDistances, settings: SummedPopulationSettings, cores: int
) -> None:
    neurons, work = distances.n_neurons, brute_force_time(distances, settings)
    if work < 60:  # far from the limit on any machine, so not worth timing this one
        return
    seconds = seconds_here(work) / cores
    if seconds > LONGEST_BRUTE_FORCE or neurons > MOST_NEURONS:
        time = f"about {duration(seconds)}" if neurons < 300 else "more than 1e+70 years"
        raise InputError(
            f"Brute force would score 2^{neurons} − 1 sets, which takes {time} here; the limit is "
            f"{duration(LONGEST_BRUTE_FORCE)}. Use the auto algorithm, or choose fewer neurons.",
            "algorithm" if settings.algorithm == "brute-force" else "budget",
        )


def _notes(recording: Recording, scorer: Scorer) -> tuple[str, ...]:
    best = scorer.leaderboard
    if not recording.n_spikes:
        return ("Every neuron is silent in this window, so all sets tie and none is better.",)
    if scorer.evaluated > 1 and round(best.performance - best.worst, DECIMALS) == 0:
        return (
            "Every set scored the same, as when the neurons are identical, so the tie rule alone "
            "chose this one.",
        )
    if round(best.performance, DECIMALS) <= 0:
        return ("No set that was scored tells the stimuli apart: none has a performance above 0.",)
    return ()
