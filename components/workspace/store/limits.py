"""How much of the machine the stored work and the runs may take."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from subpop_core.execution.workers import available_cores

_BYTES_IN = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "KB": 10**3}


def available_memory(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The machine's memory, capped by a container's limit."""
    total: int = psutil.virtual_memory().total
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # no such cgroup version, or the limit is "max"
            return min(total, int((cgroup / name).read_text()))
    return total


@dataclass(frozen=True)
class Limits:
    """Sizes are in bytes and times in seconds. docs/server.md explains each."""

    threads: int = field(default_factory=available_cores)
    slots: int = field(default_factory=lambda: 3 * max(1, available_cores() // 2))
    scheduler: str | None = None
    queue_size: int = 200
    queue_share: int = 12
    time_limit: float = 24 * 3600
    memory_limit: int = field(default_factory=lambda: available_memory() // 2)
    disk_quota: int = 50 * 10**9
    disk_reserve: int = 100 * 10**6
    upload_limit: int = 20 * 10**9
    keep_uploads: float = 6 * 3600
    retention: float | None = None


def spoken_size(size: float) -> str:
    for unit, length in _BYTES_IN.items():
        if size >= length:
            return f"{float(f'{size / length:.3g}'):g} {unit}"
    return f"{size:.0f} bytes"
