"""The public way to read, and the two steps that the dashboard takes separately."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..recording import Recording
from .formats.objects import events_of_object, source_of_object
from .inputs import events_at, read_files
from .options import ReadOptions
from .reading import Reading
from .sources import Continuous, Source
from .trials.cutting import Paired, cut
from .trials.pairing import with_stimuli, with_trials


def read(
    source: Any,
    *more: str | os.PathLike[str],
    window: Sequence[float] | None = None,
    time_unit: str | None = None,
    sampling_rate: float | None = None,
    bin_width: float | None = None,
    events: Any = None,
    table: str | None = None,
    align: str | None = None,
    stimulus: str | None = None,
    where: Mapping[str, object] | Iterable[str] | str | None = None,
    variable: str | None = None,
    neurons: Iterable[object] | None = None,
    stimuli: Iterable[object] | None = None,
    neuron_column: str | None = None,
    trial_column: str | None = None,
    time_column: str | None = None,
    layout: str | None = None,
    event_unit: str | None = None,
    missing_trials: str | None = None,
    unobserved: str | None = None,
    encoding: str | None = None,
    insist: bool = False,
    leave_out: Iterable[object] | str | None = None,
) -> Recording:
    """Read a recording. Its `notes` say what was dropped, merged or assumed.

    Parameters
    ----------
    source : one or more files, a folder or a zip; or Neo spike trains, a Neo segment or block, a
        pynapple TsGroup, or a dictionary of spike times by neuron.
    window : start and stop, in seconds from the alignment.
    time_unit : "s", "ms" or "us", for times whose file states no unit.
    sampling_rate : in Hz, if the spike times are sample numbers.
    bin_width : in seconds, for a matrix of zeros and ones.
    events : one row a trial, as a file, a data frame, a dictionary of columns, a Neo Event or
        Epoch, or a pynapple IntervalSet.
    table, variable : the interval table, sheet or struct to use; the variable with the spikes.
    align, stimulus : the column that gives time 0, and the one that names the stimulus. "a+b"
        adds two times, or combines two labels.
    where : keeps trials or neurons, as {"response": "correct"} or ["depth<900", "group!=mua"].
    neurons, stimuli : the labels to keep.
    leave_out : "flagged", or some trials or neurons, as for the function `leave_out`.

    docs/formats.md explains the formats and the rarer options. An unreadable or ambiguous input
    raises `InputError`, whose `field` and `choices` say which option would settle it.
    """
    given = {name: value for name, value in locals().items() if name not in ("source", "more")}
    in_memory = (
        None if events is None or _is_path(events) else events_of_object(given.pop("events"))
    )
    reading = Reading(ReadOptions(**given), events=in_memory)
    paths = [source] if _is_path(source) else source
    if isinstance(paths, Iterator | set):
        paths = source = sorted(paths) if isinstance(paths, set) else list(paths)
    if isinstance(paths, list | tuple) and all(map(_is_path, paths)):
        return cut(
            open_files([Path(path).expanduser() for path in (*paths, *more)], reading), reading
        )
    with _scratch(reading):
        if events is not None and in_memory is None:
            reading.events = events_at(Path(events), reading)
            reading.offer("events")
        return cut(_paired(source_of_object(source, reading), reading), reading)


def open_files(paths: Sequence[Path], reading: Reading, *, confined: bool = False) -> Paired:
    """The slow step. Its result does not depend on the window or on what is left out."""
    with _scratch(reading):
        return _paired(read_files(paths, reading, confined=confined), reading)


def _paired(source: Source, reading: Reading) -> Paired:
    if isinstance(source, Continuous):
        sizes = source.sizes("channel" if source.are_channels else "neuron")
        reading.found += f": {sizes} on one clock"
        return with_trials(source, reading)
    reading.found += ": spikes cut into trials"
    return source if reading.events is None else with_stimuli(source, reading.events, reading)


@contextmanager
def _scratch(reading: Reading) -> Iterator[None]:
    with (
        tempfile.TemporaryDirectory(prefix="subpop-", ignore_cleanup_errors=True) as folder,
        np.errstate(all="ignore"),  # files hold NaN and infinities, which are counted later
    ):
        reading.scratch = Path(folder)
        yield


def _is_path(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike)
