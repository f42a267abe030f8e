"""The view of a time course."""

from collections.abc import Iterator
from typing import Any

from subpop_core import Recording, TimeCourse, figures
from subpop_core.analyses import design_of
from subpop_core.decoding.wording import percent
from subpop_core.figures.time_course import shown_neurons
from subpop_core.studies.when.api import TIME_COURSE
from subpop_core.studies.when.clusters import THRESHOLD
from subpop_core.studies.when.sentences import carriers, peak, stability

from .view import CLICK_A_NEURON, Clicked, Exhibit, Row, View


def _clicked_row(cell: Any, recording: Recording, result: TimeCourse) -> Clicked:
    return [recording.neurons[shown_neurons(result)[cell["y"]]]], None


class TimeCourseView(View):
    analysis = TIME_COURSE
    up_front = ("width", "step")
    exhibits = (
        Exhibit(
            "time-accuracy",
            "Accuracy over time",
            "The bar at the bottom marks when the stimuli can be told apart. The grey band is "
            "what shuffled labels reach; among so many windows, a point here and there leaves it "
            "by luck.",
            figures.accuracy_over_time,
        ),
        Exhibit(
            "time-matrix",
            "Does the code change?",
            "The decoder learns at one time and is tested at every other. A filled square means a "
            "stable code; a narrow diagonal, one that changes. White is chance. Single cells are "
            "not tested for significance.",
            figures.generalisation_over_time,
            stability,
        ),
        Exhibit(
            "time-neurons",
            "Which neurons code when?",
            "The share of each neuron's variance that the stimulus explains, for the 40 strongest "
            "at most. A dot marks where that is beyond chance, allowing for all neurons and times.",
            figures.neurons_over_time,
            carriers,
            on_click=_clicked_row,
            hint=CLICK_A_NEURON,
        ),
    )

    def numbers(self, recording: Recording, result: TimeCourse) -> dict[str, str]:
        return {
            "Best accuracy": percent(result.accuracy[peak(result)]),
            "Windows beyond chance": f"{result.significant.sum():,} of {len(result.times):,}",
        }

    def rows(self, recording: Recording, result: TimeCourse) -> Iterator[Row]:
        """Each window, with its row of the matrix and each neuron's effect."""
        yield [
            *("time", "accuracy", "low", "high", "significant", "cluster_p_value"),
            *(f"tested_at_{time:.10g}" for time in result.times),
            *(f"effect_of_{neuron}" for neuron in recording.neurons),
        ]
        for window, time in enumerate(result.times.tolist()):
            p_values = [c.p_value for c in result.clusters if c.first <= window <= c.last]
            yield [
                *(time, float(result.accuracy[window]), *result.interval[:, window].tolist()),
                *(int(result.significant[window]), next(iter(p_values), None)),
                *result.generalisation[window].tolist(),
                *result.neuron_effects[:, window].tolist(),
            ]

    def shown_settings(self, result: TimeCourse) -> dict[str, object]:
        lengths = {"width": f"{result.width:g} s", "step": f"{result.step:g} s"}
        return vars(result.settings) | lengths

    def methods(self, recording: Recording, result: TimeCourse) -> str:
        shuffled = design_of(recording, result).spoken
        return (
            f"The stimulus was decoded from all neurons in {len(result.times):,} windows of "
            f"{result.width:g} s, {result.step:g} s apart, by the mixed-code read-out, which "
            "weighs each neuron's time scales. We report balanced accuracy in "
            f"{result.folds}-fold cross-validation, and tested each window's read-out on the "
            "held-out trials of every other window (temporal generalisation). Significance was "
            "assessed by a cluster-based permutation test (Maris and Oostenveld, 2007) on the "
            "cross-validated accuracy of a weighted nearest-mean decoder, learned anew for the "
            f"true labels and for each of {result.settings.permutations:,} shuffles of {shuffled}. "
            f"Neighbouring windows more than {THRESHOLD:g} standard deviations above their "
            "shuffles formed a cluster, whose summed z-score was compared with each shuffle's "
            "largest, at 0.05. This test does not date a cluster's onset. Single neurons' effects "
            "(epsilon squared) were compared with each shuffle's largest over all neurons and "
            "windows."
        )
