"""Long and wide tables, with trials or on one clock, alone or several together."""

import numpy as np
import pandas as pd
import pytest

import subpop_core as subpop
from tests.formats.samples import (
    CLOCKED,
    ROWS,
    STIMULI,
    TRAINS,
    assert_is_the_experiment,
    refusal,
    report,
    stimuli_of,
    table,
    trains_of,
)

HEADER = "neuron,stimulus,trial,time\n"
BY_TRAIN = [
    (neuron, STIMULI[trial], trial + 1, train)
    for neuron, trains in enumerate(TRAINS, 1)
    for trial, train in enumerate(trains)
]


def read(*inputs, **options):
    return subpop.read(*inputs, **{"window": (0, 1), **options})


def ragged(names, columns, fill=""):
    frame = pd.DataFrame({name: pd.Series(one) for name, one in zip(names, columns, strict=True)})
    return frame.to_csv(index=False, na_rep=fill)


def test_trial_numbers_may_restart_and_empty_times_declare_trains(saved):
    recording = read(saved(HEADER + "a,x,1,0.1\na,y,1,0.2\nb,x,2,\n"))
    assert stimuli_of(recording) == ["x", "y", "x"]
    assert trains_of(recording) == [[[0.1], [0.2], []], [[], [], []]]
    assert "Silent throughout the window, and kept: neuron b" in report(recording)


@pytest.mark.parametrize(
    ("times", "note"),
    [
        ([0.6, 0.2], ""),
        ([0.2, "NaN", 0.6], "Dropped 1 NaN"),
        ([0.6, -1, 0.2], "Dropped 1 spike outside"),
        ([0.2, 0.6, 0.6], "Merged 1 duplicate"),
    ],
)
def test_trains_are_cleaned_with_a_count(saved, times, note):
    recording = read(saved(HEADER + "".join(f"1,a,1,{time}\n" for time in times)))
    assert trains_of(recording) == [[[0.2, 0.6]]]
    assert note in report(recording)


def test_milliseconds_are_never_taken_for_seconds(saved):
    path = saved(HEADER + "1,a,1,200\n1,a,1,600\n1,a,2,300\n1,a,2,700\n")
    assert 'time_unit="ms"' in str(refusal(path, window=(0, 1)))
    assert "--time-unit ms" in report(subpop.read(path))
    assert trains_of(read(path, time_unit="ms")) == [[[0.2, 0.6], [0.3, 0.7]]]
    stray = saved(HEADER + "".join(f"1,a,1,{time}\n" for time in range(0, 1000, 10)))
    assert 'time_unit="ms"' in str(refusal(stray, window=(0, 1)))
    assert read(stray, time_unit="s").n_spikes == 1


def test_an_option_that_contradicts_the_header_is_refused(saved):
    assert (
        refusal(saved(table("neuron,stimulus,trial,time_s")), time_unit="ms").field == "time_unit"
    )


def test_sample_numbers_need_their_rate(saved):
    path = saved(table("neuron,stimulus,trial,sample", "{n},{s},{r},{ms}"))
    assert refusal(path).field == "sampling_rate"
    assert_is_the_experiment(read(path, sampling_rate=1000))


def test_without_a_window_the_range_is_rounded_outward(saved):
    recording = subpop.read(saved(table()))
    assert recording.window == (0.06, 0.88)
    assert "No window was given" in report(recording)


def test_no_neuron_column_is_one_neuron(saved):
    recording = read(saved("stimulus,trial,time\na,1,0.1\nb,1,0.2\n"))
    assert (recording.neurons, trains_of(recording)) == (("1",), [[[0.1], [0.2]]])


def test_gaps_in_one_sparse_neuron_are_silent_trials(saved):
    path = saved("stimulus,trial,time\na,1,0.1\na,3,0.2\nb,1,0.3\nb,2,0.4\nb,3,0.5\n")
    assert trains_of(read(path)) == [[[0.1], [], [0.2], [0.3], [0.4], [0.5]]]
    assert read(path, missing_trials="skip").n_trials == 5


