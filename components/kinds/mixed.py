"""The view of a mixed-code result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from subpop_core import MixedCodeResult, Recording, figures
from subpop_core.base.wording import spoken_width
from subpop_core.decoding.features import BINS
from subpop_core.decoding.wording import percent
from subpop_core.figures.mixed_code import LINES_SHOWN
from subpop_core.searches.mixed import sentences
from subpop_core.searches.mixed.kind import MIXED_CODE
from subpop_core.searches.mixed.read_out import read_out_bytes

from .transfer import TRANSFER, transfer_choices, transfer_methods
from .view import Download, Exhibit, Picker, Row, View, page_titles

_LINES = Picker(
    "mixed-lines",
    "Neurons and pools, best first",
    lambda _, result: page_titles(len(result.lines), LINES_SHOWN),
)


class MixedView(View):
    analysis = MIXED_CODE
    exhibits = (
        TRANSFER,
        Exhibit(
            "mixed-sizes",
            "Accuracy by the number of neurons",
            "Where the curve levels off, more neurons add little. The band is what neurons picked "
            "at random decode (the middle 80%), and the dotted line is chance. The neurons were "
            "ranked without the trials that they decode here. The ring can lie a little off the "
            "curve, because the number of neurons was chosen without those trials too.",
            figures.mixed_sizes,
            lambda _, result: sentences.sizes(result),
            section="The search",
        ),
        Exhibit(
            "mixed-time-scales",
            "At which time scales do they code?",
            "Dark on the left means that the spike count tells the stimuli apart; dark further "
            "right, ever finer timing. Not selected does not mean not coding: such neurons are "
            "listed below, each with the chosen one that stands in for it.",
            figures.mixed_time_scales,
            lambda _, result, first: sentences.time_scales(result),
            pickers=(_LINES,),
            section="The search",
        ),
        Exhibit(
            "mixed-responses",
            "Their mean responses",
            "One panel for each neuron, or for each pool of neurons whose spikes are summed. It "
            "tells stimuli apart at the times when their rates differ.",
            figures.mixed_responses,
            pickers=(_LINES,),
            section="Responses",
        ),
        Exhibit(
            "mixed-pairs",
            "Which separates which stimuli?",
            "Dark cells are pairs that a neuron or pool tells apart well. d′ is the gap between "
            "two stimuli, divided by the scatter of single trials. At 1, about 69% of their "
            "trials are told apart; at 3, 93%. With many stimuli, each pair shows its best neuron "
            "or pool.",
            figures.mixed_pairs,
            lambda _, result, first: sentences.pairs(result),
            pickers=(_LINES,),
            section="Responses",
        ),
    )
    download = Download(
        "Read-out, for later trials", ".npz", lambda result: read_out_bytes(result.read_out())
    )

    def caveat(self, result: MixedCodeResult) -> str:
        if not result._own_folds:
            return super().caveat(result)
        return "Accuracies are of held-out trials. The other figures come from all trials."

    def shown_settings(self, result: MixedCodeResult) -> dict[str, object]:
        settings = super().shown_settings(result)
        size, pools = settings.pop("size"), settings.pop("pools")
        return settings | {"most_neurons": size or "chosen by the search", "looks_for_pools": pools}

    def form_choices(self, recording: Recording) -> dict[str, Mapping[str, str]]:
        return {"test_where": transfer_choices(recording)}

    def form_start(self, recording: Recording) -> dict[str, Any]:
        """Chosen for a simulated code that neither of the paper's searches is made for."""
        truth = recording.truth
        roles = set(truth.roles if truth else ())
        mixed = "rate" in roles or {"collective", "labeled-line"} <= roles
        return {"hypothesis": self.analysis.command} if mixed else {}

    def numbers(self, recording: Recording, result: MixedCodeResult) -> dict[str, str]:
        held_out = result._own_folds and len(recording.sessions) < 2
        return {
            "Held-out accuracy" if held_out else "Accuracy in the search": percent(
                result.performance
            ),
            "Neurons": f"{len(result.neurons):,} of {recording.n_neurons:,}",
            "Pools": str(len(result.pools)) if result.settings.pools else "not looked for",
        }

    def methods(self, recording: Recording, result: MixedCodeResult) -> str:
        settings = result.settings
        pools = (
            " Neurons were summed into a pool if their noise cancelled in the sum, and the sum "
            "gained more over its members than the best pool of up to 19 label shuffles did."
        )
        size = f"We kept the best {len(result.neurons):,} neurons."
        if settings.size is None:
            size = (
                "We kept the fewest neurons that reached 95% of all neurons' cross-validated score "
                "above chance. For the accuracy, every choice was repeated within each fold."
            )
        if settings.size is None and not result.coding:  # an earlier release searched it
            size = (
                "We kept the fewest neurons that came near the best leave-one-out likelihood "
                "and near the accuracy of all in a cross-validation."
            )
        return (
            f"Spikes were counted in {BINS} bins of "
            f"{spoken_width(recording.duration / BINS)}, and each neuron's time scales "
            "were weighted by empirical Bayes estimates of their share of signal."
            f"{pools * settings.pools} Neurons were ranked by forward selection on the "
            f"leave-one-out log loss. {size} Stimuli were decoded by the summed log likelihoods of "
            "a shrinkage linear discriminant and a Poisson model."
        ) + transfer_methods(recording, result)

    def rows(self, recording: Recording, result: MixedCodeResult) -> Iterator[Row]:
        """Each neuron, best first. A pool's members share its figures."""
        yield [
            *("neuron", "rank", "selected", "status", "pool", "stand_in"),
            *("d_prime", "codes_by", "bin_width_s"),
        ]
        real = sentences.is_above_chance(result)
        coding = result.coding.discriminative if result.coding else result.ranking
        described = [*result.lines, *((neuron,) for neuron in result.also_coding)]
        signals = zip(described, result.profiles.signal, strict=True)
        signal_of = {neuron: signal for line, signal in signals for neuron in line}
        pool_of = {neuron: number for number, pool in enumerate(result.pools, 1) for neuron in pool}
        for rank, neuron in enumerate(result.ranking, 1):
            how: Row = ["", "", ""]
            if (signal := signal_of.get(neuron)) is not None and (real or neuron in coding):
                width = sentences.resolution(result, signal)
                how = [float(np.sqrt(signal.sum())), sentences.manner(signal), width]
            yield [
                *(neuron, rank, int(rank <= len(result.neurons)), sentences.status(result, neuron)),
                *(pool_of.get(neuron, ""), "+".join(result.stand_ins.get(neuron, ())), *how),
            ]
