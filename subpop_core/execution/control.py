"""How a piece of work runs. Nothing here may change its answer."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..base.checks import check_count
from ..base.errors import Cancelled
from .machine import available_cores
from .workers import Workers, open_workers

Shared = TypeVar("Shared")


@dataclass(frozen=True)
class Progress:
    """How far the work has come, from 0 to 1, and a search's best set so far.

    `finding` is a sentence that is known before the work ends, such as a validation's verdict.
    Once there, it comes with every report.
    """

    fraction: float
    stage: str
    neurons: tuple[str, ...] = ()
    performance: float | None = None
    finding: str = ""


@dataclass(frozen=True)
class Control:
    """Threads or a Dask scheduler to run on, and callbacks to watch and stop the work.

    `interim` is given a result that is not yet complete, whenever an analysis has a newer one.
    """

    threads: int | None = None
    scheduler: Any = None
    progress: Callable[[Progress], None] | None = None
    cancel: Callable[[], bool] | None = None
    interim: Callable[[Any], None] | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            check_count("threads", self.threads, 1, 1024)

    @property
    def thread_count(self) -> int:
        return self.threads or available_cores()

    def report(self, progress: Progress) -> None:
        """Pass on progress, and raise Cancelled if asked to stop. Call it between chunks."""
        if self.progress:
            self.progress(progress)
        if self.cancel and self.cancel():
            raise Cancelled

    def part(self, start: float, stop: float, stage: str) -> Control:
        """A control for the step that makes up `start` to `stop` of the whole."""

        def forward(inner: Progress) -> None:
            if self.progress:
                fraction = start + (stop - start) * inner.fraction
                self.progress(Progress(fraction, stage, finding=inner.finding))

        return replace(self, progress=forward, interim=None)

    def workers(self, shared: Shared) -> AbstractContextManager[Workers[Shared]]:
        """Workers that each hold `shared`, for as long as the `with` block lasts."""

        def say(stage: str) -> None:
            self.report(Progress(0.0, stage))

        return open_workers(shared, self.thread_count, self.scheduler, self.cancel, say)
