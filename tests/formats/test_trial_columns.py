"""A recording keeps what its source says of each trial."""

from dataclasses import replace

import numpy as np
import pynwb
import pytest
import scipy.io

import subpop_core as subpop

STIMULI = ["tone", "light"] * 3
RESPONSE, SPEED = ("hit", "miss", "miss", "hit", "hit", None), (1.0, 2.5, 1.0, 2.5, 4.0, 4.0)
COLUMNS = {"response": RESPONSE, "speed": SPEED}
TRIALS = [f"{STIMULI[t]},{t + 1},{RESPONSE[t] or ''},{SPEED[t]}" for t in range(6)]
PLAIN = subpop.Recording.from_trains([[[0.1, 0.5]] * 6] * 2, STIMULI, window=(0, 1))
RECORDING = replace(PLAIN, trial_columns=COLUMNS)


def written(path, header, rows):
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


def test_from_a_table_that_is_filtered(tmp_path):
    rows = [f"{n},{trial},0.{n}5" for n in (1, 2) for trial in TRIALS]
    path = written(tmp_path / "a.csv", "neuron,stimulus,trial,response,speed,time", rows)
    assert subpop.read(path).trial_columns == COLUMNS
    assert subpop.read(path, stimuli=["light"], where="speed<3").trial_columns == {
        "response": ("miss", "hit"),
        "speed": (2.5, 2.5),
    }
    assert subpop.read(path, stimulus="stimulus+speed").trial_columns["speed"] == SPEED


def test_from_a_file_a_neuron_where_the_files_agree(tmp_path):
    for n in (1, 2):
        rows = [f"{trial},{n}00,0.{n}5" for trial in TRIALS]
        written(tmp_path / f"{n}.csv", "stimulus,trial,response,speed,depth,time", rows)
    assert subpop.read(tmp_path).trial_columns == COLUMNS


@pytest.mark.parametrize("cut", [False, True])
def test_from_an_events_file(tmp_path, cut):
    rows = [f"{10 * t},{trial}" for t, trial in enumerate(TRIALS)]
    events = written(tmp_path / "events.csv", "onset,stimulus,trial,response,speed", rows)
    rows = [f"1,{t + 1},0.5" if cut else f"1,{10 * t}.5" for t in reversed(range(6))]
    spikes = written(tmp_path / "a.csv", "unit,trial,time" if cut else "unit,time", rows)
    recording = subpop.read(spikes, events=events, window=(0, 1), where="row!=2")
    assert recording.trial_columns == {k: v[:1] + v[2:] for k, v in COLUMNS.items()}


def test_from_a_matlab_struct_array(tmp_path):
    rows = [(np.array([0.1, 0.5]), name, speed) for name, speed in zip(STIMULI, SPEED, strict=True)]
    trials = np.array(rows, dtype=[(name, object) for name in ("spikes", "stimulus", "speed")])
    scipy.io.savemat(tmp_path / "a.mat", {"trials": trials})
    assert subpop.read(tmp_path / "a.mat", window=(0, 1)).trial_columns == {"speed": SPEED}


def test_they_follow_their_trials_and_leave_the_checksum_alone():
    chosen = RECORDING.with_window(0, 0.3).select(stimuli=["tone"]).select_trials([2, 1])
    assert chosen.trial_columns == {"response": ("hit", "miss"), "speed": (4.0, 1.0)}
    assert RECORDING.checksum() == PLAIN.checksum()
    with pytest.raises(subpop.InputError, match="one value per trial"):
        replace(PLAIN, trial_columns={"speed": (1.0,)})


def test_nwb_keeps_them_under_names_that_cannot_mislead_a_reader(tmp_path):
    awkward = dict.fromkeys(["stim", "onset", "tags", "block"], SPEED)
    subpop.write(replace(PLAIN, trial_columns=COLUMNS | awkward), path := tmp_path / "a.nwb")
    back = subpop.read(path)
    assert pynwb.validate(path=path) == []
    assert back.checksum() == PLAIN.checksum()
    renamed = dict.fromkeys(["source_stim", "source_onset", "source_tags", "block"], SPEED)
    assert back.trial_columns == COLUMNS | renamed
