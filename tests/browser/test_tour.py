import re

import numpy as np
import pytest
from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.base.wording import score
from subpop_dashboard.pages.learn.page import CHAPTERS
from tests import naive_summed_population as naive
from tests.browser.auditing import TABLET, audit
from tests.browser.steps import drawn, plotted, search


def shows(page, id, text):
    expect(page.locator(f"#{id}")).to_contain_text(text)


def reveals(page, slug, text):
    answer = page.locator(f"#{slug}-answer")
    expect(answer).to_be_hidden()
    page.locator("details", has=answer).get_by_text("Show the answer").click()
    expect(answer).to_be_visible()
    expect(answer).to_contain_text(text)


def slide(page, slider, key, *values):
    handle = page.locator(f"#{slider}").get_by_role("slider")
    for value in values:
        handle.press(key)
        expect(handle).to_have_attribute("aria-valuenow", str(value))


def new_random_data(page):
    page.get_by_role("button", name="New random data").click()
    page.wait_for_url("**seed=2")


def opens(page, name, recording):
    page.click(f"#{name}-open")
    expect(page.locator("#search-run")).to_be_visible()
    expect(page.locator(".lead")).to_contain_text(recording.summary())


def test_the_chapters_follow_one_another(page):
    page.goto("/learn")
    titles = page.locator(".chapters h2")
    expect(titles).to_have_count(7)
    titles = titles.all_inner_texts()
    page.get_by_role("link", name="Start the tour").click()
    expect(page.locator("h1")).to_have_text(titles[0])
    page.get_by_role("link", name="Next:").click()
    expect(page.locator("h1")).to_have_text(titles[1])
    page.get_by_role("link", name="Chance").click()
    expect(page.locator("h1")).to_have_text(titles[6])
    page.go_back()
    expect(page.locator("h1")).to_have_text(titles[1])
    page.goto("/learn/8")
    expect(page.locator("main")).to_contain_text("The tour has no chapter '8'")


def test_moving_adding_and_removing_spikes(page):
    def trains():
        return page.locator(".track").evaluate_all(
            "tracks => tracks.map(t => [...t.children].map(s => Number(s.ariaValueNow)))"
        )

    def agrees_with_pyspike():
        value = naive.pyspike_matrix([sorted(train) for train in trains()], (0, 1))[0][1]
        shows(page, "distance-finding", f"The SPIKE-distance is {value:.3f}.")
        return value

    page.goto("/learn/distance")
    drawn(page, "distance-profile")
    assert agrees_with_pyspike() > 0
    page.get_by_role("button", name="Copy A to B").click()
    shows(page, "distance-finding", "is 0.000.")
    first, _ = trains()

    track, spikes = page.locator(".track").last, page.locator(".track").last.locator(".spike")
    width = track.bounding_box()["width"]
    spikes.first.drag_to(track, target_position={"x": 0.3 * width, "y": 20})
    assert trains()[1][0] == pytest.approx(0.3, abs=0.003)
    assert agrees_with_pyspike() > 0
    track.click(position={"x": 0.2 * width, "y": 20})
    expect(spikes).to_have_count(len(first) + 1)
    agrees_with_pyspike()
    spikes.last.dblclick()
    spikes.last.press("ArrowRight")
    assert trains()[1][-1] == pytest.approx(first[-2] + 0.01)
    spikes.first.press("Delete")
    expect(spikes).to_have_count(len(first) - 1)
    agrees_with_pyspike()
    reveals(page, "distance", "lifts the profile to 0.")

    new_random_data(page)
    expect(page.locator(".spike").first).not_to_have_attribute("aria-valuenow", str(first[0]))
    value = agrees_with_pyspike()
    page.click("#distance-open")
    shows(page, "explore-profile", f"SPIKE-distance {value:.3f}")


