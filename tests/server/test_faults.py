"""What the production server, with two workers, survives."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from unittest import mock

import multiprocess
import numpy as np
import psutil
import pytest

import subpop_core as subpop
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.queue import side_processes
from subpop_dashboard.workspace.queue.side_processes import SideProcesses
from subpop_dashboard.workspace.queue.supervisor import QueueSupervisor
from subpop_dashboard.workspace.store.limits import Limits
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.servers import SERVE, Server, is_alive, wait_for
from tests.visitor import SMALL_ANSWER, Visitor

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and gunicorn")

AS_ON_WINDOWS = (
    "import sys, multiprocess; sys.modules['gunicorn'] = None; "
    "multiprocess.get_all_start_methods = lambda: ['spawn']; "
    "from subpop_dashboard.cli.main import main; main(['serve'])"
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Has one slot for long runs, like a machine with two cores."""
    folder = tmp_path_factory.mktemp("workspace")
    with Server(folder, workers=2, slots=3, threads=1, memory_limit="400MB") as running:
        running.wait_until_ready(2)
        yield running


@pytest.fixture
def visitor(server):
    yield Visitor(server.url)
    for run in work_of(server).runs():
        work_of(server).delete_run(run.id)


def work_of(server):
    """A look at the workspace that opens no page."""
    return PersonalWorkspace(Workspace(server.workspace, Limits(disk_reserve=0)), LOCAL)


def wait_for_state(server, run_id, state):
    wait_for(lambda: work_of(server).run(run_id).state == state, f"the run to be {state}")


def runner_of(server, run_id):
    """The process that keeps the run's lock open; server workers only open it for a moment."""

    def holder():
        for process in server.processes():
            with suppress(psutil.Error):
                held = any(file.path.endswith(f"run-{run_id}") for file in process.open_files())
                if held and "multiprocess" in process.cmdline()[-1]:
                    return process
        return None

    return wait_for(holder, "a runner")


def busy(server):
    """The ids of a finished run, a running one, and one that waits behind it."""
    visitor = Visitor(server.url)
    small = visitor.simulate("seven-neurons")
    finished = work_of(server).start(small, SummedPopulationSettings("top-down"))  # without checks
    running = visitor.long_search()
    wait_for_state(server, finished, "done")
    visitor.wait("Best so far")
    waiting = visitor.long_search()
    assert "Number 1 in the queue" in visitor.wait("in the queue")
    return finished, running, waiting


def page_of(server, run_id):
    return Visitor(server.url).open(f"/runs/{run_id}").text()


def test_the_background_callback_starts_the_runner(visitor):
    # On a busy machine the supervisor may get there first, and then the job is 0.
    for seed in range(20):
        visitor.small_search(seed)
        assert SMALL_ANSWER in visitor.wait()
        if int(re.match(r"\d+", visitor.jobs[-1])[0]):
            return
    pytest.fail(f"No background callback started a process: {visitor.jobs}")


def test_a_short_search_passes_long_ones_and_cancel_keeps_the_best_set(server, visitor):
    _, running, waiting = busy(server)
    visitor.small_search()
    assert SMALL_ANSWER in visitor.wait()
    assert [work_of(server).run(run).state for run in (running, waiting)] == ["running", "queued"]
    visitor.open(f"/runs/{running}").act("cancel", running)
    assert "the best that it had found" in visitor.wait()
    assert re.search(rf"run {running} cancelled after \d+\.\d+ s", server.log())


def test_deleting_a_running_run_ends_its_runner(server, visitor):
    run_id = visitor.long_search()
    runner = runner_of(server, run_id)
    visitor.act("delete-run", run_id)
    wait_for(lambda: not is_alive(runner), "the runner's end")
    assert not (server.workspace / "runs" / run_id).exists()


def test_a_killed_runner_costs_its_own_run_only(server, visitor):
    finished, running, waiting = busy(server)
    runner_of(server, running).kill()
    wait_for_state(server, waiting, "running")
    wait_for(lambda: f"run {running} interrupted after" in server.log(), "the log line")
    assert SMALL_ANSWER in page_of(server, finished)
    assert "was interrupted" in page_of(server, running)
    visitor.act("cancel", waiting)
    visitor.act("run-again", running)
    assert "Best so far" in visitor.wait("Best so far")


