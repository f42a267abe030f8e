"""How often each heuristic finds brute force's optimum: `python -m benchmarks.search_quality`.

Nothing here is timed, so the figures are the same on every machine. Auto was tuned on the same
kinds of recording with seeds from 100,000.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from subpop_core import Recording
from subpop_core.execution.control import Control
from subpop_core.searches.summed.comparison import reached
from subpop_core.searches.summed.search import run
from subpop_core.searches.summed.settings import SummedPopulationSettings

from .measuring import print_table, public_table
from .varied_recordings import REAL_TABLES, SIMULATED_KINDS, real_subset, simulated_recording

HEURISTICS = ("auto", "annealing", "bottom-up", "top-down")
_REAL = "subsets of real tables"
_KINDS = (*SIMULATED_KINDS, _REAL)
_RECORDINGS = 35 * len(_KINDS)


@dataclass(frozen=True)
class Outcome:
    """By heuristic: whether it found the optimum of one recording, and the sets that it scored."""

    kind: str
    found: dict[str, bool]
    sets: dict[str, int]


def main() -> None:
    report([outcome(*case) for case in cases()])


def cases() -> Iterator[tuple[str, int, Recording]]:
    tables = [table for name in REAL_TABLES if (table := public_table(name))]
    for seed in range(_RECORDINGS):
        kind = _KINDS[seed % len(_KINDS)]
        if kind != _REAL:
            yield kind, seed, simulated_recording(kind, seed)
        elif tables:
            yield kind, seed, real_subset(tables, seed)


def outcome(kind: str, seed: int, recording: Recording) -> Outcome:
    best = run(recording, SummedPopulationSettings("brute-force"), Control())
    found, sets = {}, {}
    for name in HEURISTICS:
        settings = SummedPopulationSettings(name, seed=seed)
        result = run(recording, settings, Control(threads=1), allow_brute_force=False)
        found[name], sets[name] = reached(result, best), result.evaluated
    return Outcome(kind, found, sets)


def report(outcomes: Sequence[Outcome]) -> None:
    groups = {kind: [o for o in outcomes if o.kind == kind] for kind in _KINDS}
    rows: list[list[object]] = [
        [kind, len(group), *(sum(o.found[name] for o in group) for name in HEURISTICS)]
        for kind, group in groups.items()
        if group
    ]
    shares = [f"{fmean(o.found[name] for o in outcomes):.1%}" for name in HEURISTICS]
    sets = [f"{fmean(o.sets[name] for o in outcomes):,.0f}" for name in HEURISTICS]
    rows += [["**optimum found**", len(outcomes), *shares], ["**mean sets scored**", "", *sets]]
    print_table(("Kind", "Recordings", *HEURISTICS), rows)
    fewer = sum(o.sets["auto"] < o.sets["annealing"] for o in outcomes)
    print(f"Auto scored fewer sets than annealing on {fewer} of {len(outcomes)} recordings.")


if __name__ == "__main__":
    main()
