"""How large a recording the read-out can take, and on how many threads."""

from dataclasses import replace

from ..base.errors import InputError
from ..execution.control import Control
from ..recording import Recording
from .features import Features

_MOST_TRAINS = 8_000_000
_MOST_CELLS = 100_000_000  # of a table over trials × stimuli, or neurons × stimuli × stimuli
_MOST_BYTES = 4e9  # of the read-outs that all threads hold


def require_room_to_decode(recording: Recording) -> None:
    neurons, trials, stimuli = recording.n_neurons, recording.n_trials, len(recording.stimuli)
    if neurons * trials > _MOST_TRAINS:
        raise InputError(
            f"{neurons:,} neurons in {trials:,} trials need too much memory: decoding takes "
            f"{_MOST_TRAINS:,} spike trains at most. Keep fewer neurons or stimuli.",
            "neurons",
        )
    most = int(min(_MOST_CELLS / trials, (_MOST_CELLS / neurons) ** 0.5))
    if stimuli > most:
        raise InputError(
            f"{stimuli:,} stimuli need too much memory: with so many neurons and trials, decoding "
            f"takes {most:,} at most. Keep fewer stimuli or neurons.",
            "stimuli",
        )


def within_memory(control: Control, features: Features, stimuli: int) -> Control:
    """With fewer threads, if a read-out for each would take too much."""
    lines, trials, bins = features.counts.shape
    each = lines * bins * (8 * trials + 64 * stimuli) + (lines + 32) * trials * stimuli
    return replace(control, threads=max(1, min(control.thread_count, int(_MOST_BYTES / each))))
