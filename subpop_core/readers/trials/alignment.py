"""Cut a continuous recording into trials."""

import math

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, FloatArray, IntArray
from ...base.errors import InputError
from ...base.wording import counted
from ...recording.assembly import LooseSpikes, surround_limits
from ...recording.window import Window, rounded_outward, spoken_window
from .. import limits
from ..reading import Reading
from ..sources import Continuous, Spans, Trials, common_span
from .coverage import covered
from .events import dropped

_UNIT_HINT = (
    "If the spikes are milliseconds, "
    + Advice("time_unit", "ms", then="; if sample numbers, ")
    + Advice("sampling_rate", blank="HZ")
)


def aligned(spikes: Continuous, trials: Trials, reading: Reading) -> tuple[LooseSpikes, Window]:
    limits.check_counts(len(spikes.neurons), len(trials.onsets), spikes.source)
    extent = spikes.extent()
    window = (
        reading.options.window or spikes.saved_window or _shared_window(trials, extent, reading)
    )
    if extent and not spikes.saved_window:
        _check_unit(spikes, trials, extent, reading)
        trials = _within_recording(spikes, trials, window, extent, reading)
    if spikes.invalid is not None:
        starts, stops = (trials.onsets[:, None] + edge for edge in window)
        invalid = ((starts < spikes.invalid[:, 1]) & (stops > spikes.invalid[:, 0])).any(axis=1)
        trials = _without(
            trials, np.asarray(invalid), "the file marks that time as invalid", reading
        )
    if len(filtered := np.sort(spikes.filtered)):
        first, last = (np.searchsorted(filtered, trials.onsets + edge) for edge in window)
        trials = _without(trials, last > first, "the filter takes out their spikes", reading)
    observed = (min(0.0, extent[0] if extent else 0.0) - trials.onsets.min(), math.inf)
    if extent:
        observed = (observed[0], extent[1] - trials.onsets.max())
    if spans := _spans(spikes, trials, window, reading):
        cover = covered(spans, window, spikes.neurons, (trials.stimuli, trials.labels), reading)
        spikes, trials = spikes.keeping(cover.neurons), trials.keeping(cover.trials)
        window = cover.window
        observed = max(observed[0], cover.observed[0]), min(observed[1], cover.observed[1])
    if overlaps := np.count_nonzero(np.diff(np.sort(trials.onsets)) < window[1] - window[0] - 1e-9):
        reading.note(
            f"The windows of {counted(int(overlaps), 'trial')} run into the next one's, so some "
            "spikes count in both."
        )
    return _cut(spikes, trials, window, surround_limits(window, observed)), window


def _check_size(spikes: Continuous, onsets: FloatArray, wide: Window) -> None:
    """Before any is cut: a spike counts in every trial whose window holds it."""
    deepest = (
        np.searchsorted(onsets, onsets + (wide[1] - wide[0]), "right") - np.arange(len(onsets))
    ).max()
    if deepest * sum(map(len, spikes.trains)) > limits.SPIKES.most:
        total = sum(
            (
                np.searchsorted(onsets, t - wide[0], "right") - np.searchsorted(onsets, t - wide[1])
            ).sum()
            for t in spikes.trains
        )
        limits.SPIKES.check(total, f"the trials of {spikes.source}")


