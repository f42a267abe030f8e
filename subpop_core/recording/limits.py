"""An import is refused past these sizes. An environment variable raises each limit."""

import math
import os
from dataclasses import dataclass

from ..base.errors import InputError


@dataclass(frozen=True)
class Limit:
    """A limit is the largest amount allowed, which the environment variable `variable` can change.

    `default` and the variable are in `unit`, and `scale` converts them to the amounts that are
    checked.
    """

    variable: str
    default: float
    unit: str
    scale: float = 1.0
    advice: str = ""

    @property
    def most(self) -> float:
        text = os.environ.get(self.variable)
        try:
            value = float(text) if text else self.default
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise InputError(f"{self.variable} must be a number above 0; got {text!r}.")
        return value * self.scale

    def check(self, amount: float, subject: str) -> None:
        """Raise an InputError that names `subject` if `amount` is over the limit."""
        if amount > self.most:
            raise InputError(
                f"Found {self._spoken(amount)} in {subject}, over the limit of "
                f"{self._spoken(self.most)}. {self.advice}, or raise the limit with the "
                f"environment variable {self.variable}."
            )

    def _spoken(self, amount: float) -> str:
        scaled = amount / self.scale
        return f"{scaled:,.0f} {self.unit}" if scaled >= 10 else f"{scaled:.2g} {self.unit}"


_SPIKES_ALONE = "Save the spike times alone"
_KEEP_FEWER = "Keep fewer neurons or trials"

FILE_SIZE = Limit("SUBPOP_MAX_FILE_MB", 2000, "MB", 1e6, _SPIKES_ALONE)
UNPACKED_SIZE = Limit("SUBPOP_MAX_UNPACKED_MB", 4000, "MB unpacked", 1e6, _SPIKES_ALONE)
FILES = Limit("SUBPOP_MAX_FILES", 10_000, "files", advice="Give only the recording's own files")
NEURONS = Limit("SUBPOP_MAX_NEURONS", 50_000, "neurons", advice="Check what names the neurons")
TRIALS = Limit("SUBPOP_MAX_TRIALS", 100_000, "trials", advice="Check what names the trials")
TRAINS = Limit("SUBPOP_MAX_TRAINS", 50_000_000, "trains (neurons × trials)", advice=_KEEP_FEWER)
SPIKES = Limit("SUBPOP_MAX_SPIKES", 100_000_000, "spikes", advice="Shorten the window")


def check_counts(neurons: int, trials: int, source: str) -> None:
    """Raise an InputError if `source` has too many neurons, trials or trains."""
    NEURONS.check(neurons, source)
    TRIALS.check(trials, source)
    TRAINS.check(neurons * trials, source)
