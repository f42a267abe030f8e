"""Prepare a continuous recording for cutting: sort its spikes, choose a window, doubt its unit."""

import math

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import counted
from ...recording.kept_spikes import OneClockSpikes
from ...recording.window import Window, rounded_outward, spoken_window
from ..reading import Reading
from ..sources import Continuous

_UNIT_HINT = (
    "If the spikes are milliseconds, "
    + Advice("time_unit", "ms", then="; if sample numbers, ")
    + Advice("sampling_rate", blank="HZ")
)


def on_one_clock(spikes: Continuous, bounds: FloatArray | None, reading: Reading) -> OneClockSpikes:
    """Return the spikes in order, with what they show of when the recording ran.

    `bounds` are the starts and stops of the trials, if the source gives both.
    """
    orders = [np.argsort(t, kind="stable" if spikes.saved_times else None) for t in spikes.trains]
    orders = [own[np.isfinite(t[own])] for t, own in zip(spikes.trains, orders, strict=True)]
    trains = [train[own] for train, own in zip(spikes.trains, orders, strict=True)]
    counts = np.array([len(train) for train in trains])
    if undefined := sum(map(len, spikes.trains)) - int(counts.sum()):
        reading.note(f"Dropped {counted(undefined, 'NaN or infinite time')}.")
    # A saved file holds its trials' windows and nothing else, on a made-up clock.
    extent, exact = None if spikes.saved_window else spikes.extent(), None
    if spikes.saved_times is not None:
        exact = np.concatenate([t[own] for t, own in zip(spikes.saved_times, orders, strict=True)])
    return OneClockSpikes(
        times=np.concatenate(trains),
        offsets=np.cumsum([0, *counts]),
        counts=counts,
        extent=extent,
        longest_silence=_longest_silence(trains, extent) if extent else math.inf,
        pauses=bounds is not None and _pauses_after_trials(trains, bounds),
        observed=None if spikes.observed is None else tuple(spikes.observed),
        invalid=spikes.invalid,
        filtered=np.sort(spikes.filtered),
        aligned_times=exact,
    )


def default_window(
    onsets: FloatArray, room: FloatArray, has_stops: bool, extent: Window | None, reading: Reading
) -> Window:
    """Return the window from the onset that every trial has `room` for, and note the choice."""
    if math.isfinite(least := float(room.min())):
        digits = 2 - math.floor(math.log10(least))
        window = (0.0, math.floor(round(least * 10**digits, 6)) / 10**digits)
        reason = "the end of the shortest trial" if has_stops else "the earliest next onset"
    else:
        last = extent[1] - float(onsets.min()) if extent else 1.0
        window, reason = rounded_outward(0.0, max(last, 0.0)), "the last spike"
    reading.note(
        f"No window was given, so it runs from the onset to {reason}: {spoken_window(window)}.",
        of_question=True,
    )
    return window


def check_unit(spikes: Continuous, onsets: FloatArray, extent: Window, reading: Reading) -> None:
    """Refuse spikes that seem to be in milliseconds, though a stray one may lie in some window."""
    if reading.options.time_unit or "time_unit" not in reading.choices or spikes.per_second != 1:
        return
    latest = onsets.max()
    if len(onsets) > 2 and extent[1] > max(5000, 500 * latest):
        raise InputError(
            f"The spikes in {spikes.source} run to {extent[1]:g}, and the onsets only to "
            f"{latest:g} s. " + _UNIT_HINT + " If they are seconds, " + Advice("time_unit", "s")
        )
    if (hours := (extent[1] - extent[0]) / 3600) > 8:
        reading.note(f"In seconds, the recording lasts {hours:,.0f} hours. " + _UNIT_HINT)


def why_nothing_is_inside(spikes: Continuous, onsets: FloatArray, window: Window) -> str:
    """Return the message for windows without any spike, with the likeliest mistake."""
    first, last = spikes.extent() or (0.0, 0.0)
    early, late = onsets.min(), onsets.max()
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


def _longest_silence(trains: list[FloatArray], extent: Window) -> float:
    """Return the longest time without a spike, to a thousandth of the recording.

    With few spikes, it is infinite.
    """
    length = extent[1] - extent[0]
    if sum(map(len, trains)) < 20 or not length:
        return math.inf
    active = np.zeros(1001, dtype=bool)
    for train in trains:
        active[((train - extent[0]) / length * 1000).astype(int)] = True
    return float(np.diff(np.flatnonzero(active)).max() + 1) * length / 1000


def _pauses_after_trials(trains: list[FloatArray], bounds: FloatArray) -> bool:
    """Return whether no neuron fires just after a trial's stop, so the recording paused there."""
    starts, stops = np.sort(bounds)
    pauses = np.append(starts[1:], np.inf) - stops
    quiet_until = stops + np.clip(pauses, 0, np.median(stops - starts) / 2)
    return bool(np.mean(pauses > 1e-6) > 0.5) and not any(
        (np.searchsorted(train, quiet_until) > np.searchsorted(train, stops, side="right")).any()
        for train in trains
    )
