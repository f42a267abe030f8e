"""What a process that works for the server is told, and how it begins."""

import signal
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from ..logs import start_logging
from ..store.limits import Limits


@dataclass(frozen=True)
class Assignment:
    """The workspace to serve, for as long as the server with this process id lives."""

    folder: Path
    limits: Limits
    server_pid: int

    def server_alive(self) -> bool:
        try:
            return bool(psutil.Process(self.server_pid).status() != psutil.STATUS_ZOMBIE)
        except psutil.Error:
            return False


def begin_work() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    start_logging()
    with suppress(OSError):  # when Linux runs out of memory, it should end us and not the server
        Path("/proc/self/oom_score_adj").write_text("1000")
