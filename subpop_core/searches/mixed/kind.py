"""The mixed code as a kind of search."""

from dataclasses import replace
from typing import Any

from ...recording import GroundTruth, Recording
from ..checking import Check, CheckRequest, OwnFolds
from ..contract import SearchKind, Standing
from . import search, sentences
from .check import MixedCheck
from .exploring import SetAccuracy
from .results import LineProfiles, Training
from .results import MixedCodeResult as Result
from .settings import MixedCodeSettings as Settings
from .sizes import SizeCurve
from .transfer import Transfer, spoken_evidence, spoken_transfer, transfer_standing

_ONE_PAIRING = " That is for one pairing of the trials; validation gives the mean of several."
_MOST_EXPLORED = 20_000_000  # counts, whose read-outs are fitted in a second or two


class MixedCode(SearchKind[Settings, Result]):
    title, command, function = "Mixed code", "mixed", "mixed_code"
    purpose = "The fewest neurons that decode best, alone or in pools, by rate or timing."
    code, reading, manner = "mixed-code", "mixing pools and single neurons", "As a mixed code"
    meaning = "each read alone or summed with others (not to be confused with mixed selectivity)"
    settings_type, result_type = Settings, Result
    stored = {
        "mixed-code-settings": Settings,
        "mixed-code-result": Result,
        "mixed-code-curve": SizeCurve,
        "mixed-code-profiles": LineProfiles,
        "mixed-code-training": Training,
        "mixed-code-transfer": Transfer,
    }
    run, estimate_seconds = staticmethod(search.run), staticmethod(search.estimate_seconds)

    def answer(self, recording: Recording, result: Result) -> str:
        if not (result.transfer and result.reverse_transfer):
            return sentences.answer(result) + _ONE_PAIRING * (len(recording.sessions) > 1)
        return spoken_transfer(result.transfer, result.reverse_transfer)

    def basis(self, recording: Recording, result: Result) -> str:
        usual = super().basis(recording, result)
        if not result.transfer:
            return usual
        rest = f"All that follows was learned from all trials. {sentences.answer(result)} {usual}"
        return f"{spoken_evidence(result.transfer)} {rest}"

    def own_standing(self, result: Result) -> Standing | None:
        return transfer_standing(result.transfer) if result.transfer else None

    def own_evidence(self, result: Result) -> str:
        return spoken_evidence(result.transfer) if result.transfer else ""

    def set_accuracies(self, result: Result) -> SetAccuracy | None:
        own, quick = result._own_folds, result._training.counts.size <= _MOST_EXPLORED
        return SetAccuracy(result, own.folds) if own and quick else None

    def how_found(self, recording: Recording, result: Result) -> str:
        return f"{sentences.pools(result)} {sentences.left_out(result)}".strip()

    def against_planted(self, truth: GroundTruth, result: Result) -> str:
        if {frozenset(line) for line in result.lines} == {frozenset(line) for line in truth.lines}:
            return "Those are exactly the lines that were built into this simulation."
        return super().against_planted(truth, result)

    def json_fields(self, recording: Recording, result: Result) -> dict[str, Any]:
        names: tuple[str, ...] = ("lines", "ranking", "pools", "also_coding", "stand_ins")
        names += ("transfer", "reverse_transfer") if result.transfer else ()
        return {name: getattr(result, name) for name in names}

    def belongs(self, recording: Recording, result: Result) -> bool:
        return result._training.checksum == recording.checksum()

    def own_folds(self, result: Result) -> OwnFolds | None:
        return result._own_folds

    def check(self, request: CheckRequest, settings: Settings) -> Check:
        return MixedCheck(request, settings)

    def rival(self, request: CheckRequest, distance: str) -> Check | None:
        if not request.folds:
            return None
        return MixedCheck(replace(request, neurons=None, tested=False), Settings())


MIXED_CODE = MixedCode()
