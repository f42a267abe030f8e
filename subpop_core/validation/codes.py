"""Which code decodes best, and from how many neurons? Every kind's, on the same folds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import IntArray
from ..decoding import scoring
from ..execution.stages import Stages
from ..inference.folds import Folds
from ..searches.checking import BySize, Check, Findings, compared_sizes
from ..searches.contract import SearchKind
from .code_verdicts import (
    Code,
    better_code,
    code_verdict,
    left_out_verdict,
    others_verdict,
    size_verdict,
)
from .results import CodeAccuracy, CodeComparison

ENOUGH = 0.95

Kind = SearchKind[Any, Any]


@dataclass(frozen=True, eq=False)
class CodesCheck:
    """`checks` are in the order of the kinds, and share `orders` random orders of the neurons."""

    checks: Mapping[Kind, Check]
    folds: Folds
    sizes: IntArray
    orders: int
    left_out: tuple[Kind, ...]

    @classmethod
    def planned(
        cls,
        checks: Mapping[Kind, Check],
        folds: Folds,
        neurons: int,
        left_out: tuple[Kind, ...] = (),
    ) -> "CodesCheck":
        sizes = compared_sizes(neurons)
        orders = min(check.affordable_orders(sizes) for check in checks.values())
        return cls(checks, folds, sizes, orders, left_out)

    def work(self) -> float:
        return sum(check.size_work(self.sizes, self.orders) for check in self.checks.values())

    def spared_work(self) -> float:
        return sum(check.spared_work(self.sizes, self.orders) for check in self.checks.values())

    def run(
        self, own: Kind, findings: Mapping[Kind, Findings], rng: np.random.Generator, stages: Stages
    ) -> CodeComparison:
        neurons, codes = int(self.sizes[-1]), []
        orders = rng.permuted(np.tile(np.arange(neurons), (self.orders, 1)), axis=1)
        for kind, check in self.checks.items():
            part = stages.next("Comparing the codes", check.size_work(self.sizes, self.orders))
            if by_size := check.by_size(findings[kind], self.sizes, orders, part):
                ways = by_size.selected.hits(self.folds), by_size.everything
                codes.append(Code(kind, self._accuracy(by_size), ways))
        supported, verdict, others = "not-compared", "", codes
        if sum(code.kind.in_paper for code in codes) == 2:
            (supported, verdict), others = code_verdict(codes, self.folds), codes[2:]
        if neurons == 1 and supported == "both":
            verdict = "With one neuron, the two codes are the same thing."
        accuracies = {code.kind.code: code.accuracy for code in codes}
        return CodeComparison(
            accuracies.pop("summed-population", None),
            accuracies.pop("labeled-line", None),
            self.sizes,
            supported,
            (
                verdict + others_verdict(others, bool(verdict)) + left_out_verdict(self.left_out)
            ).strip(),
            size_verdict(codes, neurons),
            accuracies,
            better_code(own, findings[own].held_out, codes, self.folds),
            tuple(kind.code for kind in self.left_out),
        )

    def _accuracy(self, by_size: BySize) -> CodeAccuracy:
        folds, selected = self.folds, by_size.selected
        best_first, random = by_size.best_first, by_size.random
        everything = scoring.accuracy(by_size.everything, folds)
        enough = self.sizes[np.argmax(best_first >= ENOUGH * everything.value - 1e-9)]
        return CodeAccuracy(
            selected=selected.accuracy(folds),
            everything=everything,
            selection=selected.selection,
            selected_size=float(selected.members.sum(axis=1).mean()),
            best_first=best_first,
            random_mean=random.mean(axis=0),
            random_low=np.quantile(random, 0.1, axis=0),
            random_high=np.quantile(random, 0.9, axis=0),
            needed=int(enough) if everything.low > folds.chance else None,
        )
