"""The same analysis in other windows: before the stimulus, and sliding along the trial."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..execution.control import Control
from ..recording import Recording
from ..recording.window import Window
from ..searches.catalog import kind_of
from ..searches.checking import Check, CheckRequest
from .results import WindowControl

_SHORTEST_BASELINE = 0.1  # of the analysis window
_SLIDING_LENGTH = 0.25
_MOST_SLIDING = 23


def baseline_window(recording: Recording) -> Window | None:
    """As long as the analysis window where it can be, and ending at time zero."""
    start, stop = recording.window
    end = 0.0 if stop > 0 else start
    window = (max(recording.observed_window[0], round(end - recording.duration, 12)), end)
    long_enough = window[1] - window[0] >= _SHORTEST_BASELINE * recording.duration
    return window if long_enough and recording.with_window(*window).n_spikes else None


def sliding_windows(recording: Recording) -> list[Window]:
    """A quarter of the analysis window long and half overlapping, over all the spikes kept."""
    first, last = recording.observed_window
    length = max(_SLIDING_LENGTH * recording.duration, 2 * (last - first) / (_MOST_SLIDING + 1))
    # In step with the analysis window's start, so that no window just grazes the response.
    before = np.floor((recording.window[0] - first) / (length / 2) + 1e-9)
    starts = recording.window[0] + (np.arange(_MOST_SLIDING) - before) * length / 2
    return [
        (max(first, round(start, 12)), min(last, round(start + length, 12)))
        for start in starts.tolist()
        if start + length <= last + 1e-9 * length
    ]


@dataclass(frozen=True, eq=False)
class WindowCheck:
    """The search in folds in one window, and on shuffles too if `tested`."""

    request: CheckRequest
    window: Window
    search: Any
    tested: bool

    def work(self) -> float:
        return self._check().work()

    def run(self, rng: np.random.Generator, control: Control) -> WindowControl:
        found, folds = self._check().run(rng, control), self.request.folds
        accuracy = found.held_out.accuracy(folds) if found.held_out and folds else None
        p_value = found.significance.p_value if found.significance and self.tested else None
        return WindowControl(self.window, accuracy, p_value)

    def _check(self) -> Check:
        """Made when needed, so that the windows' spikes are never all in memory."""
        recording = replace(self.request.recording.with_window(*self.window), surround=None)
        request = replace(self.request, recording=recording, neurons=None, tested=self.tested)
        return kind_of(self.search).check(request, self.search)
