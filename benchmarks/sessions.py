"""Pseudo-populations: accuracy beside Decodanda, false alarms, and many files.

python -m benchmarks.sessions [peer] [alarms] [files]

The peer needs `pip install decodanda`.
"""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from time import process_time

import numpy as np

import subpop_core as subpop
from subpop_core.decoding import scoring
from subpop_core.decoding.features import Features
from subpop_core.decoding.read_out import fold_mismatch
from subpop_core.decoding.results import CrossValidation
from subpop_core.execution.control import Control
from subpop_core.execution.stages import Stages
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.searches.catalog import kind_of
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.mixed.settings import MixedCodeSettings
from subpop_core.validation.pairings import PairingsCheck

from .measuring import machine, print_table

_RUNS, _SEEDS = 100, 4


def motor_cortex(folder: str) -> Iterator[tuple[str, list[subpop.Recording]]]:
    """The real pair; and the larger session dealt into three that share no neuron and no trial."""
    pair = [
        subpop.read(
            Path(folder, "nwb", f"motor_cortex_{neurons}.nwb"),
            align="start_time+pole_in_time",
            stimulus="type",
            where=["is_good=1", "response=correct"],
            window=(0, 2.5),
        )
        for neurons in (66, 4)
    ]
    trials = np.arange(pair[0].n_trials)
    thirds = [pair[0].select(pair[0].neurons[k::3]).select_trials(trials[k::3]) for k in range(3)]
    for name, sessions in (("The two sessions", pair), ("One session in thirds", thirds)):
        for stop in (2.5, 1.2, 0.6):
            yield f"{name}, 0–{stop} s", [one.with_window(0, stop) for one in sessions]


def decodanda_accuracy(sessions: list[subpop.Recording], scales: int, seed: int) -> float:
    from decodanda import Decodanda

    np.random.seed(seed)  # noqa: NPY002
    data = [
        {
            "raster": np.hstack(list(Features.of(one, scales=scales).counts)).astype(float),
            "side": np.array(one.stimuli)[one.trial_stimuli],
            "trial": np.arange(one.n_trials),
        }
        for one in sessions
    ]
    with warnings.catch_warnings(action="ignore"):
        peer = Decodanda(data, {"side": list(sessions[0].stimuli)}, zscore=True)
        return float(np.mean(peer.decode_dichotomy("side", 0.8, cross_validations=20)))


def own_accuracies(sessions: list[subpop.Recording], seed: int) -> tuple[float, float]:
    """As in a validation of one pairing: from the neurons that each fold selects, and from all."""
    together, rng = subpop.pseudo_population(sessions, seed=seed), np.random.default_rng(seed)
    folds, settings = (
        stratified_folds(together, 5, rng, Design.of(together)),
        MixedCodeSettings(seed=seed),
    )
    check = kind_of(settings).check(
        CheckRequest(together, Design.of(together), folds, tested=False), settings
    )
    selected = check.run(rng, Control(threads=1)).held_out
    assert folds and selected
    everything = scoring.hits(fold_mismatch(Features.of(together), folds), folds)
    return selected.accuracy(folds).value, float(scoring.mean_accuracy(everything, folds))


def peer() -> None:
    if not (folder := os.environ.get("SUBPOP_TEST_DATA")):
        sys.exit("SUBPOP_TEST_DATA must name the public recordings.")
    rows = []
    for name, sessions in motor_cortex(folder):
        figures = [
            [
                *own_accuracies(sessions, seed),
                *(decodanda_accuracy(sessions, k, seed) for k in (1, 3)),
            ]
            for seed in range(_SEEDS)
        ]
        rows.append([name, *(f"{value:.1%}" for value in np.mean(figures, axis=0))])
        print(rows[-1], file=sys.stderr)
    header = ["Subpop, selected", "Subpop, all neurons", "Decodanda, counts", "Decodanda, 4 bins"]
    print_table(["Sessions", *header], rows)


def noise(rng: np.random.Generator, stimuli: np.ndarray, neurons: int) -> subpop.Recording:
    """Nothing codes, but the neurons share a gain that wanders slowly and varies by trial."""
    gain = np.exp(rng.normal(0, 0.08, len(stimuli)).cumsum() + rng.normal(0, 0.2, len(stimuli)))
    trains = [[rng.random(rng.poisson(8 * own)) for own in gain] for _ in range(neurons)]
    return subpop.Recording.from_trains(trains, stimuli, window=(0, 1))


def interleaved(rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.repeat(["a", "b"], rng.integers(12, 20, 2)))


def in_blocks(rng: np.random.Generator) -> np.ndarray:
    pairs = [rng.permutation(["a", "b"]) for _ in range(6)]
    return np.repeat(np.concatenate(pairs), rng.integers(4, 6))


def validated(
    together: subpop.Recording, rng: np.random.Generator
) -> tuple[float, CrossValidation]:
    """The steps of `validate` that give a labeled line's p-value and accuracy."""
    folds, settings = (
        stratified_folds(together, 5, rng, Design.of(together)),
        LabeledLineSettings(test="permutation"),
    )
    request, control = CheckRequest(together, Design.of(together), folds), Control(threads=1)
    found = kind_of(settings).check(request, settings).run(rng, control)
    assert folds and found.held_out and found.significance
    first = found.held_out.summary(folds, rng)
    averaged = PairingsCheck(request, settings).run(first, rng, Stages(control, 1))
    return found.significance.p_value, averaged


def alarms() -> None:
    rows = []
    designs: list[tuple[str, Callable, int, int]] = [
        ("3 sessions of 3 neurons, interleaved", interleaved, 3, 3),
        ("10 sessions of 1 neuron, interleaved", interleaved, 10, 1),
        ("3 sessions of 3 neurons, in 12 blocks", in_blocks, 3, 3),
    ]
    for name, order, sessions, neurons in designs:
        found = []
        for seed in range(_RUNS):
            rng = np.random.default_rng(seed)
            parts = [noise(rng, order(rng), neurons) for _ in range(sessions)]
            together = subpop.pseudo_population(parts, seed=seed)
            p_value, held_out = validated(together, rng)
            accuracy = held_out.accuracy
            found.append([p_value <= 0.05, accuracy.low > held_out.chance, accuracy.value])
        rows.append([name, *(f"{value:.1%}" for value in np.mean(found, axis=0))])
        print(rows[-1], file=sys.stderr)
    print_table([f"{_RUNS} runs of noise", "p ≤ 0.05", "Interval above chance", "Accuracy"], rows)


def write_sites(folder: Path, count: int) -> None:
    """A file a neuron, each with its own order and number of trials of seven stimuli."""
    rng = np.random.default_rng(0)
    for site in range(count):
        stimuli = rng.permutation(np.repeat(np.arange(7), rng.integers(10, 31)))
        rates = 8 * np.exp(rng.normal(0, 0.2, 7))
        trains = [[rng.random(rng.poisson(rates[stimulus])) for stimulus in stimuli]]
        recording = subpop.Recording.from_trains(trains, stimuli, window=(0, 1))
        subpop.write(recording, folder / f"site{site}.csv")


def files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_sites(Path(folder), 500)
        started = process_time()
        together = subpop.read(folder, sessions=True, window=(0, 1))
        print(f"500 files gave {together.summary()}, in {process_time() - started:.1f} CPU s.")


if __name__ == "__main__":
    print(machine())
    for part in (peer, alarms, files):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
