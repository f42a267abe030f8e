"""MATLAB files, one or a file a neuron."""

from collections.abc import Sequence

from ....base.wording import listed
from ...files import File
from ...reading import Reading
from ...sources import Events, Source
from ..trees.reader import events_of_tree, read_trees
from .loading import load_variables


def read(files: Sequence[File], reading: Reading) -> Source:
    """wave_clus and CellExplorer keep their sorted spikes among files of other things."""
    sorted_spikes = [
        file for file in files if file.base.startswith("times_") or ".spikes.cellinfo" in file.base
    ]
    if sorted_spikes and (others := [file.name for file in files if file not in sorted_spikes]):
        reading.note(f"Not used: {listed(others)}.")
    return read_trees(sorted_spikes or files, load_variables, reading)


def events(file: File, reading: Reading) -> Events:
    return events_of_tree(load_variables(file), file.name, reading)
