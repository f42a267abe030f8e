"""The search itself: pools, then ranking, then size. It sees only the trials it is given."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import softmax

from ...base.arrays import FloatArray, IntArray
from ...decoding.discriminant import Discriminant, most_modelled
from ...decoding.features import SCALES, Features
from ...decoding.poisson import Poisson
from ...decoding.read_out import Templates, fit_work, within_memory
from ...decoding.scoring import chance_margin, guesses
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.folds import Folds, stratified_folds
from ...recording import Recording
from .pools import MOST_NEURONS, Lines, Pool, find_pools
from .ranking import Ranking, Votes, rank_neurons
from .settings import MixedCodeSettings

_ENOUGH, _NEARLY_ALL = 0.94, 0.97  # of what lies above chance
_FOLDS, _ENOUGH_TRIALS = 5, 300


@dataclass(frozen=True, eq=False)
class Trials:
    """What a search learns from. `outline` is a recording of these trials, of any one neuron."""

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
class SizeCurve:
    """Accuracy on trials that the ranking and the weights did not see, by the number of neurons.

    Attributes
    ----------
    best_first : (sizes,) from the best so many neurons.
    random : (orders, sizes) from neurons taken in random orders.
    luck : how far above `chance` an accuracy on these trials rarely gets without a code.
    stimuli : those with trials enough to take part.
    """

    sizes: IntArray
    best_first: FloatArray
    random: FloatArray
    chance: float
    luck: float
    stimuli: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Selection:
    """`copies` are those of the `Ranking`."""

    lines: Lines
    ranking: IntArray
    size: int
    curve: SizeCurve | None
    copies: dict[int, int]

    @property
    def chosen(self) -> IntArray:
        """The answer's lines."""
        return self.lines.reading(self.ranking[: self.size])


@dataclass(frozen=True, eq=False)
class _Job:
    """`features` are those of the `lines`, and `orders` is (orders, neurons), at random."""

    features: Features
    labels: IntArray
    lines: Lines
    room: int | None
    folds: Folds | None
    sizes: IntArray
    orders: IntArray


def select(
    trials: Trials, settings: MixedCodeSettings, control: Control, random_orders: int | None = None
) -> Selection:
    """With `random_orders`, the curve is wanted for its own sake, beside so many of those."""
    rng, neurons = np.random.default_rng(settings.seed), len(trials.features.counts)
    folds = stratified_folds(trials.outline, _FOLDS, rng, trials.design)
    if settings.size is not None and random_orders is None:
        folds = None
    pools: tuple[Pool, ...] = ()
    if settings.pools:
        part = control.part(0, 0.3, "Looking for pools")
        pools = find_pools(trials.features, trials.labels, trials.design, rng, part)
    lines = Lines(neurons, pools)
    orders = rng.permuted(np.tile(np.arange(neurons), (random_orders or 0, 1)), axis=1)
    sizes = tried_sizes(neurons, settings.size)
    room = settings.size and min(settings.size, neurons)
    job = _Job(lines.features(trials.features), trials.labels, lines, room, folds, sizes, orders)
    tried = min(folds.count, folds_needed(len(trials.labels))) if folds else 0
    found: list[Any] = []
    with within_memory(control, job.features, len(trials.outline.stimuli)).workers(job) as workers:
        for answer in workers.map(_rank_or_try, [None, *range(tried)]):
            found.append(answer)
            control.report(Progress(0.3 + 0.7 * len(found) / (1 + tried), "Ranking the neurons"))
    (ranking, enough), curve = found[0], None
    if folds:
        hits, sureness = np.mean(found[1:], axis=0).round(12)
        held_out = np.isin(folds.fold_of, range(tried))
        curve = SizeCurve(
            sizes, hits[0], hits[1:], folds.chance, chance_margin(folds, held_out), folds.stimuli
        )
        distinct = sizes <= neurons - len(ranking.copies)
        first = _first_near_all(curve, sureness[0, distinct], int(held_out.sum()))
        if first and enough <= sizes[first - 1]:
            enough = sizes[first]
    most = max(1, int(trials.features.firing.sum()) - len(ranking.copies))
    whole = lines.whole_sizes(ranking.neurons)
    size = settings.size or int(whole[whole >= enough][0])
    return Selection(lines, ranking.neurons, min(size, most), curve, ranking.copies)