def test_gaps_in_a_population_are_only_noted(saved):
    path = saved(HEADER + "1,a,1,0.1\n2,a,3,0.2\n1,b,1,0.3\n1,b,2,0.4\n2,b,3,0.5\n")
    assert read(path).n_trials == 5
    assert "--missing-trials silent" in report(read(path))
    assert read(path, missing_trials="silent").n_trials == 6


def test_unknown_names_are_asked_for_and_never_pooled(saved):
    path = saved(table("Zelle,Reiz,Durchgang,Zeit"))
    answers = {"neuron_column": "Zelle", "trial_column": "Durchgang", "stimulus": "Reiz"}
    assert refusal(path).choices == ("Zelle", "Reiz", "Durchgang")
    assert_is_the_experiment(read(path, **answers))
    assert refusal(saved(table("who,stimulus,trial,time"))).field == "neuron_column"
    assert refusal(saved(table("neuron,stimulus,lap,time"))).field == "trial_column"
    assert refusal(saved(table("neuron,odor,tone,time"))).field == "stimulus"


def test_units_that_repeat_across_channels_stay_apart(saved):
    recording = read(saved(table("channel,unit,stimulus,trial,time", "{n},1,{s},{r},{t}")))
    assert_is_the_experiment(recording, ["1_1", "2_1"])


def test_trial_numbers_that_restart_in_each_block_stay_apart(saved):
    recording = read(saved("neuron,block,stimulus,trial,time\n1,1,a,1,0.1\n1,2,a,1,0.2\n"))
    assert trains_of(recording) == [[[0.1], [0.2]]]


def test_facts_about_neurons_are_kept_and_can_filter(saved):
    path = saved(table("neuron,depth,stimulus,trial,time", "{n},{n}00,{s},{r},{t}"))
    assert read(path).metadata == {"depth": (100.0, 200.0)}
    deep = read(path, where="depth>150")
    assert (deep.neurons, deep.n_trials) == (("2",), 4)


def test_a_filter_on_trials_or_spikes_keeps_what_falls_silent(saved):
    rows = "a,x,1,hit,9,0.1\nb,x,2,miss,9,0.2\na,x,3,hit,2,0.3\na,x,3,hit,3,0.4\n"
    path = saved("neuron,stimulus,trial,outcome,size,time\n" + rows + "a,x,2,miss,9,0.5\n")
    recording = read(path, where=["outcome=hit", "size>5"])
    assert trains_of(recording) == [[[0.1], []], [[], []]]


def test_animals_in_one_table_are_told_apart_or_filtered(saved):
    path = saved("mouse,neuron,stimulus,trial,time\nm1,1,a,1,0.1\nm2,1,a,1,0.2\nm2,1,a,2,0.3\n")
    assert read(path).neurons == ("m1_1", "m2_1")
    assert trains_of(read(path, where="mouse=m1")) == [[[0.1]]]


def test_labels_that_look_alike_are_noted(saved):
    assert "'tone' and 'Tone'" in report(read(saved(table() + "1,Tone,9,0.5\n")))


def test_neurons_and_stimuli_can_be_left_out(saved):
    recording = read(saved(table()), neurons=[2], stimuli="tone")
    assert trains_of(recording) == [[[0.625], [0.1875]]]
    assert "neuron 1" in report(recording) and "2 trials of light" in report(recording)
    assert refusal(saved(table()), neurons=["9"]).choices == ("1", "2")
    assert "no column 'mood'" in str(refusal(saved(table()), where={"mood": "good"}))


def test_an_option_that_does_not_apply_is_noted(saved):
    assert "--bin-width does not apply" in report(read(saved(table()), bin_width=0.1))


def test_trials_of_different_lengths_share_one_window(saved):
    rows = "1,a,1,1.0,0.9\n1,a,2,0.5,0.4\n1,b,1,1.0,0.2\n"
    path = saved("neuron,stimulus,trial,trial_duration,time\n" + rows)
    assert subpop.read(path).window == (0, 0.5)
    assert trains_of(read(path)) == [[[0.9], [0.2]]]
    assert "Dropped 1 trial (no. 2 of a): not recorded throughout" in report(read(path))


