"""Read a sorting that SpikeInterface saved as a folder."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....base.errors import InputError
from ....recording.columns import Column, as_metadata
from ...files import File
from ...reading import Reading
from ...shapes.clusters import by_cluster, one_folder, one_segment
from ...sources import Source
from ..catalog import SPIKEINTERFACE
from ..numpy_files import load_archive, load_array
from ..trees.labels import as_columns
from ..trees.reader import read_tree

_SOURCE = "the SpikeInterface folder"


def read(files: Sequence[File], reading: Reading) -> Source:
    files = one_folder(files, SPIKEINTERFACE.lead, reading)[1]
    by_name = {file.base: file for file in files}
    if older := by_name.get("sorting_cached.npz"):
        spikes = read_tree(load_archive(older), _SOURCE, reading)
    elif "spikes.npy" in by_name:
        spikes = _of_vector(by_name["numpysorting_info.json"], by_name["spikes.npy"], reading)
    else:
        raise InputError(
            "numpysorting_info.json needs spikes.npy beside it. Give the whole folder."
        )
    facts: dict[str, Column] = {}
    for file in files:
        if file.folder.endswith("properties"):
            with suppress(InputError):  # some are pickled
                facts |= as_columns(file.stem, load_array(file))
    facts = {name: one for name, one in facts.items() if len(one) == len(spikes.neurons)}
    return replace(spikes, metadata=as_metadata(facts))


def _of_vector(description: File, vector: File, reading: Reading) -> Source:
    info, rows = json.loads(description.size_checked_path.read_bytes()), load_array(vector)
    rate = reading.sampling_rate(float(info["sampling_frequency"]), _SOURCE)
    segment = one_segment([f"seg{one}" for one in np.unique(rows["segment_index"])], reading)
    own, ids = rows["segment_index"] == int(segment[3:]), np.array(info["unit_ids"])
    times = reading.seconds(rows["sample_index"][own], rate)
    return by_cluster(_SOURCE, times, ids[rows["unit_index"][own]], rate, ids)
