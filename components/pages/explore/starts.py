"""The answers of searches, as places to start exploring from."""

from typing import Any

from subpop_core import InputError, Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import named_neurons
from subpop_core.distances.catalog import distance_of
from subpop_core.searches.summed.results import SummedPopulationResult

from ...kinds.catalog import view_of
from ...server.context import my_work
from ...workspace.snapshots import Run
from .selection import Selection

_RUNS_OFFERED = 15


def finished_run(run_id: str | None, key: str) -> Run | None:
    """None for a run that has been deleted since: the rest of its address still holds."""
    try:
        run = my_work().run(run_id) if run_id else None
    except InputError:
        return None
    if not (run and run.has_result and run.recording_key == key):
        return None
    return run if winner(my_work().result(run.id)) else None


def start_of(recording: Recording, run: Run | None) -> Selection:
    if run is None:
        return Selection(recording.neurons)
    return Selection(
        winner(my_work().result(run.id)).neurons, distance_of(run.settings), run=run.id
    )


def answers(key: str, present: Run | None) -> dict[str, str]:
    """A title for each search on the recording, under a key for `answer_at`."""
    runs = [run for run in my_work().runs() if run.has_result and run.recording_key == key][
        :_RUNS_OFFERED
    ]
    if present and all(run.id != present.id for run in runs):
        runs.insert(0, present)
    titles = {}
    for run in runs:
        searches = _searches(run.id)
        for place, result in enumerate(searches):
            name = analysis_of(result).run_title(result.settings) if searches[1:] else run.name
            titles[f"{run.id}/{place}"] = f"{name}: {named_neurons(result.neurons, 4)}"
    return titles


def answer_at(key: str) -> Selection:
    run_id, _, place = key.partition("/")
    result = _searches(run_id)[int(place)]
    return Selection(result.neurons, distance_of(result.settings), run=run_id)


def curves_of(run_id: str | None) -> tuple[SummedPopulationResult, ...]:
    """The run's searches that have a best set for each size."""
    result = my_work().result(run_id) if run_id else None
    return view_of(result).size_curves(result) if result else ()


def _searches(run_id: str) -> tuple[Any, ...]:
    result = my_work().result(run_id)
    return analysis_of(result).searches(result)
