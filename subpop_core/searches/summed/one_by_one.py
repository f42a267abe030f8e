"""Annealing and auto steer by their scores, so each labelling gets a search of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from ...base.arrays import BoolArray, IntArray
from ...base.errors import Cancelled
from ...distances.pooled import PooledDistances
from ...execution.control import Control, Progress
from ...recording import Recording
from .search import run, search_work
from .settings import SummedPopulationSettings

STAGE = "Repeating the search"
_LONGEST_UNWATCHED, _POLL_SECONDS = 2.0, 0.1

_Shared = tuple[Recording, SummedPopulationSettings]
Winner = tuple[BoolArray, float]


def one_by_one(
    recording: Recording, search: SummedPopulationSettings, labellings: IntArray, control: Control
) -> list[Winner]:
    shared, count, found = (replace(recording, surround=None), search), len(labellings), []
    annealing = search.algorithm == "annealing"  # which cannot spread its own work
    if search_work(recording, search) <= _LONGEST_UNWATCHED or (annealing and control.scheduler):
        with control.workers(shared) as workers:
            for winner in workers.map(_search, labellings):
                found.append(winner)
                control.report(Progress(len(found) / count, STAGE))
        return found
    if annealing:
        return _side_by_side(shared, labellings, control)
    return [
        _search(shared, labels, control.part(done / count, (done + 1) / count, STAGE))
        for done, labels in enumerate(labellings)
    ]


def _side_by_side(shared: _Shared, labellings: IntArray, control: Control) -> list[Winner]:
    """Each on a thread, while this one passes on their progress and a cancel."""
    fractions, stop = np.zeros(len(labellings)), threading.Event()

    def search(number: int) -> Winner:
        def note(progress: Progress) -> None:
            fractions[number] = progress.fraction

        return _search(shared, labellings[number], Control(1, None, note, stop.is_set))

    pool = ThreadPoolExecutor(control.thread_count, thread_name_prefix="subpop")
    try:
        searches = [pool.submit(search, number) for number in range(len(labellings))]
        while wait(searches, _POLL_SECONDS).not_done:
            control.report(Progress(float(fractions.mean()), STAGE))
        return [each.result() for each in searches]
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _search(shared: _Shared, labels: IntArray, control: Control | None = None) -> Winner:
    recording, search = shared
    trials = np.flatnonzero(labels >= 0)
    stimuli = tuple(map(str, range(labels.max() + 1)))
    relabelled = replace(
        recording.select_trials(trials), stimuli=stimuli, trial_stimuli=labels[trials]
    )
    whole, control = PooledDistances(recording, search.distance), control or Control(threads=1)
    result = run(relabelled, search, control, allow_brute_force=False, whole=whole)
    if result.cancelled:
        raise Cancelled
    members = np.zeros(recording.n_neurons, dtype=bool)
    members[recording.neuron_indices(result.neurons)] = True
    return members, result.performance
