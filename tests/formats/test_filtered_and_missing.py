"""Trials that a filter or a file leaves out are not silent; and more layouts that labs have."""

import numpy as np
import pytest

import subpop_core as subpop
from tests.formats import lab
from tests.formats.lab import CLOCK, CODES, EVENTS, ONSETS, ROWS, TRIALS, WORDS, text

RANDOM = np.random.default_rng(3)
ON_ONE_CLOCK = [(n, t, int(t != 2), x + ONSETS[t - 1]) for n, _, t, x in ROWS]
SPIKES = text("unit,trial,correct,time", *ON_ONE_CLOCK)


@pytest.mark.parametrize("where", ["trial!=2", "correct=1"])
@pytest.mark.parametrize("columns", [{}, {"trial": np.arange(TRIALS) + 1}])
def test_a_trial_whose_spikes_are_filtered_out_is_not_kept_as_silent(tmp_path, where, columns):
    path = lab.write(tmp_path, {"spikes.csv": SPIKES})
    recording = lab.read(path, events=EVENTS["events"] | columns, where=where)
    lab.assert_holds(recording, trials=[t for t in range(TRIALS) if t != 1])


def test_a_filter_on_a_stretch_drops_its_trials_without_a_trial_column(tmp_path):
    rows = ((n, "asleep" if 5 <= t <= 8 else "awake", x) for n, t, _, x in ON_ONE_CLOCK)
    path = lab.write(tmp_path, {"spikes.csv": text("unit,state,time", *rows)})
    recording = lab.read(path, where="state=awake", **EVENTS)
    lab.assert_holds(recording, trials=[*range(4), *range(8, TRIALS)])


def test_a_filter_on_single_spikes_keeps_every_trial(tmp_path):
    rows = ((n, t, k % 2, x) for k, (n, t, _, x) in enumerate(ON_ONE_CLOCK))
    path = lab.write(tmp_path, {"spikes.csv": text("unit,trial,clean,time", *rows)})
    recording = lab.read(path, where="clean=1", **EVENTS)
    assert (recording.n_trials, recording.n_spikes) == (TRIALS, len(ROWS) // 2)


@pytest.mark.parametrize("seed", range(8))
def test_sparse_neurons_of_one_file_show_together_that_it_stops_early(tmp_path, seed):
    random = np.random.default_rng(seed)
    files = {
        f"{name}.csv": text(
            lab.HEADER,
            *(
                (f"{name}{neuron}", stimulus, trial + 1, time)
                for neuron in range(4)
                for stimulus, trials in (("A", 20), ("B", last))
                for trial in range(trials)
                for time in np.sort(random.random(random.poisson(0.5)))
            ),
        )
        for name, last in (("long", 20), ("short", 8))
    }
    recording = lab.read(lab.write(tmp_path, files), unobserved="trials")
    assert recording.n_neurons == 8
    assert recording.repetitions[recording.stimuli.index("B")] <= 8


def test_the_field_given_as_the_stimulus_shows_that_structs_are_trials(tmp_path):
    trials = ({"spikeRaster": lab.RASTER[:, t], "goal": WORDS[t]} for t in range(TRIALS))
    path = lab.write(tmp_path, {"day.mat": {"R": lab.structs(trials)}})
    lab.assert_holds(lab.read(path, stimulus="goal", **lab.MS))


def test_the_start_of_a_plexon_trace_is_no_neuron(tmp_path):
    variables = {f"SPK0{n + 1}a": train for n, train in enumerate(CLOCK)}
    variables |= {"FP01": RANDOM.normal(size=4000), "FP01_ts": 0.0, "FP01_ind": 1.0}
    variables |= {f"EVT0{code}": ONSETS[code == CODES] for code in (1, 2)}
    lab.assert_holds(lab.read(lab.write(tmp_path, {"day.mat": variables}), align="EVT01+EVT02"))


def test_a_file_a_neuron_may_hold_waveforms_and_lie_beside_a_readme(tmp_path):
    files = {
        f"cell{n}.mat": {"TS": train, "wave": RANDOM.normal(size=(len(train), 32))}
        for n, train in enumerate(CLOCK)
    }
    lab.assert_holds(lab.read(lab.write(tmp_path / "mat", files), **EVENTS))
    files = {f"cell{n}.txt": text(*map(str, train)) for n, train in enumerate(CLOCK)}
    files["README.txt"] = "Recorded on Monday.\nRat 12\n"
    lab.assert_holds(lab.read(lab.write(tmp_path / "text", files), **EVENTS))


@pytest.mark.parametrize("name", ["joined.csv", "joined.nwb"])
def test_a_saved_pseudo_population_says_what_it_was(tmp_path, name):
    days = [subpop.simulate("seven-neurons", seed=seed) for seed in (1, 2)]
    joined = recording = subpop.pseudo_population(days)
    for _ in range(2):
        subpop.write(recording, tmp_path / name)
        recording = subpop.read(tmp_path / name)
        assert any("pseudo-population" in note for note in recording.notes)
    assert np.array_equal(recording.times, joined.times)
    subpop.write(days[0], tmp_path / "one.csv")
    assert "pseudo" not in (tmp_path / "one.csv").read_text()


@pytest.mark.parametrize("window", [(-0.5, 1), (0, 2), (-1, 3)])
def test_a_window_wider_than_the_cut_trials_makes_no_response(tmp_path, window):
    random = np.random.default_rng(0)
    rows = (
        (neuron, "AB"[trial % 2], trial, time)
        for neuron, trial in np.ndindex(4, 24)
        for time in np.sort(random.random(random.poisson(8)))
    )
    path = lab.write(tmp_path, {"spikes.csv": text(lab.HEADER, *rows)})
    recording = lab.read(path, window=window)
    assert any("spikes only from 0 to 1 s" in note for note in recording.notes)
    assert subpop.coding_neurons(recording).responsive == ()
    assert not any("spikes only" in note for note in lab.read(path).notes)


def test_sessions_may_spell_the_number_of_a_stimulus_differently(tmp_path):
    angle = {"left": 0, "right": 90}
    files = {
        f"{name}.csv": text(
            lab.HEADER, *((n, kind(angle[s]), t, x) for n, s, t, x in ROWS if n == neuron)
        )
        for name, kind, neuron in (("monday", int, 1), ("tuesday", float, 2))
    }
    for stimuli in (None, ["0", "90"]):
        recording = lab.read(lab.write(tmp_path, files), sessions=True, stimuli=stimuli)
        assert (recording.stimuli, recording.n_trials) == (("0", "90"), TRIALS)
