"""The summed population as a kind of search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.wording import capitalised, counted, named_neurons, score
from ...distances.pooled import PooledDistances
from ...recording import GroundTruth, Recording
from ..checking import Check, CheckRequest, Findings, sparse_warnings
from ..contract import SearchKind, planted
from . import results, search
from .check import SummedCheck
from .results import SummedPopulationResult as Result
from .settings import ALGORITHM_TITLES
from .settings import SummedPopulationSettings as Settings
from .sizes import SummedSizes


class SummedPopulation(SearchKind[Settings, Result]):
    title, command, function = "Summed population", "sp", "summed_population"
    purpose = "Spikes are pooled; which neuron fired does not matter."
    code, reading, manner = "summed-population", "pooling the spikes", "Pooled"
    in_paper = True
    meaning = "with their spikes pooled"
    settings_type, result_type = Settings, Result
    stored = {
        "summed-population-settings": Settings,
        "summed-population-result": Result,
        "best-by-size": results.BestBySize,
        "gradient-trace": results.GradientTrace,
        "brute-force-trace": results.BruteForceTrace,
        "annealing-trace": results.AnnealingTrace,
        "auto-trace": results.AutoTrace,
    }
    run, estimate_seconds = staticmethod(search.run), staticmethod(search.estimate_seconds)

    def examples(self) -> tuple[Settings, ...]:
        return Settings("brute-force"), Settings("annealing")

    def run_title(self, settings: Settings) -> str:
        return ALGORITHM_TITLES[settings.algorithm]

    def answer(self, recording: Recording, result: Result) -> str:
        verb = ", pooled, tell" if len(result.neurons) > 1 else " alone tells"
        return (
            f"{capitalised(named_neurons(result.neurons))}{verb} the stimuli apart best, with a "
            f"performance of {score(result.performance)}."
        )

    def how_found(self, recording: Recording, result: Result) -> str:
        title, sets = ALGORITHM_TITLES[result.algorithm], counted(result.evaluated, "set")
        if result.cancelled:
            return f"{title} was stopped after {sets}; this is the best that it had found."
        if result.proven:
            return f"{title} scored all {sets}, so this one is proven to score highest."
        return f"{title} scored {sets}. It is a heuristic: a better set may exist."

    def against_planted(self, truth: GroundTruth, result: Result) -> str:
        if not truth.groups:
            return super().against_planted(truth, result)
        if result.neurons not in truth.groups:
            return f"That is not the simulated truth, though these neurons code. {planted(truth)}"
        if len(truth.groups) == 1:
            return "That is exactly the simulated truth."
        return f"That is exactly one of the {len(truth.groups)} codes built into the simulation."

    def json_fields(self, recording: Recording, result: Result) -> dict[str, Any]:
        names = ("evaluated", "steps", "algorithm", "proven", "cancelled")
        return {name: getattr(result, name) for name in names}

    def belongs(self, recording: Recording, result: Result) -> bool:
        distances = PooledDistances(recording, result.settings.distance)
        [here] = distances.scores(np.isin(recording.neurons, result.neurons)[None])
        # A subset of the neurons searched would make the search look smaller than it was.
        same_size = result.by_size.members.shape[1] == recording.n_neurons
        return same_size and math.isclose(here, result.performance, abs_tol=1e-9)

    def settings_as_run(self, recording: Recording, settings: Settings) -> Settings:
        distances = PooledDistances(recording, settings.distance)
        return replace(settings, algorithm=search.chosen_algorithm(distances, settings))

    def settings_to_repeat(self, result: Result) -> Settings:
        return replace(result.settings, algorithm=result.algorithm)

    def check(self, request: CheckRequest, settings: Settings) -> Check:
        return SummedCheck(request, settings)

    def rival(self, request: CheckRequest, distance: str) -> Check | None:
        return SummedSizes(request, distance) if request.folds else None

    def warnings(
        self, recording: Recording, settings: Settings, neurons: Sequence[str], findings: Findings
    ) -> list[str]:
        return sparse_warnings(recording, neurons, settings.distance)


SUMMED_POPULATION = SummedPopulation()