def test_a_row_without_its_label_is_counted(saved):
    recording = read(saved(table() + "1,,5,0.5\n"))
    assert_is_the_experiment(recording)
    assert "Dropped 1 row with no stimulus" in report(recording)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "".join(f'{n},{s},{r},"{train}"\n' for n, s, r, train in BY_TRAIN),
        HEADER + "".join(f"{n},{s},{r},{np.array(train)}\n" for n, s, r, train in BY_TRAIN),
        HEADER + "".join(f"{n},{s},{r},{';'.join(map(str, t))}\n" for n, s, r, t in BY_TRAIN),
        HEADER + "".join(",".join(map(str, [*row[:3], *row[3]])) + "\n" for row in BY_TRAIN),
        "".join(" ".join(map(str, [*row[:3], *row[3]])) + "\n" for row in BY_TRAIN),
        "neuron,stimulus,trial,spike_1,spike_2,spike_3\n"
        + "".join(",".join(map(str, [*row[:3], *row[3], 0, 0, 0][:6])) + "\n" for row in BY_TRAIN),
    ],
    ids=["lists", "arrays", "semicolons", "running on", "no header", "padded"],
)
def test_one_row_a_train(saved, content):
    assert_is_the_experiment(read(saved(content)))


@pytest.mark.parametrize(
    ("content", "neurons"),
    [
        (table("cluster,timestamp", "{n},{clock}"), "12"),
        (table(None, "{n} {clock}"), "12"),
        (table(None, "{clock}\t{n}"), "12"),
        (table(None, "{n},1,{clock}"), ["1_1", "2_1"]),
        (table("neuron,trial,time", "{n},{r},{clock}"), "12"),
        (ragged("ab", CLOCKED), "ab"),
        (ragged("ab", CLOCKED, "NaN"), "ab"),
        (ragged("ab", CLOCKED, "0"), "ab"),
        (ragged([7, 42], CLOCKED), ["7", "42"]),
        (ragged(["a (ms)", "b (ms)"], [train * 1000 for train in CLOCKED]), "ab"),
        (ragged("ab", CLOCKED).partition("\n")[2], "12"),
        (pd.DataFrame(dict(enumerate(map(pd.Series, CLOCKED)))).to_csv(), "01"),
        ("".join(" ".join(map(str, train)) + "\n" for train in CLOCKED), "12"),
    ],
    ids=range(13),
)
def test_spikes_on_one_clock_need_and_take_events(saved, events, content, neurons):
    path = saved(content)
    assert_is_the_experiment(read(path, events=events), neurons)
    assert_is_the_experiment(read(events, path), neurons)


def test_without_events_the_refusal_says_what_was_found(saved):
    asked = refusal(saved(table("cluster,timestamp", "{n},{clock}")))
    assert asked.field == "events"
    assert "2 neurons and 11 spikes" in str(asked)


def test_trials_on_one_clock_are_aligned_or_refused(saved):
    with_onsets = table("neuron,stimulus,trial,onset,time", "{n},{s},{r},{onset},{clock}")
    assert_is_the_experiment(read(saved(with_onsets)))
    rows = "".join(f"1,a,{r},{10 * r + k / 10}\n" for r in range(6) for k in range(4))
    assert "one clock" in str(refusal(saved(HEADER + rows), window=(0, 1)))


def test_a_column_a_unit_beside_trial_columns(saved):
    frames = [
        pd.DataFrame({"a": pd.Series(a, dtype=float), "b": pd.Series(b, dtype=float)})
        for a, b in zip(*TRAINS, strict=True)
    ]
    frame = pd.concat(frames, keys=[(s, r) for r, s in enumerate(STIMULI)]).droplevel(2)
    path = saved(frame.rename_axis(["stimulus", "trial"]).to_csv())
    assert_is_the_experiment(read(path), "ab")


def test_a_column_a_trial(saved):
    recording = read(saved(ragged([f"Trial {r}" for r in range(1, 5)], TRAINS[0])))
    assert trains_of(recording) == TRAINS[:1]


def test_a_clock_beside_columns_of_zeros_and_ones(saved, events):
    rows = "".join(f"{10 + k / 4},{int(k == 1)},{int(k == 2)}\n" for k in range(8))
    recording = read(saved("time,a,b\n" + rows), events=events, stimuli=["tone"])
    assert [trains[0] for trains in trains_of(recording)] == [[0.25], [0.5]]


