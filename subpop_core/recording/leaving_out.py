"""How trials and neurons are named, in sentences and in the read option `leave_out`."""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import BoolArray, IntArray
from ..base.errors import InputError
from ..base.wording import listed
from .model import Recording
from .order import recorded_order

FLAGGED = "flagged"
_NEURON, _TO = "neuron=", ".."


def neuron_item(label: str) -> str:
    return _NEURON + label


class TrialNames:
    """A trial goes by its label, after its stimulus where labels repeat: "12" or "tone:12"."""

    def __init__(self, recording: Recording) -> None:
        labels = recording.trial_labels
        stimuli = (recording.stimuli[s] for s in recording.trial_stimuli)
        full = [f"{stimulus}:{label}" for stimulus, label in zip(stimuli, labels, strict=True)]
        self.names = list(labels) if len(set(labels)) == len(labels) else full
        self.order = recorded_order(recording)
        self._place = np.argsort(self.order)
        self._place_of = dict(zip([*full, *self.names], self._place.tolist() * 2, strict=True))

    def items(self, trials: Iterable[int]) -> tuple[str, ...]:
        """These trials as values of `leave_out`."""
        return tuple(_TO.join(ends) for ends in self._stretches(trials))

    def spoken(self, trials: Iterable[int]) -> str:
        stretches = self._stretches(trials)
        noun = "trial" if sum(map(len, stretches)) == 1 else "trials"
        return f"{noun} {listed((' to '.join(ends) for ends in stretches), 6)}"

    def span(self, first: int, last: int) -> str:
        return f"trials {self.names[first]} to {self.names[last]}"

    def positions(self, item: str) -> IntArray:
        """The trials that one value of `leave_out` names."""
        cuts = (k for k in range(len(item)) if item.startswith(_TO, k))
        for ends in [(item, item), *((item[:k], item[k + len(_TO) :]) for k in cuts)]:
            places = [self._place_of.get(end, self._place_of.get(end.strip(), -1)) for end in ends]
            if min(places) >= 0:
                return self.order[min(places) : max(places) + 1]
        first, second = (self.names[trial] for trial in np.resize(self.order, 2))
        raise InputError(
            f"There is no trial {item!r} to leave out. Name a trial as {first}, a stretch of them "
            f"as {first}{_TO}{second}, a neuron as {_NEURON}LABEL, or all findings as {FLAGGED}.",
            "leave_out",
        )

    def _stretches(self, trials: Iterable[int]) -> list[list[str]]:
        """The first and last name of each run of consecutive trials; one name for a lone trial."""
        places = np.unique(self._place[np.fromiter(trials, np.int64)])
        runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []
        return [[self.names[t] for t in self.order[np.unique(run[[0, -1]])]] for run in runs]


def named_by(recording: Recording, items: Iterable[str]) -> tuple[BoolArray, BoolArray]:
    """(neurons,) and (trials,): those that these values of `leave_out` name."""
    names, position = TrialNames(recording), {n: k for k, n in enumerate(recording.neurons)}
    neurons, trials = np.zeros(recording.n_neurons, bool), np.zeros(recording.n_trials, bool)
    for item in items:
        if not item.startswith(_NEURON):
            trials[names.positions(item)] = True
        elif (label := item.removeprefix(_NEURON)) in position:
            neurons[position[label]] = True
        else:
            raise InputError(
                f"There is no neuron {label!r} to leave out. The neurons are "
                f"{listed(recording.neurons, 30)}.",
                "leave_out",
            )
    return neurons, trials
