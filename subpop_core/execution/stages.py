"""One progress bar for work that comes in stages."""

from dataclasses import dataclass, replace

from .control import Control, Progress


@dataclass
class Stages:
    """`total` is the work of all stages together, in any unit."""

    control: Control
    total: float
    done: float = 0.0

    def next(self, name: str, work: float) -> Control:
        start, self.done = self.done, self.done + work
        total = max(self.total, self.done) or 1.0
        return self.control.part(start / total, self.done / total, name)

    def announce(self, finding: str, stage: str) -> None:
        """Tell whoever watches what is already known, now and in all later stages."""
        if show := self.control.progress:
            self.control = replace(
                self.control, progress=lambda progress: show(replace(progress, finding=finding))
            )
        self.next(stage, 0.0).report(Progress(0.0, stage))


def seconds_left(estimate: float, elapsed: float, fraction: float) -> float:
    """From the estimate at first, and more and more from the pace that the run shows."""
    if fraction <= 0:
        return max(0.0, estimate - elapsed)
    trust = min(1.0, max(10 * fraction, elapsed / 30))
    total = trust * elapsed / fraction + (1 - trust) * estimate
    return max(0.0, total * (1 - fraction))
