"""What sorters and Python libraries save: folders, archives of arrays, and columnar tables."""

import json

import numpy as np
import polars as pl
import pytest

from tests.formats.lab import (
    CLOCK,
    CODES,
    CUT,
    EVENTS,
    HEADER,
    MS,
    NEURONS,
    ONSETS,
    RASTER,
    RATE,
    ROWS,
    SAMPLES,
    TIMES,
    TRIALS,
    UNITS,
    WORDS,
    assert_holds,
    read,
    text,
    write,
)
from tests.formats.samples import refusal, report
from tests.formats.test_guards import Touch

IDS = np.array([4, 8, 15, 16])
VECTOR = np.rec.fromarrays(
    [SAMPLES, UNITS, 0 * UNITS], names="sample_index,unit_index,segment_index"
)
INFO = json.dumps({"sampling_frequency": RATE, "unit_ids": IDS.tolist(), "num_segments": 1})
NPZ = {
    "unit_ids": IDS,
    "num_segment": [1],
    "sampling_frequency": [RATE * 1.0],
    "spike_indexes_seg0": SAMPLES,
    "spike_labels_seg0": IDS[UNITS],
}
ALF = {"spikes.times.npy": TIMES, "spikes.clusters.npy": UNITS, "spikes.depths.npy": TIMES * 0}
KLUSTERS = {"m.res.1": text(*map(str, SAMPLES)), "m.clu.1": text("4", *map(str, UNITS + 2))}
PHY = {
    "spike_times.npy": SAMPLES,
    "spike_clusters.npy": UNITS,
    "params.py": f"sample_rate = {RATE}",
}
AT_RATE = EVENTS | {"sampling_rate": RATE}


def shank(number, units):
    own = np.isin(UNITS, units)
    return {
        f"m.res.{number}": text("5", "9", *map(str, SAMPLES[own])),
        f"m.clu.{number}": text("4", "0", "1", *map(str, UNITS[own] % 2 + 2)),
    }


FOLDERS = {
    "ALF": (ALF, EVENTS),
    "ALF with its trials": (
        {f"alf/probe00/{name}": one for name, one in ALF.items()}
        | {"alf/_ibl_trials.stimOn_times.npy": ONSETS, "alf/_ibl_trials.contrast.npy": CODES / 4}
        | {
            "alf/_ibl_trials.intervals.npy": np.c_[ONSETS - 1, ONSETS + 2],
            "alf/_ibl_wheel.position.npy": TIMES,
        }
        | {"alf/probe00/params.py": "", "alf/probe00/spike_clusters.npy": UNITS},
        {},
    ),
    "Klusters": (KLUSTERS, AT_RATE),
    "Klusters with shanks, its rate and events": (
        shank(1, [0, 1])
        | shank(2, [2, 3])
        | {"m.xml": f"<samplingRate>{RATE}</samplingRate><lfpSamplingRate>1250</lfpSamplingRate>"}
        | {"m.stm.evt": text(*zip(ONSETS * 1000, WORDS, strict=True), separator="\t")},
        {},
    ),
    "SpikeInterface": (
        {
            "sorting/spikes.npy": VECTOR,
            "sorting/numpysorting_info.json": INFO,
            "settings.json": "{}",
        }
        | {
            "sorting/properties/depth.npy": IDS * 9.0,
            "extensions/quality/metrics.csv": "a,b\n1,2\n",
        },
        EVENTS,
    ),
    "its older folder": ({"sorting_cached.npz": NPZ, "properties/group.npy": IDS}, EVENTS),
    "its archive": ({"a.npz": NPZ}, EVENTS),
    "its vector": ({"a.npy": VECTOR}, AT_RATE),
    "its vector as text": ({"a.csv": text(VECTOR.dtype.names, *VECTOR.tolist())}, AT_RATE),
    "pynapple": (
        {
            "a.npz": {
                "type": ["TsGroup"],
                "t": TIMES,
                "index": UNITS,
                "keys": range(NEURONS),
                "start": [0.0],
                "end": [60.0],
                "_metadata": np.array({}),
            }
        },
        EVENTS,
    ),
    "an archive of vectors": (
        {
            "a.npz": {
                "spike_times": TIMES,
                "spike_clusters": UNITS,
                "onsets": ONSETS,
                "stimuli": WORDS,
            }
        },
        {},
    ),
    "an archive with a raster": ({"a.npz": {"X": RASTER.transpose(1, 0, 2), "labels": WORDS}}, MS),
    "an array a unit": (
        {"a.npz": {f"unit_{n}": own for n, own in zip(IDS, CLOCK, strict=True)}},
        EVENTS,
    ),
    "a record array": ({"a.npy": np.rec.fromrecords(ROWS, names=HEADER)}, {}),
    "a file a vector": (
        {"times.npy": TIMES, "clusters.npy": UNITS, "onsets.npy": ONSETS, "stimuli.npy": CODES},
        {},
    ),
    "a file a unit": ({f"u{n}.npy": own for n, own in enumerate(CLOCK)}, EVENTS),
    "Phy beside its events": (
        PHY
        | {
            "events.mat": {"onset": ONSETS, "stim": CODES},
            "chanMap.mat": {"x": IDS},
            "channel_map.npy": IDS,
        },
        {},
    ),
    "a table beside other arrays": (
        {"spikes.csv": text(HEADER, *ROWS), "lfp.npy": TIMES, "setup.xml": "<a/>"},
        {},
    ),
}


