"""Does the mixed code rank the right neurons first, and stop at the right size?

    python -m benchmarks.mixed_ranking [SEEDS]

Each cell of `ranking_cases` is simulated with so many seeds, three unless given. The search's
read-out then decodes later trials from the first 1, 2, 4 and 8 neurons of three orders: its own,
random ones, and that of the effect sizes which `coding_neurons` gives.
"""

import sys
from dataclasses import dataclass, fields

import numpy as np

import subpop_core as subpop
from subpop_core.decoding.features import Features
from subpop_core.decoding.read_out import Templates

from .measuring import machine, print_table
from .ranking_cases import CELLS, NEURONS, Cell

_SIZES, _RANDOM_ORDERS = (1, 2, 4, 8), 8
_DECODABLE = 0.1  # above chance; below that, a share of the accuracy is mostly noise


@dataclass(frozen=True)
class Outcome:
    """Accuracies above chance on the later trials. `by_size` is from the best 1, 2, … neurons."""

    best_first: float
    by_effect: float
    random: float
    size: int
    by_size: np.ndarray


def outcome(cell: Cell, seed: int) -> Outcome:
    searched, later = cell.recordings(seed)
    result = subpop.mixed_code(searched, pools=False, seed=seed, threads=1)
    assert result.coding
    templates, features = (
        Templates.of(Features.of(searched), searched.trial_stimuli),
        Features.of(later),
    )
    truth = np.array([searched.stimuli.index(s) for s in later.stimuli])[later.trial_stimuli]

    def decoded(orders: np.ndarray, sizes: range | tuple[int, ...] = _SIZES) -> np.ndarray:
        sets = [order[:size] for order in orders for size in sizes]
        right = templates.mismatches(features, sets, lambda m: m.argmin(axis=2) == truth)
        return right.mean(axis=1) - 1 / cell.stimuli

    ranking = np.array([[searched.neurons.index(neuron) for neuron in result.ranking]])
    by_effect = np.argsort([[-row.effect_size for row in result.coding.table]], kind="stable")
    rng = np.random.default_rng(seed)
    random = rng.permuted(np.tile(np.arange(NEURONS), (_RANDOM_ORDERS, 1)), axis=1)
    means = (float(decoded(orders).mean()) for orders in (ranking, by_effect, random))
    best_first, of_effect, of_random = means
    by_size = decoded(ranking, range(1, NEURONS + 1))
    return Outcome(best_first, of_effect, of_random, len(result.neurons), by_size)


def _figures(runs: list[Outcome]) -> list[float]:
    """Return a cell's two leads in points, its size over that needed, and the share kept."""
    leads = [[run.best_first - run.random, run.best_first - run.by_effect] for run in runs]
    curve, sizes = np.mean([run.by_size for run in runs], axis=0), [np.nan, np.nan]
    if curve[-1] >= _DECODABLE:
        needed = 1 + np.argmax(curve >= 0.95 * curve[-1])
        answers = np.mean([[run.size, run.by_size[run.size - 1]] for run in runs], axis=0)
        sizes = list(answers / [needed, curve[-1]])
    return [*100 * np.mean(leads, axis=0), *sizes]


def _row(name: str, table: np.ndarray) -> list[str]:
    leads = [f"{lead.mean():+.1f} ({lead.min():+.1f})" for lead in table.T[:2]]
    ratio, kept = np.nanmean(table[:, 2:], axis=0)
    return [name, *leads, f"{ratio:.2f}", f"{kept:.0%}"]


def main() -> None:
    print(machine())
    seeds, found = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 3)), []
    for cell in CELLS:
        found.append(_figures([outcome(cell, seed) for seed in seeds]))
        print(cell, np.round(found[-1], 2), file=sys.stderr)
    table, rows = np.array(found), []
    for name in (field.name for field in fields(Cell)):
        values = np.array([getattr(cell, name) for cell in CELLS])
        rows += [_row(f"{name}: {v}", table[values == v]) for v in dict.fromkeys(values)]
    header = ["Cells", "Lead over random (worst cell)", "Lead over effect size (worst cell)"]
    print_table([*header, "Size over that needed", "Kept"], [*rows, _row("All", table)])


if __name__ == "__main__":
    main()
