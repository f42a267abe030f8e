"""Try to read the files with the form's choices. Nothing is stored.

Opening is slow and cutting is quick, so the last files opened are kept while their window is set.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from subpop_core import InputError, Recording
from subpop_core.readers.opening import Input, Opened, cut_opened, labels_in, open_inputs
from subpop_core.readers.options import ReadOptions
from subpop_core.readers.reading import Choice, Reading
from subpop_core.readers.sessions import Sessions
from subpop_core.readers.sources import Stored
from subpop_core.readers.trials.cutting import Paired
from subpop_core.recording.sessions import whole_sessions

from ...server.context import my_work, server_settings
from .given_files import GivenFiles, stored_origin

_MOST_KEPT = 2
_UNCUT: dict[str, Any] = dict.fromkeys(
    ("window", "neurons", "stimuli", "repetitions", "match", "leave_out", "zero")
)


@dataclass(frozen=True)
class LeftOut:
    neurons: Sequence[str] = ()
    stimuli: Sequence[str] = ()


@dataclass(frozen=True)
class Attempt:
    """With an `error`, there may still be a `recording`: in the default window, to look at."""

    reading: Reading
    paths: list[Input]
    recording: Recording | None = None
    error: InputError | None = None


@dataclass
class _Opened:
    lock: threading.Lock = field(default_factory=threading.Lock)
    result: tuple[Opened | InputError, Reading] | None = None


_kept: dict[object, _Opened] = {}
_keeping = threading.Lock()


def attempt(given: GivenFiles, options: ReadOptions, left_out: LeftOut | None = None) -> Attempt:
    """`left_out`, if given, takes the place of the options' neurons and stimuli."""
    paths: list[Input] = []
    gone: tuple[str, ...] = ()
    try:
        paths = given.paths()
    except InputError as error:
        if not given.recording:
            return Attempt(Reading(options), paths, error=error)
    if paths or not given.recording:
        paired, opened = _open(paths, replace(options, **_UNCUT))
    else:
        paired, opened = _stored(given.recording, options)
        gone = stored_origin(given.recording).options.leave_out or ()
    reading = opened.fork(options)
    if isinstance(paired, InputError):
        return Attempt(reading, paths, error=paired)
    try:
        if left_out is not None:
            reading.options = _without(left_out, paired, reading)
        return Attempt(reading, paths, _cut_without(gone, paired, reading))
    except InputError as error:
        return Attempt(reading, paths, _in_default_window(paired, opened, reading.options), error)


def forget_files() -> None:
    with _keeping:
        _kept.clear()


def _open(paths: list[Input], options: ReadOptions) -> tuple[Opened | InputError, Reading]:
    addresses = tuple(path for path in paths if not isinstance(path, Path))
    files = [file for path in paths if isinstance(path, Path) for file in (path, *path.glob("*"))]
    stamps = tuple((file, file.lstat().st_mtime_ns, file.lstat().st_size) for file in files)
    key = (stamps, addresses, options)
    with _keeping:
        entry = _kept[key] = _kept.pop(key, _Opened())
        while len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    with entry.lock:
        if entry.result is None:
            reading = Reading(options, keyed=not server_settings().shared)
            try:
                entry.result = open_inputs(paths, reading, confined=True), reading
            except InputError as error:
                # A fresh error, since this one's traceback holds on to everything that was read.
                refusal = InputError(error.message, error.field, error.choices), reading
                if addresses and not error.field:  # the archive may answer next time
                    return refusal
                entry.result = refusal
        return entry.result


def _stored(recording_id: str, options: ReadOptions) -> tuple[Opened, Reading]:
    """Without the files, the spikes kept around the window still allow some change."""
    recording = my_work().recording(recording_id)
    earlier = stored_origin(recording_id).options
    if not recording.sessions:
        return _reopened(recording, earlier, options)
    parts = whole_sessions(recording)
    opened = {name: _reopened(part, earlier, options) for name, part in parts.items()}
    return Sessions(opened), next(iter(opened.values()))[1]


def _reopened(
    recording: Recording, earlier: ReadOptions, options: ReadOptions
) -> tuple[Paired, Reading]:
    reading = Reading(options, found="The files are gone; these are the spikes stored from them")
    reading.choices = {name: Choice(None) for name in earlier.given()}
    return Stored(recording, replace(earlier, window=None)), reading


def _cut_without(gone: tuple[str, ...], paired: Opened, reading: Reading) -> Recording:
    """What is `gone` from a stored recording cannot be left out again, but stays in its options."""
    options = reading.options
    further = tuple(item for item in options.leave_out or () if item not in gone)
    reading.options = replace(options, leave_out=further)
    try:
        return cut_opened(paired, reading)
    finally:
        reading.options = replace(options, leave_out=(*gone, *further))


def _without(left_out: LeftOut, paired: Opened, reading: Reading) -> ReadOptions:
    kept = {}
    for name, labels in zip(("neurons", "stimuli"), labels_in(paired), strict=True):
        reading.choices[name] = Choice(None, labels)
        unwanted = set(getattr(left_out, name)) & set(labels)
        kept[name] = tuple(label for label in labels if label not in unwanted) if unwanted else None
    return replace(reading.options, neurons=kept["neurons"], stimuli=kept["stimuli"])


def _in_default_window(paired: Opened, opened: Reading, options: ReadOptions) -> Recording | None:
    try:
        return cut_opened(paired, opened.fork(replace(options, window=None)))
    except InputError:
        return None
