"""The labeled-line search: for each pair of stimuli, the neuron that separates it best."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, FloatArray, IntArray
from ...base.errors import InputError
from ...base.options import options_of
from ...base.wording import counted, listed
from ...distances.limits import (
    MOST_TRIALS_TO_COMPARE,
    require_room_for_matrix,
    threads_with_matrices,
)
from ...distances.pace import seconds_here
from ...distances.performance import require_comparable_stimuli
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.shuffles import TIE, least_permutation_p_value, share_at_least
from ...recording import Recording
from .pairs import as_matrices
from .permutation import TIME_SHARE, PermutationTest, permutation_nanoseconds, shuffles_for
from .rank_sum import RankSumTest, least_p_value, rank_sum_nanoseconds
from .results import LabeledLineResult
from .scan import Measure, Measured, matrices_nanoseconds, scan_neurons
from .settings import LabeledLineSettings

RANK_SUM_SHUFFLES = 10
_MOST_STIMULI = 316
_MOST_NEURON_PAIRS = 25_000_000


def labeled_line(
    recording: Recording,
    *,
    test: str = LabeledLineSettings.test,
    alpha: float | None = LabeledLineSettings.alpha,
    keep: int = LabeledLineSettings.keep,
    distance: str = LabeledLineSettings.distance,
    seed: int = LabeledLineSettings.seed,
    shuffle: str = LabeledLineSettings.shuffle,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> LabeledLineResult:
    """Find, for each pair of stimuli, the single neuron that tells them apart best.

    Parameters
    ----------
    test : "rank-sum" is the paper's, and passes neurons that carry nothing. "permutation" is
        calibrated, with `alpha` as the chance of a false alarm among all neurons and pairs.
    alpha : the test's level; by default 0.001 for "rank-sum" and 0.05 for "permutation".
    keep : how many of the best neurons to select for each pair.
    distance : a name with optional parameters, such as "van-rossum:tau=0.02".
    seed : fixes the shuffles.
    shuffle : "blocks" or "trials"; "auto" takes whole blocks where each stimulus has several.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    settings = LabeledLineSettings(test, alpha, keep, distance, seed, shuffle)
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


def run(recording: Recording, settings: LabeledLineSettings, control: Control) -> LabeledLineResult:
    started = time.perf_counter()
    _require_testable(recording, settings)
    labels, rng = recording.trial_stimuli, np.random.default_rng(settings.seed)
    design = Design.of(recording, settings.shuffle)
    test: Measure
    if settings.test == "rank-sum":
        shuffled = RankSumTest.of(design.shuffled(labels, RANK_SUM_SHUFFLES, rng))
        test = _WithShuffles(shuffled, settings.level)
    else:
        test = PermutationTest.of(labels, shuffles_for(settings.level), rng, design)
    [measured] = scan_neurons(recording, settings.distance, [test], control)
    [lines] = chosen_lines(measured, settings)
    on_shuffles = measured[2].swapaxes(0, 1) if settings.test == "rank-sum" else ()
    by_chance = [Lines.choose(p, p, p > 0, settings.keep).selected.sum() for p in on_shuffles]

    stimuli = len(recording.stimuli)
    pairs = combinations(recording.stimuli, 2)
    return LabeledLineResult(
        neurons=tuple(recording.neurons[n] for n in np.flatnonzero(lines.selected)),
        performance=float(lines.best_performance.mean()),
        inseparable=tuple(pair for pair, n in zip(pairs, lines.best, strict=True) if n < 0),
        settings=settings,
        p_values=as_matrices(lines.p_values, stimuli, 1.0),
        discrimination=as_matrices(lines.passed, stimuli, False),
        pair_performance=as_matrices(np.where(lines.passed, lines.performance, 0.0), stimuli, 0.0),
        population_performance=as_matrices(lines.best_performance, stimuli, 0.0),
        population_discrimination=as_matrices(lines.best, stimuli, -1),
        seconds=time.perf_counter() - started,
        design=design,
        notes=(
            *_flat_notes(recording, lines),
            *_reach_notes(recording, settings),
            *(design.notes(labels, settings.level) if settings.test == "permutation" else ()),
            *_shuffle_notes(np.array(by_chance)),
        ),
        false_alarms=int(np.count_nonzero(by_chance)),
    )


def estimate_seconds(
    recording: Recording, settings: LabeledLineSettings, threads: int | None = None
) -> float:
    _require_testable(recording, settings)
    Design.of(recording, settings.shuffle)  # refuses blocks that the recording lacks
    work = matrices_nanoseconds(recording, settings.distance)
    if settings.test == "rank-sum":
        work += rank_sum_nanoseconds(recording, 1 + RANK_SUM_SHUFFLES)
    else:
        work += TIME_SHARE * permutation_nanoseconds(recording, shuffles_for(settings.level))
    threads = threads_with_matrices(recording, Control(threads).thread_count)
    return 0.01 + seconds_here(work / 1e9) / min(threads, recording.n_neurons)


