"""Where the sliding windows lie."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...decoding.features import SCALES
from ...recording import Recording
from ...recording.window import Window, spoken_window
from .results import TimeCourseSettings

_STEPS_IN_WIDTH = 3
_USUAL_STEP, _FEWEST_STEPS, _ENOUGH_STEPS = 0.05, 20, 50
_MOST_WINDOWS, _MOST_COUNTS = 500, 1e9
_FEWEST_SCALES = 3
_SLACK, _NARROWEST = 1e-9, 1e-6


@dataclass(frozen=True)
class Sliding:
    """`count` windows from the start of `span`, each with so many time `scales`."""

    span: Window
    width: float
    step: float
    count: int
    scales: int

    @classmethod
    def of(cls, recording: Recording, settings: TimeCourseSettings) -> "Sliding":
        duration, usual = recording.duration, _round_step(recording.duration)
        width = settings.width or max(_STEPS_IN_WIDTH * usual, min(settings.step or 0, duration))
        step = settings.step or width / _STEPS_IN_WIDTH
        if width > duration * (1 + _SLACK):
            raise InputError(
                f"A width of {width:g} s does not fit into the window, "
                f"{spoken_window(recording.window)}. Widths are in seconds.",
                "width",
            )
        if width < _NARROWEST:
            raise InputError(
                f"A width of {width:g} s is too short to hold spikes. Widths are in seconds.",
                "width",
            )
        # About as fine in time as the read-out is on the whole window.
        scales = max(SCALES + round(math.log2(width) - math.log2(duration)), _FEWEST_SCALES)
        counts = recording.n_neurons * recording.n_trials * 2 ** (scales - 1)
        most = max(min(_MOST_WINDOWS, int(_MOST_COUNTS / counts)), 2)
        steps = max(duration - width, 0) / step + _SLACK
        if steps >= most:
            enough = float(f"{1.1 * (duration - width) / (most - 1):.2g}")
            raise InputError(
                f"Steps of {step:g} s make too many windows; this recording can have {most}. "
                + Advice("step", enough, label="Step (s)")
            )
        width, step = (float(f"{length:.12g}") for length in (width, step))
        return cls(recording.window, width, step, int(steps) + 1, scales)

    @property
    def centres(self) -> FloatArray:
        return (self.span[0] + self.width / 2 + self.step * np.arange(self.count)).round(10) + 0.0

    @property
    def windows(self) -> list[Window]:
        edges = (self.centres[:, None] + [-self.width / 2, self.width / 2]).round(10)
        return [(start, stop) for start, stop in edges.clip(*self.span).tolist()]


def _round_step(duration: float) -> float:
    """The usual one, unless that makes too few steps or very many. It starts with 1, 2 or 5."""
    most = min(duration / _FEWEST_STEPS, max(_USUAL_STEP, duration / _ENOUGH_STEPS)) * (1 + _SLACK)
    power = 10.0 ** math.floor(math.log10(most))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most)