def tried_sizes(neurons: int, size: int | None = None) -> IntArray:
    """Steps of a third, with any size that was asked for."""
    sizes = [1]
    while sizes[-1] < neurons:
        sizes.append(min(neurons, sizes[-1] + max(1, sizes[-1] // (1 if size else 3))))
    return np.unique([*sizes, min(size or 1, neurons)])


def folds_needed(trials: int) -> int:
    """With many trials, a few of the folds hold out enough."""
    return min(_FOLDS, -(-_ENOUGH_TRIALS * _FOLDS // trials))


def selection_work(recording: Recording, settings: MixedCodeSettings, orders: int = 0) -> float:
    """In reference seconds."""
    neurons, trials, stimuli = recording.n_neurons, recording.n_trials, len(recording.stimuli)
    fitting = fit_work(neurons, trials, stimuli, SCALES)
    ranking = 1e-4 * min(neurons, 64) + 1e-9 * min(neurons * trials * (stimuli + 8), 3e7) * 40
    trying = (1 + orders) * trying_work(recording, tried_sizes(neurons, settings.size))
    pools = 0.005 + 1e-9 * neurons**2 * (trials + 100) if neurons <= MOST_NEURONS else 0
    return settings.pools * pools + (fitting + ranking + trying) * (1 + folds_needed(trials))


def trying_work(recording: Recording, sizes: IntArray) -> float:
    """Of decoding one fold from sets of these sizes."""
    trials, cosines = recording.n_trials, np.minimum(16 * sizes, most_modelled(recording.n_trials))
    solving = cosines * trials * np.minimum(cosines, trials) / 30
    return float((2e-4 + 1e-9 * (solving + sizes * trials * (20 + len(recording.stimuli)))).sum())


@one_blas_thread()
def _rank_or_try(job: _Job, fold: int | None) -> tuple[Ranking, int] | FloatArray:
    """The ranking of all trials and how many of it are enough; or what that of a fold decodes."""
    labels = job.labels if fold is None or not job.folds else job.folds.training[fold]
    training, labels = job.features.of_trials(labels >= 0), labels[labels >= 0]
    discriminant = Discriminant.of(training, labels)
    votes = Votes(discriminant)
    silent = ~training.firing[: job.lines.neurons]
    ranking = rank_neurons(discriminant, votes, job.lines, silent, job.room)
    if fold is None or not job.folds:
        return ranking, _enough(votes, job.lines, ranking)
    del votes
    templates = Templates(discriminant, Poisson.of(training, labels))
    return _decoded(templates, [ranking.neurons, *job.orders], job, job.folds, fold)


def _decoded(
    templates: Templates, orders: list[IntArray], job: _Job, folds: Folds, fold: int
) -> FloatArray:
    """(2, orders, sizes) the fold's accuracy, and the mean probability given to the truth."""
    held_out = folds.fold_of == fold
    sets = [job.lines.reading(order[:size]) for order in orders for size in job.sizes]
    truth, weights = folds.labels[held_out], folds.weights[held_out] * folds.count

    def scores(mismatch: FloatArray) -> FloatArray:
        beliefs = guesses(mismatch), softmax(-mismatch, 1)
        return np.array([belief[np.arange(len(truth)), truth] @ weights for belief in beliefs])

    right = templates.mismatches(job.features.of_trials(held_out), sets, scores)
    return np.transpose(right).reshape(2, len(orders), -1)


def _enough(votes: Votes, lines: Lines, ranking: Ranking) -> int:
    """Where the leave-one-out likelihood levels off. It is far steadier than an accuracy."""
    distinct = ranking.neurons[~np.isin(ranking.neurons, list(ranking.copies))]
    order = lines.reading(distinct)
    sums = accumulate(votes.of([line]) for line in order)
    gains = np.exp([-votes.loss(log_odds) for log_odds in sums]) - 1 / votes.odds.shape[2]
    return int(lines.whole_sizes(distinct)[np.argmax(gains >= _ENOUGH * gains.max())])


def _first_near_all(curve: SizeCurve, sureness: FloatArray, trials: int) -> int:
    """The place of the first size within a standard error of nearly all neurons' accuracy.

    The ranking fits the trials that it saw, so among many weak neurons `_enough` stops early.
    Only the sizes that have a `sureness` count.
    """
    rising = isotonic_regression((curve.best_first[: len(sureness)] + sureness) / 2).x
    error = np.sqrt(max(rising[-1] * (1 - rising[-1]), 0) / trials)
    needed = curve.chance + _NEARLY_ALL * (rising[-1] - curve.chance) - error
    return int(np.argmax(rising >= needed - 1e-9))
