"""Choose one of a sorter's folders or segments, and split its spike times by cluster."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import counted
from ...recording import limits
from ...recording.columns import Column, Groups
from ..files import File
from ..reading import Reading
from ..sources import Continuous


def by_cluster(
    source: str,
    times: FloatArray,
    clusters: np.ndarray,
    per_second: float,
    known: np.ndarray | None = None,
) -> Continuous:
    """Return a train for each cluster, from the time and the cluster of each spike.

    `known` are the sorter's clusters, if it lists them; some may have no spike.
    """
    if times.size != clusters.size or not times.size:
        raise InputError(
            f"{source} has {counted(times.size, 'spike time')} and {clusters.size:,} clusters; "
            "both need one value a spike. Take them from the same sorting."
        )
    ids = Column.of(clusters.ravel())
    limits.NEURONS.check(len(ids.labels), source)
    split = Groups(ids.codes, np.arange(len(ids.labels))).split(times)
    listed = [] if known is None else Column.of(known.ravel()).texts()
    trains = dict.fromkeys(listed, times[:0]) | dict(zip(ids.labels, split, strict=True))
    return Continuous(source, list(trains), list(trains.values()), per_second=per_second)


def one_segment(segments: Sequence[str], reading: Reading) -> str:
    """Return the only segment of a sorting, or the one that the user chose among several."""
    question = "The sorting has several segments, each with its own clock. Which is wanted?"
    return reading.choose("variable", segments, None, question) if segments[1:] else segments[0]


def one_folder(files: Sequence[File], lead: str, reading: Reading) -> tuple[str, list[File]]:
    """Return the folder of one sorting and its files; the user chooses among several.

    A sorting is a folder with a file whose name matches `lead`. Only the files of the other
    sortings are left out.
    """
    folders = sorted({file.folder for file in files if re.fullmatch(lead, file.base.lower())})
    chosen = folders[0]
    if len(folders) > 1:
        question = "There are several sortings, each with its own clock. Which is wanted?"
        chosen = reading.choose("variable", [one or "." for one in folders], None, question)
        chosen = "" if chosen == "." else chosen

    def owner(file: File) -> str:
        above = [one for one in folders if f"{file.folder}/".startswith(f"{one}/".lstrip("/"))]
        return max(above, key=len, default=chosen)

    return chosen, [file for file in files if owner(file) == chosen]
