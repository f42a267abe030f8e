"""Serve with gunicorn, or with waitress where gunicorn cannot run."""

import errno
import os
import signal
import socket
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from subpop_core import InputError

from ..workspace.logs import start_logging
from ..workspace.start_up import loading_for_good
from ..workspace.store.workspace import Workspace
from .folders import check_folders
from .settings import ServerSettings
from .tokens import TOKEN_FILE, with_token

_THREADS = 16  # a slow upload holds one
_GRACE_SECONDS = 4


def serve(given: ServerSettings) -> None:
    """Returns after SIGTERM or Ctrl-C."""
    workspace = Workspace(given.workspace, given.limits)
    check_folders(workspace)
    settings = with_token(given, workspace)
    listener = _listen(settings)
    start_logging(settings.token)
    print(greeting(given, settings, listener.getsockname()[1]), flush=True)
    if sys.platform != "win32" and find_spec("gunicorn"):
        _serve_with_gunicorn(settings, listener)
    else:
        _serve_with_waitress(settings, listener)


def greeting(given: ServerSettings, settings: ServerSettings, port: int) -> str:
    """Shows a token only if it was generated, since then nobody knows it yet."""
    everywhere = settings.host in ("0.0.0.0", "::")
    host = "localhost" if everywhere else settings.host
    link = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}/"
    generated = settings.token != given.token
    lines = [f"Subpop is at {link}{f'?token={settings.token}' if generated else ''}"]
    if everywhere:
        lines.append("On other computers, put this machine's name in place of localhost.")
    if generated:
        lines.append(f"The token is kept in {settings.workspace / TOKEN_FILE}.")
    elif settings.token:
        lines.append("Log in with the token in SUBPOP_TOKEN.")
    lines.append(f"Work is stored in {settings.workspace}. Stop with Ctrl-C.")
    return "\n".join(lines)


def _listen(settings: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {settings.port} is in use, perhaps by another Subpop. Stop that, or choose "
                "another with --port."
            ) from None
        raise InputError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error.strerror}. Check "
            "--host and --port."
        ) from None


def _loaded(settings: ServerSettings) -> Any:
    with loading_for_good():
        from .application import create_app

        return create_app(settings).server


def _serve_with_gunicorn(settings: ServerSettings, listener: socket.socket) -> None:
    from gunicorn.app.base import BaseApplication

    def start_supervisor(worker: Any) -> None:
        from .context import services

        services(worker.wsgi).supervisor.start(worker.ppid, lambda: worker.alive)

    def stop_supervisor(_arbiter: Any, worker: Any) -> None:
        if worker.pid == os.getpid() and getattr(worker, "wsgi", None):
            worker.wsgi.extensions["subpop"].supervisor.stop()

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.workers or (2 if settings.shared else 1),
        "worker_class": "gthread",
        "threads": _THREADS,
        "timeout": 120,
        "graceful_timeout": _GRACE_SECONDS,
        "loglevel": "warning",
        "control_socket_disable": True,
        # Its heartbeat files must not depend on a disk that can fill.
        "worker_tmp_dir": "/dev/shm" if os.access("/dev/shm", os.W_OK) else None,
        "on_starting": lambda _arbiter: start_logging(settings.token),
        "post_worker_init": start_supervisor,
        "worker_exit": stop_supervisor,
    }

    class Gunicorn(BaseApplication):
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():  # older versions lack some
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            # Imported in each worker, because libraries that start threads do not survive a fork.
            return _loaded(settings)

    with loading_for_good():
        import_module("dash")  # once for all workers; it starts no thread
    Gunicorn().run()


def _serve_with_waitress(settings: ServerSettings, listener: socket.socket) -> None:
    import waitress

    from .context import services

    server = _loaded(settings)
    supervisor = services(server).supervisor
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    supervisor.start()
    try:
        waitress.serve(
            server,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=400,
            max_request_body_size=settings.limits.upload_limit + 2**25,
            clear_untrusted_proxy_headers=False,  # proxy.py decides whom to trust
        )
    finally:
        supervisor.stop()
