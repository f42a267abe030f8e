"""Which trials a figure shows, and in what order: grouped by stimulus."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import IntArray
from ..recording import Recording
from . import theme


@dataclass(frozen=True, eq=False)
class TrialOrder:
    """Row `k` shows the trial at position `trials[k]`; stimulus `s` fills `edges[s:s + 2]`."""

    recording: Recording
    trials: IntArray
    edges: IntArray

    def stimulus_axis(self, most: int = 16, **changes: Any) -> dict[str, Any]:
        """An axis over the rows that names each stimulus at the middle of its block."""
        middles = (self.edges[:-1] + self.edges[1:] - 1) / 2
        ticks = theme.label_ticks(self.recording.stimuli, middles.tolist(), most)
        return {"range": [-0.5, len(self.trials) - 0.5], "ticks": "", **ticks, **changes}

    def downward_axis(self, most: int = 16, **changes: Any) -> dict[str, Any]:
        return self.stimulus_axis(most, range=[len(self.trials) - 0.5, -0.5], **changes)

    def names(self) -> list[str]:
        return [trial_name(self.recording, trial) for trial in self.trials]

    def caption(self, text: str) -> str:
        """An axis title that owns up to the trials left out."""
        shown, total = len(self.trials), self.recording.n_trials
        return text if shown == total else f"{text} ({shown:,} of {total:,})"


def by_stimulus(recording: Recording, most: int | None = None) -> TrialOrder:
    """About `most` trials at most: the first repetitions of each stimulus, and at least two."""
    everything = most is None or recording.n_trials <= most
    each = None if everything or most is None else max(2, most // len(recording.stimuli))
    blocks = [
        np.flatnonzero(recording.trial_stimuli == stimulus)[:each]
        for stimulus in range(len(recording.stimuli))
    ]
    return TrialOrder(recording, np.concatenate(blocks), np.cumsum([0, *map(len, blocks)]))


def trial_name(recording: Recording, trial: int) -> str:
    """Such as "stimulus 2, trial 4", as the user's text: pass it through `theme.plain`."""
    stimulus = recording.stimuli[recording.trial_stimuli[trial]]
    return f"stimulus {stimulus}, trial {recording.trial_labels[trial]}"
