"""Does the health check keep quiet on stationary recordings, and find what is planted?

    python -m benchmarks.health

Every recording is seeded, so the shares are the same on any machine.
"""

from collections.abc import Callable
from time import process_time

import numpy as np

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.simulation.presets import PRESETS

from .measuring import machine, print_table
from .varying_rates import with_rates

_RUNS = 100
_SIZES = ((1, 2, 5), (5, 2, 100), (10, 4, 5), (30, 8, 10), (100, 3, 30))
_RATES = (0.5, 5, 50)


def stationary(seed: int, size: tuple[int, int, int], rate: float, gain: float) -> Recording:
    """Tuned neurons, with one block a stimulus on even seeds. `gain` varies from trial to trial."""
    (neurons, stimuli, repetitions), rng = size, np.random.default_rng(seed)
    order = np.repeat(np.arange(stimuli), repetitions)
    order = rng.permutation(order) if seed % 2 else order
    tuning = rng.normal(0, 0.7, (neurons, stimuli))[:, order]
    noise = rng.normal(0, gain, tuning.shape) + rng.normal(0, gain / 4, len(order))
    return with_rates(rate * np.exp(tuning + noise), order, rng)


def planted(seed: int, gains: Callable[[np.ndarray], np.ndarray]) -> Recording:
    """20 neurons at 10 Hz in 100 trials. The first one's rate follows `gains` of the time."""
    rng, rates = np.random.default_rng(seed), np.full((20, 100), 10.0)
    rates[0] *= gains(np.linspace(0, 1, 100))
    return with_rates(rates, rng.permutation(np.arange(100) % 4), rng)


def _flagged(recordings: list[Recording]) -> str:
    return f"{np.mean([bool(subpop.health(each)) for each in recordings]):.0%}"


def main() -> None:
    print(machine())
    seeds = range(_RUNS)
    presets = [[name, _flagged([subpop.simulate(name, seed=s) for s in seeds])] for name in PRESETS]
    print_table(["Preset", f"Flagged, of {_RUNS}"], presets)
    kinds = [(rate, gain) for gain in (0, 0.5) for rate in _RATES]
    rows = [
        [" × ".join(map(str, size))]
        + [_flagged([stationary(seed, size, *kind) for seed in seeds]) for kind in kinds]
        for size in _SIZES
    ]
    header = [f"{rate:g} Hz{', overdispersed' if gain else ''}" for rate, gain in kinds]
    print_table(["Neurons × stimuli × repetitions", *header], rows)

    rows = []
    for name, gains in {
        "is absent from the first 10 trials": lambda t: t > 0.1,
        "vanishes half way": lambda t: t < 0.5,
        "is silent in 5 trials": lambda t: abs(t - 0.5) > 0.025,
        "triples its rate, steadily": lambda t: 0.5 + t,
        "doubles its rate, steadily": lambda t: (1 + t) / 1.5,
    }.items():
        found = [subpop.health(planted(seed, gains)) for seed in seeds]
        kinds_found = [f.kind for each in found for f in each if f.neurons == ("1",)]
        shares = (f"{kind} {kinds_found.count(kind)}" for kind in sorted(set(kinds_found)))
        rows.append([name, ", ".join(shares)])
    print_table(["One neuron of 20", f"Found, of {_RUNS}"], rows)

    large = stationary(0, (1000, 4, 100), 10, 0)
    started = process_time()
    subpop.health(large)
    print(f"{large.summary()}: {process_time() - started:.2f} s of one core")


if __name__ == "__main__":
    main()
