"""Seeing what is wrong with a recording, and leaving it out."""

from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.steps import draw_only, drawn, upload
from tests.test_health import edited, with_a_gap


def test_a_gap_is_flagged_and_trials_are_chosen_by_dragging(page, tmp_path):
    draw_only(page, "import-figure", "health-map")
    subpop.write(edited(with_a_gap), tmp_path / "gap.csv")
    upload(page, tmp_path / "gap.csv")
    page.get_by_role("button", name="Continue to the search").click()
    page.get_by_role("link", name="See its health").click()
    area = drawn(page, "health-map").locator('.nsewdrag[data-subplot="xy2"]')
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 2 / 60, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 8 / 60, box["y"] + 20, steps=4)
    page.mouse.up()
    expect(page.locator("#health-leave_out")).to_have_value("a:2..b:4")
    page.get_by_role("button", name="Make a recording without them").click()
    expect(page.locator(".lead")).to_contain_text("54 trials")
