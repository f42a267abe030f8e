"""Sort the files by format, set the events apart from the spikes, and call the right reader."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..base.advice import Advice
from ..base.errors import InputError
from ..base.wording import listed
from ..recording.columns import matching, natural_key
from . import names
from .files import File, unreadable_as
from .formats.catalog import (
    FORMATS,
    MATLAB,
    READABLE,
    TEXT,
    WORKBOOK,
    Format,
    format_of,
    has_known_ending,
)
from .formats.tables.layouts import read_events, read_table
from .formats.tables.loading import without_totals
from .formats.tables.sheet import Table
from .formats.tables.traits import looks_like_events
from .gathering import gather
from .reading import NONE, Choice, Reading
from .sources import Events, Source
from .trials.combining import each_combined

FilesByFormat = dict[Format, list[File]]
_PAIRS = {".stam": ".stad", ".stad": ".stam", ".res": ".clu", ".clu": ".res"}


def files_at(paths: Sequence[Path], reading: Reading, *, confined: bool) -> list[File]:
    """Return the files at these paths. Unless `confined`, those that belong with them come too."""
    return gather(
        paths if confined else _with_companions(paths), reading.scratch, confined=confined
    )


def read_files(files: list[File], reading: Reading, *, confined: bool) -> Source:
    """Return the spikes in these files, and put any file of events in `reading`.

    With `confined`, only the given files are opened, and the option `events` must name one of them.
    """
    sorter, sorted_files = _sorter_output(files)
    files = _without_named_events(
        [f for f in files if f not in sorted_files], sorted_files, reading, confined
    )
    groups = _by_format(files, sorted_files, reading)
    tabular = [file for one in list(groups) if one.kind == "table" for file in groups.pop(one)]
    tables = _open_tables(tabular, len(files) + len(sorted_files), reading)
    if sorter:
        groups = {sorter: sorted_files}
    tables = _without_likely_events(tables, bool(groups), reading)
    if not groups:
        reading.found = "Table"
        return _read_tables(tables, reading)
    found, own = next(iter(groups.items()))
    if len(groups) > 1 or (len(own) > 1 and found.kind != "set"):
        several = listed(file.name for group in groups.values() for file in group)
        raise InputError(
            f"These are several recordings: {several}. Give one at a time, or to join them "
            + Advice("sessions", True)
            + " If one of them lists the trials, "
            + Advice("events", blank="FILE")
        )
    _note_unused([table.name for table in tables.values()], reading)
    reading.found = found.title
    with unreadable_as(own[0].name, f"file of the format {reading.found}"):
        return found.reader.read(own if found.kind == "set" else own[0], reading)


def events_at(path: Path, reading: Reading) -> Events:
    """Return the table of events in the file at `path`."""
    files = gather([path], reading.scratch)
    if len(files) > 1:
        raise InputError(f"The events must be one file; {path} holds {len(files)}.", "events")
    return _events_in(files[0], reading)


def _with_companions(paths: Sequence[Path]) -> Sequence[Path]:
    """Return `paths`, widened if it is one file that cannot be read alone.

    A sorter's settings stand for their folder, and one file of a pair stands for both.
    """
    if len(paths) != 1 or not paths[0].is_file():
        return paths
    path = paths[0]
    saved = path.name == "spikes.npy" and path.with_name("numpysorting_info.json").is_file()
    if saved or path.name in ("params.py", "numpysorting_info.json"):
        return [path.parent]
    other = re.sub(
        r"\.(stam|stad|res(?=\.\d+$)|clu(?=\.\d+$))", lambda one: _PAIRS[one[0]], path.name
    )
    return [path, path.with_name(other)] if path.with_name(other).is_file() else paths


def _sorter_output(files: list[File]) -> tuple[Format | None, list[File]]:
    """Return the format of the sorter whose output is among `files`, if any, and that output."""
    for sorter in (one for one in FORMATS if one.lead):
        if any(re.fullmatch(sorter.lead, file.base.lower()) for file in files):
            own = f"{sorter.lead}|{sorter.members}"
            return sorter, [file for file in files if re.fullmatch(own, file.base.lower())]
    return None, []


def _by_format(files: list[File], sorted_files: list[File], reading: Reading) -> FilesByFormat:
    """Return the files grouped by format, without those that only happen to lie in a folder."""
    groups: FilesByFormat = {}
    for file in files:
        if (file.was_given and not sorted_files) or has_known_ending(file):
            groups.setdefault(format_of(file), []).append(file)
    if not (groups or sorted_files):
        named = listed(file.name for file in files)
        raise InputError(f"Found no recording among {named}. Subpop reads {READABLE}.")
    _take_events(groups, bool(sorted_files), reading)
    rarer = [(file, one) for one in groups if not one.is_common for file in groups[one]]
    for one, own in groups.items():
        strays = one.is_common and not any(file.was_given for file in own)
        if strays and any(_may_hold_spikes(*pair, reading) for pair in rarer):
            _note_unused([file.name for file in own], reading)
            own.clear()
    return {one: own for one, own in groups.items() if own}


def _take_events(groups: FilesByFormat, has_sorting: bool, reading: Reading) -> None:
    """Remove files of arrays that list trials from `groups`, and read one as the events.

    A file counts as such if its name speaks of events but not of spikes, and other files hold
    spikes.
    """
    named = [(file, one) for one in groups for file in groups[one] if _lists_trials(file)]
    arrays = [(file, one) for file, one in named if one.kind == "set"]
    has_spikes = has_sorting or len(named) < sum(map(len, groups.values()))
    # Several .npy files with such names are the columns of one table, and are read with the spikes.
    if not (arrays and has_spikes) or (len(arrays) > 1 and arrays[0][1] is not MATLAB):
        return
    if len(named) == len(arrays) and reading.options.events is None:
        among, files = reading.choices["events"].among, {file.name: file for file, _ in arrays}
        default = arrays[0][0].name if len(arrays) == 1 else None
        name = reading.choose("events", files, default, "Which file lists the trials?")
        reading.choices["events"] = Choice(name, among)
        reading.note(f"The trials were taken from {name}.")
        reading.events = _events_in(files[name], reading)
    for file, one in arrays:
        groups[one].remove(file)


def _lists_trials(file: File) -> bool:
    return names.sounds_like_events(file.stem) and names.spike_name_score(file.stem) < 2


def _may_hold_spikes(file: File, found: Format, reading: Reading) -> bool:
    if found is not TEXT:
        return True
    tables = _open_tables([file], 2, reading.fork(reading.options)).values()
    return not all(table.is_prose() or looks_like_events(table) for table in tables)


def _note_unused(unused: Sequence[str], reading: Reading) -> None:
    if unused:
        reading.note(f"Not used: {listed(unused)}.")


def _without_named_events(
    files: list[File], others: list[File], reading: Reading, confined: bool
) -> list[File]:
    """Read the file that the option `events` names, and return the files left for spikes."""
    name = reading.options.events
    reading.choices["events"] = Choice(name, tuple(file.name for file in files))
    if name is None or name == NONE:
        return files
    own = [file for file in (*files, *others) if file.name == name]
    if not confined and (Path(name).exists() or not own):
        own = gather([Path(name).expanduser()], reading.scratch)
    if len(own) != 1:
        raise InputError(f"The events must be one of the files; got {name!r}.", "events")
    reading.events = _events_in(own[0], reading)
    rest = [file for file in files if not file.path.samefile(own[0].path)]
    if rest or others:
        return rest
    if format_of(own[0]).kind != "set" and format_of(own[0]) is not WORKBOOK:
        raise InputError(f"{name} holds the events. Give a file of spikes as well.", "events")
    return files


def _events_in(file: File, reading: Reading) -> Events:
    found = format_of(file)
    with unreadable_as(file.name, "table of events"):
        if hasattr(found.reader, "events"):
            return found.reader.events(file, reading)
        if found.kind != "table":
            raise InputError(f"The events must be a table; {file.name} is not.", "events")
        sheets = _open_tables([file], 1, reading)
        likely = [name for name, sheet in sheets.items() if looks_like_events(sheet)]
        name = next(iter(sheets))
        if len(sheets) > 1:
            question = f"Which sheet of {file.name} lists the trials?"
            name = reading.choose(
                "table", sheets, likely[0] if len(likely) == 1 else None, question
            )
        return read_events(sheets[name], reading)


def _open_tables(files: Sequence[File], of_how_many: int, reading: Reading) -> dict[str, Table]:
    """Return the tables in `files`, by file or sheet name.

    Among several, a table without numbers is taken for a README or a log, and is left out.
    """
    tables: dict[str, Table] = {}
    for file in sorted(files, key=lambda file: natural_key(file.name)):
        with unreadable_as(file.name, "table"):
            sheets = format_of(file).reader.tables(file, reading)
            sheets = {name: without_totals(sheet, reading) for name, sheet in sheets.items()}
        own = f"{file.name}:" if len(files) > 1 else ""
        tables |= {own + name if len(sheets) > 1 else file.name: sheets[name] for name in sheets}
    # Among a file per neuron, an empty one is a silent neuron.
    if of_how_many == 1 and tables and all(table.is_empty() for table in tables.values()):
        raise InputError(f"{files[0].name} is empty. Export it again, or start from the template.")
    useful = {name: table for name, table in tables.items() if not table.is_prose()}
    if useful and (prose := [table.name for name, table in tables.items() if name not in useful]):
        reading.note(f"Not used, for lack of data: {listed(prose)}.")
    return useful or tables


def _without_likely_events(
    tables: dict[str, Table], has_other_spikes: bool, reading: Reading
) -> dict[str, Table]:
    """Return the tables that do not look like events, and read one that does as the events."""
    likely = [name for name, table in tables.items() if looks_like_events(table)]
    # A sparse neuron's file has one row a trial too, but the header of its fellows.
    others = [table.heading.names for name, table in tables.items() if name not in likely]
    likely = [
        n for n in likely if not tables[n].has_header or tables[n].heading.names not in others
    ]
    if has_other_spikes and not likely and len(tables) == 1:
        likely = [name for name, table in tables.items() if not table.is_prose()]
    if not likely or (len(likely) == len(tables) and not has_other_spikes):
        return tables
    if reading.events is None and reading.options.events is None:
        name = likely[0]
        if sheet := matching(reading.options.table or "", likely):
            name = reading.choose("table", likely, sheet)
        elif len(likely) > 1:
            option = "events" if set(likely) <= set(reading.choices["events"].among) else "table"
            name = reading.choose(option, likely, None, "Which table lists the trials?")
        reading.events = read_events(tables[name], reading)
        reading.choices["events"] = Choice(name, reading.choices["events"].among)
        reading.note(f"The trials were taken from {tables[name].name}.")
    return {name: table for name, table in tables.items() if name not in likely}


def _read_tables(tables: dict[str, Table], reading: Reading) -> Source:
    files = reading.choices["events"].among
    if len(tables) > 1 and not set(tables) <= set(files):
        spiky = [
            name for name, one in tables.items() if "time" in names.roles_in(one.heading.names)
        ]
        default = spiky[0] if len(spiky) == 1 else None
        question = "Which sheet holds the spikes? Say all if each holds a part."
        option = "variable" if "table" in reading.choices else "table"
        if (name := reading.choose(option, [*tables, "all"], default, question)) in tables:
            tables = {name: tables[name]}
    elif not set(tables) <= set(files) and matching(reading.options.table or "", tables):
        reading.choose("table", tables, None)
    return each_combined(tables, lambda table: read_table(table, reading), reading)
