"""What ending the folds' auto searches early costs: `python -m benchmarks.fold_patience`.

Each recording is cross-validated on the same folds twice: as validation does it, and with every
fold's search run to its end. Nothing is timed, so the figures are the same on every machine.
"""

import math
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

import subpop_core as subpop
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.summed import auto
from subpop_core.searches.summed.check import SummedCheck
from subpop_core.searches.summed.settings import SummedPopulationSettings

from .measuring import print_table, public_table

_SIMULATIONS = 8


def main() -> None:
    rows = []
    for name, recordings in _cases():
        same, folds, early, late = np.sum([_compared(each) for each in recordings], axis=0)
        accuracies = (f"{total / len(recordings):.1%}" for total in (early, late))
        rows.append([name, f"{same:.0f} of {folds:.0f}", *accuracies])
    print_table(
        ("Recording", "Folds with the same winner", "Accuracy", "Searched to the end"), rows
    )


def _cases() -> Iterator[tuple[str, list[subpop.Recording]]]:
    for name in ("motor_cortex_66", "reach_7", "cortical_amygdala", "visual_1000"):
        if table := public_table(name):
            yield name, [table]
    yield "`large-population`", [subpop.simulate("large-population", 1)]
    yield f"{_SIMULATIONS} with two noisy pools", [_two_pools(seed) for seed in range(_SIMULATIONS)]


def _two_pools(seed: int) -> subpop.Recording:
    random = np.random.default_rng(seed)
    sizes = {"collectives": random.integers(3, 9, 2).tolist(), "non_coding": 25, "repetitions": 10}
    noise = {"noise": random.uniform(0.3, 0.7), "jitter": 0.005, "rate_spread": 0.7 * (seed % 2)}
    return subpop.simulate("noise", seed, **sizes, **noise)


def _compared(recording: subpop.Recording) -> tuple[float, ...]:
    """The folds with the same winner, all folds, and both accuracies."""
    random = np.random.default_rng(1)
    folds = stratified_folds(recording, 5, random, Design.of(recording))
    check = SummedCheck(
        CheckRequest(recording, Design.of(recording), folds, tested=False),
        SummedPopulationSettings(),
    )
    early = check.run(random, Control()).held_out
    with patch.object(auto, "FOLD_PATIENCE", math.inf):
        late = check.run(random, Control()).held_out
    assert folds and early and late
    same = (early.members == late.members).all(axis=1).sum()
    return same, folds.count, early.accuracy(folds).value, late.accuracy(folds).value


if __name__ == "__main__":
    main()
