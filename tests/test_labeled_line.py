import json

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.inference.shuffles import shuffled_labels
from tests import naive_labeled_line as naive

TESTS = ["rank-sum", "permutation"]


def awkward_recording(seed, repetitions=(4, 7, 5)):
    """Interleaved, unequal repetitions; from neurons that are mostly silent to a busy one."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(repetitions)), repetitions))
    trains = [
        [rng.integers(0, grid + 1, rng.poisson(rate * (1 + label))) / grid for label in labels]
        for rate, grid in ((0.4, 4), (0.5, 1000), (2, 8), (10, 1000))
    ]
    return subpop.Recording.from_trains(trains, labels, window=(0, 1))


def pairs_of(matrices):
    return matrices[(..., *np.triu_indices(matrices.shape[-1], 1))]


@pytest.mark.parametrize("seed", range(6))
def test_every_matrix_equals_pyspike_and_scipy(seed):
    recording = awkward_recording(seed)
    result = subpop.labeled_line(recording, alpha=0.02)

    matrices = [naive.neuron_matrix(recording, neuron) for neuron in recording.neurons]
    p_values = np.array([naive.rank_sum_p_values(m, recording.trial_stimuli) for m in matrices])
    masked = (p_values < 0.02) * [naive.performances(m, recording.trial_stimuli) for m in matrices]
    best = np.where(masked.max(axis=0) > 0, masked.argmax(axis=0), -1)
    np.testing.assert_allclose(pairs_of(result.p_values), p_values, rtol=1e-9)
    np.testing.assert_array_equal(pairs_of(result.discrimination), p_values < 0.02)
    np.testing.assert_allclose(pairs_of(result.pair_performance), masked, atol=1e-12)
    np.testing.assert_array_equal(pairs_of(result.population_discrimination), best)
    assert result.performance == pytest.approx(masked.max(axis=0).clip(0).mean(), abs=1e-12)
    assert result.neurons == tuple(recording.neurons[n] for n in np.unique(best[best >= 0]))


def test_the_permutation_test_equals_a_loop_over_the_same_shuffles():
    recording = awkward_recording(1)
    result = subpop.labeled_line(recording, test="permutation", seed=5)
    labellings = shuffled_labels(recording.trial_stimuli, 999, np.random.default_rng(5))
    matrices = [naive.neuron_matrix(recording, neuron) for neuron in recording.neurons]
    expected = naive.permutation_p_values(matrices, labellings)
    assert expected.min() < 0.1 < expected.max()
    np.testing.assert_allclose(pairs_of(result.p_values), expected)


@pytest.mark.parametrize(
    "table", ["paper_fig4", "motor_cortex_16", "locust_odours", "motor_cortex_66"]
)
def test_public_recordings_give_the_expected_answer(public_data, table):
    expected = json.loads((public_data / "expected.json").read_text())[f"tables/{table}.csv"]
    recording = subpop.read(public_data / f"tables/{table}.csv", window=expected["window"])
    result = subpop.labeled_line(recording)
    assert list(result.neurons) == expected["labeled_line"]["neurons"]
    assert result.performance == pytest.approx(expected["labeled_line"]["performance"], abs=1e-9)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_figure_4_gives_neurons_1_2_and_4(public_data, test, seed):
    recording = subpop.read(public_data / "tables/paper_fig4.csv", window=(0, 1))
    result = subpop.labeled_line(recording, test=test, seed=seed)
    assert (result.neurons, round(result.performance, 3)) == (("1", "2", "4"), 0.148)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("seed", range(5))
def test_cars_and_ships_are_all_separated_but_not_by_neurons_that_treat_them_alike(test, seed):
    result = subpop.labeled_line(subpop.simulate("cars-and-ships", seed=seed), test=test)
    assert result.inseparable == ()
    alike = [(0, 2), (1, 3), (0, 1), (2, 3)]
    assert not any(result.discrimination[n][pair] for n, pair in enumerate(alike))


@pytest.mark.parametrize("test", TESTS)
def test_of_eight_stimuli_two_stay_inseparable_and_the_reliable_twin_is_chosen(test):
    recordings = [subpop.simulate("eight-stimuli", seed=seed) for seed in range(20)]
    results = [subpop.labeled_line(recording, test=test) for recording in recordings]
    # The paper's test now and then passes a pair by chance; the other now and then misses one.
    assert np.mean([result.inseparable == (("7", "8"),) for result in results]) >= 0.85
    assert np.mean([{"7", "8"} & set(result.neurons) == {"8"} for result in results]) >= 0.85


def test_keep_selects_the_best_few_of_each_pair_and_leaves_the_performance():
    recording = subpop.simulate("eight-stimuli")
    one, two, every = (subpop.labeled_line(recording, keep=keep) for keep in (1, 2, 99))
    scores = pairs_of(one.pair_performance)
    runners_up = np.argsort(-scores, axis=0)[:2]
    expected = np.unique(runners_up[np.take_along_axis(scores, runners_up, 0) > 0])
    assert two.neurons == tuple(recording.neurons[n] for n in expected)
    assert set(one.neurons) < set(two.neurons) <= set(every.neurons)
    assert len(every.neurons) == (scores > 0).any(axis=1).sum()
    assert one.performance == two.performance == every.performance


def test_the_papers_test_says_what_it_selects_on_shuffled_labels(public_data):
    recording = subpop.read(public_data / "tables/locust_odours.csv", window=(0, 3))
    [note] = subpop.labeled_line(recording).notes
    assert "selected neurons in 10 of them" in note
    assert 'test="permutation"' in note
    assert subpop.labeled_line(recording, test="permutation").notes == ()


def test_three_repetitions_are_too_few_for_the_papers_test_but_not_for_the_other():
    recording = subpop.simulate("seven-neurons", individual=1, repetitions=3, stimuli=6)
    with pytest.raises(subpop.InputError, match=r"3 repetitions .* cannot reach 0\.001"):
        subpop.labeled_line(recording)
    assert subpop.labeled_line(recording, alpha=0.05).neurons
    assert subpop.labeled_line(recording, test="permutation").neurons


def test_pairs_and_designs_that_a_test_cannot_reach_are_named():
    result = subpop.labeled_line(awkward_recording(0, repetitions=(2, 3, 9)))
    assert "cannot reach 0.001 on pairs with too few" in result.notes[0]
    result = subpop.labeled_line(awkward_recording(0, repetitions=(3, 3)), test="permutation")
    assert "one shuffle in 10 is the true grouping" in result.notes[0]


def test_a_small_alpha_gets_more_shuffles_and_an_unreachable_one_is_refused():
    recording = subpop.simulate("cars-and-ships", repetitions=12)
    assert subpop.labeled_line(recording, test="permutation", alpha=0.0005).inseparable == ()
    with pytest.raises(subpop.InputError, match="smallest p-value"):
        subpop.labeled_line(recording, test="permutation", alpha=1e-6)


@pytest.mark.parametrize("test", TESTS)
def test_silent_and_identical_neurons_end_with_a_note(test):
    labels = [0] * 6 + [1] * 6
    silent = subpop.Recording.from_trains([[[]] * 12] * 3, labels, window=(0, 1))
    result = subpop.labeled_line(silent, test=test)
    assert (result.neurons, result.performance, result.inseparable) == ((), 0, (("0", "1"),))
    assert "silent" in result.notes[0]

    twins = [[[0.2, 0.5]] * 6 + [[0.3, 0.9]] * 6] * 3
    result = subpop.labeled_line(subpop.Recording.from_trains(twins, labels), test=test)
    assert result.neurons == ("1",)
    assert "identically" in result.notes[0]


def test_a_stimulus_with_one_trial_is_refused():
    with pytest.raises(subpop.InputError, match="pass stimuli="):
        subpop.labeled_line(awkward_recording(0, repetitions=(5, 5, 1)))


@pytest.mark.parametrize("test", TESTS)
def test_threads_do_not_change_the_answer_and_cancel_stops_the_search(test):
    recording, seen = subpop.simulate("eight-stimuli"), []
    one = subpop.labeled_line(recording, test=test, threads=1, progress=seen.append)
    three = subpop.labeled_line(recording, test=test, threads=3)
    np.testing.assert_array_equal(one.p_values, three.p_values)
    assert seen[-1].fraction == 1
    with pytest.raises(subpop.Cancelled):
        subpop.labeled_line(recording, test=test, cancel=lambda: True)
