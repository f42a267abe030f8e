"""Neurons that appear, vanish, stop responding or drift."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import IntArray
from ..counts import binned
from ..leaving_out import TrialNames, neuron_item
from ..model import Recording
from .findings import HealthFinding, needed_score, spoken_count
from .stretches import SHORTEST, Stretches

_BINS = 12
# Nearly every real neuron changes a little. These ratios of rates are worth a user's attention.
_DRIFT, _LOSS = 2.0, 4.0
_MOST_TRIALS_LOST = 0.2


def changing_neurons(
    recording: Recording, trials: IntArray, names: TrialNames, sessions: int = 1
) -> list[HealthFinding]:
    """Judged on these trials, in this order. The strongest finding comes first.

    A neuron can lose its response and keep its rate, so its busiest part of the window is
    followed too.
    """
    present, stimuli = np.unique(recording.trial_stimuli[trials], return_inverse=True)
    if len(trials) - len(present) < 2 * SHORTEST:
        return []
    so_far = np.pad(binned(recording, _BINS)[:, trials].cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    first, last = _busiest_bins(so_far.sum(axis=1))
    each = np.arange(recording.n_neurons)
    responses = so_far[each, :, last] - so_far[each, :, first]
    series = Stretches(np.vstack([so_far[:, :, -1], responses]), stimuli)
    edges = np.linspace(*recording.window, _BINS + 1)
    scores, where = series.strongest()
    changed = scores >= needed_score(sessions * len(scores) * len(series.grid[0]))
    sloping = series.trends[0][each] >= needed_score(sessions * len(each))

    judge, findings = _Judge(recording, series, trials, names), []
    whole, part = np.split(changed, 2)
    suspects = np.flatnonzero(whole | part | sloping)
    for n in suspects[np.argsort(-scores.reshape(2, -1).max(axis=0)[suspects])].tolist():
        row, when = n + len(each), f" from {edges[first[n]]:.3g} to {edges[last[n]]:.3g} s"
        finding = (
            (whole[n] and judge.loss(n, n, where[n]))
            or (part[n] and judge.loss(n, row, where[row], when))
            or (whole[n] and judge.step(n, where[n]))
            or ((whole[n] or sloping[n]) and judge.slope(n))
        )
        if finding:
            findings.append(finding)
    return findings


def _busiest_bins(so_far: IntArray) -> tuple[IntArray, IntArray]:
    """Where each neuron's spikes most exceed an even spread, from (neurons, bins + 1) sums."""
    excess = so_far - so_far[:, -1:] * np.linspace(0, 1, _BINS + 1)
    first, last = np.triu_indices(_BINS + 1, 1)
    best = (excess[:, last] - excess[:, first]).argmax(axis=1)
    return first[best], last[best]


@dataclass(frozen=True, eq=False)
class _Judge:
    """Says what a change that is beyond chance amounts to; None if it is too small to matter."""

    recording: Recording
    series: Stretches
    trials: IntArray
    names: TrialNames

    def loss(self, neuron: int, row: int, position: int, when: str = "") -> HealthFinding | None:
        """`when` names the part of the window that the row counts, unless it is the whole."""
        start, stop = self.series.sharpened(row, position)
        low, high = self.series.levels(row, start, stop)
        counts, end = self.series.counts[row], len(self.trials)
        if low > high:  # then it is the other trials that lack spikes, if they are one stretch
            if start > 0 and stop < end:
                return None
            (start, stop), low, high = (0, start) if start else (stop, end), high, low
        if high < _LOSS * low or not _is_abrupt(counts, start, stop, low, high):
            return None
        # A whole block of silence is no evidence by itself, but it may continue what is.
        start = start if counts[:start].any() else 0
        stop = stop if counts[stop:].any() else end
        kind, does = "lapses", "stops responding" if when else "falls silent for a while"
        if not when and (start == 0 or stop == end):
            kind, does = ("vanishes", "vanishes") if start else ("appears", "appears late")
        return self._finding(kind, does, neuron, self.trials[start:stop], when, (low, high))

    def step(self, neuron: int, position: int) -> HealthFinding | None:
        start, stop = self.series.sharpened(neuron, position)
        levels = self.series.levels(neuron, start, stop)
        if max(levels) < _DRIFT * min(levels):
            return None
        return self._finding("drifts", "drifts", neuron, self.trials[start:stop], "", levels)

    def slope(self, neuron: int) -> HealthFinding | None:
        early, late = (float(ends[neuron]) for ends in self.series.trends[1:])
        if max(early, late) < _DRIFT * min(early, late):
            return None
        label = self.recording.neurons[neuron]
        text = (
            f"Neuron {label} drifts: it goes from about {spoken_count(early)} to "
            f"{spoken_count(late)} spikes a trial as the stimuli are repeated."
        )
        return HealthFinding("drifts", text, (label,), (), (neuron_item(label),))

    def _finding(
        self,
        kind: str,
        does: str,
        neuron: int,
        trials: IntArray,
        when: str,
        levels: tuple[float, float],
    ) -> HealthFinding:
        label, (inside, outside) = self.recording.neurons[neuron], map(spoken_count, levels)
        text = (
            f"Neuron {label} {does}: in {self.names.span(trials[0], trials[-1])}, it averages "
            f"{inside} spikes{when}, against {outside} in other trials of the same stimuli."
        )
        # Give up the trials or the neuron, whichever is the smaller part of the recording.
        lost = len(trials) / self.recording.n_trials
        cheaper = kind != "drifts" and lost <= min(_MOST_TRIALS_LOST, 1 / self.recording.n_neurons)
        leave_out = self.names.items(trials) if cheaper else (neuron_item(label),)
        return HealthFinding(kind, text, (label,), tuple(trials.tolist()), leave_out)


def _is_abrupt(counts: IntArray, start: int, stop: int, low: float, high: float) -> bool:
    """Whether the trials just inside the stretch are already low, as they are not on a slope."""
    reach = max(SHORTEST, (stop - start) // 3)
    edges = [counts[start : start + reach]] * (start > 0) + [counts[stop - reach : stop]] * (
        stop < len(counts)
    )
    return bool(np.mean(edges) - counts[start:stop].mean() <= (high - low) / 10)
