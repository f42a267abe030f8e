"""Importing this loads the analyses and the main kernels, so that forked runners start at once."""

import logging
import signal
import threading

from ..start_up import loading_for_good

if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C while compiling needs no traceback

with loading_for_good():
    from . import precompile, runner, side_processes  # noqa: F401

try:
    precompile.first_search()
except Exception:  # left to the run that needs it, which can show the error
    logging.getLogger("subpop").exception("the kernels could not be prepared ahead")
