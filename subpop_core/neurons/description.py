"""Each neuron's effect sizes, preferred stimulus and latency."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..recording import Recording
from .bands import energies, stimulus_sums
from .discrimination import count_and_timing
from .latency import latency
from .response import Response


@dataclass(frozen=True)
class Description:
    """The last two are None for a neuron that passed neither test."""

    rate_effect: float
    timing_effect: float
    preferred_stimulus: str | None
    latency: float | None


def describe(
    shared: tuple[Recording, Response], neurons: list[tuple[int, str | None, bool]]
) -> list[Description]:
    """Of neurons given as their position, their code and whether they respond."""
    recording, response = shared
    labels, descriptions = recording.trial_stimuli, []
    for neuron, code, responds in neurons:
        rows = count_and_timing(recording, neuron)
        sums = stimulus_sums(rows, labels)
        rate_effect, *timing_effects = _explained(rows, sums, recording.repetitions).tolist()
        preferred = onset = None
        if code or responds:
            strength = sums[:, 0] / recording.repetitions
            if code == "timing" or not strength.any():
                strength = _reliability(response, neuron)
            best = int(strength.argmax())
            preferred, onset = recording.stimuli[best], latency(response, neuron, best)
        descriptions.append(Description(rate_effect, max(timing_effects), preferred, onset))
    return descriptions


def _explained(rows: FloatArray, sums: FloatArray, repetitions: IntArray) -> FloatArray:
    """(bands,) shares of variance, less what chance would explain (Kelley's epsilon squared)."""
    total, between = energies(rows).sum(axis=0), (energies(sums).T / repetitions).sum(axis=1)
    freedom = len(rows) - len(sums)
    by_chance = (total - between) * (len(sums) - 1) / freedom if freedom else between
    return np.clip((between - by_chance) / np.maximum(total, 1e-12), 0, 1).round(9)


def _reliability(response: Response, neuron: int) -> FloatArray:
    """(stimuli,) the mean product of two of its trials' departures from a steady rate."""
    (rows, scales), recording = response.rows(neuron), response.recording
    sums, own = (stimulus_sums(part, recording.trial_stimuli) for part in (rows, scales))
    pairs = np.maximum(recording.repetitions * (recording.repetitions - 1), 1)
    return ((sums**2).sum(axis=1) - own.sum(axis=1)) / pairs
