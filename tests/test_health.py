"""What the health check finds, what it leaves alone, and leaving things out."""

import json

import numpy as np
import pytest

import subpop_core as subpop
from benchmarks.health import planted, stationary
from benchmarks.varying_rates import with_rates
from subpop_core.recording.health.stretches import Stretches
from subpop_dashboard.cli.main import main
from tests.visitor import LocalVisitor

MOTOR = {
    "align": "start_time+pole_in_time",
    "stimulus": "type",
    "where": ["is_good=1", "response=correct"],
    "window": (0, 2.5),
}


def edited(edit, *, neurons=8, stimuli=("a", "b") * 30):
    """Poisson neurons at 20 Hz, after `edit(trains)`."""
    rng = np.random.default_rng(0)
    trains = [[rng.random(rng.poisson(20)) for _ in stimuli] for _ in range(neurons)]
    edit(trains)
    return subpop.Recording.from_trains(trains, stimuli, window=(0, 1))


def with_a_gap(trains):
    for row in trains:
        row[4] = row[4][(row[4] < 0.3) | (row[4] > 0.7)]


def found(recording):
    return [(each.kind, each.neurons, each.leave_out) for each in subpop.health(recording)]


def test_stationary_recordings_are_rarely_flagged_however_tuned_blocked_or_overdispersed():
    kinds = [(rate, gain) for rate in (1, 10, 40) for gain in (0, 0.5)]
    recordings = [stationary(seed, (10, 4, 15), *kind) for kind in kinds for seed in range(10)]
    assert sum(bool(subpop.health(each)) for each in recordings) <= 3


def test_a_gap_inside_a_trial_is_found_but_a_pause_in_every_trial_of_a_stimulus_is_not():
    [gap] = subpop.health(edited(with_a_gap))
    assert (gap.kind, gap.trials, gap.leave_out) == ("gap", (4,), ("a:3",))

    def inhibited(trains):
        for row in trains:
            row[::2] = [train[train > 0.6] for train in row[::2]]

    assert not found(edited(inhibited))


def test_a_trial_full_of_artefacts_is_an_outlier():
    def noisy(trains):
        for n, row in enumerate(trains):
            row[9] = np.random.default_rng(n).random(60)

    assert found(edited(noisy)) == [("outlier", (), ("b:5",))]


@pytest.mark.parametrize(
    ("gains", "kind", "trials"),
    [
        (lambda t: t > 0.2, "appears", range(20)),
        (lambda t: t < 0.5, "vanishes", range(50, 100)),
        (lambda t: abs(t - 0.5) > 0.05, "lapses", range(45, 55)),
        (lambda t: 0.4 + 1.2 * t, "drifts", None),
    ],
)
def test_a_neuron_that_changes_is_named_with_its_trials(gains, kind, trials):
    [finding] = subpop.health(planted(0, gains))
    assert (finding.kind, finding.neurons, finding.leave_out) == (kind, ("1",), ("neuron=1",))
    assert trials is None or finding.trials == tuple(trials)


def test_a_neuron_that_loses_its_response_and_keeps_its_rate_costs_only_those_trials():
    def lapsing(trains):
        trains[2] = [t if 20 <= k < 26 else t / 6 for k, t in enumerate(trains[2])]

    assert found(edited(lapsing)) == [("lapses", ("3",), ("a:11..b:13",))]


def test_a_warning_names_findings_that_touch_the_selected_neurons_and_no_others():
    def failing(trains):
        trains[0] = [t / 2 + k % 2 / 2 if k < 40 else [] for k, t in enumerate(trains[0])]
        trains[1][:20] = [[]] * 20

    recording = edited(failing, neurons=3)
    assert {kind for kind, *_ in found(recording)} == {"vanishes", "appears"}
    check = subpop.validate(recording, subpop.labeled_line(recording, test="permutation"))
    assert [text for text in check.warnings if text.startswith("Mind")] == [
        'Mind the recording: neuron 1 vanishes. Pass leave_out="neuron=1" to see whether the '
        "answer holds without that."
    ]


def test_a_duplicate_is_found_through_jitter_but_coarse_bins_make_none():
    def copied(trains):
        rng = np.random.default_rng(1)
        trains[1] = [t[::2] + rng.uniform(-4e-4, 4e-4, len(t[::2])) for t in trains[5]]

    def in_bins(trains):
        trains[:] = [[np.floor(t * 20) / 20 for t in row] for row in trains]

    assert found(edited(copied)) == [("duplicate", ("2", "6"), ("neuron=2",))]
    assert not found(edited(in_bins))


