"""One case of `against_release.py`, on one thread. It uses only what the first release offers."""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import subpop_core as subpop


def table(name: str, stop: float) -> subpop.Recording:
    return subpop.read(Path(os.environ["SUBPOP_TEST_DATA"], "tables", name), window=(0, stop))


def motor() -> subpop.Recording:
    return subpop.read(
        Path(os.environ["SUBPOP_TEST_DATA"], "nwb", "motor_cortex_66.nwb"),
        align="start_time+pole_in_time",
        stimulus="type",
        where=["is_good=1", "response=correct"],
        window=(0, 2.5),
    )


def poisson(neurons: int, stimuli: int, repetitions: int) -> subpop.Recording:
    """About five spikes a trial, with rates that differ between neurons and stimuli."""
    rng, labels = np.random.default_rng(0), np.arange(stimuli * repetitions) % stimuli
    counts = rng.poisson(rng.gamma(5, 1, (neurons, stimuli))[:, labels]).ravel()
    trains = np.repeat(np.arange(len(counts)), counts)
    return subpop.Recording(
        neurons=tuple(map(str, range(neurons))),
        stimuli=tuple(map(str, range(stimuli))),
        trial_stimuli=labels,
        trial_labels=tuple(map(str, np.arange(len(labels)) // stimuli)),
        window=(0.0, 1.0),
        times=np.sort(trains + rng.random(len(trains))) - trains,
        offsets=np.r_[0, counts.cumsum()],
    )


def search(recording: subpop.Recording, method: str) -> tuple[Any, list[float]]:
    """The result, and the numbers in it that must not change."""
    if method == "mixed":  # its selection may be corrected between releases
        return subpop.mixed_code(recording, threads=1), []
    if method in ("rank-sum", "permutation"):
        lines = subpop.labeled_line(recording, test=method, threads=1)
        return lines, [lines.performance, lines.p_values.mean(), lines.discrimination.sum()]
    result = subpop.summed_population(recording, method, threads=1)
    return result, [result.evaluated, *result.by_size.performance]


def main(source: str, method: str, validate: bool) -> dict[str, Any]:
    kind, *arguments = json.loads(source)
    if kind == "simulate":
        recording = subpop.simulate(arguments[0], 1, **arguments[1])
    elif kind == "motor":
        recording = motor()
    else:
        recording = table(*arguments) if kind == "table" else poisson(*arguments)
    _load_kernels(method, validate)
    started = time.process_time()
    result, numbers = search(recording, method)
    seconds = [time.process_time() - started]
    if validate:
        started = time.process_time()
        check: Any = subpop.validate(recording, result, threads=1)
        seconds.append(time.process_time() - started)
        for code in (check.codes.summed_population, check.codes.labeled_line):
            numbers += [code.selected.value, *code.best_first, *code.random_mean]
        if method != "mixed":
            numbers += [check.p_value, check.accuracy, *check.cross_validation.selection_frequency]
    status = Path("/proc/self/status").read_text()
    return {
        "seconds": seconds,
        "megabytes": int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        "neurons": () if method == "mixed" else result.neurons,
        "numbers": [float(number) for number in numbers],
    }


def _load_kernels(method: str, validate: bool) -> None:
    from subpop_core.distances.warm_up import warm_up

    warm_up()
    small = subpop.simulate("seven-neurons")
    result, _ = search(small, method)
    if validate:
        subpop.validate(small, result)


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], sys.argv[2], "validate" in sys.argv)))
