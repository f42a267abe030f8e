import pytest

import subpop_core as subpop
from subpop_core.base.wording import duration, named_neurons
from subpop_core.searches.lines.kind import LABELED_LINE, inseparable_pairs
from subpop_core.searches.summed.kind import SUMMED_POPULATION


def verdict_on(preset, algorithm):
    recording = subpop.simulate(preset, seed=1)
    result = subpop.summed_population(recording, algorithm=algorithm)
    return SUMMED_POPULATION.against_truth(recording, result), SUMMED_POPULATION.how_found(
        recording, result
    )


def test_a_found_collective_is_called_the_truth_and_only_brute_force_proves_it():
    truth, proof = verdict_on("seven-neurons", "brute-force")
    assert truth == "That is exactly the simulated truth."
    assert "all 127 sets" in proof
    assert "heuristic" in verdict_on("seven-neurons", "top-down")[1]


def test_a_winner_in_noise_is_called_chance():
    assert "chance" in verdict_on("noise", "bottom-up")[0]


def test_a_miss_says_what_was_built_in():
    recording = subpop.simulate("seven-neurons", seed=1)
    part = subpop.summed_population(recording.select(["1", "2"]))
    stray = subpop.summed_population(recording.select(["5"]))
    for result, reason in ((part, "though these neurons code"), (stray, "built into neuron 5")):
        sentence = SUMMED_POPULATION.against_truth(recording, result)
        assert sentence.startswith("That is not the simulated truth")
        assert reason in sentence
        assert sentence.endswith("Built in: neurons 1, 2 and 3.")


def test_labeled_lines_count_and_name_the_pairs():
    recording = subpop.simulate("noise", non_coding=0, labeled_lines=[[1, 1, 2, 3]])
    result = subpop.labeled_line(recording)
    assert LABELED_LINE.answer(recording, result).startswith("Neuron 1 separates 5 of 6 stimulus")
    assert inseparable_pairs(result) == "No neuron separates 1 from 2."


@pytest.mark.parametrize(
    ("labels", "spoken"),
    [
        (["4", "8"], "neurons 4 and 8"),
        (["1", "2", "3", "4", "9"], "neurons 1–4 and 9"),
        (["01", "02", "03", "04"], "neurons 01, 02, 03 and 04"),
        ([], "no neuron"),
    ],
)
def test_neurons_are_named_as_labelled(labels, spoken):
    assert named_neurons(labels) == spoken


@pytest.mark.parametrize(
    ("seconds", "spoken"), [(0.25, "0.25 s"), (600, "10 minutes"), (1e30, "3e+22 years")]
)
def test_durations_use_a_fitting_unit(seconds, spoken):
    assert duration(seconds) == spoken
