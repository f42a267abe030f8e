"""The plain table: neuron, stimulus, trial, time."""

from pathlib import Path

import numpy as np

from ..base.spreadsheet import guarded
from ..readers.saved import TEXT_MARK, appendix_of, as_comments
from ..readers.spelling import AS_TYPED, duplicate_spellings
from ..recording import Recording
from ..recording.sessions import SAVED_MARK, was_joined
from ..recording.window import rounded_outward

HEADER = "neuron,stimulus,trial,time"

TEMPLATE = f"""{HEADER}
1,tone,1,0.112
1,tone,1,0.348
1,tone,2,0.121
1,tone,2,0.355
1,tone,3,0.108
1,tone,3,0.339
1,light,1,0.640
1,light,2,0.655
1,light,2,0.910
1,light,3,0.632
2,tone,1,0.470
2,tone,2,
2,tone,3,0.083
2,light,1,0.205
2,light,1,0.771
2,light,2,0.526
2,light,3,
"""


def write_table(recording: Recording, path: Path) -> None:
    """One row a spike, and one row with an empty time for each train without spikes."""
    trials = [
        f"{_cell(recording.stimuli[stimulus])},{_cell(label)},"
        for stimulus, label in zip(recording.trial_stimuli, recording.trial_labels, strict=True)
    ]
    trains = iter(np.split(recording.times, recording.offsets[1:-1]))
    appendix = appendix_of(recording, has_columns=False)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"{HEADER}\n" + f"{TEXT_MARK}\n" * bool(appendix))
        file.write(_window_comment(recording, bool(appendix)) + _spelling_comment(recording))
        file.write(f"# {SAVED_MARK}\n" * was_joined(recording))
        for neuron in map(_cell, recording.neurons):
            for trial in trials:
                start = f"{neuron},{trial}"
                file.write(start + f"\n{start}".join(map(repr, next(trains).tolist())) + "\n")
        file.writelines(as_comments(*appendix) if appendix else ())


def _cell(label: str) -> str:
    cell = guarded(label)
    if any(mark in cell for mark in ',;"\t\r\n'):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _spelling_comment(recording: Recording) -> str:
    labels = {
        "neuron": recording.neurons,
        "stimulus": recording.stimuli,
        "trial": recording.trial_labels,
    }
    return (
        f"{AS_TYPED}\n"
        if any(duplicate_spellings(own, role) for role, own in labels.items())
        else ""
    )


def _window_comment(recording: Recording, always: bool) -> str:
    """Other programs trip over comments: write one only if the spikes imply another window."""
    times = recording.times
    implied = len(times) and rounded_outward(float(times.min()), float(times.max()))
    if implied == recording.window and not always:
        return ""
    return "# window: {!r} {!r}\n".format(*recording.window)
