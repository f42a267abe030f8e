"""Check whether a search's answer can be believed."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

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
from ..recording.health.threats import threats
from ..searches.catalog import kind_of
from ..searches.checking import BySize, Check, CheckRequest, Findings, OwnFolds
from ..searches.contract import SearchResult
from . import cautions, results
from .codes import CodesCheck, Kind
from .drift import DriftControls
from .neuron_table import neuron_table
from .pairings import PairingsCheck, pairing_warnings
from .results import NeuronTable, Validation, WindowControl
from .rivals import planned_checks
from .settings import ValidationSettings, followed_design, followed_folds, random_stream
from .timing import TimingCheck
from .verdicts import drift_verdict, verdict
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

    own, design = _checked(plan.checks[kind], settings, stages), plan.design
    significance, held_out = own.significance, own.held_out
    assert significance
    cross_validation = None
    if folds and held_out:
        cross_validation = held_out.summary(folds, random_stream(settings, "information"))
        if plan.pairings:
            rng = random_stream(settings, "pairings")
            cross_validation = plan.pairings.run(cross_validation, rng, stages)
    conclusion, sentences = verdict(recording, design, significance.p_value, cross_validation)
    if not settings.neurons and significance.p_value <= LEVEL:
        sentences = f"The answer is empty, so these checks concern all neurons. {sentences}"
    steps = [
        ("the controls for drift", _with_drift),
        *[("rate or timing", _with_timing)] * bool(plan.timing),
        ("the other codes", _with_codes),
        *[("sliding windows", _with_sliding)] * bool(plan.sliding),
    ]
    unknown = np.full(recording.n_neurons, np.nan)
    found = Validation(
        p_value=significance.p_value,
        accuracy=cross_validation.accuracy.value if cross_validation else math.nan,
        chance=folds.chance if folds else 1 / len(recording.stimuli),
        conclusion=conclusion,
        verdict=sentences,
        warnings=tuple(_own_warnings(recording, settings, design, own, cross_validation)),
        significance=significance,
        cross_validation=cross_validation,
        codes=None,
        baseline=None,
        sliding=(),
        neuron_table=NeuronTable(unknown, unknown, unknown, unknown),
        settings=settings,
        seconds=0.0,
        design=design,
        blocks=int(design.counts(recording.trial_stimuli).sum()) if design.blocked else 0,
    )
    stages.announce(f"{sentences} {_STILL_TO_COME}", "Running the controls")
    context = _Run(recording, settings, plan, stages, own)
    for done, (_, step) in enumerate(steps):  # those that can raise a doubt come first
        if control.interim:
            control.interim(replace(found, pending=tuple(name for name, _ in steps[done:])))
        found = step(found, context)
    return replace(found, seconds=time.perf_counter() - started)


@dataclass(frozen=True, eq=False)
class _Run:
    """What the controls start from. `own` is what the check of the answer itself found."""

    recording: Recording
    settings: ValidationSettings
    plan: "_Plan"
    stages: Stages
    own: Findings

    def window(self, check: WindowCheck) -> WindowControl:
        part = self.stages.next("Trying other windows", check.work())
        return check.run(random_stream(self.settings, "window"), part)


def _checked(check: Check, settings: ValidationSettings, stages: Stages) -> Findings:
    return check.run(random_stream(settings, check.stream), stages.next(check.stage, check.work()))


def _own_warnings(
    recording: Recording,
    settings: ValidationSettings,
    design: Design,
    own: Findings,
    cross_validation: CrossValidation | None,
) -> list[str]:
    """Return the warnings that need no control."""
    warnings = cautions.repetition_warnings(recording)
    if design.least_p_value(recording.trial_stimuli) > LEVEL:
        warnings += design.notes(recording.trial_stimuli)
    warnings += pairing_warnings(recording, cross_validation)
    warnings += kind_of(settings.search).warnings(recording, settings.search, settings.neurons, own)
    if own.held_out and own.significance and own.significance.p_value <= LEVEL:
        warnings += cautions.stability_warnings(recording, settings.neurons, own.held_out.members)
    return warnings


def _with_drift(found: Validation, run: _Run) -> Validation:
    recording, neurons = run.recording, run.settings.neurons
    baseline = run.window(run.plan.baseline) if run.plan.baseline else None
    flagged = [f for f in health(recording) if not f.neurons or {*f.neurons} & {*neurons}]
    drift = DriftControls.of(recording, run.settings, run.plan.design, baseline, flagged)
    warnings = cautions.baseline_warnings(baseline) + cautions.block_warnings(drift)
    warnings += cautions.health_warnings(recording, threats(recording, flagged, neurons), neurons)
    doubt = drift_verdict(drift) if found.p_value <= LEVEL else ""
    return replace(
        found,
        verdict=f"{found.verdict} {doubt}".strip(),
        warnings=(*warnings, *found.warnings),
        baseline=baseline,
        halves_p_value=drift.halves,
    )


def _with_timing(found: Validation, run: _Run) -> Validation:
    check = run.plan.timing
    assert check
    return replace(
        found, timing=check.run(run.stages.next("Comparing rate and timing", check.work()))
    )


def _with_codes(found: Validation, run: _Run) -> Validation:
    kind, plan, codes, sentences = kind_of(run.settings.search), run.plan, None, found.verdict
    findings = {kind: run.own} | {
        each: _checked(check, run.settings, run.stages)
        for each, check in plan.checks.items()
        if each is not kind
    }
    if run.own.held_out and plan.codes:
        codes = plan.codes.run(kind, findings, random_stream(run.settings, "sizes"), run.stages)
        if found.conclusion != "beyond-chance" and codes.supported in {*codes.by_code} - {
            kind.code
        }:
            sentences += f" A {codes.supported} reading does decode these stimuli."
    tests = next(each.neuron_tests for each in findings.values() if each.neuron_tests)
    table = neuron_table(run.recording, tests)
    return replace(found, verdict=sentences, codes=codes, neuron_table=table)


def _with_sliding(found: Validation, run: _Run) -> Validation:
    return replace(found, sliding=tuple(map(run.window, run.plan.sliding)))


def estimate_seconds(
    recording: Recording, settings: ValidationSettings, threads: int | None = None
) -> float:
    """How long `run` will take. Raises InputError for work that it would refuse."""
    control, plan = Control(threads), _Plan.of(recording, settings)
    work = plan.work(control) - (plan.codes.spared_work() if plan.codes else 0.0)
    return 0.05 + seconds_here(work) / control.thread_count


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
    baseline: WindowCheck | None
    sliding: list[WindowCheck]
    timing: TimingCheck | None
    pairings: PairingsCheck | None

    @classmethod
    def of(cls, recording: Recording, settings: ValidationSettings) -> "_Plan":
        require_comparable_stimuli(recording)
        search = settings.search
        design, rng = followed_design(recording, settings), folds_stream(settings.seed)
        own = followed_folds(settings, design)
        folds = own.folds if own else stratified_folds(recording, settings.folds, rng, design)
        request = CheckRequest(recording, design, folds, settings.neurons)
        checks, left_out = planned_checks(request, search, own)
        codes = CodesCheck.planned(checks, folds, recording.n_neurons, left_out) if folds else None
        before = baseline_window(recording)
        baseline = WindowCheck(request, before, search, tested=True) if before else None
        along = sliding_windows(recording) if settings.sliding and folds else []
        sliding = [WindowCheck(request, window, search, tested=False) for window in along]
        timing = TimingCheck.planned(recording, folds) if folds else None
        pairings = PairingsCheck.planned(request, search)
        return cls(design, folds, checks, codes, baseline, sliding, timing, pairings)

    def work(self, control: Control) -> float:
        """In reference seconds. Refuses what could not finish."""
        checks = (
            *self.checks.values(),
            self.codes,
            self.timing,
            self.pairings,
            self.baseline,
            *self.sliding,
        )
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