def test_pooling_shows_a_code_that_single_neurons_hide(page):
    def scored(seed, neurons, **changes):
        return score(naive.performance_of(subpop.simulate(seed=seed, **changes), list(neurons)))

    page.goto("/learn/pooling")
    shows(page, "pooling-finding", f"Neurons 1, 2 and 3, pooled, score {scored(1, '123')}.")
    shows(page, "pooling-trials", "Stimulus 2, trial 2")
    assert not np.array(plotted(page, "pooling-distances")[0]["z"])[:5, :5].any()
    page.get_by_label("2", exact=True).uncheck()
    shows(page, "pooling-distances", f"performance {scored(1, '13')}")
    slide(page, "pooling-jitter", "ArrowRight", 1, 2)
    shows(page, "pooling-finding", f"score {scored(1, '13', jitter=0.002)}.")
    new_random_data(page)
    shows(page, "pooling-finding", f"score {scored(2, '13', jitter=0.002)}.")
    for neuron in "13":
        page.get_by_label(neuron, exact=True).uncheck()
    shows(page, "pooling-finding", "No neuron is selected.")
    reveals(page, "pooling", "losing one costs 0.")

    opens(page, "pooling", subpop.simulate(seed=2, jitter=0.002))
    search(page)
    shows(page, "answer", f"performance of {scored(2, '123', jitter=0.002)}.")


def test_greedy_search_plays_and_finds_47_of_125(page):
    def rows_filled():
        cells = np.array(plotted(page, "greedy-steps")[0]["z"], dtype=float)
        return np.isfinite(cells).sum(axis=1).tolist()

    page.goto("/learn/greedy-search")
    shows(page, "greedy-finding", "Step 1: adding neuron")
    assert rows_filled() == [7, 0, 0, 0, 0, 0, 0]
    page.get_by_role("button", name="Next step").click()
    shows(page, "greedy-finding", "is the best of 6 options")
    slide(page, "greedy-step", "ArrowRight", 3, 4, 5)
    page.get_by_role("button", name="Play").click()
    shows(page, "greedy-finding", "The answer is neurons 1, 2 and 3")
    expect(page.locator("#greedy-play")).to_have_text("Play")
    page.get_by_label("Top-down", exact=True).check()
    shows(page, "greedy-steps", "Neuron removed")
    assert rows_filled() == [2, 3, 4, 5, 6, 7, 0]
    reveals(page, "greedy", "step")

    large = subpop.simulate("large-population", 1)
    planted = score(naive.performance_of(large, large.neurons[:47]))
    shows(
        page,
        "greedy-large-finding",
        f"Neurons 1–47, pooled, tell the stimuli apart best, with a performance of {planted}.",
    )
    shows(page, "greedy-large-finding", "scored 7,875 of about 4 × 1037")
    shows(page, "greedy-large-view", "Of the first 78 neurons removed, 78 were random")
    assert np.shape(plotted(page, "greedy-large-map")[0]["z"]) == (125, 125)
    opens(page, "greedy-large", large)


def test_noise_turns_one_trap_into_the_other(page):
    page.goto("/learn/traps")
    shows(page, "traps-finding", "Top-down is trapped.")
    shows(page, "traps-finding", "Top-down answers neurons 4–7")
    shows(page, "traps-escape", "Annealing finds the true best.")
    slide(page, "traps-noise", "ArrowRight", *range(5, 41, 5))
    noisy = subpop.simulate("top-down-trap", 1, individual_noise=0.4)
    team, walk = (
        score(naive.performance_of(noisy, "4567")),
        subpop.summed_population(noisy, "annealing"),
    )
    shows(page, "traps-finding", f"Bottom-up is trapped. The true best is neurons 4–7, at {team}.")
    shows(page, "traps-escape", f"neurons 4–7, at {team}, after {walk.steps:,} steps")
    shows(page, "traps-winners", "1,023")
    reveals(page, "traps", f"the team {team}: the team leads")
    opens(page, "traps", noisy)


