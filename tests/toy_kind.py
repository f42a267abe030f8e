"""A whole kind of search in one file: the neuron whose spike count differs most between stimuli.

It shows what a kind must provide. `register` does what a real one does with a line in each list.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

import subpop_core as subpop
from subpop_core.base.options import Option, Seed
from subpop_core.decoding.results import Significance
from subpop_core.decoding.scoring import HeldOut, from_own_fold
from subpop_core.distances.performance import require_comparable_stimuli
from subpop_core.execution.control import Control, Progress
from subpop_core.inference.shuffles import share_at_least, shuffled_labels
from subpop_core.searches.catalog import KINDS
from subpop_core.searches.checking import Check, Findings
from subpop_core.searches.contract import SearchKind
from subpop_dashboard.kinds.catalog import VIEWS
from subpop_dashboard.kinds.view import Exhibit, View


@dataclass(frozen=True)
class Settings:
    count_power: Annotated[float, Option("Power", "Counts are raised to it")] = 1.0
    seed: Seed = 0


@dataclass(frozen=True)
class Result:
    neurons: tuple[str, ...]
    performance: float
    settings: Settings
    notes: tuple[str, ...] = ()
    seconds: float = 0.0


def mean_counts(recording, settings, labels):
    counts = recording.spike_counts**settings.count_power
    means = np.stack([counts[:, labels == s].mean(axis=1) for s in range(labels.max() + 1)], 1)
    return counts, means, np.ptp(means, axis=1)


@dataclass
class CountCheck(Check):
    request: object
    settings: Settings

    def work(self):
        return 0.01

    def run(self, rng, control):
        recording, folds, held_out = self.request.recording, self.request.folds, None
        labellings = shuffled_labels(recording.trial_stimuli, 99, rng)
        best = np.array([mean_counts(recording, self.settings, k)[2].max() for k in labellings])
        p_value = float(share_at_least(best, best[0]))
        significance = Significance(p_value, "shuffles", "Range", best[0], best[1:], "Shuffled.")
        if folds:
            fits = [mean_counts(recording, self.settings, labels) for labels in folds.training]
            picks = [spread.argmax() for *_, spread in fits]
            gaps = [abs(c[n, :, None] - m[n]) for (c, m, _), n in zip(fits, picks, strict=True)]
            members = np.eye(recording.n_neurons, dtype=bool)[picks]
            held_out = HeldOut(members, from_own_fold(np.array(gaps), folds), 0.0, "counting")
        return Findings(significance, held_out)


class Loudest(SearchKind):
    title, command, function, purpose = "Loudest", "loudest", "loudest", "One neuron, counted."
    code, reading, manner = "loudest", "counting one neuron", "Counted"
    settings_type, result_type = Settings, Result
    stored = {"loudest-settings": Settings, "loudest-result": Result}

    def run(self, recording, settings, control):
        require_comparable_stimuli(recording)
        control.report(Progress(1.0, "Counting"))
        spread = mean_counts(recording, settings, recording.trial_stimuli)[2]
        return Result((recording.neurons[spread.argmax()],), float(spread.max()), settings)

    def estimate_seconds(self, recording, settings, threads):
        require_comparable_stimuli(recording)
        return 0.01

    def answer(self, recording, result):
        return f"Neuron {result.neurons[0]} is the loudest."

    def how_found(self, recording, result):
        return "Every neuron was counted."

    def belongs(self, recording, result):
        return self.run(recording, result.settings, Control()) == result

    def check(self, request, settings):
        return CountCheck(request, settings)


def loudest(recording, count_power=Settings.count_power, seed=Settings.seed):
    return LoudestView.analysis.run(recording, Settings(count_power, seed), Control())


class LoudestView(View):
    analysis = Loudest()
    exhibits = (
        Exhibit(
            "loud", "The loudest", "Its spikes.", lambda r, x: subpop.figures.raster(r, x.neurons)
        ),
    )

    def methods(self, recording, result):
        return "We counted spikes."

    def rows(self, recording, result):
        return [["neuron", "range"], [*result.neurons, result.performance]]


def register():
    KINDS.append(LoudestView.analysis)
    VIEWS.append(LoudestView())
    subpop.loudest = loudest
