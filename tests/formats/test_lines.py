"""Text with one train a line, matrices, and the Spike Train Analysis Toolkit."""

import numpy as np
import pyspike
import pytest

import subpop_core as subpop
from tests.formats.samples import TRAINS, refusal, report, stimuli_of, trains_of

STAM = """datafile={};
site=1; label=a; recording_tag=episodic; time_scale=0.001;
category=1; label= low;
category=2; label=high;
trace=1; catid=1; trialid=1; siteid=1; start_time=0; end_time=1000;
trace=2; catid=2; trialid=1; siteid=1; start_time=0; end_time=1000;
trace=3; catid=2; trialid=2; siteid=1; start_time=0; end_time=500;
"""


def lines(trains):
    return "".join(" ".join(map(str, train)) + "\n" for train in trains)


@pytest.mark.parametrize(
    ("text", "trains"),
    [
        ("0.1 0.2\n\n0.3\n", [[0.1, 0.2], [], [0.3]]),
        ("0.1 0.2\n\n0.3 0.4\n", [[0.1, 0.2], [], [0.3, 0.4]]),
        ("0.5\n\n0.7\n", [[0.5], [], [0.7]]),
        ("\n0.1 0.2\n\n", [[], [0.1, 0.2], []]),
        ("# from PySpike\n0.6 0.2\n0.3\n", [[0.2, 0.6], [0.3]]),
        ("0,1 0,2\n0,3\n", [[0.1, 0.2], [0.3]]),
        ("0.1, 0.2\n0.3\n", [[0.1, 0.2], [0.3]]),
        ("0 0.2 0.5\n0 0.3\n0 0.4\n", [[0, 0.2, 0.5], [0, 0.3], [0, 0.4]]),
        ("0.1,0.2,0.5\n0.3,0,0\n0,0,0\n", [[0.1, 0.2, 0.5], [0.3], []]),
        ("0.1 0.2 0.5\n0.3 NaN NaN\nNaN NaN NaN\n", [[0.1, 0.2, 0.5], [0.3], []]),
        ("0.1 0.2 0.5\n0 0 0.3\n", [[0.1, 0.2, 0.5], [0.3]]),
        ("0.1 0.2 0.5\n0.3 -1 -1\n", [[0.1, 0.2, 0.5], [0.3]]),
        ("Spike times of one cell\n0.1 0.2\n0.3\n", [[0.1, 0.2], [0.3]]),
    ],
)
def test_each_line_is_a_train_and_padding_is_not_spikes(saved, text, trains):
    assert trains_of(subpop.read(saved(text, "trains.txt"))) == [trains]


def test_whole_milliseconds_are_trains_too(saved):
    path = saved("200 600\n300 700\n")
    assert 'time_unit="ms"' in str(refusal(path, window=(0, 1)))
    assert trains_of(subpop.read(path, time_unit="ms")) == [[[0.2, 0.6], [0.3, 0.7]]]


def test_what_pyspike_saves(tmp_path):
    trains = [pyspike.SpikeTrain(train, (0, 1)) for train in TRAINS[1]]
    pyspike.save_spike_trains_to_txt(trains, str(tmp_path / "trains.txt"))
    assert trains_of(subpop.read(tmp_path / "trains.txt")) == TRAINS[1:]


@pytest.mark.parametrize(
    ("layout", "first_neuron", "stimuli"),
    [
        ("neuron=2,stimulus=2,repetition=2", [1, 2, 3, 4], "1122"),
        ("neuron=2,repetition,stimulus=2", [1, 2, 3, 4], "1212"),
        ("stimulus=2,trial=2,neuron", [1, 3, 5, 7], "1122"),
    ],
)
def test_the_layout_says_whose_each_line_is(saved, layout, first_neuron, stimuli):
    recording = subpop.read(saved(lines([k + 0.5] for k in range(1, 9))), layout=layout)
    assert trains_of(recording)[0] == [[k + 0.5] for k in first_neuron]
    assert stimuli_of(recording) == list(stimuli)


@pytest.mark.parametrize("layout", ["neuron=3,trial", "neuron,stimulus", "mouse=2", "trial=5"])
def test_a_layout_that_does_not_fit_is_refused(saved, layout):
    assert refusal(saved(lines(TRAINS[0])), layout=layout).field == "layout"


def test_a_list_of_stimuli_labels_the_lines(saved):
    labels = saved("stimulus\nlick left\nlick right\nlick left\nlick right\n", "labels.txt")
    recording = subpop.read(saved(lines(TRAINS[0])), events=labels)
    assert stimuli_of(recording) == ["lick left", "lick right"] * 2
    assert "4 rows" in str(refusal(saved(lines(TRAINS[0][:3])), events=labels))


@pytest.mark.parametrize("text", ["0 1 0 0\n1 0 0 1\n", "0,1,0,0\n1,0,0,1\n\n"])
def test_zeros_and_ones_are_a_raster_that_needs_its_bin_width(saved, text):
    assert refusal(saved(text)).field == "bin_width"
    recording = subpop.read(saved(text), bin_width=0.25)
    assert (recording.window, trains_of(recording)) == ((0, 1), [[[0.375], [0.125, 0.875]]])


def test_a_numpy_raster_of_neurons_trials_and_bins(tmp_path):
    raster = np.zeros((2, 3, 8), dtype=bool)
    raster[1, 2, 4] = True
    np.save(tmp_path / "raster.npy", raster)
    expected = [[[], [], []], [[], [], [0.5625]]]
    assert trains_of(subpop.read(tmp_path / "raster.npy", bin_width=0.125)) == expected
    np.save(tmp_path / "raster.npy", raster.T)
    turned = subpop.read(tmp_path / "raster.npy", bin_width=0.125, layout="time,trial,neuron")
    assert trains_of(turned) == expected


def test_one_endless_line_is_answered_or_refused(saved):
    numbers = "\t".join(f"{k / 1e5:.5f}" for k in range(1, 100_001))
    assert subpop.read(saved(numbers)).n_spikes == 100_000
    assert "line breaks" in str(refusal(saved("ch_1\tch_2\t" + numbers)))
    assert refusal(saved(",".join(f"name{k}" for k in range(100_000))))


def test_toolkit_traces_of_different_lengths(saved):
    path = saved(STAM.format("/elsewhere/cell.stad"), "cell.stam")
    saved("100 750\n\n250\n", "cell.stad")
    recording = subpop.read(path)
    assert (recording.window, stimuli_of(recording)) == ((0, 0.5), ["low", "high", "high"])
    assert trains_of(recording) == [[[0.1], [], [0.25]]]
    longer = subpop.read(path, window=(0, 1))
    assert trains_of(longer) == [[[0.1, 0.75], []]]
    assert "2 of high" in report(longer)


def test_the_toolkit_datafile_path_is_never_followed(saved):
    other = saved("100\n200\n300\n", "other.stad")
    assert "Give both" in str(refusal(saved(STAM.format(other), "cell.stam")))


def test_a_toolkit_pair_that_disagrees_is_refused(saved):
    saved("100\n", "cell.stad")
    assert "3 traces" in str(refusal(saved(STAM.format(""), "cell.stam")))
