"""The public way to read."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..recording import Recording
from .dandi.address import is_address, parsed
from .formats.objects import events_of_object, source_of_object
from .inputs import events_at
from .opening import cut_opened, open_inputs, paired, scratch
from .options import ReadOptions
from .reading import Reading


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
    sessions: bool = False,
    repetitions: int | None = None,
    match: str | None = None,
) -> Recording:
    """Read a recording. Its `notes` say what was dropped, merged or assumed.

    Parameters
    ----------
    source : one or more files, a folder or a zip; a DANDI address, as "dandi:000006/PATH"; or Neo
        spike trains, a Neo segment or block, a pynapple TsGroup, or a dictionary of spike times
        by neuron.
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
    sessions : each input, or each file of a folder, was recorded apart. They are joined as by
        `pseudo_population`, with its `repetitions` and `match`.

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
        inputs = [
            parsed(str(one)) if is_address(one) else Path(one).expanduser()
            for one in (*paths, *more)
        ]
        return cut_opened(open_inputs(inputs, reading), reading)
    if sessions:
        raise InputError("To join objects as sessions, read each and call pseudo_population.")
    with scratch(reading):
        if events is not None and in_memory is None:
            reading.events = events_at(Path(events), reading)
            reading.offer("events")
        return cut_opened(paired(source_of_object(source, reading), reading), reading)


def _is_path(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike)