def test_a_stretchs_levels_are_those_of_a_regression_with_a_term_for_each_stimulus():
    rng = np.random.default_rng(0)
    stimuli, counts = rng.permutation(np.arange(40) % 3), rng.poisson(9, (1, 40))
    terms = np.column_stack([np.eye(3)[stimuli], (np.arange(40) >= 7) & (np.arange(40) < 19)])
    inside, outside = Stretches(counts, stimuli).levels(0, 7, 19)
    assert inside - outside == pytest.approx(np.linalg.lstsq(terms, counts[0], rcond=None)[0][-1])


@pytest.mark.parametrize("rate", [0, 0.1, 30])
@pytest.mark.parametrize("stimuli", [[0], [0, 1], [0] * 9, list(range(12)), [0] * 8 + [1]])
def test_any_recording_can_be_checked_and_drawn(rate, stimuli):
    recording = with_rates(np.full((2, len(stimuli)), rate), stimuli, np.random.default_rng(0))
    assert subpop.health(recording) == ()
    assert subpop.figures.health_map(recording).layout.shapes == ()


def test_trials_and_neurons_are_left_out_by_name_and_a_wrong_name_is_refused():
    recording = edited(with_a_gap)
    smaller = subpop.leave_out(recording, ["flagged", "b:29..b:30", "neuron=2"])
    kept = recording.select_trials(np.r_[0:4, 5:57]).select(set(recording.neurons) - {"2"})
    assert smaller.checksum() == kept.checksum()
    assert "7 neurons and 56 trials" in smaller.notes[-1]
    for wrong, words in (("7", "no trial '7'"), ("neuron=9", "no neuron"), ("a:1..b:30", "every")):
        with pytest.raises(subpop.InputError, match=words):
            subpop.leave_out(recording, wrong)


def test_info_tells_of_a_gap_and_drops_it_only_when_asked(tmp_path, capsys):
    subpop.write(edited(with_a_gap), path := tmp_path / "gap.csv")

    def info(*options):
        main(["info", str(path), *options])
        return capsys.readouterr().out

    assert "A gap in the recording" in info()
    whole, rest = (json.loads(info("--json", *more)) for more in ([], ["--leave-out", "flagged"]))
    assert (whole["trials"], whole["health"][0]["trials"]) == (60, [4])
    assert (rest["trials"], rest["health"]) == (59, [])


@pytest.mark.parametrize("files_remain", [True, False])
def test_the_page_leaves_out_in_steps_and_its_options_read_the_same(tmp_path, files_remain):
    subpop.write(edited(with_a_gap), path := tmp_path / "gap.csv")
    visitor = LocalVisitor(tmp_path / "workspace", data_dir=tmp_path)
    visitor.open("/import?picked=gap.csv")
    assert "1 trial has a gap" in visitor.text("import-summary")
    visitor.click("import-store")
    visitor.press("Leave out what is flagged")
    assert "59 trials" in visitor.text()
    assert "Mind this recording" not in visitor.text()
    visitor.set("health-leave_out", "value", "c:1")
    visitor.click("health-chosen")
    assert "no trial 'c:1'" in visitor.messages()
    visitor.set("health-map", "selectedData", {"range": {"x": [-3, 1.4]}})
    visitor.click("health-chosen")
    if not files_remain:
        path = path.rename(tmp_path / "moved.csv")
    visitor.press("Change the import")
    visitor.click("import-store")
    assert "57 trials" in visitor.text()

    visitor.search(visitor.address.rpartition("/")[2], "bottom-up")
    visitor.settle()
    assert '--leave-out "a:3,a:1..b:1"' in visitor.text("run-shell")
    assert subpop.read(path, leave_out="a:3,a:1..b:1").n_trials == 57


def test_the_motor_cortex_recording_starts_with_a_gap(public_data):
    gap = subpop.health(subpop.read(public_data / "nwb/motor_cortex_66.nwb", **MOTOR))[0]
    assert (gap.kind, gap.trials) == ("gap", (0,))
    assert "from 0 to 1.73 s" in gap.text


def test_the_locust_winner_stops_responding_and_without_those_trials_another_wins(public_data):
    path = public_data / "tables/locust_odours.csv"
    recording = subpop.read(path, window=(0, 3))
    assert found(recording) == [("lapses", ("tetB_u1",), ("Octanol_1:17..Mint_1:2",))]
    assert subpop.summed_population(recording, "bottom-up").neurons == ("tetB_u1",)
    sound = subpop.read(path, window=(0, 3), leave_out="flagged")
    assert subpop.summed_population(sound, "bottom-up").neurons == ("tetB_u8",)
