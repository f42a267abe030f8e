"""The formats. A new one is a module in this folder and a line in `FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from ...base.errors import InputError
from ...base.wording import listed
from ..files import File, unreadable_as

Test = Callable[[File], bool]


@dataclass(frozen=True)
class Format:
    """A file is of the first format whose `test` it passes, else of the first with its ending.

    `kind` says what the module has. For "file" it is `read(file, reading)`; for "set", where
    several files make one recording, `read(files, reading)`; both give a `Source`. For "table" it
    is `tables(file, reading)`. If a file may list trials, it also has `events(file, reading)`.
    """

    title: str
    module: str
    kind: Literal["file", "set", "table"]
    endings: tuple[str, ...]
    test: Test = lambda file: False

    @property
    def reader(self) -> ModuleType:
        """Loaded on first use, since some libraries take seconds."""
        return import_module(f"{__package__}.{self.module}")


def starts(*signatures: bytes) -> Test:
    return lambda file: file.head(128).startswith(signatures)


def _is_phy(file: File) -> bool:
    if re.fullmatch(r"cluster_.*\.[ct]sv", file.base.lower()):
        return starts(b"cluster_id\t", b"id\t")(file)
    return file.base.lower() in _PHY_FILES


def _is_nwb(file: File) -> bool:
    if file.suffix == ".nwb" or not starts(b"\x89HDF")(file):
        return starts(b"\x89HDF")(file)
    import h5py

    with unreadable_as(file.name, "HDF5 file"), h5py.File(file.path, "r") as root:
        return "nwb_version" in root.attrs


_PHY_FILES = ("spike_times.npy", "spike_clusters.npy", "spike_templates.npy", "params.py")
_PICKLES = (".pkl", ".pickle", ".p", ".npz", ".joblib", ".pt")
_is_pickle = starts(b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_is_office = starts(b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

FORMATS = (
    PHY := Format("Phy or Kilosort", "phy", "set", _PHY_FILES, _is_phy),
    MATLAB := Format(
        "MATLAB", "matlab.reader", "file", (".mat",), starts(b"MATLAB 5", b"MATLAB 7")
    ),
    NWB := Format("NWB", "nwb.reader", "file", (".nwb",), _is_nwb),
    Format("HDF5", "hdf5", "file", (), starts(b"\x89HDF")),
    Format("NumPy", "numpy_files", "file", (), starts(b"\x93NUMPY")),
    Format("Spike Train Analysis Toolkit", "toolkit", "set", (".stam", ".stad")),
    Format("NeuroExplorer, Plexon or Spike2", "vendor", "file", (".nex", ".plx", ".smr")),
    WORKBOOK := Format(
        "Excel", "tables.workbook", "table", (".xlsx", ".xlsm", ".xls", ".ods"), _is_office
    ),
    TEXT := Format("Text", "tables.sheet", "table", (".csv", ".tsv", ".txt", ".tab")),
)
ENDINGS = tuple(ending for one in FORMATS for ending in one.endings)
READABLE = listed((f"{one.title} ({one.endings[0]})" for one in FORMATS if one.endings), 30)


def format_of(file: File) -> Format:
    if file.suffix in _PICKLES or _is_pickle(file):
        raise InputError(
            f"{file.name} may hold pickled Python objects, which could run code, so Subpop never "
            "loads it. Load it yourself if you trust it, and save a table or use "
            "Recording.from_trains."
        )
    by_ending = next((one for one in FORMATS if file.suffix in one.endings), TEXT)
    return next((one for one in FORMATS if one.test(file)), by_ending)


def is_wanted(name: str) -> bool:
    """Whether a file inside a folder or archive could matter. Raw traces never do."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in name.split("/"))
    plain = name.lower().removesuffix(".gz")
    return not hidden and any(plain.endswith(one.endings) for one in FORMATS)
