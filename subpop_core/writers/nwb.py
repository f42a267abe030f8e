"""A recording as an NWB 2 file: its trials one after another on a made-up clock."""

import math
import re
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pynwb
from hdmf.common import VectorData, VectorIndex
from pynwb.epoch import TimeIntervals
from pynwb.file import Subject
from pynwb.misc import Units

from ..base.errors import InputError
from ..readers import names
from ..readers.formats.nwb.reader import LABEL, SAVED_TIMES, WINDOW
from ..readers.saved import SAVED_ZERO, appendix_of
from ..recording import Recording
from ..recording.columns import label_of
from ..recording.sessions import SAVED_MARK, was_joined
from ..version import __version__


def write_nwb(recording: Recording, path: Path) -> None:
    if any(
        "\0" in label for label in (*recording.neurons, *recording.stimuli, *recording.trial_labels)
    ):
        raise InputError("NWB cannot hold a label with a null character. Save as .csv.", "output")
    start, stop = recording.window
    period = math.ceil(stop - start) + 1.0
    onsets = math.ceil(max(0.0, -start)) + period * np.arange(recording.n_trials)
    document = pynwb.NWBFile(
        session_description=(
            f"Trials saved by Subpop {__version__}. They are laid end to end, so the clock and the "
            "start time are not those of the experiment." + f" {SAVED_MARK}" * was_joined(recording)
        ),
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.now(UTC),
        notes="\n".join(recording.notes) or None,
        trials=_trials(recording, onsets),
        units=_units(recording, onsets),
        session_id=recording.session.replace("\0", "") or None,
        subject=Subject(subject_id=name) if (name := recording.subject.replace("\0", "")) else None,
    )
    if appendix := appendix_of(recording, has_columns=True):
        text, arrays = appendix
        about = "The source's trial table and spikes, with which Subpop can align the trials anew."
        document.add_scratch(text, name="subpop", description=about)
        for key, array in arrays.items():
            document.add_scratch(array, name=f"subpop_{key}", description=about)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(document)


def _column(name: str, description: str, data: Any) -> VectorData:
    return VectorData(name=name, description=description, data=data)


def _trials(recording: Recording, onsets: np.ndarray) -> TimeIntervals:
    start, stop = recording.window
    stimuli = [recording.stimuli[index] for index in recording.trial_stimuli]
    columns = [
        _column("start_time", "Start of the window.", onsets + start),
        _column("stop_time", "Stop of the window.", onsets + stop),
        _column(SAVED_ZERO, "Time 0 of the trial.", onsets),
        _column("stimulus", "The stimulus presented.", stimuli),
        _column("trial", "The trial's label within its stimulus.", list(recording.trial_labels)),
        *(
            _column(name, "Edge of the window, from alignment_time.", np.full(len(onsets), edge))
            for name, edge in zip(WINDOW, recording.window, strict=True)
        ),
    ]
    for name, cells in recording.trial_columns.items():
        safe = _safe(name)
        while _is_taken(safe, TimeIntervals, columns) or _would_mislead(safe, columns):
            safe = f"source_{safe}".removesuffix("_index")
        columns.append(_kept_column(safe, cells))
    ids = np.arange(recording.n_trials)
    return TimeIntervals(name="trials", description="The trials.", columns=columns, id=ids)


def _units(recording: Recording, onsets: np.ndarray) -> Units:
    shifts = np.repeat(np.tile(onsets, recording.n_neurons), np.diff(recording.offsets))
    stops = recording.offsets[recording.n_trials :: recording.n_trials].astype(np.uint64)
    columns = [_column(LABEL, "The neuron's label.", list(recording.neurons))]
    for name, description, times in (
        ("spike_times", "Spike times on the file's clock.", recording.times + shifts),
        (SAVED_TIMES, "The same spikes, from their trial's alignment_time.", recording.times),
    ):
        values = _column(name, description, times)
        columns += [VectorIndex(name=f"{name}_index", data=stops, target=values), values]
    for name, cells in recording.metadata.items():
        safe = _safe(name)
        while _is_taken(safe, Units, columns):
            safe += "_"
        columns.append(_kept_column(safe, cells))
    return Units(name="units", description="The neurons.", columns=columns, id=_ids(recording))


def _kept_column(name: str, cells: Sequence[str | float | None]) -> VectorData:
    is_text = any(isinstance(cell, str) for cell in cells)
    texts = [label_of(cell).replace("\0", "") for cell in cells]
    data = texts if is_text else np.array(cells, dtype=float)
    return _column(name, "From the source of the recording.", data)


def _safe(name: str) -> str:
    return re.sub(r"[/:\\\0]|^\.*$", "_", name)


def _is_taken(name: str, table: Any, columns: list[VectorData]) -> bool:
    taken = {"namespace", "neurodata_type", *(spec["name"] for spec in table.__columns__)}
    taken |= {column.name for column in columns}
    return hasattr(table, name) or name.endswith("_index") or name in taken


def _would_mislead(name: str, columns: list[VectorData]) -> bool:
    """Whether a reader could take this column for one of those that define the trials."""
    among = [name, *(column.name for column in columns)]
    roles = ("stimulus", "trial", "onset", "start", "stop")
    return any(name in names.best_for(role, among) for role in roles)


def _ids(recording: Recording) -> list[int]:
    """The labels themselves where they are whole numbers, so that other programs show them."""
    if all(re.fullmatch(r"0|[1-9][0-9]{0,8}", label) for label in recording.neurons):
        return [int(label) for label in recording.neurons]
    return list(range(recording.n_neurons))