def _cut(spikes: Continuous, trials: Trials, window: Window, wide: Window) -> LooseSpikes:
    onsets = trials.onsets
    _check_size(spikes, np.sort(onsets), wide)
    # A spike exactly on an edge must stay inside, though subtracting the onset rounds.
    slack = 4 * float(np.spacing(np.abs(onsets).max() + np.abs(wide).max()))
    times, trains, unused, undefined = [], [], 0, 0
    for neuron, train in enumerate(spikes.trains):
        order = np.argsort(train, kind="stable" if spikes.saved_times else None)
        order = order[np.isfinite(train[order])]
        undefined += len(train) - len(order)
        clock = train[order]
        first = np.searchsorted(clock, onsets + (wide[0] - slack))
        counts = np.searchsorted(clock, onsets + (wide[1] + slack), side="right") - first
        trial = np.repeat(np.arange(len(onsets)), counts)
        index: IntArray = np.arange(len(trial)) + (first - np.cumsum(counts) + counts)[trial]
        cut = clock[index] - onsets[trial]
        for edge in window:
            cut[np.abs(cut - edge) <= slack] = edge
        if spikes.saved_times is not None:
            saved = spikes.saved_times[neuron][order][index]
            cut = np.where(np.abs(cut - saved) <= 2 * slack, saved, cut)
        used = np.zeros(len(clock), dtype=bool)
        used[index[(cut >= window[0]) & (cut <= window[1])]] = True
        unused += len(clock) - int(used.sum())
        times.append(cut)
        trains.append(trial + neuron * len(onsets))
    if unused and unused + undefined == sum(map(len, spikes.trains)):
        raise InputError(_nothing_inside(spikes, trials, window), "window")
    return LooseSpikes(
        times=np.concatenate([*times, np.full(undefined, np.nan)]),
        trains=np.concatenate([*trains, np.zeros(undefined, dtype=np.int64)]),
        neurons=spikes.neurons,
        trial_stimuli=trials.stimuli,
        trial_labels=trials.labels,
        observed=wide,
        metadata=spikes.metadata,
        source=spikes.source,
        outside=unused,
        trial_columns=trials.columns,
    )


def _shared_window(trials: Trials, extent: Window | None, reading: Reading) -> Window:
    room = float(trials.room.min())
    if math.isfinite(room):
        digits = 2 - math.floor(math.log10(room))
        window = (0.0, math.floor(round(room * 10**digits, 6)) / 10**digits)
        reason = "the end of the shortest trial" if trials.bounds else "the earliest next onset"
    else:
        last = extent[1] - float(trials.onsets.min()) if extent else 1.0
        window, reason = rounded_outward(0.0, max(last, 0.0)), "the last spike"
    reading.note(
        f"No window was given, so it runs from the onset to {reason}: {spoken_window(window)}."
    )
    return window


def _check_unit(spikes: Continuous, trials: Trials, extent: Window, reading: Reading) -> None:
    """Spikes in milliseconds, taken for seconds, leave a stray one in some window by chance."""
    if reading.options.time_unit or "time_unit" not in reading.choices or spikes.per_second != 1:
        return
    latest = trials.onsets.max()
    if len(trials.onsets) > 2 and extent[1] > max(5000, 500 * latest):
        raise InputError(
            f"The spikes in {spikes.source} run to {extent[1]:g}, and the onsets only to "
            f"{latest:g} s. " + _UNIT_HINT + " If they are seconds, " + Advice("time_unit", "s")
        )
    if (hours := (extent[1] - extent[0]) / 3600) > 8:
        reading.note(f"In seconds, the recording lasts {hours:,.0f} hours. " + _UNIT_HINT)


def _within_recording(
    spikes: Continuous, trials: Trials, window: Window, extent: Window, reading: Reading
) -> Trials:
    """Drop trials so far outside the spikes that the recording cannot have been running."""
    starts, stops = trials.onsets + window[0], trials.onsets + window[1]
    outside = np.maximum(starts - extent[1], extent[0] - stops)
    if (outside > 0).all():
        raise InputError(_nothing_inside(spikes, trials, window), "events")
    overhang = np.maximum(stops - extent[1], extent[0] - starts)
    if (overhang <= 0).all():
        return trials
    margin = _longest_silence(spikes, extent) * 2
    reason = f"outside the recording, whose spikes run from {extent[0]:g} to {extent[1]:g} s"
    if partial := np.count_nonzero((overhang > margin) & (outside <= margin)):
        reading.note(
            f"The window of {counted(int(partial), 'trial')} reaches {reason}. If it had stopped, "
            "shorten the window or filter those trials out."
        )
    return _without(trials, outside > margin, reason, reading)


def _longest_silence(spikes: Continuous, extent: Window) -> float:
    """Of all neurons together, to a thousandth of the recording; endless with few spikes."""
    length = extent[1] - extent[0]
    if sum(map(len, spikes.trains)) < 20 or not length:
        return math.inf
    active = np.zeros(1001, dtype=bool)
    for train in spikes.trains:
        active[((train[np.isfinite(train)] - extent[0]) / length * 1000).astype(int)] = True
    return float(np.diff(np.flatnonzero(active)).max() + 1) * length / 1000


