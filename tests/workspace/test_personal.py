import shutil
import time
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

import subpop_core as subpop
from subpop_core import InputError
from subpop_core.execution.control import Progress
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from subpop_core.searches.summed.settings import ComparisonSettings, SummedPopulationSettings
from subpop_dashboard.pages.progress import run_progress
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.queue import run_queue
from subpop_dashboard.workspace.queue.memory import memory_problem
from subpop_dashboard.workspace.queue.run_queue import RunQueue
from subpop_dashboard.workspace.store.limits import Limits
from subpop_dashboard.workspace.store.origins import Simulated
from subpop_dashboard.workspace.store.workspace import Workspace

TOP_DOWN = SummedPopulationSettings("top-down")


@pytest.fixture
def stored(ada, recording):
    return ada.add_recording(recording, "Seven", {"preset": "seven-neurons"})


@pytest.fixture
def finished(ada, stored, work):
    run_id = ada.start(stored, TOP_DOWN)
    work()
    return run_id


def test_a_run_gives_the_librarys_answer_also_after_reopening(workspace, recording, finished):
    shutil.rmtree(workspace.folder / "cache")
    my_work = PersonalWorkspace(Workspace(workspace.folder), "ada")
    run, expected = my_work.run(finished), subpop.summed_population(recording, "top-down")
    assert (run.state, run.name, run.owned) == ("done", "Top-down search", True)
    assert run.answer.startswith("Neurons 1, 2 and 3")
    assert my_work.result(finished).performance == expected.performance
    assert my_work.recording(run.recording_id).checksum() == recording.checksum()
    assert my_work.recording_info(run.recording_id).origin == Simulated("seven-neurons")


def test_lists_hold_only_ones_own_work_newest_first(ada, ben, stored, finished):
    newer = ada.start(stored, ComparisonSettings())
    check = ada.start(stored, TOP_DOWN, parent=finished)
    assert [run.id for run in ada.runs()] == [newer, finished]
    assert [run.id for run in ada.children(finished)] == [check]
    assert ben.runs() == ben.recordings() == []


def test_a_colleague_may_view_but_not_change(ada, ben, stored, finished):
    waiting = ada.start(stored, TOP_DOWN)
    assert not ben.run(finished).owned
    assert ben.result(finished).neurons == ("1", "2", "3")
    for action in (
        lambda: ben.cancel(waiting),
        lambda: ben.rename_run(finished, "Mine"),
        lambda: ben.delete_run(finished),
        lambda: ben.start(stored, TOP_DOWN, parent=finished),
        lambda: ben.rename_recording(stored, "Mine"),
        lambda: ben.delete_recording(stored),
    ):
        with pytest.raises(InputError, match="Only its owner"):
            action()
    assert [(run.name, run.state) for run in ada.runs()] == [
        ("Top-down search", "queued"),
        ("Top-down search", "done"),
    ]


def test_copies_outlive_the_original(ada, ben, stored, finished, work):
    ada.start(stored, ComparisonSettings(), parent=finished)
    work()
    copy, again = ben.copy_run(finished), ben.run_again(finished)
    ada.delete_recording(stored)
    work()
    assert ada.runs() == ada.recordings() == []
    assert ada.usage() == 0
    assert len(ben.recordings()) == 1
    assert ben.result(copy).neurons == ben.result(again).neurons == ("1", "2", "3")
    assert [len(ben.result(check.id).results) for check in ben.children(copy)] == [4]


def test_uploads_are_private(ada, ben):
    upload = ada.new_upload()
    with pytest.raises(InputError, match="no longer on the server"):
        ben.upload_folder(upload)
    ben.delete_upload(upload)
    assert ada.upload_folder(upload).is_dir()


@pytest.mark.parametrize("bad", ["", "..", "../runs", "0" * 32, "0" * 32 + "\n", None, ["x"]])
def test_ids_from_a_browser_cannot_name_paths(ada, bad):
    for action in (ada.run, ada.recording, ada.delete_run, ada.children, ada.upload_folder):
        with pytest.raises(InputError):
            action(bad)


