"""From a click on a neuron to its figures in a paper, on a phone, and across a lost connection."""

import csv
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.steps import choose, click_at, draw_only, drawn, saved_figure, simulate


def test_a_clicked_neuron_opens_and_its_figures_are_saved_for_a_paper(page, problems):
    recording = subpop.simulate("rate-code", 1)
    draw_only(page, "recording-raster", "one-neuron-tuning")
    page.set_viewport_size({"width": 390, "height": 800})
    simulate(page, "rate-code")
    raster = drawn(page, "recording-raster")
    page.wait_for_function(
        "plot => plot._fullLayout.xaxis._length > 100", arg=raster.element_handle()
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    click_at(page, "recording-raster", 0.5, 2)
    expect(page.get_by_role("heading", level=1)).to_have_text("Neuron 3")

    drawn(page, "one-neuron-tuning")
    svg = ElementTree.parse(saved_figure(page, "one-neuron-tuning", "one column")).getroot()
    assert svg.get("width") == "89mm"
    assert "Rate (Hz)" in [text.text for text in svg.iterfind(".//{*}text")]
    with saved_figure(page, "one-neuron-tuning", "CSV").open(encoding="utf-8-sig") as file:
        rates = {row["stimulus"]: float(row["mean rate (Hz)"]) for row in csv.DictReader(file)}
    counts = {s: recording.select(["3"], [s]).spike_counts.mean() for s in recording.stimuli}
    assert rates == pytest.approx(counts)

    page.context.set_offline(True)
    choose(page, "#one-neuron-other", "4")
    expect(page.get_by_text("The server cannot be reached")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_role("heading", level=1)).to_have_text("Neuron 4")
    expect(page.locator("#unreachable")).to_be_hidden()
    problems[:] = [problem for problem in problems if "ERR_INTERNET_DISCONNECTED" not in problem]

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy link").click()
    assert page.evaluate("navigator.clipboard.readText()").endswith("?neuron=4")
