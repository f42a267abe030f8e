"""List the formats, and tell which a file has. A new one needs a module and a line in FORMATS."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from ...base.errors import InputError
from ..files import File, unreadable_as

Test = Callable[[File], bool]


@dataclass(frozen=True)
class Format:
    """A format says how its files are recognised, and which module reads them.

    A file has the first format whose `test` it passes, or else the first with its ending.

    `kind` says which function the module has. For "file" it is `read(file, reading)`. For "set",
    where several files make one recording, it is `read(files, reading)`. Both return a `Source`.
    For "table" it is `tables(file, reading)`. If a file may list trials, the module also has
    `events(file, reading)`.

    A sorter's output is known by a file whose name matches `lead`, and the files that match
    `members` then belong to it. A format `is_common` if folders often hold such files for other
    purposes, such as raw traces.
    """

    title: str
    module: str
    kind: Literal["file", "set", "table"]
    endings: tuple[str, ...] = ()
    test: Test = lambda file: False
    lead: str = ""
    members: str = ""
    is_common: bool = False

    @property
    def reader(self) -> ModuleType:
        """The module that reads this format, imported late since some libraries take seconds."""
        return import_module(f"{__package__}.{self.module}")


def starts_with(*signatures: bytes) -> Test:
    """Return a test of whether a file starts with any of these signatures."""
    return lambda file: file.head(128).startswith(signatures)


def _is_nwb(file: File) -> bool:
    if file.suffix == ".nwb" or not starts_with(b"\x89HDF")(file):
        return starts_with(b"\x89HDF")(file)
    import h5py

    with unreadable_as(file.name, "HDF5 file"), h5py.File(file.path, "r") as root:
        return "nwb_version" in root.attrs


_PICKLES = (".pkl", ".pickle", ".p", ".joblib", ".pt")
_is_pickle = starts_with(b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_is_matlab = starts_with(b"MATLAB 5", b"MATLAB 7")
_is_office = starts_with(b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_is_columnar = starts_with(b"PAR1\x15", b"ARROW1")
_SHEETS, _COLUMNAR = (".xlsx", ".xlsm", ".xls", ".ods"), (".parquet", ".pqt", ".feather", ".arrow")
_PHY = r"spike_(clusters|templates)\.npy|params\.py|cluster_.*\.[ct]sv"
_ALF = r"\w+\.[\w.-]+\.(npy|pqt|parquet|csv|tsv)"
_KLUSTERS = r".*\.(res|clu)\.\d+|.*\.xml|.*\.evt(\.\w+)?"
_SAVED_SORTING = r"numpysorting_info\.json|sorting_cached\.npz"


def _is_numpy(file: File) -> bool:
    return file.suffix == ".npz" or starts_with(b"\x93NUMPY")(file)


FORMATS = (
    PHY := Format("Phy or Kilosort", "sorters.phy", "set", lead=r"spike_times\.npy", members=_PHY),
    ALF := Format(
        "ALF", "sorters.alf", "set", lead=r"(_\w+_)?spikes\.times\.([\w-]+\.)?npy", members=_ALF
    ),
    Format("Klusters", "sorters.klusters", "set", lead=r".*\.(res|clu)\.\d+", members=_KLUSTERS),
    SPIKEINTERFACE := Format(
        "SpikeInterface", "sorters.spikeinterface", "set", lead=_SAVED_SORTING, members=r".*\.npy"
    ),
    MATLAB := Format("MATLAB", "matlab.reader", "set", (".mat",), _is_matlab),
    NWB := Format("NWB", "nwb.reader", "file", (".nwb",), _is_nwb),
    Format("HDF5", "plain_hdf5", "set", (".h5", ".hdf5"), starts_with(b"\x89HDF"), is_common=True),
    Format("NumPy", "numpy_files", "set", (".npy", ".npz"), _is_numpy, is_common=True),
    Format("Spike Train Analysis Toolkit", "toolkit", "set", (".stam", ".stad")),
    Format("NeuroExplorer, Plexon or Spike2", "vendor", "file", (".nex", ".plx", ".smr")),
    Format(
        "Parquet or Feather", "tables.columnar", "table", _COLUMNAR, _is_columnar, is_common=True
    ),
    WORKBOOK := Format("Excel", "tables.workbook", "table", _SHEETS, _is_office),
    TEXT := Format("Text", "tables.sheet", "table", (".csv", ".tsv", ".txt", ".tab")),
)
READABLE = ", ".join(one.title.replace(" or ", ", ") for one in FORMATS)
# Hidden files, and what sorters leave beside the spikes: gigabytes that nobody reads.
UNWANTED = (
    r"(^|/)(\.|~\$|__macosx|extensions/|waveforms/|rez\d*\.mat$|tf\.npy$|wall\.npy$)"
    r"|(_features?(_ind)?|templates_ind|amplitudes|\.waveforms\w*|spike_positions)\.npy$"
    r"|(^|/)(similar_)?templates\.npy$"
)


def format_of(file: File) -> Format:
    """Return the format of a file, by its contents or else its ending; refuse pickles."""
    if file.suffix in _PICKLES or _is_pickle(file):
        raise InputError(
            f"{file.name} may hold pickled Python objects, which could run code, so Subpop never "
            "loads it. Load it yourself if you trust it, and save a table or use "
            "Recording.from_trains."
        )
    by_ending = next((one for one in FORMATS if file.suffix in one.endings), TEXT)
    return next((one for one in FORMATS if one.test(file)), by_ending)


def has_known_ending(file: File) -> bool:
    return any(file.suffix in one.endings for one in FORMATS)


def wanted_pattern() -> str:
    """Return a regular expression for the lower-case paths that could hold something to read.

    It is valid in JavaScript too, so that the browser can use it.
    """
    endings = [f".*{re.escape(ending)}" for one in FORMATS for ending in one.endings]
    parts = [part for one in FORMATS for part in (one.lead, one.members) if part]
    return rf"(^|/)({'|'.join([*endings, *parts])})(\.gz)?$"


def is_wanted(name: str) -> bool:
    """Return whether a file in a folder or archive could be of use. Raw traces never are."""
    return not re.search(UNWANTED, name.lower()) and bool(re.search(wanted_pattern(), name.lower()))
