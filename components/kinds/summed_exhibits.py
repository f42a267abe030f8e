"""The figures of a summed-population result, and of a comparison of searches."""

from typing import Any

from subpop_core import Recording, figures
from subpop_core.analyses import analysis_of, winner
from subpop_core.figures.comparison import search_curves, search_winners
from subpop_core.figures.groups import divide
from subpop_core.figures.matrices import affordable_trials
from subpop_core.figures.rasters import ROWS_SHOWN, selected_first
from subpop_core.figures.trials import by_stimulus
from subpop_core.searches.summed.results import SummedPopulationResult
from subpop_core.searches.summed.settings import ALGORITHM_TITLES

from .by_distance import CLICK_A_CELL, clicked_trials
from .view import Clicked, Exhibit, Picker, page_titles

_FOUND = "Distances and search"
_CLICK_A_POINT = "Click the best set of a size to explore it."
_COURSES = {
    "bottom-up": "from the bottom, each row tries adding every neuron left and takes the best.",
    "top-down": "from the top, each row tries removing every neuron left and takes the best.",
    "brute-force": "every set was scored. The band shows how the sets of each size spread.",
    "annealing": "it changes one neuron at random, and accepts worse sets less often as it cools.",
    "auto": "it adds, removes and swaps neurons, and the curve rises with each better set.",
}


def set_at(recording: Recording, result: SummedPopulationResult, point: int) -> tuple[str, ...]:
    """The neurons behind one point of `result.by_size`."""
    pairs = zip(recording.neurons, result.by_size.members[point], strict=True)
    return tuple(neuron for neuron, inside in pairs if inside)


def _searches(result: Any) -> tuple[SummedPopulationResult, ...]:
    return analysis_of(result).searches(result)


def _course(recording: Recording, result: Any, which: int) -> str:
    algorithm = _searches(result)[which].algorithm
    return f"{ALGORITHM_TITLES[algorithm]}: {_COURSES[algorithm]}"


def _draw_trials(
    recording: Recording, result: Any, upper: int, lower: int, repetition: int, neuron: int
) -> Any:
    selected, order = winner(result).neurons, by_stimulus(recording)
    trials: list[int] = []
    for stimulus in (upper, lower):
        block = order.trials[order.edges[stimulus] : order.edges[stimulus + 1]].tolist()
        trials += block[min(repetition, len(block) - 2) :][:2]
    neurons = selected_first(recording, selected)[neuron:][:ROWS_SHOWN]
    return figures.trial_rasters(recording, selected, trials=trials, neurons=neurons)


def _clicked_cell(cell: Any, recording: Recording, result: Any) -> Clicked:
    sets = [group.neurons for group in divide(recording, winner(result).neurons)]
    order = affordable_trials(recording, sets, result.settings.distance)
    return sets[cell["curveNumber"]], clicked_trials(order, cell)


def _clicked_size(point: Any, recording: Recording, result: Any, which: int) -> Clicked:
    size = point.get("customdata")
    return None if size is None else (set_at(recording, _searches(result)[which], size), None)


def _clicked_curve(point: Any, recording: Recording, result: Any) -> Clicked:
    curve, place = point["curveNumber"], point["pointNumber"]
    if curve < len(result.results):
        return set_at(recording, result.results[curve], place), None
    return [recording.neurons[place]], None  # the bars of single neurons


def _stimuli(recording: Recording, result: Any) -> dict[int, str]:
    return dict(enumerate(recording.stimuli))


DISTANCES = Exhibit(
    "distances",
    "Distances between trials",
    "Each cell compares two trials, and dark means alike. Where the neurons carry a code, the "
    "outlined blocks, which compare repetitions of one stimulus, are darker than the rest. "
    "Performance measures that gap.",
    lambda recording, result: figures.group_distances(
        recording, winner(result).neurons, distance=result.settings.distance
    ),
    on_click=_clicked_cell,
    hint=CLICK_A_CELL,
    section=_FOUND,
)
SEARCH = Exhibit(
    "search",
    "How the search went",
    "The search's steps, beside the best set that it found of each size. A clear peak means a "
    "clear winner; on a flat curve, many sets are about as good.",
    lambda recording, result, which: figures.search(recording, _searches(result)[which]),
    _course,
    (
        Picker(
            "which",
            "Search shown",
            lambda _, r: dict(enumerate(ALGORITHM_TITLES[s.algorithm] for s in _searches(r))),
            lambda _, result: _searches(result).index(winner(result)),
        ),
    ),
    _clicked_size,
    _CLICK_A_POINT,
    lambda _, result: [(which,) for which in range(len(_searches(result)))],
    section=_FOUND,
)
POOLED = Exhibit(
    "pooled",
    "Pooled spikes in every trial",
    "One row per trial. A code shows as a pattern that repeats within a stimulus and changes "
    "between stimuli.",
    lambda recording, result: figures.group_rasters(recording, winner(result).neurons),
    section="Rasters",
)
TRIALS = Exhibit(
    "trials",
    "Single trials",
    "Each neuron's spikes, with the selected neurons on top. The shaded rows pool them: look for "
    "a pattern there that repeats from trial to trial.",
    _draw_trials,
    pickers=(
        Picker("upper", "Upper stimulus", _stimuli),
        Picker("lower", "Lower stimulus", _stimuli, lambda *_: 1),
        Picker("repetitions", "Repetitions", lambda r, _: page_titles(int(r.repetitions.max()), 2)),
        Picker("neurons", "Neurons shown", lambda r, _: page_titles(r.n_neurons, ROWS_SHOWN)),
    ),
    section="Rasters",
)
WINNERS = Exhibit(
    "winners",
    "Winners, scores and costs",
    "Searches that agree have probably found the best set. The cost is the number of different "
    "sets that a search had to score.",
    search_winners,
    section="The four searches",
)
CURVES = Exhibit(
    "curves",
    "Where the searches part",
    "Brute force marks the true best at each size. A search that runs below it has missed "
    "that set.",
    search_curves,
    on_click=_clicked_curve,
    hint=_CLICK_A_POINT,
    section="The four searches",
)
