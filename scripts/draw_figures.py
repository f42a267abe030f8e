"""Draw every figure of a validation into docs/figures/: `python scripts/draw_figures.py`."""

import base64
import shutil
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from plotly.offline import get_plotlyjs

import subpop_core as subpop
from subpop_dashboard.report.validation_exhibits import exhibits

FOLDER = Path(__file__).parent.parent / "docs" / "figures"
_TO_PNG = """(json) => {
  const figure = JSON.parse(json);
  return Plotly.toImage(figure, { format: "png", width: 720, height: figure.layout.height ?? 340 });
}"""


def example() -> subpop.Recording:
    """A noisy code in three of ten neurons, with a second of random spikes on either side."""
    code = subpop.simulate(
        "noise", 1, collectives=[3], noise=0.6, equal_counts=True, non_coding=7, repetitions=10
    )
    before, after = (subpop.simulate("noise", seed, repetitions=10) for seed in (2, 3))
    trials = np.random.default_rng(0).permutation(code.n_trials)
    trains = [
        [np.r_[before.train(n, t) - 1, code.train(n, t), after.train(n, t) + 1] for t in trials]
        for n in code.neurons
    ]
    stimuli = [code.stimuli[code.trial_stimuli[trial]] for trial in trials]
    return subpop.Recording.from_trains(trains, stimuli, window=(-1, 2)).with_window(0, 1)


def main() -> None:
    recording = example()
    validation = subpop.validate(recording, subpop.summed_population(recording), sliding=True)
    FOLDER.mkdir(exist_ok=True)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.add_script_tag(content=get_plotlyjs())
        for exhibit in exhibits(validation):
            address = page.evaluate(_TO_PNG, exhibit.draw(recording, validation).to_json())
            path = FOLDER / f"validation-{exhibit.name}.png"
            path.write_bytes(base64.b64decode(address.partition(",")[2]))
            print(path.relative_to(FOLDER.parent.parent))


if __name__ == "__main__":
    main()
