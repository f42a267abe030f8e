"""The labeled-line search on 1,000 neurons, beside a loop over PySpike and SciPy.

    python -m benchmarks.labeled_line

Both run on one thread, in CPU time. The peer's time is extrapolated from every 100th neuron.
"""

from functools import partial
from itertools import combinations
from time import process_time

import numpy as np
import pyspike
from scipy.stats import mannwhitneyu

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.base.arrays import FloatArray
from subpop_core.inference.shuffles import SHUFFLES, shuffled_labels

from .measuring import machine, peak_megabytes, print_table, public_table, timed

_EVERY = 100


def main() -> None:
    print(machine())
    if not (recording := public_table("visual_1000")):
        return
    sample = recording.select(neurons=recording.neurons[::_EVERY])
    peers = {"rank-sum": _peer_rank_sum, "permutation": _peer_permutation}
    ours = {}
    for test in peers:
        subpop.labeled_line(sample, test=test)  # loads the kernels
        search = partial(subpop.labeled_line, recording, test=test)
        ours[test] = timed(partial(search, threads=1), clock=process_time)[0]
    memory = peak_megabytes()

    rows = []
    for test, peer in peers.items():
        seconds, p_values = timed(partial(peer, sample), clock=process_time)
        seconds *= recording.n_neurons / sample.n_neurons
        first, second = np.triu_indices(len(sample.stimuli), 1)
        own = subpop.labeled_line(sample, test=test).p_values[:, first, second]
        np.testing.assert_allclose(own, p_values, rtol=1e-3, err_msg="The answers differ")
        rows.append(
            [test, f"{seconds:.0f} s", f"{ours[test]:.1f} s", f"{seconds / ours[test]:.0f} ×"]
        )
    print_table(["Test on visual_1000.csv", "Peer", "Subpop", "Ratio"], rows)
    print(f"Peak memory before the peer ran, reading the file included: {memory:.0f} MB")


def _peer_matrix(recording: Recording, neuron: str) -> FloatArray:
    trains = (recording.train(neuron, trial) for trial in range(recording.n_trials))
    matrix = pyspike.spike_distance_matrix(
        [pyspike.SpikeTrain(t, recording.window) for t in trains]
    )
    return np.nan_to_num(matrix).round(11)  # or rounding errors would break the many ties


def _peer_rank_sum(recording: Recording) -> FloatArray:
    """(neurons, pairs) p-values. Unlike ours, it spends nothing on shuffles for the note."""
    groups = [np.flatnonzero(recording.trial_stimuli == s) for s in range(len(recording.stimuli))]
    p_values = []
    for neuron in recording.neurons:
        matrix = _peer_matrix(recording, neuron)
        within = [matrix[np.ix_(g, g)][np.triu_indices(len(g), 1)] for g in groups]
        for a, b in combinations(range(len(groups)), 2):
            samples = within[a], within[b], matrix[np.ix_(groups[a], groups[b])].ravel()
            tests = [mannwhitneyu(x, y, method="asymptotic") for x, y in combinations(samples, 2)]
            p_values.append(np.nan_to_num([test.pvalue for test in tests], nan=1.0).min())
    return np.reshape(p_values, (recording.n_neurons, -1))


def _peer_permutation(recording: Recording) -> FloatArray:
    """(neurons, pairs) p-values, with all shuffles of a neuron in one matrix product."""
    labellings = shuffled_labels(recording.trial_stimuli, SHUFFLES, np.random.default_rng(0))
    repetitions = recording.repetitions
    membership = np.eye(len(repetitions))[labellings]
    counts = np.outer(repetitions, repetitions) - np.diag(repetitions)
    a, b = np.triu_indices(len(repetitions), 1)
    scores = []
    for neuron in recording.neurons:
        means = (
            membership.transpose(0, 2, 1) @ _peer_matrix(recording, neuron) @ membership / counts
        )
        values = means[:, a, b] - (means[:, a, a] + means[:, b, b]) / 2
        spread = values.std(axis=0)
        scores.append((values - values.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf))
    highest = np.max(scores, axis=(0, 2))
    return np.mean(highest >= np.array(scores)[:, 0, :, None] - 1e-7, axis=-1)


if __name__ == "__main__":
    main()
