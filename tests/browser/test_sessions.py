from playwright.sync_api import expect

from tests.browser.steps import draw_only, visit
from tests.test_sessions import write_neurons


def test_dropping_a_file_a_neuron(page, tmp_path):
    draw_only(page, "nothing")
    visit(page, "/import")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(sorted(write_neurons(tmp_path / "sites", 6).iterdir()))
    page.get_by_label("Recorded apart").check()
    page.get_by_label("Repetitions", exact=True).fill("5")
    expect(page.locator("#import-report")).to_contain_text("Left out 2 sessions")
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.locator(".lead")).to_contain_text("4 neurons, 2 stimuli, 10 trials")
