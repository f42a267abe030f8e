from playwright.sync_api import expect

import subpop_core as subpop
from tests.browser.auditing import audit
from tests.visitor import LocalVisitor

MARKUP = '</script><img src="x" onerror="alert(1)">'


def test_a_report_opens_offline_and_keeps_labels_as_text(tablet, tmp_path):
    source = subpop.simulate("seven-neurons", seed=8, jitter=0.004)
    trains = [[source.train(n, trial) for trial in range(20)] for n in source.neurons]
    stimuli = [name for name in (MARKUP, "b", "c", "d") for _ in range(5)]
    recording = subpop.Recording.from_trains(trains, stimuli, neurons=[*"123456", MARKUP])
    subpop.write(recording, tmp_path / "spikes.csv")
    visitor = LocalVisitor(tmp_path / "workspace").upload(tmp_path / "spikes.csv")
    visitor.set("import-stop", "value", 0.8)
    visitor.search(visitor.store(), "top-down")
    verdict, answer = visitor.validated(), visitor.text("answer")
    (report := tmp_path / "report.html").write_bytes(visitor.download("Report as HTML"))

    page, requests = tablet, []
    page.on("request", lambda request: requests.append(request.url))
    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(page.locator("#answer")).to_have_text(answer)
    expect(page.locator("#verdict")).to_have_text(verdict)
    expect(page.locator("#settings")).to_contain_text(recording.with_window(0, 0.8).checksum())
    expect(page.locator("#neurons")).to_contain_text(MARKUP)
    plots = report.read_text("utf-8").count('<div class="plot">')
    assert plots >= 10
    expect(page.locator("figure .js-plotly-plot")).to_have_count(plots)
    expect(page.locator("figure").nth(1)).to_contain_text(f"performance {answer.split()[-1][:-1]}")
    expect(page.locator("img")).to_have_count(0)
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()]
    audit(page)
