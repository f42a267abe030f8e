"""axe-core finds nothing serious on any page, and no page is wider than a tablet.

Pages with figures are audited by the journeys that draw them anyway.
"""

import pytest
from playwright.sync_api import expect

from subpop_dashboard.pages.router import PAGES
from tests.browser.auditing import audit, serious_faults
from tests.browser.steps import draw_only, open_work, visit


def test_the_check_can_fail(page):
    page.goto("about:blank")
    page.set_content("<h1>Title</h1><button></button>")
    assert any(fault.startswith("button-name") for fault in serious_faults(page))


def test_a_new_page_needs_a_test_here():
    assert PAGES.keys() == {
        *("", "simulate", "import", "recordings/", "runs", "runs/"),
        *("explore/", "compare", "learn", "learn/", "account", "join", "dandi", "neurons/"),
    }


@pytest.mark.parametrize("path", ["/learn", "/account", "/import", "/join", "/nowhere"])
def test_plain_pages(tablet, path):
    visit(tablet, path)
    audit(tablet)


def test_the_comparison_and_the_list_of_work(tablet, visitor):
    visitor.search(visitor.simulate("cars-and-ships"))
    visitor.small_search()
    visitor.wait()
    visit(tablet, "/compare")
    audit(tablet, "compare-first-figure")
    open_work(tablet)
    expect(tablet.locator("#work-recording-table table")).to_be_visible()
    audit(tablet)


def test_a_neuron(tablet, visitor):
    draw_only(tablet, "one-neuron-psth")
    visit(tablet, f"/neurons/{visitor.simulate('rate-code')}?neuron=2")
    audit(tablet, "one-neuron-psth")
