"""When in the trial the stimuli can be told apart."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import FloatArray
from ...decoding.features import Features
from ...decoding.read_out import Decoder, fit, fit_work, within_memory
from ...decoding.scoring import accuracy, guesses
from ...distances.pace import seconds_here
from ...execution.analysis import Analysis
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.folds import Folds
from ...inference.shuffles import LEVEL, share_at_least
from ...recording import Recording
from ..folding import fold_notes, study_folds
from . import sentences
from .clusters import find_clusters
from .null import Labellings, shuffled_scores, shuffles_work
from .results import Cluster, TimeCourse, TimeCourseSettings
from .windows import Sliding

_COUNTS_AT_ONCE = 1_000_000
_TASK_WORK, _FEWEST_ROWS, _MOST_READ_OUTS = 0.3, 100, 16
# A run's time over its work, which is 0.9 to 1.7 on the public recordings. The work itself stays as
# it is, because it divides the tasks, and so decides the rounding.
_SLOWER = 1.5


def time_course(
    recording: Recording,
    width: float | None = TimeCourseSettings.width,
    step: float | None = TimeCourseSettings.step,
    *,
    permutations: int = TimeCourseSettings.permutations,
    shuffle: str = TimeCourseSettings.shuffle,
    seed: int = TimeCourseSettings.seed,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> TimeCourse:
    """Decode the stimuli from all neurons, in windows that slide along the recording's window.

    Parameters
    ----------
    width : of each window, in seconds; by default 0.15, or less or more in a recording's window
        that is shorter than 1 s or longer than 5 s.
    step : from one window to the next, in seconds; by default a third of the width.
    permutations : how many times the test shuffles the stimuli.
    shuffle : "blocks" or "trials" overrides what the order of the trials suggests.
    seed : fixes the folds and the shuffles.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    settings = TimeCourseSettings(width, step, permutations, shuffle, seed)
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is settled before a spike is counted."""

    neurons: int
    sliding: Sliding
    design: Design
    folds: Folds
    shuffles: int

    @classmethod
    def of(
        cls, recording: Recording, settings: TimeCourseSettings, rng: np.random.Generator
    ) -> "Plan":
        design = Design.of(recording, settings.shuffle)
        sliding, folds = Sliding.of(recording, settings), study_folds(recording, design, rng)
        return cls(recording.n_neurons, sliding, design, folds, settings.permutations)

    @cached_property
    def row_parts(self) -> list[slice]:
        """The labellings in tasks. The same everywhere, so that rounding is too."""
        rows = 1 + self.shuffles
        parts = min(math.ceil(self._shuffle_work(rows) / _TASK_WORK), max(rows // _FEWEST_ROWS, 1))
        return [slice(rows * k // parts, rows * (k + 1) // parts) for k in range(parts)]

    @cached_property
    def window_parts(self) -> list[slice]:
        """The windows in tasks. A task's read-outs are tested together, in one pass."""
        size = min(math.ceil(_TASK_WORK / self._fit_work()), _MOST_READ_OUTS)
        return [slice(first, first + size) for first in range(0, self.sliding.count, size)]

    def decoding_work(self) -> float:
        sliding, trials, stimuli = self.sliding, len(self.folds.labels), len(self.folds.stimuli)
        learning = self.folds.count * self._fit_work()
        counts = sliding.count * self.neurons * trials * 2 ** (sliding.scales - 1)
        return sliding.count * (learning + 1e-9 * counts * (3 + stimuli / 4))

    def interpreted_work(self) -> float:
        """The part of the decoding that holds the GIL, and that threads therefore cannot share."""
        return self.sliding.count * self.folds.count * fit_work(0, 0, 0, self.sliding.scales)

    def testing_work(self) -> float:
        parts = [self._shuffle_work(part.stop - part.start) for part in self.row_parts]
        return self.sliding.count * sum(parts)

    def _fit_work(self) -> float:
        folds = self.folds
        return fit_work(self.neurons, len(folds.labels), len(folds.stimuli), self.sliding.scales)

    def _shuffle_work(self, rows: int) -> float:
        features, folds = self.neurons * 2 ** (self.sliding.scales - 1), self.folds
        return shuffles_work(features, len(folds.labels), folds.count * len(folds.stimuli), rows)


@dataclass(frozen=True, eq=False)
class _Shared:
    windows: list[Features]
    folds: Folds
    labellings: Labellings


