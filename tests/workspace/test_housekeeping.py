import time
from dataclasses import replace

import pytest

from subpop_core import InputError
from subpop_core.searches.summed.settings import SummedPopulationSettings
from subpop_dashboard.workspace.store.housekeeping import sweep
from subpop_dashboard.workspace.store.origins import FromFiles

DAY = 86400
SEARCH = SummedPopulationSettings("top-down")


def test_only_what_nobody_owns_goes_by_itself(workspace, ada, recording, work):
    run_id = ada.start(ada.add_recording(recording, "Seven"), SEARCH)
    shared = ada.shared_run(recording, SEARCH)
    work()
    folder = ada.upload_folder(ada.new_upload())
    (folder / "spikes.csv").write_text("time\n0.1\n")
    (workspace.scratch / "half-written").mkdir()

    sweep(workspace, time.time() + 60)
    assert (folder / "spikes.csv").exists()
    assert list(workspace.scratch.iterdir())
    assert ada.run(shared).has_result

    sweep(workspace, time.time() + 3650 * DAY)
    assert not folder.exists()
    assert not list(workspace.scratch.iterdir())
    assert not list(workspace.locks.glob("run-*"))
    with pytest.raises(InputError):
        ada.run(shared)
    assert ada.result(run_id).neurons == ("1", "2", "3")
    assert ada.recording(ada.run(run_id).recording_id).n_neurons == 7


def test_retention_spares_what_is_recent_or_in_use(workspace, ada, recording, work):
    def backdate(items, item_id):
        items.update(replace(items.get(item_id), created=time.time() - 40 * DAY))

    used, unused = ada.add_recording(recording, "Used"), ada.add_recording(recording, "Unused")
    old, checked, recent = (ada.start(source, SEARCH) for source in (unused, used, used))
    ada.start(used, SEARCH, parent=checked)
    work()
    waiting = ada.start(used, SEARCH)
    for run_id in (old, checked, waiting):
        backdate(workspace.runs, run_id)
    for recording_id in (used, unused):
        backdate(workspace.recordings, recording_id)

    workspace.limits = replace(workspace.limits, retention=30 * DAY)
    sweep(workspace, time.time())
    assert {run.id for run in ada.runs()} == {checked, recent, waiting}
    assert [info.name for info in ada.recordings()] == ["Used"]


def test_an_upload_stays_as_long_as_a_recording_made_from_it(workspace, ada, ben, recording):
    upload = ada.new_upload()
    first, second = (
        ada.add_recording(recording, name, FromFiles(("a.csv",), upload=upload)) for name in "ab"
    )
    ben.start(first, SEARCH)
    ben.delete_recording(ben.recordings()[0].id)
    ada.delete_recording(first)
    sweep(workspace, time.time() + 3650 * DAY)
    folder = ada.upload_folder(upload)
    assert folder.exists()
    ben.start(second, SEARCH)
    ada.delete_recording(second)
    assert not folder.exists()
