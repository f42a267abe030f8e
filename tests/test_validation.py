"""`validate` as a user meets it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core import figures
from subpop_core.validation.api import estimate_seconds
from subpop_core.validation.neuron_table import neuron_rows
from subpop_core.validation.windows import baseline_window, sliding_windows
from subpop_dashboard.cli.main import main
from subpop_dashboard.report.result_json import validation_record
from subpop_dashboard.report.validation_exhibits import exhibits

SEARCHES = {
    "brute-force": lambda recording: subpop.summed_population(recording, "brute-force"),
    "top-down": lambda recording: subpop.summed_population(recording, "top-down"),
    "annealing": lambda recording: subpop.summed_population(recording, "annealing", plateau=1),
    "rank-sum": subpop.labeled_line,
    "permutation": lambda recording: subpop.labeled_line(recording, test="permutation"),
}
BOTH_KINDS = ["top-down", "permutation"]


def check_of(recording, search="permutation", **options):
    return subpop.validate(recording, SEARCHES[search](recording), **options)


def warns(check, words):
    return any(words in warning for warning in check.warnings)


def responding(labels, *, onset=0.0, rate=25, window=(0, 1)):
    """Spikes from -1 to 2 s. From `onset` to 1 s, neuron 1 repeats a pattern for each stimulus."""
    rng = np.random.default_rng(0)
    patterns = {label: rng.uniform(onset, 1, rate) for label in dict.fromkeys(labels)}

    def random(start, stop):
        return rng.uniform(start, stop, rng.poisson(rate * (stop - start)))

    coder = [np.r_[random(-1, onset), patterns[label], random(1, 2)] for label in labels]
    others = [[random(-1, 2) for _ in labels] for _ in range(2)]
    return subpop.Recording.from_trains([coder, *others], labels, window=window)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_planted_code_is_beyond_chance(search):
    check = check_of(subpop.simulate("seven-neurons", seed=1), search)
    assert (check.conclusion, check.chance, check.warnings) == ("beyond-chance", 0.25, ())
    assert check.p_value <= 0.01
    assert check.accuracy >= 0.9
    assert check.cross_validation.selection_frequency[3:].max() == 0


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("seed", range(2))
def test_the_noise_preset_is_called_chance(search, seed):
    check = check_of(subpop.simulate("noise", seed=seed), search)
    assert check.p_value > 0.05
    assert (check.conclusion, check.codes.supported) == ("chance", "neither")
    assert check.verdict.startswith("Nothing beyond chance")
    assert check.codes.verdict.startswith("Nothing beyond chance")


def test_the_locust_odours_are_decoded_by_labeled_lines_but_come_in_blocks(public_data):
    recording = subpop.read(public_data / "tables/locust_odours.csv", window=(0, 3))
    for search in ("rank-sum", "permutation"):
        check = check_of(recording, search)
        assert check.accuracy >= 0.6
        assert check.chance == 0.2
        assert warns(check, "come in blocks")
        assert "Drift" in check.verdict
        assert check.codes.supported == "labeled-line"


def test_a_code_that_only_pooling_reveals_is_called_a_summed_population():
    recording = subpop.simulate("noise", collectives=[30], non_coding=0, repetitions=8, rate=2)
    check = check_of(recording)
    codes = check.codes
    assert check.conclusion == "chance"
    assert "summed-population reading does" in check.verdict
    assert codes.supported == "summed-population"
    assert codes.summed_population.selected.value == 1
    assert 1 < codes.summed_population.needed < 30


def test_best_first_needs_fewer_neurons_than_random_choice():
    codes = check_of(subpop.simulate("noise", individual=1, non_coding=11)).codes
    assert list(codes.sizes) == list(range(1, 13))
    for code in (codes.summed_population, codes.labeled_line):
        assert code.best_first[0] == 1
        assert code.random_mean[0] < 0.6
        assert code.best_first[-1] == code.everything.value == pytest.approx(code.random_mean[-1])
    assert codes.labeled_line.needed == 1


@pytest.mark.parametrize("search", BOTH_KINDS)
def test_a_decoder_that_knows_nothing_scores_exactly_chance_with_unequal_repetitions(search):
    labels = ["rare"] * 6 + ["common"] * 31
    check = check_of(subpop.Recording.from_trains([[[]] * 37] * 2, labels, window=(0, 1)), search)
    assert (check.accuracy, check.chance, check.p_value) == (0.5, 0.5, 1)
    assert check.cross_validation.information == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("search", BOTH_KINDS)
def test_a_response_is_absent_before_the_stimulus_and_found_by_sliding_windows(search):
    check = check_of(responding([0, 1, 2] * 8), search, sliding=True)
    assert (check.conclusion, check.warnings) == ("beyond-chance", ())
    assert check.baseline.window == (-1, 0)
    assert check.baseline.p_value > 0.05
    assert (check.sliding[0].window[0], check.sliding[-1].window[1]) == (-1, 2)
    inside = [c.accuracy.value for c in check.sliding if c.window[0] >= 0 and c.window[1] <= 1]
    outside = [c.accuracy.value for c in check.sliding if c.window[1] <= 0 or c.window[0] >= 1]
    assert min(inside) > 0.9
    assert np.mean(outside) < 0.45


@pytest.mark.parametrize("search", BOTH_KINDS)
def test_stimuli_that_differ_before_they_arrive_get_a_warning(search):
    check = check_of(responding([0, 1] * 8, onset=-1.0), search)
    assert warns(check, "already be told apart from -1 to 0 s")
    assert "Drift" in check.verdict


def test_control_windows_stay_inside_what_was_observed():
    assert baseline_window(subpop.simulate("noise")) is None
    assert baseline_window(responding([0, 1] * 3, window=(0.25, 0.75))) == (-0.5, 0)
    assert baseline_window(responding([0, 1] * 3, window=(-0.5, 1))) == (-1, 0)
    assert sliding_windows(subpop.simulate("noise")) == [(k / 8, k / 8 + 0.25) for k in range(7)]


def test_blocks_are_seen_in_the_order_of_trial_numbers_that_run_through_the_session():
    listed_by_stimulus = responding([0] * 8 + [1] * 8)
    assert warns(check_of(listed_by_stimulus), "come in blocks")
    short = responding([0] * 5 + [1] * 5)
    assert not warns(check_of(short), "blocks")
    numbered = replace(short, trial_labels=tuple(map(str, range(10))))
    assert warns(check_of(numbered), "come in blocks")
    assert warns(check_of(responding([0] * 9 + [1] * 9 + [0] * 9 + [1] * 9)), "too few to reach")
    alternating = tuple(str(number) for number in [*range(1, 17, 2), *range(2, 17, 2)])
    assert not warns(check_of(replace(listed_by_stimulus, trial_labels=alternating)), "blocks")


def test_sparse_selected_neurons_get_a_warning():
    assert warns(check_of(responding([0, 1] * 8, rate=4)), "four spikes a trial or fewer")
    assert not warns(check_of(responding([0, 1] * 8, rate=5)), "four spikes")


def test_neurons_that_only_the_papers_test_selects_are_named():
    recording = subpop.simulate("cars-and-ships", non_coding=10, repetitions=10)
    result = subpop.labeled_line(recording, alpha=0.05, keep=10)
    assert len(result.neurons) > 4
    assert warns(subpop.validate(recording, result), "permutation test does not confirm")


def test_an_empty_answer_is_not_called_real_when_a_stricter_level_hid_the_code():
    recording = subpop.simulate(
        "noise", individual=1, non_coding=2, individual_first=True, jitter=0.005
    )
    check = subpop.validate(recording, subpop.labeled_line(recording, alpha=1e-7))
    assert check.verdict.startswith("The answer is empty")
    assert warns(check, "passes neuron 1, which this answer lacks")


@pytest.mark.parametrize("search", BOTH_KINDS)
def test_with_few_repetitions_it_does_what_it_can_and_says_so(search):
    three = check_of(responding([0, 1, 2, 3, 4] * 3), search)
    assert (three.cross_validation.folds, three.accuracy) == (3, 1)
    assert warns(three, "too few repetitions")

    one_rare = check_of(responding([9, 9, *[0, 1] * 8]), search)
    assert (one_rare.cross_validation.stimuli, one_rare.chance) == (("0", "1"), 0.5)
    assert one_rare.accuracy == 1
    assert warns(one_rare, "leaves out '9'")

    recording = responding([0, 1] * 2)
    two = check_of(recording, search)
    assert (two.conclusion, two.cross_validation, two.codes) == ("unclear", None, None)
    assert math.isnan(two.accuracy)
    assert validation_record(recording, two)["accuracy"] is None
    assert [exhibit.name for exhibit in exhibits(two)] == ["null"]
    with pytest.raises(subpop.InputError, match="three trials"):
        figures.confusion(recording, two)


def test_folds_too_small_for_the_papers_test_still_decode_and_say_how():
    check = check_of(responding([0, 1, 2, 3] * 4), "rank-sum")
    assert check.accuracy == 1
    assert warns(check, "passed no neuron in 4 of 4 folds")


def test_the_neuron_table_holds_rates_coupling_and_metadata():
    rng = np.random.default_rng(0)
    bursts = [rng.random(30) ** 3 for _ in range(12)]
    trains = [bursts, bursts, [rng.random(20) for _ in bursts], [[]] * 12]
    recording = subpop.Recording.from_trains(trains, [0, 1] * 6, window=(0, 1))
    recording = replace(recording, metadata={"depth": (10.0, 20.0, None, 40.0)})
    header, *rows = neuron_rows(recording, check_of(recording))
    table = dict(zip(header, zip(*rows, strict=True), strict=True))

    counts = np.array([[np.histogram(t, 20, (0, 1))[0] for t in row] for row in trains])
    coupling = [np.corrcoef(c.ravel(), (counts.sum(0) - c).ravel())[0, 1] for c in counts[:3]]
    assert table["Population coupling"] == pytest.approx([*coupling, None])
    assert table["Rate (Hz)"] == (30, 30, 20, 0)
    assert table["depth"] == (10, 20, None, 40)
    alone = [subpop.summed_population(recording.select([n])).performance for n in "1234"]
    assert table["Performance alone"] == pytest.approx(alone, abs=1e-12)


@pytest.mark.parametrize("search", ["brute-force", "annealing", "permutation"])
def test_the_seed_decides_the_answer_and_threads_do_not(search):
    recording = subpop.simulate("seven-neurons", noise=0.5)
    one, three, other = (
        validation_record(recording, check_of(recording, search, **options))
        for options in ({"threads": 1}, {"threads": 3}, {"seed": 1})
    )
    assert one == three
    assert one["significance"]["null"] != other["significance"]["null"]


@pytest.mark.parametrize("search", ["brute-force", "annealing", "permutation"])
def test_progress_rises_to_the_end_and_cancel_stops_at_any_point(search):
    recording, seen = responding([0, 1] * 5), []
    result = SEARCHES[search](recording)
    check = subpop.validate(recording, result, sliding=True, progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == pytest.approx(1)
    assert estimate_seconds(recording, check.settings, 1) > 0
    for fraction in (0.02, 0.5):
        seen.clear()
        with pytest.raises(subpop.Cancelled):
            subpop.validate(
                recording,
                result,
                progress=seen.append,
                cancel=lambda fraction=fraction: seen[-1].fraction > fraction,
            )


@pytest.mark.parametrize("search", BOTH_KINDS)
def test_a_result_from_another_recording_is_refused(search):
    recording = subpop.simulate("seven-neurons")
    result = SEARCHES[search](recording)
    for other in (subpop.simulate("seven-neurons", seed=1), recording.select(result.neurons)):
        with pytest.raises(subpop.InputError, match="not found in this recording"):
            subpop.validate(other, result)
    with pytest.raises(subpop.InputError, match="must come from"):
        subpop.validate(recording, result.neurons)
    with pytest.raises(subpop.InputError, match="Folds must be"):
        subpop.validate(recording, result, folds=1)


def test_figures_show_the_validations_numbers_and_keep_labels_as_text():
    recording = responding(["<b>a</b>", "b"] * 6)
    recording = replace(recording, neurons=("<i>x", "y", "z"))
    check = check_of(recording, sliding=True)
    drawn = {each.name: each.draw(recording, check) for each in exhibits(check)}
    assert drawn["null"].data[0].y.sum() == len(check.significance.null) == 999
    assert drawn["null"].data[1].x[0] == check.significance.observed
    assert np.diag(drawn["confusion"].data[0].z).mean() == pytest.approx(check.accuracy)
    assert len(drawn["windows"].data[1].x) == len(check.sliding)
    assert drawn["codes"].data[0].y[1] == check.accuracy
    for figure in drawn.values():
        text = json.dumps(json.loads(figure.to_json()))
        assert "<b>a" not in text
        assert "<i>x" not in text


@pytest.mark.parametrize("command", ["sp", "ll"])
def test_the_command_line_gives_the_librarys_validation(command, tmp_path, capsys):
    recording, path = responding([0, 1, 2] * 5), tmp_path / "spikes.csv"
    subpop.write(recording, path)
    arguments = [command, str(path), "--window", "0", "1", "--seed", "3"]
    main([*arguments, "--validate", "--json"])
    printed = json.loads(capsys.readouterr().out)["validation"]
    check = check_of(recording, "brute-force" if command == "sp" else "rank-sum", seed=3)
    assert [printed[key] for key in ("p_value", "accuracy", "chance", "verdict")] == [
        check.p_value,
        check.accuracy,
        check.chance,
        check.verdict,
    ]
    main([*arguments, "--sliding"])
    text = capsys.readouterr().out
    assert check.verdict in text
    assert "0.25 to 0.5 s: 100%" in text
