"""Numbers that are no spike times are refused, odd spikes are not, and advice leads somewhere."""

import h5py
import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.base.advice import advice_in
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
    cells,
    read,
    structs,
    text,
    write,
)
from tests.formats.samples import refusal, report, write_nwb

N, T = range(NEURONS), range(TRIALS)
NOISE = np.random.default_rng(8)
RATES = NOISE.gamma(2, 0.1, (TRIALS, 30))
COLOURS = [[0.2, 0.2, 0.9], [0.1, 0.5, 0.5]]


def a_row_a_train(header, value):
    return text(header, *((n, WORDS[t], t, value(n, t)) for n in N for t in T))


NO_SPIKES = {
    "rates": ({"a.mat": {"R": RATES, "direction": CODES}}, "R (14 × 30)"),
    "rates in an array": ({"a.npy": RATES}, "rise and fall"),
    "rates as text": ({"a.txt": text(*RATES)}, "rise and fall"),
    "rates under a header": ({"a.csv": text("a,b,c", *RATES[:, :3])}, "rise and fall"),
    "waveforms": ({"a.mat": {"spikes": NOISE.normal(size=(90, 32))}}, "spikes (90 × 32)"),
    "colours": (
        {"a.mat": {"S": structs({"stim": c, "rgb": COLOURS[c - 1]} for c in CODES)}},
        "same few values",
    ),
    "amplitudes": ({"a.mat": {"amplitudes": cells(np.sort(one) for one in CUT[0])}}, "its name"),
    "counts a trial": (
        {
            "a.csv": a_row_a_train(
                "neuron,stimulus,trial,n_spikes", lambda n, t: len(CUT[n][t]) / 10
            )
        },
        "single value",
    ),
    "a score a trial": (
        {"a.csv": a_row_a_train("neuron,stimulus,trial,z", lambda n, t: RATES[t, n])},
        "single value",
    ),
    "a histogram": (
        {
            "a.csv": text(
                "neuron,stimulus,trial,time,rate",
                *((1, WORDS[t], t, b / 30, RATES[t, b]) for t in T for b in range(30)),
            )
        },
        "same train in every trial",
    ),
    "levels": (
        {"a.mat": {"x": cells(np.sort(NOISE.integers(1, 4, 30) / 4) for _ in T)}},
        "repeat another",
    ),
}


@pytest.mark.parametrize("name", NO_SPIKES)
def test_what_is_no_spike_times_is_refused_unless_one_insists(tmp_path, name):
    files, words = NO_SPIKES[name]
    path = write(tmp_path, files)
    assert words in str(refusal(path, window=(0, 1)))
    events = {"events": {"onset": [0.0, 0.1]}} if "header" in name else {}
    assert "because you insisted" in report(read(path, insist=True, **events))


def test_a_column_of_rates_is_not_guessed_for_the_times(tmp_path):
    content = a_row_a_train("neuron,stimulus,trial,firing_rate", lambda n, t: RATES[t, n])
    assert refusal(write(tmp_path, {"a.csv": content})).field == "time_column"


def test_a_variable_that_is_named_is_read_with_a_warning(tmp_path):
    path = write(tmp_path, NO_SPIKES["rates"][0])
    assert "Check R, which was read as you asked" in report(read(path, variable="R"))


def test_nearly_all_neurons_silent_is_noted_or_refused(tmp_path):
    late = [np.array([0.5 if n == 0 else 5.0 + n, 90.0]) for n in range(12)]
    for name in ("spikes", "x"):
        write(tmp_path, {f"{name}.mat": {name: cells(late)}})
    options = {"events": {"onset": [0.0, 60.0]}, "window": (0, 1)}
    assert "11 of its 12 neurons never fire" in report(read(tmp_path / "spikes.mat", **options))
    assert "never fire" in str(refusal(tmp_path / "x.mat", **options))


def test_an_index_that_overflowed(tmp_path):
    first = np.r_[np.linspace(0.01, 0.4, 256), CLOCK[0]]
    path = write_nwb(tmp_path / "a.nwb", [first, *CLOCK[1:3]], list(ONSETS), stimulus=WORDS)
    assert_holds(read(path), N[:3])
    with h5py.File(path, "r+") as file:
        file["units/spike_times_index"][0] -= 256
    assert "run backwards" in str(refusal(path))


REGULAR = np.arange(1, 10) / 10
ODD_SPIKES = {
    "regular": lambda n, t: REGULAR,
    "without jitter": lambda n, t: CUT[n][CODES[t]][:3],
    "one latency": lambda n, t: np.array([0.1 * CODES[t] + n / 100]),
    "sparse": lambda n, t: CUT[n][t][: int((n + t) % 3 == 0)],
    "unsorted": lambda n, t: CUT[n][t][:4][::-1],
}


