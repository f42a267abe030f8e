"""Tell the flaws that could mislead an analysis from those that are merely worth knowing."""

from collections.abc import Collection, Iterable

import numpy as np
from scipy.special import chdtrc

from ..model import Recording
from ..order import recorded_order
from ..sessions import recorded_in_blocks
from .findings import HealthFinding

_MANY_TRIALS = 0.1  # of one stimulus's trials, with a gap or an outlying number of spikes
_LONG_ABSENCE = 0.25  # of all trials, without a neuron that an answer relies on
_UNEVEN = 0.01  # the p-value below which a stretch of trials goes with the stimulus


def threats(
    recording: Recording, findings: Iterable[HealthFinding], neurons: Collection[str] | None = None
) -> list[HealthFinding]:
    """Return the findings that could bear on an answer of these neurons; of any, for None.

    Where the stimuli are interleaved, a few bad trials or a neuron that drifts only add noise. They
    threaten an answer if they go with the stimulus, if a neuron that it relies on is absent for
    long, or if it counts one unit twice.
    """
    findings, labels = list(findings), recording.trial_stimuli
    bad = np.zeros(recording.n_trials, dtype=bool)
    bad[[trial for found in findings if not found.neurons for trial in found.trials]] = True
    many_bad = (np.bincount(labels, bad) > _MANY_TRIALS * recording.repetitions).any()
    in_blocks = bool(findings) and recorded_in_blocks(recording)

    def threatens(found: HealthFinding) -> bool:
        if not found.neurons:
            return bool(many_bad)
        if neurons is not None and not set(found.neurons) <= set(neurons):
            return False
        if found.kind == "duplicate" or in_blocks:
            return True
        absent = found.kind != "drifts" and len(found.trials) > _LONG_ABSENCE * recording.n_trials
        return (absent and neurons is not None) or _goes_with_stimulus(recording, found.trials)

    return list(filter(threatens, findings))


def _goes_with_stimulus(recording: Recording, trials: tuple[int, ...]) -> bool:
    """Return whether these trials, or else the first half, have their own mix of stimuli."""
    stretch = list(trials) or recorded_order(recording)[: recording.n_trials // 2]
    share, repetitions = len(stretch) / recording.n_trials, recording.repetitions
    if len(repetitions) < 2 or not 0 < share < 1:
        return False
    seen = np.bincount(recording.trial_stimuli[stretch], minlength=len(repetitions))
    chi_square = ((seen - share * repetitions) ** 2 / repetitions).sum() / (share * (1 - share))
    return bool(chdtrc(len(repetitions) - 1, chi_square) < _UNEVEN)
