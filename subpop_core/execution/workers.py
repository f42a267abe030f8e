"""The one seam through which work is spread."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from .cluster import Say, cluster_workers

Shared = TypeVar("Shared")
Held = TypeVar("Held", covariant=True)
Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Workers(Protocol[Held]):
    """`count` tasks run at once. A task should last between the two `task_seconds`: long enough
    to be worth sending, and short enough for progress and cancelling.
    """

    task_seconds: tuple[float, float]

    @property
    def count(self) -> int: ...

    def map(
        self, function: Callable[[Held, Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[Answer]:
        """Yield `function(shared, task)` in the tasks' order, drawing tasks as they are needed.

        A cluster imports the function by name, so it must stand at the top level of a module.
        """


class _Threads(Generic[Shared]):
    """The caller is one of the threads: asleep, it would wake for every answer and take a core."""

    task_seconds = (0.0005, 0.02)

    def __init__(self, shared: Shared, pool: ThreadPoolExecutor, count: int) -> None:
        self._shared, self._pool, self.count = shared, pool, count

    def map(
        self, function: Callable[[Shared, Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[Answer]:
        if self.count == 1:
            yield from (function(self._shared, task) for task in tasks)
            return
        pending: deque[tuple[Callable[[], Answer], Future[Answer]]] = deque()
        for task in tasks:
            work = partial(function, self._shared, task)
            pending.append((work, self._pool.submit(work)))
            if len(pending) > 2 * self.count:
                yield _pop_oldest(pending)
        while pending:
            yield _pop_oldest(pending)


def _pop_oldest(pending: deque[tuple[Callable[[], Answer], Future[Answer]]]) -> Answer:
    """The oldest task's answer. Until it is there, do tasks that no thread has begun."""
    for place, (work, future) in enumerate(list(pending)):
        if pending[0][1].done():
            break
        if future.cancel():
            done_here: Future[Answer] = Future()
            done_here.set_result(work())
            pending[place] = work, done_here
    return pending.popleft()[1].result()


@contextmanager
def open_workers(
    shared: Shared, threads: int, scheduler: Any, cancel: Callable[[], bool] | None, say: Say
) -> Iterator[Workers[Shared]]:
    """Threads here, or a Dask cluster's. Waiting for a cluster raises Cancelled if asked to."""
    if scheduler is not None:
        with cluster_workers(shared, scheduler, cancel, say) as cluster:
            yield cluster
        return
    # One pool per job: a pool made at import hangs after a fork.
    pool = ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="subpop")
    try:
        yield _Threads(shared, pool, threads)
    finally:
        pool.shutdown(cancel_futures=True)