def run(recording: Recording, settings: TimeCourseSettings, control: Control) -> TimeCourse:
    started, rng = time.perf_counter(), np.random.default_rng(settings.seed)
    plan = Plan.of(recording, settings, rng)
    sliding, folds, count = plan.sliding, plan.folds, plan.sliding.count
    inside = replace(recording, surround=None)
    windows = [Features.of(inside, window, sliding.scales) for window in sliding.windows]
    shared = _Shared(windows, folds, Labellings.of(folds, plan.design, settings.permutations, rng))
    share = plan.decoding_work() / (plan.decoding_work() + plan.testing_work())

    matrix, right = np.zeros((count, count)), np.zeros((count, recording.n_trials))
    scores, effects = np.zeros((1 + settings.permutations, count)), np.zeros((plan.neurons, count))
    largest = np.zeros(1 + settings.permutations)
    fits = [(part, fold) for part in plan.window_parts for fold in range(folds.count)]
    tests = [(window, rows) for window in range(count) for rows in plan.row_parts]
    with within_memory(control, windows[0], len(folds.stimuli)).workers(shared) as workers:
        for done, hits in enumerate(workers.map(_decode_everywhere, fits)):
            part, held_out = fits[done][0], folds.fold_of == fits[done][1]
            matrix[part] += (hits * folds.weights[held_out]).sum(axis=2)
            right[part, held_out] = hits[:, part].diagonal().T
            control.report(Progress(share * (done + 1) / len(fits), "Decoding each window"))
        for done, (found, first, most) in enumerate(workers.map(_shuffle, tests)):
            window, rows = tests[done]
            scores[rows, window], largest[rows] = found, np.maximum(largest[rows], most)
            if rows.start == 0:
                effects[:, window] = first
            fraction = share + (1 - share) * (done + 1) / len(tests)
            control.report(Progress(fraction, "Shuffling the stimuli"))

    matrix, null_range = (
        matrix.round(12),
        np.quantile(scores[1:], [LEVEL / 2, 1 - LEVEL / 2], axis=0),
    )
    # The test has a read-out of its own. What the full one does not bear out is dropped.
    stands_out, significant = matrix.diagonal() > null_range[1], np.zeros(count, dtype=bool)
    clusters = tuple(each for each in find_clusters(scores) if stands_out[each.windows].any())
    for cluster in clusters:
        significant[cluster.windows] = cluster.p_value <= LEVEL
    accuracies = [accuracy(hits, folds) for hits in right]
    course = TimeCourse(
        times=sliding.centres,
        accuracy=matrix.diagonal().copy(),
        significant=significant,
        clusters=clusters,
        generalisation=matrix,
        interval=np.array([[each.low for each in accuracies], [each.high for each in accuracies]]),
        null_range=null_range,
        neuron_effects=effects.round(6),
        neuron_significant=(share_at_least(largest, effects) <= LEVEL) & significant,
        width=sliding.width,
        step=sliding.step,
        stimuli=folds.stimuli,
        folds=folds.count,
        notes=(*fold_notes(recording, folds, any(significant)), *plan.design.notes(folds.labels)),
        settings=settings,
        seconds=time.perf_counter() - started,
        design=plan.design,
    )
    return replace(course, notes=(*course.notes, *sentences.cautions(course, plan.design, folds)))


def _decode_everywhere(shared: _Shared, task: tuple[slice, int]) -> FloatArray:
    """(these windows, all windows, a fold's trials) hits of the read-outs learned in these."""
    (part, fold), folds = task, shared.folds
    learned, held_out = shared.windows[part], folds.fold_of == fold
    decoder = Decoder.joined([fit(features, folds.training[fold]) for features in learned])
    labels, hits = folds.labels[held_out], []
    each = len(labels) * max(learned[0].counts[:, 0].size, len(decoder.offsets))
    size = max(_COUNTS_AT_ONCE // each, 1)
    for first in range(0, len(shared.windows), size):
        tested = [features.counts[:, held_out] for features in shared.windows[first : first + size]]
        mismatch = decoder.mismatch(Features(np.concatenate(tested, axis=1)))
        mismatch = mismatch.reshape(len(tested), len(labels), len(learned), -1)
        hits.append(guesses(mismatch.transpose(2, 0, 1, 3))[:, :, np.arange(len(labels)), labels])
    return np.concatenate(hits, axis=1)


def _shuffle(shared: _Shared, task: tuple[int, slice]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each labelling's accuracy, the first one's effects, and each one's largest effect."""
    features = shared.windows[task[0]].of_trials(shared.folds.labels >= 0)
    scores, effects = shuffled_scores(features, shared.labellings, task[1])
    return scores, effects[0], effects.max(axis=1)


class When(Analysis[TimeCourseSettings, TimeCourse]):
    title, command, function = "Time course", "time", "time_course"
    purpose = "When in the trial can the stimuli be told apart, and does the code change?"
    settings_type, result_type = TimeCourseSettings, TimeCourse
    stored = {"time-settings": TimeCourseSettings, "time-course": TimeCourse, "cluster": Cluster}
    run = staticmethod(run)
    answer, basis = staticmethod(sentences.answer), staticmethod(sentences.basis)

    def estimate_seconds(
        self, recording: Recording, settings: TimeCourseSettings, threads: int
    ) -> float:
        plan = Plan.of(recording, settings, np.random.default_rng(settings.seed))
        work = _SLOWER * (plan.decoding_work() + plan.testing_work())
        serial = plan.interpreted_work()
        return 0.05 + seconds_here(serial + (work - serial) / threads)

    def json_fields(self, recording: Recording, result: TimeCourse) -> dict[str, Any]:
        shared = "notes", "settings", "seconds", "design"
        own = {k: v for k, v in asdict(result).items() if k not in shared}
        return own | {"chance": result.chance, "neurons": recording.neurons}

    def examples(self) -> tuple[TimeCourseSettings, ...]:
        return (TimeCourseSettings(step=0.25, permutations=19),)


TIME_COURSE = When()
