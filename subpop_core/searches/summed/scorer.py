"""What every summed-population search shares: scores, their memory, progress and cancelling."""

import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import compress, islice, product

import numpy as np

from ...base.arrays import BoolArray, FloatArray
from ...base.errors import Cancelled
from ...distances.pooled import ROUGH_SHARE, PooledDistances
from ...distances.spike.removals import removal_blocks
from ...execution.control import Control, Progress
from ...execution.workers import Workers
from .subpopulations import Leaderboard, Merit, Subpopulation, members_of, merit, single_neurons

_WORK_BETWEEN_REPORTS = 0.005
_FEWEST_CHARGED_AS_ONE = 20


class Scorer:
    """Scores each set once, on the workers, and keeps the best.

    `work` is what the scores so far have cost (see `PooledDistances.work`). Progress is the
    part of `expected_work` or of `expected_sets` that is done, whichever is more. With
    `best_removal_only`, the sets with one neuron fewer are scored roughly, but for the best.
    """

    def __init__(
        self,
        labels: tuple[str, ...],
        distances: PooledDistances,
        workers: Workers[PooledDistances],
        control: Control,
    ) -> None:
        self.distances, self.workers = distances, workers
        self.neurons = single_neurons(len(labels))
        self.everyone = sum(self.neurons)
        self.leaderboard = Leaderboard(len(labels))
        self.memory: dict[Subpopulation, float] = {}
        self.evaluated = self.steps = 0
        self.work, self.stage = 0.0, "Searching"
        self.expected_work = self.expected_sets = math.inf
        self.cancelled = self.best_removal_only = False
        self._labels, self._control = labels, control
        self._fraction, self._next_report = 0.0, 0.0
        self._reported_best: tuple[Subpopulation, tuple[str, ...]] = 0, ()

    def score(self, subpopulation: Subpopulation) -> float:
        return self.scores([subpopulation])[0]

    def scores(self, subpopulations: Sequence[Subpopulation], spread: bool = False) -> list[float]:
        """The performance of each set. Raises Cancelled when asked to stop.

        A batch that is not worth a worker's round trip is scored here, unless `spread` is set.
        """
        new = [s for s in dict.fromkeys(subpopulations) if s not in self.memory]
        if left := self._score_removals(new):
            self._score_each(left, spread)
        self.steps += len(subpopulations) - len(new)
        return [self.memory[s] for s in subpopulations]

    def merit(self, subpopulation: Subpopulation) -> Merit:
        """The standing of a set that has been scored."""
        return merit(subpopulation, self.memory[subpopulation])

    def additions(self, subpopulation: Subpopulation) -> list[Subpopulation]:
        """The sets with one neuron more."""
        return [subpopulation | neuron for neuron in self.neurons if not subpopulation & neuron]

    def removals(self, subpopulation: Subpopulation) -> list[Subpopulation]:
        """The sets with one neuron fewer; none for a single neuron."""
        if subpopulation.bit_count() < 2:
            return []
        return [subpopulation ^ neuron for neuron in self.neurons if subpopulation & neuron]

    def position(self, neuron: Subpopulation) -> int:
        """Where a set of one neuron stands in the recording."""
        return len(self.neurons) - neuron.bit_length()

    def labels(self, subpopulation: Subpopulation) -> tuple[str, ...]:
        pairs = zip(self._labels, self.neurons, strict=True)
        return tuple(label for label, neuron in pairs if subpopulation & neuron)

    def count(self, sets: int, work: float) -> None:
        """Add newly scored sets to the totals, and report now and then."""
        self.evaluated += sets
        self.steps += sets
        self.work += work
        if self.work >= self._next_report:
            self.report()

    def report(self) -> None:
        self._next_report = self.work + _WORK_BETWEEN_REPORTS
        done = max(self.work / self.expected_work, self.evaluated / self.expected_sets)
        self._fraction = max(self._fraction, min(done, 1.0))
        best = self.leaderboard.best
        performance = self.leaderboard.performance if best else None
        if best != self._reported_best[0]:
            self._reported_best = best, self.labels(best)
        self._control.report(
            Progress(self._fraction, self.stage, self._reported_best[1], performance)
        )

    def settle_close_calls(self) -> None:
        """After rough scores: choose the best set by the exact scores of all that could be it."""
        least = self.leaderboard.performance - 2 * self.distances.rough_error
        close = [subpopulation for subpopulation, score in self.memory.items() if score >= least]
        task = members_of(close, len(self.neurons)), range(self.distances.n_trials)
        self.leaderboard = Leaderboard(len(self.neurons))
        for subpopulation, score in zip(close, self.distances.part_scores(task), strict=True):
            self.leaderboard.enter(subpopulation, float(score))

    @contextmanager
    def until_cancelled(self) -> Iterator[None]:
        """Leave the block when asked to stop, so that the search can hand back its best set."""
        try:
            yield
        except Cancelled:
            if not self.evaluated:
                raise
            self.cancelled = True

    def _score_removals(self, new: list[Subpopulation]) -> list[Subpopulation]:
        """Score in one pass the sets that lack one neuron of a known set, where that is cheaper.

        Gives back the sets that are still to be scored.
        """
        distances, rough = self.distances, self.distances.rough or self.best_removal_only
        fewest = distances.sweeps_per_pass * (ROUGH_SHARE if self.best_removal_only else 1)
        if len(new) < fewest:
            return new
        size = min(subpopulation.bit_count() for subpopulation in new)
        smallest = [subpopulation for subpopulation in new if subpopulation.bit_count() == size]
        whole = reduce(operator.or_, smallest)
        if len(smallest) < fewest or whole.bit_count() != size + 1 or whole not in self.memory:
            return new
        members = members_of([whole], len(self.neurons))[0]
        removed = np.array([self.position(subpopulation ^ whole) for subpopulation in smallest])
        spikes, work_before = int(members @ distances.spikes_per_neuron), self.work
        # What a search is charged decides auto's answer, so it ignores how sets are really scored.
        each = distances.work(spikes - distances.spikes_per_neuron[removed])
        work = distances.removal_work(spikes)
        as_one = len(new) >= _FEWEST_CHARGED_AS_ONE and work < len(each) * distances.work(spikes)

        changes = self._removal_changes(members, spikes, work if as_one else each.sum(), rough)
        scores = self.memory[whole] + changes[removed]
        known = ~np.isnan(scores)
        if self.best_removal_only:
            errors = distances.rough_removal_errors[removed]
            beaten = scores + errors < (scores - errors).max(where=known, initial=-np.inf)
            known &= beaten | (errors == 0)
        self.work = work_before + (work if as_one else float(each[known].sum()))
        self._remember(dict(compress(zip(smallest, scores.tolist(), strict=True), known)), 0.0)
        return [subpopulation for subpopulation in new if subpopulation not in self.memory]

    def _removal_changes(
        self, members: BoolArray, spikes: int, work: float, rough: bool
    ) -> FloatArray:
        blocks = removal_blocks(spikes, self.distances.n_trials, self.workers.count)
        task = PooledDistances.rough_removal_changes if rough else PooledDistances.removal_changes
        changes = np.zeros(len(members))
        for strips in self.workers.map(task, product([members], blocks)):
            for strip in strips:  # one by one, so that the sum does not depend on the blocks
                changes += strip
            self.count(0, float(work) / len(blocks))
        return changes

    def _remember(self, scores: dict[Subpopulation, float], work: float) -> None:
        self.memory.update(scores)
        for subpopulation, score in scores.items():
            self.leaderboard.enter(subpopulation, score)
        self.count(len(scores), work)

    def _score_each(self, new: list[Subpopulation], spread: bool) -> None:
        members = members_of(new, len(self.neurons))
        spikes = members.sum(axis=0) @ self.distances.spikes_per_neuron
        work_per_set = self.distances.work(int(spikes) / len(new))
        work_after = self.work + work_per_set * len(new)
        if len(columns := self.distances.parts(int(spikes) / len(new))) > 1:
            self._score_in_parts(new, members, columns, work_per_set)
        else:
            parts = list(self._parts(len(new), work_per_set))
            if len(parts) == 1 and not spread:
                answers = iter([self.distances.scores(members)])
            else:
                answers = self.workers.map(PooledDistances.scores, (members[p] for p in parts))
            for part, scores in zip(parts, answers, strict=True):
                scored = dict(zip(new[part], scores.tolist(), strict=True))
                self._remember(scored, work_per_set * len(scored))
        self.work = work_after  # free of the rounding that depends on how the sets were split

    def _score_in_parts(
        self, new: list[Subpopulation], members: BoolArray, columns: list[range], work: float
    ) -> None:
        """Sets so large that the workers share each."""
        answers = self.workers.map(PooledDistances.part_scores, product(members[:, None], columns))
        for subpopulation in new:
            score = 0.0
            for part in islice(answers, len(columns)):
                score += float(part[0])
                self.count(0, work / len(columns))
            self._remember({subpopulation: score}, 0.0)

    def _parts(self, sets: int, work_per_set: float) -> Iterator[slice]:
        """Large parts first and small ones last, so that the workers finish together."""
        least, most = (max(1, int(work / work_per_set)) for work in self.workers.task_seconds)
        start = 0
        while start < sets:
            left = sets - start
            share = left if self.workers.count == 1 else left // (2 * self.workers.count)
            size = min(max(share, least), most)
            yield slice(start, start + size)
            start += size
