"""Spikes anywhere in nested structs and cells, and the numbers that only pass for spikes."""

import struct

import h5py
import numpy as np
import pytest
import scipy.sparse

from tests.formats.lab import (
    BY_STIMULUS,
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
    TIMES,
    TRIALS,
    UNITS,
    WORDS,
    assert_holds,
    cells,
    read,
    structs,
    write,
)
from tests.formats.samples import refusal, report
from tests.formats.test_matlab import save_7_3

N, T, NONE = range(NEURONS), range(TRIALS), np.zeros((0, 0))
NOISE = np.random.default_rng(3)
OF = {code: np.flatnonzero(code == CODES) for code in (1, 2)}
SORTED, ONE = {"trials": BY_STIMULUS}, {"neurons": [0]}
NUMBERS = [np.repeat(np.arange(1.0, TRIALS + 1), list(map(len, own))) for own in CUT]
JOINED = [np.concatenate(own) for own in CUT]
STIM = {"stimOnTime": ONSETS, "angle": CODES * 45.0}


def a_trial(t, **more):
    return {"condition": WORDS[t], "colour": [[0.8, 0.1, 0.1], [0, 0.4, 0.7]][CODES[t] - 1], **more}


def a_unit(n):
    rasters = (scipy.sparse.csc_array(RASTER[n, OF[code]] * 1.0) for code in OF)
    return {"depth": 100.0 * n, "cond": structs({"bins": raster} for raster in rasters)}


def an_epoch(start, stop):
    units = [
        {"data": np.c_[own, np.sin(own), np.cos(own)]}
        for own in (c[(c > start) & (c < stop)] for c in CLOCK)
    ]
    return cells([cells([units[0], NONE, units[1]]), NONE, cells(units[2:])])


def padded(trains):
    return np.array([np.pad(one, (0, 12 - len(one)), constant_values=np.nan) for one in trains])


def block(neurons, trials):
    return cells((CUT[n][t] for n in neurons for t in trials), (len(neurons), -1))


def two(first, second, **more):
    return {first: block(N, OF[1]), second: block(N, OF[2]), **more}


def areas(first, second, trials=T):
    return {first: block(N[:2], trials), second: block(N[2:], trials)}


CELL_EXPLORER = {
    "ts": cells(np.round(own * RATE)[:, None] for own in CLOCK),
    "times": cells(own[:, None] for own in CLOCK),
    "amplitudes": cells(NOISE.gamma(9, 3, len(own)) for own in CLOCK),
    "filtWaveform": cells(NOISE.normal(size=48) for _ in CLOCK),
    "cluID": [5.0, 9, 11, 30],
    "sr": float(RATE),
    "spindices": np.c_[TIMES, UNITS + 1],
}
FIELDTRIP = {
    "label": cells("abcd"),
    "timestamp": cells(np.round(own[1:-1] * RATE).astype(np.uint64) for own in CLOCK),
    "time": cells(JOINED),
    "trial": cells(NUMBERS),
    "trialtime": np.tile([-0.5, 1.0], (TRIALS, 1)),
    "trialinfo": np.c_[CODES, NOISE.uniform(size=TRIALS)],
}
_CLASSES = np.r_[np.c_[UNITS + 1, TIMES * 1000], np.c_[0 * ONSETS, ONSETS * 1000 + 2]]
WAVE_CLUS = {"cluster_class": _CLASSES, "spikes": NOISE.normal(size=(len(_CLASSES), 64))}
_STREAM = np.array(sorted([*zip(ONSETS, CODES, strict=True), *((o + 1.7, 64) for o in ONSETS)]))

