"""Cut the spikes of an experiment into a recording. Reading and asking anew both end here."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..base.advice import Advice
from ..base.arrays import BoolArray, FloatArray, IntArray
from ..base.errors import InputError
from ..base.wording import counted
from .assembly import LooseSpikes, surround_limits
from .coverage import SLACK, Remarks, covered
from .experiment import Experiment, Subset
from .kept_spikes import CutSpikes, OneClockSpikes, Spans, ranges, spans_around
from .limits import SPIKES
from .model import Recording, assemble
from .trials import dropped
from .window import Window, filled_part, rounded_outward, spoken_window


class NothingInside(InputError):
    """No spike falls in any trial's window. A reader catches this to add what it suspects."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The spikes of the `neurons` and table `rows` that were recorded throughout `window`."""

    spikes: LooseSpikes
    window: Window | None
    neurons: IntArray
    rows: IntArray


def cut(experiment: Experiment, window: Window | None, remarks: Remarks) -> Cut:
    """Return the experiment's spikes from each trial's time zero, in and around the window.

    Only trials that came already cut can do without a window.
    """
    spikes, rows = experiment.spikes, experiment.usable_rows()
    if isinstance(spikes, OneClockSpikes):
        assert window
        return _from_one_clock(experiment, spikes, rows, window, remarks)
    assert spikes
    return _from_trials(experiment, spikes, rows, window, remarks)


def recording_of(experiment: Experiment, found: Cut, remarks: Remarks) -> Recording:
    """Return the recording of a cut, with the notes of `remarks` and with its experiment."""
    recording = assemble(replace(found.spikes, notes=remarks.notes), found.window)
    experiment = replace(
        experiment,
        trials=Subset(found.rows, experiment.trials.eligible),
        neuron_subset=Subset(found.neurons, experiment.neuron_subset.eligible),
        cut_notes=tuple(note for note in recording.notes if note not in remarks.lasting),
    )
    return replace(recording, experiment=experiment)


def _loose(experiment: Experiment, neurons: IntArray, rows: IntArray, source: str) -> LooseSpikes:
    """Return the labels and columns of these neurons and rows, as yet without spikes."""
    table = experiment.table
    return LooseSpikes(
        times=np.empty(0),
        trains=np.empty(0, np.int64),
        neurons=[experiment.neurons[n] for n in neurons],
        trial_stimuli=[str(table.stimuli[row]) for row in rows],
        trial_labels=[table.labels[row] for row in rows],
        metadata={k: tuple(v[n] for n in neurons) for k, v in experiment.metadata.items()},
        source=source,
        trial_columns=table.trial_columns(rows),
    )


def _within_kept(kept: Spans, window: Window) -> Window:
    """Return the time that is kept for every trial, which must hold the window."""
    shared = round(float(kept[0].max()), 9), round(float(kept[1].min()), 9)
    if window[0] < shared[0] - SLACK or window[1] > shared[1] + SLACK:
        some = f", {shared[0]:.4g} to {shared[1]:.4g} s" if shared[0] < shared[1] else ""
        raise InputError(
            f"The window {spoken_window(window)} reaches outside the spikes kept with this "
            f"recording{some}. Import the source again with it.",
            "window",
        )
    return shared


def _snapped(times: FloatArray, window: Window, slack: float) -> FloatArray:
    """A spike exactly on an edge must stay inside, though subtracting the onset rounds."""
    for edge in window:
        times[np.abs(times - edge) <= slack] = edge
    return times


def _slack(onsets: FloatArray, window: Window) -> float:
    return 4 * float(np.spacing(np.abs(onsets).max() + np.abs(window).max()))


# Trials that came already cut


def _from_trials(
    experiment: Experiment,
    spikes: CutSpikes,
    rows: IntArray,
    window: Window | None,
    remarks: Remarks,
) -> Cut:
    table, neurons = experiment.table, experiment.neuron_subset.eligible
    own = spikes.of_trains(neurons, rows, len(experiment.neurons))
    onsets = table.seconds(table.alignment)[rows]
    shifts, observed = onsets - own.origins, None
    if own.kept and window:
        observed = _within_kept((own.kept[0] - shifts, own.kept[1] - shifts), window)
    if own.spans is not None:
        spans = own.spans[0] - shifts, own.spans[1] - shifts
        window = window or _shared_window(spans, own.shifted(shifts), remarks)
        cover = covered(spans, window, _loose(experiment, neurons, rows, ""), remarks)
        finite = np.isfinite(cover.observed)
        observed = cover.observed if finite.all() else cover.window if finite.any() else None
        positions = np.flatnonzero(cover.neurons), np.flatnonzero(cover.trials)
        own, window = own.of_trains(*positions, len(neurons)), cover.window
        neurons, rows, shifts = neurons[cover.neurons], rows[cover.trials], shifts[cover.trials]
    times = own.shifted(shifts)
    if window and shifts.any():
        times = _snapped(times, window, _slack(onsets, window))
    if window and own.spans is None and not own.kept:
        _note_empty_ends(own.times, shifts, window, remarks)
    loose = _loose(experiment, neurons, rows, remarks.source)
    return Cut(
        replace(loose, times=times, trains=own.trains, observed=observed), window, neurons, rows
    )


