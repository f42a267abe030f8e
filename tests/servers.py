"""The real production server in a process of its own, on loopback and a free port."""

import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock

from subpop_dashboard.workspace.store.workspace import Workspace

SERVE = (sys.executable, "-m", "subpop_dashboard.cli", "serve")
PATIENCE = 180  # seconds; a first start compiles the kernels, perhaps on a busy machine
_ADDRESS = r"(?:Subpop is at|Listening at:) (http://[^\s?]+)[\s?]"


def wait_for(condition, what="the condition", timeout=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout} s for {what}.")
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    """Keywords are settings, such as `token="x"` or `data_dir=path`. `url` has no last slash."""

    def __init__(self, workspace, *, command=SERVE, cwd=None, environment=None, **settings):
        settings = {"workspace": workspace, "port": 0, "dandi": "off", **settings}
        variables = {k: v for k, v in os.environ.items() if not k.startswith("SUBPOP_")}
        variables |= {f"SUBPOP_{name.upper()}": str(value) for name, value in settings.items()}
        self.workspace = Path(workspace)
        # While this is held, the server compiles no kernels in the background. It would start
        # anew in each test after a change to the code, and be killed before the end.
        self._no_precompiling = FileLock(Workspace(self.workspace).locks / "other-kernels")
        self._no_precompiling.acquire()
        self._folder = tempfile.TemporaryDirectory(prefix="subpop-", ignore_cleanup_errors=True)
        self.temporary = Path(self._folder.name)
        self._output = self.temporary / "output"
        with self._output.open("ab") as output:
            self.process = subprocess.Popen(
                command,
                cwd=cwd,
                env=variables | {"TMPDIR": self._folder.name} | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def __enter__(self):
        try:
            self.url = wait_for(lambda: self._logged(_ADDRESS), "the address")[0].rstrip("/")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            direct.open(f"{self.url}/healthz", timeout=PATIENCE).close()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()  # an orderly stop takes seconds, and has tests of its own
        self._no_precompiling.release()
        print(self.log())  # pytest shows it when a test fails
        self._folder.cleanup()

    def log(self):
        return self._output.read_text(errors="replace")

    def wait_until_ready(self, workers=1):
        wait_for(lambda: len(self._logged("is ready")) >= workers, "the main kernels")

    def wait_until_warm(self, workers=1):
        """For timing: until nothing compiles in the background any more."""
        self._no_precompiling.release()
        wait_for(lambda: len(self._logged("all kernels compiled")) >= workers, "all kernels")

    def processes(self):
        """The server and everything that it has started."""
        if self.process.poll() is not None:
            return []
        server = psutil.Process(self.process.pid)
        return [server, *server.children(recursive=True)]

    def kill(self):
        """As a power cut would."""
        self._kill(self.processes())

    def _kill(self, family):
        for action in (psutil.Process.suspend, psutil.Process.kill):
            for process in family:
                with suppress(psutil.Error):
                    action(process)
        self.process.wait()
        wait_for(lambda: not any(map(is_alive, family)), "the server's end")

    def _logged(self, pattern):
        if self.process.poll() is not None:
            raise RuntimeError(f"The server has ended:\n{self.log()}")
        return re.findall(pattern, self.log())


@contextmanager
def running_server(workspace, **options):
    """The URL of a server that lasts as long as the `with` block."""
    with Server(workspace, **options) as server:
        yield server.url