def test_a_table_of_trials_names_the_stimuli(saved):
    spikes = saved(table("neuron,trial,time", "{n},{r},{t}"))
    trials = saved("trial,condition\n" + "1,tone\n2,light\n3,tone\n4,light\n", "trials.csv")
    assert_is_the_experiment(read(spikes, trials))
    assert "no row for the trials 4" in str(
        refusal(spikes, events=saved("trial,condition\n1,a\n2,b\n3,a\n", "few.csv"))
    )


def test_a_file_a_neuron(saved, events, tmp_path):
    for name, train in zip(("cell2", "cell10"), CLOCKED, strict=True):
        saved("\n".join(map(str, train)), f"{name}.txt")
    saved("Two cells, recorded on Monday.\n", "README.txt")
    assert_is_the_experiment(read(tmp_path), ["cell2", "cell10"])
    saved("", "cell11.txt")
    assert read(tmp_path).spike_counts.sum(axis=1).tolist() == [7, 4, 0]


def test_a_file_a_stimulus(saved):
    paths = [
        saved(
            "neuron,trial,time\n" + "".join(f"{n},{r},{t}\n" for n, s, r, t in ROWS if s == name),
            f"{name}.csv",
        )
        for name in ("tone", "light")
    ]
    recording = read(paths)
    assert set(recording.stimuli) == {"tone", "light"}
    assert trains_of(recording.select(stimuli=["tone"])) == [trains[::2] for trains in TRAINS]


def test_two_sessions_are_not_merged_into_one(saved):
    message = str(refusal(saved(table(), "monday.csv"), saved(table(), "tuesday.csv")))
    assert "one at a time" in message


def test_rows_that_are_commented_out_are_counted(saved):
    recording = read(saved("# Rig, 2, of, 3\n" + table() + "# 1,tone,1,0.9\n"))
    assert_is_the_experiment(recording)
    assert "Skipped 1 row" in report(recording)


def test_what_savetxt_writes(tmp_path):
    rows = [
        (n, c, r, (n + r + k) / 31 + c / 7)
        for n in (1, 2)
        for c in (0.25, 0.5)
        for r in (1, 2)
        for k in np.sqrt([2, 3, 5])
    ]
    np.savetxt(tmp_path / "spikes.txt", rows)
    recording = read(tmp_path / "spikes.txt")
    assert (recording.neurons, recording.stimuli) == (("1", "2"), ("0.25", "0.5"))
    assert recording.times.tolist() == [row[3] for row in rows]


def test_a_peak_channel_does_not_split_a_cluster_unasked(saved):
    path = saved(table("cluster_id,channel,stimulus,trial,time", "{n},{r},{s},{r},{t}"))
    assert refusal(path).field == "neuron_column"
    assert_is_the_experiment(read(path, neuron_column="cluster_id"))


def test_a_unit_may_be_called_t(saved, events):
    assert read(saved(ragged("tu", [CLOCKED[0], CLOCKED[0] + 0.01])), events).neurons == ("t", "u")


def test_ragged_columns_between_spaces_are_not_shifted(saved, events):
    path = saved(ragged("ba", CLOCKED[::-1]).replace(",", " "))
    assert "differ in length" in str(refusal(path, events))
    assert_is_the_experiment(read(saved(ragged("ab", CLOCKED).replace(",", " ")), events), "ab")


def test_milliseconds_on_one_clock_are_not_saved_by_a_stray_spike(saved, events):
    path = saved(table("unit,time", "{n},{clock}") + "1,40000\n")
    assert 'time_unit="ms"' in str(refusal(path, events, window=(0, 1)))
    assert_is_the_experiment(read(path, events, time_unit="s"))


@pytest.mark.parametrize("spelling", ["pandas", "r", "glued"])
def test_the_header_of_a_raster_is_not_a_train(saved, spelling):
    raster = pd.DataFrame(np.eye(3, 16, dtype=int))
    content = {
        "pandas": raster.to_csv(),
        "r": raster.add_prefix("V").to_csv(index=False),
        "glued": raster.to_csv(index=False, header=False).replace(",", ""),
    }
    assert trains_of(subpop.read(saved(content[spelling]), bin_width=1)) == [[[0.5], [1.5], [2.5]]]
