"""The public way to read."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..recording import Recording
from ..recording.health.api import leave_out as without
from ..recording.question import Question
from ..recording.trials import PREVIOUS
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
    zero: float | None = None,
    bins: int | None = None,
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
        adds two times, or combines two labels. "previous:a" is `a` in the trial before.
    zero : in trials that are already cut, the time of theirs at which the stimulus came.
    bins : splits a stimulus of numbers into so many ranges of about equally many trials.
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
    options = ReadOptions(**given)
    first, later = _in_two_steps(options)
    recording = _read(source, more, Reading(first, events=in_memory, later=later))
    if options.stimuli != first.stimuli:
        recording = recording.select(stimuli=options.stimuli)
    if options.leave_out != first.leave_out:
        recording = without(recording, options.leave_out or ())
    return recording


def _in_two_steps(options: ReadOptions) -> tuple[ReadOptions, Question]:
    """Return the options for reading the files, and the question to ask of the recording then.

    No file has a column for the previous trial or for the bins of a stimulus, so those must wait.
    """
    parts = (options.stimulus or "").split("+")
    own = [part.removeprefix(PREVIOUS) for part in parts]
    where = tuple(one for one in options.where if one.startswith(PREVIOUS))
    later = Question(None if own == parts else options.stimulus, options.bins, where=where)
    if later == Question():
        return options, later
    return replace(
        options,
        stimulus="+".join(dict.fromkeys(own)) or None,
        where=tuple(one for one in options.where if one not in where),
        bins=None,
        stimuli=None,
        leave_out=None,
    ), later


def _read(source: Any, more: Sequence[str | os.PathLike[str]], reading: Reading) -> Recording:
    """Return the recording in some paths or DANDI addresses, or in a Python object."""
    paths = [source] if _is_path(source) else source
    if isinstance(paths, Iterator | set):
        paths = source = sorted(paths) if isinstance(paths, set) else list(paths)
    if isinstance(paths, list | tuple) and all(map(_is_path, paths)):
        inputs = [
            parsed(str(one)) if is_address(one) else Path(one).expanduser()
            for one in (*paths, *more)
        ]
        return cut_opened(open_inputs(inputs, reading), reading)
    if reading.options.sessions:
        raise InputError("To join objects as sessions, read each and call pseudo_population.")
    with scratch(reading):
        if reading.options.events is not None:
            reading.events = events_at(Path(reading.options.events), reading)
            reading.offer("events")
        return cut_opened(paired(source_of_object(source, reading), reading), reading)


def _is_path(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike)
