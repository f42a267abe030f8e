"""From loose spikes to the trains of a Recording: sort, merge, crop, and note what was done."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.advice import Advice
from ..base.arrays import BoolArray, FloatArray, IntArray
from ..base.errors import InputError
from ..base.wording import counted, named_neurons
from .window import Window, checked_window, rounded_outward, spoken_window

Metadata = dict[str, tuple[str | float | None, ...]]
RANGE_SIGN = " – "  # between the ends of a bin, in its label


@dataclass(frozen=True)
class LooseSpikes:
    """Aligned spikes in any order, with repeats, NaN and times outside the window allowed.

    `trains[i]` is `neuron * trials + trial` for `times[i]`. `observed` is the span that every
    trial is known to cover; without it, the data's range stands in. `outside` is the number of
    spikes in no trial's window, if only some of those are among `times`.
    """

    times: FloatArray
    trains: IntArray
    neurons: Sequence[str]
    trial_stimuli: Sequence[str]
    trial_labels: Sequence[str] | None = None
    observed: Window | None = None
    notes: Sequence[str] = ()
    metadata: Metadata = field(default_factory=dict)
    source: str = "the data"
    outside: int | None = None
    trial_columns: Metadata = field(default_factory=dict)

    def labels(self) -> Sequence[str]:
        """The trials' labels; without any, each stimulus counts its own from 1."""
        return self.trial_labels or _repetition_numbers(self.trial_stimuli)


@dataclass(frozen=True)
class CleanTrains:
    """Sorted trains end to end in `surround`, a window that holds `window`."""

    times: FloatArray
    offsets: IntArray
    window: Window
    surround: Window
    notes: tuple[str, ...]


def cleaned(spikes: LooseSpikes, window: Sequence[float] | None) -> CleanTrains:
    """Clean the spikes and crop them to the window, keeping some surround for controls."""
    notes = list(spikes.notes)
    times, trains = spikes.times, spikes.trains
    finite = np.isfinite(times)
    if not finite.all():
        notes.append(f"Dropped {counted(int((~finite).sum()), 'NaN or infinite time')}.")
        times, trains = times[finite], trains[finite]

    if window is None:
        window = _data_window(times, spikes.source)
        notes.append(
            f"No window was given, so the data's range is used, rounded outward: "
            f"{spoken_window(window)}."
        )
    window = checked_window(window)
    inside = _count_inside(times, window)
    if len(times) and not inside:
        raise InputError(_empty_window_message(times, window, spikes.source), "window")
    if outside := len(times) - inside if spikes.outside is None else spikes.outside:
        few = spikes.outside is None and inside < 0.05 * outside
        hint = unit_hint(times, window) if few else ""
        notes.append(
            f"Dropped {counted(outside, 'spike')} outside the window {spoken_window(window)}."
            + hint
        )

    surround = _surround_window(times, window, spikes.observed)
    if not (kept := _inside(times, surround)).all():
        times, trains = times[kept], trains[kept]
    times, trains = _sorted_without_repeats(times, trains)
    trials, kept = len(spikes.trial_stimuli), _inside(times, window)
    offsets = np.searchsorted(trains, np.arange(len(spikes.neurons) * trials + 1))
    if merged := inside - int(np.count_nonzero(kept)):
        notes.append(f"Merged {counted(merged, 'duplicate spike')}: same neuron, trial and time.")
    notes += _silence_notes(times[kept], window)
    own = np.split(kept, offsets[trials:-1:trials]) if trials else []
    if silent := [name for name, part in zip(spikes.neurons, own, strict=False) if not part.any()]:
        notes.append(f"Silent throughout the window, and kept: {named_neurons(silent)}.")
    return CleanTrains(times, offsets, window, surround, tuple(notes))


def loose_trains(
    trains: Iterable[Iterable[ArrayLike]],
    stimuli: Iterable[object],
    neurons: Iterable[object] | None,
) -> LooseSpikes:
    """From `trains[neuron][trial]`."""
    try:
        trial_stimuli = [str(stimulus) for stimulus in stimuli]
        rows = [[in_seconds(train) for train in row] for row in trains]
    except (TypeError, ValueError) as error:
        raise InputError(
            "Give trains[neuron][trial] as sequences of times in seconds, and one stimulus a "
            f"trial: {error}."
        ) from None
    labels = [str(label) for label in (range(1, len(rows) + 1) if neurons is None else neurons)]
    if len(labels) != len(rows):
        raise InputError(
            f"Got {counted(len(labels), 'neuron label')} for {counted(len(rows), 'neuron')}.",
            "neurons",
        )
    for label, row in zip(labels, rows, strict=True):
        if any(train.ndim != 1 for train in row):
            raise InputError(
                f"Each train of neuron {label} must be a flat sequence of times. "
                "The nesting is trains[neuron][trial][spike]."
            )
        if len(row) != len(trial_stimuli):
            raise InputError(
                f"Neuron {label} has {counted(len(row), 'train')}, but stimuli names "
                f"{counted(len(trial_stimuli), 'trial')}. Give [] for a trial without spikes.",
                "stimuli",
            )
    flat = [train for row in rows for train in row]
    counts = np.array([len(train) for train in flat], dtype=np.int64)
    return LooseSpikes(
        times=np.concatenate([np.empty(0), *flat]),
        trains=np.repeat(np.arange(len(flat)), counts),
        neurons=labels,
        trial_stimuli=trial_stimuli,
    )


