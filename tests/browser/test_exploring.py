import re

import numpy as np
from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.base.wording import score
from tests import naive_summed_population as naive
from tests.browser.auditing import audit
from tests.browser.steps import click_at, draw_only, drawn, open_run, plotted, simulate

SEVEN = subpop.simulate("seven-neurons", seed=1)


def selects(page, recording, neurons):
    performance = score(naive.performance_of(recording, list(neurons)))
    expect(page.locator("#explore-answer")).to_contain_text(f"Performance {performance}.")
    expect(page.locator("#explore-matrix")).to_contain_text(f"performance {performance}")
    expect(page).to_have_url(re.compile(rf"neurons={','.join(neurons)}&"))


def shows_pair(page, recording, neurons, first, second):
    trains = [recording.pooled_train(neurons, trial) for trial in (first, second)]
    distance = naive.pyspike_matrix(trains, recording.window)[0][1]
    expect(page).to_have_url(re.compile(f"trials={first + 1},{second + 1}"))
    expect(page.locator("#explore-profile")).to_contain_text(f"SPIKE-distance {distance:.3f}")
    expect(page.locator("#explore-profile")).to_be_in_viewport()


def chip(page, neuron):
    return page.locator("#explore-neurons label", has=page.locator(f"input[value='{neuron}']"))


def test_clicking_neurons_changes_every_view_and_the_address(tablet):
    draw_only(tablet, "explore")
    simulate(page := tablet, "seven-neurons")
    page.get_by_role("link", name="Explore").click()
    selects(page, SEVEN, "1234567")
    page.get_by_role("button", name="None").click()
    expect(page.locator("#explore-answer")).to_contain_text("No neuron is selected.")
    for neuron in "21":
        chip(page, neuron).click()
    selects(page, SEVEN, "12")
    gain = naive.performance_of(SEVEN, "123") - naive.performance_of(SEVEN, "12")
    expect(chip(page, "3")).to_contain_text(f"+{gain:.3f}")
    expect(page.locator("#explore-gains-note")).to_contain_text("adding neuron 3")

    chip(page, "3").locator("input").press("Space")
    selects(page, SEVEN, "123")
    page.reload()
    selects(page, SEVEN, "123")
    expect(page.locator("#explore-gains-note")).to_contain_text("No single click improves")
    ticks = drawn(page, "explore-raster").evaluate(
        "plot => plot.layout.shapes.map(shape => shape.path).join().match(/V/g).length"
    )
    assert ticks == SEVEN.select(["1", "2", "3"]).n_spikes
    places = np.array([[trace["x"], trace["y"]] for trace in plotted(page, "explore-map")])
    assert places.std(axis=2).max() < 1e-6 < places.mean(axis=2).std()  # one spot a stimulus

    click_at(page, "explore-matrix", 12, 3)
    shows_pair(page, SEVEN, ["1", "2", "3"], 3, 12)
    audit(page, "explore-map", "explore-gains")


def test_a_runs_figures_lead_into_the_explorer(page):
    best = subpop.summed_population(SEVEN, "top-down").by_size
    of_size = [[SEVEN.neurons[n] for n in np.flatnonzero(row)] for row in best.members]
    draw_only(page, "run-distances", "run-search", "explore")
    open_run(page, "seven-neurons", "top-down")
    click_at(page, "run-distances", 17, 6, panel=2)
    selects(page, SEVEN, "4567")
    shows_pair(page, SEVEN, list("4567"), 6, 17)

    page.get_by_role("link", name="Back to the run").click()
    click_at(page, "run-search", best.performance[4], 5, panel=2)
    selects(page, SEVEN, of_size[4])
    for _ in range(2):  # the same point works twice
        click_at(page, "explore-sizes", 2, best.performance[1])
        selects(page, SEVEN, of_size[1])
        page.get_by_role("button", name="All").click()
        selects(page, SEVEN, SEVEN.neurons)
    page.click("#explore-start")
    page.get_by_role("option", name="top-down: neurons 1, 2 and 3").first.click()
    selects(page, SEVEN, "123")
