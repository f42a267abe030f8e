"""What a module must provide to add a distance."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base.arrays import FloatArray


@dataclass(frozen=True)
class Parameter:
    """A number that tunes a distance. It must be at least zero; above zero if `positive`."""

    name: str
    unit: str
    default: float
    positive: bool = False


@dataclass(frozen=True)
class Distance:
    """`matrix(times, offsets, duration, *parameters)` gives the (trials, trials) distances.

    Train `k` is `times[offsets[k]:offsets[k + 1]]`: ascending, without repeats, in [0, duration].
    The kernel must release the GIL. `nanoseconds(spikes, trials)` is the rough cost of one call: a
    fixed formula, the same on every machine.

    `pooled(stream, members, duration, *parameters)` is an optional shortcut from a `SpikeStream`
    to the (sets, trials, trials) distances of many subpopulations.
    """

    name: str
    title: str
    matrix: Callable[..., FloatArray]
    nanoseconds: Callable[[float, int], float]
    parameters: tuple[Parameter, ...] = ()
    pooled: Callable[..., FloatArray] | None = None
