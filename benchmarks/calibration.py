"""Do the tests raise false alarms at 5%, and do they find what is there?

    python -m benchmarks.calibration

Every recording and shuffle is seeded, so the figures are the same on any machine.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import process_time
from typing import Any

import numpy as np
from scipy.stats import binomtest

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.decoding.results import Accuracy
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.summed.check import SummedCheck
from subpop_core.simulation.presets import PRESETS

from . import drift
from .measuring import machine, print_table, public_table

LEVEL = 0.05
_SIMULATIONS, _SHUFFLES, _SEEDS_FOR_POWER = 300, 70, 50


@dataclass(frozen=True)
class Outcome:
    """What Subpop said about one recording. The first five are claims of a finding."""

    rank_sum: bool
    permutation: bool
    summed: bool
    summed_on_halves: bool
    some_code: bool
    summed_accuracy: Accuracy
    lines_accuracy: Accuracy
    chance: float


def examine(recording: Recording, algorithm: str, seed: int) -> Outcome:
    result = subpop.summed_population(recording, algorithm=algorithm, threads=1)
    check = subpop.validate(recording, result, seed=seed, threads=1)
    assert check.codes
    # Small recordings never need the held-out p-value, so it is asked for here.
    halves = SummedCheck(CheckRequest(recording, Design.of(recording), None), result.settings)
    halves.null_search, halves.shuffles = None, 999
    on_halves = halves.run(np.random.default_rng(seed), Control(threads=1)).significance
    assert on_halves
    papers, calibrated = (
        subpop.labeled_line(recording, test=test, seed=seed, threads=1)
        for test in ("rank-sum", "permutation")
    )
    return Outcome(
        rank_sum=bool(papers.neurons),
        permutation=bool(calibrated.neurons),
        summed=check.p_value <= LEVEL,
        summed_on_halves=on_halves.p_value <= LEVEL,
        some_code=check.codes.supported != "neither",
        summed_accuracy=check.codes.by_code["summed-population"].selected,
        lines_accuracy=check.codes.by_code["labeled-line"].selected,
        chance=check.chance,
    )


def noise(seed: int, **changes: Any) -> Recording:
    return subpop.simulate("noise", seed=seed, **changes)


def uneven_noise(seed: int) -> Recording:
    """Eight sparse neurons of unequal rates, and 5, 9 and 22 repetitions."""
    recording = noise(seed, non_coding=8, stimuli=3, repetitions=22, rate=3, rate_spread=1)
    return recording.select_trials(np.r_[0:5, 22:31, 44:66])


def shuffled(recording: Recording, seed: int) -> Recording:
    labels = np.random.default_rng([seed, 1]).permutation(recording.trial_stimuli)
    return replace(recording, trial_stimuli=labels, surround=None)


def study(make: Callable[[int], Recording], algorithm: str, count: int) -> list[Outcome]:
    return [examine(make(seed), algorithm, seed) for seed in range(count)]


def false_pairs(preset: str, seed: int) -> bool:
    """Whether the calibrated test passes any neuron on a pair that it was built to treat alike."""
    responses = np.array([line.responses for line in PRESETS[preset].settings.labeled_lines])
    result = subpop.labeled_line(subpop.simulate(preset, seed=seed), test="permutation", threads=1)
    return bool(result.discrimination[responses[:, :, None] == responses[:, None, :]].any())


def main() -> None:
    print(machine())
    _print_nulls()
    _print_power()
    drift.print_study()
    print(f"{process_time() / 60:.0f} minutes of one core")


def _print_nulls() -> None:
    simulated = {
        "`noise` preset, brute force": study(noise, "brute-force", _SIMULATIONS),
        "Sparse, unequal repetitions, top-down": study(uneven_noise, "top-down", _SIMULATIONS),
    }
    real = dict(_shuffled_studies())
    rows = []
    for kind, studies in (("simulated", simulated), ("shuffled", real)):
        rows += [[name, len(s), *_rates(s, _NULL_CLAIMS)] for name, s in studies.items()]
        if pooled := [outcome for each in studies.values() for outcome in each]:
            rows.append(
                [f"**All {kind}**", len(pooled), *_rates(pooled, _NULL_CLAIMS, interval=True)]
            )
    print_table(["Nothing to find", "Runs", *_NULL_CLAIMS], rows)
    _print_accuracy(simulated | real)


def _shuffled_studies() -> Iterator[tuple[str, list[Outcome]]]:
    for name, neurons, algorithm in (
        ("locust_odours", 8, "brute-force"),
        ("motor_cortex_16", 16, "top-down"),
        ("visual_1000", 10, "bottom-up"),
    ):
        if table := public_table(name):
            some = table.select(neurons=table.neurons[:neurons])
            outcomes = [examine(shuffled(some, s), algorithm, s) for s in range(_SHUFFLES)]
            yield f"{name}, {neurons} neurons, {algorithm}", outcomes


_CLAIMS = {
    "LL, rank-sum": "rank_sum",
    "LL, permutation": "permutation",
    "SP p-value": "summed",
    "SP p-value, held-out": "summed_on_halves",
}
_NULL_CLAIMS = _CLAIMS | {"SP or LL beyond chance": "some_code"}


def _print_accuracy(nulls: dict[str, list[Outcome]]) -> None:
    rows = []
    for name, outcomes in nulls.items():
        chance, row = outcomes[0].chance, [name, f"{outcomes[0].chance:.1%}"]
        for field in ("summed_accuracy", "lines_accuracy"):
            accuracies = [getattr(outcome, field) for outcome in outcomes]
            values = np.array([accuracy.value for accuracy in accuracies])
            covered = np.mean([a.low <= chance <= a.high for a in accuracies])
            error = values.std(ddof=1) / np.sqrt(len(values))
            row += [f"{values.mean():.1%} ± {error:.1%}", f"{covered:.1%}"]
        rows.append(row)
    holds = "Its interval holds chance"
    print_table(["Nothing to find", "Chance", "SP accuracy", holds, "LL accuracy", holds], rows)


def _print_power() -> None:
    cases: list[tuple[str, dict[str, float]]] = [
        (preset, {}) for preset in PRESETS if preset not in ("mixed", "rate-code", "noise")
    ]
    cases += [("seven-neurons", {"noise": level}) for level in (0.4, 0.6)]
    cases += [("cars-and-ships", {"noise": level}) for level in (0.2, 0.4)]
    rows = []
    for preset, changes in cases:
        large = preset == "large-population"
        algorithm, seeds = ("top-down", 3) if large else ("brute-force", _SEEDS_FOR_POWER)
        outcomes = [
            examine(subpop.simulate(preset, seed=seed, **changes), algorithm, seed)
            for seed in range(seeds)
        ]
        name = ", ".join([f"`{preset}`", *(f"{key} {value}" for key, value in changes.items())])
        summed = np.mean([outcome.summed_accuracy.value for outcome in outcomes])
        lines = np.mean([outcome.lines_accuracy.value for outcome in outcomes])
        rates = _rates(outcomes, _CLAIMS)
        rows.append([name, seeds, *rates, f"{summed:.0%}", f"{lines:.0%}"])
    print_table(["Something to find", "Runs", *_CLAIMS, "SP accuracy", "LL accuracy"], rows)
    for preset in ("cars-and-ships", "eight-stimuli"):
        wrong = sum(false_pairs(preset, seed) for seed in range(_SIMULATIONS))
        print(f"{preset}: a neuron passed on a pair it treats alike in {wrong} of {_SIMULATIONS}")


def _rates(
    outcomes: Sequence[Outcome], claims: dict[str, str], *, interval: bool = False
) -> list[str]:
    rates = []
    for field in claims.values():
        count = sum(getattr(outcome, field) for outcome in outcomes)
        low, high = binomtest(count, len(outcomes)).proportion_ci()
        bounds = f" ({100 * low:.1f}–{100 * high:.1f})" if interval else ""
        rates.append(f"{count / len(outcomes):.1%}{bounds}".replace(".0%", "%"))
    return rates


if __name__ == "__main__":
    main()
