"""False alarms, power and speed of `coding_neurons` and of the claim that timing adds.

    python -m benchmarks.coding [neurons] [power] [real] [timing] [speed]

Without a name it runs them all. All but the last are seeded, and the same on any machine.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from time import process_time
from typing import Any

import numpy as np
from scipy import stats

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.base.arrays import BoolArray
from subpop_core.decoding import scoring
from subpop_core.decoding.features import SCALES, Features
from subpop_core.decoding.read_out import fold_mismatch
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.validation.results import RateOrTiming
from subpop_core.validation.timing import compared

from .coding_cases import null_cases
from .measuring import machine, peak_megabytes, print_table, public_table, timed

_REAL = (
    *("locust_odours", "motor_cortex_16", "motor_cortex_66"),
    *("visual_1000", "reach_7", "cortical_amygdala"),
)
_RUNS_FOR_POWER = 30


def neurons() -> None:
    """The share of recordings in which any neuron is wrongly listed."""
    rows = []
    for case in null_cases():
        found = [subpop.coding_neurons(case.make(s), seed=s, threads=1) for s in range(case.runs)]
        claims = {
            "code": [bool(result.discriminative) for result in found],
            "response": [bool(result.responsive) for result in found],
            "timing": [
                any("timing" in (row.code or "") for row in result.table) for result in found
            ],
        }
        cells = (_share(made) if name in case.absent else "" for name, made in claims.items())
        rows.append([case.name, case.runs, *cells])
    print_table(["Recording", "Runs", "Discriminative", "Responsive", "By timing"], rows)


def power() -> None:
    rows = []
    for name, recordings in _planted():
        figures = []
        for seed, recording in enumerate(recordings):
            assert recording.truth
            built = np.array(recording.truth.roles) != "non-coding"
            result = subpop.coding_neurons(recording, seed=seed, threads=1)
            found = np.isin(recording.neurons, result.discriminative)
            responsive = np.isin(recording.neurons, result.responsive)
            shares = (listed[built].mean() for listed in (found, _by_anova(recording), responsive))
            figures.append([*shares, found[~built].sum() / max(found.sum(), 1)])
        rows.append([name, *(f"{share:.0%}" for share in np.mean(figures, axis=0))])
    print_table(["Recording", "Found", "By ANOVA", "Responsive", "False discoveries"], rows)


def real() -> None:
    rows = []
    for name in _REAL:
        if recording := public_table(name):
            result, anova = subpop.coding_neurons(recording, threads=1), _by_anova(recording)
            found = np.isin(recording.neurons, result.discriminative)
            timed_only = sum(row.code == "timing" for row in result.table)
            counts = anova.sum(), found.sum(), (anova & ~found).sum(), timed_only
            rows.append([name, recording.n_neurons, *counts, len(result.responsive)])
    header = ["ANOVA", "Discriminative", "By ANOVA only", "By timing alone", "Responsive"]
    print_table(["Recording", "Neurons", *header], rows)


def timing() -> None:
    cases = [case for case in null_cases() if "timing" in case.absent]
    studies = [
        *((case.name, map(case.make, range(case.runs))) for case in cases),
        *((name, recordings) for name, recordings in _planted() if "mixed" in name),
    ]
    rows = []
    for name, recordings in studies:
        found = [_rate_or_timing(recording, seed) for seed, recording in enumerate(recordings)]
        means = np.mean([[each.counts.value, each.with_timing.value] for each in found], axis=0)
        adds = _share([each.supported == "timing" for each in found])
        rows.append([name, len(found), *(f"{mean:.0%}" for mean in means), adds])
    print_table(["Recording", "Runs", "Counts", "With timing", "“Timing adds”"], rows)


def speed() -> None:
    print(machine())
    make = partial(subpop.simulate, "rate-code", rate=10)
    cases: dict[str, Callable[[], Recording | None]] = {
        "motor_cortex_66": partial(public_table, "motor_cortex_66"),
        "Half code": partial(make, rate_coders=500, non_coding=500, repetitions=250),
        "All code": partial(make, rate_coders=100, non_coding=0, stimuli=118, repetitions=50),
    }
    subpop.coding_neurons(make())
    rows = []
    for name, case in cases.items():
        if recording := case():
            started = process_time()
            seconds, _ = timed(partial(subpop.coding_neurons, recording))
            costs = f"{seconds:.1f} s", f"{process_time() - started:.1f} s"
            rows.append([name, recording.summary(), *costs, f"{peak_megabytes():.0f} MB"])
    print_table(["Recording", "Size", "Time", "Processor time", "Peak memory so far"], rows)


def _planted() -> Iterator[tuple[str, Iterator[Recording]]]:
    for preset, name, values in (
        ("rate-code", "rate_depth", (0.1, 0.15)),
        ("mixed", "noise", (0, 0.3, 0.6)),
    ):
        for value in values:
            changes: dict[str, Any] = {name: value}
            make = partial(subpop.simulate, preset, **changes)
            yield f"`{preset}`, {name} {value}", map(make, range(_RUNS_FOR_POWER))


def _rate_or_timing(recording: Recording, seed: int) -> RateOrTiming:
    """As in a validation, without the steps between the two ends, which decide nothing."""
    folds = stratified_folds(recording, 5, np.random.default_rng(seed), Design.of(recording))
    assert folds
    ends = [fold_mismatch(Features.of(recording, scales=scales), folds) for scales in (1, SCALES)]
    widths = recording.duration / np.array([1, 2 ** (SCALES - 1)])
    return compared(scoring.hits(np.array(ends), folds), widths, folds)


def _by_anova(recording: Recording) -> BoolArray:
    """What a user would try first: a one-way analysis of the counts, with the same correction."""
    counts, labels = recording.spike_counts, recording.trial_stimuli
    varies, found = np.ptp(counts, axis=1) > 0, np.zeros(recording.n_neurons, dtype=bool)
    if varies.any():
        groups = (counts[varies][:, labels == s] for s in range(len(recording.stimuli)))
        p_values = stats.f_oneway(*groups, axis=1).pvalue
        found[varies] = stats.false_discovery_control(p_values) <= 0.05
    return found


def _share(outcomes: Sequence[bool]) -> str:
    low, high = stats.binomtest(sum(outcomes), len(outcomes)).proportion_ci()
    return f"{np.mean(outcomes):.1%} ({100 * low:.1f}–{100 * high:.1f})".replace(".0%", "%")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (neurons, power, real, timing, speed)}
    for name in sys.argv[1:] or studies:
        studies[name]()
