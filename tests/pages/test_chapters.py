"""What the tour's chapters say and draw as their controls move."""

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.base.wording import score
from subpop_dashboard.pages.learn.page import CHAPTERS
from tests import naive_summed_population as naive


def says(visitor, component, text):
    assert text in " ".join(visitor.text(component).split())


def opens(visitor, name, recording):
    visitor.click(f"{name}-open")
    assert visitor.has("search-run")
    assert recording.summary() in visitor.text()


def test_a_chapter_is_reached_by_its_name_and_a_wrong_number_is_refused(visitor):
    visitor.open("/learn/distance").press("Chance")
    assert "Why a winner can mean nothing" in visitor.text()
    beyond = len(CHAPTERS) + 1
    assert f"The tour has no chapter '{beyond}'" in visitor.open(f"/learn/{beyond}").text()


def test_pooling_shows_a_code_that_single_neurons_hide(visitor):
    def scored(seed, neurons, **changes):
        return score(naive.performance_of(subpop.simulate(seed=seed, **changes), list(neurons)))

    visitor.open("/learn/pooling")
    says(visitor, "pooling-finding", f"Neurons 1, 2 and 3, pooled, score {scored(1, '123')}.")
    assert not np.array(visitor.figure("pooling-distances")["data"][0]["z"])[:5, :5].any()
    visitor.set("pooling-neurons", "value", [])
    says(visitor, "pooling-finding", "No neuron is selected.")
    says(visitor, "pooling-answer", "losing one costs 0.")
    visitor.set("pooling-jitter", "value", 2)
    visitor.press("New random data")
    visitor.set("pooling-neurons", "value", ["1", "3"])
    says(visitor, "pooling-finding", f"score {scored(2, '13', jitter=0.002)}.")

    opens(visitor, "pooling", subpop.simulate(seed=2, jitter=0.002))
    visitor.click("search-run")
    assert f"performance of {scored(2, '123', jitter=0.002)}." in visitor.wait()


@pytest.mark.parametrize(
    ("slug", "name", "preset", "changes"),
    [
        ("greedy-search", "greedy-large", "large-population", {}),
        ("cost", "cost", "seven-neurons", {"non_coding": 17}),
    ],
)
def test_the_data_of_a_slow_figure_open_in_the_dashboard(visitor, slug, name, preset, changes):
    opens(visitor.open(f"/learn/{slug}"), name, subpop.simulate(preset, 1, **changes))


def test_noise_turns_one_trap_into_the_other(visitor):
    visitor.open("/learn/traps")
    says(visitor, "traps-finding", "Top-down is trapped.")
    says(visitor, "traps-finding", "Top-down answers neurons 4–7")
    says(visitor, "traps-escape", "Annealing finds the true best.")
    visitor.set("traps-noise", "value", 40)
    noisy = subpop.simulate("top-down-trap", 1, individual_noise=0.4)
    team = score(naive.performance_of(noisy, "4567"))
    walk = subpop.summed_population(noisy, "annealing")
    says(
        visitor, "traps-finding", f"Bottom-up is trapped. The true best is neurons 4–7, at {team}."
    )
    says(visitor, "traps-escape", f"neurons 4–7, at {team}, after {walk.steps:,} steps")
    assert "1,023" in visitor.figure_text("traps-winners")
    says(visitor, "traps-answer", f"the team {team}: the team leads")
    opens(visitor, "traps", noisy)


def test_labeled_lines_discriminate_without_coding_and_the_reverse(visitor):
    def recorded(neurons, text):
        visitor.set("lines-recorded", "value", list(neurons))
        says(visitor, "lines-together", text)

    visitor.open("/learn/labeled-lines")
    says(visitor, "lines-finding", "Each neuron alone separates 4 of the 6 stimulus pairs.")
    assert len(visitor.figure("lines-neurons")["data"]) == 4 * 3
    two = subpop.labeled_line(subpop.simulate("cars-and-ships", 1).select(["1", "3"])).performance
    recorded("13", f"1 and 3 separate all 6 stimulus pairs, with a performance of {score(two)}")
    says(visitor, "lines-answer", "Yes.")
    recorded("1", "white car from white ship and red car from red ship")
    recorded("", "No neuron is recorded")

    says(visitor, "lines-eight-finding", "27 of 28 stimulus pairs")
    says(visitor, "lines-eight-finding", "No neuron separates 7 from 8.")
    visitor.set("lines-page", "value", 5)
    assert "Neuron 10" in visitor.figure_text("lines-eight-neurons")
    says(visitor, "lines-eight-answer", "Neuron 10 separates 12 of the 12 pairs")
    visitor.press("New random data")
    eight = subpop.simulate("eight-stimuli", 2)
    says(visitor, "lines-eight-finding", f"of {score(subpop.labeled_line(eight).performance)}.")
    opens(visitor.open("/learn/labeled-lines?seed=2"), "lines-eight", eight)


def test_validation_tells_a_lucky_winner_from_a_code(visitor):
    def validate(kind):
        visitor.set("chance-asked", "data", [1, kind])
        visitor.settle()

    noise = subpop.simulate("noise", 1)
    winner = subpop.summed_population(noise, "brute-force")
    visitor.open("/learn/chance")
    says(visitor, "chance-finding", f"performance of {score(winner.performance)}.")
    assert "chance" not in visitor.text("chance-finding")
    validate("a")
    verdict = subpop.validate(noise, winner).verdict
    says(visitor, "chance-verdict", f"The winner was luck. {verdict}")
    assert visitor.figure("chance-null")["data"][1]["x"][0] == pytest.approx(winner.performance)

    visitor.set("chance-kind", "value", "b")
    assert not visitor.has("chance-verdict")
    says(visitor, "chance-finding", "Neurons 1, 2 and 3")
    validate("b")
    says(visitor, "chance-verdict", "The code is real.")
    says(visitor, "chance-answer", "highest of 1,023 scores")
    opens(visitor, "chance", subpop.simulate("noise", 1, collectives=[3], non_coding=7, noise=0.4))


def test_slow_answers_are_computed_when_they_are_asked_for(visitor):
    visitor.open("/learn/mixed-codes")
    for name, words in (("timing", "The fine ones."), ("mixed-codes", "With pools allowed")):
        assert words not in visitor.text(f"{name}-answer")
        visitor.click(f"{name}-reveal")
        says(visitor, f"{name}-answer", words)
