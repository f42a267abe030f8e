"""Read in two steps, which the dashboard takes separately: open the inputs, then cut the trials."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..base.advice import Advice, Message, shell_line
from ..base.errors import InputError
from ..base.wording import listed
from ..recording import Recording
from ..recording.asking import asked
from ..recording.columns import matching, unused
from .dandi.address import Address
from .gathering import session_files
from .inputs import events_at, files_at, read_files
from .options import ReadOptions
from .reading import NONE, Choice, Reading
from .saved import SAVED_ZERO, read_saved
from .sessions import Sessions, cut_sessions, open_sessions
from .sources import Continuous, Source, Stored
from .trials.conditions import conditions
from .trials.cutting import Paired, cut, labels_of
from .trials.labelling import with_stimuli
from .trials.pairing import with_trials

if TYPE_CHECKING:
    from .dandi.reader import Remote

Input = Path | Address
Opened = Paired | Sessions
Opener = Callable[[Reading], Paired]


def open_inputs(inputs: Sequence[Input], reading: Reading, *, confined: bool = False) -> Opened:
    """Open the inputs. This slow step does not depend on the window or on what is left out."""
    paths = [one for one in inputs if isinstance(one, Path)]
    remotes = [r for one in inputs if isinstance(one, Address) for r in _remotes(one, reading)]
    with scratch(reading):
        if reading.options.sessions:
            return open_sessions(_openers(paths, remotes, reading, confined), reading)
        if len(remotes) > 1 or (remotes and len(paths) > 1):
            several = listed(one.name for one in inputs)
            raise InputError(
                f"These are several recordings: {several}. To join them, "
                + Advice("sessions", True)
            )
        if remotes:
            return _open_remote(remotes[0], paths, confined, reading)
        try:
            return _open_files(paths, confined, reading)
        finally:
            files = reading.choices.get("events", Choice(None))
            if len(set(files.among) - {files.value}) > 1 or reading.sessions:
                reading.offer("sessions")


def cut_opened(opened: Opened, reading: Reading) -> Recording:
    """Return the recording of opened inputs. This is the quick step."""
    if isinstance(opened, Sessions):
        return cut_sessions(opened, reading)
    return asked(cut(opened, reading), reading.later)


def labels_in(opened: Opened) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the neurons and the stimuli that there are to choose from."""
    return opened.labels() if isinstance(opened, Sessions) else labels_of(opened)


def paired(source: Source, reading: Reading) -> Paired:
    """Return the source with its trials: their onsets if it is on one clock, else their stimuli.

    Spikes that are already cut come back unchanged if there is no table of events.
    """
    if isinstance(source, Continuous):
        sizes = source.sizes("channel" if source.are_channels else "neuron")
        reading.found += f": {sizes} on one clock"
        return with_trials(source, reading)
    reading.found += ": spikes cut into trials"
    return source if reading.events is None else with_stimuli(source, reading.events, reading)


@contextmanager
def scratch(reading: Reading) -> Iterator[None]:
    """Give the reading a temporary folder and silence NumPy's warnings, until the block ends."""
    with (
        tempfile.TemporaryDirectory(prefix="subpop-", ignore_cleanup_errors=True) as folder,
        np.errstate(all="ignore"),  # files hold NaN and infinities, which are counted later
    ):
        reading.scratch = Path(folder)
        yield


def _remotes(address: Address, reading: Reading) -> "list[Remote]":
    from .dandi.reader import remote_files  # requests takes long to import

    return remote_files(address, reading)


def _openers(
    paths: list[Path], remotes: "list[Remote]", reading: Reading, confined: bool
) -> dict[str, Opener]:
    """Return a function that opens each session, by the session's name."""
    events, openers = reading.options.events, dict[str, Opener]()
    for remote in remotes:
        named = [path for path in paths if path.name == events]
        opener = partial(_open_remote, remote, named, confined)
        openers[unused(remote.name.removesuffix(".nwb"), openers)] = opener
    files = session_files(paths, events, reading.scratch, confined=confined)
    for name, own in files.items():
        openers[unused(name, openers)] = partial(_open_session, own, paths, confined)
    if len(openers) == len(files) == 1:
        return _within_a_table(next(iter(openers.values())), reading) or openers
    return openers


def _within_a_table(opener: Opener, reading: Reading) -> dict[str, Opener]:
    """Return an opener for each session that a table's columns name, or none if they name none.

    The table is read once to find the sessions. It does not matter if that reading fails later on.
    """
    with suppress(InputError):
        opener(first := reading.fork(reading.options))

    def opened(values: dict[str, str], own: Reading) -> Paired:
        others = [str(one) for one in conditions(own) if not matching(one.column, values)]
        with own.asking(where=(*others, *map("=".join, values.items()))):
            paired = opener(own)
        own.filtered |= {one.column for one in conditions(own) if matching(one.column, values)}
        filters = tuple(f" by the filter {name}=" for name in values)
        own.notes = [note for note in own.notes if not any(one in note for one in filters)]
        return paired

    return {"_".join(values.values()): partial(opened, values) for values in first.sessions}


def _open_session(own: list[Path], given: list[Path], confined: bool, reading: Reading) -> Paired:
    """Open the files of one session. If its folder holds several, say how to give them apart."""
    try:
        return _open_files(own, confined, reading)
    except InputError as error:
        several = error.field == "sessions" or (error.field == "events" and len(error.choices) > 1)
        if not (several and own[0].is_dir()):
            raise
        hint = "If it holds several sessions, give each as an input of its own"
        if not confined and all(path.is_dir() for path in given):
            stars = "/*" if own[0] in given else "/*/*"
            hint += ", as in " + " ".join(shell_line([str(path)]) + stars for path in given)
        # Without the advice to pass --sessions, which has been followed.
        reason = (
            error.message if error.field == "events" else error.message.partition(". ")[0] + "."
        )
        raise InputError(Message(reason, f" {hint}"), error.field, error.choices) from None


def _open_files(paths: Sequence[Path], confined: bool, reading: Reading) -> Paired:
    files = files_at(paths, reading, confined=confined)

    def opened(own: Reading) -> Paired:
        return paired(read_files(files, own, confined=confined), own)

    saved = read_saved(files, reading, lambda own: cut(opened(own), own))
    if not saved:
        return opened(reading)

    def can_be_cut(opener: Opener) -> bool:
        try:
            cut(opener(own := reading.fork(reading.options)), own)
        except InputError:
            return False
        return True

    stored, options = Stored(saved, ReadOptions(align=SAVED_ZERO)), reading.options
    # Some options, such as align="none", speak of the plain table and not of the recording in it.
    named = options.stimulus or options.align or options.where
    if named and not can_be_cut(lambda _: stored) and can_be_cut(opened):
        return opened(reading)
    return stored


def _open_remote(remote: "Remote", beside: list[Path], confined: bool, reading: Reading) -> Paired:
    """Open a file on DANDI. A local file given `beside` its address is read as the events."""
    name = reading.options.events
    if name not in (None, NONE) and not beside and not confined:
        beside = [Path(str(name)).expanduser()]
    if beside:
        reading.choices["events"] = Choice(name or beside[0].name, (beside[0].name,))
    if beside and name != NONE:
        reading.events = events_at(beside[0], reading)
    return paired(remote.read(reading), reading)