@dataclass(frozen=True, eq=False)
class Lines:
    """The search's outcome on one labelling. All but `best` are (neurons, pairs).

    `picks` marks the neurons kept for each pair, and `best` is each pair's first, or -1.
    """

    performance: FloatArray
    p_values: FloatArray
    passed: BoolArray
    picks: BoolArray
    best: IntArray

    @classmethod
    def choose(
        cls, performance: FloatArray, p_values: FloatArray, passed: BoolArray, keep: int
    ) -> "Lines":
        remaining = np.where(passed, performance, 0.0)
        picks, pairs = np.zeros_like(passed), np.arange(passed.shape[1])
        ranking = []
        for _ in range(min(keep, len(passed))):
            top = remaining.max(axis=0)
            earliest, found = np.argmax(remaining >= top - TIE, axis=0), top > 2 * TIE
            picks[earliest[found], pairs[found]] = True
            remaining[earliest, pairs] = 0.0
            ranking.append(np.where(found, earliest, -1))
        return cls(performance, p_values, passed, picks, best=ranking[0])

    @property
    def selected(self) -> BoolArray:
        """(neurons,) whether a neuron was kept for any pair."""
        return np.any(self.picks, axis=1)

    @property
    def best_performance(self) -> FloatArray:
        """(pairs,) zero where no neuron separates the pair."""
        return np.where(self.picks, self.performance, 0.0).max(axis=0)


@dataclass(frozen=True, eq=False)
class _WithShuffles:
    """The rank-sum test. Of the shuffles it keeps only the performances that pass, and roughly."""

    test: RankSumTest
    level: float

    def __call__(self, distances: FloatArray) -> Measured:
        performance, p_values = self.test(distances)
        passing: Any = np.where(p_values[1:] <= self.level, performance[1:], 0).astype(np.float32)
        return performance[:1], p_values[:1], passing


def chosen_lines(measured: Measured, settings: LabeledLineSettings) -> list[Lines]:
    """From a scan: one outcome per labelling of a rank-sum test, or a permutation test's one."""
    if settings.test == "rank-sum":
        performances, p_values = (np.swapaxes(part, 0, 1) for part in measured[:2])
    else:
        performance, scores, highest = measured
        performances = performance[None]
        p_values = share_at_least(highest.max(axis=0), scores)[None]
    return [
        Lines.choose(performance, p, p <= settings.level, settings.keep)
        for performance, p in zip(performances, p_values, strict=True)
    ]


def require_room(recording: Recording) -> None:
    """Refuse a recording whose matrices would not fit in memory."""
    stimuli = len(recording.stimuli)
    pairs = stimuli * (stimuli - 1) // 2
    require_room_for_matrix(recording.n_trials, MOST_TRIALS_TO_COMPARE)
    if stimuli > _MOST_STIMULI or recording.n_neurons * pairs > _MOST_NEURON_PAIRS:
        raise InputError(
            f"Testing {counted(recording.n_neurons, 'neuron')} on {pairs:,} stimulus pairs needs "
            f"too much memory; the most is {_MOST_STIMULI} stimuli, and {_MOST_NEURON_PAIRS:,} "
            "neurons × pairs. Keep fewer stimuli or neurons when reading: "
            + Advice("stimuli", blank="LABELS", then=", or ")
            + Advice("neurons", blank="LABELS"),
            "stimuli",
        )


def _require_testable(recording: Recording, settings: LabeledLineSettings) -> None:
    require_comparable_stimuli(recording)
    require_room(recording)
    second, most = (int(count) for count in np.sort(recording.repetitions)[-2:])
    if settings.test == "rank-sum" and least_p_value(most, second) > settings.level:
        raise InputError(
            f"With {counted(most, 'repetition')} of a stimulus the rank-sum test cannot reach "
            f"{settings.level:g}, whatever the neurons do. "
            + Advice("test", "permutation", then=", raise ")
            + Advice(
                "alpha",
                bare=True,
                label=options_of(type(settings))["alpha"].label,
                then=" or record more repetitions.",
            )
        )


def _flat_notes(recording: Recording, lines: Lines) -> list[str]:
    if not recording.n_spikes:
        return ["Every neuron is silent, so nothing can separate the stimuli."]
    if np.abs(lines.performance).max() <= TIE:
        return ["Every neuron has a performance of zero: its trials are all alike."]
    if recording.n_neurons > 1 and np.ptp(lines.performance, axis=0).max() <= TIE:
        return ["All neurons perform identically; ties go to the earlier neuron."]
    return []


def _reach_notes(recording: Recording, settings: LabeledLineSettings) -> list[str]:
    level = settings.level
    if settings.test == "permutation":
        least = least_permutation_p_value(recording.repetitions)
        if least <= level:
            return []
        return [
            f"With so few repetitions the permutation test cannot be expected to reach {level:g}, "
            f"whatever the neurons do: one shuffle in {1 / least:.0f} is the true grouping. "
            "An empty answer here says nothing about the neurons."
        ]
    counts = zip(recording.stimuli, recording.repetitions.tolist(), strict=True)
    hopeless = [
        f"{a!r} with {b!r}"
        for (a, in_a), (b, in_b) in combinations(counts, 2)
        if least_p_value(in_a, in_b) > level
    ]
    if not hopeless:
        return []
    return [
        f"The rank-sum test cannot reach {level:g} on pairs with too few repetitions, whatever "
        f"the neurons do: {listed(hopeless, 6)}."
    ]


def _shuffle_notes(counts: IntArray) -> list[str]:
    """From the number of neurons selected on each shuffle."""
    if not len(counts):
        return []
    found = (
        f"neurons in {np.count_nonzero(counts)} of them, {counts.mean():.1f} a shuffle on average"
        if counts.any()
        else "no neuron here"
    )
    return [
        f"The paper's rank-sum test is not calibrated. On {len(counts)} shuffles of the stimulus "
        f"labels, where there is nothing to find, it selected {found}. To keep false alarms to "
        "5%, " + Advice("test", "permutation")
    ]