@pytest.mark.parametrize("form", ["a.csv", "CELL", "spikes"])
@pytest.mark.parametrize("name", ODD_SPIKES)
def test_odd_spikes_are_still_spikes(tmp_path, name, form):
    trains = [ODD_SPIKES[name](n, t) for n in N for t in T]
    if form == "a.csv":
        keys = [(n, WORDS[t], t) for n in N for t in T]
        rows = ((*key, x) for key, own in zip(keys, trains, strict=True) for x in [*own, ""])
        files = {form: text(HEADER, *rows)}
    else:
        files = {
            "a.mat": {form: cells(trains, (NEURONS, 2, -1) if form == "CELL" else (NEURONS, -1))}
        }
    recording = read(write(tmp_path, files))
    assert recording.times.tolist() == np.concatenate(list(map(np.sort, trains))).tolist()
    assert recording.spike_counts.shape == (NEURONS, TRIALS)


CLOCKED = text("unit,time", *zip(UNITS, TIMES, strict=True))
# The files and options, and the user's answer wherever advice leaves the value open.
ADVISED = {
    "milliseconds": ({"a.csv": text(HEADER, *((*row[:3], row[3] * 1000) for row in ROWS))}, {}, {}),
    "samples": (
        {"a.csv": text("unit,sample", *zip(UNITS, SAMPLES, strict=True))},
        EVENTS,
        {"sampling_rate": RATE},
    ),
    "unnamed samples": (
        {"a.csv": text("unit,time", *zip(UNITS, SAMPLES, strict=True))},
        EVENTS,
        {"sampling_rate": RATE},
    ),
    "no events": ({"a.csv": CLOCKED}, {}, EVENTS),
    "onsets in ms": ({"a.csv": CLOCKED}, {"events": {"onset": ONSETS * 1000, "stim": WORDS}}, {}),
    "onsets from the start": (
        {"a.csv": CLOCKED},
        {
            "events": {"start_time": ONSETS - 2, "cue": [2.0] * TRIALS, "stim": WORDS},
            "align": "cue",
        },
        {},
    ),
    "a raster": ({"a.mat": {"r": RASTER, "stim": CODES}}, {}, MS),
    "two candidates": (
        {"a.mat": {"spikes_a": cells(CLOCK), "spikes_b": cells(CLOCK[:2])}},
        EVENTS,
        {"variable": "spikes_a"},
    ),
    "an unnamed stimulus": (
        {"a.mat": {"S": structs({"y": RASTER[:, t], "trial": t, "side": WORDS[t]} for t in T)}},
        MS,
        {"stimulus": "side"},
    ),
    "four axes": (
        {"a.npy": RASTER.reshape(2, 2, 1, 2, -1, 1000)},
        MS | {"events": {"stim": WORDS}},
        {"layout": "neuron=4,repetition"},
    ),
    "unknown columns": (
        {"a.csv": text("who,what,lap,time", *ROWS)},
        {},
        {"neuron_column": "who", "stimulus": "what", "trial_column": "lap"},
    ),
    "a trigger channel": (
        {"a.mat": {**{f"ch{n}": CLOCK[n] for n in N}, "ttl": ONSETS}},
        {"events": {"stim": WORDS}},
        {"align": "ttl"},
    ),
    "a Phy folder without its rate": (
        {"spike_times.npy": SAMPLES, "spike_clusters.npy": UNITS},
        EVENTS,
        {"sampling_rate": RATE},
    ),
    "only noise": (
        {
            "spike_times.npy": SAMPLES,
            "spike_clusters.npy": UNITS,
            "cluster_group.tsv": text("cluster_id\tgroup", *(f"{n}\tnoise" for n in N)),
        },
        EVENTS | {"sampling_rate": RATE},
        {},
    ),
}


@pytest.mark.parametrize("name", ADVISED)
def test_following_the_advice_leads_to_the_right_reading(tmp_path, name):
    files, options, answers = ADVISED[name]
    path, options = write(tmp_path, files), {"window": (0, 1), **options}
    for _ in range(4):
        try:
            recording = subpop.read(path, **options)
            advice = [
                one for note in recording.notes for one in advice_in(note) if one.option in answers
            ]
        except subpop.InputError as error:
            recording, advice = None, advice_in(error.message)
            assert advice, error
        if not (advice := [one for one in advice if options.get(one.option) is None or one.value]):
            break
        taken = next((one for one in advice if one.option in answers), advice[0])
        options[taken.option] = taken.value or answers[taken.option]
        assert not taken.among or options[taken.option] in taken.among
    assert options.keys() - ADVISED[name][1].keys() != {"window"} or "align" in options
    assert_holds(recording)
