"""The view of a labeled-line result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from subpop_core import LabeledLineResult, Recording, figures
from subpop_core.analyses import design_of
from subpop_core.base.wording import listed, named_neurons, score
from subpop_core.figures.best_neurons import ranked_lines
from subpop_core.figures.labeled_lines import LINES_SHOWN, line_trials, neuron_matrices
from subpop_core.figures.rasters import STIMULI_SHOWN, selected_first
from subpop_core.searches.lines.kind import LABELED_LINE, inseparable_pairs
from subpop_core.searches.lines.settings import LabeledLineSettings

from .by_distance import CLICK_A_CELL, DistanceView, clicked_trials
from .view import (
    CLICK_A_NEURON,
    Clicked,
    Exhibit,
    Picker,
    Row,
    SecondOpinion,
    clicked_neuron,
    page_titles,
)

_MATRICES = "Pairs and distances"
_MOST_IN_REPORT = 20
_TRACES_A_LINE = 3  # distance, discrimination and performance
_TITLES = {"rank-sum": "Rank-sum (the paper's)", "permutation": "Permutation (calibrated)"}
_TESTS = {
    "rank-sum": "one of three two-sided rank-sum tests among its distances within and between the "
    "two stimuli was significant at {level:g}, without correction",
    "permutation": "its performance was significant at {level:g} in a permutation test of "
    "{shuffled}, corrected for all neurons and pairs by the maximum statistic",
}
_LINES = Picker(
    "lines", "Neurons, selected first", lambda r, _: page_titles(r.n_neurons, LINES_SHOWN)
)
_STIMULI = Picker(
    "stimuli", "Stimuli shown", lambda r, _: page_titles(len(r.stimuli), STIMULI_SHOWN)
)


def _one_pair(result: LabeledLineResult) -> bool:
    return bool(result.discrimination.shape[1] == 2)


def _shown(recording: Recording, result: LabeledLineResult, first: int) -> Sequence[str]:
    return selected_first(recording, result.neurons)[first:][:LINES_SHOWN]


def _selected_pages(result: LabeledLineResult) -> range:
    return range(0, min(len(result.neurons), _MOST_IN_REPORT) or 1, LINES_SHOWN)


def _clicked_cell(cell: Any, recording: Recording, result: Any, first: int) -> Clicked:
    column, row = divmod(cell["curveNumber"], 1 if _one_pair(result) else _TRACES_A_LINE)
    if row:
        return None
    shown = _shown(recording, result, first)
    order = line_trials(recording, shown, result.settings.distance)
    return [shown[column]], clicked_trials(order, cell)


def _other_test(settings: LabeledLineSettings) -> LabeledLineSettings:
    return replace(settings, test=next(t for t in _TITLES if t != settings.test), alpha=None)


def _row(result: LabeledLineResult) -> list[str]:
    return [
        _TITLES[result.settings.test],
        f"{result.settings.level:g}",
        listed(result.neurons, 20),
        score(result.performance),
        f"{len(result.inseparable):,}",
    ]


def _agreement(*results: LabeledLineResult) -> str:
    calibrated, papers = sorted(results, key=lambda result: result.settings.test)
    sentences = [
        f"Only {name} selects {named_neurons(alone)}."
        for name, own, other in (
            ("the paper's test", papers, calibrated),
            ("the permutation test", calibrated, papers),
        )
        if (alone := [neuron for neuron in own.neurons if neuron not in other.neurons])
    ]
    same = "the same neurons" if papers.neurons else "no neuron"
    return " ".join(sentences) or f"Both tests select {same}."


class LinesView(DistanceView):
    analysis = LABELED_LINE
    exhibits = (
        Exhibit(
            "population",
            "The population, pair by pair",
            "Each stimulus pair is left to the neuron that separates it best. The overall "
            "performance is the mean over all pairs. A cross marks a pair that none separates.",
            figures.population_lines,
            lambda _, result: inseparable_pairs(result),
            applies=lambda result: not _one_pair(result),
            section=_MATRICES,
        ),
        Exhibit(
            "ranking",
            "The neurons, ranked",
            "The neurons that separate the two stimuli best, 20 at most. The search keeps only "
            "the best, however many pass the test.",
            ranked_lines,
            on_click=clicked_neuron,
            hint=CLICK_A_NEURON,
            applies=_one_pair,
            section=_MATRICES,
        ),
        Exhibit(
            "neuron-lines",
            "Each neuron's matrices",
            "Each cell compares two trials, and dark means alike: dark blocks on the diagonal are "
            "responses that repeat. With more than two stimuli, two more rows show which pairs "
            "the neuron separates (filled), and how well. Selected neurons carry a tick.",
            lambda recording, result, first: neuron_matrices(
                recording,
                result,
                neurons=_shown(recording, result, first),
                pairs=not _one_pair(result),
            ),
            pickers=(_LINES,),
            on_click=_clicked_cell,
            hint=CLICK_A_CELL,
            in_report=lambda _, result: [(first,) for first in _selected_pages(result)],
            section=_MATRICES,
        ),
        Exhibit(
            "line-rasters",
            "Their spikes",
            "One band for each neuron, with a row for each repetition. Look for spikes that line "
            "up within a stimulus and differ between stimuli.",
            lambda recording, result, first, stimulus: figures.raster(
                recording,
                _shown(recording, result, first),
                stimuli=recording.stimuli[stimulus:][:STIMULI_SHOWN],
            ),
            pickers=(_LINES, _STIMULI),
            in_report=lambda _, result: [(first, 0) for first in _selected_pages(result)],
            section="Rasters",
        ),
    )
    second_opinion = SecondOpinion(
        "Both tests",
        "The rank-sum test reproduces published results, but also passes neurons that carry no "
        "information. Trust those that the permutation test passes: its false alarms stay within "
        "its level.",
        "Show both tests",
        _other_test,
        _agreement,
        ("Test", "Level", "Neurons", "Performance", "Pairs not separated"),
        _row,
    )

    def methods(self, recording: Recording, result: LabeledLineResult) -> str:
        settings = result.settings
        shuffled = design_of(recording, result).spoken
        test = _TESTS[settings.test].format(level=settings.level, shuffled=shuffled)
        kept = "the neuron" if settings.keep == 1 else f"the {settings.keep} neurons"
        return (
            f"{super().methods(recording, result)} Under the labeled-line hypothesis, a neuron "
            f"counted as separating a pair if {test}. For each pair we selected {kept} with the "
            "highest performance among these. The "
            "overall performance is the mean of the best over all pairs, with zero for a pair "
            "that no neuron separates."
        )

    def rows(self, recording: Recording, result: LabeledLineResult) -> Iterator[Row]:
        """Each neuron on each stimulus pair."""
        yield [
            *("neuron", "selected", "stimulus_a", "stimulus_b"),
            *("p_value", "separates", "performance", "best_for_pair"),
        ]
        for n, neuron in enumerate(recording.neurons):
            selected = int(neuron in result.neurons)
            for (a, first), (b, second) in combinations(enumerate(recording.stimuli), 2):
                yield [
                    *(neuron, selected, first, second),
                    float(result.p_values[n, a, b]),
                    int(result.discrimination[n, a, b]),
                    float(result.pair_performance[n, a, b]),
                    int(result.population_discrimination[a, b] == n),
                ]

    def shown_settings(self, result: LabeledLineResult) -> dict[str, object]:
        return super().shown_settings(result) | {"alpha": result.settings.level}

    def form_start(self, recording: Recording) -> dict[str, Any]:
        """Real data start with the calibrated test; a simulation, with the paper's."""
        if not recording.truth:
            return {"test": "permutation"}
        return {"hypothesis": "ll"} if "labeled-line" in recording.truth.roles else {}
