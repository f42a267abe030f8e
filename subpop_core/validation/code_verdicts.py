"""What the comparison of the codes supports, in sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..base.arrays import FloatArray
from ..base.wording import counted, listed
from ..decoding.scoring import HeldOut, beats_chance, decodes_better
from ..decoding.wording import percent
from ..inference.folds import Folds
from ..searches.contract import SearchKind
from .results import BetterCode, CodeAccuracy


@dataclass(frozen=True, eq=False)
class Code:
    """`ways` holds the hits from its selected neurons, and from all."""

    kind: SearchKind[Any, Any]
    accuracy: CodeAccuracy
    ways: tuple[FloatArray, FloatArray]

    @property
    def best(self) -> str:
        return percent(max(self.accuracy.selected.value, self.accuracy.everything.value))

    def works(self, folds: Folds) -> bool:
        return any(beats_chance(way, folds, tries=4) for way in self.ways)

    def is_ahead_of(self, other: "Code", folds: Folds) -> bool:
        """Only if one of its two ways beats both of the other's."""
        return any(all(decodes_better(a, b, folds) for b in other.ways) for a in self.ways)


def code_verdict(codes: Sequence[Code], folds: Folds) -> tuple[str, str]:
    """Which of the first two codes the data support, and a sentence."""
    first, second = pair = codes[0], codes[1]
    chance, working = percent(folds.chance), [code for code in pair if code.works(folds)]
    if not working:
        others_work = any(code.works(folds) for code in codes[2:])
        opening = "Of the paper's two codes," if others_work else "Nothing beyond chance:"
        return "neither", (
            f"{opening} neither {first.kind.reading} ({first.best} at best) nor "
            f"{second.kind.reading} ({second.best}) decodes held-out trials reliably better than "
            f"{chance}."
        )
    effects = "".join(_selection_effect(code, folds) for code in pair)
    for own, other in (pair, pair[::-1]):
        if own in working and own.is_ahead_of(other, folds):
            return own.kind.code, (
                f"Of the paper's two codes, the data favour a {own.kind.code} reading: "
                f"{own.kind.reading} decodes "
                f"{own.best} of held-out trials, reliably more than {other.kind.reading} "
                f"({other.best}; chance is {chance}).{effects}"
            )
    lone = f" Only {working[0].kind.reading} is clearly above chance." if len(working) < 2 else ""
    return "both", (
        f"The data do not decide between the paper's two codes: {first.kind.reading} decodes "
        f"{first.best} of held-out trials and {second.kind.reading} {second.best} (chance is "
        f"{chance}), and the difference is within the noise.{lone}{effects}"
    )


def left_out_verdict(kinds: Sequence[SearchKind[Any, Any]]) -> str:
    if not kinds:
        return ""
    names = listed(f"the {kind.title.lower()}" for kind in kinds)
    return (
        f" For a recording of this size, {names} would take too long or too much memory, and "
        f"{'were' if len(kinds) > 1 else 'was'} left out."
    )


def others_verdict(others: Sequence[Code], follows: bool) -> str:
    """It `follows` the verdict on the paper's two, unless there is none."""
    return "".join(
        f" {'On the same folds, the' if follows or place else 'The'} {code.kind.title.lower()} "
        "decodes "
        f"{percent(code.accuracy.selected.value)} from {_size(code)} and "
        f"{percent(code.accuracy.everything.value)} from all."
        for place, code in enumerate(others)
    )


def better_code(
    own: SearchKind[Any, Any], answer: HeldOut | None, codes: Sequence[Code], folds: Folds
) -> BetterCode | None:
    """Selection against selection, since that is what running the other search would give."""
    if answer is None:
        return None
    rivals, hits = [code for code in codes if code.kind is not own], answer.hits(folds)
    ahead = [
        code
        for code in rivals
        if decodes_better(code.ways[0], hits, folds)
        and beats_chance(code.ways[0], folds, len(rivals))
    ]
    if not ahead:
        return None
    best = max(ahead, key=lambda code: code.accuracy.selected.value)
    theirs, ours = best.accuracy.selected.value, answer.accuracy(folds).value
    verdict = (
        f"The {best.kind.title.lower()} does clearly better than this answer: it decodes "
        f"{percent(theirs)} of the same held-out trials, from {_size(best)}, "
        f"against {percent(ours)}."
    )
    return BetterCode(best.kind.code, theirs, ours, verdict)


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
        elif not code.kind.in_paper:  # its search has chosen a size, and this would be a second
            sentences.append(f"{whole} decode {percent(code.accuracy.everything.value)}.")
        else:
            takes = "all of them" if needed == neurons else counted(needed, "neuron")
            sentences.append(
                f"{whole} decode {percent(code.accuracy.everything.value)}; best first, it takes "
                f"{takes} to reach 95% of that."
            )
    return " ".join(sentences)


def _size(code: Code) -> str:
    """The folds need not select equally many."""
    size = code.accuracy.selected_size
    return f"{'' if size == round(size) else 'about '}{counted(round(size), 'neuron')}"


def _selection_effect(code: Code, folds: Folds) -> str:
    few = f"the selected neurons ({percent(code.accuracy.selected.value)})"
    everyone = f"the whole population ({percent(code.accuracy.everything.value)})"
    selected, everything = code.ways
    if decodes_better(selected, everything, folds):
        return f" {code.kind.manner}, {few} beat {everyone}."
    if decodes_better(everything, selected, folds):
        return f" {code.kind.manner}, {everyone} beats {few}."
    return ""
