"""One progress bar for work that comes in stages."""

from dataclasses import dataclass

from .control import Control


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
