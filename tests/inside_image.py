"""Run by scripts/check_image.sh inside the image, as its user and with its libraries."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import subpop_core as subpop
from subpop_dashboard.workspace.queue import precompile
from tests.servers import Server
from tests.visitor import SMALL_ANSWER, Visitor


def compiled_kernels():
    return {path: path.stat().st_mtime for path in Path.home().rglob("*.nbc")}


def is_healthy(port):
    probe = [sys.executable, "-m", "subpop_dashboard.server.probe"]
    environment = os.environ | {"SUBPOP_PORT": port}
    return subprocess.run(probe, env=environment, capture_output=True).returncode == 0


def check_libraries():
    """The build trims the libraries, and these are the ones that a search does not load."""
    for extra in ("neo.io", "distributed"):
        import_module(extra)
    recording, path = subpop.simulate(), Path.home() / "check.nwb"
    subpop.write(recording, path)
    assert subpop.read(path).n_spikes == recording.n_spikes


def main():
    assert os.getuid() != 0, "the image runs as root"
    assert not os.access(sys.prefix, os.W_OK), "the server could change its own code"
    assert not shutil.which("cc"), "the image has a compiler"
    kernels = compiled_kernels()
    assert kernels, "no kernels were compiled ahead"
    assert precompile.is_done(), "each start would run all analyses' examples again"

    # A chroot shares the machine's network, so this server keeps to loopback.
    workspace = os.environ["SUBPOP_WORKSPACE"]
    with Server(workspace, command=("subpop", "serve"), token="check") as server:
        port = server.url.rpartition(":")[2]
        assert is_healthy(port)
        visitor = Visitor(server.url, "check")
        styles = visitor.http.get(f"{server.url}/assets/subpop.css")
        assert styles.headers["Content-Type"].startswith("text/css")
        assert styles.headers["Server"].startswith("gunicorn")
        visitor.small_search()
        assert SMALL_ANSWER in visitor.wait(), visitor.text()
        answer = visitor.text("answer")
        while visitor.is_polling("validation-poll"):
            visitor.poll("validation-poll")
        assert "See the evidence" in visitor.text("run-verdict")
        server.wait_until_warm(2)
    assert not is_healthy(port), "the health check passes without a server"
    precompile.everything()
    assert compiled_kernels() == kernels, "the server compiled kernels that the image lacked"
    check_libraries()
    print(f"The image works. {answer}")


if __name__ == "__main__":
    main()
