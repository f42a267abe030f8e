"""From a control of the tour or the explorer to its redrawn figures, in Chromium.

Where a chapter has no queued figure, each control is timed on new random data, so that nothing
is remembered from before.
"""

import statistics
from dataclasses import dataclass

from playwright.sync_api import Page

from .browsing import warm_page
from .measuring import machine, print_table

ROUNDS = 5
TARGET_MILLISECONDS = 300

# Timed inside the page. A slider is moved by an arrow key, and everything else clicked.
_ACT_AND_TIME = """async ([selector, graphs]) => {
  const drawn = graphs.map((id) => new Promise((resolve, reject) => {
    document.querySelector(`#${id} .js-plotly-plot`).once("plotly_react", resolve);
    setTimeout(reject, 30000, new Error(`${id} was not redrawn`));
  }));
  const control = document.querySelector(selector);
  const started = performance.now();
  if (control.role === "slider") {
    const key = control.ariaValueNow === control.ariaValueMax ? "ArrowLeft" : "ArrowRight";
    control.focus();
    control.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  } else control.click();
  await Promise.all(drawn);
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - started;
}"""
_AT_REST = """() => document.querySelector(".js-plotly-plot")?._fullData?.length
  && !document.querySelector("progress, [data-dash-is-loading=true]")"""


@dataclass(frozen=True)
class Action:
    name: str
    selector: str
    graphs: tuple[str, ...]


def _new_data(*graphs: str) -> Action:
    return Action("New random data", "#learn-reseed", graphs)


def _unchosen(id: str) -> str:
    return f"#{id} input:not(:checked)"


_POOLING = ("pooling-trials", "pooling-distances")
_ANNEALING = ("traps-winners", "traps-curves", "traps-walk")
_BELOW = ("lines-population", "lines-eight-neurons", "lines-eight-population")
_EXPLORER = ("explore-raster", "explore-matrix", "explore-map")
CHAPTERS = {
    "distance": (
        _new_data("distance-profile"),
        Action("Move a spike", ".spike", ("distance-profile",)),
    ),
    "pooling": (
        _new_data(*_POOLING),
        Action("Click a neuron", "#pooling-neurons input", _POOLING),
        Action("Jitter", "#pooling-jitter [role=slider]", _POOLING),
    ),
    "greedy-search": (
        Action("Next step", "#greedy-next", ("greedy-steps",)),
        Action("Direction", _unchosen("greedy-direction"), ("greedy-steps",)),
    ),
    "traps": (
        _new_data("traps-maps"),
        Action("Noise", "#traps-noise [role=slider]", ("traps-maps",)),
        Action("Noise, until annealing is drawn too", "#traps-noise [role=slider]", _ANNEALING),
    ),
    "cost": (Action("Neurons recorded", "#cost-size [role=slider]", ("cost-curves",)),),
    "labeled-lines": (
        _new_data("lines-raster", "lines-neurons"),
        Action("New random data, until the parts below are drawn too", "#learn-reseed", _BELOW),
        Action("Click a neuron", "#lines-recorded input", ("lines-population",)),
        Action("Neurons shown", _unchosen("lines-page"), ("lines-eight-neurons",)),
    ),
    "chance": (
        _new_data("chance-distances"),
        Action("Noise or code", _unchosen("chance-kind"), ("chance-distances",)),
    ),
    "mixed-codes": (
        _new_data("timing-curve", "mixed-codes-pairs"),
        Action("Rate or pattern", _unchosen("timing-kind"), ("timing-curve",)),
        Action("Pools or not", _unchosen("mixed-codes-pools"), ("mixed-codes-pairs",)),
    ),
}


def timed_rows(page: Page, place: str, actions: tuple[Action, ...]) -> list[tuple[str, ...]]:
    timings: dict[Action, list[float]] = {action: [] for action in actions}
    for _ in range(ROUNDS):
        for action in actions:
            page.wait_for_timeout(500)
            page.wait_for_function(_AT_REST, timeout=180_000)
            page.wait_for_timeout(300)
            timings[action].append(page.evaluate(_ACT_AND_TIME, [action.selector, action.graphs]))
    return [
        (place, action.name, f"{statistics.median(times):.0f} ms", f"{max(times):.0f} ms")
        for action, times in timings.items()
    ]


def main() -> None:
    print(
        f"{ROUNDS} uses of each control, against a target of {TARGET_MILLISECONDS} ms: {machine()}"
    )
    rows = []
    with warm_page() as (page, url):
        for number, (slug, actions) in enumerate(CHAPTERS.items(), 1):
            page.goto(f"{url}/learn/{slug}")
            rows += timed_rows(page, f"Chapter {number}", actions)
        for preset in ("seven-neurons", "large-population"):
            page.goto(f"{url}/simulate?preset={preset}")
            page.wait_for_function(_AT_REST)
            page.locator("#simulate-continue").click()
            page.get_by_role("link", name="Explore").click()
            click = Action("Click a neuron", "#explore-neurons input", _EXPLORER)
            page.locator("#explore-map .trace").first.wait_for(state="attached")
            rows += timed_rows(page, f"Explorer, {preset}", (click,))
    print_table(("Page", "Control", "Median", "Slowest"), rows)


if __name__ == "__main__":
    main()
