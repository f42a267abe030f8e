"""Trials in which the whole population looks wrong, beside the others of the same stimulus."""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...base.wording import capitalised
from ..counts import anscombe, spike_trials
from ..leaving_out import TrialNames
from ..model import Recording
from .findings import POISSON_VARIANCE, HealthFinding, needed_score, spoken_count

# A Poisson population misses this many spikes once in 10^11 intervals.
_FEWEST_MISSED = 25
# Real populations also pause together, so a gap must stand out from the other trials' scatter.
_GAP_SCORE = 4.5
_POPULATION = 5  # so many neurons do not all keep silent because of a stimulus
_OUTLYING_RATIO, _OUTLYING_SCORE, _FEWEST_TRIALS = 1.5, 5.0, 4
_BINS = 256


def gaps(recording: Recording, names: TrialNames) -> list[HealthFinding]:
    """Each trial's longest silence, if the others have many spikes at that time."""
    if not recording.n_spikes:
        return []
    # All trials on one axis: trial k runs from 2k to 2k + 1.
    phases = (recording.times - recording.window[0]) / recording.duration
    axis, origins = (
        np.sort(2.0 * spike_trials(recording) + phases),
        2.0 * np.arange(recording.n_trials),
    )
    histogram, edges = np.histogram(phases, _BINS, (0, 1))
    so_far = np.append(0, histogram.cumsum())
    findings = []
    for trial, spikes in enumerate(np.split(axis, np.searchsorted(axis, origins[1:]))):
        times = np.concatenate([[0.0], spikes - origins[trial], [1.0]])
        # Longest in spikes missed, since a quiet part of the window is silent for longer anyway.
        longest = np.diff(np.interp(times, edges, so_far)).argmax()
        first, last = times[longest : longest + 2]
        alike = recording.trial_stimuli == recording.trial_stimuli[trial]
        if not len(spikes) and recording.n_neurons >= _POPULATION:
            alike[:] = True
        alike[trial] = False
        starts = origins[alike]
        counts = np.searchsorted(axis, starts + last - 1e-9) - np.searchsorted(
            axis, starts + first + 1e-9
        )
        if not len(counts) or counts.max() < _FEWEST_MISSED:
            continue
        usual = float(np.median(counts))
        if usual >= _FEWEST_MISSED and np.sqrt(usual) >= _GAP_SCORE * _scatter(anscombe(counts)):
            start, stop = recording.window[0] + np.array([first, last]) * recording.duration
            when = f"from {start:.3g} to {stop:.3g} s of" if len(spikes) else "throughout"
            text = (
                f"A gap in the recording: every neuron is silent {when} {names.spoken([trial])}, "
                f"where other trials have about {spoken_count(usual)} spikes."
            )
            findings.append(HealthFinding("gap", text, (), (trial,), names.items([trial])))
    return findings


def outliers(
    recording: Recording, trials: IntArray, names: TrialNames, sessions: int = 1
) -> list[HealthFinding]:
    """Those of these trials with far more or fewer spikes than their stimulus usually has."""
    totals, stimuli = recording.spike_counts.sum(axis=0)[trials], recording.trial_stimuli[trials]
    groups = [np.flatnonzero(stimuli == stimulus) for stimulus in np.unique(stimuli)]
    if not (groups := [group for group in groups if len(group) >= _FEWEST_TRIALS]):
        return []
    values = anscombe(totals)
    # Differences between neighbours, because few values lie too near their own median.
    steps = np.concatenate([np.diff(values[group]) for group in groups]) / np.sqrt(2)
    needed, pooled = max(_OUTLYING_SCORE, needed_score(sessions * len(trials))), _scatter(steps)
    needed *= 1 + 10 / len(steps)  # the scatter of few trials is itself uncertain
    findings = []
    for group in groups:
        usual, own = float(np.median(totals[group])), values[group]
        far = np.abs(own - np.median(own)) >= needed * max(pooled, _scatter(own))
        for k in group[far]:
            if max(totals[k], usual) >= _OUTLYING_RATIO * min(totals[k], usual):
                trial = int(trials[k])
                text = (
                    f"{capitalised(names.spoken([trial]))} is an outlier: it has {totals[k]:,} "
                    f"spikes, where its stimulus usually has {spoken_count(usual)}."
                )
                findings.append(HealthFinding("outlier", text, (), (trial,), names.items([trial])))
    return findings


def _scatter(values: FloatArray) -> float:
    """A standard deviation that a few wild values do not change, and at least Poisson's."""
    spread = 1.4826 * float(np.median(np.abs(values - np.median(values))))
    return max(spread, float(np.sqrt(POISSON_VARIANCE)))
