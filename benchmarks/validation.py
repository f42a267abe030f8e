"""How long validation takes, beside its search and its estimate, in CPU time on one thread.

python -m benchmarks.validation [RECORDING ...]
"""

import sys
from functools import partial
from time import process_time
from typing import Any

import subpop_core as subpop
from subpop_core.distances.warm_up import warm_up
from subpop_core.validation.api import estimate_seconds

from .measuring import machine, peak_megabytes, print_table, public_table, timed

_SEARCHES: dict[str, Any] = {
    **{
        f"SP, {name}": partial(subpop.summed_population, algorithm=name)
        for name in ("auto", "top-down", "annealing")
    },
    **{
        f"LL, {name}": partial(subpop.labeled_line, test=name)
        for name in ("rank-sum", "permutation")
    },
}
_DEFAULT = "SP, auto"
_CASES = {
    "motor_cortex_66": [_DEFAULT],
    "reach_7": [_DEFAULT],
    "cortical_amygdala": [_DEFAULT],
    "visual_1000": [_DEFAULT, "LL, permutation"],
    "locust_odours": [_DEFAULT, "LL, permutation"],
    "motor_cortex_16": [_DEFAULT, "SP, top-down", "SP, annealing", "LL, rank-sum"],
}
_HEADER = ("Recording", "Search", "Its time", "Verdict", "Whole validation", "Ratio", "Estimate")


def main() -> None:
    print(machine())
    warm_up()
    example = subpop.simulate("seven-neurons")
    for search in _SEARCHES.values():  # loads the kernels
        subpop.validate(example, search(example))
    rows = [
        [table, *_row(recording, name)]
        for table in sys.argv[1:] or _CASES
        if (recording := public_table(table))
        for name in _CASES[table]
    ]
    print_table(_HEADER, rows)
    print(f"Peak memory: {peak_megabytes():.0f} MB")


def _row(recording: subpop.Recording, name: str) -> list[str]:
    searching, result = timed(partial(_SEARCHES[name], recording, threads=1), clock=process_time)
    started, verdicts = process_time(), []

    def note(progress: Any) -> None:
        if progress.finding:
            verdicts.append(process_time() - started)

    check = subpop.validate(recording, result, threads=1, progress=note)
    whole, estimate = process_time() - started, estimate_seconds(recording, check.settings, 1)
    if name == _DEFAULT and result.algorithm != "auto":
        name += f" ({result.algorithm})"
    times = (f"{seconds:.1f} s" for seconds in (searching, verdicts[0], whole))
    return [name, *times, f"{whole / searching:.1f} ×", f"{estimate / whole:.1f} ×"]


if __name__ == "__main__":
    main()
