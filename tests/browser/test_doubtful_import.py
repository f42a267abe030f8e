"""A file that holds no spikes is refused in words, and advice is one click away."""

from playwright.sync_api import expect

from tests.browser.auditing import audit
from tests.browser.steps import draw_only, visit
from tests.browser.test_importing import expect_counts, pick
from tests.formats.lab import write
from tests.formats.test_doubt import RATES


def test_rates_are_refused_until_one_insists(page, tmp_path):
    draw_only(page, "none")
    path = write(tmp_path, {"rates.mat": {"R": RATES, "stimulus": [1, 2] * 7}})
    visit(page, "/import")
    pick(page, "Choose files", path)
    expect(page.locator("#import-summary")).to_contain_text("R (14 × 30)")
    audit(page)
    page.get_by_role("button", name="Tick “Read it anyway”").click()
    expect_counts(page, 1, 2, 14, 7, 420)
    expect(page.locator("#import-report")).to_contain_text("because you insisted")
