"""Settings, and the ways to start a server."""

import errno
import os
import re
import socket
import sys
from pathlib import Path
from unittest import mock

import pytest

from subpop_core import InputError
from subpop_dashboard.cli.main import build_parser, main
from subpop_dashboard.server.folders import check_folders
from subpop_dashboard.server.settings import OPTIONS, read_settings
from subpop_dashboard.workspace.queue import precompile
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.servers import Server
from tests.visitor import SMALL_ANSWER, Visitor

PROJECT = Path(__file__).parents[2]


def test_a_flag_wins_over_its_variable_and_an_empty_variable_is_unset():
    flags = vars(build_parser().parse_args(["serve", "--port", "0", "--time-limit", "1.5h"]))
    variables = {"SUBPOP_PORT": "9", "SUBPOP_TOKEN": "", "SUBPOP_MEMORY_LIMIT": "2GiB"}
    settings = read_settings(flags, variables | {"SUBPOP_ALLOWED_HOSTS": "https://Lab.invalid:8/"})
    assert (settings.port, settings.token, settings.allowed_hosts) == (0, None, ("lab.invalid",))
    assert (settings.limits.time_limit, settings.limits.memory_limit) == (5400, 2**31)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("PORT", "70000"),
        ("SLOTS", "0"),
        ("RETENTION", "30"),
        ("RETENTION", "0d"),
        ("DISK_QUOTA", "lots"),
        ("PREFIX", "/a/../b"),
        ("DATA_DIR", "no such folder"),
        ("TRUSTED_PROXIES", "everyone"),
        ("ALLOWED_HOSTS", "*"),
    ],
)
def test_a_bad_setting_is_named_with_what_it_takes(name, text):
    with pytest.raises(InputError, match=f"SUBPOP_{name} must be .+; got '{re.escape(text)}'"):
        read_settings({}, {f"SUBPOP_{name}": text})


def test_the_manual_lists_exactly_the_settings_that_exist():
    manual = (PROJECT / "docs" / "server.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(SUBPOP_\w+)` \| (?:`(--[\w-]+)`|none) \|", manual, re.MULTILINE)
    assert listed == [(option.variable, option.flag or "") for option in OPTIONS]


def test_a_busy_port_and_a_newer_workspace_are_refused_in_words(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        serve = ["serve", "--host", "127.0.0.1", "--port", str(taken.getsockname()[1])]
        assert main([*serve, "--workspace", str(tmp_path)]) == 2
        assert "is in use" in capsys.readouterr().err
        (tmp_path / "workspace.json").write_text('{"format": 99}')
        assert main([*serve, "--workspace", str(tmp_path)]) == 2
        assert "written by a newer Subpop" in capsys.readouterr().err


def test_the_port_variable_that_kubernetes_injects_is_passed_over():
    assert read_settings({}, {"SUBPOP_PORT": "tcp://subpop.invalid:80"}).port == 8050


def test_unusable_folders_get_one_line_at_the_start(tmp_path, monkeypatch, capsys):
    workspace = Workspace(tmp_path / "workspace")
    monkeypatch.setenv("TMPDIR", str(tmp_path / "gone"))
    check_folders(workspace)
    assert re.fullmatch(r"TMPDIR, .*gone, is missing or read-only.*\n", capsys.readouterr().err)

    serve = ["serve", "--port", "0", "--workspace", str(workspace.folder)]
    with mock.patch("tempfile.gettempdir", side_effect=FileNotFoundError):
        assert main(serve) == 2
    assert re.fullmatch(r"subpop: There is no temporary folder.*\n", capsys.readouterr().err)
    # Permissions do not stop root, whom tests may run as.
    read_only = OSError(errno.EROFS, "Read-only file system")
    with mock.patch.object(Workspace, "check_writable", side_effect=read_only):
        assert main(serve) == 2
    assert re.fullmatch(
        r"subpop: The workspace .* Read-only file system.*\n", capsys.readouterr().err
    )


def test_app_py_serves_beside_files_that_shadow_the_standard_library_and_with_a_long_tmpdir(
    tmp_path,
):
    (tmp_path / "signal.py").write_text("raise SystemExit('a script of the user')")
    (deep := tmp_path / ("too long for the path of a socket" * 3)).mkdir()
    command = (sys.executable, PROJECT / "app.py")
    with Server(
        tmp_path / "workspace", command=command, cwd=tmp_path, environment={"TMPDIR": str(deep)}
    ) as server:
        assert_searches(server)
        assert "out of reach" not in server.log()


@pytest.mark.skipif(sys.platform == "win32", reason="needs gunicorn")
def test_app_server_is_a_wsgi_entry_and_compiles_the_other_kernels(tmp_path):
    precompile._mark().unlink(missing_ok=True)
    assert not precompile.is_done()
    # In a file, since older gunicorns pass over an unknown setting but refuse an unknown flag.
    (config := tmp_path / "gunicorn.py").write_text("control_socket_disable = True")
    command = (sys.executable, "-m", "gunicorn", "--config", config, "--bind", "127.0.0.1:0")
    with Server(tmp_path / "workspace", command=(*command, "app:server"), cwd=PROJECT) as server:
        server.wait_until_warm()
        assert_searches(server)
    assert precompile.is_done()


def test_kernels_count_as_compiled_for_the_same_code_and_processor_only(tmp_path, monkeypatch):
    (source := tmp_path / "__init__.py").touch()
    monkeypatch.setattr(precompile.subpop, "__file__", str(source))
    marks = [precompile._mark(), precompile._mark()]
    os.utime(source, (1, 1))
    marks.append(precompile._mark())
    monkeypatch.setattr(precompile, "get_host_cpu_name", lambda: "another")
    assert marks[0] == marks[1] and len({*marks, precompile._mark()}) == 3


def test_with_a_scheduler_runs_go_to_the_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        Server(tmp_path, scheduler=cluster.scheduler_address) as server,
    ):
        assert_searches(server)
        assert cluster.scheduler.n_tasks > 1


def assert_searches(server):
    visitor = Visitor(server.url)
    visitor.small_search()
    assert SMALL_ANSWER in visitor.wait()
    assert "Traceback" not in server.log()
