"""The mixed code's p-value and cross-validation. Each fold is searched from the start."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Float32Array, FloatArray, IntArray
from ...compiled.kernels import kernel
from ...compiled.lanes import SIXTEEN, empty_lanes, load_sixteen, store_sixteen
from ...decoding.discriminant import Discriminant
from ...decoding.features import Features, variance_stabilised
from ...decoding.results import Significance
from ...decoding.time_scales import by_scale, cosines
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...execution.stages import Stages
from ...inference.grouping import Groups, grouped
from ...inference.shuffles import SHUFFLES, share_at_least
from ..checking import BySize, Check, CheckRequest, Findings, NeuronTests
from .ranking import Votes
from .search import require_room
from .selection import FoldSearch, Trials, by_size_work, folds_work
from .settings import MixedCodeSettings
from .sizes import RandomSets

_ADDITIONS_A_TASK = 1e8


@dataclass(frozen=True, eq=False, kw_only=True)
class _Searched(Findings):
    trials: Trials
    search: FoldSearch


class MixedCheck(Check):
    stage, stream = "Repeating the mixed-code search", "mixed"

    def __init__(self, request: CheckRequest, settings: MixedCodeSettings) -> None:
        require_room(request.recording)
        self.request, self.settings, recording = request, settings, request.recording
        self._shape = recording.n_neurons, recording.n_trials, len(recording.stimuli)

    def work(self) -> float:
        return self._test_work() + self._folds_work()

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        request, folds, stages = self.request, self.request.folds, Stages(control, self.work())
        trials, found = Trials.of(request.recording, request.design), Findings()
        if request.tested:
            found = self._test(trials, rng, stages.next("Shuffling", self._test_work()))
        if not folds:
            return found
        part = stages.next("", self._folds_work())
        search = FoldSearch.of(trials, self.settings, folds, part.part(0, 0.7, ""))
        found = replace(found, held_out=search.decode(part.part(0.7, 1, "")).held_out)
        return _Searched(**vars(found), trials=trials, search=search)

    def size_work(self, sizes: IntArray, orders: int) -> float:
        assert self.request.folds
        return by_size_work(self.request.recording, self.settings, self.request.folds.count)

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> BySize:
        """Return the curve as the search draws it, with its own random sets and not `orders`."""
        assert isinstance(findings, _Searched)
        random = RandomSets.of(findings.trials.features, findings.trials.labels, self.settings)
        own, _ = findings.search.by_size(random, control)
        return own.at(sizes)

    def _test_work(self) -> float:
        return _evidence_work(*self._shape, SHUFFLES) if self.request.tested else 0.0

    def _folds_work(self) -> float:
        count = self.request.folds.count if self.request.folds else 0
        return folds_work(self.request.recording, self.settings, count)

    @one_blas_thread()
    def _test(self, trials: Trials, rng: np.random.Generator, control: Control) -> Findings:
        recording, labellings = (
            self.request.recording,
            trials.design.shuffled(trials.labels, SHUFFLES, rng),
        )
        evidence = Evidence.of(trials.features, labellings, control)
        most, answer = self.settings.size or recording.n_neurons, self.request.neurons
        observed, null = evidence.of_best_sets(most, recording.neuron_indices(answer or None))
        how = (
            f"The strongest {'selected ' if answer else ''}neurons, over all time scales, were "
            f"compared with as many of the strongest of all neurons on each of {SHUFFLES:,} "
            f"shuffles of {trials.design.spoken}."
        )
        p_value = float(share_at_least(null, observed))
        significance = Significance(p_value, "shuffles", "Joint z-score", observed, null[1:], how)
        votes = Votes(Discriminant.of(trials.features, trials.labels))
        alone = np.array([votes.accuracy(votes.of([n])) for n in range(recording.n_neurons)])
        return Findings(significance, None, NeuronTests(alone, evidence.corrected_p_values))


@dataclass(frozen=True, eq=False)
class Evidence:
    """How well each neuron separates the stimuli, under the true labels and under shuffles.

    `scores` is (labellings, neurons), with the true labels first. Each neuron's are standardised.
    """

    scores: FloatArray

    @classmethod
    def of(cls, features: Features, labellings: IntArray, control: Control) -> "Evidence":
        neurons, scores = len(features.counts), []
        step = max(
            1, min(32, int(_ADDITIONS_A_TASK / (labellings.size * features.counts.shape[2])))
        )
        tasks = [slice(first, first + step) for first in range(0, neurons, step)]
        with control.workers((features, grouped(labellings))) as workers:
            for answer in workers.map(_scores, tasks):
                scores += answer
                control.report(Progress(len(scores) / neurons, "Shuffling the labels"))
        return cls(np.array(scores).T)

    @property
    def corrected_p_values(self) -> FloatArray:
        return share_at_least(self.scores.max(axis=1), self.scores[0])

    def of_best_sets(self, most: int, among: IntArray) -> tuple[float, FloatArray]:
        """Return the joint z-score of the neurons `among`, and its null distribution.

        The score is that of the best 1, 2, 4, … `most` neurons, at the number where it is highest.
        The null distribution takes the best of all neurons under each labelling. The score cannot
        exceed the true labels' entry of it, so the test allows for however those neurons were
        chosen.
        """
        most = min(most, self.scores.shape[1])
        counts = np.unique(np.minimum(2 ** np.arange(most.bit_length() + 1), most))
        sums = -np.sort(-self.scores, axis=1).cumsum(axis=1)[:, counts - 1]
        centre, spread = sums.mean(axis=0), sums.std(axis=0) + 1e-9
        own = -np.sort(-self.scores[0, among]).cumsum()
        fits = counts <= len(among)
        observed = ((own[counts[fits] - 1] - centre[fits]) / spread[fits]).max()
        return float(observed), ((sums - centre) / spread).max(axis=1)


def _evidence_work(neurons: int, trials: int, stimuli: int, shuffles: int) -> float:
    return neurons * (3e-4 + 1e-9 * (1 + shuffles) * (8 * trials + 60 * stimuli + 400))


@one_blas_thread()
def _scores(shared: tuple[Features, Groups], neurons: slice) -> list[FloatArray]:
    """Return each neuron's score under each labelling, at its best time scale or range of them."""
    (features, groups), found = shared, []
    for counts in features.counts[neurons]:
        x = variance_stabilised(counts.astype(np.float32)) @ cosines(counts.shape[1])
        between = by_scale(_between(x - x.mean(axis=0), groups))
        alone = _standard(np.cbrt(between))  # the cube root makes a sum of squares nearly normal
        together = _standard(alone.cumsum(axis=1))
        found.append(_standard(np.maximum(alone, together).max(axis=1)))
    return found


