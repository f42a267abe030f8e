"""Check whether a search's answer can be believed."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError
from ..base.wording import duration
from ..decoding.results import Accuracy, CrossValidation, Significance
from ..decoding.scoring import HeldOut
from ..distances.pace import seconds_here
from ..distances.performance import require_comparable_stimuli
from ..execution.analysis import Analysis
from ..execution.control import Control, Progress
from ..execution.stages import Stages
from ..inference.design import Design
from ..inference.folds import Folds, folds_stream, stratified_folds
from ..inference.shuffles import LEVEL
from ..recording import Recording
from ..recording.health.api import health
from ..searches.catalog import kind_of
from ..searches.checking import BySize, Check, Findings, OwnFolds, Question
from ..searches.contract import SearchResult
from . import cautions, results
from .codes import CodesCheck, Kind
from .drift import DriftControls
from .neuron_table import neuron_table
from .pairings import PairingsCheck, pairing_warnings
from .results import Validation
from .rivals import planned_checks
from .settings import ValidationSettings, followed_design, followed_folds, random_stream
from .timing import TimingCheck
from .verdicts import drift_verdict, health_verdict, verdict
from .windows import WindowCheck, baseline_window, sliding_windows

_LONGEST = 7 * 86400.0
_STILL_TO_COME = "The controls, such as those for drift, are still to come."


def validate(
    recording: Recording,
    result: SearchResult,
    *,
    seed: int = ValidationSettings.seed,
    folds: int = ValidationSettings.folds,
    sliding: bool = ValidationSettings.sliding,
    shuffle: str = ValidationSettings.shuffle,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Validation:
    """Test a search's answer against shuffled labels, held-out trials and controls.

    The search is repeated with its own settings, so that every figure accounts for the selection.
    docs/validation.md says how to read them.

    Parameters
    ----------
    result : what a search gave for this recording.
    seed : fixes the shuffles, and the folds. A mixed code has folds of its own, which are kept
        unless `folds` or `shuffle` asks for others.
    folds : for cross-validation; fewer are used if a stimulus has fewer trials.
    sliding : also repeat the analysis in sliding windows, which takes several times as long.
    shuffle : what to shuffle and hold out, "blocks" or "trials". "auto" follows the search's own
        setting, or takes whole blocks where each stimulus comes in several.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    _require_result_of(recording, result)
    settings = ValidationSettings.of(
        result, seed=seed, folds=folds, sliding=bool(sliding), shuffle=shuffle
    )
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


def run(recording: Recording, settings: ValidationSettings, control: Control) -> Validation:
    started = time.perf_counter()
    plan, kind = _Plan.of(recording, settings), kind_of(settings.search)
    stages, folds = Stages(control, plan.work(control)), plan.folds

    def checked(each: Kind) -> Findings:
        check = plan.checks[each]
        part = stages.next(check.stage, check.work())
        return check.run(random_stream(settings, check.stream), part)

    findings, design = {kind: checked(kind)}, plan.design
    significance, held_out = findings[kind].significance, findings[kind].held_out
    assert significance
    cross_validation = codes = timing = None
    if folds and held_out:
        cross_validation = held_out.summary(folds, random_stream(settings, "information"))
        if plan.pairings:
            rng = random_stream(settings, "pairings")
            cross_validation = plan.pairings.run(cross_validation, rng, stages)
    significant = significance.p_value <= LEVEL
    conclusion, sentences = verdict(recording, design, significance.p_value, cross_validation)
    if not settings.neurons and significant:
        sentences = f"The answer is empty, so these checks concern all neurons. {sentences}"
    stages.announce(f"{sentences} {_STILL_TO_COME}", "Running the controls")

    findings |= {each: checked(each) for each in plan.checks if each is not kind}
    if held_out and plan.codes:
        codes = plan.codes.run(kind, findings, random_stream(settings, "sizes"), stages)
    if plan.timing:
        timing = plan.timing.run(stages.next("Comparing rate and timing", plan.timing.work()))
    windows = [
        each.run(
            random_stream(settings, "window"), stages.next("Trying other windows", each.work())
        )
        for each in plan.windows
    ]
    baseline = next((window for window in windows if window.p_value is not None), None)

    flagged = [f for f in health(recording) if not f.neurons or {*f.neurons} & {*settings.neurons}]
    drift = DriftControls.of(recording, settings, design, baseline, flagged)
    if (
        conclusion != "beyond-chance"
        and codes
        and codes.supported in {*codes.by_code} - {kind.code}
    ):
        sentences += f" A {codes.supported} reading does decode these stimuli."
    doubts = drift_verdict(drift) if significant else "", health_verdict(flagged, settings.neurons)
    warnings = cautions.baseline_warnings(baseline) + cautions.block_warnings(drift)
    warnings += cautions.health_warnings(flagged) + cautions.repetition_warnings(recording)
    if design.least_p_value(recording.trial_stimuli) > LEVEL:
        warnings += design.notes(recording.trial_stimuli)
    warnings += pairing_warnings(recording, cross_validation)
    warnings += kind.warnings(recording, settings.search, settings.neurons, findings[kind])
    if held_out and significant:
        warnings += cautions.stability_warnings(recording, settings.neurons, held_out.members)
    tests = next(found.neuron_tests for found in findings.values() if found.neuron_tests)
    return Validation(
        p_value=significance.p_value,
        accuracy=cross_validation.accuracy.value if cross_validation else math.nan,
        chance=folds.chance if folds else 1 / len(recording.stimuli),
        conclusion=conclusion,
        verdict=" ".join(filter(None, (sentences, *doubts))),
        warnings=tuple(warnings),
        significance=significance,
        cross_validation=cross_validation,
        codes=codes,
        baseline=baseline,
        sliding=tuple(window for window in windows if window is not baseline),
        neuron_table=neuron_table(recording, tests),
        settings=settings,
        seconds=time.perf_counter() - started,
        design=design,
        timing=timing,
        blocks=int(design.counts(recording.trial_stimuli).sum()) if design.blocked else 0,
        halves_p_value=drift.halves,
    )


