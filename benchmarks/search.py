"""Whole searches beside the peer: `python -m benchmarks.search [--avx2]`."""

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
_FEWEST_ROUNDS, _SECONDS_A_CASE = 5, 60
_HEADER = (
    "Work",
    "Sets",
    "Peer (sets timed)",
    "One thread",
    "Against the peer",
    "Two threads",
    "Against one",
    "Cores busy",
    "Largest difference",
)


def main() -> None:
    if "--avx2" in sys.argv:  # numba reads these when it is imported
        command = [sys.executable, "-m", "benchmarks.search"]
        sys.exit(subprocess.run(command, env=os.environ | AVX2_ONLY, check=False).returncode)
    print(f"Searches beside a loop over PySpike. {machine()}")
    warm_up()
    print_table(_HEADER, [_row(*case) for case in _cases()])
    print("The peer's time is extrapolated from a sample of the same sets.")
    print(f"Peak memory: {peak_megabytes():.0f} MB")


def _cases() -> Iterator[tuple[str, subpop.Recording, str, int]]:
    yield "Top-down, `large-population`", subpop.simulate("large-population", 1), "top-down", 150
    if motor_cortex := public_table("motor_cortex_66"):
        yield "Top-down, motor_cortex_66.csv", motor_cortex, "top-down", 20
    sixteen = subpop.simulate("seven-neurons", 1, non_coding=13)
    yield "Brute force, 16 neurons × 20 trials", sixteen, "brute-force", 1000


def _row(title: str, recording: subpop.Recording, algorithm: str, sampled: int) -> list[str]:
    def search(threads: int) -> tuple[float, SummedPopulationResult]:
        return timed(lambda: subpop.summed_population(recording, algorithm, threads=threads))

    _, result = search(2)
    members, ours = _sample(recording, result, sampled)

    # The pace of a shared machine drifts, so all three take turns and the medians count.
    rounds: list[tuple[float, float, float, float]] = []
    started = time.perf_counter()
    while len(rounds) < _FEWEST_ROUNDS or time.perf_counter() - started < _SECONDS_A_CASE:
        seconds, theirs = timed(lambda: peer_scores(recording, members))
        one, single = search(1)
        cpu_before = time.process_time()
        two, _ = search(2)
        busy = (time.process_time() - cpu_before) / two
        rounds.append((seconds * result.evaluated / sampled, one, two, busy))
    peers, ones, twos, cores = np.array(rounds).T
    if not np.array_equal(result.by_size.performance, single.by_size.performance):
        sys.exit(f"{title}: one thread and two disagree.")

    winner = peer_scores(recording, np.isin(recording.neurons, result.neurons)[None])[0]
    difference = max(np.abs(ours - theirs).max(), abs(winner - result.performance))
    if not difference < 1e-12:
        sys.exit(f"{title}: the scores differ from the peer's by {difference:.1e}.")
    return [
        title,
        f"{result.evaluated:,}",
        f"{np.median(peers):.0f} s ({sampled:,})",
        f"{np.median(ones):.2f} s",
        _ratio(peers, ones, 0),
        f"{np.median(twos):.2f} s",
        _ratio(ones, twos, 2),
        f"{np.median(cores):.2f}",
        f"{difference:.0e}",
    ]


def _ratio(slow: FloatArray, fast: FloatArray, digits: int) -> str:
    """The ratio of the medians, and the range of the rounds' own ratios."""
    lowest, highest = (slow / fast).min(), (slow / fast).max()
    ratio = np.median(slow) / np.median(fast)
    return f"{ratio:.{digits}f} × ({lowest:.{digits}f}–{highest:.{digits}f})"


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
    return members, result.trace.scores[rows, removed]


if __name__ == "__main__":
    main()
