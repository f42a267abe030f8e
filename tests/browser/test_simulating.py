from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.steps import choose, drawn, search


def summary_of(preset, seed=1, **changes):
    return subpop.simulate(preset, seed=seed, **changes).summary()


def test_the_raster_follows_the_preset_and_the_parameters(page):
    page.goto("/simulate")
    summary = page.locator("#simulate-summary")
    expect(summary).to_contain_text(summary_of("seven-neurons"))
    page.fill("#simulate-collectives", "4, 2")
    page.fill("#simulate-stimuli", "3")
    expect(summary).to_contain_text(summary_of("seven-neurons", collectives=[4, 2], stimuli=3))
    expect(drawn(page, "simulate-raster").locator(".annotation")).to_have_count(3)

    choose(page, "#simulate-preset", "Large population")
    expect(summary).to_contain_text(summary_of("large-population"))
    choose(page, "#simulate-page", "121–125 of 125")
    expect(drawn(page, "simulate-raster")).to_contain_text("125")
    page.get_by_role("button", name="New random data").click()
    expect(page.locator("#simulate-seed")).not_to_have_value("1")
    seed = int(page.input_value("#simulate-seed"))
    expect(summary).to_contain_text(summary_of("large-population", seed))


def test_bad_input_gets_a_message_beside_its_field_and_the_rest_stays(page):
    page.goto("/simulate")
    page.fill("#simulate-repetitions", "7")
    page.fill("#simulate-rate", "900")
    message = page.locator(".field:has(#simulate-rate) .message")
    expect(message).to_contain_text("allows rates below 500 Hz")
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.locator("#simulate-repetitions")).to_have_value("7")
    page.fill("#simulate-rate", "30")
    expect(message).to_be_hidden()
    expect(page.locator("#simulate-summary")).to_contain_text("28 trials")


def test_an_edited_grid_decides_which_pairs_stay_inseparable(page):
    page.goto("/simulate")
    choose(page, "#simulate-preset", "Cars and ships")
    expect(page.get_by_label("Line 4, stimulus 4")).to_have_value("1")
    page.get_by_label("Line 1, stimulus 2").fill("2")
    page.fill("#simulate-lines", "1")
    expect(page.get_by_label("Line 4, stimulus 4")).to_have_count(0)
    expect(page.get_by_label("Line 1, stimulus 2")).to_have_value("2")
    page.get_by_label("Line 1, stimulus 4").fill("3")
    page.get_by_label("Line 1, jitter").fill("0")
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.get_by_label("Labeled line", exact=True)).to_be_checked()
    search(page)
    expect(page.locator("#answer")).to_contain_text("Neuron 1 separates 5 of 6 stimulus pairs")
    expect(page.locator("#run-population-finding")).to_have_text(
        "No neuron separates white car from white ship."
    )
    for graph in ("run-population", "run-neuron-lines", "run-line-rasters"):
        expect(drawn(page, graph)).to_contain_text("red ship")
