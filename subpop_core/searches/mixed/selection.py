"""The search itself: pools, then ranking, then size. It sees only the trials it is given."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ...base.arrays import FloatArray, IntArray
from ...decoding import scoring
from ...decoding.design import Design
from ...decoding.features import SCALES, Features
from ...decoding.folds import Folds, stratified_folds
from ...decoding.read_out import Templates, fit_work
from ...execution.control import Control, Progress
from ...recording import Recording
from .lines import Lines
from .pools import MOST_NEURONS, Pool, find_pools
from .ranking import Votes, rank_neurons
from .settings import MixedCodeSettings

# Of all neurons' accuracy above chance. The size is chosen on a noisy curve, at a point where luck
# favoured it, so it takes more than 95% here to keep 95% on other trials.
_ENOUGH = 0.98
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

    `best_first` is (sizes,), and `random` (orders, sizes). Both are empty without such trials.
    """

    sizes: IntArray
    best_first: FloatArray
    random: FloatArray
    chance: float


@dataclass(frozen=True, eq=False)
class Selection:
    lines: Lines
    ranking: IntArray
    size: int
    curve: SizeCurve | None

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
    job = _Job(
        lines.features(trials.features), trials.labels, lines, settings.size, folds, sizes, orders
    )
    tasks, found = range(-1, min(folds.count, folds_needed(len(trials.labels))) if folds else 0), []
    with control.workers(job) as workers:
        for answer in workers.map(_rank_and_try, tasks):
            found.append(answer)
            control.report(Progress(0.3 + 0.7 * len(found) / len(tasks), "Ranking the neurons"))
    (ranking, in_sample), *in_folds = found
    hits, sureness = np.mean([tried for _, tried in in_folds], axis=0) if folds else in_sample
    chance = folds.chance if folds else 1 / (trials.labels.max() + 1)
    curve = SizeCurve(sizes, hits[0], hits[1:], chance) if folds else None

    firing = max(1, int(trials.features.firing.sum()))
    if settings.size is not None:
        return Selection(lines, ranking, min(settings.size, firing), curve)
    enough = min(_enough(sizes, (hits[0] + sureness[0]) / 2 - chance), firing)
    whole = lines.whole_sizes(ranking)
    return Selection(lines, ranking, int(whole[whole >= enough][0]), curve)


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
    trials, cosines = recording.n_trials, np.minimum(16 * sizes, 768)
    solving = cosines * trials * np.minimum(cosines, trials) / 30
    return float((2e-4 + 1e-9 * (solving + sizes * trials * (20 + len(recording.stimuli)))).sum())


def _rank_and_try(job: _Job, fold: int) -> tuple[IntArray, FloatArray]:
    """The ranking without this fold's trials, and (2, 1 + orders, sizes) how it decodes those:
    the accuracy, and the mean probability given to the truth. Fold -1 holds out nothing.
    """
    labels = job.folds.training[fold] if job.folds and fold >= 0 else job.labels
    training = job.features.of_trials(labels >= 0)
    templates = Templates.of(training, labels[labels >= 0])
    silent = ~training.firing[: job.lines.neurons]
    votes = Votes(templates.discriminant)
    ranking = rank_neurons(votes, job.lines, silent, job.room)
    sets = [
        job.lines.reading(order[:size]) for order in (ranking, *job.orders) for size in job.sizes
    ]
    if not job.folds or fold < 0:
        sure = [np.exp(-votes.loss(votes.of(lines))) for lines in sets[: len(job.sizes)]]
        return ranking, np.array([[sure]] * 2)
    del votes
    held_out = job.folds.fold_of == fold
    mismatch = templates.mismatches(job.features.of_trials(held_out), sets)
    truth, weights = job.folds.labels[held_out], job.folds.weights[held_out] * job.folds.count
    beliefs = scoring.guesses(mismatch), softmax(-mismatch, axis=2)
    right = np.array([belief[:, np.arange(len(truth)), truth] @ weights for belief in beliefs])
    return ranking, right.reshape(2, -1, len(job.sizes))


def _enough(sizes: IntArray, above_chance: FloatArray) -> int:
    """The first size at which the curve, evened out with its neighbours, is near that of all."""
    return int(sizes[np.argmax(above_chance >= _ENOUGH * above_chance[-1] - 1e-9)])
