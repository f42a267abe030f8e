"""What describes each neuron, to set the selected ones beside the rest."""

import math

import numpy as np

from ..base.arrays import FloatArray
from ..neurons.results import CodingResult
from ..neurons.sentences import MANNERS
from ..recording import Recording
from ..recording.counts import spike_trials
from ..recording.sessions import apart, session_neurons
from ..searches.checking import NeuronTests
from .results import NeuronTable, Validation

Cell = str | float | None

_CODING_COLUMNS = {
    "Effect size": "effect_size",
    "q-value": "q_value",
    "Codes by": "code",
    "Preferred stimulus": "preferred_stimulus",
    "Latency (s)": "latency",
}
_BIN_SECONDS, _MOST_BINS = 0.05, 200


def neuron_table(recording: Recording, tests: NeuronTests) -> NeuronTable:
    rate = recording.spike_counts.mean(axis=1) / recording.duration
    return NeuronTable(rate, tests.performance, tests.p_values, coupling(recording))


def coupling(recording: Recording) -> FloatArray:
    """(neurons,) the correlation of each neuron's spike counts with the sum of all others'.

    In a pseudo-population, those are the others of its own session.
    """
    if len(recording.sessions) > 1:
        within = np.empty(recording.n_neurons)
        for neurons, session in zip(session_neurons(recording), apart(recording), strict=True):
            within[neurons] = coupling(session)
        return within
    bins = min(max(1, round(recording.duration / _BIN_SECONDS)), _MOST_BINS)
    position = (recording.times - recording.window[0]) / recording.duration
    cells = spike_trials(recording) * bins
    cells += np.minimum((position * bins).astype(np.int64), bins - 1)
    population = np.bincount(cells, minlength=recording.n_trials * bins)
    correlations = np.full(recording.n_neurons, np.nan)
    own_cells = np.split(cells, recording.offsets[recording.n_trials : -1 : recording.n_trials])
    for neuron, spikes in enumerate(own_cells):
        counts = np.bincount(spikes, minlength=len(population))
        rest = population - counts
        own, others = counts - counts.mean(), rest - rest.mean()
        if spread := math.sqrt((own**2).sum() * (others**2).sum()):
            correlations[neuron] = (own * others).sum() / spread
    return correlations


def neuron_rows(
    recording: Recording, validation: Validation, coding: CodingResult | None = None
) -> list[list[Cell]]:
    """The table with the recording's metadata: a header, then one row for each neuron."""
    table, folds = validation.neuron_table, validation.cross_validation
    selected = set(validation.settings.neurons)
    frequency = folds.selection_frequency if folds else np.full(recording.n_neurons, np.nan)
    columns: list[tuple[str, list[Cell]]] = [
        ("Neuron", list(recording.neurons)),
        ("Selected", ["yes" if neuron in selected else "no" for neuron in recording.neurons]),
        *(
            (title, [_spoken(name, getattr(row, name)) for row in coding.table])
            for title, name in _CODING_COLUMNS.items()
            if coding
        ),
        ("Selection frequency", frequency.tolist()),
        ("Performance alone", table.performance.tolist()),
        ("Rate (Hz)", table.rate.tolist()),
        ("Population coupling", table.coupling.tolist()),
    ]
    if recording.truth:
        columns.append(("Simulated role", list(recording.truth.roles)))
    columns += [(name, list(values)) for name, values in recording.metadata.items()]
    rows = zip(*([name, *values] for name, values in columns), strict=True)
    return [[None if isinstance(c, float) and not math.isfinite(c) else c for c in r] for r in rows]


def _spoken(name: str, cell: Cell) -> Cell:
    return MANNERS[str(cell)] if name == "code" and cell else cell
