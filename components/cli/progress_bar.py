"""A progress bar on standard error, and Ctrl-C as a request to stop."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from tqdm import tqdm

from subpop_core import Cancelled
from subpop_core.base.wording import about, score
from subpop_core.execution.control import Control, Progress
from subpop_core.execution.stages import seconds_left

_LONG_SECONDS, _TICK_SECONDS = 5.0, 0.5


def state_estimate(title: str, seconds: float | None) -> None:
    if seconds and seconds >= _LONG_SECONDS:
        print(f"{title} will take {about(seconds)}.", file=sys.stderr)


class _Bar:
    """Shows only once the work has taken a second. A log gets it less often."""

    def __init__(self, estimate: float | None) -> None:
        self._estimate, self._started = estimate, time.monotonic()
        self._progress, self._lock = Progress(0.0, "Starting"), threading.Lock()
        self.line = tqdm(
            total=1.0,
            delay=1.0,
            leave=False,
            mininterval=0.1 if sys.stderr.isatty() else 5.0,
            miniters=0,
            bar_format="{desc} {percentage:3.0f}% |{bar}| {elapsed} gone{postfix}",
        )

    def note(self, progress: Progress) -> None:
        news, self._progress = progress.finding != self._progress.finding, progress
        if (
            news
            and progress.finding
            and (self._estimate is None or self._estimate >= _LONG_SECONDS)
        ):
            with self._lock:
                self.line.clear()
                print(f"So far: {progress.finding}", file=sys.stderr)

    def draw_until(self, ended: threading.Event) -> None:
        """From a thread of its own, so that the clock runs through a long step."""
        while not ended.wait(_TICK_SECONDS):
            progress = self._progress
            words = self._time_left(progress.fraction)
            if progress.performance is not None:
                words += f", best {score(progress.performance)}"
            with self._lock:
                self.line.set_description_str(progress.stage, refresh=False)
                self.line.set_postfix_str(words, refresh=False)
                self.line.update(min(progress.fraction, 0.999) - self.line.n)

    def _time_left(self, fraction: float) -> str:
        elapsed = time.monotonic() - self._started
        if not fraction and elapsed > (self._estimate or 0):
            return "longer than estimated" if self._estimate else "waiting for the cluster"
        estimate = self._estimate or elapsed / fraction
        return f"{about(seconds_left(estimate, elapsed, fraction))} left"


@contextmanager
def watched(control: Control, estimate: float | None) -> Iterator[Control]:
    """There is no `estimate` for a cluster."""
    bar, ended = _Bar(estimate), threading.Event()
    drawing = threading.Thread(target=bar.draw_until, args=(ended,), daemon=True)
    with bar.line, _interruption() as interrupted:
        drawing.start()
        try:
            yield replace(control, progress=bar.note, cancel=interrupted.is_set)
        except Cancelled:
            raise KeyboardInterrupt from None
        finally:
            ended.set()
            drawing.join()


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C lets a search hand back its best set; the second stops at once."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def interrupt(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)
