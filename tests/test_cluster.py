"""On a real Dask cluster of worker processes."""

import json
import os
import socket
import subprocess
import sys
from functools import partial

import pytest

import subpop_core as subpop
from subpop_core.execution import cluster as cluster_module
from subpop_core.execution.control import Control
from subpop_dashboard.report.result_json import result_record
from tests.same_results import assert_same_result

distributed = pytest.importorskip("distributed")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def recording():
    return subpop.simulate("bottom-up-trap", 1, non_coding=6)


def finished_tasks(client):
    def count(dask_scheduler):
        prefixes = dask_scheduler.task_prefixes.items()
        return {name: prefix.state_counts["memory"] for name, prefix in prefixes}

    counts = client.run_on_scheduler(count)
    return counts.get("subpop-recording", 0), counts.get("subpop-task", 0)


@pytest.mark.parametrize("algorithm", ["brute-force", "bottom-up", "top-down"])
def test_the_answer_is_identical_and_the_recording_is_sent_once(client, recording, algorithm):
    recordings, tasks = finished_tasks(client)
    spread = subpop.summed_population(recording, algorithm, scheduler=client)
    assert_same_result(spread, subpop.summed_population(recording, algorithm))
    assert finished_tasks(client)[0] == recordings + 1
    assert finished_tasks(client)[1] >= tasks + 10


def test_auto_gives_the_same_answer_by_address(client):
    recording = subpop.simulate("large-population", 1)
    spread = subpop.summed_population(recording, budget=0.1, scheduler=client.scheduler.address)
    assert_same_result(spread, subpop.summed_population(recording, budget=0.1))


def test_labeled_line_and_validation_give_the_same_answers(client):
    recording = subpop.simulate("cars-and-ships", 1)
    lines = subpop.labeled_line(recording, scheduler=client)
    assert_same_result(lines, subpop.labeled_line(recording))
    for result in (lines, subpop.summed_population(recording)):
        tasks = finished_tasks(client)[1]
        spread = subpop.validate(recording, result, scheduler=client)
        assert finished_tasks(client)[1] > tasks
        assert_same_result(spread, subpop.validate(recording, result))


def test_the_mixed_code_is_the_same_on_a_cluster_and_on_any_number_of_threads(client):
    recording = subpop.simulate("seven-neurons", 1, noise=0.2)
    spread = subpop.mixed_code(recording, scheduler=client)
    for threads in (1, 3):
        assert_same_result(spread, subpop.mixed_code(recording, threads=threads))
    check = partial(subpop.validate, recording, spread, folds=3)
    assert_same_result(check(scheduler=client), check(threads=1))


def test_the_command_line_takes_a_scheduler(client, recording, tmp_path):
    subpop.write(recording, tmp_path / "spikes.csv")
    command = [sys.executable, "-m", "subpop_dashboard.cli", "sp", tmp_path / "spikes.csv"]
    options = ["--window", "0", "1", "--json", "--scheduler", client.scheduler.address]
    tasks = finished_tasks(client)[1]
    printed = subprocess.run([*command, *options], capture_output=True, check=True, timeout=300)
    assert json.loads(printed.stdout)["neurons"] == ["1", "2", "3", "4"]
    assert finished_tasks(client)[1] > tasks


def test_the_answer_survives_the_death_of_every_worker_midway(client, recording):
    doomed = client.run(os.getpid)

    def kill_midway(progress):
        if progress.fraction > 0.3 and doomed:
            for pid in doomed.values():
                os.kill(pid, 9)
            killed.update(doomed)
            doomed.clear()

    killed = {}
    spread = subpop.summed_population(recording, scheduler=client, progress=kill_midway)
    assert_same_result(spread, subpop.summed_population(recording))
    assert len(killed) == 2
    assert not set(killed.values()) & set(client.run(os.getpid).values())


def test_a_worker_with_another_version_is_named(client, recording, monkeypatch):
    monkeypatch.setattr(cluster_module, "__version__", "0.0.0")
    with pytest.raises(subpop.InputError, match="same version"):
        subpop.summed_population(recording, scheduler=client)


@pytest.mark.parametrize("where", ["A worker", "The scheduler"])
def test_a_cluster_without_subpop_is_told_what_to_install_and_lives_on(client, recording, where):
    search = subpop.summed_population
    there = client.run if where == "A worker" else client.run_on_scheduler
    workers = client.run(os.getpid)
    there(
        exec,
        "import sys, subpop_core; sys.hidden, sys.modules['subpop_core'] = subpop_core, None",
        {},
    )
    try:
        with pytest.raises(subpop.InputError, match=f"{where} .* Install subpop-core"):
            search(recording, scheduler=client)
    finally:
        there(exec, "import sys; sys.modules['subpop_core'] = vars(sys).pop('hidden')", {})
    assert client.run(os.getpid) == workers


def test_waiting_for_workers_can_be_cancelled_and_a_closed_client_is_explained(recording, caplog):
    with local_cluster(0) as empty:
        with pytest.raises(subpop.Cancelled):
            subpop.summed_population(recording, scheduler=empty, cancel=lambda: True)
        assert "has no workers" in caplog.text
        closed = distributed.Client(empty, set_as_default=False)
        closed.close()
        with pytest.raises(subpop.InputError, match="connection to the Dask scheduler is closed"):
            subpop.summed_population(recording, scheduler=closed)


def test_a_scheduler_that_does_not_answer_is_refused(recording, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(subpop.InputError, match="No Dask scheduler answers"):
            subpop.summed_population(recording, scheduler=address)


@pytest.mark.parametrize("scheduler", ["", 8786, "nonsense://x"])
def test_what_is_no_address_is_refused(scheduler):
    with pytest.raises(subpop.InputError, match="such as tcp://"), Control(1, scheduler).workers(0):
        pass


def test_without_dask_the_message_names_the_install_command(recording, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(subpop.InputError, match="pip install"):
        subpop.summed_population(recording, scheduler="anywhere")


def test_studies_give_the_same_answers(client):
    recording = subpop.simulate("rate-code", non_coding=0, stimuli=2, repetitions=6)
    for study in (partial(subpop.time_course, width=0.5, permutations=19), subpop.compare_groups):
        spread, here = study(recording, scheduler=client), study(recording, threads=1)
        assert result_record(recording, spread) == result_record(recording, here)
