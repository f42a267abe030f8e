"""The time course beside MNE, on the motor cortex recordings and one core. Needs `mne`.

python -m benchmarks.time_course

The peer gets the same windows, folds and shuffles, and square-rooted spike counts. It is timed on
the true labels and a sample of the shuffles, and that time is scaled to all of them.
"""

import os
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from mne.decoding import GeneralizingEstimator, SlidingEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import subpop_core as subpop
from subpop_core.base.arrays import FloatArray, IntArray
from subpop_core.decoding.features import Features
from subpop_core.execution.blas import one_blas_thread
from subpop_core.studies.when.api import TIME_COURSE, Plan
from subpop_core.studies.when.null import Labellings

from .measuring import machine, print_table

_WIDTH, _STEP, _SAMPLED = 0.15, 0.05, 2


def _peer(kind: Any, x: FloatArray, cells: IntArray, stimuli: int) -> tuple[float, FloatArray]:
    """CPU seconds, and the balanced accuracies. `predict` is quicker than MNE's own scoring."""
    started, (fold_of, labels), shares = process_time(), np.divmod(cells, stimuli), []
    for held_out in (fold_of == fold for fold in np.unique(fold_of)):
        even = np.full(stimuli, 1 / stimuli)
        model = kind(LinearDiscriminantAnalysis("lsqr", "auto", even), verbose=False)
        guessed = model.fit(x[~held_out], labels[~held_out]).predict(x[held_out])
        shares += [(guessed[labels[held_out] == s] == s).mean(axis=0) for s in range(stimuli)]
    return process_time() - started, np.mean(shares, axis=0)


@one_blas_thread()
def _row(path: Path) -> list[str]:
    recording = subpop.read(
        path,
        align="start_time+pole_in_time",
        stimulus="type",
        where=["is_good=1", "response=correct"],
        window=(0, 2.5),
    )
    subpop.time_course(recording, 2.5, permutations=19, threads=1)  # loads the kernels
    started = process_time()
    course = subpop.time_course(recording, _WIDTH, _STEP, threads=1)
    seconds, rng = process_time() - started, np.random.default_rng(course.settings.seed)
    plan = Plan.of(recording, course.settings, rng)
    cells = Labellings.of(plan.folds, plan.design, plan.shuffles, rng).cells
    counts = [Features.of(recording, window, 1).counts[..., 0] for window in plan.sliding.windows]
    x, stimuli = np.sqrt(np.transpose(counts), dtype=float), len(course.stimuli)
    whole = [_peer(GeneralizingEstimator, x, row, stimuli) for row in cells[: 1 + _SAMPLED]]
    diagonal = [_peer(SlidingEstimator, x, row, stimuli)[0] for row in cells[1 : 1 + _SAMPLED]]
    peer, matrix = np.mean([time for time, _ in whole]) * len(cells), whole[0][1]
    thrifty = whole[0][0] + np.mean(diagonal) * plan.shuffles
    return [
        f"`{path.name}`",
        f"{seconds:.1f} s ({TIME_COURSE.estimate_seconds(recording, course.settings, 1):.1f} s)",
        *(f"{time:,.0f} s, {time / seconds:.0f} ×" for time in (peer, thrifty)),
        f"{course.accuracy.mean():.1%}, {matrix.diagonal().mean():.1%}",
        f"{course.generalisation.mean():.1%}, {matrix.mean():.1%}",
    ]


def main() -> None:
    print(machine())
    folder = Path(os.environ["SUBPOP_TEST_DATA"], "nwb")
    header = [
        *("Recording", "Subpop (its estimate)", "`GeneralizingEstimator`"),
        *("With `SlidingEstimator` for the shuffles", "Mean accuracy: ours, MNE's"),
        "Mean of the matrix: ours, MNE's",
    ]
    print_table(header, (_row(folder / f"motor_cortex_{n}.nwb") for n in (66, 4)))


if __name__ == "__main__":
    main()
