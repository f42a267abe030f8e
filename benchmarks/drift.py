"""The part of the calibration study in which neurons drift and stimuli come in blocks.

python -m benchmarks.drift [RUNS]
"""

import sys
from collections.abc import Callable

import numpy as np

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.inference.shuffles import LEVEL
from subpop_core.searches.catalog import KINDS
from subpop_core.searches.checking import CheckRequest, Findings
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.summed.check import SummedCheck
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_core.validation.halves import halves_p_value

from .measuring import print_table
from .varying_rates import drifting, in_blocks

RUNS = 100
_SETTINGS = {"sp": SummedPopulationSettings("bottom-up"), "ll": LabeledLineSettings("permutation")}
_ONE_THREAD = Control(threads=1)


def _coding(seed: int, step: float) -> Recording:
    return drifting(seed, in_blocks(seed, 3, 5, 7), step=step, effect=1)


def _at_random(seed: int) -> Recording:
    return drifting(seed, np.repeat(np.random.default_rng(seed).permutation(np.arange(15) % 3), 7))


def _ragged(seed: int) -> Recording:
    """The stimuli in the same order each round, with three trials in ten lost."""
    recording = drifting(seed, np.repeat(np.tile([0, 1, 2], 5), 10))
    return recording.select_trials(np.random.default_rng(seed).random(150) > 0.3)


_DESIGNS: list[tuple[str, Callable[[int], Recording], str]] = [
    ("Drift, 5 blocks of 7 in a random order", _at_random, "auto"),
    ("The same, shuffled by trial", _at_random, "trials"),
    ("Drift, 5 blocks in a fixed order, 30% of trials lost", _ragged, "auto"),
    ("Drift, interleaved", lambda seed: drifting(seed, in_blocks(seed, 3, 35, 1)), "auto"),
    ("A real effect and drift, 5 blocks of 7", lambda seed: _coding(seed, 0.1), "auto"),
    ("A real effect, no drift, 5 blocks of 7", lambda seed: _coding(seed, 0), "auto"),
]


def claims(recording: Recording, shuffle: str, seed: int) -> dict[str, bool]:
    """Whether each test reports a finding, and whether held-out accuracy seems above chance."""
    rng = np.random.default_rng(seed)
    folds = stratified_folds(recording, 5, rng, Design.of(recording, shuffle))
    request, said, decodes = CheckRequest(recording, Design.of(recording, shuffle), folds), {}, {}
    for kind in KINDS:
        settings = _SETTINGS.get(kind.command) or kind.settings_type()
        found = kind.check(request, settings).run(rng, _ONE_THREAD)
        assert folds and found.held_out
        said[kind.title] = _is_significant(found)
        decodes[kind.title] = found.held_out.accuracy(folds).low > folds.chance
    # Small recordings never need the held-out p-value, so it is asked for here.
    halves = SummedCheck(
        CheckRequest(recording, Design.of(recording, shuffle), None),
        SummedPopulationSettings("bottom-up"),
    )
    halves.null_search, halves.shuffles = None, 999
    said["SP, held-out"] = _is_significant(halves.run(rng, _ONE_THREAD))
    coding = subpop.coding_neurons(recording, shuffle=shuffle, seed=seed, threads=1)
    return said | {
        "Coding neurons": bool(coding.discriminative),
        "Any interval above chance": any(decodes.values()),
    }


def _is_significant(found: Findings) -> bool:
    assert found.significance
    return found.significance.p_value <= LEVEL


def print_study(runs: int = RUNS) -> None:
    rows = []
    for name, make, shuffle in _DESIGNS:
        count = runs if shuffle == "auto" and "effect" not in name else runs // 2
        said = [claims(make(seed), shuffle, seed) for seed in range(count)]
        rows.append([name, count, *(f"{np.mean([s[test] for s in said]):.1%}" for test in said[0])])
    print_table(["Three stimuli", "Runs", *said[0]], rows)

    _print_one_block(runs)


def _print_one_block(runs: int) -> None:
    rows = []
    for trials, step, effect in (
        (35, 0.1, 0),
        (35, 0.03, 0),
        (10, 0.1, 0),
        (10, 0.03, 0),
        (35, 0, 1),
    ):
        found = doubted = 0
        for seed in range(runs):
            recording = drifting(seed, np.repeat([0, 1, 2], trials), step=step, effect=effect)
            if neurons := subpop.labeled_line(recording, test="permutation", threads=1).neurons:
                halves = halves_p_value(recording, neurons, np.random.default_rng(seed))
                found, doubted = found + 1, doubted + ((halves or 1) <= LEVEL)
        name = f"{trials} trials, " + (f"steps of {step}" if step else "a real effect and no drift")
        rows.append([name, runs, found, doubted])
    print_table(
        ["One block a stimulus", "Runs", "A labeled line is found", "Its halves differ"], rows
    )


if __name__ == "__main__":
    print_study(*map(int, sys.argv[1:]))
