"""How long does the mixed-code search take, and how much memory?

python -m benchmarks.mixed_speed peer       16 of the 66 motor neurons, against scikit-learn
python -m benchmarks.mixed_speed motor      search and validation of those 66
python -m benchmarks.mixed_speed neurons    the same for 1,000 neurons × 1,000 trials
python -m benchmarks.mixed_speed stimuli    and for 100 neurons × 118 stimuli × 50 trials
"""

import sys
from time import perf_counter, process_time

import numpy as np
from sklearn.feature_selection import SequentialFeatureSelector
from threadpoolctl import threadpool_limits

import subpop_core as subpop
from subpop_core import Recording

from .measuring import machine, peak_megabytes, print_table, public_table
from .mixed_accuracy import discriminant, root_counts

_LARGE = {"neurons": (1000, 8, 125, 0.05), "stimuli": (100, 118, 50, 0.4)}


def tuned_population(neurons: int, stimuli: int, repetitions: int, depth: float) -> Recording:
    """Poisson neurons near 10 Hz, a few of them strongly tuned, under a gain that all share."""
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.repeat(np.arange(stimuli), repetitions))
    tuning = depth * rng.exponential(size=(neurons, 1)) * rng.normal(size=(neurons, stimuli))
    rates = np.minimum(8 * np.exp(rng.normal(0, 0.6, (neurons, 1)) + tuning), 100)
    counts = rng.poisson(rates[:, labels] * rng.gamma(20, 1 / 20, len(labels))).ravel()
    times = np.sort(rng.random(counts.sum()) + np.repeat(np.arange(counts.size), counts)) % 1
    of_neurons, of_stimuli, of_trials = (
        tuple(map(str, range(1, count + 1))) for count in (neurons, stimuli, len(labels))
    )
    offsets = np.r_[0, counts.cumsum()]
    return Recording(of_neurons, of_stimuli, labels, of_trials, (0, 1), times, offsets)


def against_the_peer(recording: Recording) -> None:
    """In CPU time. The peer gets its quickest features: one count a neuron."""

    def ours() -> float:
        start = process_time()
        subpop.mixed_code(recording, size=16, threads=1)
        return process_time() - start

    with threadpool_limits(1):
        before, start = [ours() for _ in range(3)], process_time()
        selector = SequentialFeatureSelector(discriminant(), n_features_to_select=16, cv=5)
        selector.fit(root_counts(recording, 1)[:, :, 0], recording.trial_stimuli)
        theirs = process_time() - start
        own = np.median([*before, *(ours() for _ in range(3))])
    row = [f"{theirs:.1f} s", f"{own:.2f} s", f"{theirs / own:.0f} ×"]
    print_table(["Forward selection", "Mixed code", "Ratio"], [row])


def search_and_validate(recording: Recording) -> None:
    wall, cpu = perf_counter(), process_time()
    result = subpop.mixed_code(recording, threads=2)
    check = subpop.validate(recording, result, threads=2)
    assert check.codes
    cells = {
        "Recording": recording.summary(),
        "Search": f"{result.seconds:.1f} s",
        "With validation": f"{perf_counter() - wall:.1f} s",
        "CPU time": f"{process_time() - cpu:.1f} s",
        "Peak memory": f"{peak_megabytes():,.0f} MB",
        "Answer": f"{len(result.neurons)} neurons, {check.accuracy:.0%}",
        "Left out": ", ".join(check.codes.left_out) or "none",
    }
    print_table(list(cells), [list(cells.values())])


def main() -> None:
    if sys.argv[1:] not in [[name] for name in ("peer", "motor", *_LARGE)]:
        sys.exit(__doc__)
    print(machine())
    small = subpop.simulate("noise")
    subpop.validate(small, subpop.mixed_code(small))  # compiles the kernels
    which = sys.argv[1]
    recording = (
        tuned_population(*_LARGE[which]) if which in _LARGE else public_table("motor_cortex_66")
    )
    if recording:
        (against_the_peer if which == "peer" else search_and_validate)(recording)


if __name__ == "__main__":
    main()
