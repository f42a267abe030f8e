"""The shortcuts of validation against plain loops, and its error rates on seeded noise."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, binomtest

import subpop_core as subpop
from benchmarks import calibration
from subpop_core.decoding import by_distance, scoring
from subpop_core.distances.pooled import PooledDistances
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.inference.grouping import grouped
from subpop_core.inference.shuffles import shuffled_labels
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.lines.check import LinesCheck
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.summed import auto, one_by_one, walks
from subpop_core.searches.summed.check import SummedCheck
from subpop_core.searches.summed.reselection import winners
from subpop_core.searches.summed.search import run
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_core.validation import rivals
from subpop_core.validation.timing import TimingCheck

ALGORITHMS = ["brute-force", "bottom-up", "top-down", "annealing"]


def weak_code(seed=0):
    """Faint enough for folds to disagree, with 6, 8 and 11 repetitions."""
    recording = subpop.simulate(
        "seven-neurons", seed=seed, stimuli=3, repetitions=11, noise=0.7, non_coding=3
    )
    return recording.select_trials(np.r_[0:6, 11:19, 22:33])


def folds_of(recording):
    return stratified_folds(recording, 5, np.random.default_rng(0), Design.of(recording))


def relabelled(recording, labels):
    used = np.flatnonzero(labels >= 0)
    return replace(recording.select_trials(used), trial_stimuli=labels[used])


def plain_guesses(matrix, labels, training, trials):
    groups = [np.flatnonzero(training & (labels == s)) for s in range(labels.max() + 1)]
    within = [matrix[np.ix_(g, g)].sum() / (len(g) * (len(g) - 1)) for g in groups]
    mismatch = [
        matrix[np.ix_(trials, g)].mean(1) - w / 2 for g, w in zip(groups, within, strict=True)
    ]
    return np.argmin(mismatch, axis=0)


def plain_cross_validation(recording, folds, matrix_from_training):
    """The mean, over folds and stimuli, of the share decoded rightly."""
    labels, shares = recording.trial_stimuli, []
    for fold in range(folds.count):
        training, trials = folds.fold_of != fold, np.flatnonzero(folds.fold_of == fold)
        matrix = matrix_from_training(recording.select_trials(np.flatnonzero(training)))
        right = plain_guesses(matrix, labels, training, trials) == labels[trials]
        shares += [right[labels[trials] == s].mean() for s in range(len(recording.stimuli))]
    return np.mean(shares)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("twins", [False, True])
def test_searches_side_by_side_equal_searches_one_by_one(algorithm, twins):
    recording = weak_code()
    if twins:  # ties everywhere: two copies of three neurons, and two silent ones
        trains = [[recording.train(n, t) for t in range(25)] for n in "124124"] + [[[]] * 25] * 2
        recording = subpop.Recording.from_trains(trains, recording.trial_stimuli, window=(0, 1))
    shuffles = shuffled_labels(recording.trial_stimuli, 4, np.random.default_rng(0))
    labellings = np.vstack([folds_of(recording).training[:2], shuffles])
    found = winners(recording, SummedPopulationSettings(algorithm), labellings, Control(threads=2))
    for labels, members, score in zip(labellings, found.members, found.performance, strict=True):
        alone = subpop.summed_population(relabelled(recording, labels), algorithm)
        assert tuple(np.array(recording.neurons)[members]) == alone.neurons
        assert score == pytest.approx(alone.performance, abs=1e-12)


@pytest.mark.parametrize("adding", [True, False])
def test_rough_scores_change_no_step_of_a_walk(adding, monkeypatch):
    """With twins, a silent neuron, and one that float32 cannot tell from another."""
    weak = weak_code()
    trains = [[weak.train(n, t) for t in range(25)] for n in "1234561"] + [[[]] * 25]
    trains.append([train * (1 - 1e-9) for train in trains[1]])
    recording = subpop.Recording.from_trains(trains, weak.trial_stimuli, window=(0, 1))
    distances, training = PooledDistances(recording), folds_of(recording).training
    exact, exact_order = walks.walk(distances, training, Control(1), adding=adding, steps=6)
    monkeypatch.setattr(walks, "LEAST_ROUGH_WORK", 0)
    monkeypatch.setattr(walks, "ROUGH_SHARE", 0)
    rough, rough_order = walks.walk(distances, training, Control(2), adding=adding, steps=6)
    assert np.array_equal(rough_order, exact_order)
    assert np.array_equal(rough.members, exact.members)
    assert np.array_equal(rough.performance, exact.performance)
    alone = PooledDistances(relabelled(recording, training[0])).scores(exact.members)
    errors = np.abs(distances.rough_scores(exact.members, training[0]) - alone)
    assert 0 < errors.max() < 1e-6


def test_a_long_auto_search_ends_early_in_a_fold_but_never_on_a_shuffle(monkeypatch):
    recording = subpop.simulate("seven-neurons", noise=0.3, non_coding=13, rate=5)
    shuffle = shuffled_labels(recording.trial_stimuli, 1, np.random.default_rng(0))[1]
    labellings, results = np.array([folds_of(recording).training[0], shuffle]), []

    def watched(*arguments, **options):
        results.append(run(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(one_by_one, "run", watched)
    for least in (np.inf, 0):
        monkeypatch.setattr(auto, "LEAST_ROUGH_WORK", least)
        winners(recording, SummedPopulationSettings(), labellings, Control(threads=1))
    fold, on_shuffle, impatient_fold, again_on_shuffle = results
    assert fold.algorithm == "auto"  # although brute force would be affordable
    assert impatient_fold.neurons == fold.neurons == ("1", "2", "3")
    assert impatient_fold.evaluated < fold.evaluated / 2
    assert again_on_shuffle.evaluated == on_shuffle.evaluated


def test_brute_force_over_several_ranges_keeps_the_tie_rule():
    one = subpop.simulate("noise", individual=1, non_coding=0, stimuli=2, repetitions=3, rate=5)
    trains = [[[]] * 6] + [[one.train("1", t) for t in range(6)]] * 10
    recording = subpop.Recording.from_trains(trains, one.trial_stimuli, window=(0, 1))
    search = SummedPopulationSettings("brute-force")
    found = winners(recording, search, recording.trial_stimuli[None].copy(), Control())
    assert np.flatnonzero(found.members[0]).tolist() == [1]


@pytest.mark.parametrize("algorithm", ["brute-force", "top-down"])
def test_summed_population_folds_equal_a_plain_loop(algorithm):
    recording = weak_code()
    folds = folds_of(recording)
    check = SummedCheck(
        CheckRequest(recording, Design.of(recording), folds), SummedPopulationSettings(algorithm)
    )
    held_out = check.run(np.random.default_rng(0), Control()).held_out

    def matrix(training):
        neurons = subpop.summed_population(training, algorithm).neurons
        return subpop.distance_matrix(recording, neurons)

    expected = plain_cross_validation(recording, folds, matrix)
    assert 0.4 < expected < 1
    assert held_out.accuracy(folds).value == pytest.approx(expected)


def test_labeled_line_folds_equal_a_plain_loop():
    recording = weak_code()
    folds = folds_of(recording)
    check = LinesCheck(
        CheckRequest(recording, Design.of(recording), folds), LabeledLineSettings(alpha=0.05)
    )
    lines = check.run(np.random.default_rng(0), Control())

    def matrix(training):
        neurons = subpop.labeled_line(training, alpha=0.05).neurons
        return sum(subpop.distance_matrix(recording, [neuron]) for neuron in neurons)

    expected = plain_cross_validation(recording, folds, matrix)
    assert lines.held_out.accuracy(folds).value == pytest.approx(expected)


@pytest.mark.parametrize("search", [subpop.summed_population, subpop.labeled_line])
def test_without_noise_held_out_performance_is_the_in_sample_one(search):
    recording = subpop.simulate("noise", individual=2, non_coding=0)
    result = search(recording)
    folds = subpop.validate(recording, result).cross_validation
    assert folds.performance == pytest.approx(result.performance, abs=1e-12)
    assert folds.information == pytest.approx(2)
    np.testing.assert_allclose(folds.confusion, np.eye(4), atol=1e-12)


def test_the_interval_is_wilsons_for_half_as_many_independent_trials():
    recording = subpop.simulate("noise", non_coding=1, stimuli=2, repetitions=20)
    accuracy = scoring.accuracy(np.arange(40) % 4 > 0, folds_of(recording))
    expected = binomtest(15, 20).proportion_ci(method="wilson")
    assert (accuracy.value, accuracy.low, accuracy.high) == pytest.approx((0.75, *expected))


def test_the_best_of_four_tries_must_clear_chance_by_more_than_one():
    folds = folds_of(subpop.simulate("noise", non_coding=1, stimuli=2, repetitions=20))
    right = np.arange(40) % 4 > 0
    right[1] = False  # 29 of 40
    assert scoring.beats_chance(right, folds, tries=1)
    assert not scoring.beats_chance(right, folds, tries=4)


def test_the_labeled_line_p_value_is_that_of_the_calibrated_search():
    recording = weak_code(1)
    result = subpop.labeled_line(recording, test="permutation", seed=4)
    check = subpop.validate(recording, result, seed=4)
    np.testing.assert_array_equal(check.neuron_table.p_value, result.p_values.min(axis=(1, 2)))


def test_a_search_too_long_to_repeat_is_tested_on_held_out_trials():
    recording = subpop.simulate("noise", collectives=[4], non_coding=41, rate=10)
    search = SummedPopulationSettings("top-down")
    check = SummedCheck(CheckRequest(recording, Design.of(recording), None), search)
    test = check.run(np.random.default_rng(0), Control()).significance
    assert test.method == "held-out"
    assert "ran on 12 trials" in test.explanation
    assert test.p_value <= 0.01
    assert abs(test.null.mean()) < test.observed / 10

    two_by_five = recording.select(
        stimuli=["1", "2"]
    )  # four held-out trials could never reach 0.05
    assert (
        SummedCheck(CheckRequest(two_by_five, Design.of(two_by_five), None), search).null_search
        == search
    )


@pytest.fixture
def papers_codes_only(monkeypatch):
    """The mixed code and "rate or timing" have studies of their own, and would slow these."""
    monkeypatch.setattr(TimingCheck, "planned", lambda *_: None)
    monkeypatch.setattr(rivals, "KINDS", rivals.KINDS[:2])


@pytest.mark.parametrize(
    ("make", "algorithm"),
    [
        (lambda seed: calibration.noise(seed, non_coding=5), "brute-force"),
        (lambda seed: calibration.uneven_noise(seed).select(list("12345")), "top-down"),
    ],
    ids=["noise", "sparse and unequal"],
)
def test_quick_calibration_study(papers_codes_only, make, algorithm):
    runs = 60
    outcomes = calibration.study(make, algorithm, runs)
    most = binom.ppf(0.99, runs, 0.05)
    for claim in ("permutation", "summed", "summed_on_halves", "some_code"):
        assert sum(getattr(outcome, claim) for outcome in outcomes) <= most, claim
    if algorithm == "top-down":  # where the paper's test fails: the study can see a bad test
        assert sum(outcome.rank_sum for outcome in outcomes) > most
    for field in ("summed_accuracy", "lines_accuracy"):
        excess = [getattr(outcome, field).value - outcome.chance for outcome in outcomes]
        assert abs(np.mean(excess)) < 3 * np.std(excess) / np.sqrt(runs), field


def test_quick_calibration_study_on_a_shuffled_real_recording(papers_codes_only, public_data):
    recording = subpop.read(public_data / "tables/motor_cortex_16.csv", window=(0, 2.5))
    recording = recording.select(recording.neurons[2:8])
    outcomes = calibration.study(lambda s: calibration.shuffled(recording, s), "bottom-up", 40)
    for claim in ("permutation", "summed", "summed_on_halves", "some_code"):
        assert sum(getattr(outcome, claim) for outcome in outcomes) <= binom.ppf(0.99, 40, 0.05)


def test_float32_changes_no_hit_of_pooled_sets(monkeypatch):
    """The second neuron tells the stimuli apart by less than float32 can show."""
    weak, rng = weak_code(), np.random.default_rng(0)
    close = [np.array([0.3, 0.6 + 1e-8 * s]) + 1e-9 * rng.random(2) for s in weak.trial_stimuli]
    trains = [[weak.train("1", t) for t in range(25)], close, [[]] * 25]
    recording = subpop.Recording.from_trains(trains, weak.trial_stimuli, window=(0, 1))
    asked = PooledDistances(recording), np.eye(3, dtype=bool), folds_of(recording), Control(1)
    exact = by_distance.pooled_hits(*asked)
    monkeypatch.setattr(by_distance, "LEAST_ROUGH_WORK", 0)
    assert np.array_equal(by_distance.pooled_hits(*asked), exact)
    monkeypatch.setattr(by_distance, "_ROUNDING", -1)
    unguarded = by_distance.pooled_hits(*asked)
    assert np.array_equal(unguarded[0], exact[0]) and not np.array_equal(unguarded[1], exact[1])


def test_groups_list_the_kept_trials_of_each_stimulus():
    rng = np.random.default_rng(0)
    labellings, kept = rng.integers(-1, 4, (6, 40)), np.flatnonzero(rng.random(40) < 0.6)
    whole = grouped(labellings)
    for groups, labels in ((whole, labellings), (whole.among(kept), labellings[:, kept])):
        for k, stimulus in np.ndindex(6, 4):
            listed = groups.trials[k, slice(*groups.starts[k, stimulus : stimulus + 2])]
            assert listed.tolist() == np.flatnonzero(labels[k] == stimulus).tolist()
