"""Whole searches beside the peer: `python -m benchmarks.search [--avx2] [--threads]`.

Times are CPU times on one thread. With --threads it also times two threads by the clock, which
needs an idle machine.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

import subpop_core as subpop
from subpop_core.base.arrays import BoolArray, FloatArray
from subpop_core.distances.pooled import PooledDistances
from subpop_core.distances.warm_up import warm_up
from subpop_core.searches.summed.results import GradientTrace, SummedPopulationResult

from .measuring import machine, peak_megabytes, print_table, public_table, timed
from .peer import peer_scores

AVX2_ONLY = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
_HEADER = ("Work", "Sets", "Peer (sets timed)", "Subpop", "Ratio", "Largest difference")


def main() -> None:
    if "--avx2" in sys.argv:  # numba reads these when it is imported
        command = [sys.executable, "-m", "benchmarks.search", *{"--threads"} & {*sys.argv}]
        sys.exit(subprocess.run(command, env=os.environ | AVX2_ONLY, check=False).returncode)
    print(f"Searches beside a loop over PySpike. {machine()}")
    warm_up()
    header = (*_HEADER, "Two threads against one") if "--threads" in sys.argv else _HEADER
    print_table(header, [_row(*case) for case in _cases()])
    print("The peer's time is extrapolated from a sample of the same sets.")
    print(f"Peak memory: {peak_megabytes():.0f} MB")


def _cases() -> Iterator[tuple[str, subpop.Recording, str, int]]:
    yield "Top-down, `large-population`", subpop.simulate("large-population", 1), "top-down", 150
    if motor_cortex := public_table("motor_cortex_66"):
        yield "Top-down, motor_cortex_66.csv", motor_cortex, "top-down", 12
    sixteen = subpop.simulate("seven-neurons", 1, non_coding=13)
    yield "Brute force, 16 neurons × 20 trials", sixteen, "brute-force", 1000


def _row(title: str, recording: subpop.Recording, algorithm: str, sampled: int) -> list[str]:
    def search(threads: int) -> SummedPopulationResult:
        return subpop.summed_population(recording, algorithm, threads=threads)

    seconds, result = timed(lambda: search(1), clock=time.process_time)
    members, ours = _sample(recording, result, sampled)
    peer, theirs = timed(lambda: peer_scores(recording, members), clock=time.process_time)
    peer *= result.evaluated / sampled
    winner = peer_scores(recording, np.isin(recording.neurons, result.neurons)[None])[0]
    difference = max(np.abs(ours - theirs).max(), abs(winner - result.performance))
    if not difference < 1e-12:
        sys.exit(f"{title}: the scores differ from the peer's by {difference:.1e}.")
    row = [title, f"{result.evaluated:,}", f"{peer:.0f} s ({sampled:,})", f"{seconds:.1f} s"]
    row += [f"{peer / seconds:.0f} ×", f"{difference:.0e}"]
    if "--threads" in sys.argv:
        spread = search(2)
        if not np.array_equal(result.by_size.performance, spread.by_size.performance):
            sys.exit(f"{title}: one thread and two disagree.")
        row.append(f"{result.seconds / spread.seconds:.2f} ×")
    return row


def _sample(
    recording: subpop.Recording, result: SummedPopulationResult, count: int
) -> tuple[BoolArray, FloatArray]:
    """Some of the sets that the search scored, and our scores for them."""
    if not isinstance(result.trace, GradientTrace):
        numbers = np.random.default_rng(0).integers(1, 2**recording.n_neurons, count)
        members = (numbers[:, None] >> np.arange(recording.n_neurons) & 1).astype(bool)
        return members, PooledDistances(recording).scores(members)
    # Evenly spaced along the path, so that each size is sampled as often as it was scored.
    options = np.argwhere(~np.isnan(result.trace.scores))
    rows, removed = options[((np.arange(count) + 0.5) * len(options) / count).astype(int)].T
    members = result.by_size.members[rows + 1]
    members[np.arange(count), removed] = False
    exact = PooledDistances(recording).scores(members)
    np.testing.assert_allclose(result.trace.scores[rows, removed], exact, rtol=0, atol=1e-7)
    return members, exact


if __name__ == "__main__":
    main()
