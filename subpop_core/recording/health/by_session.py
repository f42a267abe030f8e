"""A pseudo-population's health is that of its sessions, each in its own order of trials."""

from dataclasses import replace

import numpy as np

from ..leaving_out import TrialNames, neuron_item
from ..model import Recording, Session
from .findings import HealthFinding


def in_pseudo_population(
    findings: list[HealthFinding], session: Session, recording: Recording
) -> list[HealthFinding]:
    """A pseudo-trial is lost to every session, so this one's neurons may be the lesser loss."""
    position, found = np.argsort(session.places), []
    odd_trials = sum(not finding.neurons for finding in findings)
    cheaper = odd_trials / recording.n_trials <= len(session.neurons) / recording.n_neurons
    for finding in findings:
        text = f"In session {session.name}: {finding.text}"
        if finding.neurons:
            itself = (neuron_item(finding.neurons[0]),)
            found.append(replace(finding, text=text, trials=(), leave_out=itself))
            continue
        trials = tuple(position[list(finding.trials)].tolist())
        names = TrialNames(recording)
        leave_out = names.items(trials) if cheaper else tuple(map(neuron_item, session.neurons))
        text += f" That is pseudo-{names.spoken(trials)}."
        found.append(replace(finding, text=text, trials=trials, leave_out=leave_out))
    return found
