"""From a dropped file to a result."""

import base64
import re

from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.auditing import audit
from tests.browser.steps import choose, draw_only, drawn, open_work, search, tick, visit
from tests.formats.samples import EVENTS, table, write_phy

DROP = """([name, content]) => {
  const data = new DataTransfer();
  data.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  const event = new DragEvent("drop", { dataTransfer: data, bubbles: true, cancelable: true });
  document.querySelector(".drop-zone").dispatchEvent(event);
}"""


def drop(page, path):
    expect(page.locator(".drop-zone").first).to_be_visible()
    page.evaluate(DROP, [path.name, base64.b64encode(path.read_bytes()).decode()])


def pick(page, button, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(path)


def expect_counts(page, *counts):
    """Neurons, stimuli, trials, trials per stimulus and spikes."""
    expect(page.locator("#import-summary dd")).to_have_text([str(count) for count in counts])


def set_window(page, start, stop):
    page.fill("#import-start", str(start))
    page.fill("#import-stop", str(stop))
    expect(page.locator("#import-report")).not_to_contain_text("No window was given")


def store(page):
    page.get_by_role("button", name="Continue to the search").click()
    expect(page.locator("#recording-analyse")).to_be_visible()


def download(page, button):
    with page.expect_download() as saved:
        page.get_by_role("button", name=button).click()
    return saved.value


def test_an_nwb_file_from_upload_to_result(page, public_data):
    draw_only(page, "import", "run-ranking")
    visit(page, "/import")
    pick(page, "Choose files", public_data / "nwb/motor_cortex_66.nwb")
    expect(page.get_by_text("Which column of the trials table names the stimulus?")).to_be_visible()
    expect(page.locator("#import-align")).to_contain_text("start_time")
    expect(page.locator("#import-store")).to_be_disabled()
    choose(page, "#import-stimulus", "type")
    choose(page, "#import-align_second", "pole_in_time")
    tick(page, "#import-filters", "is_good=1", "response=correct")
    expect(page.locator("#import-summary")).to_contain_text("205")
    set_window(page, 0, 2.5)
    expect_counts(page, 66, 2, 205, "93–112", "140,968")
    store(page)
    expect(page.get_by_text("Left out 44 trials by the filter response=correct.")).to_be_visible()
    search(page, "Labeled line")
    expect(page.locator("#answer")).to_contain_text("euron 8")
    drawn(page, "run-ranking")


def test_choices_and_a_dragged_window_survive_a_reload_and_the_back_button(page, tmp_path):
    draw_only(page, "import")
    recording = subpop.simulate("seven-neurons", seed=1)
    subpop.write(recording, tmp_path / "my spikes.csv")
    visit(page, "/import")
    assert "neuron,stimulus" in download(page, "Download a template").path().read_text()
    drop(page, tmp_path / "my spikes.csv")
    expect(page.locator("#import-summary")).to_contain_text(f"{recording.n_spikes:,}")
    tick(page, "#import-neurons", "7")
    expect(page.locator("#import-report")).to_contain_text("Left out by choice: neuron 7")

    rates = drawn(page, "import-figure").locator(".nsewdrag").last
    rates.scroll_into_view_if_needed()
    box = rates.bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 40, steps=4)
    page.mouse.up()
    expect(page.locator("#import-report")).to_contain_text("outside the window 0.2 to 0.7 s")
    page.wait_for_url(lambda url: "neurons" in url and "0.7" in url)
    page.reload()
    store(page)
    expect(page.locator(".lead")).to_have_text(re.compile(r"6 neurons.*0\.2 to 0\.7 s"))
    page.go_back()
    expect(page.locator("#import-stop")).to_have_value("0.7")
    expect(page.locator("#import-neurons")).to_contain_text("7")


def test_a_phy_folder_asks_for_its_events_and_sends_no_raw_traces(tablet, tmp_path):
    page = tablet
    folder = write_phy(tmp_path / "sorted")
    (folder / "raw.dat").write_bytes(bytes(1000))
    (tmp_path / "onsets.csv").write_text(EVENTS.replace("tone", "<i>tone</i>"))
    sent = []
    page.on("request", lambda request: request.method == "PUT" and sent.append(request.url))
    visit(page, "/import")
    pick(page, "Choose a folder", folder)
    expect(page.locator("#import-summary")).to_contain_text("no trials. Add an events file")
    assert len(sent) == 3 and not any("raw.dat" in url for url in sent)
    pick(page, "Add files", tmp_path / "onsets.csv")
    expect_counts(page, 2, 2, 4, 2, 11)
    expect(drawn(page, "import-figure").locator(".legend")).to_contain_text("<i>tone</i>")
    audit(page)


def test_bad_input_points_at_its_control_and_stores_nothing(page, tmp_path):
    draw_only(page, "none")
    (tmp_path / "broken.nwb").write_bytes(b"\x89HDF and no more")
    (tmp_path / "in ms.csv").write_text(table(row="{n},{s},{r},{ms}"))
    visit(page, "/import")
    page.route("**/upload/*", lambda route: None)  # holds the file back, as a slow line would
    drop(page, tmp_path / "broken.nwb")
    expect(page.get_by_role("progressbar", name="Upload")).to_be_visible()
    expect(page.locator("#import-upload")).to_contain_text("Sending broken.nwb")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#import-upload")).to_be_empty()
    page.unroute("**/upload/*")
    drop(page, tmp_path / "broken.nwb")
    expect(page.locator("#import-summary")).to_contain_text("Cannot read broken.nwb")
    expect(page.locator("#import-store")).to_be_disabled()
    pick(page, "Replace files", tmp_path / "in ms.csv")
    expect_counts(page, 2, 2, 4, 2, 11)
    set_window(page, 0, 1)
    window = page.get_by_role("group", name="Window")
    expect(window).to_contain_text("If they are milliseconds, set “Time unit” to ms.")
    expect(page.locator("#import-store")).to_be_disabled()
    choose(page, "#import-time_unit", "ms")
    expect(page.locator("#import-store")).to_be_enabled()
    expect(page.locator("#import-stop")).to_have_value("1")
    open_work(page)
    assert not page.get_by_text("broken").count() and not page.get_by_text("in ms").count()
