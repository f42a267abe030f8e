"""When a neuron's rate first changes.

Throughout, `spikes` counts all those before each of the `edges`.
"""

import numpy as np
from scipy.special import xlogy

from ..base.arrays import FloatArray, IntArray
from ..recording.counts import binned_trains
from .bands import stimulus_sums
from .response import Response

_BINS, _COARSE_BINS = 512, 16
_WIDTHS = 2 ** np.arange(_BINS.bit_length())
# A log likelihood ratio that the oddest stretch of a steady Poisson train very rarely reaches.
_EVIDENCE = 11.0


def latency(response: Response, neuron: int, stimulus: int) -> float | None:
    """From all trials or from this stimulus's, whichever show a change more clearly."""
    trains, labels = response.trains(neuron), response.recording.trial_stimuli
    span = 0 if response.baseline else response.window[0], response.window[1]
    edges, counts = np.linspace(*span, _BINS + 1), binned_trains(trains, span, _BINS, np.int32)
    if response.baseline:  # one long bin, near enough to the onset to show the rate there
        edges = np.r_[max(response.baseline[0], -edges[-1] / 4), edges]
        before = binned_trains(trains, (edges[0], np.nextafter(0, -1)), 1, np.int32)
        counts = np.hstack([before, counts])
    scatter = _scatter(binned_trains(trains, response.window, _COARSE_BINS, float), labels)
    courses = [
        np.r_[0, own.sum(axis=0).cumsum()] / scatter for own in (counts, counts[labels == stimulus])
    ]
    spikes = max(courses, key=lambda course: _oddest_stretch(course, edges)[0])

    onset = len(edges) - 1
    while onset > 1 and (found := _oddest_stretch(spikes[: onset + 1], edges))[0] > _EVIDENCE:
        onset = found[1]
    if onset == len(edges) - 1 or (not response.baseline and _is_an_end(spikes, onset)):
        return None
    return round(float(edges[onset]), 6)


def _oddest_stretch(spikes: FloatArray, edges: FloatArray) -> tuple[float, int]:
    """How far a stretch's rate departs from the rest's at most, and the edge where it begins."""
    firsts = np.arange(1, len(spikes) - 1)
    ends = np.minimum(firsts + _WIDTHS[:, None], len(spikes) - 1)
    evidence = _evidence(spikes, edges, firsts, ends)
    # The widths are coarse, so the beginning is placed anew, as a single step before the end.
    end = ends.flat[evidence.argmax()]
    steps = _evidence(spikes[: end + 1], edges, np.arange(1, end), np.array([end]))
    return float(evidence.max()), 1 + int(steps.argmax())


def _evidence(
    spikes: FloatArray, edges: FloatArray, firsts: IntArray, ends: IntArray
) -> FloatArray:
    """Poisson log likelihood ratios of two rates, inside each stretch and outside, against one."""
    inside, total = spikes[ends] - spikes[firsts], max(spikes[-1], 1e-9)
    expected = total * (edges[ends] - edges[firsts]) / (edges[len(spikes) - 1] - edges[0])
    outside = spikes[-1] - inside
    return xlogy(inside, inside / expected) + xlogy(outside, outside / (total - expected))


def _scatter(counts: FloatArray, labels: IntArray) -> float:
    """How many times more than Poisson's the counts vary: a burst is one event, not several."""
    sums = stimulus_sums(counts, labels)
    within = (counts**2).sum() - (sums**2 / np.bincount(labels)[:, None]).sum()
    return max(1.0, within / max(len(labels) - len(sums), 1) * len(labels) / max(counts.sum(), 1))


def _is_an_end(spikes: FloatArray, change: int) -> bool:
    """Without a baseline, a fall that lasts may end a response that began with the window."""
    counts = np.diff(spikes)
    first, then = counts[:change].mean(), counts[change:][: _BINS // _COARSE_BINS].mean()
    return bool(then < first and counts[max(change, 3 * _BINS // 4) :].mean() < (first + then) / 2)
