import csv
import json
from itertools import count

import pytest
from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.execution.workers import available_cores
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_core.validation.api import estimate_seconds
from subpop_core.validation.settings import ValidationSettings
from tests.browser.steps import download, drawn, plotted, search, simulate


def noise_lasting(seconds, settings, grown, **changes):
    """Changes to the noise preset that make this validation last that long here."""
    for size in count(20, 10):
        recording = subpop.simulate("noise", seed=1, **changes, **{grown: size})
        if estimate_seconds(recording, settings, available_cores()) >= seconds:
            return {**changes, grown: size}
    raise AssertionError


def test_a_quick_result_is_validated_unasked_and_its_evidence_can_be_taken_away(page):
    recording = subpop.simulate("cars-and-ships", seed=1, non_coding=2)
    expected = subpop.validate(recording, subpop.labeled_line(recording))
    simulate(page, "cars-and-ships", non_coding=2)
    search(page)

    expect(page.locator("#run-verdict")).to_contain_text(expected.verdict)
    page.get_by_role("link", name="See the evidence").click()
    expect(page.get_by_role("heading", name="Can I believe it?")).to_be_in_viewport()
    assert sum(plotted(page, "validation-null")[0]["y"]) == 999
    shares = plotted(page, "validation-confusion")[0]["z"]
    assert sum(shares[k][k] for k in range(4)) / 4 == pytest.approx(expected.accuracy)
    expect(drawn(page, "validation-selection")).to_contain_text("Not in the answer")
    expect(drawn(page, "validation-windows")).to_contain_text("Analysis window")
    expect(drawn(page, "validation-sizes")).to_contain_text("Best first")
    expect(drawn(page, "validation-codes")).to_contain_text("All neurons")
    expect(page.locator("#validation-codes-finding")).to_have_text(expected.codes.verdict)

    names = page.locator("#neuron-rows td:first-child")
    slowest_first = [recording.neurons[n] for n in expected.neuron_table.rate.argsort()]
    page.get_by_role("button", name="Rate (Hz)").press("Enter")
    expect(names).to_have_text(slowest_first[::-1])
    page.keyboard.press("Enter")
    expect(names).to_have_text(slowest_first)
    with download(page, "Table as CSV").open(encoding="utf-8-sig") as table:
        rates = [float(row["Rate (Hz)"]) for row in csv.DictReader(table)]
    assert rates == expected.neuron_table.rate.tolist()
    record = json.loads(download(page, "Result as JSON", "Download").read_text())
    assert record["validation"]["p_value"] == expected.p_value

    page.get_by_role("button", name="Show both tests").click()
    expect(page.get_by_role("region", name="Both tests")).to_contain_text("Permutation")
    page.reload()
    drawn(page, "other-population")
    expect(page.locator("#validation-verdict")).to_have_text(expected.verdict)


def test_a_long_validation_waits_for_a_click_survives_a_reload_and_can_be_cancelled(page):
    settings = ValidationSettings(SummedPopulationSettings("bottom-up"), ())
    simulate(page, "noise", **noise_lasting(25, settings, "non_coding", stimuli=2))
    search(page, "Bottom-up")

    verdict = page.locator("#run-verdict")
    expect(verdict).to_contain_text("has not been validated")
    expect(verdict).to_contain_text("Takes about")
    verdict.get_by_role("button", name="Validate").click()
    expect(page.locator("#verdict-progress")).to_contain_text("% done")
    page.reload()
    verdict.get_by_role("button", name="Cancel validation").click()
    expect(verdict).to_contain_text("The validation was cancelled.")
    expect(page.locator("#verdict-progress")).to_be_empty()
    expect(verdict.get_by_role("button", name="Validate")).to_be_visible()


def test_noise_is_called_chance_and_sliding_windows_come_on_request(page):
    settings = ValidationSettings(LabeledLineSettings("permutation"), (), sliding=True)
    simulate(page, "noise", **noise_lasting(3, settings, "repetitions", non_coding=6))
    search(page, "Labeled line", "Permutation")

    expect(page.locator("#run-verdict")).to_contain_text("Nothing beyond chance")
    sliding = page.get_by_role("button", name="Try sliding windows")
    sliding.click()
    expect(page.locator("#validation-windows")).to_contain_text("Sliding windows")
    expect(sliding).to_have_count(0)
