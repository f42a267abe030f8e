"""Saving and reading back changes nothing."""

import csv
import io
import json
from dataclasses import replace

import pynwb
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

import subpop_core as subpop
from subpop_core.base.spreadsheet import guarded, spreadsheet_csv, unguarded
from subpop_core.writers.table import TEMPLATE
from subpop_dashboard.cli.main import main
from tests.formats.samples import STIMULI, TRAINS, assert_is_the_experiment, table, trains_of

EXPERIMENT = subpop.Recording.from_trains(TRAINS, STIMULI, window=(0, 1))
AWKWARD = ["NA", "01", "1.0", "45°", "", " a", "=1+1", "-45", "'", "# b", "time", "neuron", "ms"]
LABELS = st.one_of(
    st.sampled_from(AWKWARD),
    st.text("ab1 ,;\t\n\"'#=-%", max_size=4),
    st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4),
)


@st.composite
def recordings(draw):
    start = draw(st.sampled_from([0.0, -0.3, 0.1, -250.0, 1e-7]))
    window = (start, start + draw(st.sampled_from([1.0, 0.07, 1 / 3, 4000.0])))
    neurons = draw(st.lists(LABELS, min_size=1, max_size=3, unique=True))
    stimuli = draw(
        st.lists(st.sampled_from(draw(st.lists(LABELS, min_size=1))), min_size=1, max_size=5)
    )
    train = st.lists(st.floats(*window) | st.sampled_from(window), max_size=4)
    trains = [[draw(train) for _ in stimuli] for _ in neurons]
    recording = subpop.Recording.from_trains(trains, stimuli, window=window, neurons=neurons)
    labels = draw(
        st.lists(
            LABELS | st.integers(1, 9).map(str),
            min_size=len(stimuli),
            max_size=len(stimuli),
            unique=True,
        )
    )
    return replace(recording, trial_labels=tuple(labels)) if draw(st.booleans()) else recording


def assert_round_trip(recording, path):
    subpop.write(recording, path)
    back = subpop.read(path)
    for part in ("neurons", "stimuli", "trial_labels", "window"):
        assert getattr(back, part) == getattr(recording, part)
    assert trains_of(back) == trains_of(recording)
    assert back.checksum() == recording.checksum()


SHARED_FOLDER = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]


@settings(max_examples=200, suppress_health_check=SHARED_FOLDER)
@given(recordings())
def test_the_table_reads_back_the_same(tmp_path, recording):
    assert_round_trip(recording, tmp_path / "a.csv")


@pytest.mark.parametrize("label", ["%", "%a", "//a", "#1", "\x1a", "a\ufeff"])
@pytest.mark.parametrize("train", [[], [0.5]])
def test_a_neuron_named_like_a_comment_or_padding_reads_back(tmp_path, label, train):
    recording = subpop.Recording.from_trains([[train]], ["NA"], window=(0, 1), neurons=[label])
    assert_round_trip(recording, tmp_path / "a.csv")


@settings(
    max_examples=20, phases=[Phase.explicit, Phase.generate], suppress_health_check=SHARED_FOLDER
)
@given(recordings())
@example(subpop.Recording.from_trains([[[], []]], "ab", window=(0, 1)))
def test_nwb_reads_back_the_same(tmp_path, recording):
    assert_round_trip(recording, tmp_path / "a.nwb")


def test_a_simulation_is_saved_as_nothing_but_the_plain_table(tmp_path):
    recording = subpop.simulate("seven-neurons", seed=1)
    assert_round_trip(recording, tmp_path / "a.csv.gz")
    assert_round_trip(recording, tmp_path / "a.csv")
    header, *rows = csv.reader(io.StringIO((tmp_path / "a.csv").read_text()))
    assert header == ["neuron", "stimulus", "trial", "time"]
    assert {len(row) for row in rows} == {4}


def test_our_nwb_is_valid_and_plain_to_other_programs(tmp_path):
    metadata = {"depth": (1.5, None), "a/b": ("x", None), "name": ("p", "q")}
    subpop.write(replace(EXPERIMENT, metadata=metadata), path := tmp_path / "a.nwb")
    assert pynwb.validate(path=path) == []
    with pynwb.NWBHDF5IO(path) as file:
        document = file.read()
        onset = document.trials["alignment_time"][2]
        assert document.units["spike_times"][1][1] - onset == TRAINS[1][2][0]
    assert list(subpop.read(path).metadata.values()) == list(metadata.values())


@given(LABELS)
def test_no_label_starts_a_formula(label):
    cell = guarded(label)
    assert unguarded(cell) == label
    assert cell[0] not in "=@\t\r" and (cell[0] not in "+-" or float(cell) is not None)


def test_spreadsheets_keep_numbers_as_numbers():
    assert spreadsheet_csv([["=A1", -1.5, "-45", "", "a,b"]]) == '\'=A1,-1.5,-45,,"a,b"\n'


def test_a_failed_save_leaves_what_was_there(tmp_path):
    (path := tmp_path / "a.nwb").write_text("earlier")
    with pytest.raises(subpop.InputError, match="null character"):
        subpop.write(replace(EXPERIMENT, neurons=("\0", "b")), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    for target in (tmp_path / "a.mat", tmp_path / "missing" / "a.csv"):
        with pytest.raises(subpop.InputError):
            subpop.write(EXPERIMENT, target)


def test_the_template_reads(saved):
    assert subpop.read(saved(TEMPLATE)).spike_counts.tolist() == [
        [2, 2, 2, 1, 2, 1],
        [1, 0, 1, 2, 1, 0],
    ]


def test_convert_then_info(saved, events, tmp_path, capsys):
    spikes, output = saved(table("unit,time", "{n},{clock}")), tmp_path / "out.csv"
    options = ["--events", str(events), "--window", "0", "1"]
    assert main(["convert", str(spikes), *options, "-o", str(output)]) == 0
    assert_is_the_experiment(subpop.read(output))
    assert main(["info", str(output), "--neurons", "2", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["neurons"] == ["2"] and printed["stimuli"] == ["tone", "light"]
    assert (printed["trials"], printed["spikes"], printed["window"]) == (4, 4, [0, 1])
    assert main(["convert", str(spikes), *options, "-o", str(spikes)]) == 2
    assert main(["info", str(tmp_path / "missing.csv")]) == 2
    assert "no file or folder" in capsys.readouterr().err
