"""Recognise the files, set the events apart from the spikes, and call the right reader.

Each reader is imported when it is needed: some of their libraries take seconds to load.
"""

from collections.abc import Sequence
from pathlib import Path

from ..base.advice import Advice
from ..base.errors import InputError
from ..base.wording import listed
from . import names
from .columns import Column, natural_key
from .combining import combined
from .files import VENDOR_SUFFIXES, WORKBOOK_SUFFIXES, File, gather, unreadable_as
from .inquiry import NONE, Choice, Inquiry, matching
from .phy import is_phy, load_array, read_phy
from .sources import Events, Source
from .table import Table, open_text
from .tables import looks_like_events, read_events, read_table

_DESCRIPTIONS = {
    "phy": "Phy or Kilosort output",
    "nwb": "NWB",
    "matlab": "MATLAB",
    "toolkit": "Spike Train Analysis Toolkit",
    "vendor": "Vendor file",
    "array": "NumPy array",
}
_PICKLES = (".pkl", ".pickle", ".p", ".npz", ".joblib", ".pt")


def read_files(paths: Sequence[Path], inquiry: Inquiry, *, confined: bool) -> Source:
    """With `confined`, no file is opened but those given, and `events` must name one of them."""
    files = gather(
        paths if confined else _with_companions(paths), inquiry.scratch, confined=confined
    )
    files = _without_named_events(files, inquiry, confined)
    by_kind: dict[str, list[File]] = {}
    for file in files:
        by_kind.setdefault(_kind(file), []).append(file)
    tables = _opened([*by_kind.pop("text", []), *by_kind.pop("workbook", [])], len(files), inquiry)
    if "phy" in by_kind:
        by_kind.pop("matlab", None)  # Kilosort's rez.mat and chanMap.mat
    elif len(by_kind.get("matlab", ())) == 2 and inquiry.events is None:
        _offer_as_events(by_kind["matlab"], inquiry)
    tables = _without_likely_events(tables, bool(by_kind), inquiry)
    if not by_kind:
        inquiry.found = "Table"
        return _read_tables(tables, inquiry)
    kind, own = next(iter(by_kind.items()))
    if len(by_kind) > 1 or (len(own) > 1 and kind not in ("phy", "toolkit")):
        several = listed(file.name for group in by_kind.values() for file in group)
        raise InputError(
            f"These are several recordings: {several}. Give one at a time. If one of them lists "
            "the trials, " + Advice("events", blank="FILE")
        )
    if tables:
        inquiry.note(f"Not used: {listed(table.name for table in tables.values())}.")
    inquiry.found = _DESCRIPTIONS[kind]
    with unreadable_as(own[0].name, f"file of the format {inquiry.found}"):
        return _read_kind(kind, own, inquiry)


def events_at(path: Path, inquiry: Inquiry) -> Events:
    files = gather([path], inquiry.scratch)
    if len(files) > 1:
        raise InputError(f"The events must be one file; {path} holds {len(files)}.", "events")
    return _events_in(files[0], inquiry)


def _kind(file: File) -> str:
    head = file.head(128)
    if is_phy(file) and (
        file.suffix in (".npy", ".py") or head.startswith((b"cluster_id\t", b"id\t"))
    ):
        return "phy"
    if file.suffix in _PICKLES or head.startswith(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
    ):
        raise InputError(
            f"{file.name} may hold pickled Python objects, which could run code, so Subpop never "
            "loads it. Load it yourself if you trust it, and save a table or use "
            "Recording.from_trains."
        )
    for kind, signature, suffixes in (
        ("matlab", (b"MATLAB 5", b"MATLAB 7"), (".mat",)),
        ("nwb", (b"\x89HDF",), (".nwb",)),
        ("array", (b"\x93NUMPY",), (".npy",)),
        ("workbook", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), WORKBOOK_SUFFIXES[:2]),
        ("toolkit", (), (".stam", ".stad")),
        ("vendor", (), VENDOR_SUFFIXES),
    ):
        if head.startswith(signature) or file.suffix in suffixes:
            return kind
    return "text"


def _read_kind(kind: str, files: Sequence[File], inquiry: Inquiry) -> Source:
    if kind == "phy":
        return read_phy(files, inquiry)
    if kind == "toolkit":
        from .toolkit import read_toolkit

        return read_toolkit(files, inquiry)
    if kind == "nwb":
        from .nwb import read_nwb

        return read_nwb(files[0], inquiry)
    if kind == "vendor":
        from .vendor import read_vendor

        return read_vendor(files[0], inquiry)
    from .matlab import read_array, read_matlab

    if kind == "array":
        return read_array(load_array(files[0]), files[0].name, inquiry)
    return read_matlab(files[0], inquiry)


def _with_companions(paths: Sequence[Path]) -> Sequence[Path]:
    """A lone params.py stands for its folder, and half of a toolkit pair for both."""
    if len(paths) != 1 or not paths[0].is_file():
        return paths
    path = paths[0]
    if path.name == "params.py":
        return [path.parent]
    other = {".stam": ".stad", ".stad": ".stam"}.get(path.suffix)
    return [path, path.with_suffix(other)] if other and path.with_suffix(other).is_file() else paths


