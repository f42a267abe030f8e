"""What a person asks of one subpopulation: what each neuron changes, and how the trials lie."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import FloatArray
from ..recording import Recording
from .pooled import PooledDistances


def has_performance(recording: Recording) -> bool:
    """Whether there are two stimuli, and two trials of each."""
    return len(recording.stimuli) > 1 and bool(recording.repetitions.min() > 1)


def set_performance(
    recording: Recording, sets: Sequence[Sequence[str]], distance: str = "spike"
) -> FloatArray:
    """(sets,) performance of each set of neurons, pooled. The empty set scores zero."""
    used = {neuron for neurons in sets for neuron in neurons}
    if not used:
        return np.zeros(len(sets))
    recording = recording.select(used)
    members = np.zeros((len(sets), recording.n_neurons), dtype=bool)
    for row, neurons in zip(members, sets, strict=True):
        row[recording.neuron_indices(neurons)] = True
    return PooledDistances(recording, distance).scores(members)


def toggled(selected: Sequence[str], neuron: str) -> list[str]:
    """The selection without this neuron if it is in, and with it if it is out."""
    rest = [member for member in selected if member != neuron]
    return rest if len(rest) < len(selected) else [*rest, neuron]


def neuron_gains(
    recording: Recording,
    selected: Sequence[str],
    candidates: Sequence[str],
    distance: str = "spike",
) -> FloatArray:
    """(candidates,) change in performance when that one neuron joins or leaves the selection."""
    sets = [selected, *(toggled(selected, neuron) for neuron in candidates)]
    scores = set_performance(recording, sets, distance)
    return scores[1:] - scores[0]


def plane_positions(distances: FloatArray) -> tuple[FloatArray, float]:
    """(trials, 2) positions by classical scaling, and the share of the spread that they hold."""
    squared = distances**2
    means = squared.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squared) / 2)
    spread = np.maximum(values[::-1], 0)
    positions = np.zeros((len(distances), 2))
    positions[:, : len(spread)] = (vectors[:, ::-1] * np.sqrt(spread))[:, :2]
    # An axis has no direction of its own. Keep the first trials at the upper left, so that the
    # map does not mirror itself at every small change.
    lean = np.linspace(-1, 1, len(distances)) @ positions
    positions *= np.where(lean < 0, -1, 1) * [1, -1]
    return positions, float(spread[:2].sum() / spread.sum()) if spread.any() else 1.0