def _shared_window(spans: Spans, times: FloatArray, remarks: Remarks) -> Window:
    """Return the window that every trial covers. Where that has no end, the spikes give one."""
    seen = spans[0] < spans[1]
    start = float(spans[0].max(where=seen, initial=-np.inf))
    stop = float(spans[1].min(where=seen, initial=np.inf))
    if not np.isfinite(stop - start):
        times = times[np.isfinite(times)]
        first, last = rounded_outward(times.min(initial=0.0), times.max(initial=0.0))
        start, stop = start if np.isfinite(start) else first, stop if np.isfinite(stop) else last
    if start >= stop:
        raise InputError(
            f"The trials of {remarks.source} share no time. " + Advice("window", blank="START STOP")
        )
    remarks.note(
        f"No window was given, so it is what every trial covers: {spoken_window((start, stop))}."
    )
    return start, stop


def _note_empty_ends(
    times: FloatArray, shifts: FloatArray, window: Window, remarks: Remarks
) -> None:
    """Warn where the window reaches past the time to which the source cut its trials."""
    widest = window[0] + float(shifts.min()), window[1] + float(shifts.max())
    if (filled := filled_part(times[np.isfinite(times)], widest, not shifts.any())) == widest:
        return
    start = window[0] if filled[0] == widest[0] else round(filled[0] - float(shifts.min()), 9)
    stop = window[1] if filled[1] == widest[1] else round(filled[1] - float(shifts.max()), 9)
    some = " in some trials" if np.ptp(shifts) else ""
    remarks.note(
        f"There are spikes only from {spoken_window((start, stop))}{some}, as if the trials were "
        "cut to that. The rest of the window counts as silent. If it was not recorded, "
        + Advice("window", (start, stop) if start < stop else None, blank="START STOP")
    )


# A continuous recording


def _from_one_clock(
    experiment: Experiment, spikes: OneClockSpikes, rows: IntArray, window: Window, remarks: Remarks
) -> Cut:
    table, neurons = experiment.table, experiment.neuron_subset.eligible
    onsets = table.seconds(table.alignment)
    for unwanted, reason in _unusable(spikes, onsets, rows, window, remarks):
        if unwanted[rows].all():
            raise InputError(f"No trial is left: {reason}. Check the window.", "window")
        if (gone := unwanted & np.isin(np.arange(len(table)), rows)).any():
            remarks.note(f"{dropped(table.stimuli, table.labels, gone)}: {reason}.")
        rows = rows[~unwanted[rows]]
    first, last = spikes.extent or (0.0, math.inf)
    observed = min(0.0, first) - onsets[rows].min(), last - onsets[rows].max()
    bounds = None if table.bounds is None else table.bounds[:, rows]
    if spans := _observed_spans(spikes, neurons, onsets[rows], bounds, window, remarks):
        cover = covered(spans, window, _loose(experiment, neurons, rows, ""), remarks)
        neurons, rows, window = neurons[cover.neurons], rows[cover.trials], cover.window
        observed = max(observed[0], cover.observed[0]), min(observed[1], cover.observed[1])
    onsets = onsets[rows]
    if spikes.kept is not None:
        kept = _within_kept(spans_around(spikes.kept, onsets, window), window)
        observed = max(observed[0], kept[0]), min(observed[1], kept[1])
    if overlaps := np.count_nonzero(np.diff(np.sort(onsets)) < window[1] - window[0] - 1e-9):
        remarks.note(
            f"The windows of {counted(int(overlaps), 'trial')} run into the next one's, so some "
            "spikes count in both."
        )
    wide = surround_limits(window, observed)
    times, trains, unused = _at_onsets(spikes, neurons, onsets, window, wide, remarks.source)
    loose = _loose(experiment, neurons, rows, remarks.source)
    loose = replace(loose, times=times, trains=trains, observed=wide, outside=unused)
    return Cut(loose, window, neurons, rows)