def test_runs_outlive_a_killed_web_worker(server, visitor):
    run_id = visitor.long_search()
    runner = runner_of(server, run_id)
    fork_server = runner.parent()
    ready = server.log().count("is ready")
    fork_server.parent().kill()
    server.wait_until_ready(ready + 1)
    again = Visitor(server.url).open(f"/runs/{run_id}")
    again.wait("Best so far")
    again.act("cancel", run_id)
    assert "the best that it had found" in again.wait()
    wait_for(lambda: not is_alive(fork_server), "the orphaned fork server's end")


def test_deleting_the_cache_loses_nothing(server, visitor):
    finished, running, waiting = busy(server)
    (server.workspace / "cache").rename(server.workspace / "gone")
    shutil.rmtree(server.workspace / "gone")
    assert SMALL_ANSWER in page_of(server, finished)
    visitor.open(f"/runs/{running}").wait("Best so far")
    visitor.act("cancel", running)
    assert "the best that it had found" in visitor.wait()
    wait_for_state(server, waiting, "running")


def test_after_a_power_cut_the_queue_goes_on_by_itself(tmp_path):
    with Server(tmp_path, slots=3, threads=1) as first:
        finished, running, waiting = busy(first)
        first.kill()
    shutil.rmtree(tmp_path / "cache")
    with Server(tmp_path, workers=2, slots=3, threads=1) as second:
        wait_for_state(second, waiting, "running")
        assert SMALL_ANSWER in page_of(second, finished)
        assert "was interrupted" in page_of(second, running)
        visitor = Visitor(second.url)
        visitor.act("run-again", running)
        assert "in the queue" in visitor.wait("in the queue")

        family = second.processes()
        second.process.kill()  # this time the first process alone
        wait_for(lambda: not any(map(is_alive, family)), "the end of the orphans", timeout=30)
    assert work_of(second).run(waiting).state == "interrupted"
    assert work_of(second).run(running).state == "queued"


@pytest.mark.parametrize(
    "command", [SERVE, (sys.executable, "-c", AS_ON_WINDOWS)], ids=["gunicorn", "waitress"]
)
def test_sigterm_stops_everything_within_ten_seconds(tmp_path, command):
    with Server(tmp_path, command=command, workers=2, slots=3, threads=1) as server:
        finished, running, waiting = busy(server)
        assert SMALL_ANSWER in page_of(server, finished)
        served_by = Visitor(server.url).http.get(server.url).headers["Server"]
        assert_stops_on_sigterm(server)
    assert served_by.startswith("gunicorn" if command is SERVE else "waitress")
    assert work_of(server).run(running).state == "interrupted"
    assert work_of(server).run(waiting).state == "queued"


def test_the_page_shows_and_sigterm_works_while_kernels_compile(tmp_path):
    fresh = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    with Server(tmp_path / "workspace", workers=2, environment=fresh) as server:
        assert "Which neurons" in Visitor(server.url).open("/").text()
        assert "is ready" not in server.log()
        assert_stops_on_sigterm(server)


def assert_stops_on_sigterm(server):
    family, deadline = server.processes(), time.monotonic() + 10
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait(10) == 0
    wait_for(lambda: not any(map(is_alive, family)), "the end", deadline - time.monotonic())
    assert "Traceback" not in server.log()


def test_a_run_over_the_memory_limit_fails_alone_and_says_why(server, visitor):
    my_work = work_of(server)
    tall = subpop.simulate("noise", non_coding=2, repetitions=2000, rate=5)
    hungry = my_work.start(my_work.add_recording(tall, "Tall"), LabeledLineSettings("permutation"))
    assert "more memory than the 400 MB" in visitor.open(f"/runs/{hungry}").wait()
    assert re.search(rf"run {hungry} failed after .* more memory", server.log())
    visitor.small_search()
    assert SMALL_ANSWER in visitor.wait()


def test_a_typo_in_a_window_is_sized_and_refused_outside_the_web_worker(server, visitor, tmp_path):
    times = np.random.default_rng(0).uniform(0, 1000, 40_000).round(4)
    rows = (f"{n % 8},{time}" for n, time in enumerate(np.sort(times)))
    (tmp_path / "spikes.csv").write_text("neuron,time\n" + "\n".join(rows))
    onsets = (f"{1 + k},{'ab'[k % 2]}" for k in range(400))
    (tmp_path / "events.csv").write_text("onset,stimulus\n" + "\n".join(onsets))
    visitor.upload(tmp_path / "spikes.csv", tmp_path / "events.csv")
    assert "400" in visitor.text("import-summary")

    visitor.set("import-stop", "value", 500)
    # Only a side process takes its limit from the memory.
    assert "over the limit of 4,000,000 spikes" in visitor.text() + visitor.messages()
    visitor.set("import-stop", "value", 0.5)
    assert work_of(server).recording(visitor.store()).window[1] == 0.5