def _without_named_events(files: list[File], inquiry: Inquiry, confined: bool) -> list[File]:
    name = inquiry.options.events
    inquiry.choices["events"] = Choice(name, tuple(file.name for file in files if not is_phy(file)))
    if name is None or name == NONE:
        return files
    own = [file for file in files if file.name == name]
    if not confined and (Path(name).exists() or not own):
        own = gather([Path(name).expanduser()], inquiry.scratch)
    if len(own) != 1:
        raise InputError(f"The events must be one of the files; got {name!r}.", "events")
    inquiry.events = _events_in(own[0], inquiry)
    rest = [file for file in files if not file.path.samefile(own[0].path)]
    if not rest and _kind(own[0]) not in ("matlab", "workbook"):
        raise InputError(f"{name} holds the events. Give a file of spikes as well.", "events")
    return rest or files


def _offer_as_events(files: list[File], inquiry: Inquiry) -> None:
    """Of two MATLAB files, one whose name speaks of events lists the trials."""
    likely = [file for file in files if names.sounds_like_events(file.stem)]
    if len(likely) == 1 and inquiry.options.events is None:
        inquiry.choices["events"] = Choice(likely[0].name, inquiry.choices["events"].among)
        inquiry.note(f"The trials were taken from {likely[0].name}.")
        inquiry.events = _events_in(likely[0], inquiry)
        files.remove(likely[0])


def _events_in(file: File, inquiry: Inquiry) -> Events:
    kind = _kind(file)
    with unreadable_as(file.name, "table of events"):
        if kind == "matlab":
            from .matlab import matlab_events

            return matlab_events(file, inquiry)
        if kind == "array":
            array = load_array(file)
            columns = enumerate(array.reshape(len(array), -1).T, 1)
            return Events(file.name, {str(index): Column.of(one) for index, one in columns})
        if kind not in ("text", "workbook"):
            raise InputError(f"The events must be a table; {file.name} is not.", "events")
        sheets = _opened([file], 1, inquiry)
        likely = [name for name, sheet in sheets.items() if looks_like_events(sheet)]
        name = next(iter(sheets))
        if len(sheets) > 1:
            question = f"Which sheet of {file.name} lists the trials?"
            name = inquiry.choose(
                "table", sheets, likely[0] if len(likely) == 1 else None, question
            )
        return read_events(sheets[name], inquiry)


def _opened(files: Sequence[File], of_how_many: int, inquiry: Inquiry) -> dict[str, Table]:
    """Tables by file or sheet name. Among several, one without numbers is a README or a log."""
    tables: dict[str, Table] = {}
    for file in sorted(files, key=lambda file: natural_key(file.name)):
        if _kind(file) == "workbook":
            from .workbook import open_workbook

            sheets = open_workbook(file, inquiry)
            own = f"{file.name}:" if len(files) > 1 else ""
            tables |= {
                own + name if len(sheets) > 1 else file.name: sheet
                for name, sheet in sheets.items()
            }
        else:
            with unreadable_as(file.name, "table"):
                tables[file.name] = open_text(file, inquiry, may_be_empty=of_how_many > 1)
    useful = {name: table for name, table in tables.items() if not table.is_prose()}
    if useful and (prose := [table.name for name, table in tables.items() if name not in useful]):
        inquiry.note(f"Not used, for lack of data: {listed(prose)}.")
    return useful or tables


def _without_likely_events(
    tables: dict[str, Table], has_other_spikes: bool, inquiry: Inquiry
) -> dict[str, Table]:
    likely = [name for name, table in tables.items() if looks_like_events(table)]
    if has_other_spikes and not likely and len(tables) == 1:
        likely = [name for name, table in tables.items() if not table.is_prose()]
    if not likely or (len(likely) == len(tables) and not has_other_spikes):
        return tables
    if inquiry.events is None and inquiry.options.events is None:
        name = likely[0]
        if sheet := matching(inquiry.options.table or "", likely):
            name = inquiry.choose("table", likely, sheet)
        elif len(likely) > 1:
            option = "events" if set(likely) <= set(inquiry.choices["events"].among) else "table"
            name = inquiry.choose(option, likely, None, "Which table lists the trials?")
        inquiry.events = read_events(tables[name], inquiry)
        inquiry.choices["events"] = Choice(name, inquiry.choices["events"].among)
        inquiry.note(f"The trials were taken from {tables[name].name}.")
    return {name: table for name, table in tables.items() if name not in likely}


def _read_tables(tables: dict[str, Table], inquiry: Inquiry) -> Source:
    files = inquiry.choices["events"].among
    if len(tables) > 1 and not set(tables) <= set(files):
        spiky = [
            name for name, one in tables.items() if "time" in names.roles_in(one.heading.names)
        ]
        default = spiky[0] if len(spiky) == 1 else None
        question = "Which sheet holds the spikes? Say all if each holds a part."
        option = "variable" if "table" in inquiry.choices else "table"
        if (name := inquiry.choose(option, [*tables, "all"], default, question)) in tables:
            tables = {name: tables[name]}
    elif not set(tables) <= set(files) and matching(inquiry.options.table or "", tables):
        inquiry.choose("table", tables, None)
    parts = {}
    for name, table in tables.items():
        inquiry.filtered.clear()
        stem = name.rpartition("/")[2].rpartition(".")[0] if name in files else name
        with unreadable_as(table.name, "table"):
            parts[name if stem in parts or not stem else stem] = read_table(table, inquiry)
    return combined(parts, inquiry)
