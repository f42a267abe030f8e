"""A pseudo-population's held-out figures, averaged over ways to pair its sessions' trials.

Each pairing is cross-validated by itself, and holds each real trial once. So no trial is ever on
both sides of a fold, as it would be if pseudo-trials were drawn with replacement and then split.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import IntArray
from ..decoding.results import Accuracy, CrossValidation
from ..execution.stages import Stages
from ..recording import Recording
from ..recording.sessions import MEANINGLESS, matched_columns, paired_anew
from ..searches.catalog import kind_of
from ..searches.checking import Check, CheckRequest

# Further pairings: as many as fit into so much work, in reference seconds.
_FEWEST, _MOST, _AFFORDABLE = 2, 9, 10.0


@dataclass(frozen=True, eq=False)
class PairingsCheck:
    request: CheckRequest
    search: Any

    @classmethod
    def planned(cls, request: CheckRequest, search: Any) -> "PairingsCheck | None":
        wanted = request.folds and len(request.recording.sessions) > 1
        return cls(request, search) if wanted else None

    @cached_property
    def further(self) -> int:
        return int(np.clip(_AFFORDABLE / (self._work_of_one + 1e-9), _FEWEST, _MOST))

    def work(self) -> float:
        return self.further * self._work_of_one

    def run(
        self, first: CrossValidation, rng: np.random.Generator, stages: Stages
    ) -> CrossValidation:
        """`first` is from the recording's own pairing."""
        folds, cells, summaries = self.request.folds, self._cells(), [first]
        for _ in range(self.further):
            check = self._check(paired_anew(self.request.recording, cells, rng))
            found = check.run(rng, stages.next("Pairing the trials anew", self._work_of_one))
            assert folds and found.held_out
            summaries.append(found.held_out.summary(folds, rng))
        return _mean(summaries)

    @cached_property
    def _work_of_one(self) -> float:
        return self._check(self.request.recording).work()

    def _check(self, recording: Recording) -> Check:
        request = replace(self.request, recording=recording, neurons=None, tested=False)
        return kind_of(self.search).check(request, self.search)

    def _cells(self) -> IntArray:
        """A trial stays with its stimulus, its matched columns, and its block if there are any."""
        recording, design = self.request.recording, self.request.design
        blocks = design.blocks * design.blocked
        matched = (recording.trial_columns[name] for name in matched_columns(recording))
        keys = zip(recording.trial_stimuli, blocks, *matched, strict=True)
        numbers: dict[Any, int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def pairing_warnings(recording: Recording, held_out: CrossValidation | None) -> list[str]:
    if len(recording.sessions) < 2:
        return []
    averaged = held_out and (
        f" The answer's held-out figures are means over {held_out.pairings} pairings of the trials;"
        " the p-value, the controls and the codes side by side are from one."
    )
    return [
        f"This is a pseudo-population of {len(recording.sessions):,} sessions. {MEANINGLESS}, and "
        "neurons recorded together might decode better or worse. Coupling is measured within "
        f"sessions.{averaged or ''}"
    ]


def _mean(summaries: Sequence[CrossValidation]) -> CrossValidation:
    """The interval stays as wide as one pairing's, since all of them reuse the same trials."""

    def mean(name: str, parts: Sequence[Any] = summaries) -> Any:
        value = np.mean([getattr(part, name) for part in parts], axis=0)
        return value if value.ndim else float(value)

    accuracies = [summary.accuracy for summary in summaries]
    names = ("performance", "confusion", "information", "selection_frequency")
    return replace(
        summaries[0],
        accuracy=Accuracy(*(mean(name, accuracies) for name in ("value", "low", "high"))),
        pairings=len(summaries),
        **{name: mean(name) for name in names},
    )
