from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.auditing import audit
from tests.browser.steps import choose, draw_only, drawn, visit


def summary_of(preset, seed=1, **changes):
    return subpop.simulate(preset, seed=seed, **changes).summary()


def test_the_raster_follows_the_form_and_bad_input_gets_a_message_beside_its_field(page):
    visit(page, "/simulate")
    summary = page.locator("#simulate-summary")
    expect(summary).to_contain_text(summary_of("seven-neurons"))
    page.get_by_role("button", name="Continue to the search").press("Tab")
    expect(page.locator("#simulate-preset")).to_be_focused()  # and not a part of it twice
    page.keyboard.press("Shift+Tab")
    expect(page.locator("#simulate-continue")).to_be_focused()

    page.fill("#simulate-collectives", "4, 2")
    page.fill("#simulate-stimuli", "3")
    expect(summary).to_contain_text(summary_of("seven-neurons", collectives=[4, 2], stimuli=3))
    expect(drawn(page, "simulate-raster").locator(".annotation")).to_have_count(3)

    page.fill("#simulate-repetitions", "7")
    page.fill("#simulate-rate", "900")
    message = page.locator(".field:has(#simulate-rate) .message")
    expect(message).to_contain_text("allows rates below 500 Hz")
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.locator("#simulate-repetitions")).to_have_value("7")
    page.fill("#simulate-rate", "30")
    expect(message).to_be_hidden()
    expect(summary).to_contain_text("21 trials")


def test_an_edited_grid_decides_which_pairs_stay_inseparable(tablet, visitor):
    draw_only(tablet, "simulate-raster")
    page = tablet
    visit(page, "/simulate")
    choose(page, "#simulate-preset", "Cars and ships")
    expect(page.get_by_label("Line 4, stimulus 4")).to_have_value("1")
    audit(page, "simulate-raster")
    page.get_by_label("Line 1, stimulus 2").fill("2")
    page.fill("#simulate-lines", "1")
    expect(page.get_by_label("Line 4, stimulus 4")).to_have_count(0)
    expect(page.get_by_label("Line 1, stimulus 2")).to_have_value("2")
    page.get_by_label("Line 1, stimulus 4").fill("3")
    page.get_by_label("Line 1, jitter").fill("0")
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.get_by_role("radio", name="Labeled line")).to_be_checked()

    visitor.search(page.url.rpartition("/")[2])
    assert "Neuron 1 separates 5 of 6 stimulus pairs" in visitor.wait()
    finding = visitor.text("run-population-finding")
    assert finding == "No neuron separates white car from white ship."
    for graph in ("run-population", "run-neuron-lines", "run-line-rasters"):
        assert "red ship" in visitor.figure_text(graph)
