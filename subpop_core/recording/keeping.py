"""Decide how much of its source a recording keeps, and give that back when it is needed."""

import math
from dataclasses import replace

import numpy as np

from ..base.arrays import IntArray
from .assembly import LooseSpikes, surround_limits
from .experiment import Experiment, Subset
from .kept_spikes import CutSpikes, OneClockSpikes
from .model import Recording
from .trials import TrialTable, placed

# Spikes are kept for so many seconds before each trial's first event and after its last. The
# second, shorter reach serves if the first would keep more than MOST_KEPT, which take 200 MB.
REACHES = (10.0, 2.0)
MOST_KEPT = 25_000_000


def experiment_of(recording: Recording, spikes: bool = True) -> Experiment:
    """Return the experiment behind any recording, with the labels and columns that it has now.

    With `spikes`, those that only the recording's own trains hold are put into it too.
    """
    stimuli = [recording.stimuli[index] for index in recording.trial_stimuli.tolist()]
    experiment = recording.experiment or Experiment.of_all(
        replace(
            TrialTable.of(recording.trial_labels, stimuli, recording.trial_columns),
            events_unknown=not recording.truth,
        ),
        recording.neurons,
    )
    table, rows, neurons = experiment.table, experiment.trials.used, experiment.neuron_subset.used
    table = replace(
        table,
        labels=placed(table.labels, rows, recording.trial_labels),
        stimuli=placed(table.stimuli, rows, stimuli),
    )
    for name, cells in recording.trial_columns.items():
        table = table.with_cells(name, rows, cells)
    blank = (None,) * len(experiment.neurons)
    experiment = replace(
        experiment,
        table=table,
        neurons=placed(experiment.neurons, neurons, recording.neurons),
        metadata={
            name: placed(experiment.metadata.get(name, blank), neurons, cells)
            for name, cells in recording.metadata.items()
        },
    )
    kept = experiment.spikes
    if not spikes or isinstance(kept, OneClockSpikes) or (kept and not kept.in_surround):
        return experiment
    once = np.unique(rows, return_index=True)[1]
    own = (np.arange(len(neurons))[:, None] * len(rows) + once).ravel()
    widest = _widest(recording)
    times, offsets = widest._gather(own)
    trains = np.repeat((neurons[:, None] * len(table) + rows[once]).ravel(), np.diff(offsets))
    if kept:
        return replace(
            experiment, spikes=replace(kept, times=times, trains=trains, in_surround=False)
        )
    onsets = np.nan_to_num(table.seconds(table.alignment))
    return replace(
        experiment,
        spikes=CutSpikes(times, trains, onsets, kept=widest.window),
        trials=Subset(rows, rows),
        neuron_subset=Subset(neurons, neurons),
    )


def _widest(recording: Recording) -> Recording:
    """Return the surround, unless the recording's own spikes were changed after it was cut."""
    surround = recording.surround
    if surround and np.array_equal(recording.with_window(*recording.window).times, recording.times):
        return surround
    return recording


def with_source(recording: Recording, spikes: LooseSpikes, window_given: bool) -> Recording:
    """Return the recording that was assembled from these spikes, keeping them as its source."""
    table = TrialTable.of(recording.trial_labels, spikes.trial_stimuli, recording.trial_columns)
    kept, (start, stop) = (
        CutSpikes(spikes.times, spikes.trains, np.zeros(len(table))),
        recording.window,
    )
    if window_given and not ((spikes.times < start) | (spikes.times > stop)).any():
        # They were cut to the window, so the time beyond it is not silence.
        kept = replace(kept, spans=np.tile([[[start]], [[stop]]], len(table)))
    experiment = replace(
        Experiment.of_all(table, recording.neurons), spikes=kept, cut_notes=recording.notes
    )
    return lightened(replace(recording, experiment=experiment))


def lightened(recording: Recording) -> Recording:
    """Return the recording with no more of its source's spikes than another question can use."""
    experiment = recording.experiment
    if experiment is None:
        return recording
    spikes, subset = experiment.spikes, experiment.neuron_subset
    neurons = np.unique(subset.eligible)
    if isinstance(spikes, OneClockSpikes):
        spikes = _near_events(recording, experiment, spikes, neurons)
    elif spikes:
        spikes = _unless_in_surround(recording, experiment, spikes, neurons)
    experiment = replace(
        experiment,
        spikes=spikes if spikes and len(spikes.times) <= MOST_KEPT else None,
        neurons=tuple(experiment.neurons[n] for n in neurons),
        metadata={k: tuple(v[n] for n in neurons) for k, v in experiment.metadata.items()},
        neuron_subset=Subset(
            np.searchsorted(neurons, subset.used), np.searchsorted(neurons, subset.eligible)
        ),
    )
    return replace(recording, experiment=experiment)


def _near_events(
    recording: Recording, experiment: Experiment, spikes: OneClockSpikes, neurons: IntArray
) -> OneClockSpikes:
    """Return these neurons' spikes within reach of the events of the eligible trials."""
    table, rows = experiment.table, experiment.trials.eligible
    times = np.array([table.seconds(parts)[rows] for parts in table.events.values()])
    times = times[:, np.isfinite(times).any(axis=0)]
    first, last = np.nanmin(times, axis=0), np.nanmax(times, axis=0)
    start, stop = surround_limits(recording.window, (-math.inf, math.inf))
    for reach in REACHES:
        near = spikes.trimmed(neurons, first + min(start, -reach), last + max(stop, reach))
        if len(near.times) <= MOST_KEPT:
            break
    return near


def _unless_in_surround(
    recording: Recording, experiment: Experiment, spikes: CutSpikes, neurons: IntArray
) -> CutSpikes:
    """Return the spikes of the eligible trains, or none if the recording's surround has them."""
    table, trials = experiment.table, experiment.trials
    spikes = spikes.of_trains(neurons, np.arange(len(table)), len(experiment.neurons))
    if spikes.in_surround:
        return spikes
    if len(np.unique(trials.eligible)) < len(table):
        wanted = np.isin(np.arange(len(table)), trials.eligible)[spikes.trains % len(table)]
        spikes = replace(spikes, times=spikes.times[wanted], trains=spikes.trains[wanted])
    onsets = np.nan_to_num(table.seconds(table.alignment))
    shifts, (start, stop) = onsets - spikes.origins, recording.observed_window
    times = spikes.shifted(shifts)
    all_used = len(trials.used) == len(trials.eligible) and recording.n_neurons == len(neurons)
    if not all_used or spikes.kept or ((times < start) | (times > stop)).any():
        return spikes
    spans = None if spikes.spans is None else spikes.spans - shifts
    return CutSpikes(np.empty(0), np.empty(0, np.int64), onsets, spans, in_surround=True)
