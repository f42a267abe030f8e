"""A progress bar on standard error, and Ctrl-C as a request to stop."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from tqdm import tqdm

from subpop_core import Cancelled
from subpop_core.base.wording import score
from subpop_core.execution.control import Control, Progress


@contextmanager
def watched(control: Control) -> Iterator[Control]:
    """The bar shows only once the work has taken a second. A log gets it less often."""
    bar = tqdm(
        total=1.0,
        delay=1.0,
        leave=False,
        mininterval=0.1 if sys.stderr.isatty() else 5.0,
        miniters=0,
        bar_format="{desc} {percentage:3.0f}% |{bar}| {remaining} left{postfix}",
    )

    def show(progress: Progress) -> None:
        bar.set_description_str(progress.stage, refresh=False)
        if progress.performance is not None:
            bar.set_postfix_str(f"best {score(progress.performance)}", refresh=False)
        bar.update(min(progress.fraction, 0.999) - bar.n)

    with bar, _interruption() as interrupted:
        try:
            yield replace(control, progress=show, cancel=interrupted.is_set)
        except Cancelled:
            raise KeyboardInterrupt from None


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
