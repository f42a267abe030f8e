"""The search itself: pools, then ranking, then size; and the same again in each fold.

The size comes from accuracy on held-out trials. So that a fold's own trials have no say in its
size, each fold holds out the other folds in turn. The fit without folds j and k serves both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...decoding.discriminant import Discriminant, most_modelled
from ...decoding.features import SCALES, Features
from ...decoding.poisson import Poisson
from ...decoding.read_out import Templates, fit_work, within_memory
from ...decoding.scoring import HeldOut, guesses, hits, mean_accuracy
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.folds import FOLDS, Folds, folds_stream, stratified_folds
from ...recording import Recording
from ..checking import BySize, OwnFolds
from .pools import MOST_NEURONS, Lines, find_pools
from .ranking import Ranking, Votes, rank_neurons
from .settings import MixedCodeSettings
from .sizes import RandomSets, answer_size, curve_sizes

# A fold chooses its size on about so many held-out trials. More would cost fits and change little.
_ENOUGH_TRIALS = 300
_SELECTION = "what each adds to the decoding"


@dataclass(frozen=True, eq=False)
class Trials:
    """The trials that a search learns from. `outline` is their recording, with one neuron only."""

    features: Features
    outline: Recording
    design: Design

    @classmethod
    def of(cls, recording: Recording, design: Design) -> "Trials":
        return cls(Features.of(recording), recording.select(recording.neurons[:1]), design)

    @property
    def labels(self) -> IntArray:
        return self.outline.trial_stimuli

    def among(self, kept: np.ndarray) -> "Trials":
        outline = self.outline.select_trials(kept)
        return Trials(self.features.of_trials(kept), outline, self.design.among(kept))


@dataclass(frozen=True, eq=False)
class Selection:
    """An answer: the first `size` neurons of a ranking."""

    ranking: Ranking
    size: int

    @property
    def neurons(self) -> IntArray:
        return self.ranking.neurons[: self.size]

    @property
    def chosen(self) -> IntArray:
        """The lines that read the answer."""
        return self.ranking.lines.reading(self.neurons)


@dataclass(frozen=True, eq=False)
class _Decoded:
    """What the folds selected and decoded. `scores` is (sets, 2, trials), as `_scores` gives."""

    selections: list[Selection]
    held_out: HeldOut
    scores: FloatArray


@dataclass(frozen=True, eq=False)
class FoldSearch:
    """The search in each fold, prepared with the fold's `lines` and its curve by size.

    A curve is None where the size is given, or where too few trials are left to hold more out.
    """

    features: Features
    folds: Folds
    size: int | None
    lines: Sequence[Lines]
    curves: Sequence[FloatArray | None]

    @classmethod
    def of(
        cls, trials: Trials, settings: MixedCodeSettings, folds: Folds, control: Control
    ) -> "FoldSearch":
        share = 0.3 / folds.count
        lines = [
            _find_lines(trials, labels, settings, control.part(k * share, (k + 1) * share, ""))
            for k, labels in enumerate(folds.training)
        ]
        search = cls(trials.features, folds, settings.size, lines, [None] * folds.count)
        if settings.size is not None:
            return search
        return replace(search, curves=search._inner_curves(control.part(0.3, 1, "")))

    @property
    def sizes(self) -> IntArray:
        return curve_sizes(len(self.features.counts), self.size)

    def decode(
        self, control: Control, sizes: Sequence[int] = (), others: Sequence[IntArray] = ()
    ) -> _Decoded:
        """Decode each fold from its answer, from its best `sizes` neurons, and from `others`."""
        folds, selections = self.folds, []
        # Only the guesses are kept, as mismatches of 0 and 1, because this is stored.
        mismatch: np.ndarray = np.zeros((len(folds.labels), len(folds.stimuli)), np.uint8)
        scores = np.zeros((len(sizes) + len(others), 2, len(folds.labels)))
        tasks = [(fold, sizes, others) for fold in range(folds.count)]
        with within_memory(control, self.features, len(folds.stimuli)).workers(self) as workers:
            for fold, found in enumerate(workers.map(_search_fold, tasks)):
                own = folds.fold_of == fold
                selection, mismatch[own], scores[:, :, own] = found
                selections.append(selection)
                control.report(Progress((fold + 1) / folds.count, "Decoding"))
        everyone = np.arange(len(self.features.counts))
        members = np.array([np.isin(everyone, each.neurons) for each in selections])
        accuracy = float(mean_accuracy(hits(mismatch, folds), folds))
        return _Decoded(selections, HeldOut(members, mismatch, accuracy, _SELECTION), scores)

    def by_size(self, random: RandomSets | None, control: Control) -> tuple[OwnFolds, FloatArray]:
        """Return the cross-validation with its curve by size, and the curve to choose a size by."""
        sizes, folds = self.sizes, self.folds
        decoded = self.decode(control, sizes.tolist(), random.sets if random else ())
        accuracies = mean_accuracy(decoded.scores[:, 0], folds)
        best_first, of_random = np.split(accuracies, [len(sizes)])
        spread = random.quantiles(of_random, sizes) if random else np.empty((0, len(sizes)))
        by_size = BySize(decoded.held_out, best_first, spread, decoded.scores[len(sizes) - 1, 0])
        curve = _curve(decoded.scores[: len(sizes)], folds.weights)
        return OwnFolds(folds, sizes, by_size), curve

    def _inner_curves(self, control: Control) -> list[FloatArray | None]:
        folds = self.folds
        users: dict[tuple[tuple[int, ...], Lines], list[int]] = {}
        for fold, lines in enumerate(self.lines):
            for other in _inner_folds(folds, fold):
                users.setdefault((tuple(sorted((fold, other))), lines), []).append(fold)
        scores = np.zeros((folds.count, len(self.sizes), 2, len(folds.labels)))
        weights = np.zeros((folds.count, len(folds.labels)))
        with within_memory(control, self.features, len(folds.stimuli)).workers(self) as workers:
            answers = zip(users.items(), workers.map(_decode_two_folds, users), strict=True)
            for done, (((pair, _), outer), found) in enumerate(answers, 1):
                both = np.isin(folds.fold_of, pair)
                for fold in outer:
                    inner = both & (folds.fold_of != fold)
                    scores[fold][:, :, inner] = found[:, :, inner[both]]
                    weights[fold, inner] = folds.weights[inner]
                control.report(Progress(done / len(users), "Ranking the neurons"))
        return [_curve(s, w) if w.any() else None for s, w in zip(scores, weights, strict=True)]


def select(
    trials: Trials, settings: MixedCodeSettings, control: Control, with_random: bool = False
) -> tuple[Selection, OwnFolds | None]:
    """Search all trials, and cross-validate that search if any trials can be held out.

    `with_random` also decodes random sets of neurons, as a baseline for the curve by size.
    """
    folds = stratified_folds(trials.outline, FOLDS, folds_stream(settings.seed), trials.design)
    lines = _find_lines(trials, trials.labels, settings, control.part(0, 0.1, ""))
    ranking, _ = _rank(trials.features, trials.labels, lines, settings.size)
    own = curve = None
    if folds:
        search = FoldSearch.of(trials, settings, folds, control.part(0.1, 0.6, ""))
        random = RandomSets.of(trials.features, trials.labels, settings) if with_random else None
        own, curve = search.by_size(random, control.part(0.6, 1, ""))
    chance = folds.chance if folds else 0.0
    return Selection(ranking, answer_size(ranking, settings.size, curve, chance)), own


def folds_work(recording: Recording, settings: MixedCodeSettings, folds: int) -> float:
    """Return the work of searching in so many folds, in reference seconds."""
    neurons, trials = recording.n_neurons, recording.n_trials
    pools = 0.005 + 1e-9 * neurons**2 * (trials + 100) if neurons <= MOST_NEURONS else 0
    ranking, trying = _ranking_work(recording), _trying_work(recording, curve_sizes(neurons))
    inner = _inner_count(folds, trials) / 2 if settings.size is None else 0
    return folds * (settings.pools * pools + ranking + 0.75 * inner * (ranking + trying))


def by_size_work(recording: Recording, settings: MixedCodeSettings, folds: int) -> float:
    """Return the work of `FoldSearch.by_size` with random sets, in reference seconds."""
    neurons = recording.n_neurons
    sizes = np.r_[curve_sizes(neurons, settings.size), RandomSets.sizes(neurons)]
    return folds * (_ranking_work(recording) + _trying_work(recording, sizes))


def _ranking_work(recording: Recording) -> float:
    neurons, trials, stimuli = recording.n_neurons, recording.n_trials, len(recording.stimuli)
    voting = 1e-4 * min(neurons, 64) + 1e-9 * min(neurons * trials * (stimuli + 8), 3e7) * 40
    return fit_work(neurons, trials, stimuli, SCALES) + voting


def _trying_work(recording: Recording, sizes: IntArray) -> float:
    """Return the work of decoding one fold from sets of these sizes."""
    trials, cosines = recording.n_trials, np.minimum(16 * sizes, most_modelled(recording.n_trials))
    solving = cosines * trials * np.minimum(cosines, trials) / 30
    return float((2e-4 + 1e-9 * (solving + sizes * trials * (20 + len(recording.stimuli)))).sum())


def _inner_count(folds: int, trials: int) -> int:
    return max(0, min(folds - 1, max(2, -(-_ENOUGH_TRIALS * folds // trials))))


def _inner_folds(folds: Folds, fold: int) -> list[int]:
    """Return the folds to hold out along with this one: its nearest neighbours, so that pairs are
    shared, but none that would leave a stimulus with fewer than two trials to learn from.
    """
    steps = [sign * step for step in range(1, folds.count) for sign in (1, -1)]
    others = [(fold + step) % folds.count for step in steps]
    held_out = np.zeros((folds.count, len(folds.stimuli)), int)
    np.add.at(held_out, (folds.fold_of, folds.labels), folds.fold_of >= 0)
    left = held_out.sum(axis=0) - held_out[fold] - held_out
    return [k for k in others[: _inner_count(folds.count, len(folds.labels))] if left[k].min() > 1]


def _without(folds: Folds, held_out: tuple[int, ...]) -> IntArray:
    return np.where(np.isin(folds.fold_of, held_out), -1, folds.labels)


def _find_lines(
    trials: Trials, labels: IntArray, settings: MixedCodeSettings, control: Control
) -> Lines:
    """Return the neurons, with the pools found in the trials that are not labelled -1."""
    neurons, kept = len(trials.features.counts), labels >= 0
    if not settings.pools:
        return Lines(neurons, ())
    features, design = trials.features.of_trials(kept), trials.design.among(kept)
    rng = np.random.default_rng(settings.seed)
    return Lines(neurons, find_pools(features, labels[kept], design, rng, control))


@one_blas_thread()
def _rank(
    features: Features, labels: IntArray, lines: Lines, size: int | None
) -> tuple[Ranking, Templates]:
    """Rank the neurons and fit the read-out, on the trials that are not labelled -1."""
    training, labels = lines.features(features.of_trials(labels >= 0)), labels[labels >= 0]
    discriminant, silent = Discriminant.of(training, labels), ~training.firing[: lines.neurons]
    room = size and min(size, lines.neurons)
    ranking = rank_neurons(discriminant, Votes(discriminant), lines, silent, room)
    return ranking, Templates(discriminant, Poisson.of(training, labels))


def _decode_two_folds(search: FoldSearch, task: tuple[tuple[int, ...], Lines]) -> FloatArray:
    pair, lines = task
    ranking, templates = _rank(search.features, _without(search.folds, pair), lines, None)
    sets = [ranking.neurons[:size] for size in search.sizes]
    return _scores(search, templates, lines, sets, np.isin(search.folds.fold_of, pair))


def _search_fold(
    search: FoldSearch, task: tuple[int, Sequence[int], Sequence[IntArray]]
) -> tuple[Selection, BoolArray, FloatArray]:
    """Return a fold's answer, the stimuli that it rules out in each trial, and the sets' scores."""
    (fold, sizes, others), folds = task, search.folds
    lines, held_out = search.lines[fold], folds.fold_of == fold
    ranking, templates = _rank(search.features, folds.training[fold], lines, search.size)
    found = Selection(ranking, answer_size(ranking, search.size, search.curves[fold], folds.chance))
    tested = lines.features(search.features.of_trials(held_out))
    [mismatch] = templates.mismatches(tested, [found.chosen])
    sets = [*(ranking.neurons[:size] for size in sizes), *others]
    return found, guesses(mismatch) == 0, _scores(search, templates, lines, sets, held_out)


def _scores(
    search: FoldSearch, templates: Templates, lines: Lines, sets: list[IntArray], trials: BoolArray
) -> FloatArray:
    """Return (sets, 2, trials): each hit, and the probability given to the true stimulus."""
    truth = slice(None), np.arange(trials.sum()), search.folds.labels[trials]
    if not sets:
        return np.empty((0, 2, trials.sum()))

    def keep(mismatch: FloatArray) -> FloatArray:
        return np.stack([guesses(mismatch)[truth], softmax(-mismatch, axis=2)[truth]], axis=1)

    tested = lines.features(search.features.of_trials(trials))
    return templates.mismatches(tested, map(lines.reading, sets), keep)


def _curve(scores: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the mean of hits and probabilities at each size, which is steadier than the hits'."""
    return (scores.mean(axis=1) @ weights / weights.sum()).round(9)
