"""The manual's worked example, step by step. Its test and its pictures both follow these."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.steps import choose, drawn, open_tab, tick, validated, visit

MANUAL = (Path(__file__).parents[2] / "docs" / "example.md").read_text(encoding="utf-8")
_SIDES = {"left, correct": "left", "left, incorrect": "right"}
_SIDES |= {"right, correct": "right", "right, incorrect": "left"}


def walk(page, public_data, look):
    """Check each quotation of the manual. `look` takes a picture's name and what it shows."""
    instruction, waiting, licking, paragraph = re.findall(r"^> (.*)", MANUAL, re.MULTILINE)
    visit(page, "/")
    page.get_by_role("link", name="Upload your spikes").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(public_data / "nwb/motor_cortex_66.nwb")
    choose(page, "#import-stimulus", "type")
    expect(page.locator("#import-summary")).to_contain_text("254")
    page.get_by_role("button", name="Continue to the search").click()

    _set_time(page, "pole_in_time", 0, 1)
    tick(page, "#question-filters", "response=correct", "response=incorrect", "is_good=1")
    expect(page.locator("#question-counts")).to_contain_text("226 trials")
    drawn(page, "question-figure")
    look("question", page.locator(".card:has(.question-bar)"))
    _analyse(page, instruction)
    validated(page)
    look("finding", page.locator(".first-screen"))
    open_tab(page, "Reproduce")
    expect(page.locator("#run-results")).to_have_text(paragraph)

    page.go_back()
    page.get_by_text("Other filters, or a new column").click()
    tick(page, "#column-of", "type", "response")
    for cells, side in _SIDES.items():
        page.get_by_label(f"New value for lick {cells}", exact=True).fill(side)
    page.fill("#column-name", "choice")
    look("column", page.locator(".stack:has(> #column-groups)"))
    page.get_by_role("button", name="Make it, and decode it").click()
    for window, headline in (((-1.2, 0), waiting), ((0, 1.2), licking)):
        expect(page.locator("#question-stimulus")).to_contain_text("choice")
        _set_time(page, "cue_start_time", *window)
        _analyse(page, headline)
        page.go_back()

    _set_time(page, "cue_start_time", -4, 1.5)
    page.get_by_role("button", name="Decode over time").click()
    # The pole comes 2.5 s before the cue, and a window sees a little beyond its centre.
    expect(page.locator("#answer")).to_contain_text(
        re.compile(r"centred from -2\.[456]\d* to 1\.\d+ s\.")
    )
    expect(drawn(page, "run-time-accuracy")).to_contain_text("pole_in_time")
    look("time", page.locator("figure:has(#run-time-accuracy)"))


def _set_time(page, event, start, stop):
    choose(page, "#question-align", event)
    page.fill("#question-start", str(start))
    page.fill("#question-stop", str(stop))


def _analyse(page, headline):
    page.get_by_role("button", name="Analyse this recording").click()
    expect(page.locator("#finding")).to_contain_text(headline)