def _without(trials: Trials, unwanted: BoolArray, reason: str, reading: Reading) -> Trials:
    if unwanted.all():
        raise InputError(f"No trial is left: {reason}. Check the window.", "window")
    if unwanted.any():
        reading.note(f"{dropped(trials.stimuli, trials.labels, unwanted)}: {reason}.")
    return trials.keeping(~unwanted)


def _spans(spikes: Continuous, trials: Trials, window: Window, reading: Reading) -> Spans | None:
    """When each train was recorded, from its onset, if the file or the spikes tell."""
    onsets = trials.onsets
    if spikes.saved_window:
        return common_span(spikes.saved_window, len(onsets))
    if spikes.observed is not None:
        edges = np.array([_around(intervals, onsets, window) for intervals in spikes.observed])
        return edges[:, 0], edges[:, 1]
    if trials.bounds is None:
        return None
    first, last = trials.bounds[0] - onsets, trials.bounds[1] - onsets
    if not (beyond := np.count_nonzero(last < window[1] - 1e-6)):
        return None
    if np.ptp(last) > 0.05 * last.mean() and _stop_with_trials(spikes, trials.bounds):
        return np.full((1, len(first)), -np.inf), last[None]
    reading.note(
        f"The window reaches past the stop of {counted(int(beyond), 'trial')}. "
        "The recording is taken to have gone on."
    )
    return None


def _around(intervals: FloatArray, onsets: FloatArray, window: Window) -> Spans:
    """For each onset, the stretch of observation that holds most of its window."""
    if not len(intervals):
        return np.full(len(onsets), -np.inf), np.full(len(onsets), np.inf)
    starts, stops = intervals[np.argsort(intervals[:, 0])].T
    stops = np.maximum.accumulate(stops)
    breaks = np.flatnonzero(starts[1:] > stops[:-1] + 1e-6)
    starts, stops = starts[np.append(0, breaks + 1)], stops[np.append(breaks, -1)]
    anchor = onsets + min(max(0.0, window[0]), window[1]) + 1e-6
    before = np.maximum(np.searchsorted(starts, anchor, side="right") - 1, 0)
    index = np.minimum(before + (stops[before] < anchor), len(starts) - 1)
    return starts[index] - onsets, stops[index] - onsets


def _stop_with_trials(spikes: Continuous, bounds: Spans) -> bool:
    """Whether no neuron fires just after a trial's stop, so the recording paused there."""
    starts, stops = np.sort(bounds[0]), np.sort(bounds[1])
    pauses = np.append(starts[1:], np.inf) - stops
    quiet_until = stops + np.clip(pauses, 0, np.median(stops - starts) / 2)
    after = 0
    for train in map(np.sort, spikes.trains):
        counts = np.searchsorted(train, quiet_until) - np.searchsorted(train, stops, side="right")
        after += int(np.maximum(counts, 0).sum())
    return np.mean(pauses > 1e-6) > 0.5 and not after


def _nothing_inside(spikes: Continuous, trials: Trials, window: Window) -> str:
    first, last = spikes.extent() or (0.0, 0.0)
    early, late = trials.onsets.min(), trials.onsets.max()
    hint = "Check that both are on the same clock, and the window."
    if late > 50 * last:
        hint = "If the onsets are milliseconds, " + Advice("event_unit", "ms")
    elif last > 50 * (late + window[1]):
        hint = _UNIT_HINT
    elif last > 1000 and spikes.per_second == 1:
        hint += " If both are milliseconds, " + Advice("time_unit", "ms", then="; if samples, ")
        hint += Advice("sampling_rate", blank="HZ")
    return (
        f"No spike falls inside the window {spoken_window(window)} of any trial: the spikes in "
        f"{spikes.source} run from {first:g} to {last:g} s, and the onsets from {early:g} to "
        f"{late:g} s. " + hint
    )
