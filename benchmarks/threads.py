"""What a second thread gains on the motor cortex recording, by the wall clock.

python -m benchmarks.threads [ROUNDS]
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import subpop_core as subpop
from subpop_core.base.errors import Cancelled
from subpop_core.execution.control import Progress
from subpop_core.neurons.api import CODING
from subpop_core.searches.catalog import kind_of
from subpop_core.studies.when.api import TIME_COURSE
from subpop_core.validation.api import VALIDATION
from subpop_core.validation.settings import ValidationSettings

from .measuring import machine, print_table, timed
from .release_case import motor


def main() -> None:
    print(machine())
    recording, rounds = motor(), int(sys.argv[1]) if sys.argv[1:] else 3
    found = subpop.mixed_code(recording)
    runs: dict[str, tuple[Callable[..., object], Any, Any]] = {
        "Coding neurons": (subpop.coding_neurons, CODING, CODING.settings_type()),
        "Mixed code": (subpop.mixed_code, kind_of(found), found.settings),
        "Mixed code, and its verdict": (_until_the_verdict, None, None),
        "Its whole validation": (
            partial(subpop.validate, result=found),
            VALIDATION,
            ValidationSettings.of(found),
        ),
        "Time course": (subpop.time_course, TIME_COURSE, TIME_COURSE.settings_type()),
    }
    rows = []
    for name, (run, analysis, settings) in runs.items():
        one, two = _seconds(partial(run, recording), rounds)
        estimate = f"{analysis.estimate_seconds(recording, settings, 2):.2f} s" if analysis else "–"
        rows.append([name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f} ×", estimate])
    print_table(("Work", "One thread", "Two threads", "Gain", "Estimate for two"), rows)


def _seconds(run: Callable[..., object], rounds: int) -> list[float]:
    """Return the median times on one thread and on two, which take turns after a first run."""
    run()
    turns = [[timed(partial(run, threads=count))[0] for count in (1, 2)] for _ in range(rounds)]
    return list(np.median(turns, axis=0))


def _until_the_verdict(recording: subpop.Recording, threads: int | None = None) -> None:
    def stop(progress: Progress) -> None:
        if progress.finding:
            raise Cancelled

    found = subpop.mixed_code(recording, threads=threads)
    with suppress(Cancelled):
        subpop.validate(recording, found, threads=threads, progress=stop)


if __name__ == "__main__":
    main()
