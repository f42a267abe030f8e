"""Does the mixed code decode better than binned counts in scikit-learn, and from how few neurons?

    python -m benchmarks.mixed_accuracy [--further]

Balanced accuracy in five folds, twice, as a mean over the best 1, 2, 4, 8, 16, 32 and all neurons.
The baseline is a shrinkage discriminant on square-rooted counts in 1, 3 or 10 bins, with neurons
ranked by mean F inside the fold, and with the best of the three binnings chosen afterwards.
`--further` takes other neurons, windows and trials, mostly of the same experiments.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import f_classif
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import RepeatedStratifiedKFold

import subpop_core as subpop
from subpop_core import Recording

from .measuring import machine, print_table, public_table

_BINNINGS = (1, 3, 10)


def root_counts(recording: Recording, bins: int) -> np.ndarray:
    """(trials, neurons, bins)."""
    trains = np.repeat(np.arange(recording.spike_counts.size), recording.spike_counts.ravel())
    place = (recording.times - recording.window[0]) / recording.duration * bins
    cells = trains * bins + np.minimum(place.astype(int), bins - 1)
    counts = np.bincount(cells, minlength=recording.spike_counts.size * bins)
    return np.sqrt(counts).reshape(recording.n_neurons, -1, bins).swapaxes(0, 1)


def discriminant() -> Any:
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def baseline(x: np.ndarray, labels: np.ndarray, train: Any, test: Any, sizes: list[int]) -> float:
    with warnings.catch_warnings(action="ignore"):  # of bins without a spike
        ratios = np.nan_to_num(f_classif(x[train].reshape(len(train), -1), labels[train])[0])
        order, scores = np.argsort(-ratios.reshape(x.shape[1:]).mean(axis=1), kind="stable"), []
        for size in sizes:
            rows = x[:, order[:size]].reshape(len(x), -1)
            guesses = discriminant().fit(rows[train], labels[train]).predict(rows[test])
            scores.append(balanced_accuracy_score(labels[test], guesses))
    return float(np.mean(scores))


def compare(recording: Recording) -> list[float]:
    """The baseline, the mixed code, its answer's size and accuracy, all neurons', and chance."""
    labels, neurons = np.array(recording.stimuli)[recording.trial_stimuli], recording.n_neurons
    sizes = [*(size for size in (1, 2, 4, 8, 16, 32) if size < neurons), neurons]
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=2, random_state=0)
    binned, theirs, ours = [root_counts(recording, bins) for bins in _BINNINGS], [], []
    for train, test in folds.split(labels, labels):
        theirs.append([baseline(x, labels, train, test, sizes) for x in binned])
        result, later = (
            subpop.mixed_code(recording.select_trials(train)),
            recording.select_trials(test),
        )
        *by_size, answer = (
            balanced_accuracy_score(labels[test], result.predict(later, size))
            for size in (*sizes, None)
        )
        ours.append([np.mean(by_size), len(result.neurons), answer, by_size[-1]])
    return [np.mean(theirs, axis=0).max(), *np.mean(ours, axis=0), 1 / len(recording.stimuli)]


def _table(name: str) -> Recording:
    recording = public_table(name)
    assert recording
    return recording


def _eight(folder: Path) -> Iterator[tuple[str, Recording]]:
    for name in ("locust_odours", "motor_cortex_16", "motor_cortex_66"):
        yield f"{name}.csv", _table(name)
    visual = _table("visual_1000")
    yield "visual_1000.csv, first 200", visual.select(visual.neurons[:200])
    for name in ("phase.stam", "drift.stam"):
        yield name, subpop.read(folder / "text" / name)
    for name in ("reach_7", "cortical_amygdala"):
        yield f"{name}.csv", _table(name)


def _further(folder: Path) -> Iterator[tuple[str, Recording]]:
    visual = _table("visual_1000")
    yield "visual_1000.csv, last 100", visual.select(visual.neurons[-100:])
    yield "reach_7.csv, 0–0.12 s", _table("reach_7").with_window(0, 0.12)
    yield "cortical_amygdala.csv, 1–2 s", _table("cortical_amygdala").with_window(1, 2)
    yield "locust_odours.csv, 1.5–3 s", _table("locust_odours").with_window(1.5, 3)
    for name, window in (("motor_cortex_66", (3, 4.5)), ("motor_cortex_4", (0, 1.2))):
        options: dict[str, Any] = {"align": "start_time+pole_in_time", "where": ["is_good=1"]}
        recording = subpop.read(
            folder / "nwb" / f"{name}.nwb", stimulus="type", window=window, **options
        )
        yield f"{name}.nwb, with errors, {window[0]}–{window[1]} s", recording


def main() -> None:
    if not (folder := os.environ.get("SUBPOP_TEST_DATA")):
        sys.exit("SUBPOP_TEST_DATA must name the folder of public recordings.")
    print(machine())
    rows, gains, kept = [], [], []
    for name, recording in (_further if "--further" in sys.argv else _eight)(Path(folder)):
        theirs, ours, size, answer, everyone, chance = compare(recording)
        gains.append(100 * (ours - theirs))
        kept.append((answer - chance) / (everyone - chance))
        accuracies = f"{theirs:.1%}", f"{ours:.1%}", f"{gains[-1]:+.1f}"
        default = f"{size:.0f} of {recording.n_neurons}", f"{answer:.1%}", f"{everyone:.1%}"
        rows.append([name, *accuracies, *default, f"{kept[-1]:.0%}"])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    rows.append(["Mean", "", "", f"{np.mean(gains):+.2f}", "", "", "", f"{np.mean(kept):.0%}"])
    header = ["Recording", "Best binning", "Mixed code", "Points", "Answer's size", "Answer"]
    print_table([*header, "All neurons", "Kept"], rows)


if __name__ == "__main__":
    main()
