"""The appendix of a file that `write` made: its trial table, and spikes enough to align anew.

The rest of such a file is a plain table or plain NWB, with the spikes of the window alone, so other
programs read it as they would without the appendix.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.plain_data import decode, encode
from ..recording import Recording
from ..recording.coverage import Remarks
from ..recording.cutting import cut, recording_of
from ..recording.experiment import STORED, Experiment, Subset
from ..recording.keeping import experiment_of, lightened
from ..recording.kept_spikes import CutSpikes
from ..recording.model import Credit
from ..recording.trials import STIMULUS, previous_rows
from . import names
from .files import File
from .options import ReadOptions
from .reading import Reading

FORMAT = 1
TEXT_MARK = "# subpop: the trial table follows the spikes"
NWB_PLACE = "scratch/subpop"  # a dataset of JSON, with each array beside it as subpop_KEY
SAVED_ZERO = "alignment_time"  # the column of time zero in a saved NWB file
_LINE, _NUMBERS_A_LINE, _LETTERS_A_LINE = "# subpop ", 100, 2000
# A comment must have no separator or quote, or a spreadsheet would split or join its lines.
_ESCAPED, _SWAPPED = re.compile(r"[';|]"), str.maketrans("\",'|", "'|\",")
# With one of these, the user reads the file as any other table.
_PLAIN_OPTIONS = {"events", "table", "neuron_column", "trial_column", "time_column", "time_unit"}

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Appendix:
    """`checksum` and `stimuli` are the recording's, to see that the file's spikes are still its."""

    checksum: str
    stimuli: tuple[str, ...]
    experiment: Experiment
    credits: tuple[Credit, ...] = ()


_TYPES = {"appendix": Appendix, "credit": Credit, **STORED}
_NAMES = {kind: name for name, kind in _TYPES.items()}


def appendix_of(recording: Recording, has_columns: bool) -> tuple[str, Arrays] | None:
    """Return the JSON and the arrays to save, or None if the file says it all without them.

    `has_columns` says whether the file holds the trial columns and the neurons' metadata itself.
    """
    whole = experiment_of(recording, spikes=False)
    table, trials = whole.table, whole.trials
    named = recording.stimulus_column != STIMULUS or whole.session or whole.subject
    columns = not has_columns and (recording.trial_columns or recording.metadata)
    own = table.take(trials.used)
    reordered = not np.array_equal(own.previous, previous_rows(own.labels, own.stimuli))
    alignable = _has_spikes_beyond(recording) and any(
        names.is_event(name) or names.is_timing(name) for name in recording.trial_columns
    )
    said = named or columns or reordered or alignable
    if not (said or table.events or table.filters or recording.credits):
        return None
    events = set(table.events.values()) - {table.alignment}
    more = len(trials.used) < len(trials.eligible) or events or alignable
    if recording.sessions or not (more and whole.spikes):
        neurons = whole.neuron_subset.used
        whole = replace(
            whole,
            spikes=None,
            trials=Subset(trials.used, trials.used),
            neuron_subset=Subset(neurons, neurons),
        )
    light = lightened(replace(recording, experiment=whole))
    experiment = experiment_of(light, spikes=whole.spikes is not None)
    experiment = replace(experiment, join=None, cut_notes=())
    saved = Appendix(recording.checksum(), recording.stimuli, experiment, recording.credits)
    arrays: Arrays = {}
    return json.dumps(
        {"format": FORMAT, "value": encode(saved, arrays, _NAMES.__getitem__)}
    ), arrays


def _has_spikes_beyond(recording: Recording) -> bool:
    kept = recording.experiment and recording.experiment.spikes
    widest = recording.surround or recording
    return max(len(kept.times) if kept else 0, widest.n_spikes) > recording.n_spikes


def as_comments(text: str, arrays: Arrays) -> Iterator[str]:
    """Yield the lines in which a table carries its appendix."""

    def escaped(string: re.Match[str]) -> str:
        inner = string[1].replace(",", "\\u002c")
        return '"' + _ESCAPED.sub(lambda sign: f"\\u{ord(sign[0]):04x}", inner) + '"'

    text = re.sub(r'"((?:[^"\\]|\\.)*)"', escaped, text).translate(_SWAPPED)
    for start in range(0, len(text), _LETTERS_A_LINE):
        yield f"{_LINE}table <{text[start : start + _LETTERS_A_LINE]}>\n"
    for key, array in arrays.items():
        yield f"{_LINE}{key} {array.dtype.kind} {' '.join(map(str, array.shape))}\n"
        numbers = array.ravel()
        for start in range(0, len(numbers), _NUMBERS_A_LINE):
            some = numbers[start : start + _NUMBERS_A_LINE].tolist()
            yield f"{_LINE}{key} {' '.join(map(repr, some))}\n"


def read_saved(
    files: Sequence[File], reading: Reading, read_plainly: Callable[[Reading], Recording]
) -> Recording | None:
    """Return the recording in a saved file, with its experiment; None for any other input."""
    if len(files) != 1 or _PLAIN_OPTIONS & reading.options.given().keys():
        return None
    [file], plain = files, reading.fork(ReadOptions())
    try:
        if not (found := _from_comments(file) or _from_nwb(file)):
            return None
        document = json.loads(found[0])
        if document["format"] > FORMAT:
            reading.note(f"The trial table of {file.name} needs a newer Subpop, and was not used.")
            return None
        recording = _restored(read_plainly(plain), decode(document["value"], found[1], _TYPES))
    except (InputError, ValueError, LookupError, TypeError, AttributeError, OSError):
        reading.note(
            f"{file.name} was changed after it was saved, so the trial table in it was not used."
        )
        return None
    reading.found = f"{plain.found.partition(':')[0]}: saved by Subpop, with its trial table"
    reading.excerpts = plain.excerpts
    return recording


def _restored(plain: Recording, saved: Appendix) -> Recording:
    """Return the plainly read recording with its experiment. Raise an error if that is not its."""
    order = np.array([saved.stimuli.index(label) for label in plain.stimuli])
    plain = replace(plain, stimuli=saved.stimuli, trial_stimuli=order[plain.trial_stimuli])
    experiment, table = saved.experiment, saved.experiment.table
    if plain.checksum() != saved.checksum or experiment.shape != plain.spike_counts.shape:
        raise ValueError("other spikes")
    if experiment.spikes:
        remarks = Remarks("", [], [], experiment.unobserved)
        with suppress(InputError):
            again = recording_of(experiment, cut(experiment, plain.window, remarks), remarks)
            if again.checksum() == saved.checksum:  # and it has the time around the window too
                return replace(again, notes=(), credits=saved.credits)
    else:
        onsets = np.nan_to_num(table.seconds(table.alignment))
        spans = np.broadcast_to(np.reshape(plain.window, (2, 1, 1)), (2, 1, len(table)))
        spikes = CutSpikes(np.empty(0), np.empty(0, np.int64), onsets, spans, in_surround=True)
        experiment = replace(experiment, spikes=spikes)
    neurons = experiment.neuron_subset.used
    return replace(
        plain,
        surround=None,
        trial_columns=table.trial_columns(experiment.trials.used),
        metadata={k: tuple(v[n] for n in neurons) for k, v in experiment.metadata.items()},
        credits=saved.credits,
        experiment=experiment,
    )


def _from_comments(file: File) -> tuple[str, Arrays] | None:
    if TEXT_MARK.encode() not in file.head(200):
        return None
    parts: dict[str, list[str]] = {}
    text = file.size_checked_path.read_bytes()
    for line in text[text.index(f"\n{_LINE}table <".encode()) :].decode().splitlines():
        if line.startswith(_LINE):
            key, _, rest = line.removeprefix(_LINE).rstrip(",;").partition(" ")
            parts.setdefault(key, []).append(rest)
    table = "".join(part[1:-1] for part in parts.pop("table")).translate(_SWAPPED)
    arrays = {}
    for key, (head, *lines) in parts.items():
        kind, *shape = head.split()
        numbers = np.array(" ".join(lines).split(), dtype=float if kind == "f" else np.int64)
        arrays[key] = numbers.reshape([int(size) for size in shape])
    return table, arrays


def _from_nwb(file: File) -> tuple[str, Any] | None:
    if file.head(4) != b"\x89HDF":
        return None
    import h5py

    from .formats.hdf5 import checked_dataset

    try:
        with file.open() as stream, h5py.File(stream, "r") as root:
            if NWB_PLACE not in root:
                return None
            keys = (name for name in root["scratch"] if name.startswith("subpop"))
            data = {n: checked_dataset(root["scratch"][n], file.name)[()] for n in keys}
    except (OSError, KeyError, RuntimeError):
        return None  # its reader says what is wrong
    return data.pop("subpop").decode(), {n.removeprefix("subpop_"): a for n, a in data.items()}
