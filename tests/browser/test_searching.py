import json
import re

from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.execution.machine import available_cores
from subpop_core.searches.summed.search import estimate_seconds
from subpop_core.searches.summed.settings import SummedPopulationSettings
from tests.browser.auditing import audit
from tests.browser.steps import (
    choose,
    delete_run,
    download,
    draw_only,
    drawn,
    listed_run,
    open_tab,
    open_work,
    rename_run,
    saved_figure,
    search,
    simulate,
    visit,
)


def non_coders_for(seconds):
    """As many as make brute force on the seven-neuron preset last that long here."""
    settings = SummedPopulationSettings("brute-force")
    for count in range(4, 40):
        recording = subpop.simulate("seven-neurons", seed=1, non_coding=count)
        if estimate_seconds(recording, settings, available_cores()) >= seconds:
            return count
    raise AssertionError("no population is large enough")


def test_one_key_press_on_the_first_screen_gives_a_result_to_take_away(page):
    page.goto("/")
    drawn(page, "home-raster")
    page.get_by_role("button", name="Search this example").press("Enter")
    expected = subpop.summed_population(subpop.simulate("seven-neurons", seed=1))
    expect(page.locator("#answer")).to_have_text(
        "Neurons 1, 2 and 3, pooled, tell the stimuli apart best, "
        f"with a performance of {expected.performance:.3f}."
    )
    expect(page.locator("#answer-basis")).to_contain_text("exactly the simulated truth")
    expect(drawn(page, "run-distances")).to_contain_text(f"performance {expected.performance:.3f}")
    expect(drawn(page, "run-search")).to_contain_text("Best of its size")
    open_tab(page, "Rasters")
    expect(page).to_have_url(re.compile("tab=rasters"))
    expect(drawn(page, "run-pooled")).to_contain_text("Other, 4 neurons")
    choose(page, "#run-lower", "4")
    expect(drawn(page, "run-trials")).to_contain_text("Stimulus 4, trial 2")

    record = json.loads(download(page, "Result as JSON", "Download").read_text())
    assert (record["neurons"], record["performance"]) == (["1", "2", "3"], expected.performance)
    open_tab(page, "Distances and search")
    drawn(page, "run-distances")
    assert saved_figure(page, "run-distances", "PNG").read_bytes()[1:4] == b"PNG"


def test_figures_follow_the_width_of_the_window(page):
    fits = """() => {
      const plot = document.querySelector("#simulate-raster .js-plotly-plot");
      return Math.abs(plot.querySelector(".main-svg").clientWidth - plot.clientWidth) <= 1;
    }"""
    visit(page, "/simulate")
    plot = drawn(page, "simulate-raster")
    assert page.evaluate(fits)
    height = plot.bounding_box()["height"]
    page.set_viewport_size({"width": 600, "height": 900})
    page.wait_for_function(fits)
    assert plot.bounding_box()["height"] == height
    assert page.evaluate("document.documentElement.scrollWidth") <= 600

    plot.evaluate("plot => plot.once('plotly_react', () => (window.redrawn = true))")
    page.fill("#simulate-seed", "2")
    page.wait_for_function("window.redrawn")
    assert page.evaluate(fits)
    assert plot.bounding_box()["height"] == height


def test_all_four_searches_are_compared(tablet):
    draw_only(page := tablet, "recording", "run-winners", "run-curves", "run-search")
    simulate(page, "top-down-trap")
    audit(page, "recording-raster")
    search(page, "All four")
    expect(page.locator("#answer-basis")).to_contain_text("top-down search missed it")
    expect(drawn(page, "run-winners")).to_contain_text("1,023")
    open_tab(page, "Distances and search")
    choose(page, "#run-which", "Simulated annealing")
    expect(drawn(page, "run-search")).to_contain_text("Temperature")
    audit(page)


def test_a_long_run_survives_a_reload_and_is_cancelled_renamed_and_deleted(page):
    draw_only(page, "run-search")
    simulate(page, "seven-neurons", seed=77, non_coding=non_coders_for(600))
    page.get_by_label("Brute force").check()
    expect(page.locator("#search-estimate")).to_contain_text(re.compile(r"about \d"))
    search(page)
    expect(page.locator("#run-progress")).to_contain_text("left")
    page.reload()
    expect(page.locator("#run-progress")).to_contain_text("Best so far")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#answer-basis")).to_contain_text("was stopped after")
    drawn(page, "run-search")
    address = page.url
    open_work(page)
    expect(listed_run(page, address.rpartition("/")[2])).to_contain_text("Stopped early")

    page.go_back()
    expect(page.locator("#answer")).to_be_visible()
    rename_run(page, name := "<b>Mine</b> & yours")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    delete_run(page)
    expect(page.get_by_role("region", name="Recordings")).to_contain_text("seed 77")
    expect(page.get_by_role("link", name=name)).to_have_count(0)
    page.go_back()
    expect(page.get_by_role("heading", level=1)).to_have_text("Nothing to show")


def test_an_endless_brute_force_is_refused_with_its_time(page):
    draw_only(page, "none")
    simulate(page, "noise", non_coding=60, stimuli=2, repetitions=2, rate=5)
    page.get_by_label("Brute force").check()
    message = page.get_by_role("alert").filter(has_text="years")
    expect(message).to_be_visible()
    expect(page.locator("#search-run")).to_be_disabled()
    page.get_by_label("Top-down").check()
    expect(message).to_have_count(0)
    expect(page.locator("#search-estimate")).to_contain_text("Takes")
