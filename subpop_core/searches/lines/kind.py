"""The labeled line as a kind of search."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.wording import capitalised, counted, listed, named_neurons, score
from ...distances.performance import pair_performance
from ...distances.pooled import PooledDistances
from ...inference.shuffles import LEVEL
from ...recording import Recording
from ..checking import Check, CheckRequest, Findings, sparse_warnings
from ..contract import SearchKind
from . import search
from .check import LinesCheck
from .results import LabeledLineResult as Result
from .settings import TEST_TITLES
from .settings import LabeledLineSettings as Settings


class LabeledLine(SearchKind[Settings, Result]):
    title, command, function = "Labeled line", "ll", "labeled_line"
    purpose = "Each neuron is read alone, and each stimulus pair has its best."
    code, reading, manner = "labeled-line", "reading neurons separately", "Read separately"
    in_paper = True
    meaning = "each read by itself"
    settings_type, result_type = Settings, Result
    stored = {"labeled-line-settings": Settings, "labeled-line-result": Result}
    run, estimate_seconds = staticmethod(search.run), staticmethod(search.estimate_seconds)

    def examples(self) -> tuple[Settings, ...]:
        return tuple(map(Settings, TEST_TITLES))

    def answer(self, recording: Recording, result: Result) -> str:
        if not result.neurons:
            return "No neuron separates any pair of stimuli."
        pairs = len(recording.stimuli) * (len(recording.stimuli) - 1) // 2
        separated = pairs - len(result.inseparable)
        share = f"all {pairs:,}" if separated == pairs else f"{separated:,} of {pairs:,}"
        what = "the two stimuli" if pairs == 1 else f"{share} stimulus pairs"
        verb = "separate" if len(result.neurons) > 1 else "separates"
        doubt = (
            f" But this test also selected neurons on {result.false_alarms} of "
            f"{search.RANK_SUM_SHUFFLES} shuffles of the labels; use the calibrated "
            "permutation test."
        )
        return (
            f"{capitalised(named_neurons(result.neurons))} {verb} {what}, with a performance of "
            f"{score(result.performance)}.{doubt if result.false_alarms else ''}"
        )

    def how_found(self, recording: Recording, result: Result) -> str:
        return (
            f"Each of {counted(recording.n_neurons, 'neuron')} was tried on every stimulus pair "
            f"with {TEST_TITLES[result.settings.test]} at {result.settings.level:g}."
        )

    def json_fields(self, recording: Recording, result: Result) -> dict[str, Any]:
        return {"inseparable": result.inseparable, "false_alarms": result.false_alarms}

    def belongs(self, recording: Recording, result: Result) -> bool:
        if result.p_values.shape[:2] != (recording.n_neurons, len(recording.stimuli)):
            return False
        distances = PooledDistances(recording, result.settings.distance)
        return all(
            np.allclose(
                pair_performance(distances.matrix([n]), recording.trial_stimuli)
                * result.discrimination[n],
                result.pair_performance[n],
            )
            for n in recording.neuron_indices(result.neurons)[:3]
        )

    def check(self, request: CheckRequest, settings: Settings) -> Check:
        return LinesCheck(request, settings)

    def rival(self, request: CheckRequest, distance: str) -> Check:
        return LinesCheck(request, Settings("permutation", distance=distance))

    def warnings(
        self, recording: Recording, settings: Settings, neurons: Sequence[str], findings: Findings
    ) -> list[str]:
        assert findings.neuron_tests and findings.significance
        warnings = sparse_warnings(recording, neurons, settings.distance)
        p_values = zip(recording.neurons, findings.neuron_tests.p_values, strict=True)
        passing = [neuron for neuron, p_value in p_values if p_value <= LEVEL]
        doubtful = [neuron for neuron in neurons if neuron not in passing]
        test = f"At {LEVEL:g}, the permutation test"
        if passing and len(doubtful) == len(neurons):
            warnings.append(f"{test} passes {named_neurons(passing)}, which this answer lacks.")
        elif passing and doubtful:
            warnings.append(f"{test} does not confirm {named_neurons(doubtful)}.")
        if findings.held_out and findings.significance.p_value <= LEVEL:
            folds = findings.held_out.members
            if empty := sum(not fold.any() for fold in folds):
                warnings.append(
                    f"With fewer trials, the test passed no neuron in {empty} of {len(folds)} "
                    "folds. There, each stimulus pair's best neuron did the decoding."
                )
        return warnings


def inseparable_pairs(result: Result) -> str:
    if not result.inseparable:
        return "Every stimulus pair is separated by some neuron."
    return f"No neuron separates {listed([f'{a} from {b}' for a, b in result.inseparable], 30)}."


LABELED_LINE = LabeledLine()
