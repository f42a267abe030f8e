import itertools
import operator
import os

import psutil
import pytest

from subpop_core.execution.control import Control
from subpop_core.execution.machine import available_cores, available_memory


@pytest.mark.parametrize("threads", [1, 3])
def test_answers_come_in_order_and_tasks_are_drawn_as_needed(threads):
    endless = itertools.count()
    with Control(threads).workers(100) as workers:
        answers = list(itertools.islice(workers.map(operator.add, endless), 50))
    assert answers == list(range(100, 150))
    assert next(endless) < 60


def test_an_error_in_a_task_reaches_the_caller():
    with Control(2).workers(1) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(operator.truediv, [2, 1, 0]))


JOB = "0::/slurm/job/step\n"
OLD_JOB = "4:memory:/slurm/job\n3:cpu,cpuacct:/slurm/job\n"


@pytest.mark.parametrize(
    ("own", "files", "cores", "memory"),
    [
        ("0::/\n", {"cpu.max": "50000 100000\n", "memory.max": "12345\n"}, 1, 12345),
        ("0::/\n", {"cpu.max": "max 100000\n", "memory.max": "max\n"}, 8, None),
        ("", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 8, None),
        (JOB, {"slurm/job/memory.max": "777", "slurm/job/step/memory.max": "max"}, 8, 777),
        (JOB, {"slurm/cpu.max": "200 100", "slurm/job/cpu.max": "400 100"}, 2, None),
        (JOB, {"slurm/other/memory.max": "777"}, 8, None),
        (OLD_JOB, {"memory/slurm/job/memory.limit_in_bytes": "999\n"}, 8, 999),
        (OLD_JOB, {"cpu/cpu.cfs_quota_us": "250\n", "cpu/cpu.cfs_period_us": "100\n"}, 3, None),
    ],
)
def test_containers_and_jobs_limit_cores_and_memory(
    tmp_path, monkeypatch, own, files, cores, memory
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_cores(tmp_path) == cores
    assert available_memory(tmp_path) == (memory or psutil.virtual_memory().total)
