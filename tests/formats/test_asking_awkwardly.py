"""Other questions to recordings that are edited, sparse, saved, joined or oddly numbered."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import subpop_core as subpop

from .test_asking import TRIALS, as_long_table, experiment, read

from_trains = subpop.Recording.from_trains


def labels(recording):
    return "".join(recording.stimuli[s] for s in recording.trial_stimuli)


def dense(start, stop, **options):
    rng = np.random.default_rng(0)
    trains = rng.uniform(start, stop, (3, 20, 60))
    return from_trains(trains, "ab" * 10, trial_columns={"cue": [1.5] * 20}, **options)


def test_time_beyond_given_trains_is_not_silence():
    assert dense(0.5, 2.5, window=(0.5, 2.5)).aligned_to("cue", (0, 2)).window == (0, 1)
    assert subpop.simulate("noise").aligned_to("original zero", (-0.1, 1.1)).window == (0, 1)
    for window in ((0, 2), (-2, 0)):
        notes = dense(0.5, 2.5, window=(1, 2)).aligned_to("cue", window).notes
        assert any("as if the trials were cut" in note for note in notes)


@pytest.mark.parametrize("surround", [{}, {"surround": None}])
def test_edited_spikes_stay_edited(tmp_path, surround):
    recording = read()
    edited = replace(recording, times=recording.times / 2, **surround)
    assert edited.where("tone=01").times.max() <= 0.5 < recording.where("tone=01").times.max()
    subpop.write(edited, tmp_path / "a.csv")
    assert subpop.read(tmp_path / "a.csv", window=(0, 0.9)).times.max() <= 0.5
    assert recording.with_window(0, 0.5).aligned_to("lick_time").n_spikes


def test_saved_sessions_take_another_stimulus(tmp_path):
    for day in (1, 2):
        spikes, events = experiment(day)
        events |= {"a": [1, 2] * 20, "b": [1, 2, 3, 4] * 10}
        recording = subpop.read(spikes, events=events, stimulus="a", window=(0, 1))
        subpop.write(recording, tmp_path / f"{day}.csv")
    joined = subpop.read(tmp_path / "1.csv", tmp_path / "2.csv", sessions=True, stimulus="b")
    assert (joined.repetitions.tolist(), joined.filters) == ([10] * 4, ())


def test_rows_that_disagree_on_the_order_give_no_previous_trial(tmp_path):
    def table(silent):
        order = "abbaabab"
        rows = [
            f"{neuron},{stimulus},{order[: place + 1].count(stimulus)},0.{place + 1}\n"
            for neuron in (1, 2)
            for place, stimulus in enumerate(order)
            if (neuron, place) not in silent
        ]
        (path := tmp_path / "a.csv").write_text("neuron,stimulus,trial,time\n" + "".join(rows))
        return subpop.read(path, window=(0, 1))

    assert labels(table([(2, 1)]).with_stimulus("previous:stimulus")) == "abbaaba"
    with pytest.raises(subpop.InputError, match="order of its trials"):
        table([(1, 1), (1, 4)]).with_stimulus("previous:stimulus")


def test_many_gaps_in_the_numbers_are_still_gaps():
    spikes, events = experiment()
    events["trial"] = np.cumsum([1, 2, 3, 2] * 10)
    recording = subpop.read(spikes, events=events, stimulus="tone", window=(0, 1))
    assert recording.with_stimulus("previous:tone").n_trials == 9


@pytest.mark.parametrize("name", ["a.csv", "a.nwb"])
def test_saving_keeps_the_order_and_invents_none(tmp_path, name):
    some = from_trains([[[0.5]] * 12], "abbaababbaab").select_trials([0, 1, 4, 5, 8, 9])
    subpop.write(some, path := tmp_path / name)
    assert labels(subpop.read(path).with_stimulus("previous:stimulus")) == "aaabb"
    subpop.write(subpop.simulate("noise"), path)
    with pytest.raises(subpop.InputError, match="order of its trials"):
        subpop.read(path).with_stimulus("previous:stimulus")


@pytest.mark.parametrize("name", ["a.csv", "a.nwb"])
def test_a_saved_file_can_be_aligned_to_a_column_of_times(tmp_path, name):
    recording = dense(0, 3, window=(0, 1), metadata={"shank": ["01", "02", "02"]})
    subpop.write(recording, path := tmp_path / name)
    back = subpop.read(path)
    assert back.aligned_to("cue").checksum() == recording.aligned_to("cue").checksum()
    assert back.metadata == recording.metadata


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("a.csv", {"where": "neuron=u1"}, (1, 2)),
        ("a.csv", {"align": "none"}, (3, 2)),
        ("a.nwb", {"stimulus": "none"}, (3, 1)),
        ("a.nwb", {"align": "start_time"}, (3, 2)),
    ],
)
def test_options_for_the_plain_part_of_a_saved_file(tmp_path, name, options, shape):
    subpop.write(read(), tmp_path / name)
    back = subpop.read(tmp_path / name, **options)
    assert (back.n_neurons, len(back.stimuli)) == shape
    with pytest.raises(subpop.InputError, match="cue_time and lick_time"):
        subpop.read(tmp_path / name, align="reward")


def test_trials_without_the_first_event_return(tmp_path):
    chosen = read(align="lick_time").select(stimuli=["01"]).aligned_to("onset")
    assert chosen.checksum() == read(stimuli=["01"]).checksum()
    table = pd.read_csv(as_long_table(tmp_path / "long.csv", *experiment()), dtype={"tone": str})
    (folder := tmp_path / "neurons").mkdir()
    for neuron, rows in table.groupby("neuron"):
        rows.drop(columns="neuron").to_csv(folder / f"{neuron}.csv", index=False)
    first = subpop.read(folder, stimulus="tone", align="lick_time", window=(0, 1))
    assert first.n_trials < TRIALS == first.aligned_to("cue_time").n_trials
    plain = subpop.read(folder, stimulus="tone", window=(0, 1))
    assert np.array_equal(first.aligned_to("original zero").offsets, plain.offsets)


@pytest.mark.parametrize(("column", "unit"), [("cue_time", 1), ("cue_time_ms", 1000)])
def test_a_raster_is_aligned_to_a_column_of_its_labels(tmp_path, column, unit):
    rng = np.random.default_rng(0)
    cues = rng.integers(200, 600, 40) / 1000 * unit
    facts = {"stimulus_ID": np.array(list("ab" * 20), object), column: cues}
    raster = (rng.random((40, 2000)) < 0.02).astype("u1")
    savemat(path := tmp_path / "a.mat", {"raster_data": raster, "raster_labels": facts})
    options = {"bin_width": 0.001, "stimulus": "stimulus_ID"}
    aligned = subpop.read(path, align=column, window=(0, 1), **options)
    asked = subpop.read(path, **options).aligned_to(column, (0, 1))
    assert aligned.n_neurons == 1
    assert np.abs(aligned.spike_counts - asked.spike_counts).max() <= 1  # a spike on an edge


@pytest.mark.parametrize("placeholder", [-1, 0])
def test_a_placeholder_is_an_event_that_did_not_happen(placeholder):
    spikes, events = experiment()
    events["lick_time"] = np.nan_to_num(events["lick_time"], nan=placeholder)
    options = {"events": events, "stimulus": "tone", "window": (0, 1)}
    recording, wanted = subpop.read(spikes, **options), read(align="lick_time")
    assert np.nanmin(recording.event_times["lick_time"]) > 3
    for one in (
        recording.aligned_to("lick_time"),
        subpop.read(spikes, align="lick_time", **options),
    ):
        assert one.checksum() == wanted.checksum()
        assert any("no lick_time" in note for note in one.notes)


@pytest.mark.parametrize(
    ("values", "stimuli"),
    [
        (pd.array([1, None, 2, 2], dtype="Int64"), ("1", "2")),
        (np.array([0.1, 0.1, 0.3, 0.3], np.float32), ("0.1", "0.3")),
        ([10**17, 10**17 + 1] * 2, (str(10**17), str(10**17 + 1))),
    ],
)
def test_a_given_column_keeps_its_values(values, stimuli):
    recording = from_trains([[[0.5]] * 4], "abab").with_column("x", values)
    assert recording.with_stimulus("x").stimuli == stimuli


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.with_stimulus(["tone", "choice"]), "`column` as text"),
        (lambda r: r.aligned_to(None), "`event` as text"),
        (lambda r: r.where(["tone=01"]), "`where` as text"),
        (lambda r: r.with_column("x", np.ones((TRIALS, 2))), "one value for each trial"),
        (lambda r: r.select_trials([0, 0]).with_column("x", "ab"), "selected twice"),
    ],
)
def test_a_wrong_kind_of_argument_is_named(ask, message):
    with pytest.raises(subpop.InputError, match=message):
        ask(read())


def test_a_filter_on_neurons_may_empty_most_sessions():
    def session(seed, area):
        trains = np.random.default_rng(seed).random((2, 8, 5))
        return from_trains(trains, "ab" * 4, window=(0, 1), metadata={"area": [area] * 2})

    areas = ("V1", "M1", "M1", "V1", "M1")
    joined = subpop.pseudo_population({f"d{k}": session(k, area) for k, area in enumerate(areas)})
    assert [one.name for one in joined.where("area=V1").sessions] == ["d0", "d3"]
    assert joined.where("session=d1").n_neurons == 2
    with pytest.raises(subpop.InputError, match="No neuron is left by area=S1"):
        joined.where("area=S1")
