"""NumPy's files, without ever unpickling."""

import numpy as np

from ...base.errors import InputError
from ..columns import Column
from ..files import File, unreadable_as
from ..reading import Reading
from ..shapes.trains import Trains
from ..sources import Events, Source
from .matlab.candidates import Candidate
from .matlab.reader import source_of


def read(file: File, reading: Reading) -> Source:
    """In any layout that a MATLAB matrix may have."""
    array = np.atleast_1d(load_array(file).squeeze())
    candidate = Candidate("matrix" if array.ndim > 1 else "columns", array, 0)
    return source_of(candidate, Trains(file.name, [], ()), reading)


def events(file: File, reading: Reading) -> Events:
    array = load_array(file)
    columns = enumerate(array.reshape(len(array), -1).T, 1)
    return Events(file.name, {str(index): Column.of(one) for index, one in columns})


def load_array(file: File) -> np.ndarray:
    with unreadable_as(file.name, "NumPy array"):
        try:
            # Mapping first checks the header's shape against the file, and cannot unpickle.
            array = np.load(file.path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            if "pickle" not in str(error) and "Python objects" not in str(error):
                raise
            array = np.empty(0, dtype=object)
        if array.dtype.kind not in "biuf":
            raise InputError(
                f"{file.name} is not an array of numbers. Subpop never loads pickled objects, "
                "which could run code. Save plain numbers."
            )
        return np.array(array)
