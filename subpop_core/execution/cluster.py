"""Workers on an existing Dask cluster."""

import io
import logging
import pickle
import pkgutil
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from time import monotonic
from typing import Any, Generic, TypeVar
from uuid import uuid4

from ..base.errors import Cancelled, InputError
from ..recording.kept_spikes import CutSpikes, OneClockSpikes
from ..version import __version__

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

Say = Callable[[str], None]

_ASK_VERSION = pkgutil.resolve_name, "subpop_core:__version__"
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_RECOUNT_SECONDS = 2.0


class _Pickler(pickle.Pickler):
    """No analysis reads the spikes that are kept for other questions, so they stay here."""

    def reducer_override(self, value: object) -> Any:
        return (type(None), ()) if isinstance(value, OneClockSpikes | CutSpikes) else NotImplemented


def _pickled(value: object) -> bytes:
    _Pickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


class _Cluster(Generic[Shared]):
    task_seconds = (0.03, 1.0)

    def __init__(
        self, client: Any, shared: Shared, cancel: Callable[[], bool] | None, say: Say
    ) -> None:
        self._client, self._cancel = client, cancel
        self._count, self._counted_at = 1, -_RECOUNT_SECONDS
        self._check(say)
        # A task and not `scatter`: the scheduler keeps a task, so the recording outlives every
        # worker that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self.shared = self._submit("recording", pickle.loads, _pickled(shared))

    @property
    def count(self) -> int:
        """The cluster's threads, which come and go."""
        if monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            with _failures_explained():
                self._count = max(1, sum(self._client.nthreads().values()))
            self._counted_at = monotonic()
        return self._count

    def map(
        self, function: Callable[[Shared, Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[Answer]:
        pending: deque[Any] = deque()  # Dask abandons a task when its future is dropped
        for task in tasks:
            # Inside a partial, Dask does not take the task's tuples and lists apart.
            pending.append(self._submit("task", partial(_apply, function, task), self.shared))
            if len(pending) > 4 * self.count:
                yield self._answer(pending.popleft())
        while pending:
            yield self._answer(pending.popleft())

    def _check(self, say: Say) -> None:
        """With the standard library alone: a worker shuts down over a task that it cannot load."""
        # An adaptive cluster grows only for a task.
        client, greeting = self._client, self._submit("greeting", int)
        with _failures_explained():
            _require_our_version("The scheduler", partial(client.run_on_scheduler, *_ASK_VERSION))
            if not client.nthreads():
                logging.getLogger("subpop").warning(
                    "The Dask cluster has no workers. Waiting for one; start some, or stop this."
                )
                say("Waiting: the cluster has no workers")
                self._answer(greeting)
            _require_our_version("A worker", partial(client.run, *_ASK_VERSION))

    def _submit(self, kind: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with _failures_explained():
            return self._client.submit(function, *arguments, key=f"subpop-{kind}-{uuid4().hex}")

    def _answer(self, future: Any) -> Any:
        """Wait, and stay stoppable even while the cluster has no worker."""
        with _failures_explained():
            while True:
                try:
                    return future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    if self._cancel and self._cancel():
                        raise Cancelled from None


@contextmanager
def cluster_workers(
    shared: Shared, scheduler: Any, cancel: Callable[[], bool] | None, say: Say
) -> Iterator[_Cluster[Shared]]:
    """`scheduler` is an address, a cluster or a client. A caller's client is left open."""
    with ExitStack() as stack:
        cluster = _Cluster(_client(scheduler, stack), shared, cancel, say)
        stack.callback(cluster.shared.release)
        yield cluster


def _client(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'Running on a scheduler needs Dask. Install it with: pip install "dask[distributed]"',
            "scheduler",
        ) from None
    if isinstance(scheduler, Client):
        return scheduler
    example = "such as tcp://head-node:8786"
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"The scheduler must be a Dask client, a cluster or an address {example}; "
            f"got {scheduler!r}.",
            "scheduler",
        )
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Check that it is running and "
            f"that the address has a form {example}, or leave it out to use this machine.",
            "scheduler",
        ) from None
    stack.callback(client.close)
    return client


@contextmanager
def _failures_explained() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        raise InputError(
            "Every worker that took up one part of the work died. If they run out of memory, "
            "give them more, or fewer threads each.",
            "scheduler",
        ) from None
    except (CancelledError, ClosedClientError, CommClosedError) as error:
        raise InputError(
            "The connection to the Dask scheduler is closed. Start the cluster again and repeat "
            "the run, or leave the scheduler out to use this machine.",
            "scheduler",
        ) from error
    except ModuleNotFoundError as error:
        raise InputError(
            f"The cluster cannot run this: {error}. Install Subpop {__version__} in the "
            "environment of its scheduler and workers.",
            "scheduler",
        ) from None


def _require_our_version(who: str, ask: Callable[[], Any]) -> None:
    """`ask` gives a version, or one for each worker."""
    try:
        answer = ask()
    except ImportError as error:
        problem = f"cannot load Subpop ({error}). Install subpop-core {__version__} there"
    else:
        others = set(answer.values() if isinstance(answer, dict) else [answer]) - {__version__}
        if not others:
            return
        problem = f"has Subpop {min(others)}, but this is {__version__}. Install the same version"
    raise InputError(
        f"{who} of the Dask cluster {problem}, from the folder or git address that you used here.",
        "scheduler",
    )


def _apply(function: Callable[[Shared, Task], Answer], task: Task, shared: Shared) -> Answer:
    return function(shared, task)
