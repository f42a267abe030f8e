"""How much of the machine the stored work and the runs may take."""

from dataclasses import dataclass, field

from subpop_core.execution.machine import available_cores, available_memory

_BYTES_IN = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "KB": 10**3}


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
    machine_memory: int = field(default_factory=available_memory)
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
