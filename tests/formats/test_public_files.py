"""Every public recording opens with its known counts, or gets the message that it calls for."""

import json

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.base.advice import for_terminal
from tests.formats.samples import refusal, trains_of

WHOLE = {"events": {"onset": [0.0]}, "window": (0, 5000)}
MOTOR = {
    "align": "start_time+pole_in_time",
    "stimulus": "type",
    "where": ["is_good=1", "response=correct"],
    "window": (0, 2.5),
}
# Neurons, stimuli, trials and spikes.
COUNTS = [
    ("matlab/paper_fig4.mat", {}, (4, 4, 20, 1684)),
    ("nwb/motor_cortex_66.nwb", MOTOR, (66, 2, 205, 140_968)),
    ("nwb/motor_cortex_4.nwb", WHOLE, (4, 1, 1, 23_286)),
    ("nwb/no_trials.nwb", WHOLE, (3, 1, 1, 21_354)),
    ("tables/visual_1000.csv", {"window": (0, 0.1)}, (1000, 4, 200, 153_635)),
    ("tables/ten_intensities.csv", {"time_unit": "ms"}, (1, 10, 100, 231 - 7)),  # 7 duplicates
    ("matlab/channels_v73.mat", WHOLE, (10, 1, 1, 17_748)),
    ("matlab/channels_v73.mat", {"align": "DIG01"}, (10, 1, 68)),
    ("matlab/struct_and_onsets.mat", WHOLE, (2, 1, 1, 9979 + 7425)),
    ("matlab/struct_and_onsets.mat", {}, (2, 24, 960)),
    ("matlab/SPIKY_testdata_ca.mat", {}, (1, 4, 40, 640)),
    ("matlab/SPIKY_testdata_zp.mat", {}, (1, 4, 40, 634)),
    ("matlab/SPIKY_testdata_01.mat", {"bin_width": 1}, (1, 4, 40, 634)),
    ("text/SPIKY_testdata.txt", {"layout": "stimulus=4,repetition"}, (1, 4, 40, 634)),
    ("phy/kilosort", WHOLE, (295, 1, 1, 58_544)),
    ("phy/template", WHOLE, (62, 1, 1, 314)),
    ("text/phase.stam", {}, (2, 4, 256, 4567)),
    ("text/drift.stam", {}, (1, 6, 240, 2342)),
    ("text/plexon_export.txt", WHOLE, (115, 1, 1, 127_485)),
    ("text/neuroexplorer_columns.txt", WHOLE, (59, 1, 1)),
    ("vendor/recording.nex", WHOLE, (71, 1, 1, 63_393)),
]


@pytest.mark.parametrize(("name", "options", "counts"), COUNTS, ids=[row[0] for row in COUNTS])
def test_counts(public_data, name, options, counts):
    recording = subpop.read(public_data / name, **options)
    found = (recording.n_neurons, len(recording.stimuli), recording.n_trials, recording.n_spikes)
    assert found[: len(counts)] == counts


def test_the_tables_have_their_expected_counts(public_data):
    for name, expected in json.loads((public_data / "expected.json").read_text()).items():
        recording = subpop.read(public_data / name, window=expected["window"])
        found = (recording.n_neurons, recording.n_trials, recording.n_spikes)
        assert found == (expected["neurons"], expected["trials"], expected["spikes"])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("matlab/opaque_table.mat", "writetable"),
        ("nwb/no_trials.nwb", "--events"),
        ("phy/kilosort", "--events"),
        ("nwb/motor_cortex_4.nwb", "--stimulus"),
        ("matlab/channels_v73.mat", "DIG01"),
        ("matlab/SPIKY_testdata_01.mat", "--bin-width"),
        ("text/no_line_breaks.txt", "line breaks"),
    ],
)
def test_messages(public_data, name, words):
    assert words in for_terminal(refusal(public_data / name).message)


def test_69_markers_for_68_triggers(public_data):
    folder = public_data / "matlab"
    options = {"events": folder / "channels_v73_markers.csv", "align": "DIG01"}
    message = str(refusal(folder / "channels_v73.mat", **options, where="marker!=START"))
    assert "69 markers for 68 triggers" in message


def test_two_formats_of_one_recording_agree(public_data):
    def read(name, **options):
        return subpop.read(public_data / name, **options)

    assert trains_of(read("matlab/paper_fig4.mat")) == trains_of(read("tables/paper_fig4.csv"))
    padded = read("matlab/SPIKY_testdata_zp.mat")
    np.testing.assert_allclose(read("text/SPIKY_testdata.txt").times, padded.times, rtol=1e-4)
    binary = read("matlab/SPIKY_testdata_01.mat", bin_width=1)
    np.testing.assert_allclose(binary.times, padded.times, atol=1.5)
    first_trials = [
        read(name, **options).pooled_train(["1", "8"], 0)
        for name, options in (
            ("nwb/motor_cortex_66.nwb", MOTOR),
            ("tables/motor_cortex_66.csv", {}),
        )
    ]
    np.testing.assert_allclose(*first_trials, atol=1e-6)
