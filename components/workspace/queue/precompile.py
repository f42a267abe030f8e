"""Tiny analyses that compile the kernels, or load them from numba's cache."""

import sys
import zlib
from contextlib import suppress
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features

import subpop_core as subpop
from subpop_core.analyses import all_analyses
from subpop_core.distances.intervals import with_edge_spikes
from subpop_core.distances.warm_up import warm_up
from subpop_core.execution.control import Control


def first_search() -> None:
    """What a first click needs, which is a small part of all the compiling."""
    recording = _example()
    subpop.summed_population(recording, "brute-force", threads=1)
    subpop.distance_matrix(recording)


def everything() -> None:
    """In the order in which a new user is likely to need it."""
    recording = _example()
    for analysis in all_analyses():
        for settings in analysis.examples():
            result = analysis.run(recording, settings, Control(threads=1))
            if analysis.selects:
                subpop.validate(recording, result, threads=1)
    warm_up()
    if mark := _mark():
        with suppress(OSError):  # the next start then does it all again
            mark.touch()


def is_done() -> bool:
    """Whether `everything` has run with this code, on this kind of processor."""
    return bool((mark := _mark()) and mark.exists())


def _mark() -> Path | None:
    """An empty file among the kernels, so that it goes when they go."""
    stats = getattr(with_edge_spikes, "stats", None)  # none if numba is switched off
    if not (stats and stats.cache_path):
        return None
    sources = sorted(Path(subpop.__file__).parent.rglob("*.py"))
    chosen = [getattr(numba.config, name) for name in ("CPU_NAME", "CPU_FEATURES")]
    processor = get_host_cpu_name(), get_host_cpu_features(), chosen
    facts = sys.version, numba.__version__, processor, [path.stat().st_mtime for path in sources]
    return Path(stats.cache_path, f"all-kernels-{zlib.crc32(repr(facts).encode()):08x}")


def _example() -> subpop.Recording:
    return subpop.simulate("noise", non_coding=2, collectives=[2], stimuli=2, rate=10)
