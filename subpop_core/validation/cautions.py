"""Reasons for doubt that a p-value and an accuracy do not show."""

from collections.abc import Sequence

from ..base.advice import Advice, comma_separated
from ..base.arrays import BoolArray
from ..base.wording import counted, listed, named_neurons
from ..decoding.wording import percent, spoken_p
from ..inference.shuffles import LEVEL
from ..recording import Recording
from ..recording.health.api import remedies
from ..recording.health.findings import HealthFinding, clauses
from ..recording.leaving_out import FLAGGED
from ..recording.window import spoken_window
from .drift import DriftControls
from .results import WindowControl

FEW_REPETITIONS = 5


def block_warnings(controls: DriftControls) -> list[str]:
    if not controls.doubts_blocks:
        return []
    cure = "Interleave the stimuli, or give each in several blocks."
    if controls.overridden:
        cure = "Shuffling whole blocks, as is the default here, does."
    elif controls.before is None:
        cure = "Compare with a window before the stimulus."
    return [
        "The stimuli come in blocks. If the trials are listed in the order in which they were "
        "given, slow drift alone can tell the stimuli apart, and neither shuffles of single trials "
        f"nor held-out trials rule that out. {cure}"
    ]


def health_warnings(
    recording: Recording, threats: Sequence[HealthFinding], neurons: Sequence[str]
) -> list[str]:
    """Return one warning for the flaws that threaten an answer of these neurons."""
    if not threats:
        return []
    items = comma_separated(remedies(recording, threats)) or FLAGGED
    advice = Advice("leave_out", items, then=" to see whether the answer holds without that.")
    return [f"Mind the recording: {'; '.join(clauses(threats, neurons))}. " + advice]


def baseline_warnings(baseline: WindowControl | None) -> list[str]:
    if not baseline or baseline.p_value is None or baseline.p_value > LEVEL:
        return []
    decoded = f", {percent(baseline.accuracy.value)} decoded" if baseline.accuracy else ""
    return [
        f"The stimuli can already be told apart from {spoken_window(baseline.window)} "
        f"({spoken_p(baseline.p_value)}{decoded}). If that is before they arrive, drift or "
        "anticipation separates the trials, and may explain the answer too."
    ]


def stability_warnings(
    recording: Recording, neurons: Sequence[str], in_folds: BoolArray
) -> list[str]:
    """`in_folds` is (folds, neurons): what each selected."""
    frequency = in_folds.mean(axis=0)
    selected = recording.neuron_indices(neurons)
    unstable = [recording.neurons[n] for n in selected if frequency[n] <= 0.5]
    if not (unstable and in_folds.any(axis=1).all()):
        return []
    return [
        f"Which neurons win depends on the trials: at most half of the {len(in_folds)} folds "
        f"selected {named_neurons(unstable)} again."
    ]


def repetition_warnings(recording: Recording) -> list[str]:
    def with_fewer_than(least: int) -> list[str]:
        counts = zip(recording.stimuli, recording.repetitions, strict=True)
        return [repr(stimulus) for stimulus, count in counts if count < least]

    if not (few := with_fewer_than(FEW_REPETITIONS)):
        return []
    which = "every stimulus" if len(few) == len(recording.stimuli) else listed(few, 6)
    warning = (
        f"There are too few repetitions: fewer than {FEW_REPETITIONS} of {which}, and as few as "
        f"{counted(int(recording.repetitions.min()), 'trial')}. Real effects may be missed."
    )
    untested = with_fewer_than(3)
    if len(recording.stimuli) - len(untested) < 2:
        warning += " Cross-validation needs three trials of two stimuli, so there is none."
    elif untested:
        warning += f" Cross-validation needs three, and leaves out {listed(untested, 6)}."
    return [warning]
