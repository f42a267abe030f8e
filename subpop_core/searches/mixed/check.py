"""The mixed code's p-value and cross-validation. Each fold is searched from the start."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...decoding import scoring
from ...decoding.discriminant import Discriminant
from ...decoding.features import SCALES, Features
from ...decoding.read_out import Templates, fit_work, within_memory
from ...decoding.results import Significance
from ...decoding.scoring import HeldOut
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...execution.stages import Stages
from ...inference.folds import Folds
from ...inference.shuffles import SHUFFLES, share_at_least
from ..checking import Check, Findings, HitsBySize, NeuronTests, Question
from .evidence import Evidence, evidence_work
from .ranking import Votes
from .search import require_room
from .selection import Selection, Trials, select, selection_work, trying_work
from .settings import MixedCodeSettings

_ORDERS_WORK = 1.5  # that random orders may take, unless the fewest take more
_FEWEST_ORDERS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class _Selections(Findings):
    features: Features
    selections: list[Selection]


class MixedCheck(Check):
    stage, stream = "Repeating the mixed-code search", "mixed"

    def __init__(self, question: Question, settings: MixedCodeSettings) -> None:
        require_room(question.recording)
        self.question, self.settings, recording = question, settings, question.recording
        self._shape = recording.n_neurons, recording.n_trials, len(recording.stimuli)

    def work(self) -> float:
        count = self.question.folds.count if self.question.folds else 0
        return self._test_work() + count * (self._fold_work() + fit_work(*self._shape, SCALES))

    def run(self, rng: np.random.Generator, control: Control) -> Findings:
        question, folds, stages = self.question, self.question.folds, Stages(control, self.work())
        trials, found = Trials.of(question.recording, question.design), Findings()
        if question.tested:
            found = self._test(trials, rng, stages.next("Shuffling", self._test_work()))
        if not folds:
            return found
        selections = [
            select(trials.among(labels >= 0), self.settings, stages.next("", self._fold_work()))
            for labels in folds.training
        ]
        answers = [[each.ranking[: each.size]] for each in selections]
        part = stages.next("Decoding", stages.total - stages.done)
        [mismatch] = _in_folds(_mismatches, trials.features, folds, selections, answers, part)
        members = np.array([np.isin(np.arange(self._shape[0]), answer) for answer in answers])
        accuracy = float(scoring.mean_accuracy(scoring.hits(mismatch, folds), folds))
        held_out = HeldOut(members, mismatch, accuracy, "what each adds to the decoding")
        found = replace(found, held_out=held_out)
        return _Selections(**vars(found), features=trials.features, selections=selections)

    def size_work(self, sizes: IntArray, orders: int) -> float:
        assert self.question.folds
        trying = trying_work(self.question.recording, sizes) * (1 + self._orders(sizes, orders))
        return self.question.folds.count * (fit_work(*self._shape, SCALES) + trying)

    def by_size(
        self, findings: Findings, sizes: IntArray, orders: IntArray, control: Control
    ) -> HitsBySize:
        assert isinstance(findings, _Selections) and findings.held_out and self.question.folds
        orders, selections = orders[: self._orders(sizes, len(orders))], findings.selections
        sets = [
            [order[:k] for order in (each.ranking, *orders) for k in sizes] for each in selections
        ]
        hits = _in_folds(_hits, findings.features, self.question.folds, selections, sets, control)
        hits = hits.reshape(1 + len(orders), len(sizes), -1)
        return HitsBySize(findings.held_out, hits[0], hits[1:])

    def _orders(self, sizes: IntArray, most: int) -> int:
        """It takes fewer than it is offered, so as not to change what the other codes get."""
        assert self.question.folds
        each = self.question.folds.count * trying_work(self.question.recording, sizes)
        return min(most, max(_FEWEST_ORDERS, int(_ORDERS_WORK / each)), 10)

    def _test_work(self) -> float:
        return evidence_work(*self._shape, SHUFFLES) if self.question.tested else 0.0

    def _fold_work(self) -> float:
        return 0.8 * selection_work(self.question.recording, self.settings)

    @one_blas_thread()
    def _test(self, trials: Trials, rng: np.random.Generator, control: Control) -> Findings:
        recording, labellings = (
            self.question.recording,
            trials.design.shuffled(trials.labels, SHUFFLES, rng),
        )
        evidence = Evidence.of(trials.features, labellings, control)
        most, answer = self.settings.size or recording.n_neurons, self.question.neurons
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


_Shared = tuple[Features, Folds]
_Task = tuple[int, Selection, list[IntArray]]


def _in_folds(
    function: Callable[[_Shared, _Task], FloatArray],
    features: Features,
    folds: Folds,
    selections: list[Selection],
    sets: list[list[IntArray]],
    control: Control,
) -> FloatArray:
    """(sets, trials, ...) for each trial, from its own fold's sets of neurons."""
    parts = []
    with within_memory(control, features, len(folds.stimuli)).workers((features, folds)) as workers:
        for part in workers.map(function, zip(range(folds.count), selections, sets, strict=True)):
            parts.append(part)
            control.report(Progress(len(parts) / folds.count, "Decoding"))
    found = np.zeros((len(sets[0]), len(folds.labels), *parts[0].shape[2:]))
    for fold, part in enumerate(parts):
        found[:, folds.fold_of == fold] = part
    return found


def _mismatches(
    shared: _Shared, task: _Task, keep: Callable[[FloatArray], FloatArray] = np.asarray
) -> FloatArray:
    (features, folds), (fold, selection, sets) = shared, task
    features = selection.lines.features(features)
    templates, held_out = Templates.of(features, folds.training[fold]), folds.fold_of == fold
    lines = map(selection.lines.reading, sets)
    return templates.mismatches(features.of_trials(held_out), lines, keep)


def _hits(shared: _Shared, task: _Task) -> FloatArray:
    truth = shared[1].labels[shared[1].fold_of == task[0]]
    every = np.arange(len(truth))
    return _mismatches(shared, task, lambda mismatch: scoring.guesses(mismatch)[every, truth])
