"""Each neuron's effect sizes, preferred stimulus and latency."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.special import xlogy

from ..base.arrays import FloatArray, IntArray
from ..execution.blas import one_blas_thread
from ..recording import Recording
from ..recording.counts import binned_trains
from .bands import BINS, energies, stimulus_sums
from .discrimination import count_and_timing
from .randomising import in_batches
from .response import Response

_BINS, _COARSE_BINS = 512, 16
_WIDTHS = 2 ** np.arange(_BINS.bit_length())
# A log likelihood ratio that a steady Poisson train very rarely reaches in any stretch.
_EVIDENCE = 11.0


@dataclass(frozen=True)
class Description:
    """A neuron's effect sizes. Its preference and latency are None if it passed neither test."""

    rate_effect: float
    timing_effect: float
    preferred_stimulus: str | None
    latency: float | None


@one_blas_thread()
def describe(
    shared: tuple[Recording, Response], neurons: list[tuple[int, str | None, bool]]
) -> list[Description]:
    """Describe neurons, each given as its position, its code and whether it responds."""
    recording, response = shared
    labels, descriptions = recording.trial_stimuli, []
    batches = in_batches(np.array([neuron for neuron, _, _ in neurons]), recording.n_trials * BINS)
    features = chain.from_iterable(count_and_timing(recording, batch) for batch in batches)
    for (neuron, code, responds), rows in zip(neurons, features, strict=True):
        sums = stimulus_sums(rows, labels)
        rate_effect, *timing_effects = _explained(rows, sums, recording.repetitions).tolist()
        preferred = onset = None
        if code or responds:
            strength = sums[:, 0] / recording.repetitions
            if code == "timing" or not strength.any():
                strength = _reliability(response, neuron)
            best = int(strength.argmax())
            preferred, onset = recording.stimuli[best], latency(response, neuron, best)
        descriptions.append(Description(rate_effect, max(timing_effects), preferred, onset))
    return descriptions


def _explained(rows: FloatArray, sums: FloatArray, repetitions: IntArray) -> FloatArray:
    """Return each band's explained share of variance, beyond chance (Kelley's epsilon squared)."""
    total, between = energies(rows).sum(axis=0), (energies(sums).T / repetitions).sum(axis=1)
    dof = len(rows) - len(sums)
    by_chance = (total - between) * (len(sums) - 1) / dof if dof else between
    return np.clip((between - by_chance) / np.maximum(total, 1e-12), 0, 1).round(9)


def _reliability(response: Response, neuron: int) -> FloatArray:
    """Return each stimulus's mean product of two trials' departures from a steady rate."""
    ([rows], [scales]), recording = response.rows(np.array([neuron])), response.recording
    sums, own = (stimulus_sums(part, recording.trial_stimuli) for part in (rows, scales))
    pairs = np.maximum(recording.repetitions * (recording.repetitions - 1), 1)
    return ((sums**2).sum(axis=1) - own.sum(axis=1)) / pairs


def latency(response: Response, neuron: int, stimulus: int) -> float | None:
    """Return the time at which the neuron's rate first changes, or None if it does not.

    It is measured on all trials or on those of `stimulus`, whichever show the clearer change. Here
    and below, `spikes` is the cumulative count at each of the `edges`.
    """
    trains, labels = response.trains(neuron), response.recording.trial_stimuli
    span = 0 if response.baseline else response.window[0], response.window[1]
    edges, counts = np.linspace(*span, _BINS + 1), binned_trains(trains, span, _BINS, np.int32)
    if response.baseline:  # one long bin, near enough to the onset to show the rate there
        edges = np.r_[max(response.baseline[0], -edges[-1] / 4), edges]
        before = binned_trains(trains, (edges[0], np.nextafter(0, -1)), 1, np.int32)
        counts = np.hstack([before, counts])
    fano = _fano_factor(binned_trains(trains, response.window, _COARSE_BINS, float), labels)
    courses = [
        np.r_[0, own.sum(axis=0).cumsum()] / fano for own in (counts, counts[labels == stimulus])
    ]
    spikes = max(courses, key=lambda course: _most_deviant_stretch(course, edges)[0])

    onset = len(edges) - 1
    while onset > 1 and (found := _most_deviant_stretch(spikes[: onset + 1], edges))[0] > _EVIDENCE:
        onset = found[1]
    if onset == len(edges) - 1 or (not response.baseline and _is_an_end(spikes, onset)):
        return None
    return round(float(edges[onset]), 6)


def _most_deviant_stretch(spikes: FloatArray, edges: FloatArray) -> tuple[float, int]:
    """Find the stretch whose rate differs most from the rest. Return that log likelihood ratio, and
    the edge at which the stretch begins.
    """
    firsts = np.arange(1, len(spikes) - 1)
    ends = np.minimum(firsts + _WIDTHS[:, None], len(spikes) - 1)
    evidence = _log_likelihood_ratio(spikes, edges, firsts, ends)
    # The widths are coarse, so the beginning is placed anew, as a single step before the end.
    end = ends.flat[evidence.argmax()]
    steps = _log_likelihood_ratio(spikes[: end + 1], edges, np.arange(1, end), np.array([end]))
    return float(evidence.max()), 1 + int(steps.argmax())


def _log_likelihood_ratio(
    spikes: FloatArray, edges: FloatArray, firsts: IntArray, ends: IntArray
) -> FloatArray:
    """Compare two Poisson rates, inside each stretch and outside it, with a single rate."""
    inside, total = spikes[ends] - spikes[firsts], max(spikes[-1], 1e-9)
    expected = total * (edges[ends] - edges[firsts]) / (edges[len(spikes) - 1] - edges[0])
    outside = spikes[-1] - inside
    return xlogy(inside, inside / expected) + xlogy(outside, outside / (total - expected))


def _fano_factor(counts: FloatArray, labels: IntArray) -> float:
    """Return the counts' variance over their mean, at least 1, so that a burst counts once."""
    sums = stimulus_sums(counts, labels)
    within = (counts**2).sum() - (sums**2 / np.bincount(labels)[:, None]).sum()
    return max(1.0, within / max(len(labels) - len(sums), 1) * len(labels) / max(counts.sum(), 1))


def _is_an_end(spikes: FloatArray, change: int) -> bool:
    """Return whether a change is a lasting fall, which may end a response rather than begin it."""
    counts = np.diff(spikes)
    first, then = counts[:change].mean(), counts[change:][: _BINS // _COARSE_BINS].mean()
    return bool(then < first and counts[max(change, 3 * _BINS // 4) :].mean() < (first + then) / 2)
