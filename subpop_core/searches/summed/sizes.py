"""How well pooled neurons decode, by their number: best first, and in random orders."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.arrays import IntArray
from ...decoding.by_distance import pooled_held_out, pooled_hits, pooled_mismatch_work
from ...decoding.scoring import HeldOut
from ...distances.limits import threads_with_matrices
from ...distances.pooled import LEAST_ROUGH_WORK, ROUGH_SHARE, PooledDistances
from ...execution.control import Control
from ...execution.stages import Stages
from ...inference.folds import Folds
from ..checking import MOST_ORDERS, BySize, Check, CheckRequest, Findings
from .reselection import winners, winners_work
from .settings import SummedPopulationSettings
from .subpopulations import Winners
from .walks import step_work, walk

# In reference seconds: what may be spent on each of these.
_BEST_FIRST_WORK, _RANDOM_WORK = 6.0, 3.0
_SEARCH_WORK = {"brute-force": 2.0, "top-down": 6.0}
_FEWEST_ORDERS = 5


class SummedSizes(Check):
    """The summed population beside another kind's answer.

    It is the best set on the bottom-up path, or that of a further search where one is affordable.
    """

    def __init__(self, request: CheckRequest, distance: str) -> None:
        self.request, self.recording, self._distance = request, request.recording, distance
        self.distances = PooledDistances(request.recording, distance)

    def work(self) -> float:
        return 0.0

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        return Findings()

    def affordable_orders(self, sizes: IntArray) -> int:
        each = sum(pooled_mismatch_work(self.distances, size) for size in sizes)
        return int(np.clip(_RANDOM_WORK / each, _FEWEST_ORDERS, MOST_ORDERS))

    def size_work(self, sizes: IntArray, orders: int) -> float:
        return sum(self._step_work) + self._further_work + self._hits_work(sizes, orders)

    def spared_work(self, sizes: IntArray, orders: int) -> float:
        parts = sum(self._step_work), self._hits_work(sizes, orders)
        rough = sum(work for work in parts if work >= LEAST_ROUGH_WORK)
        return (1 - ROUGH_SHARE) * rough if self.distances.is_spike else 0.0

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> BySize:
        folds, stages = (
            self._folds,
            Stages(self._fitting(control), self.size_work(sizes, len(orders))),
        )
        part, steps = stages.next("Ranking neurons", sum(self._step_work)), len(self._step_work)
        on_path, ranking = walk(self.distances, folds.training, part, adding=True, steps=steps)
        selected = findings.held_out or self._selected(on_path, stages)
        sets = np.argsort(np.vstack([ranking, orders]), axis=1)[:, None, :] < sizes[:, None]
        part = stages.next("Decoding", self._hits_work(sizes, len(orders)))
        return BySize.of(selected, pooled_hits(self.distances, sets, folds, part), folds)

    def _fitting(self, control: Control) -> Control:
        return replace(control, threads=threads_with_matrices(self.recording, control.thread_count))

    @property
    def _folds(self) -> Folds:
        assert self.request.folds
        return self.request.folds

    @cached_property
    def _step_work(self) -> list[float]:
        """Of the bottom-up steps that are affordable."""
        work = step_work(self.distances, self._folds.count, adding=True)
        return list(work[: max(1, int(np.searchsorted(work.cumsum(), _BEST_FIRST_WORK)))])

    @cached_property
    def _further_search(self) -> SummedPopulationSettings | None:
        searches = (SummedPopulationSettings(name, self._distance) for name in _SEARCH_WORK)
        return next((s for s in searches if self._work_of(s) <= _SEARCH_WORK[s.algorithm]), None)

    @property
    def _further_work(self) -> float:
        return self._work_of(self._further_search) if self._further_search else 0.0

    def _work_of(self, search: SummedPopulationSettings) -> float:
        return winners_work(self.recording, search, folds=self._folds.count)

    def _hits_work(self, sizes: IntArray, orders: int) -> float:
        *parts, whole = (pooled_mismatch_work(self.distances, size) for size in sizes)
        return (orders + self._folds.count) * sum(parts) + whole

    def _selected(self, on_path: Winners, stages: Stages) -> HeldOut:
        best, selection, steps = on_path, "bottom-up search", len(self._step_work)
        if steps < self.recording.n_neurons:
            selection += f" up to {steps} neurons" if steps > 1 else " of one step"
        if search := self._further_search:
            part = stages.next("Searching", self._further_work)
            best = winners(self.recording, search, self._folds.training, part).or_better(best)
            exhaustive = search.algorithm == "brute-force"
            selection = "brute force" if exhaustive else f"top-down search and {selection}"
        unwatched = replace(stages.control, progress=None)
        return pooled_held_out(self.distances, best.members, self._folds, selection, unwatched)
