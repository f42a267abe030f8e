"""Asking a recording another question gives what reading its source again would."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pynwb
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import subpop_core as subpop
from subpop_core.recording import keeping
from subpop_core.recording.sessions import matched_columns

TRIALS = 40
MOTOR = "nwb/motor_cortex_66.nwb"


def experiment(seed=0, neurons=3, every=9.0):
    """Spikes on one clock, and events. Some trials have no choice, and so no lick."""
    rng = np.random.default_rng(seed)
    onsets = np.round(20 + every * np.arange(TRIALS) + rng.random(TRIALS), 4)
    choice = rng.choice(["left", "right", ""], TRIALS, p=[0.45, 0.45, 0.1])
    events = {
        "onset": onsets,
        "cue_time": np.round(onsets + 1 + rng.random(TRIALS), 4),
        "lick_time": np.where(choice == "", np.nan, np.round(onsets + 3 + rng.random(TRIALS), 4)),
        "tone": rng.permutation(["01", "02"] * (TRIALS // 2)),
        "choice": choice,
        "speed": np.round(rng.random(TRIALS), 3),
        "reaction_time": np.round(rng.random(TRIALS), 3),
    }
    end = onsets[-1] + 30
    spikes = {f"u{n}": np.round(rng.uniform(0, end, int(3 * end)), 4) for n in range(neurons)}
    return spikes, events


def as_long_table(path, spikes, events, unit=1):
    """The same, cut into trials from 2 s before each onset to 6 s after."""
    with path.open("w", newline="") as file:
        rows, suffix = csv.writer(file), "_ms" if unit > 1 else ""
        timed = [f"{name}{suffix}" for name in ("cue_time", "lick_time", "time")]
        rows.writerow(["neuron", "trial", "tone", "choice", "speed", *timed])
        for neuron, train in spikes.items():
            for trial, onset in enumerate(events["onset"]):
                facts = [events[name][trial] for name in ("tone", "choice", "speed")]
                times = [events[name][trial] for name in ("cue_time", "lick_time")]
                for time in train[(train > onset - 2) & (train < onset + 6)]:
                    own = (round((t - onset) * unit, 4) for t in (*times, time))
                    rows.writerow([neuron, trial + 1, *facts, *own])
    return path


def assert_same(asked, again, exactly=True):
    for part in ("neurons", "stimuli", "trial_labels", "window", "stimulus_column", "alignment"):
        assert getattr(asked, part) == getattr(again, part), part
    assert (asked.trial_columns, asked.metadata) == (again.trial_columns, again.metadata)
    assert np.array_equal(asked.trial_stimuli, again.trial_stimuli)
    assert np.array_equal(asked.offsets, again.offsets)
    assert np.allclose(asked.times, again.times, rtol=0, atol=1e-9)
    assert asked.event_times.keys() == again.event_times.keys()
    for name, times in asked.event_times.items():
        assert np.allclose(times, again.event_times[name], equal_nan=True)
    if exactly:
        assert asked.checksum() == again.checksum()
        assert asked.observed_window == again.observed_window
        assert asked.surround.checksum() == again.surround.checksum()


def read(seed=0, **options):
    spikes, events = experiment(seed)
    return subpop.read(spikes, events=events, **{"stimulus": "tone", "window": (0, 1), **options})


QUESTIONS = st.fixed_dictionaries(
    {
        "stimulus": st.sampled_from(["tone", "choice", "tone+choice", "previous:choice"]),
        "align": st.sampled_from(["onset", "cue_time", "lick_time"]),
        "window": st.sampled_from([(0, 1), (-1.2, 0), (-0.5, 2)]),
    }
)
FILTERS = st.lists(st.sampled_from(["speed<0.8", "choice!=left", "previous:tone=01"]), unique=True)


@given(QUESTIONS, QUESTIONS, FILTERS, st.permutations(range(3)))
def test_any_question_in_any_order_equals_reading_again(first, then, where, order):
    steps = [
        lambda recording: recording.with_stimulus(then["stimulus"]),
        lambda recording: recording.aligned_to(then["align"], then["window"]),
        lambda recording: recording.where(*where),
    ]
    recording = read(**first)
    for step in order:
        recording = steps[step](recording)
    assert_same(recording, read(**then, where=where))
    assert sorted(recording.filters) == sorted(where)


def test_aligning_agrees_with_plain_subtraction():
    spikes, events = experiment()
    recording = read().aligned_to("lick_time", (-1, 0.5))
    licks = events["lick_time"][np.isfinite(events["lick_time"])]
    assert recording.n_trials == len(licks) < TRIALS
    for trial, lick in enumerate(licks):
        times = np.unique(spikes["u1"]) - lick
        assert np.allclose(recording.train("u1", trial), times[(times >= -1) & (times <= 0.5)])
    assert any("no lick_time" in note for note in recording.notes)
    back = recording.aligned_to("onset", (0, 1))
    assert back.n_trials == TRIALS and back.notes == read().notes


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_table_that_is_already_cut(tmp_path, unit):
    path, ms = as_long_table(tmp_path / "a.csv", *experiment(), unit), "_ms" * (unit > 1)
    first = subpop.read(path, stimulus="tone", align=f"lick_time{ms}", window=(-1, 0))
    assert first.n_trials < TRIALS  # a trial without a lick is not silent
    asked = first.aligned_to(f"cue_time{ms}", (0, 1)).where("speed<0.8")
    again = subpop.read(
        path, stimulus="tone", align=f"cue_time{ms}", window=(0, 1), where="speed<0.8"
    )
    assert_same(asked, again, exactly=False)
    assert asked.checksum() != first.checksum() and asked.stimuli == ("01", "02")


def test_a_window_past_the_end_of_cut_trials_is_noted(tmp_path):
    path = as_long_table(tmp_path / "a.csv", *experiment())
    recording = subpop.read(path, stimulus="tone", window=(0, 1)).aligned_to("lick_time", (0, 4))
    assert any("as if the trials were cut" in note for note in recording.notes)


def test_events_are_found_and_durations_are_not():
    _, events = experiment()
    recording = read(align="cue_time")
    assert (recording.stimulus_column, recording.alignment) == ("tone", "cue_time")
    assert list(recording.event_times) == ["onset", "cue_time", "lick_time"]
    assert np.allclose(recording.event_times["onset"], events["onset"] - events["cue_time"])
    with pytest.raises(subpop.InputError, match=r"onset, cue_time and lick_time.*add it to"):
        recording.aligned_to("reaction_time")
    summed = recording.aligned_to("cue_time+reaction_time")
    assert summed.checksum() == read(align="cue_time+reaction_time").checksum()


def test_the_previous_trial_is_the_sources_even_if_it_was_filtered_out():
    _, events = experiment()
    recording = read(where="choice=left").with_stimulus("previous:tone")
    trials = [trial for trial in np.flatnonzero(events["choice"] == "left") if trial]
    labels = [recording.stimuli[s] for s in recording.trial_stimuli]
    assert labels == [events["tone"][trial - 1] for trial in trials]


def test_a_file_sorted_by_stimulus_has_no_previous_trial():
    with pytest.raises(subpop.InputError, match="order of its trials"):
        subpop.simulate("noise").with_stimulus("previous:stimulus")


def test_bins_hold_equally_many_trials_in_ascending_order():
    recording = read().with_stimulus("speed", bins=4)
    speeds = np.array(recording.trial_columns["speed"])
    assert recording.repetitions.tolist() == [10] * 4 and "tone" in recording.trial_columns
    assert (np.diff(recording.trial_stimuli[np.argsort(speeds)]) >= 0).all()
    low, high = map(float, recording.stimuli[0].split(" – "))
    assert (low, high) == (speeds.min(), np.sort(speeds)[9])
    assert_same(recording, read(stimulus="speed", bins=4))
    for column, bins, message in (("choice", 2, "Only numbers"), ("tone", 3, "only 2 values")):
        with pytest.raises(subpop.InputError, match=message):
            read().with_stimulus(column, bins)


def test_a_column_can_be_given_or_grouped():
    recording = read()
    tones = [recording.stimuli[s] for s in recording.trial_stimuli]
    groups = {"01_left": "hit", "02_right": "hit", "01_right": "miss", "02_left": "miss"}
    values = [
        groups.get(f"{t}_{c}")
        for t, c in zip(tones, recording.trial_columns["choice"], strict=True)
    ]
    listed = recording.with_column("outcome", values)
    assert listed.trial_columns["outcome"] == tuple(values)
    assert listed.checksum() == recording.checksum()
    grouped = recording.with_column("outcome", groups, of="tone+choice")
    assert_same(grouped.with_stimulus("outcome"), listed.with_stimulus("outcome"))
    assert grouped.with_stimulus("outcome").n_trials == sum(map(bool, values))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.with_stimulus("colour"), "no column 'colour'. They have .*choice"),
        (lambda r: r.where("choice=up"), "No trial is left by choice=up"),
        (lambda r: r.where("colour=red"), "no column 'colour' to filter by"),
        (lambda r: r.aligned_to("reward"), "no event 'reward'"),
        (lambda r: r.with_column("x", [1, 2]), "one value for each of 40 trials; got 2"),
        (lambda r: r.with_column("tone", range(TRIALS)), "holds the stimulus"),
        (lambda r: r.with_column("x", {"a": "b"}, of="choice"), "No trial has any of the values"),
        (lambda r: r.with_column("x", {"a": "b"}), "together with `of`"),
        (lambda r: r.where("choice=").aligned_to("lick_time"), "has a value of lick_time"),
    ],
)
def test_a_bad_question_names_its_cause(ask, message):
    with pytest.raises(subpop.InputError, match=message):
        ask(read())


def test_chosen_trials_and_neurons_stay_chosen():
    chosen = read().select(["u0", "u2"]).select_trials([5, 3, 9]).aligned_to("cue_time")
    whole = read(align="cue_time").select(["u0", "u2"]).select_trials([5, 3, 9])
    assert chosen.checksum() == whole.checksum()
    trimmed = subpop.leave_out(read(align="lick_time"), "1").aligned_to("onset")
    assert trimmed.checksum() == read(leave_out="1").checksum()


def test_spikes_are_kept_only_within_reach_of_the_events(monkeypatch):
    spikes, events = experiment(every=60)
    options = {"events": events, "stimulus": "tone", "window": (0, 1)}
    recording = subpop.read(spikes, **options)
    assert len(recording.experiment.spikes.times) < sum(map(len, spikes.values())) / 2
    far = subpop.read(spikes, **options | {"window": (-9, 9)})
    assert recording.aligned_to("onset", (-9, 9)).checksum() == far.checksum()
    with pytest.raises(subpop.InputError, match=r"reaches outside the spikes kept.*Import"):
        recording.aligned_to("onset", (-12, 0))
    monkeypatch.setattr(keeping, "MOST_KEPT", 100)
    recording = subpop.read(spikes, **options)
    assert recording.with_stimulus("choice").n_trials < TRIALS
    with pytest.raises(subpop.InputError, match="reaches outside the spikes kept"):
        recording.aligned_to("lick_time")


def test_zero_moves_the_stimulus_to_time_zero(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "stimulus,trial,time\n"
        + "".join(f"{s},{t},{x}\n" for s in "ab" for t in "12" for x in (0.1, 0.3, 0.7, 0.8))
    )
    recording = subpop.read(path, zero=0.5, window=(0, 0.3))
    assert np.allclose(recording.train("1", 0), [0.2, 0.3])  # 0.8 − 0.5 rounds to more than 0.3
    assert recording.observed_window[0] < 0 and recording.alignment == "stimulus onset"
    assert subpop.read(path, zero=0.5).window == (-0.4, 0.31)
    assert recording.aligned_to("original zero", (0, 1)).spike_counts.tolist() == [[4] * 4]


def test_from_trains_takes_columns_and_metadata():
    recording = subpop.Recording.from_trains(
        [[[0.1, 2.2], [0.2, 3.5], [0.3, 2.9]]] * 2,
        "aba",
        window=(0, 1),
        trial_columns={"choice": np.array(["01", "2", "2"]), "cue": [2, 3, np.nan]},
        metadata={"area": ["V1", "M1"]},
    )
    assert recording.trial_columns == {"choice": ("01", "2", "2"), "cue": (2.0, 3.0, None)}
    assert recording.where("area=M1").neurons == ("2",)
    chosen = recording.with_stimulus("choice")
    assert chosen.stimuli == ("01", "2") and chosen.trial_columns["stimulus"] == ("a", "b", "a")
    assert len(set(zip(chosen.trial_stimuli, chosen.trial_labels, strict=True))) == 3
    assert np.allclose(recording.aligned_to("cue").times, [0.2, 0.5] * 2)
    with pytest.raises(subpop.InputError, match="'area' needs one value for each of 1 neuron"):
        subpop.Recording.from_trains([[[0.1]]], "a", metadata={"area": ["V1", "M1"]})


def test_a_recording_stored_without_its_events_says_what_needs_a_new_import():
    old = replace(read(), experiment=None)
    assert (old.stimulus_column, old.alignment, old.event_times) == ("stimulus", "", {})
    assert old.with_stimulus("choice").checksum() == read(stimulus="choice").checksum()
    with pytest.raises(subpop.InputError, match="import its files again"):
        old.where("speed<0.5").aligned_to("cue_time")


def test_joined_sessions_keep_their_columns_and_are_paired_anew():
    def joined(**options):
        return subpop.pseudo_population({f"day{k}": read(k, **options) for k in (1, 2)}, seed=4)

    together = joined()
    assert "choice" not in together.trial_columns and matched_columns(together) == ()
    asked = together.with_stimulus("choice").aligned_to("cue_time", (-1, 0))
    again = joined(stimulus="choice", align="cue_time", window=(-1, 0))
    assert_same(asked, again)
    assert (asked.stimulus_column, asked.alignment) == ("choice", "cue_time")
    assert together.with_stimulus("speed", bins=2).repetitions.min() > 12
    assert together.select(["day1_u0", "day2_u2"]).where("speed<0.5").n_neurons == 2


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.nwb"])
@pytest.mark.parametrize("cut", [False, True])
def test_saved_files_carry_the_experiment(tmp_path, name, cut):
    options = {"stimulus": "tone", "align": "lick_time", "window": (-1, 0), "where": "speed<0.9"}
    table = as_long_table(tmp_path / "long.csv", *experiment())
    recording = subpop.read(table, **options) if cut else read(**options)
    subpop.write(recording, path := tmp_path / name)
    back = subpop.read(path)
    assert_same(back, recording)
    assert back.filters == ("speed<0.9",)
    wanted = recording.with_stimulus("previous:choice").aligned_to("cue_time", (0, 2))
    assert_same(back.with_stimulus("previous:choice").aligned_to("cue_time", (0, 2)), wanted)
    assert_same(
        subpop.read(path, stimulus="previous:choice", align="cue_time", window=(0, 2)), wanted
    )
    assert subpop.read(path, stimulus="stimulus", where="stimulus=01").stimuli == ("01",)
    assert name != "a.nwb" or pynwb.validate(path=path) == []


def test_a_saved_table_is_still_the_plain_table_of_its_window(tmp_path):
    recording = read().select(["u1"])
    subpop.write(recording, path := tmp_path / "a.csv")
    header, *rows = (row for row in csv.reader(path.open()) if not row[0].startswith("# "))
    assert header == ["neuron", "stimulus", "trial", "time"]
    assert sorted(float(row[3]) for row in rows if row[3]) == sorted(recording.times)
    assert {len(row) for row in csv.reader(path.open())} == {1, 4}
    assert "u0" not in path.read_text()


def test_a_saved_table_survives_a_spreadsheet_but_not_an_edit(tmp_path):
    subpop.write(recording := read(), path := tmp_path / "a.csv")
    lines = [line + ",,," * line.startswith("#") for line in path.read_text().splitlines()]
    path.write_bytes("\r\n".join(lines).encode())
    assert_same(subpop.read(path), recording)
    path.write_text("\n".join(line for line in lines if not line.startswith("u2")))
    edited = subpop.read(path)
    assert edited.neurons == ("u0", "u1") and not edited.event_times
    assert any("changed after it was saved" in note for note in edited.notes)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.text("a1 ,;|'\"\\\t\n#<>é", min_size=1, max_size=5), min_size=3, max_size=3))
def test_any_text_in_a_column_is_saved(tmp_path, texts):
    columns = {f"x{texts[0]}": texts[1:]}
    recording = subpop.Recording.from_trains([[[0.1], [0.2]]], "ab", trial_columns=columns)
    subpop.write(recording, tmp_path / "a.csv")
    assert subpop.read(tmp_path / "a.csv").trial_columns == recording.trial_columns


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("saved-*")), ids=lambda p: p.name
)
def test_files_that_were_saved_earlier_open_whole(path):
    recording = subpop.read(path)
    assert (recording.stimulus_column, recording.alignment) == ("tone", "cue")
    assert (recording.session, recording.subject) == ("day 1", "m7")
    asked = recording.with_stimulus("choice").aligned_to("onset", (0, 1))
    assert asked.stimuli == ("left", "right")
    assert np.allclose(asked.times, [0.25, 0.5, 0.75, 0.125])


def test_motor_cortex_is_imported_once(public_data):
    def motor(**options):
        return subpop.read(public_data / MOTOR, **options)

    once = motor(stimulus="type")
    assert (once.session, once.subject) == ("anm372904_2017-06-19_4", "anm372904")
    assert set(once.event_times) == {
        "start_time",
        "cue_start_time",
        "pole_in_time",
        "pole_out_time",
    }
    kept = ["is_good=1", "response=correct"]
    sample = once.where(*kept).aligned_to("pole_in_time", (0, 2.5))
    assert (sample.n_trials, sample.n_spikes) == (205, 140_968)
    options = {"align": "start_time+cue_start_time", "window": (-1.2, 0), "stimulus": "response"}
    assert_same(
        once.with_stimulus("response").aligned_to("cue_start_time", (-1.2, 0)), motor(**options)
    )
