"""The view of the tests of single neurons."""

from collections.abc import Iterator
from dataclasses import astuple, fields
from typing import Any

from subpop_core import CodingResult, Recording, figures
from subpop_core.analyses import design_of
from subpop_core.figures.coding import RESPONSES_SHOWN
from subpop_core.neurons.api import CODING
from subpop_core.neurons.results import NeuronCoding, strongest_first
from subpop_core.neurons.sentences import MANNERS

from .view import CLICK_A_NEURON, Exhibit, Picker, Row, Table, View, clicked_neuron, page_titles

_PAGE = Picker(
    "coding-page",
    "Neurons, strongest first",
    lambda recording, _: page_titles(recording.n_neurons, RESPONSES_SHOWN),
)
_HEADER = (
    *("Neuron", "Codes by", "q-value", "Effect size", "Preferred stimulus"),
    *("Responds", "Response q-value", "Latency (s)", "Rate (Hz)"),
)


def _responses(recording: Recording, result: CodingResult, first: int) -> Any:
    shown = [row.neuron for row in strongest_first(result)[first:][:RESPONSES_SHOWN]]
    return figures.coding_responses(recording, result, shown)


def _cells(row: NeuronCoding) -> list[str]:
    return [
        row.neuron,
        MANNERS[row.code] if row.code else "–",
        f"{row.q_value:.2g}",
        f"{row.effect_size:.0%}",
        row.preferred_stimulus or "–",
        "yes" if row.responsive else "–",
        f"{row.responsive_q_value:.2g}",
        "–" if row.latency is None else f"{row.latency:.3f}",
        f"{row.rate:.3g}",
    ]


class CodingView(View):
    analysis = CODING
    exhibits = (
        Exhibit(
            "coding-effects",
            "By spike count or by time course?",
            "Each mark is a neuron. The further right, the more the stimulus sets how many spikes "
            "it fires; the higher, the more it sets when. "
            "The strongest are named.",
            figures.coding_effects,
            on_click=clicked_neuron,
            hint=CLICK_A_NEURON,
        ),
        Exhibit(
            "coding-responses",
            "Their responses",
            "Each neuron's mean rate for each stimulus. The thick line is its preferred stimulus, "
            "and the dotted line its latency: the first clear change of rate.",
            _responses,
            pickers=(_PAGE,),
        ),
    )

    def numbers(self, recording: Recording, result: CodingResult) -> dict[str, str]:
        lists = {"Discriminative": result.discriminative, "Responsive": result.responsive}
        return {name: f"{len(found):,} of {recording.n_neurons:,}" for name, found in lists.items()}

    def table(self, recording: Recording, result: CodingResult) -> Table:
        return Table(
            "The neurons",
            "Strongest first. The effect size is the share of variance that the stimulus "
            "explains. A q-value is a p-value corrected for testing many neurons (by the false "
            "discovery rate). A neuron can respond to every stimulus alike, and so tell none "
            "apart.",
            _HEADER,
            [_cells(row) for row in strongest_first(result)],
        )

    def rows(self, recording: Recording, result: CodingResult) -> Iterator[Row]:
        yield [field.name for field in fields(NeuronCoding)]
        for row in result.table:
            yield [int(cell) if isinstance(cell, bool) else cell for cell in astuple(row)]

    def shown_settings(self, result: CodingResult) -> dict[str, object]:
        settings = dict(vars(result.settings))
        return {"false_discovery_rate": settings.pop("alpha"), **settings}

    def methods(self, recording: Recording, result: CodingResult) -> str:
        shuffled = design_of(recording, result).spoken
        before = " and against the time before onset," if result.baseline else ""
        return (
            "Each neuron's spikes were counted in 64 bins and split into the spike count and six "
            "time scales (Haar wavelets). Whether it discriminates the stimuli was tested by "
            f"shuffling {shuffled}, with one statistic for all scales. Whether it responds was "
            f"tested on the differences between equal stretches of time within the window,{before} "
            "by reversing their signs in random trials. For each test, the false discovery rate "
            f"over neurons was held at {result.settings.alpha:g} (Benjamini and Hochberg). Effect "
            "sizes are epsilon squared, and latencies the first change point of the mean rate."
        )
