"""The labeled lines' p-value and cross-validation, from one distance matrix per neuron."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...base.errors import InputError
from ...decoding import scoring
from ...decoding.by_distance import mismatches, pair_margins
from ...decoding.results import Significance
from ...decoding.scoring import HeldOut, from_own_fold
from ...execution.control import Control
from ...inference.folds import Folds
from ...inference.shuffles import SHUFFLES, TIE, share_at_least
from ...recording import Recording
from ..checking import BySize, Check, CheckRequest, Findings, NeuronTests
from .permutation import TIME_SHARE, PermutationTest, permutation_nanoseconds, shuffles_for
from .rank_sum import RankSumTest, rank_sum_nanoseconds
from .scan import Measure, matrices_nanoseconds, scan_neurons
from .search import Lines, chosen_lines, require_room
from .settings import TEST_TITLES, LabeledLineSettings

_MOST_MISMATCHES = 100_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class _LinesInFolds(Findings):
    """`mismatch` is (neurons, trials, stimuli), and `ranking` (folds, neurons), best first."""

    mismatch: FloatArray
    ranking: IntArray


@dataclass(frozen=True, eq=False)
class _Mismatch:
    folds: Folds

    def __call__(self, distances: FloatArray) -> tuple[FloatArray]:
        return (mismatches(distances, self.folds),)


class LinesCheck(Check):
    """Its `stream` is the plain seed, which gives the search's own shuffles and p-values."""

    stage = "Testing single neurons"

    def __init__(self, request: CheckRequest, search: LabeledLineSettings) -> None:
        require_room(request.recording)
        _require_room_to_decode(request.recording)
        self.recording, self.folds, self.search = request.recording, request.folds, search
        self._neurons = self.recording.neuron_indices(request.neurons or ())
        self._design = request.design

    def work(self) -> float:
        recording, count = self.recording, self.folds.count if self.folds else 0
        testing = permutation_nanoseconds(recording, self._shuffles)
        if self.search.test == "rank-sum":
            testing += rank_sum_nanoseconds(recording, count)
        else:
            testing *= 1 + count
        return 1e-9 * (matrices_nanoseconds(recording, self.search.distance) + testing)

    def spared_work(self, sizes: IntArray, orders: int) -> float:
        tests = 1 + (self.folds.count if self.folds and self.search.test == "permutation" else 0)
        return (
            1e-9
            * (1 - TIME_SHARE)
            * tests
            * permutation_nanoseconds(self.recording, self._shuffles)
        )

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        recording, search, folds = self.recording, self.search, self.folds
        measures: list[Measure] = [self._permutation_test(recording.trial_stimuli, rng)]
        if folds:
            measures.append(_Mismatch(folds))
            if search.test == "rank-sum":
                measures.append(RankSumTest.of(folds.training))
            else:
                measures += [self._permutation_test(labels, rng) for labels in folds.training]
        whole, *rest = scan_neurons(recording, search.distance, measures, control)
        performance, scores, highest = whole
        scores, highest = scores.max(axis=1), highest.max(axis=0)
        tests = NeuronTests(performance.mean(axis=1), share_at_least(highest, scores))
        significance = self._significance(scores, highest)
        if not folds:
            return Findings(significance, None, tests)
        [mismatch], *in_folds = rest
        chosen = [lines for test in in_folds for lines in chosen_lines(test, search)]
        held_out = self._held_out(folds, mismatch, chosen)
        ranking = np.array([_best_first(lines.performance) for lines in chosen])
        return _LinesInFolds(significance, held_out, tests, mismatch=mismatch, ranking=ranking)

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> BySize:
        assert isinstance(findings, _LinesInFolds) and findings.held_out and self.folds
        hits = []
        for order in (*findings.ranking, *orders):
            groups = np.split(order, sizes[:-1])
            sums = accumulate(findings.mismatch[group].sum(axis=0) for group in groups)
            hits.append([scoring.hits(summed, self.folds) for summed in sums])
        return BySize.of(findings.held_out, np.array(hits), self.folds)

    def _permutation_test(self, labels: IntArray, rng: np.random.Generator) -> PermutationTest:
        return PermutationTest.of(labels, self._shuffles, rng, self._design)

    def _significance(self, scores: FloatArray, highest: FloatArray) -> Significance:
        """Of the strongest selected neuron; of the strongest of all, if none is selected.

        From each neuron's best standard score, and each labelling's highest, the true one first.
        """
        observed = float(scores[self._neurons].max() if len(self._neurons) else highest[0])
        subject = "selected neuron" if len(self._neurons) else "neuron"
        how = (
            f"The strongest {subject} was compared with the strongest of all neurons and stimulus "
            f"pairs on each of {len(highest) - 1:,} shuffles of {self._design.spoken}."
        )
        p_value = float(share_at_least(highest, observed))
        return Significance(p_value, "shuffles", "Highest z-score", observed, highest[1:], how)

    @property
    def _shuffles(self) -> int:
        return shuffles_for(self.search.level) if self.search.test == "permutation" else SHUFFLES

    def _held_out(self, folds: Folds, mismatch: FloatArray, chosen: list[Lines]) -> HeldOut:
        decoders = [mismatch[self._decoding_neurons(lines)].sum(axis=0) for lines in chosen]
        margins = [
            pair_margins(mismatch[neuron], folds, fold)[lines.best == neuron].sum()
            for fold, lines in enumerate(chosen)
            for neuron in np.unique(lines.best[lines.best >= 0])
        ]
        return HeldOut(
            members=np.array([lines.selected for lines in chosen]),
            mismatch=from_own_fold(np.array(decoders), folds),
            performance=float(sum(margins)) / (folds.count * len(chosen[0].best)),
            selection=TEST_TITLES[self.search.test],
        )

    def _decoding_neurons(self, lines: Lines) -> BoolArray:
        """A fold has fewer trials, so its test may pass nothing. It then takes each pair's best."""
        if not lines.selected.any():
            everyone = np.ones_like(lines.passed)
            lines = Lines.choose(lines.performance, lines.p_values, everyone, self.search.keep)
        return lines.selected


def _require_room_to_decode(recording: Recording) -> None:
    if recording.n_neurons * recording.n_trials * len(recording.stimuli) > _MOST_MISMATCHES:
        raise InputError(
            f"Decoding {recording.n_trials:,} trials of {len(recording.stimuli):,} stimuli from "
            f"each of {recording.n_neurons:,} neurons needs too much memory. Search with fewer "
            "stimuli or neurons, and validate that."
        )


def _best_first(performance: FloatArray) -> IntArray:
    """Next is whichever neuron adds most labeled-line performance. When none adds any, the
    remaining neurons start again from nothing.
    """
    remaining, order = np.arange(len(performance)), []
    covered = np.zeros(performance.shape[1])
    while len(remaining):
        gains = np.maximum(performance[remaining] - covered, 0).sum(axis=1)
        if gains.max() <= TIE and covered.any():
            covered[:] = 0
            continue
        best = int(np.argmax(gains >= gains.max() - TIE))
        covered = np.maximum(covered, performance[remaining[best]])
        order.append(remaining[best])
        remaining = np.delete(remaining, best)
    return np.array(order)