def _standard(values: FloatArray) -> FloatArray:
    """Standardise values over the labellings. What differs only by rounding becomes zero."""
    spread = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spread > 1e-4, spread, np.inf)


def _between(x: Float32Array, groups: Groups) -> FloatArray:
    """Return (labellings, cosines) sums of squares between stimuli, of centred trials `x`."""
    table, sums = (empty_lanes(count, 4, np.float32, SIXTEEN) for count in (len(x), 1))
    table.reshape(x.shape)[:] = x
    return _sums_of_squares(table, groups, sums)


@kernel
def _sums_of_squares(table: Float32Array, groups: Groups, sums: Float32Array) -> FloatArray:
    """A row of `table` holds a trial's 64 cosines in four fields. `sums` is room for one row."""
    flat = sums.reshape(-1)
    between = np.zeros((len(groups.trials), len(flat)))
    flat[:] = 0
    zero = load_sixteen(sums, 0, 0)
    for k in range(len(between)):
        for stimulus in range(groups.starts.shape[1] - 1):
            start, stop = groups.starts[k, stimulus], groups.starts[k, stimulus + 1]
            first = second = third = fourth = zero
            for place in range(start, stop):
                trial = groups.trials[k, np.uint64(place)]
                first = first + load_sixteen(table, trial, 0)
                second = second + load_sixteen(table, trial, 1)
                third = third + load_sixteen(table, trial, 2)
                fourth = fourth + load_sixteen(table, trial, 3)
            for field, lanes in enumerate((first, second, third, fourth)):
                store_sixteen(sums, 0, field, lanes)
            weight = 1 / (stop - start)
            for cosine in range(len(flat)):
                between[k, cosine] += weight * flat[cosine] * flat[cosine]
    return between
