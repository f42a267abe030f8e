"""Units that a spike sorter has counted twice."""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ..counts import spike_trials
from ..leaving_out import neuron_item
from ..model import Recording
from .findings import HealthFinding

_WITHIN = 0.001 + 1e-7  # seconds; the excess keeps rounding from deciding on a 1 ms grid
_DELAY = 0.025
_LEAST_SHARE, _FEWEST_SHARED, _OVER_CHANCE = 0.5, 15, 3
# Suspects are sought among so many spikes, each beside so many neighbours in time.
_SAMPLE, _MOST_NEIGHBOURS = 200_000, 32


def duplicates(recording: Recording) -> list[HealthFinding]:
    """Neurons that fire most of their spikes together with another that has at least as many."""
    period = recording.duration + 3 * _WITHIN
    trials, findings = recording.n_trials, []
    for copy, original in _suspects(recording, period):
        own, other = (_end_to_end(recording, neuron, period) for neuron in (copy, original))
        shared = _coincident(own, other)
        # A distant trial shows what coarse bins or a sharp onset give, and a delay what rates do.
        shifts = [period * (trials // 2)] * (trials > 1) + [_DELAY]
        by_chance = max(_coincident((own + shift) % (period * trials), other) for shift in shifts)
        if shared >= max(_LEAST_SHARE * len(own), _FEWEST_SHARED + _OVER_CHANCE * by_chance):
            first, second = recording.neurons[copy], recording.neurons[original]
            text = (
                f"Neuron {first} may be a duplicate of neuron {second}: {shared / len(own):.0%} of "
                "its spikes lie within 1 ms of that neuron's."
            )
            findings.append(
                HealthFinding("duplicate", text, (first, second), (), (neuron_item(first),))
            )
    return findings


def _suspects(recording: Recording, period: float) -> list[tuple[int, int]]:
    """Each neuron with the busier one that it coincides with most, if that is often."""
    step = min(-(-recording.n_spikes // _SAMPLE), recording.n_trials)
    sample = (
        recording.select_trials(np.arange(0, recording.n_trials, step)) if step > 1 else recording
    )
    count, spikes = recording.n_neurons, sample.spike_counts.sum(axis=1)
    busiest_first = np.argsort(-recording.spike_counts.sum(axis=1), kind="stable")
    times = sample.times + period * spike_trials(sample)
    order = np.argsort(times, kind="stable")
    times, ranks = times[order], np.repeat(np.argsort(busiest_first), spikes)[order]
    near, pairs = np.arange(len(times)), []
    for lag in range(1, _MOST_NEIGHBOURS + 1):
        near = near[near + lag < len(times)]
        near = near[times[near + lag] - times[near] <= _WITHIN]
        first, second = ranks[near], ranks[near + lag]
        pairs.append(
            (np.maximum(first, second) * count + np.minimum(first, second))[first != second]
        )
    codes, shared = np.unique(np.concatenate(pairs), return_counts=True)
    copies, originals = busiest_first[codes // count], busiest_first[codes % count]
    often = np.flatnonzero(shared >= np.maximum(3, 0.7 * _LEAST_SHARE * spikes[copies]))
    often = often[np.argsort(-shared[often], kind="stable")]
    best = often[np.unique(copies[often], return_index=True)[1]]
    return list(zip(copies[best].tolist(), originals[best].tolist(), strict=True))


def _end_to_end(recording: Recording, neuron: int, period: float) -> FloatArray:
    """One neuron's spikes from all trials, a trial every `period` seconds."""
    offsets: IntArray = recording.offsets[neuron * recording.n_trials :][: recording.n_trials + 1]
    starts = np.repeat(np.arange(recording.n_trials) * period, np.diff(offsets))
    return recording.times[offsets[0] : offsets[-1]] - recording.window[0] + starts


def _coincident(own: FloatArray, other: FloatArray) -> int:
    before, after = np.searchsorted(other, own - _WITHIN), np.searchsorted(other, own + _WITHIN)
    return int(np.count_nonzero(after > before))
