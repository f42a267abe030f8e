"""The analysis window: seconds from each trial's alignment, closed at both ends."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.arrays import FloatArray
from ..base.errors import InputError

Window = tuple[float, float]

_RIM, _LONG = 0.05, 0.1  # as shares of the spikes' range, and of the window


def checked_window(window: Sequence[float]) -> Window:
    try:
        start, stop = (float(edge) for edge in window)
    except (TypeError, ValueError):
        empty = isinstance(window, Sequence) and any(edge is None for edge in window)
        received = "one is empty" if empty else f"got {window!r}"
        raise InputError(
            f"The window must be two numbers, its start and stop in seconds; {received}.", "window"
        ) from None
    if not (math.isfinite(stop - start) and start < stop):
        raise InputError(
            f"The window must start before it stops, at finite times; got {start:g} to {stop:g} s.",
            "window",
        )
    return start, stop


def rounded_outward(first: float, last: float) -> Window:
    """A window around `first` to `last` whose edges are round to two digits of its length."""
    length = (last - first) or abs(last) or 1.0
    digits = 1 - math.floor(math.log10(length))
    step = 10.0**-digits
    start, stop = round(first, digits), round(last, digits)
    if start > first:
        start = round(start - step, digits)
    if stop < last or stop == start:
        stop = round(stop + step, digits)
    return start + 0.0, stop + 0.0  # adding zero turns -0.0 into 0.0


def filled_part(times: FloatArray, window: Window, from_zero: bool = True) -> Window:
    """The window, less what lies beyond trials that were cut shorter before it was chosen.

    The sign is spikes that begin or end at full strength. With `from_zero`, they must also be there
    from time zero on, since a response without background firing begins so too.
    """
    start, stop = window
    if not len(times):
        return window
    first, last = float(times.min()), float(times.max())
    rim = _RIM * (last - first)

    def is_cut(edge: float, empty: float) -> bool:
        spikes = int(np.count_nonzero(np.abs(times - edge) <= rim))
        return empty > _LONG * (stop - start) and spikes >= max(10, _RIM * len(times) / 2)

    if (from_zero and first > rim / 5) or first >= stop or last <= start:
        return window
    around = rounded_outward(first, last)
    return (
        min(around[0], 0.0 if from_zero else math.inf) if is_cut(first, first - start) else start,
        around[1] if is_cut(last, stop - last) else stop,
    )


def spoken_window(window: Window) -> str:
    return f"{window[0]:.10g} to {window[1]:.10g} s"
