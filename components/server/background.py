"""The Dash background callback that works the queue."""

from typing import Any

import psutil
from dash import Dash, DiskcacheManager, Input, dcc
from dash.background_callback.managers import BaseBackgroundCallbackManager

from ..workspace.queue.runner import work_queue
from ..workspace.queue.supervisor import QueueSupervisor
from ..workspace.store.cache import Cache

WAKE = "queue-wake"
COMPONENTS = [dcc.Store(id=WAKE)]

# Pages follow their runs by themselves, so this poll only tells Dash that the runner has ended.
_POLL_MILLISECONDS = 5000


class RunnerManager(DiskcacheManager):
    """Starts a process only when a queued run may start, and never kills one."""

    def __init__(self, cache: Cache, supervisor: QueueSupervisor) -> None:
        # DiskcacheManager's own constructor wants the cache open, which a full disk can prevent.
        self._cache, self._supervisor, self.expire = cache, supervisor, None
        BaseBackgroundCallbackManager.__init__(self, cache_by=None)

    @property
    def handle(self) -> Any:
        return self._cache.handle()

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        return fn  # Dash's wrapper would only store a return value; results go to the workspace

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        # The browser only says when. What is to be done stands in the queue.
        return self._supervisor.launch(job_fn)

    def terminate_job(self, job: Any) -> None:
        """Dash calls this when a page starts its next job, but the runner serves everybody."""

    def job_running(self, job: Any) -> bool:
        try:
            return bool(super().job_running(job))
        except psutil.Error:
            return False


def register(app: Dash, cache: Cache, supervisor: QueueSupervisor) -> None:
    app.callback(
        Input(WAKE, "data"),
        background=True,
        manager=RunnerManager(cache, supervisor),
        interval=_POLL_MILLISECONDS,
        prevent_initial_call=True,
    )(work_queue)
