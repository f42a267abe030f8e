"""Does the mixed-code search find the pools that were planted, and nothing in noise?

    python -m benchmarks.mixed_calibration

Every recording and shuffle is seeded.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import binomtest

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.shuffles import LEVEL
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.mixed.kind import MIXED_CODE

from .measuring import machine, print_table, public_table

_PLANTED: list[tuple[str, dict[str, Any], int]] = [
    ("mixed", {"noise": 0.3}, 40),
    ("mixed", {"noise": 0.3, "repetitions": 5}, 15),
    ("seven-neurons", {"noise": 0.3}, 30),
    ("large-population", {}, 3),
]
_NOISE_RUNS, _SHUFFLES = 200, 40


def share(outcomes: Iterable[bool]) -> str:
    found = list(outcomes)
    low, high = binomtest(sum(found), len(found)).proportion_ci()
    return f"{sum(found)} of {len(found)} ({low:.0%} to {high:.0%})"


def p_value(recording: Recording, result: subpop.MixedCodeResult) -> float:
    """As in `validate`, but without the folds, on which it does not depend."""
    check = MIXED_CODE.check(
        CheckRequest(recording, Design.of(recording), None, result.neurons), result.settings
    )
    test = check.run(np.random.default_rng([result.settings.seed, 1]), Control(1)).significance
    assert test
    return test.p_value


def planted(preset: str, changes: dict[str, Any], runs: int) -> list[str]:
    pools, lines, significant = [], [], []
    for seed in range(1000, 1000 + runs):
        recording = subpop.simulate(preset, seed, **changes)
        assert recording.truth
        result, built = subpop.mixed_code(recording, threads=1), set(recording.truth.lines)
        pools.append(set(result.pools) == {line for line in built if len(line) > 1})
        lines.append(set(result.lines) == built)
        significant.append(p_value(recording, result) <= LEVEL)
    name = ", ".join([f"`{preset}`", *(f"{key} {value}" for key, value in changes.items())])
    return [name, share(pools), share(lines), share(significant)]


def false_alarms(name: str, recordings: Iterable[Recording]) -> list[str]:
    pools, significant = [], []
    for seed, recording in enumerate(recordings):
        result = subpop.mixed_code(recording, seed=seed, threads=1)
        pools.append(bool(result.pools))
        significant.append(p_value(recording, result) <= LEVEL)
    return [name, share(pools), share(significant)]


def _shuffled(recording: Recording) -> Iterator[Recording]:
    rng, numbers = np.random.default_rng(1000), tuple(map(str, range(recording.n_trials)))
    for _ in range(_SHUFFLES):
        labels = rng.permutation(recording.trial_stimuli)
        yield replace(recording, trial_stimuli=labels, trial_labels=numbers, surround=None)


def main() -> None:
    print(machine())
    rows = [planted(*case) for case in _PLANTED]
    print_table(["Simulation", "Exactly the pools", "Exactly the lines", "p ≤ 0.05"], rows)
    noise = (subpop.simulate("noise", 1000 + seed) for seed in range(_NOISE_RUNS))
    rows = [false_alarms("`noise`", noise)]
    for name in ("locust_odours", "motor_cortex_16", "cortical_amygdala"):
        if recording := public_table(name):
            rows.append(false_alarms(f"{name}.csv, labels shuffled", _shuffled(recording)))
    print_table(["Nothing to find", "A pool", "p ≤ 0.05"], rows)


if __name__ == "__main__":
    main()
