import html
import re
from itertools import count

from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.execution.machine import available_cores
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_core.validation.api import estimate_seconds
from subpop_core.validation.settings import ValidationSettings
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.browser.auditing import audit
from tests.browser.steps import (
    click_at,
    draw_only,
    drawn,
    open_run,
    open_tab,
    plotted,
    saved_report,
    validated,
)


def noise_lasting(seconds, settings, grown, **changes):
    """Changes to the noise preset that make this validation last that long here."""
    for size in count(20, 10):
        recording = subpop.simulate("noise", seed=1, **changes, **{grown: size})
        if estimate_seconds(recording, settings, available_cores()) >= seconds:
            return {**changes, grown: size}
    raise AssertionError


def test_the_evidence_for_labeled_lines_is_read_sorted_and_taken_away(tablet, tmp_path):
    recording = subpop.simulate("cars-and-ships", seed=1, non_coding=2)
    result = subpop.labeled_line(recording)
    expected = subpop.validate(recording, result)
    open_run(page := tablet, "cars-and-ships", non_coding=2)

    expect(validated(page)).to_contain_text("4 of 6 neurons carry information")
    audit(page, "run-best", "run-neuron-lines")
    page.get_by_role("button", name="See the evidence").click()
    expect(page.get_by_role("heading", name="Can I believe it?")).to_be_in_viewport()
    assert sum(plotted(page, "validation-null")[0]["y"]) == 999
    open_tab(page, "Which code?")
    expect(drawn(page, "validation-sizes")).to_contain_text("Best first")

    open_tab(page, "Single neurons")
    names = page.locator("#neuron-rows td:first-child")
    slowest_first = [recording.neurons[n] for n in expected.neuron_table.rate.argsort()]
    page.get_by_role("button", name="Rate (Hz)").press("Enter")
    expect(names).to_have_text(slowest_first[::-1])
    page.keyboard.press("Enter")
    expect(names).to_have_text(slowest_first)

    open_tab(page, "Both tests")
    page.get_by_role("button", name="Show both tests").click()
    expect(page.get_by_role("region", name="Both tests")).to_contain_text("Permutation")
    audit(page, "other-population")
    assert expected.verdict in html.unescape(saved_report(page, tmp_path).read_text("utf-8"))
    page.keyboard.press("Escape")

    open_tab(page, "Pairs and distances")
    click_at(page, "run-neuron-lines", 2, 11, panel=4)
    expect(page).to_have_url(re.compile(f"neurons={result.neurons[1]}&.*trials=12,3"))
    expect(page.locator("#explore-profile")).to_be_in_viewport()


def test_a_long_validation_waits_for_a_click_survives_a_reload_and_can_be_cancelled(
    visitor, shared_server
):
    settings = ValidationSettings(SummedPopulationSettings("bottom-up"), ())
    changes = noise_lasting(25, settings, "non_coding", stimuli=2)
    recording_id = visitor.simulate("noise", **changes)
    my_work = PersonalWorkspace(Workspace(shared_server.workspace), LOCAL)
    visitor.open(f"/runs/{my_work.start(recording_id, settings.search, checks_within=5)}").settle()
    assert re.search("has not been validated.*Takes about", visitor.text("run-verdict"))
    visitor.press("Validate")
    while "% done" not in visitor.text("verdict-progress"):
        assert visitor.is_polling("validation-poll"), visitor.text()
        visitor.poll("validation-poll")
    visitor.open(visitor.address).poll("validation-poll")
    visitor.press("Cancel validation")
    visitor.settle()
    assert re.search("The validation was cancelled.* Validate ", visitor.text("run-verdict"))
    assert not visitor.text("verdict-progress")


def test_an_old_link_opens_the_validation_and_a_curve_opens_its_neuron(page, visitor):
    draw_only(page, "run-best")
    run_id = visitor.small_search()
    visitor.validated()
    page.goto(f"/runs/{run_id}#validation")
    expect(page.locator("#validation-verdict")).to_be_in_viewport()
    # The bands come first, and plotly names them "trace 0" and so on.
    curve = next(t for t in plotted(page, "run-best") if not t["name"].startswith("trace"))
    click_at(page, "run-best", curve["x"][5], curve["y"][5])
    page.wait_for_url(re.compile(r"/neurons/.*neuron=[123]&"))
