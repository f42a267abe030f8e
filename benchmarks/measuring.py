"""What the benchmarks share: the machine's name, clocks, peak memory, public data and tables."""

import os
import platform
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import perf_counter
from typing import TypeVar

import psutil

import subpop_core as subpop
from subpop_core.compiled.lanes import WIDTH
from subpop_core.execution.machine import available_cores

Answer = TypeVar("Answer")

_WINDOWS = {
    "cortical_amygdala": (0, 2),
    "locust_odours": (0, 3),
    "motor_cortex_16": (0, 2.5),
    "motor_cortex_66": (0, 2.5),
    "paper_fig4": (0, 1),
    "reach_7": (0, 0.4),
    "visual_1000": (0, 0.1),
}


def machine() -> str:
    """The processor, its cores and the kernel's lanes, in one line."""
    name = _linux_fact("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()
    if family := _linux_fact("/proc/cpuinfo", "cpu family"):
        name += f" (family {family})"
    return f"{name}, {available_cores()} cores, {WIDTH} lanes, Python {platform.python_version()}"


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    if peak := _linux_fact("/proc/self/status", "VmHWM"):  # getrusage would count the parent's too
        return int(peak.split()[0]) * 1024 / 1e6
    if platform.system() == "Windows":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def timed(
    work: Callable[[], Answer], repeats: int = 1, clock: Callable[[], float] = perf_counter
) -> tuple[float, Answer]:
    """The seconds of the quickest run, and the answer."""
    timings = []
    for _ in range(repeats):
        start = clock()
        answer = work()
        timings.append(clock() - start)
    return min(timings), answer


def public_table(name: str) -> subpop.Recording | None:
    """A public recording such as "visual_1000", or None, with a word on how to supply it."""
    folder = os.environ.get("SUBPOP_TEST_DATA")
    if not folder:
        print(f"Skipping {name}.csv: SUBPOP_TEST_DATA does not name the public recordings.")
        return None
    return subpop.read(Path(folder, "tables", f"{name}.csv"), window=_WINDOWS[name])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def _linux_fact(file: str, key: str) -> str:
    lines = Path(file).read_text().splitlines() if Path(file).exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), "")
