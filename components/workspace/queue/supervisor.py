"""Starts runners, and keeps the queue moving when nobody has a page open.

Each server process has a supervisor. They need not know of each other, because runs are claimed
under the workspace's lock: a runner too many finds nothing to do and ends.
"""

import errno
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import multiprocess
import multiprocess.util
import psutil

from ..store.files import file_lock
from ..store.housekeeping import sweep
from ..store.workspace import Workspace
from . import precompile
from .assignment import Assignment
from .run_queue import RunQueue
from .runner import be_runner, compile_the_rest, work_queue
from .side_processes import SideProcesses

Value = TypeVar("Value")
log = logging.getLogger("subpop")

_TICK_SECONDS = 0.25
_SWEEP_SECONDS = 600
_PAUSE_AFTER_FAULT_SECONDS = 3
# How long a new run is left to the background callback of the page that queued it.
_HEAD_START_SECONDS = 0.5
_PRELOAD = f"{__package__}.preload"
_LONGEST_SOCKET_FOLDER = 60  # a socket's whole path has about 100 bytes at most
_PASSING_FAULTS = (errno.EAGAIN, errno.EMFILE, errno.ENOMEM)


class QueueSupervisor:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._queue = workspace, RunQueue(workspace)
        self._assignment = Assignment(workspace.folder, workspace.limits, os.getpid())
        # Never a plain fork: the server has threads, and a child would inherit their locks.
        methods = multiprocess.get_all_start_methods()
        self._context = multiprocess.get_context(
            "forkserver" if "forkserver" in methods else "spawn"
        )
        self._sides: SideProcesses | None = None
        self._launching = threading.Lock()
        self._starting: list[Any] = []  # a pipe to each runner that has yet to arrive
        self._ready, self._stopped = threading.Event(), threading.Event()
        self._serving: Callable[[], bool] = lambda: True

    def start(
        self, server_pid: int | None = None, serving: Callable[[], bool] = lambda: True
    ) -> None:
        """Runners end with the process `server_pid`, and none starts once `serving` is false."""
        workspace, self._serving = self._workspace, serving
        self._assignment = Assignment(workspace.folder, workspace.limits, server_pid or os.getpid())
        _fix_import_path()
        if self._context.get_start_method() == "forkserver":
            self._context.set_forkserver_preload([_PRELOAD])
            _make_socket_folder()
        self._sides = SideProcesses(self._start_process, self._assignment)
        for duty in (self._warm_up, self._keep):
            threading.Thread(target=duty, name=f"subpop{duty.__name__}", daemon=True).start()

    def stop(self) -> None:
        """End this process's runners. Their runs read as interrupted."""
        self._stopped.set()
        helpers = []
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "from multiprocess." in " ".join(child.cmdline()):
                    helpers.append(child)
        for helper in helpers:
            with suppress(psutil.Error):
                helper.kill()

    def launch(self, work: Callable[[Assignment], None] = work_queue) -> int:
        """Start a runner if a queued run may start. Gives its process id, or 0."""
        if not (self._ready.is_set() and self._on_duty()):
            return 0
        with self._launching:
            # Without a fork server a runner takes seconds to arrive, and must be counted meanwhile.
            self._starting = [pipe for pipe in self._starting if not _has_ended(pipe)]
            if len(self._queue.startable()) <= len(self._starting):
                return 0
            pid, pipe = self._start_process(be_runner, work, self._assignment)
            self._starting.append(pipe)
            return pid

    def aside(self, function: Callable[..., Value], *arguments: Any, topic: object = None) -> Value:
        """Call it in a side process, under the memory limit; here, if nothing was started."""
        if self._sides is None:
            return function(*arguments)
        return self._sides.call(function, *arguments, topic=topic)

    def _start_process(self, target: Callable[..., None], *arguments: Any) -> tuple[int, Any]:
        """Its last argument is one end of a pipe. Gives its process id, and the other end."""
        pipe, far_end = self._context.Pipe()
        with far_end:
            return int(self._started(target, *arguments, far_end).pid), pipe

    def _started(self, target: Callable[..., object], *arguments: Any) -> Any:
        process = self._context.Process(target=target, args=arguments, daemon=True)
        try:
            process.start()
        except OSError as error:  # some clean-up of temporary files took its socket, say
            if self._context.get_start_method() == "spawn" or error.errno in _PASSING_FAULTS:
                raise
            log.warning("the fork server is out of reach (%s); runs take longer to start", error)
            self._context = multiprocess.get_context("spawn")
            return self._started(target, *arguments)
        return process

    def _on_duty(self) -> bool:
        return not self._stopped.is_set() and self._serving() and self._assignment.server_alive()

    def _warm_up(self) -> None:
        """Runs wait only for the main kernels. The rest compile at a low priority."""
        try:
            self._compile(self._workspace.compile_lock, import_module, _PRELOAD)
        finally:
            self._ready.set()
        if self._on_duty():
            import_module(_PRELOAD)  # figures need the kernels too, and they are cached by now
            log.info("worker %d is ready", os.getpid())
            if not precompile.is_done():
                self._compile(self._workspace.locks / "other-kernels", compile_the_rest)
        if self._on_duty():
            log.info("worker %d has all kernels compiled", os.getpid())

    def _compile(self, lock: Path, target: Callable[..., object], *arguments: str) -> None:
        """In another process, so that pages stay quick, and for one server worker at a time."""
        try:
            with file_lock(lock).acquire(poll_interval=0.1):
                if self._on_duty():
                    self._started(target, *arguments).join()
        except (OSError, EOFError) as error:
            if self._on_duty():
                log.error("the kernels could not be prepared ahead: %s", error)

    def _keep(self) -> None:
        next_sweep, last_fault = 0.0, ""
        while self._on_duty():
            try:
                if time.monotonic() >= next_sweep:
                    interval = min(_SWEEP_SECONDS, self._workspace.limits.keep_uploads)
                    next_sweep = time.monotonic() + interval
                    sweep(self._workspace, time.time())
                    self._queue.tidy(from_records=True)
                self._tick()
                last_fault = ""
            except Exception as fault:  # a full disk, say; the supervisor must outlive it
                if str(fault) != last_fault and self._on_duty():
                    log.error(
                        "the queue is held up: %s", fault, exc_info=not isinstance(fault, OSError)
                    )
                last_fault = str(fault)
                self._stopped.wait(_PAUSE_AFTER_FAULT_SECONDS)
            self._stopped.wait(_TICK_SECONDS)
        self.stop()

    def _tick(self) -> None:
        if self._sides:
            self._sides.tidy()
        self._queue.tidy()
        if self._ready.is_set():
            with self._launching:
                multiprocess.active_children()  # collects the runners that have ended
        due = time.time() - _HEAD_START_SECONDS
        if any(not due < run.created <= time.time() for run in self._queue.startable()):
            self._workspace.check_writable()
            self.launch()


def _has_ended(pipe: Any) -> bool:
    try:
        return bool(pipe.poll())
    except OSError:  # how Windows says that the far end is closed
        return True


def _make_socket_folder() -> None:
    """`multiprocess` makes its folder once, in the temporary one, whose path may be too long."""
    usual = tempfile.gettempdir()
    try:
        if len(os.fsencode(usual)) > _LONGEST_SOCKET_FOLDER:
            tempfile.tempdir = "/tmp"
        with suppress(OSError):
            multiprocess.util.get_temp_dir()
    finally:
        tempfile.tempdir = usual


def _fix_import_path() -> None:
    """A new interpreter looks in the current folder first, where a user may have a signal.py."""
    os.environ["PYTHONSAFEPATH"] = "1"
    if _PRELOAD.startswith("components."):  # app.py, in a checkout that need not be installed
        folders = (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH"))
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
