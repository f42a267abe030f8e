"""What the comparison of the codes supports, in sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..base.arrays import FloatArray
from ..base.wording import counted
from ..decoding.folds import Folds
from ..decoding.scoring import beats_chance, decodes_better
from ..decoding.wording import percent
from ..searches.contract import SearchKind
from .results import CodeAccuracy


@dataclass(frozen=True, eq=False)
class Code:
    """`ways` holds the hits from its selected neurons, and from all."""

    kind: SearchKind[Any, Any]
    accuracy: CodeAccuracy
    ways: tuple[FloatArray, FloatArray]

    @property
    def best(self) -> str:
        return percent(max(self.accuracy.selected.value, self.accuracy.everything.value))

    def is_ahead_of(self, other: "Code", folds: Folds) -> bool:
        """Only if one of its two ways beats both of the other's."""
        return any(all(decodes_better(a, b, folds) for b in other.ways) for a in self.ways)


def code_verdict(pair: tuple[Code, Code], folds: Folds) -> tuple[str, str]:
    """Which of two codes the data support, and a sentence."""
    (first, second), chance = pair, percent(folds.chance)
    working = [c for c in pair if any(beats_chance(way, folds, tries=4) for way in c.ways)]
    if not working:
        return "neither", (
            f"Nothing beyond chance: neither {first.kind.reading} ({first.best} at best) nor "
            f"{second.kind.reading} ({second.best}) decodes held-out trials reliably better than "
            f"{chance}."
        )
    effects = "".join(_selection_effect(code, folds) for code in pair)
    for own, other in (pair, pair[::-1]):
        if own in working and own.is_ahead_of(other, folds):
            return own.kind.code, (
                f"The data favour a {own.kind.code} reading: {own.kind.reading} decodes "
                f"{own.best} of held-out trials, reliably more than {other.kind.reading} "
                f"({other.best}; chance is {chance}).{effects}"
            )
    lone = f" Only {working[0].kind.reading} is clearly above chance." if len(working) < 2 else ""
    return "both", (
        f"The data do not decide between the two codes: {first.kind.reading} decodes {first.best} "
        f"of held-out trials and {second.kind.reading} {second.best} (chance is {chance}), and "
        f"the difference is within the noise.{lone}{effects}"
    )


def size_verdict(codes: Sequence[Code], neurons: int) -> str:
    if neurons == 1:
        return "There is only one neuron."
    sentences = []
    for code in codes:
        whole, needed = f"{code.kind.manner}, all {neurons:,} neurons", code.accuracy.needed
        if needed is None:
            sentences.append(
                f"{whole} together are not clearly above chance, so there is no accuracy to reach."
            )
        else:
            takes = "all of them" if needed == neurons else counted(needed, "neuron")
            sentences.append(
                f"{whole} decode {percent(code.accuracy.everything.value)}; best first, it takes "
                f"{takes} to reach 95% of that."
            )
    return " ".join(sentences)


def _selection_effect(code: Code, folds: Folds) -> str:
    few = f"the selected neurons ({percent(code.accuracy.selected.value)})"
    everyone = f"the whole population ({percent(code.accuracy.everything.value)})"
    selected, everything = code.ways
    if decodes_better(selected, everything, folds):
        return f" {code.kind.manner}, {few} beat {everyone}."
    if decodes_better(everything, selected, folds):
        return f" {code.kind.manner}, {everyone} beats {few}."
    return ""
