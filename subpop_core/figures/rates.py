"""Mean rates over time, as every figure that shows them has them."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray
from ..recording import Recording
from ..recording.counts import binned_trains, trains_of
from ..recording.window import Window
from .tables import Columns, Part, drawn, table

MOST_BINS = 240


@dataclass(frozen=True, eq=False)
class Rates:
    """`mean` and its standard `error` over trials are (stimuli, bins), in hertz."""

    edges: FloatArray
    mean: FloatArray
    error: FloatArray

    @classmethod
    def of(cls, recording: Recording, bins: int) -> "Rates":
        """Of all its neurons summed, in equal parts of its window."""
        counts = np.zeros((recording.n_trials, bins))
        for neuron in range(recording.n_neurons):
            counts += binned_trains(trains_of(recording, neuron), recording.window, bins)
        mean, error = stimulus_means(recording, counts * bins / recording.duration)
        return cls(np.linspace(*recording.window, bins + 1), mean, error)

    @classmethod
    def of_neuron(cls, recording: Recording, neuron: str, shown: Window | None = None) -> "Rates":
        """In the window, or in the span `shown`, which leaves the bins about as wide.

        They are finer the more spikes a stimulus has, from 12 to 40 in the window.
        """
        own = recording.select([neuron])
        width = own.duration / np.clip((own.n_spikes / len(own.stimuli)) ** 0.5, 12, 40)
        own = own.with_window(*shown) if shown else own
        return cls.of(own, min(round(own.duration / width), MOST_BINS))

    @property
    def times(self) -> FloatArray:
        return (self.edges[:-1] + self.edges[1:]) / 2


def rate_table(labels: Columns, error: FloatArray) -> Part:
    """The table of a trace that draws a mean rate against time."""
    curve = {"bin centre (s)": drawn("x"), "mean rate (Hz)": drawn("y")}
    return table({**labels, **curve, "standard error (Hz)": error})


def stimulus_means(recording: Recording, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(stimuli, ...) means of (trials, ...) values, and standard errors. One trial has none."""
    each = [values[recording.trial_stimuli == s] for s in range(len(recording.stimuli))]
    errors = [own.std(axis=0, ddof=min(len(own) - 1, 1)) / len(own) ** 0.5 for own in each]
    return np.array([own.mean(axis=0) for own in each]), np.array(errors)