def test_names_are_tidied_and_never_empty(ada, finished):
    ada.rename_run(finished, "  45°\n<b>left</b> ")
    with pytest.raises(InputError, match="empty"):
        ada.rename_run(finished, " ")
    assert ada.run(finished).name == "45° <b>left</b>"


def test_a_cancelled_run_never_starts_and_can_be_run_again(ada, stored, work):
    run_id = ada.start(stored, TOP_DOWN)
    ada.cancel(run_id)
    work()
    assert (ada.run(run_id).state, ada.run(run_id).has_result) == ("cancelled", False)
    assert ada.run_again(run_id) == run_id
    work()
    assert ada.run(run_id).state == "done"


def test_an_early_finding_reaches_the_page(workspace, ada, stored):
    run_id, queue = ada.start(stored, TOP_DOWN), RunQueue(workspace)
    run, lock = queue.claim()
    queue.report(run, Progress(0.5, "Running the controls", finding="It is beyond chance."))
    assert "It is beyond chance." in str(run_progress(ada.run(run_id)))
    lock.release()


def test_a_running_run_without_its_lock_was_interrupted(workspace, ada, stored):
    run_id = ada.start(stored, TOP_DOWN)
    _, lock = RunQueue(workspace).claim()
    assert ada.run(run_id).state == "running"
    lock.release()
    assert ada.run(run_id).state == "interrupted"


@pytest.mark.parametrize(
    ("fault", "message"), [(KeyError("bug"), "KeyError"), (MemoryError(), "more memory")]
)
def test_an_exception_fails_one_run_only(ada, stored, work, monkeypatch, fault, message):
    def broken(*_):
        raise fault

    first, second = ada.start(stored, ComparisonSettings()), ada.start(stored, TOP_DOWN)
    monkeypatch.setattr("subpop_core.searches.summed.comparison.COMPARISON.run", broken)
    work()
    assert (ada.run(first).state, ada.run(second).state) == ("failed", "done")
    assert message in ada.run(first).error


def test_a_class_shares_one_computation(ada, ben, recording, work):
    shared = ada.shared_run(recording, TOP_DOWN)
    assert ben.shared_run(subpop.simulate("seven-neurons", seed=1), TOP_DOWN) == shared
    assert ben.shared_run(recording, replace(TOP_DOWN, seed=1)) != shared
    assert ben.shared_run(subpop.simulate("seven-neurons", seed=2), TOP_DOWN) != shared
    with pytest.raises(InputError, match="Only its owner"):
        ada.cancel(shared)
    work()
    assert ada.shared_run(recording, TOP_DOWN) == shared
    assert ben.run(shared).state == "done"
    assert ada.runs() == ada.recordings() == []
    source = ada.run(shared).recording_id
    assert len({my_work.start(source, ComparisonSettings(), shared) for my_work in (ada, ben)}) == 1


def test_nobody_can_fill_the_queue(workspace, recording):
    workspace.limits = replace(workspace.limits, queue_size=4)
    ada, ben, eve = (PersonalWorkspace(workspace, name) for name in ("ada", "ben", "eve"))
    stored = ada.add_recording(recording, "Seven")
    adas = [ada.start(stored, TOP_DOWN) for _ in range(2)]
    with pytest.raises(InputError, match="You have 2 runs waiting"):
        ada.start(stored, TOP_DOWN)
    bens = [ben.start(stored, TOP_DOWN) for _ in range(2)]
    with pytest.raises(InputError, match="queue is full"):
        eve.start(stored, TOP_DOWN)
    assert [ada.run(run_id).place for run_id in adas + bens] == [1, 3, 2, 4]


