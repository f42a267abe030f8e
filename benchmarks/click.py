"""From the click on "Run the search" to the answer on the page, in Chromium on a warm server."""

import statistics

from playwright.sync_api import Page

from .browsing import CLICK_AND_TIME, warm_page
from .measuring import machine, print_table

CLICKS = 10
TARGET_SECONDS = 1.5


def one_search(page: Page, url: str, seed: int) -> list[float]:
    """Seconds until the answer, and until the first figure."""
    page.goto(f"{url}/simulate?preset=seven-neurons&seed={seed}")
    page.locator("#simulate-raster .trace").first.wait_for(state="attached")
    page.locator("#simulate-continue").click()
    page.locator("#recording-raster .trace").first.wait_for(state="attached")
    seconds: list[float] = page.evaluate(
        CLICK_AND_TIME, ["#search-run", ["#answer", "#run-view .js-plotly-plot .trace"]]
    )
    if "Neurons 1, 2 and 3" not in page.locator("#answer").inner_text():
        raise SystemExit("The page shows a wrong answer.")
    return seconds


def main() -> None:
    print(f"{CLICKS} searches of seven-neurons, each on a new recording: {machine()}")
    with warm_page() as (page, url):
        timings = [one_search(page, url, seed) for seed in range(1, CLICKS + 1)]
    answers, figures = zip(*timings, strict=True)
    print_table(
        ("From the click to", "Median", "Slowest", "Target"),
        [
            (what, f"{statistics.median(seconds):.2f} s", f"{max(seconds):.2f} s", target)
            for what, seconds, target in (
                ("the answer", answers, f"{TARGET_SECONDS} s"),
                ("the first figure", figures, "–"),
            )
        ],
    )


if __name__ == "__main__":
    main()