def _unusable(
    spikes: OneClockSpikes, onsets: FloatArray, rows: IntArray, window: Window, remarks: Remarks
) -> list[tuple[BoolArray, str]]:
    """Return each reason to drop trials, after a mask of the table's rows to which it applies."""
    starts, stops, found = onsets + window[0], onsets + window[1], []
    if extent := spikes.extent:
        outside = np.maximum(starts - extent[1], extent[0] - stops)
        if (outside[rows] > 0).all():
            raise _nothing_inside(window, "events")
        overhang, margin = (
            np.maximum(stops - extent[1], extent[0] - starts),
            2 * spikes.longest_silence,
        )
        reason = f"outside the recording, whose spikes run from {extent[0]:g} to {extent[1]:g} s"
        if partial := np.count_nonzero(((overhang > margin) & (outside <= margin))[rows]):
            remarks.note(
                f"The window of {counted(int(partial), 'trial')} reaches {reason}. If it had "
                "stopped, shorten the window or filter those trials out."
            )
        found.append((outside > margin, reason))
    if (invalid := spikes.invalid) is not None:
        touched = (starts[:, None] < invalid[:, 1]) & (stops[:, None] > invalid[:, 0])
        found.append((np.asarray(touched.any(axis=1)), "the file marks that time as invalid"))
    first, last = np.searchsorted(spikes.filtered, [starts, stops])
    return [*found, (last > first, "the filter takes out their spikes")]


def _observed_spans(
    spikes: OneClockSpikes,
    neurons: IntArray,
    onsets: FloatArray,
    bounds: FloatArray | None,
    window: Window,
    remarks: Remarks,
) -> Spans | None:
    """Return when each train was recorded, from its onset, if the file or the spikes tell."""
    if spikes.aligned_times is not None and bounds is not None:  # saved: the windows alone
        return (bounds[0] - onsets)[None], (bounds[1] - onsets)[None]
    if spikes.observed is not None:
        edges = np.array([spans_around(spikes.observed[n], onsets, window) for n in neurons])
        return edges[:, 0], edges[:, 1]
    if bounds is None:
        return None
    last = bounds[1] - onsets
    if not (beyond := np.count_nonzero(last < window[1] - 1e-6)):
        return None
    if np.ptp(last) > 0.05 * last.mean() and spikes.pauses:
        return np.full((1, len(last)), -np.inf), last[None]
    remarks.note(
        f"The window reaches past the stop of {counted(int(beyond), 'trial')}. "
        "The recording is taken to have gone on."
    )
    return None


def _at_onsets(
    spikes: OneClockSpikes,
    neurons: IntArray,
    onsets: FloatArray,
    window: Window,
    wide: Window,
    source: str,
) -> tuple[FloatArray, IntArray, int]:
    """Return the times and trains in the `wide` window of each onset, as `LooseSpikes` has them.

    The third value is the number of spikes in no trial's `window`.
    """
    slack = _slack(onsets, wide)
    edges = onsets + (wide[0] - slack), onsets + (wide[1] + slack)
    firsts = [np.searchsorted(spikes.train(n), edges[0]) for n in neurons]
    lasts = [np.searchsorted(spikes.train(n), edges[1], side="right") for n in neurons]
    # Before any is cut, since a spike counts in every trial whose window holds it.
    SPIKES.check(int(np.sum(lasts) - np.sum(firsts)), f"the trials of {source}")
    times, trains, used = [], [], 0
    for place, (neuron, first, last) in enumerate(zip(neurons, firsts, lasts, strict=True)):
        trial = np.repeat(np.arange(len(onsets)), last - first)
        index = ranges(first, last - first)
        own = _snapped(spikes.train(neuron)[index] - onsets[trial], window, slack)
        if spikes.aligned_times is not None:
            exact = spikes.aligned_times[spikes.offsets[neuron] + index]
            own = np.where(np.abs(own - exact) <= 2 * slack, exact, own)
        inside = np.zeros(len(spikes.train(neuron)), dtype=bool)
        inside[index[(own >= window[0]) & (own <= window[1])]] = True
        used += int(inside.sum())
        times.append(own)
        trains.append(trial + place * len(onsets))
    if (total := int(spikes.counts[neurons].sum())) and not used:
        raise _nothing_inside(window, "window")
    return np.concatenate(times), np.concatenate(trains), total - used


def _nothing_inside(window: Window, option: str) -> NothingInside:
    return NothingInside(
        f"No spike falls inside the window {spoken_window(window)} of any trial.", option
    )
