"""From one click on the imported motor cortex recording to its validated first screen."""

import os
import statistics
from pathlib import Path

from tests.visitor import Visitor

from .browsing import CLICK_AND_TIME, warm_page
from .measuring import machine, print_table

CLICKS = 5
TARGET_SECONDS = 4
_PARTS = {
    "the search's answer": "#answer",
    "the best neurons' responses": "#run-best .trace",
    "the validated finding": "#finding:is(.good, .warning)",
    "the last control": "#run-verdict [data-tab=checks]",
}
_READING = {
    "stimulus": "type",
    "align": "start_time",
    "align_second": "pole_in_time",
    "filters": ["is_good=1", "response=correct"],
    "start": 0,
    "stop": 2.5,
}


def imported(url: str, data: Path) -> str:
    """The recording's id."""
    visitor = Visitor(url).upload(data / "nwb/motor_cortex_66.nwb")
    for name, value in _READING.items():
        visitor.set(f"import-{name}", "value", value)
    return str(visitor.store())


def main() -> None:
    if not (data := os.environ.get("SUBPOP_TEST_DATA")):
        raise SystemExit("SUBPOP_TEST_DATA does not name the public recordings.")
    print(f"{CLICKS} clicks on “Analyse this recording”, 66 neurons and 205 trials: {machine()}")
    timings = []
    with warm_page() as (page, url):
        recording_id = imported(url, Path(data))
        for _ in range(CLICKS):
            page.goto(f"{url}/recordings/{recording_id}")
            page.get_by_text("66 neurons, 2 stimuli, 205 trials").wait_for()
            page.locator("#recording-raster .main-svg").first.wait_for(state="attached")
            timings.append(
                page.evaluate(CLICK_AND_TIME, ["#recording-analyse", [*_PARTS.values()]])
            )
        headline = page.locator("#finding").inner_text()
    print(headline)
    targets = ["–", "–", f"{TARGET_SECONDS} s", "–"]
    print_table(
        ("From the click to", "Median", "Slowest", "Target"),
        [
            (what, f"{statistics.median(seconds):.1f} s", f"{max(seconds):.1f} s", target)
            for what, seconds, target in zip(
                _PARTS, zip(*timings, strict=True), targets, strict=True
            )
        ],
    )


if __name__ == "__main__":
    main()
