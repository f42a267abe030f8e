"""The cores and the memory that this process may use, also in a container or a cluster's job."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def available_cores(root: Path = Path("/")) -> int:
    """Its affinity, capped by the tightest CPU limit above it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _limits(root, "cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in quotas if quota > 0)])


def available_memory(root: Path = Path("/")) -> int:
    """The machine's bytes, capped by the tightest limit above it."""
    limits = _limits(root, "memory", ["memory.max"], ["memory.limit_in_bytes"])
    return min([int(psutil.virtual_memory().total), *(limit for (limit,) in limits)])


def _limits(root: Path, controller: str, new: list[str], old: list[str]) -> Iterator[list[int]]:
    """The numbers in these files of cgroup versions 2 and 1, from our own group upward.

    A container sees its limits at the top. systemd and SLURM set them on a group further down.
    """
    groups = {"": "/", controller: "/"}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for mount, files in (("", new), (controller, old)):
        own = Path(groups[mount].lstrip("/"))
        for place in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / mount / place
            with suppress(OSError, ValueError):  # no such group, or the limit is "max"
                yield [int(word) for name in files for word in (folder / name).read_text().split()]
