"""A summed-population winner's p-value and cross-validation, with the search inside both."""

import math
from dataclasses import replace

import numpy as np

from ...base.arrays import IntArray
from ...base.wording import named_neurons
from ...decoding.by_distance import mismatches, pooled_held_out, pooled_mismatch_work
from ...decoding.results import Significance
from ...execution.control import Control
from ...execution.stages import Stages
from ...inference.folds import Folds, halves, spare_blocks
from ...inference.shuffles import SHUFFLES, repetitions_in, share_at_least
from ..checking import CheckRequest, Findings
from .reselection import winners, winners_work
from .settings import ALGORITHM_TITLES, SummedPopulationSettings
from .sizes import SummedSizes
from .subpopulations import Winners

# Shuffles, and the work that they may take. Work rather than time, so that every machine agrees.
_AFFORDABLE = ((SHUFFLES, 4.0), (199, 15.0))
# Held-out labels with fewer orders give no useful p-value, so the search must be repeated.
_FEWEST_ORDERS, _LAST_RESORT_SHUFFLES = 60, 59


class SummedCheck(SummedSizes):
    """`null_search` is what runs on each of `shuffles`; with None, half the trials are held out."""

    stream = "summed"
    _further_search = None  # the search under test does the selecting

    def __init__(self, request: CheckRequest, search: SummedPopulationSettings) -> None:
        super().__init__(request, search.distance)
        self.search, self.folds = search, request.folds
        self.null_search, self.shuffles = _affordable_null(request, search)

    def work(self) -> float:
        null_work = self._null_work() if self.request.tested else 0.0
        return self._fold_work() + null_work + self._decoding_work()

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        folds, stages = self.folds, Stages(self._fitting(control), self.work())
        significance, in_folds = self._test(rng, stages) if self.request.tested else (None, None)
        if not folds:
            return Findings(significance)
        if not self._in_one_pass or not in_folds:
            part = stages.next("Searching in folds", self._fold_work())
            in_folds = winners(self.recording, self.search, folds.training, part)
        part = stages.next("Decoding", self._decoding_work())
        title = ALGORITHM_TITLES[self.search.algorithm].lower()
        held_out = pooled_held_out(self.distances, in_folds.members, folds, title, part)
        return Findings(significance, held_out)

    def _test(self, rng: np.random.Generator, stages: Stages) -> tuple[Significance, Winners]:
        """With the folds' winners too, where one pass finds both."""
        recording, design = self.recording, self.request.design
        split = halves(recording, rng, design)
        labellings = split.training
        if self.null_search:
            labellings = design.shuffled(recording.trial_stimuli, self.shuffles, rng)
        count = len(labellings)
        if self.folds and self._in_one_pass:
            labellings = np.vstack([self.folds.training, labellings])
        part = stages.next("Searching", self._null_work())
        found = winners(recording, self.null_search or self.search, labellings, part)
        if self.null_search:
            return self._against_shuffles(found[-count:], self.request.neurons), found[:-count]
        return self._on_other_half(found[-count:], split, rng), found[:-count]

    @property
    def _in_one_pass(self) -> bool:
        return self.request.tested and self.null_search in (None, self.search)

    def _null_work(self) -> float:
        whole, folds = (1 + self.shuffles, 0) if self.null_search else (0, 1)
        folds += self.folds.count if self.folds and self._in_one_pass else 0
        return winners_work(self.recording, self.null_search or self.search, whole, folds)

    def _fold_work(self) -> float:
        if not self.folds or self._in_one_pass:
            return 0.0
        return winners_work(self.recording, self.search, folds=self.folds.count)

    def _decoding_work(self) -> float:
        each = pooled_mismatch_work(self.distances, self.distances.n_neurons / 4)
        return each * (self.folds.count if self.folds else 0)

    def _against_shuffles(self, found: Winners, neurons: tuple[str, ...] | None) -> Significance:
        observed, null = float(found.performance[0]), found.performance[1:]
        if neurons is not None:
            observed = float(
                self.distances.scores(np.isin(self.recording.neurons, neurons)[None])[0]
            )
        shuffles = f"{len(null):,} shuffles of {self.request.design.spoken}"
        how = f"The search was repeated on {shuffles}."
        if self.null_search != self.search:
            how = (
                f"Every set was scored on {shuffles}. No search can beat the best of all sets, so "
                "the p-value errs on the safe side."
            )
        p_value = float(share_at_least(np.append(null, observed), observed))
        return Significance(p_value, "shuffles", "Performance of the winner", observed, null, how)

    def _on_other_half(
        self, found: Winners, split: Folds, rng: np.random.Generator
    ) -> Significance:
        """Exact, because only the held-out labels are shuffled, and the search saw none of them."""
        chosen, held_out = np.flatnonzero(found.members[0]), split.fold_of == 0
        mismatch = mismatches(self.distances.matrix(chosen), split)[held_out]
        stimuli, labels = np.unique(split.labels[held_out], return_inverse=True)
        mismatch = mismatch[:, stimuli]
        margins = mismatch.mean(axis=1, keepdims=True) - mismatch
        design = self.request.design.among(held_out)
        shuffles = design.shuffled(labels, self.shuffles, rng)
        sizes = np.take_along_axis(repetitions_in(shuffles), shuffles, axis=1)
        scores = (margins[np.arange(len(labels)), shuffles] / sizes).sum(axis=1)
        scores /= len(stimuli) - 1
        how = (
            f"Repeating the search on shuffles would take long, so it ran on "
            f"{np.count_nonzero(~held_out):,} trials and found "
            f"{named_neurons([self.recording.neurons[n] for n in chosen], 6)}. That set was tested "
            f"on the other {len(labels):,} trials, their labels shuffled {self.shuffles:,} times"
            f"{' among whole blocks' if design.blocked else ''}."
        )
        p_value, observed = float(share_at_least(scores, scores[0])), float(scores[0])
        return Significance(p_value, "held-out", "Held-out performance", observed, scores[1:], how)


def _affordable_null(
    request: CheckRequest, search: SummedPopulationSettings
) -> tuple[SummedPopulationSettings | None, int]:
    recording = request.recording
    # Brute force finds at least what any search would, and is often the cheaper to repeat.
    steered = search.algorithm in ("annealing", "auto")
    repeated = replace(search, algorithm="brute-force") if steered else search
    needed_anyway = winners_work(recording, search, 1) if search == repeated else 0.0
    for shuffles, most in _AFFORDABLE:
        if winners_work(recording, repeated, 1 + shuffles) <= most + 2 * needed_anyway:
            return repeated, shuffles
    if _orders_of(spare_blocks(recording, request.design)) < _FEWEST_ORDERS:
        return search, _LAST_RESORT_SHUFFLES
    return None, SHUFFLES


def _orders_of(repetitions: IntArray) -> int:
    """In how many ways labels with these counts can be arranged."""
    counts = zip(repetitions.cumsum().tolist(), repetitions.tolist(), strict=True)
    return math.prod(math.comb(so_far, count) for so_far, count in counts)
