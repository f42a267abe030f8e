"""What the explorer scores a set by: the measure of the run that it started from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from subpop_core import Recording
from subpop_core.analyses import winner
from subpop_core.base.arrays import FloatArray
from subpop_core.base.wording import counted, score
from subpop_core.decoding.wording import percent
from subpop_core.distances.exploration import neuron_gains, set_performance, toggled
from subpop_core.figures.matrices import affordable_trials
from subpop_core.searches.catalog import kind_of

from ...server.context import my_work

Sets = Sequence[Sequence[str]]

_MOST_TRIALS = 3000


@dataclass(frozen=True)
class Performance:
    """The paper's performance of the pooled spikes, by this distance."""

    recording: Recording
    distance: str
    name = "performance"

    def of(self, neurons: Sequence[str]) -> tuple[str, float | None]:
        """Return the set's score in words, and as a point on a summed population's curve."""
        trials, caveat = self._affordable([neurons])
        performance = float(set_performance(trials, [neurons], self.distance)[0])
        return f"Performance {score(performance)}{caveat}.", performance

    def gains(self, chosen: list[str], candidates: Sequence[str]) -> tuple[FloatArray, str]:
        """Return what a click on each candidate would change, and any caveat in words."""
        trials, caveat = self._affordable([chosen, *(toggled(chosen, n) for n in candidates)])
        return neuron_gains(trials, chosen, candidates, self.distance), caveat

    def spoken_gain(self, gain: float) -> str:
        return score(gain)

    def _affordable(self, sets: Sets) -> tuple[Recording, str]:
        """Return the trials that these sets can be scored on while a person waits."""
        recording = self.recording
        trials = affordable_trials(recording, sets, self.distance, _MOST_TRIALS).trials
        if len(trials) == recording.n_trials:
            return recording, ""
        caveat = f" (on {len(trials):,} of {recording.n_trials:,} trials)"
        return recording.select_trials(np.sort(trials)), caveat


@dataclass(frozen=True)
class Accuracy:
    """The accuracy by a search's own read-out. Other sets are held against its answer."""

    search: Any
    accuracies: Callable[[Sets], FloatArray]
    name = "accuracy"

    def of(self, neurons: Sequence[str]) -> tuple[str, float | None]:
        own = f"{percent(self.search.performance)} of held-out trials"
        if tuple(neurons) == self.search.neurons:
            return f"The run's answer, which decodes {own}.", None
        answer, picked = self.accuracies([self.search.neurons, neurons])
        gap = round(100 * (picked - answer))
        how = (
            f"{counted(abs(gap), 'point')} {'above' if gap > 0 else 'below'}"
            if gap
            else "Level with"
        )
        return f"{how} the run's answer, which decodes {own}.", None

    def gains(self, chosen: list[str], candidates: Sequence[str]) -> tuple[FloatArray, str]:
        found = self.accuracies([chosen, *(toggled(chosen, n) for n in candidates)])
        return found[1:] - found[0], ""

    def spoken_gain(self, gain: float) -> str:
        return f"{100 * gain:.1f} points"


def measure_of(source: dict[str, str], distance: str) -> Performance | Accuracy:
    """Return the measure for an explorer with this `source`: its recording, and perhaps a run."""
    search = winner(my_work().result(source["run"])) if source["run"] else None
    if search and (accuracies := _own_accuracies(search)):
        return Accuracy(search, accuracies)
    return Performance(my_work().recording(source["recording"]), distance)


@lru_cache(2)
def _own_accuracies(search: Any) -> Callable[[Sets], FloatArray] | None:
    return kind_of(search).set_accuracies(search)
