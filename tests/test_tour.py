"""The tour's sentences must follow the data, whichever data "New random data" brings."""

import re

import pytest

import subpop_core as subpop
from subpop_core.base.wording import score
from subpop_dashboard.pages.learn import (
    distance,
    greedy,
    labeled_lines,
    mixed_codes,
    pooling,
    traps,
)
from tests import naive_summed_population as naive
from tests.visitor import LocalVisitor


def spoken(sentence):
    return "".join(getattr(piece, "children", piece) for piece in sentence)


@pytest.mark.parametrize("trains", [[[], []], [[0.0], [1.0]], [[0.3, 0.3, 0.31, 0.5, 0.99], []]])
def test_any_two_trains_get_their_distance(trains):
    expected = naive.pyspike_matrix([sorted(set(train)) for train in trains], (0, 1))[0][1]
    assert f"distance is {expected:.3f}." in spoken(distance.measure(trains)[1])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_pooling_chapter_names_the_costlier_mistake(seed):
    recording = subpop.simulate("seven-neurons", seed)
    losing = sum(naive.performance_of(recording, list(kept)) for kept in ("12", "13", "23")) / 3
    admitting = sum(naive.performance_of(recording, [*"123", n]) for n in "4567") / 4
    *_, sentence, answer = pooling.draw(seed, ["5", "2"], 0)
    assert f"score {score(naive.performance_of(recording, ['2', '5']))}." in spoken(sentence)
    assert answer.startswith("Losing" if losing < admitting else "Letting")


@pytest.mark.parametrize("direction", ["bottom-up", "top-down"])
def test_each_greedy_step_names_the_neuron_that_gives_its_score(direction):
    recording = subpop.simulate("seven-neurons", 3)
    members = set(recording.neurons if direction == "top-down" else ())
    for step in range(1, 8):
        sentence = spoken(greedy.draw_step(3, direction, step)[1])
        members ^= set(re.findall(r"(?:adding|removing) neuron (\d)", sentence))
        assert f" {score(naive.performance_of(recording, sorted(members)))}. " in sentence
    assert len(members) == (7 if direction == "bottom-up" else 1)
    assert "The answer is neurons 1, 2 and 3" in sentence
    assert "from 28 of the 127 possible sets" in sentence


def test_the_traps_chapter_calls_trapped_only_what_is_trapped():
    headlines = set()
    for seed, percent in [(1, 0), (1, 40), (3, 50), (2, 25)]:
        recording = subpop.simulate("top-down-trap", seed, individual_noise=percent / 100)
        best, up, down = (
            subpop.summed_population(recording, name).neurons
            for name in ("brute-force", "bottom-up", "top-down")
        )
        expected = {(True, False): "Top-down is", (False, True): "Bottom-up is"}
        expected |= {(True, True): "Neither search is", (False, False): "Both searches are"}
        headline = expected[up == best, down == best]
        assert spoken(traps.draw_greedy(seed, percent)[1]).startswith(f"{headline} trapped.")
        headlines.add(headline)
    assert len(headlines) >= 3


def test_the_labeled_lines_chapter_owns_up_to_a_false_alarm():
    alarms = []
    for seed in range(1, 31):
        result = subpop.labeled_line(subpop.simulate("eight-stimuli", seed))
        alarms.append(("7", "8") not in result.inseparable)
        answer = labeled_lines.draw_eight(seed)[2]
        assert ("false alarm" in answer, "stays inseparable" in answer) == (
            alarms[-1],
            not alarms[-1],
        )
    assert 0 < sum(alarms) < len(alarms) / 2


@pytest.mark.parametrize("kind", ["rate", "timing"])
def test_the_last_chapter_tells_rate_from_timing(kind):
    curve, _, sentence, no_jitter = mixed_codes.draw_timing(1, kind, 0)
    counts, *_, finest = curve.data[0].y
    assert (counts > 0.7, finest > 0.7, no_jitter) == (kind == "rate", True, kind == "rate")
    assert spoken(sentence).startswith("Timing is not" if kind == "rate" else "The time course")
    assert ("The patterns are finer" in spoken(sentence)) == (kind == "timing")


def test_the_last_chapter_holds_the_lines_found_against_those_built_in():
    pools = "the pool of neurons 1–4, and the pool of neurons 5, 6 and 7"
    assert spoken(mixed_codes.draw_mixed(1, True, 0)[1]).startswith(f"The search reads {pools}, ")
    assert spoken(mixed_codes.draw_mixed(1, False, 0)[1]).endswith(f"It lacks {pools}.")


def test_a_class_costs_one_computation(tmp_path):
    students = [LocalVisitor(tmp_path, token="class").open("/learn/chance") for _ in range(5)]
    for student in students:
        student.set("chance-asked", "data", [1, "a"])
    for student in students:
        student.settle()
    assert len({student.text("chance-verdict") for student in students}) == 1
    assert len({student.open("/account").text("account-own-key") for student in students}) == 5
    assert len(list((tmp_path / "runs").iterdir())) == 1
