"""The controls for drift, where the shuffles themselves do not allow for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy.special import gammaincc

from ..inference.design import Design
from ..inference.shuffles import LEVEL
from ..recording import Recording
from ..recording.health.findings import HealthFinding
from ..recording.order import comes_in_blocks, stimulus_runs, trial_numbers
from ..recording.sessions import apart
from .halves import halves_p_value
from .results import WindowControl
from .settings import ValidationSettings, random_stream

# The halves often miss slow drift, so blocks are doubted anyway. The paper's simulations have this
# many trials a stimulus, and once saved they cannot be told from a recording.
_SHORT_BLOCK = 5


@dataclass(frozen=True)
class DriftControls:
    """`halves` and `before` are the p-values within blocks and before time zero, if there are any.

    `in_blocks` means that the stimuli come in blocks and yet single trials were shuffled, which
    is `overridden` if whole blocks could have been. Without a `known_order`, the file may be
    merely sorted by stimulus. The answer is `unstable` if one of its neurons changes over time.
    """

    before: float | None
    in_blocks: bool = False
    overridden: bool = False
    known_order: bool = False
    long_blocks: bool = False
    halves: float | None = None
    unstable: bool = False

    @classmethod
    def of(
        cls,
        recording: Recording,
        settings: ValidationSettings,
        design: Design,
        baseline: WindowControl | None,
        flagged: Sequence[HealthFinding],
    ) -> "DriftControls":
        before = baseline.p_value if baseline else None
        if recording.sessions:
            return cls._of_sessions(recording, settings, design, baseline, flagged)
        if design.blocked or not comes_in_blocks(recording):
            return cls(before)
        sorted_by_stimulus = stimulus_runs(recording).max() < len(recording.stimuli)
        return cls(
            before,
            in_blocks=True,
            overridden=design.overridden,
            known_order=trial_numbers(recording) is not None or not sorted_by_stimulus,
            long_blocks=bool(recording.repetitions.max() > _SHORT_BLOCK),
            halves=halves_p_value(recording, settings.neurons, random_stream(settings, "halves")),
            unstable=any(found.neurons and found.kind != "duplicate" for found in flagged),
        )

    @classmethod
    def _of_sessions(
        cls,
        recording: Recording,
        settings: ValidationSettings,
        design: Design,
        baseline: WindowControl | None,
        flagged: Sequence[HealthFinding],
    ) -> "DriftControls":
        """Each session with a selected neuron, in its own order. Fisher's method joins them."""
        parts = []
        for session in apart(recording.select(settings.neurons or None)):
            own = Design.of(session, "auto" if design.blocked else "trials")
            concerned = [found for found in flagged if {*found.neurons} & {*session.neurons}]
            parts.append(cls.of(session, replace(settings, neurons=()), own, baseline, concerned))
        logs = [math.log(part.halves) for part in parts if part.halves is not None]
        names = ("in_blocks", "overridden", "known_order", "long_blocks", "unstable")
        return cls(
            parts[0].before,
            halves=float(gammaincc(len(logs), -sum(logs))) if logs else None,
            **{name: any(getattr(part, name) for part in parts) for name in names},
        )

    @property
    def shows_drift(self) -> bool:
        return self.unstable or any(
            p is not None and p <= LEVEL for p in (self.halves, self.before)
        )

    @property
    def doubts_blocks(self) -> bool:
        return self.in_blocks and (self.known_order or self.long_blocks or self.shows_drift)

    @property
    def confounded(self) -> bool:
        """Whether drift is shown, or is possible and has no control before time zero."""
        return self.shows_drift or (self.doubts_blocks and self.before is None)