def test_costs_are_means_over_ten_seeds(page):
    page.goto("/learn/cost")
    shows(
        page,
        "cost-finding",
        "For 16 neurons, brute force scores 65,535 sets and a greedy search 136.",
    )
    slide(page, "cost-size", "Home", 4)
    slide(page, "cost-size", "ArrowRight", 6, 8)
    recording = subpop.simulate(seed=1, non_coding=17)
    eight = recording.select(recording.neurons[:8])
    walks = [subpop.summed_population(eight, "annealing", seed=seed) for seed in range(10)]
    steps, sets = np.mean([(walk.steps, walk.evaluated) for walk in walks], axis=0)
    shows(page, "cost-finding", f"Annealing takes {steps:,.0f} steps through {sets:,.0f} distinct")
    at_eight = [trace["y"][2] for trace in plotted(page, "cost-curves")]
    assert at_eight == pytest.approx([255, steps, sets, 36])
    reveals(page, "cost", re.compile(r"Up to \d+ neurons.* years"))
    opens(page, "cost", recording)


def test_labeled_lines_discriminate_without_coding_and_the_reverse(page):
    vehicles = subpop.simulate("cars-and-ships", 1)
    page.goto("/learn/labeled-lines")
    shows(page, "lines-finding", "Each neuron alone separates 4 of the 6 stimulus pairs.")
    assert len(plotted(page, "lines-neurons")) == 4 * 3
    for feature in ("2 red", "4 ship"):
        page.get_by_label(feature).uncheck()
    two = score(subpop.labeled_line(vehicles.select(["1", "3"])).performance)
    shows(
        page,
        "lines-together",
        f"1 and 3 separate all 6 stimulus pairs, with a performance of {two}",
    )
    reveals(page, "lines", "Yes.")
    page.get_by_label("3 car").uncheck()
    shows(page, "lines-together", "white car from white ship and red car from red ship")
    page.get_by_label("1 white").uncheck()
    shows(page, "lines-together", "No neuron is recorded")

    shows(page, "lines-eight-finding", "27 of 28 stimulus pairs")
    shows(page, "lines-eight-finding", "No neuron separates 7 from 8.")
    page.get_by_label("6–10").check()
    shows(page, "lines-eight-neurons", "Neuron 10")
    reveals(page, "lines-eight", "Neuron 10 separates 12 of the 12 pairs")
    new_random_data(page)
    eight = subpop.simulate("eight-stimuli", 2)
    shows(page, "lines-eight-finding", f"of {score(subpop.labeled_line(eight).performance)}.")
    page.reload()
    opens(page, "lines-eight", eight)


def test_validation_tells_a_lucky_winner_from_a_code(page):
    noise = subpop.simulate("noise", 1)
    winner = subpop.summed_population(noise, "brute-force")
    page.goto("/learn/chance")
    shows(page, "chance-finding", f"performance of {score(winner.performance)}.")
    page.get_by_role("button", name="Validate the winner").click()
    shows(page, "chance-verdict", f"The winner was luck. {subpop.validate(noise, winner).verdict}")
    assert plotted(page, "chance-null")[1]["x"][0] == pytest.approx(winner.performance)

    page.get_by_label("A noisy code").check()
    expect(page.locator("#chance-verdict")).to_have_count(0)
    shows(page, "chance-finding", "Neurons 1, 2 and 3")
    page.get_by_role("button", name="Validate the winner").click()
    shows(page, "chance-verdict", "The code is real.")
    reveals(page, "chance", "highest of 1,023 scores")
    opens(page, "chance", subpop.simulate("noise", 1, collectives=[3], non_coding=7, noise=0.4))


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.slug)
def test_a_chapter_is_accessible_and_fits_a_tablet(page, chapter):
    page.set_viewport_size(TABLET)
    page.goto(f"/learn/{chapter.slug}")
    expect(page.locator(".finding:not(:empty)").first).to_be_visible()
    if chapter.slug == "chance":
        page.click("#chance-validate")
        drawn(page, "chance-null")
    audit(page)