@pytest.mark.parametrize("damage", ["delete", "garble"])
def test_the_queue_outlives_its_cache(workspace, ada, stored, work, damage):
    first = ada.start(stored, TOP_DOWN)
    shutil.rmtree(workspace.folder / "cache")
    if damage == "garble":
        (workspace.folder / "cache").mkdir()
        (workspace.folder / "cache" / "cache.db").write_bytes(b"not a database" * 1000)
    second = ada.start(stored, TOP_DOWN)
    work()
    assert ada.run(first).state == ada.run(second).state == "done"


def test_limits_refuse_in_words(workspace, ada, stored, recording, monkeypatch):
    limits = workspace.limits
    workspace.limits = replace(limits, disk_quota=ada.usage() + 100)
    with pytest.raises(InputError, match="SUBPOP_DISK_QUOTA"):
        ada.add_recording(recording, "One too many")
    PersonalWorkspace(workspace, "ben").check_room(1000)
    workspace.limits = replace(limits, disk_reserve=10**18)
    with pytest.raises(InputError, match="disk is too full"):
        ada.start(stored, TOP_DOWN)
    workspace.limits = replace(limits, time_limit=3600)
    monkeypatch.setattr(SUMMED_POPULATION, "estimate_seconds", lambda *_: 5 * 3600)
    with pytest.raises(InputError, match=r"about 5 hours.*after 60 minutes"):
        ada.start(stored, TOP_DOWN)
    assert (len(ada.recordings()), ada.runs()) == (1, [])


def test_a_damaged_run_does_not_spoil_the_list(workspace, ada, stored, finished):
    damaged = ada.start(stored, TOP_DOWN)
    (workspace.runs.path(damaged) / "record.json").write_text("{")
    assert [run.id for run in ada.runs()] == [finished]
    with pytest.raises(InputError, match="damaged"):
        ada.run(damaged)


def test_a_newer_workspace_and_a_strangers_folder_are_left_alone(tmp_path):
    (tmp_path / "scratch").mkdir()
    with pytest.raises(InputError, match="not a Subpop workspace"):
        Workspace(tmp_path)
    (tmp_path / "workspace.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"newer Subpop, in format 2.*Upgrade"):
        Workspace(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scratch", "workspace.json"]


def test_the_cores_decide_the_slots(monkeypatch):
    for cores, slots in ((1, 3), (2, 3), (8, 12)):
        monkeypatch.setattr(
            "subpop_dashboard.workspace.store.limits.available_cores", lambda n=cores: n
        )
        assert Limits().slots == slots


def test_the_slots_together_fit_the_machine_but_a_lone_run_may_be_large():
    me = psutil.Process()
    used = me.memory_info().rss
    family = sum(process.memory_info().rss for process in (me, *me.children(recursive=True)))

    def problem(machine, slots=3, limit=10 * used):
        return memory_problem(
            me, Limits(slots=slots, memory_limit=limit, machine_memory=machine), me.pid
        )

    assert not problem(2 * family, slots=100)  # far over its share, but there is room
    assert "less busy" in problem(family)
    assert "SUBPOP_MEMORY_LIMIT" in problem(100 * family, limit=used // 2)


def test_a_long_queue_is_read_once_a_second(workspace, ada, ben, stored, monkeypatch):
    clock = SimpleNamespace(time=time.time, monotonic=lambda: 100)
    monkeypatch.setattr(run_queue, "time", clock)
    monkeypatch.setattr(run_queue, "_LONG_QUEUE", 3)
    adas = [ada.start(stored, TOP_DOWN) for _ in range(3)]
    assert ada.run(adas[2]).place == 3
    bens = ben.start(stored, TOP_DOWN)
    assert [ben.run(run_id).place for run_id in (*adas, bens)] == [1, 2, 3, None]
    assert "Waiting in the queue" in str(run_progress(ben.run(bens)))
    another_worker = PersonalWorkspace(Workspace(workspace.folder), "ben")
    assert another_worker.run(bens).place == 2

    clock.monotonic = lambda: 101.5
    assert [ben.run(run_id).place for run_id in (*adas, bens)] == [1, 3, 4, 2]