@pytest.mark.parametrize("name", FOLDERS)
def test_folders_and_archives(tmp_path, name):
    files, options = FOLDERS[name]
    assert_holds(read(write(tmp_path, files), **options))


@pytest.mark.parametrize(
    ("files", "given", "options"),
    [
        (ALF, ["spikes.times.npy", "spikes.clusters.npy"], EVENTS),
        (KLUSTERS, list(KLUSTERS), AT_RATE),
        (KLUSTERS, ["m.res.1"], AT_RATE),
        ({"spikes.npy": VECTOR, "numpysorting_info.json": INFO}, ["spikes.npy"], EVENTS),
    ],
)
def test_loose_files(tmp_path, files, given, options):
    write(tmp_path, files)
    assert_holds(read([tmp_path / name for name in given], **options))


def test_what_is_known_of_clusters_is_kept(tmp_path):
    write(tmp_path, ALF | {"clusters.depths.npy": [9.0, 8, 7, 6, 5]})
    pl.DataFrame({"label": [1, 0, 1, 1, 1]}).write_parquet(tmp_path / "clusters.metrics.pqt")
    recording = read(tmp_path, **EVENTS, where="label=1")
    assert (recording.neurons, recording.metadata["depths"]) == (("0", "2", "3"), (9, 7, 6))


def test_segments_are_never_pooled(tmp_path):
    two = np.concatenate([VECTOR, VECTOR])
    two["segment_index"][len(VECTOR) :] = 1
    path = write(tmp_path, {"a.npy": two})
    assert 'where="segment_index=0"' in str(refusal(path, **AT_RATE))
    assert_holds(read(path, **AT_RATE, where="segment_index=0"))


def test_an_archive_is_never_unpickled(tmp_path):
    path = write(tmp_path, {"a.npz": {"spikes": np.array([Touch(tmp_path / "ran")])}})
    assert "pickled" in str(refusal(path))
    assert not (tmp_path / "ran").exists()


def test_what_an_earlier_sorting_or_kilosort_left_behind(tmp_path):
    stale = text("cluster_id\tgroup\tn_spikes", "0\tnoise\t11", "1\tgood\t3", "90\tgood\t800")
    labels = text("cluster_id\tKSLabel", "0\tgood", "1\tmua")
    write(tmp_path, PHY | {"cluster_info.tsv": stale, "cluster_KSLabel.tsv": labels})
    for name in ("rez.mat", "results.mat"):
        with (tmp_path / name).open("wb") as huge:
            huge.truncate(3 * 10**9)
    assert_holds(recording := read(tmp_path, **EVENTS, where="group=good"), [0])
    assert "another sorting" in report(recording)
    write(tmp_path, {"cluster_groups.csv": text("cluster_id,group", "0,good", "3,noise")})
    assert_holds(read(tmp_path, **EVENTS), [0, 1, 2])


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.parametrize("shape", ["a row a spike", "a row a train", "durations"])
def test_columnar_tables(tmp_path, suffix, shape):
    frame = pl.DataFrame(ROWS, schema=HEADER.split(","), orient="row")
    if shape == "a row a train":
        frame = frame.group_by("neuron", "stimulus", "trial", maintain_order=True).agg("time")
    elif shape == "durations":
        frame = frame.with_columns(
            time=(pl.col("time") * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
        )
        frame = frame.with_columns(
            waveform=[1.0, 2.0], stimulus=pl.col("stimulus").cast(pl.Categorical)
        )
    path = tmp_path / f"a.{suffix}"
    frame.write_parquet(path) if suffix == "parquet" else frame.write_ipc(path, compression="lz4")
    assert_holds(read(path))
    path.write_bytes(path.read_bytes()[:-40])
    assert "Cannot read" in str(refusal(path))


def test_a_count_of_two_is_two_spikes(tmp_path):
    counts = RASTER.reshape(NEURONS, TRIALS, 20, 50).sum(axis=3)
    recording = read(write(tmp_path, {"a.npy": counts}), bin_width=0.05, events={"stim": WORDS})
    assert counts.max() > 1
    for neuron, trial in np.ndindex(NEURONS, TRIALS):
        bins = recording.train(str(neuron + 1), trial) // 0.05
        assert bins.tolist() == (CUT[neuron][trial] // 0.05).tolist()
