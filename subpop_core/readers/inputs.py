"""Sort the files by format, set the events apart from the spikes, and call the right reader."""

from collections.abc import Sequence
from pathlib import Path

from ..base.advice import Advice
from ..base.errors import InputError
from ..base.wording import listed
from . import names
from .columns import natural_key
from .files import File, unreadable_as
from .formats.catalog import MATLAB, PHY, WORKBOOK, Format, format_of
from .formats.tables.layouts import read_events, read_table
from .formats.tables.sheet import Table
from .formats.tables.traits import looks_like_events
from .gathering import gather
from .reading import NONE, Choice, Reading, matching
from .sources import Events, Source
from .trials.combining import combined


def read_files(paths: Sequence[Path], reading: Reading, *, confined: bool) -> Source:
    """With `confined`, no file is opened but those given, and `events` must name one of them."""
    files = gather(
        paths if confined else _with_companions(paths), reading.scratch, confined=confined
    )
    files = _without_named_events(files, reading, confined)
    groups: dict[Format, list[File]] = {}
    for file in files:
        groups.setdefault(format_of(file), []).append(file)
    tabular = [file for one in list(groups) if one.kind == "table" for file in groups.pop(one)]
    tables = _opened(tabular, len(files), reading)
    if PHY in groups:
        groups.pop(MATLAB, None)  # Kilosort's rez.mat and chanMap.mat
    elif len(groups.get(MATLAB, ())) == 2 and reading.events is None:
        _offer_as_events(groups[MATLAB], reading)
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
    if tables:
        reading.note(f"Not used: {listed(table.name for table in tables.values())}.")
    reading.found = found.title
    with unreadable_as(own[0].name, f"file of the format {reading.found}"):
        return found.reader.read(own if found.kind == "set" else own[0], reading)


def events_at(path: Path, reading: Reading) -> Events:
    files = gather([path], reading.scratch)
    if len(files) > 1:
        raise InputError(f"The events must be one file; {path} holds {len(files)}.", "events")
    return _events_in(files[0], reading)


def _with_companions(paths: Sequence[Path]) -> Sequence[Path]:
    """A lone params.py stands for its folder, and half of a toolkit pair for both."""
    if len(paths) != 1 or not paths[0].is_file():
        return paths
    path = paths[0]
    if path.name == "params.py":
        return [path.parent]
    other = {".stam": ".stad", ".stad": ".stam"}.get(path.suffix)
    return [path, path.with_suffix(other)] if other and path.with_suffix(other).is_file() else paths


def _without_named_events(files: list[File], reading: Reading, confined: bool) -> list[File]:
    name = reading.options.events
    reading.choices["events"] = Choice(
        name, tuple(f.name for f in files if format_of(f).kind != "set")
    )
    if name is None or name == NONE:
        return files
    own = [file for file in files if file.name == name]
    if not confined and (Path(name).exists() or not own):
        own = gather([Path(name).expanduser()], reading.scratch)
    if len(own) != 1:
        raise InputError(f"The events must be one of the files; got {name!r}.", "events")
    reading.events = _events_in(own[0], reading)
    rest = [file for file in files if not file.path.samefile(own[0].path)]
    if not rest and format_of(own[0]) not in (MATLAB, WORKBOOK):
        raise InputError(f"{name} holds the events. Give a file of spikes as well.", "events")
    return rest or files


def _offer_as_events(files: list[File], reading: Reading) -> None:
    """Of two MATLAB files, one whose name speaks of events lists the trials."""
    likely = [file for file in files if names.sounds_like_events(file.stem)]
    if len(likely) == 1 and reading.options.events is None:
        reading.choices["events"] = Choice(likely[0].name, reading.choices["events"].among)
        reading.note(f"The trials were taken from {likely[0].name}.")
        reading.events = _events_in(likely[0], reading)
        files.remove(likely[0])


def _events_in(file: File, reading: Reading) -> Events:
    found = format_of(file)
    with unreadable_as(file.name, "table of events"):
        if hasattr(found.reader, "events"):
            return found.reader.events(file, reading)
        if found.kind != "table":
            raise InputError(f"The events must be a table; {file.name} is not.", "events")
        sheets = _opened([file], 1, reading)
        likely = [name for name, sheet in sheets.items() if looks_like_events(sheet)]
        name = next(iter(sheets))
        if len(sheets) > 1:
            question = f"Which sheet of {file.name} lists the trials?"
            name = reading.choose(
                "table", sheets, likely[0] if len(likely) == 1 else None, question
            )
        return read_events(sheets[name], reading)


def _opened(files: Sequence[File], of_how_many: int, reading: Reading) -> dict[str, Table]:
    """Tables by file or sheet name. Among several, one without numbers is a README or a log."""
    tables: dict[str, Table] = {}
    for file in sorted(files, key=lambda file: natural_key(file.name)):
        with unreadable_as(file.name, "table"):
            sheets = format_of(file).reader.tables(file, reading)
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
    likely = [name for name, table in tables.items() if looks_like_events(table)]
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
    parts = {}
    for name, table in tables.items():
        reading.filtered.clear()
        stem = name.rpartition("/")[2].rpartition(".")[0] if name in files else name
        with unreadable_as(table.name, "table"):
            parts[name if stem in parts or not stem else stem] = read_table(table, reading)
    return combined(parts, reading)
