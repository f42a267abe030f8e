"""Loading libraries, which is most of what a process of the server spends on its start."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading_for_good() -> Iterator[None]:
    """What is made in here stays, so the collector need not walk it, neither now nor in a fork."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
