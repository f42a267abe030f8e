import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.base.wording import score
from subpop_core.searches.summed import costs
from subpop_dashboard.pages.learn.page import CHAPTERS
from tests import naive_summed_population as naive
from tests.browser.auditing import audit
from tests.browser.steps import draw_only, plotted, visit
from tests.visitor import LocalVisitor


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
    draw_only(page, "none")
    visit(page, "/learn")
    titles = page.locator(".chapters h2")
    expect(titles).to_have_count(len(CHAPTERS))
    titles = titles.all_inner_texts()
    page.get_by_role("link", name="Start the tour").click()
    expect(page.locator("h1")).to_have_text(titles[0])
    page.get_by_role("link", name="Next:").click()
    expect(page.locator("h1")).to_have_text(titles[1])
    page.go_back()
    expect(page.locator("h1")).to_have_text(titles[0])


def test_moving_adding_and_removing_spikes(tablet):
    page = tablet

    def trains():
        return page.locator(".track").evaluate_all(
            "tracks => tracks.map(t => [...t.children].map(s => Number(s.ariaValueNow)))"
        )

    def agrees_with_pyspike():
        value = naive.pyspike_matrix([sorted(train) for train in trains()], (0, 1))[0][1]
        shows(page, "distance-finding", f"The SPIKE-distance is {value:.3f}.")
        return value

    visit(page, "/learn/distance")
    audit(page, "distance-profile")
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


def test_pooling_follows_its_boxes_and_its_slider(tablet):
    def scored(neurons, **changes):
        return score(naive.performance_of(subpop.simulate(seed=1, **changes), list(neurons)))

    visit(page := tablet, "/learn/pooling")
    shows(page, "pooling-trials", "Stimulus 2, trial 2")
    audit(page)
    page.get_by_label("2", exact=True).uncheck()
    shows(page, "pooling-distances", f"performance {scored('13')}")
    slide(page, "pooling-jitter", "ArrowRight", 1)
    shows(page, "pooling-finding", f"score {scored('13', jitter=0.001)}.")
    opens(page, "pooling", subpop.simulate(seed=1, jitter=0.001))


def test_greedy_search_plays_and_finds_47_of_125(tablet):
    page = tablet

    def rows_filled():
        cells = np.array(plotted(page, "greedy-steps")[0]["z"], dtype=float)
        return np.isfinite(cells).sum(axis=1).tolist()

    visit(page, "/learn/greedy-search")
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
    audit(page)


def test_costs_are_means_over_ten_seeds(tablet, shared_server, monkeypatch):
    def up_to_eight_neurons(recording, settings, control):
        """The whole study takes half a minute. Its larger sizes repeat the small ones here."""
        small = costs.run(recording, replace(settings, sizes=settings.sizes[:3]), control)
        tables = (small.steps, small.evaluated, small.performance)
        return costs.SearchCosts(
            *(np.resize(t, (len(settings.sizes), 10)) for t in tables), settings
        )

    monkeypatch.setattr(costs.COSTS, "run", up_to_eight_neurons)
    LocalVisitor(shared_server.workspace).open("/learn/cost").settle()
    visit(page := tablet, "/learn/cost")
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
    audit(page)


def test_a_lucky_winner_is_validated_at_a_click(tablet):
    visit(tablet, "/learn/chance")
    tablet.get_by_role("button", name="Validate the winner").click()
    shows(tablet, "chance-verdict", "The winner was luck.")
    audit(tablet, "chance-null")


AUDITED_ABOVE = {"distance", "pooling", "greedy-search", "cost", "chance"}


@pytest.mark.parametrize("slug", [c.slug for c in CHAPTERS if c.slug not in AUDITED_ABOVE])
def test_a_chapter_is_accessible_and_fits_a_tablet(tablet, slug):
    visit(tablet, f"/learn/{slug}")
    expect(tablet.locator(".finding:not(:empty)").first).to_be_visible()
    audit(tablet)