# The variables, the options, and which neurons and trials come out.
LAYOUTS = {
    "a raster a trial": ({"D": structs(a_trial(t, data=RASTER[:, t]) for t in T)}, MS, {}),
    "its trials numbered from 3": (
        {"D": structs(a_trial(t, trialId=t + 3, spikes=RASTER[:, t]) for t in T)},
        MS,
        {},
    ),
    "of different lengths, time first": (
        {"D": structs(a_trial(t, y=np.pad(RASTER[:, t], ((0, 0), (0, t))).T) for t in T)},
        MS,
        {},
    ),
    "a cell a trial": ({"trials": cells(RASTER[:, t] for t in T), "stim": CODES}, MS, {}),
    "an unnamed cell a trial": ({"X": cells(RASTER[:, t] for t in T), "labels": CODES}, MS, {}),
    "structs of trial × angle": (
        {
            "R": structs(
                (
                    {"trialId": t, "spikes": RASTER[:, t], "handPos": NOISE.normal(size=(3, 1000))}
                    for pair in zip(*OF.values(), strict=True)
                    for t in pair
                ),
                (-1, 2),
            )
        },
        MS,
        {"trials": np.c_[*OF.values()].ravel()},
    ),
    "a struct a stimulus": (
        {"S": structs({"angle": 45 * c, "spikes": RASTER[:, OF[c]]} for c in OF)},
        MS,
        SORTED,
    ),
    "probes, units and stimuli": (
        {"rec": {"shank": structs([{"unit": structs(map(a_unit, N[:3]))}, {"unit": a_unit(3)}])}},
        MS,
        SORTED,
    ),
    "units with their own labels": (
        {
            "sNeuron": structs(
                {"psth": NOISE.gamma(2, size=50), "r": RASTER[n], "odor": cells(WORDS)} for n in N
            )
        },
        MS,
        {},
    ),
    "units, then trials": (
        {
            "c": structs(
                {"tr": structs(a_trial(t, lickTimes=[0.1, 0.2 + t / 50], spk=CUT[n][t]) for t in T)}
                for n in N
            )
        },
        {},
        {},
    ),
    "trials, then units": (
        {"d": structs(a_trial(t, units=structs({"t": CUT[n][t]} for n in N)) for t in T)},
        {},
        {},
    ),
    "a padded matrix a neuron": ({"spk": cells(map(padded, CUT)), "tone": CODES}, {}, {}),
    "a variable a neuron": ({"stim": CODES, **{f"unit{n + 8}": cells(CUT[n]) for n in N}}, {}, {}),
    "a field a stimulus": ({"spikes": two("up", "down")}, {}, SORTED),
    "responses by any name": ({"resp": two("pear", "fig", fs=RATE, all=block(N, T))}, {}, SORTED),
    "a variable a stimulus": (two("leftTrials", "rightTrials"), {}, SORTED),
    "a raster a stimulus": ({"stimA": RASTER[:, OF[1]], "stimB": RASTER[:, OF[2]]}, MS, SORTED),
    "a field a stimulus in each unit": (
        {"unit": structs({"go": block([n], OF[1]), "nogo": block([n], OF[2])} for n in N)},
        {},
        SORTED,
    ),
    "a struct an area": (
        {"stim": CODES, **{name: {"spikes": own} for name, own in areas("V1", "MT").items()}},
        {},
        {},
    ),
    "stimuli, then areas": (
        {"left": areas("S1", "M1", OF[1]), "right": areas("S1", "M1", OF[2])},
        {},
        SORTED,
    ),
    "a unit out of order": ({f"unit{n}": np.roll(CLOCK[n], n == 2) for n in N}, EVENTS, {}),
    "a struct a train": (
        {
            "T": structs(
                {"unit": n, "trial": t, "stim": WORDS[t], "spikes": CUT[n][t]} for n in N for t in T
            )
        },
        {},
        {},
    ),
    "a struct a spike": (
        {"T": structs(dict(zip(HEADER.split(","), row, strict=True)) for row in ROWS)},
        {},
        {},
    ),
    "trial, neuron and time in a matrix": (
        {"spikes": np.array([(t, n, time) for n, _, t, time in ROWS]), "stim": CODES},
        {},
        {},
    ),
    "a field of onsets a stimulus": (
        {"spikes": cells(CLOCK), "onsets": {"left": ONSETS[OF[1]], "right": ONSETS[OF[2]]}},
        {},
        {},
    ),
    "a cell of onsets a stimulus": (
        {"spikes": cells(CLOCK), "stimOnsets": cells(ONSETS[own] for own in OF.values())},
        {},
        {},
    ),
    "stimuli in a cell of numbers": ({"spikes": block(N, T), "stim": cells(CODES)}, {}, {}),
    "a matrix of trials": (
        {"R": block(N, T), "lickLeft": block([0], T), "trialInfo": np.c_[T, CODES]},
        {"stimulus": "2"},
        {},
    ),
    "spikes aligned on licks": ({"spikes_lick": block(N, T), "stim": CODES}, {}, {}),
    "depths and edges beside channels": (
        {**{f"ch{n}": CLOCK[n] for n in N}, "depths": [1, 20, 50, 90], "edges": np.arange(9) / 8},
        EVENTS,
        {},
    ),
    "stimuli called id": ({"spikes": cells(CLOCK), "stim": {"onset": ONSETS, "id": CODES}}, {}, {}),
    "trial numbers beside times": (
        {"u": structs({"times": JOINED[n], "trial": NUMBERS[n]} for n in N), "stimulus": CODES},
        {},
        {},
    ),
    "trial and time in a matrix a neuron": (
        {"raster": cells(np.c_[NUMBERS[n], JOINED[n]] for n in N), "stimulus": CODES},
        {},
        {},
    ),
    "trials on one clock": (
        {
            "tr": structs(
                a_trial(t, onset=ONSETS[t], spikes=cells(CUT[n][t] + ONSETS[t] for n in N))
                for t in T
            )
        },
        {},
        {},
    ),
    "one neuron's trials on one clock": (
        {"spikes": cells(CUT[0][t] + ONSETS[t] for t in T), "info": STIM},
        {},
        ONE,
    ),
    "days, epochs, tetrodes and units": (
        {"spikes": cells([NONE, cells([an_epoch(0, 27), NONE, an_epoch(27, 60)])])},
        EVENTS,
        {},
    ),
    "cells of structs": (
        {
            "s": cells(
                cells({"time": own, "range": [0, 60.0]} for own in pair)
                for pair in (CLOCK[:2], CLOCK[2:])
            )
        },
        EVENTS,
        {},
    ),
    "stimulus × repetition × time": (
        {"a": {"spktimes": RASTER[0, BY_STIMULUS].reshape(2, -1, 1000), "stim": [0.0, 90]}},
        MS | {"layout": "stimulus,repetition,time"},
        ONE | SORTED,
    ),
    "a stream of codes": (
        {"tsp": CLOCK[0], "tev": _STREAM[:, 0], "cev": _STREAM[:, 1]},
        {"variable": "tsp", "align": "tev", "stimulus": "cev", "stimuli": [1, 2]},
        ONE,
    ),
    "clusters, and a stimulus by name": (
        {"sp": {"st": TIMES, "clu": UNITS}, "ev": {"onset": ONSETS, "a": CODES, "b": CODES[::-1]}},
        {"stimulus": "a"},
        {},
    ),
    "sample numbers with their rate": ({"ts": CELL_EXPLORER["ts"], "Fs": RATE, "ev": STIM}, {}, {}),
    "a time axis beside each raster": (
        {"D": structs(a_trial(t, time=np.arange(1000) / 1000, y=RASTER[:, t]) for t in T)},
        MS,
        {},
    ),
    "a block a stimulus": (
        {"x": cells(RASTER[:, OF[c]] for c in OF)},
        MS | {"layout": "stimulus,neuron,repetition"},
        SORTED,
    ),
    "units that each repeat the onsets": (
        {"s": structs({"spk": own, **STIM} for own in CLOCK)},
        {},
        {},
    ),
    "an index of where each train ends": (
        {
            "spike_times": np.concatenate(CLOCK),
            "spike_times_index": np.cumsum(list(map(len, CLOCK))),
        },
        EVENTS,
        {},
    ),
    "times beside their assignments": ({"spiketimes": TIMES, "assigns": UNITS}, EVENTS, {}),
    "Kilosort's struct": (
        {"sp": {"st": TIMES, "clu": UNITS, "spikeDepths": NOISE.uniform(size=len(TIMES))}},
        EVENTS,
        {},
    ),
    "spikes called events": ({"value": cells({"eventTimes": own} for own in CLOCK)}, EVENTS, {}),
    "channel, unit and time in a matrix a channel": (
        {f"SPK0{c}": np.c_[UNITS // 2, UNITS % 2 + 1, TIMES][c == UNITS // 2] for c in (0, 1)},
        EVENTS,
        {},
    ),
    "Spike2's codes": (
        {"nw": {"times": TIMES, "codes": np.outer(UNITS + 1, [1, 0, 0, 0]), "values": TIMES}},
        EVENTS,
        {},
    ),
    "CellExplorer": ({"spikes": CELL_EXPLORER}, EVENTS, {}),
    "FieldTrip": ({"spike": FIELDTRIP}, {}, {}),
    "FieldTrip by name": ({"spike": FIELDTRIP}, {"variable": "spike.time"}, {}),
    "wave_clus": (WAVE_CLUS, EVENTS, {}),
    "wave_clus by name": (
        WAVE_CLUS,
        EVENTS | {"variable": "cluster_class", "time_unit": "ms", "event_unit": "s"},
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    variables, options, expected = LAYOUTS[layout]
    assert_holds(read(write(tmp_path, {"a.mat": variables}), **options), **expected)


@pytest.mark.parametrize("layout", ["a raster a trial", "units, then trials", "FieldTrip"])
def test_layouts_in_version_7_3(tmp_path, layout):
    variables, options, expected = LAYOUTS[layout]
    save_7_3(tmp_path / "a.mat", variables)
    assert_holds(read(tmp_path / "a.mat", **options), **expected)


def test_a_cell_explorer_folder_is_aligned_on_the_starts(tmp_path):
    events = {"timestamps": np.c_[ONSETS, ONSETS + 1], "peaks": ONSETS + 0.5, "eventID": CODES}
    files = {
        "m1.spikes.cellinfo.mat": {"spikes": CELL_EXPLORER},
        "m1.tone.events.mat": {"tone": events},
        "m1.session.mat": {"session": {"channels": np.arange(32)}},
    }
    recording = read(write(tmp_path, files), neuron_column="cluID")
    assert_holds(recording)
    assert recording.neurons == ("5", "9", "11", "30")
    assert "timestamps of m1.tone.events.mat was taken for the onsets" in report(recording)


def test_wave_clus_needs_onsets_and_leaves_out_cluster_0(tmp_path):
    path = write(tmp_path, {"times_ch1.mat": WAVE_CLUS})
    assert "4 neurons" in str(refusal(path))
    assert "Left out as unsorted clusters: neuron 0" in report(read(path, **EVENTS))
    assert read(path, **EVENTS, where="group=unsorted").neurons == ("0",)


def test_what_could_be_read_in_two_ways_is_asked(tmp_path):
    path = write(tmp_path, {"a.mat": LAYOUTS["a block a stimulus"][0]})
    assert refusal(path, **MS).field == "layout"
    path = write(tmp_path, {"a.mat": {"spiketimes": TIMES, "k": UNITS}})
    assert refusal(path, **EVENTS).choices == ("k",)
    assert read(path, **EVENTS, neuron_column="none").n_neurons == 1


@pytest.mark.parametrize("labels", [("V1", "MT"), ("V1", "V4"), ("dlPFC", "hippocampus")])
def test_areas_are_not_stimuli(tmp_path, labels):
    recording = read(write(tmp_path, {"a.mat": {"spikes": areas(*labels)}}))
    assert recording.spike_counts.tolist() == RASTER.sum(axis=2).tolist()
    assert recording.metadata["area"] == tuple(np.repeat(labels, 2))


def test_a_file_an_area(tmp_path):
    files = {f"{a}.mat": {"spikes": own, "stim": CODES} for a, own in areas("MT", "V1").items()}
    assert_holds(read(write(tmp_path, files)))
    assert read(tmp_path, stimulus="file-name").stimuli == ("MT", "V1")


def test_files_that_count_from_v1_with_the_same_neurons_are_stimuli(tmp_path):
    files = {f"{name}.mat": {"spikes": own} for name, own in two("V1", "V2").items()}
    assert_holds(read(write(tmp_path, files)), **SORTED)


def test_stimuli_that_are_named_like_areas_can_be_put_right(tmp_path):
    path = write(tmp_path, {"a.mat": {"spikes": two("DG", "SG")}})
    assert "DG and SG in a.mat were taken for areas" in report(read(path))
    assert_holds(read(path, layout="stimulus,neuron,repetition"), **SORTED)


def test_a_cell_from_table2cell_is_refused(tmp_path):
    trains = [(n, WORDS[t], t, CUT[n][t]) for n in N for t in T]
    for rows in (trains, ROWS, [row[1::2] for row in trains]):
        table = cells((one for row in rows for one in row), (len(rows), -1))
        assert "table2struct" in str(refusal(write(tmp_path, {"a.mat": {"C": table}})))


def test_a_folder_an_area(tmp_path):
    files = {f"{'MT' if n < 2 else 'V1'}/unit{n % 2}.mat": {"spikes": block([n], T)} for n in N}
    recording = read(write(tmp_path, files))
    assert recording.spike_counts.tolist() == RASTER.sum(axis=2).tolist()
    assert recording.metadata["area"] == ("MT", "MT", "V1", "V1")


def test_onsets_for_each_stimulus_in_a_file_of_their_own(tmp_path):
    onsets = {"odor1": ONSETS[OF[1]], "odor2": ONSETS[OF[2]]}
    assert_holds(read(write(tmp_path, {"a.mat": {"spikes": cells(CLOCK)}, "events.mat": onsets})))


def test_a_raster_in_hertz_is_not_taken_for_times(tmp_path):
    path = write(tmp_path, {"a.mat": {"spikes": RASTER * 1000.0}})
    assert "do not look like spike times" in str(refusal(path, window=(0, 1), **MS))


def test_names_that_do_not_tell_areas_from_stimuli(tmp_path):
    uneven = {"front": block(N[:1], T), "back": block(N[1:], T)}
    for spikes in (areas("HVC", "NCM"), areas("S1", "S2"), uneven):
        path = write(tmp_path, {"a.mat": {"spikes": spikes}})
        assert 'layout="neuron,repetition"' in str(refusal(path))
        assert read(path, layout="neuron,repetition").spike_counts.shape == (NEURONS, TRIALS)
    path = write(tmp_path, {"a.mat": {"spikes": areas("front", "back")}})
    assert "front and back in a.mat were taken for the stimuli" in report(read(path))


def test_like_variables_are_stimuli_only_if_something_says_so(tmp_path):
    path = write(tmp_path, {"a.mat": {"data": two("pear", "fig")}})
    assert 'variable="data.*"' in str(refusal(path))
    assert_holds(read(path, variable="data.*"), **SORTED)
    for spikes in (two("raw", "sorted"), {"a": block(N, T), "b": block(N, T)}):
        assert refusal(write(tmp_path, {"a.mat": {"spikes": spikes}})).field == "variable"


def test_a_group_a_trial_with_its_stimulus_as_an_attribute(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for t in T:
            file.update({f"trial_{t}/unit_{n}": CUT[n][t] for n in N if (n, t) != (0, 13)})
            file[f"trial_{t}"].attrs["stimulus"] = WORDS[t]
    assert_holds(read(tmp_path / "a.h5"), trials=T[:13])
    assert_holds(read(tmp_path / "a.h5", unobserved="neurons"), neurons=N[1:])


def test_days_are_not_taken_for_one_recording(tmp_path):
    days = structs({"spikes": cells(own + day for own in CLOCK)} for day in (0, 0.01))
    path = write(tmp_path, {"a.mat": {"day": days}})
    assert 'where="day=1"' in str(refusal(path, **EVENTS))
    assert_holds(read(path, **EVENTS, where="day=1"))


def test_neurons_that_saw_different_orders_are_refused(tmp_path):
    units = structs({"spikes": cells(CUT[n]), "stim": np.roll(CODES, n)} for n in N)
    assert "different orders" in str(refusal(write(tmp_path, {"a.mat": {"units": units}})))


def test_repetitions_that_only_fill_the_array_are_not_silent_trials(tmp_path):
    grid = cells((CUT[n][t] for n in N for t in BY_STIMULUS), (NEURONS, 2, -1))
    for place in np.ndindex(NEURONS, 3):
        grid[place[0], 1, 4 + place[1]] = NONE
    path = write(tmp_path, {"a.mat": {"CELL": grid}})
    assert_holds(read(path), trials=BY_STIMULUS[:11])
    assert read(path, missing_trials="silent").n_trials == TRIALS
    raster = RASTER.astype(float)
    raster[:, 12:] = np.nan
    assert_holds(
        read(write(tmp_path, {"a.mat": {"r": raster, "stim": CODES}}), **MS), trials=T[:12]
    )


def test_groups_of_a_plain_hdf5_file(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({f"units/{n + 8}/spike_times": CLOCK[n] for n in N})
        file.update({"trials/onset": ONSETS, "trials/stimulus": np.array(WORDS, dtype="S")})
        file.create_dataset("raw", (10**9, 64), "i2", chunks=(1024, 64))
    assert_holds(recording := read(tmp_path / "a.h5"))
    assert recording.neurons == ("8", "9", "10", "11")


def _element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def _array(kind, shape, name, *rest):
    sizes = _element(5, struct.pack("<2i", *shape)) if shape else b""
    flags = _element(6, struct.pack("<II", kind, 0))
    return _element(14, flags + sizes + _element(1, name) + b"".join(rest))


def _numbers(values, name=b""):
    return _array(6, (1, np.size(values)), name, _element(9, np.asarray(values, float).tobytes()))


def _object(name=b"", kind=b"string"):
    handle = _array(13, (2, 1), b"", _element(6, bytes(8)))
    return _array(17, None, name, _element(1, b"MCOS"), _element(1, kind), handle)


def _trial_structs(first, values):
    fields = b"".join(name.ljust(16, b"\0") for name in (first, b"stimulus", b"correct"))
    rows = (_numbers(values[t]) + _object() + _numbers(CODES[t]) for t in T)
    heading = _element(5, struct.pack("<i", 16)), _element(1, fields)
    return _array(2, (1, TRIALS), b"trials", *heading, *rows)


@pytest.mark.parametrize(
    "variables",
    [
        _trial_structs(b"spikes", CUT[0]),
        _array(1, (1, 1), b"spikes", _numbers(CLOCK[0])) + _trial_structs(b"onset", ONSETS),
        _array(1, (1, TRIALS), b"spikes", *map(_numbers, CUT[0]))
        + _object(b"stimulus")
        + _numbers(CODES, b"correct"),
    ],
    ids=["in the trials", "in the events", "beside the spikes"],
)
def test_nothing_takes_the_place_of_a_matlab_string_unasked(saved, variables):
    path = saved(b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + variables, "a.mat")
    for options in ({}, {"stimulus": "stimulus"}):
        message = str(refusal(path, **options))
        assert "stimulus cannot be decoded" in message and "cellstr" in message
    assert_holds(read(path, stimulus="correct"), **ONE)


def test_an_object_is_named_whatever_scipy_makes_of_it(saved, monkeypatch):
    monkeypatch.delattr(scipy.io.matlab, "loadmat")
    path = saved(b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + _object(b"T", b"table"), "a.mat")
    assert "T (a table)" in str(refusal(path))
