"""The analysis window: seconds from each trial's alignment, closed at both ends."""

import math
from collections.abc import Sequence

from ..base.errors import InputError

Window = tuple[float, float]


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


def spoken_window(window: Window) -> str:
    return f"{window[0]:.10g} to {window[1]:.10g} s"