def in_seconds(times: Any) -> FloatArray:
    """Plain numbers as they are; the times of Neo and pynapple objects by their own unit."""
    if hasattr(times, "rescale"):
        factor = float(times.units.rescale("s").magnitude)
        magnitude = np.asarray(times.magnitude, dtype=float)
        # Dividing by 1000 gives the double nearest to the decimal; multiplying by 0.001 may not.
        return magnitude / round(1 / factor) if factor < 0.01 else magnitude * factor
    return np.asarray(times.t if hasattr(times, "time_support") else times, dtype=float)


def grouping_order(groups: np.ndarray) -> IntArray:
    """`np.argsort(groups, kind="stable")`, several times quicker on shuffled rows."""
    bits = len(groups).bit_length()
    keys = groups.astype(np.int64) << bits
    keys |= np.arange(len(groups))
    keys.sort()
    keys &= (1 << bits) - 1
    return keys


def stimulus_order(trial_stimuli: Iterable[str]) -> tuple[str, ...]:
    """Order numbers and bins by value, so that tuning shows, and other labels as they appear."""
    lowest = {label: label.partition(RANGE_SIGN)[0] for label in dict.fromkeys(trial_stimuli)}
    number = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
    numeric = all(re.fullmatch(number, low) for low in lowest.values())
    return tuple(sorted(lowest, key=lambda label: float(lowest[label])) if numeric else lowest)


def _silence_notes(times: FloatArray, window: Window) -> list[str]:
    """A window typed in milliseconds holds every spike, and so would pass unnoticed."""
    if len(times) < 50 or np.ptp(times) > 0.2 * (window[1] - window[0]):
        return []
    return [
        f"Most of the window {spoken_window(window)} is empty: its spikes run from "
        f"{times.min():g} to {times.max():g} s. The rest counts as silence and changes every "
        "distance. Check that the window is in seconds."
    ]


def _sorted_without_repeats(times: FloatArray, trains: IntArray) -> tuple[FloatArray, IntArray]:
    times, trains = times[grouping_order(trains)], np.sort(trains)
    same_train = trains[1:] == trains[:-1]
    unsorted = np.unique(trains[1:][same_train & (times[1:] < times[:-1])])
    for start, stop in np.searchsorted(trains, np.add.outer(unsorted, [0, 1])).tolist():
        times[start:stop].sort()
    first = np.ones(len(times), dtype=bool)
    first[1:] = ~same_train | (times[1:] != times[:-1])
    return times[first], trains[first]


def _repetition_numbers(trial_stimuli: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbers = []
    for stimulus in trial_stimuli:
        seen[stimulus] += 1
        numbers.append(str(seen[stimulus]))
    return numbers


def _inside(times: FloatArray, window: Window) -> BoolArray:
    return (times >= window[0]) & (times <= window[1])


def _count_inside(times: FloatArray, window: Window) -> int:
    return int(np.count_nonzero(_inside(times, window)))


def _data_window(times: FloatArray, source: str) -> Window:
    if not len(times):
        raise InputError(
            f"There are no spikes in {source} to take a window from. "
            + Advice("window", blank="START STOP")
        )
    return rounded_outward(float(times.min()), float(times.max()))


def _surround_window(times: FloatArray, window: Window, observed: Window | None) -> Window:
    start, stop = window
    if observed is None:
        # One repeated value outside the window is padding, such as -1, and shows no recording.
        before, after = times[times < start], times[times > stop]
        first = float(before.min()) if len(before) and np.ptp(before) else start
        last = float(after.max()) if len(after) and np.ptp(after) else stop
        early, late = rounded_outward(first, last)
        observed = (early if first < start else start, late if last > stop else stop)
    return surround_limits(window, observed)


def surround_limits(window: Window, observed: Window) -> Window:
    """One more window length before the alignment and after the stop, as far as observed."""
    start, stop = window
    length = stop - start
    return (
        min(start, max(observed[0], min(start, 0.0) - length)),
        max(stop, min(observed[1], stop + length)),
    )


def _empty_window_message(times: FloatArray, window: Window, source: str) -> str:
    return (
        f"No spike falls inside the window {spoken_window(window)}: times in {source} run from "
        f"{times.min():g} to {times.max():g}."
    ) + (unit_hint(times, window) or " Choose a window in that range, in seconds.")


def unit_hint(times: FloatArray, window: Window) -> str:
    for unit, name, per_second in (("ms", "milliseconds", 1e3), ("us", "microseconds", 1e6)):
        if _count_inside(times / per_second, window) >= 0.25 * len(times):
            return f" If they are {name}, " + Advice("time_unit", unit)
    return ""