def test_side_work_that_crashes_hangs_or_outgrows_the_limit_is_refused_in_words(tmp_path):
    supervisor = QueueSupervisor(Workspace(tmp_path, Limits(memory_limit=300 * 10**6)))
    supervisor._context = multiprocess.get_context("spawn")
    sides = SideProcesses(supervisor._start_process, supervisor._assignment)
    assert sides.call(os.getpid) == sides.call(os.getpid) != os.getpid()
    with pytest.raises(subpop.InputError, match="more memory than the 300 MB"):
        sides.call(exec, "import time; held = b'x' * 400_000_000; time.sleep(60)")
    with pytest.raises(subpop.InputError, match="has crashed"):
        sides.call(os._exit, 1)
    impatient = mock.patch.object(side_processes, "_LONGEST_SECONDS", 0.2)
    with impatient, pytest.raises(subpop.InputError, match="stopped after"):
        sides.call(time.sleep, 60)


@pytest.fixture(scope="module")
def hasty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    with Server(folder, threads=1, time_limit="3s", keep_uploads="2s") as running:
        yield running


def test_the_time_limit_refuses_long_work_and_stops_the_rest_with_its_best_set(hasty):
    # Queued past the server, as if its estimate had been too low.
    my_work, wide = work_of(hasty), subpop.simulate("noise", non_coding=25)
    slow = my_work.start(
        my_work.add_recording(wide, "Wide"), SummedPopulationSettings("brute-force")
    )
    visitor = Visitor(hasty.url).open(f"/runs/{slow}")
    assert "stopped at the time limit of 3 s" in visitor.wait()
    assert my_work.result(slow).cancelled
    with pytest.raises(AssertionError, match="this server stops a run after 3 s"):
        visitor.long_search()


def test_abandoned_uploads_are_cleaned_up(hasty):
    assert Visitor(hasty.url).http.post(f"{hasty.url}/upload").json()["id"]
    wait_for(lambda: not list((hasty.workspace / "uploads").iterdir()), "the clean-up")


def test_runs_start_after_the_temporary_files_were_cleaned_away(hasty):
    hasty.wait_until_ready()
    for folder in hasty.temporary.glob("pymp-*"):
        shutil.rmtree(folder)
    run_id = Visitor(hasty.url).small_search()
    wait_for(lambda: f"run {run_id} started" in hasty.log(), "the run's start")
    assert "fork server is out of reach" in hasty.log()


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "subpop-test", tmp_path]
    if sys.platform != "linux" or os.geteuid() or subprocess.run(mount).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        for _ in range(4096):
            file.write(bytes(4096))
    assert shutil.disk_usage(path).free == 0


def test_a_full_disk_loses_nothing(small_disk):
    options = {"slots": 3, "threads": 1, "disk_reserve": "100KB"}
    with Server(small_disk / "workspace", **options) as server:
        finished, running, waiting = busy(server)
        visitor, runner = Visitor(server.url), runner_of(server, running)
        unwanted = visitor.long_search()
        visitor.open(f"/runs/{running}")
        workspace = Workspace(server.workspace)
        with workspace.lock(), workspace.cache.handle().transact():  # so that it holds neither
            runner.suspend()
        fill(small_disk / "filler")
        visitor.act("cancel", running)
        visitor.act("cancel", unwanted)
        runner.resume()
        assert "was cancelled" in visitor.wait()
        assert work_of(server).run(unwanted).state == "cancelled"
        with pytest.raises(AssertionError, match="disk is too full"):
            visitor.small_search()
        server.kill()

    fill(small_disk / "filler")
    with Server(small_disk / "workspace", workers=2, **options) as server:
        assert SMALL_ANSWER in page_of(server, finished)
        assert "was cancelled" in page_of(server, running)
        assert work_of(server).run(waiting).state == "queued"
        visitor = Visitor(server.url)
        visitor.act("delete-recording", work_of(server).run(finished).recording_id)
        assert finished not in [run.id for run in work_of(server).runs()]
        (small_disk / "filler").unlink()
        wait_for_state(server, waiting, "running")
        visitor.act("run-again", running)
        assert "in the queue" in visitor.wait("in the queue")