def estimate_seconds(
    recording: Recording, settings: ValidationSettings, threads: int | None = None
) -> float:
    """How long `run` will take. Raises InputError for work that it would refuse."""
    control = Control(threads)
    return 0.05 + seconds_here(_Plan.of(recording, settings).work(control)) / control.thread_count


class Validating(Analysis[ValidationSettings, Validation]):
    title = "Validation"
    settings_type, result_type = ValidationSettings, Validation
    stored = {
        "validation-settings": ValidationSettings,
        "validation": Validation,
        "own-folds": OwnFolds,
        "folds": Folds,
        "held-out": HeldOut,
        "by-size": BySize,
        "significance": Significance,
        "accuracy": Accuracy,
        "cross-validation": CrossValidation,
        "code-accuracy": results.CodeAccuracy,
        "code-comparison": results.CodeComparison,
        "better-code": results.BetterCode,
        "rate-or-timing": results.RateOrTiming,
        "window-control": results.WindowControl,
        "neuron-table": results.NeuronTable,
    }
    run, estimate_seconds = staticmethod(run), staticmethod(estimate_seconds)

    def answer(self, recording: Recording, result: Validation) -> str:
        return result.verdict


VALIDATION = Validating()


@dataclass(frozen=True, eq=False)
class _Plan:
    """The check of the answer and those of its rivals, all on the same folds."""

    design: Design
    folds: Folds | None
    checks: dict[Kind, Check]
    codes: CodesCheck | None
    windows: list[WindowCheck]
    timing: TimingCheck | None
    pairings: PairingsCheck | None

    @classmethod
    def of(cls, recording: Recording, settings: ValidationSettings) -> "_Plan":
        require_comparable_stimuli(recording)
        search = settings.search
        design, rng = followed_design(recording, settings), folds_stream(settings.seed)
        own = followed_folds(settings, design)
        folds = own.folds if own else stratified_folds(recording, settings.folds, rng, design)
        question = Question(recording, design, folds, settings.neurons)
        checks, left_out = planned_checks(question, search, own)
        codes = CodesCheck.planned(checks, folds, recording.n_neurons, left_out) if folds else None
        before = baseline_window(recording)
        windows = [WindowCheck(question, before, search, tested=True)] if before else []
        if settings.sliding and folds:
            along = sliding_windows(recording)
            windows += [WindowCheck(question, window, search, tested=False) for window in along]
        timing = TimingCheck.planned(recording, folds) if folds else None
        pairings = PairingsCheck.planned(question, search)
        return cls(design, folds, checks, codes, windows, timing, pairings)

    def work(self, control: Control) -> float:
        """In reference seconds. Refuses what could not finish."""
        checks = (*self.checks.values(), self.codes, self.timing, self.pairings, *self.windows)
        work = sum(check.work() for check in checks if check)
        if control.scheduler is None and work / control.thread_count > _LONGEST:
            raise InputError(
                f"Validating this search would take about {duration(work / control.thread_count)}. "
                "Search with fewer neurons or a quicker algorithm, and validate that."
            )
        return work


def _require_result_of(recording: Recording, result: SearchResult) -> None:
    kind = kind_of(result)
    require_comparable_stimuli(recording)
    known = isinstance(result, kind.result_type) and set(result.neurons) <= set(recording.neurons)
    if not (known and kind.belongs(recording, result)):
        raise InputError(
            "This result was not found in this recording. Pass the recording that was searched, "
            "with the same window, neurons and stimuli.",
            "result",
        )
