import os
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

import subpop_core as subpop
from subpop_core.base.wording import score
from tests.browser.steps import saved_report, search, simulate, upload

MARKUP = '</script><img src="x" onerror="alert(1)">'


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    return subprocess.check_output(command, shell=isinstance(command, str), **options)


def assert_reproduces(page, folder):
    """Run what the card shows, as a person would who pasted it."""
    expect(page.locator("#run-python")).to_contain_text("import subpop_core")
    answer = page.inner_text("#answer")
    shell = " && ".join(page.inner_text("#run-shell").splitlines())
    assert answer in output_of(shell, folder).splitlines()
    lines = page.inner_text("#run-python") + "\nprint(*result.neurons, result.performance)"
    *neurons, performance = (
        output_of([sys.executable, "-c", lines], folder).splitlines()[-1].split()
    )
    assert answer.endswith(f" {score(float(performance))}.")
    return neurons


def test_a_simulations_run_can_be_reproduced(page, tmp_path):
    simulate(page, "seven-neurons", seed=31, repetitions=4, jitter=3)
    search(page, "Annealing")
    assert assert_reproduces(page, tmp_path) == ["1", "2", "3"]
    expect(page.locator("#run-shell")).to_contain_text("--seed 31 --set repetitions=4")


def test_an_uploads_run_can_be_reproduced_and_reported(page, tmp_path):
    source = subpop.simulate("seven-neurons", seed=8, jitter=0.004)
    trains = [[source.train(n, trial) for trial in range(20)] for n in source.neurons]
    stimuli = [name for name in (MARKUP, "b", "c", "d") for _ in range(5)]
    recording = subpop.Recording.from_trains(trains, stimuli, neurons=[*"123456", MARKUP])
    subpop.write(recording, tmp_path / "my spikes.csv")
    upload(page, tmp_path / "my spikes.csv")
    page.fill("#import-stop", "0.8")
    expect(page.locator("main")).to_contain_text("0 to 0.8 s")
    page.click("#import-store")
    search(page, "Top-down")
    assert assert_reproduces(page, tmp_path) == ["1", "2", "3"]

    validate = page.locator("#run-verdict").get_by_role("button", name="Validate", exact=True)
    expect(validate.or_(page.locator("#validation-verdict"))).to_be_visible()
    if validate.is_visible():  # on a slow machine it does not start by itself
        validate.click()
    expect(page.locator("#run-shell")).to_contain_text("--validate")
    answer, verdict = page.inner_text("#answer"), page.inner_text("#validation-verdict")
    report = saved_report(page, tmp_path)

    page.goto("about:blank")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(page.locator("#answer")).to_have_text(answer)
    expect(page.locator("#verdict")).to_have_text(verdict)
    expect(page.locator("#settings")).to_contain_text(recording.with_window(0, 0.8).checksum())
    expect(page.locator("#neurons")).to_contain_text(MARKUP)
    expect(page.locator("figure .js-plotly-plot")).to_have_count(10)
    expect(page.locator("figure").first).to_contain_text(f"performance {answer.split()[-1][:-1]}")
    expect(page.locator("img")).to_have_count(0)
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()]
