"""Every kind of run at ten times the usual neurons, trials and spikes, on one thread.

    python -m benchmarks.tenfold [COMMAND ...] [--cluster | --probe]

Each cell gives CPU seconds, the estimate over that, and peak memory. It fails if a long run's
estimate is off by more than a factor of two. With --cluster it counts instead the tasks that each
run gives a local Dask cluster. With --probe it takes one recording of 800 neurons × 118 stimuli ×
50 trials, which keeps a core busy for hours unless some commands are named.
"""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any

import subpop_core as subpop
from subpop_core.analyses import analysis_of, offered_analyses
from subpop_core.distances.pace import seconds_here
from subpop_core.distances.warm_up import warm_up
from subpop_core.execution.control import Control
from subpop_core.searches.catalog import kind_of
from subpop_core.searches.summed.settings import ComparisonSettings
from subpop_core.validation.settings import ValidationSettings

from .measuring import machine, peak_megabytes, print_table
from .release_case import poisson

_LONG_SECONDS = 1.0


def main() -> None:
    print(machine())
    asked = [word for word in sys.argv[1:] if not word.startswith("-")]
    runs = [run for run in _runs() if not asked or run[0] in asked]
    sizes = _PROBE if "--probe" in sys.argv else _SIZES
    if "--cluster" in sys.argv:
        return _count_tasks(runs)
    warm_up()
    seconds_here(1.0)
    for _, settings, validated in runs:  # loads the kernels, which the forks below inherit
        _measure(partial(_recording, 4, 6, 8), settings, validated)
    rows, missed = [], []
    for title, settings, validated in runs:
        rows.append([title])
        for name, size in sizes.items():
            with ProcessPoolExecutor(1, get_context("fork")) as fresh:
                try:
                    seconds, estimate, peak = fresh.submit(
                        _measure, size, settings, validated
                    ).result()
                except subpop.InputError:
                    rows[-1].append("refused")
                    continue
            rows[-1].append(
                f"{float(f'{seconds:.2g}'):g} s, {estimate / seconds:.1f} ×, {peak:.0f} MB"
            )
            if max(seconds, estimate) > _LONG_SECONDS and not 0.5 <= estimate / seconds <= 2:
                missed.append(f"{title} at {name}")
        print(*rows[-1], sep=" | ", file=sys.stderr)
    print_table(("Run", *sizes), rows)
    sys.exit(f"Estimates are off for {', '.join(missed)}." if missed else 0)


def _runs() -> Iterator[tuple[str, Any, bool]]:
    for command, analysis in offered_analyses().items():
        yield command, analysis.settings_type(), False
        if analysis.selects:
            yield f"{command} --validate", analysis.settings_type(), True
    yield "comparison", ComparisonSettings(), False


def _recording(neurons: int, repetitions: int, rate: float) -> subpop.Recording:
    """Four stimuli, and a pool of three among noise."""
    sizes = {"non_coding": neurons - 3, "repetitions": repetitions, "rate": rate}
    return _in_two_areas(subpop.simulate("seven-neurons", 1, noise=0.5, **sizes))


def _probe() -> subpop.Recording:
    return _in_two_areas(poisson(800, 118, 50))


def _in_two_areas(recording: subpop.Recording) -> subpop.Recording:
    areas = tuple("ab"[n % 2] for n in range(recording.n_neurons))
    return replace(recording, metadata={"area": areas})


_SIZES = {
    "Usual": partial(_recording, 8, 10, 8),
    "10 × neurons": partial(_recording, 80, 10, 8),
    "10 × trials": partial(_recording, 8, 100, 8),
    "10 × spikes": partial(_recording, 8, 10, 80),
}
_PROBE = {"800 × 118 × 50": _probe}


def _planned(recording: subpop.Recording, settings: Any, validated: bool) -> Any:
    if not validated:
        return settings
    search = kind_of(settings).settings_as_run(recording, settings)
    return ValidationSettings(search, recording.neurons[:3])


def _measure(
    made: Callable[[], subpop.Recording], settings: Any, validated: bool
) -> tuple[float, ...]:
    recording = made()
    settings = _planned(recording, settings, validated)
    estimate = analysis_of(settings).estimate_seconds(recording, settings, 1)
    started = time.process_time()
    analysis_of(settings).run(recording, settings, Control(threads=1))
    return time.process_time() - started, estimate, peak_megabytes()


def _count_tasks(runs: list[tuple[str, Any, bool]]) -> None:
    from distributed import Client

    keys = []

    class CountingClient(Client):
        def submit(self, *arguments: Any, **options: Any) -> Any:
            keys.append(options.get("key", ""))
            return super().submit(*arguments, **options)

    recording, rows = _SIZES["Usual"](), []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with CountingClient(n_workers=1, threads_per_worker=2, set_as_default=False, **local) as client:
        for title, settings, validated in runs:
            planned = _planned(recording, settings, validated)
            analysis, before = analysis_of(planned), len(keys)
            answers = {
                analysis.answer(recording, analysis.run(recording, planned, control))
                for control in (Control(threads=1), Control(scheduler=client))
            }
            tasks = sum(key.startswith("subpop-task") for key in keys[before:])
            rows.append((title, tasks, "yes" if len(answers) == 1 else "NO"))
    print_table(("Run", "Tasks", "Same answer"), rows)


if __name__ == "__main__":
    main()
