"""Workspaces that released versions wrote must open for ever. freeze.py made the archives."""

import json
import zipfile
from pathlib import Path

import pytest

from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.codec import FORMAT
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.servers import Server
from tests.visitor import Visitor


@pytest.fixture(params=range(1, FORMAT + 1))
def expected(request, tmp_path):
    """Unpacks a workspace into `tmp_path`, and gives what it held when it was written."""
    with zipfile.ZipFile(Path(__file__).with_name(f"format-{request.param}.zip")) as archive:
        archive.extractall(tmp_path)
    return json.loads((tmp_path / "expected.json").read_text())


def test_everything_reads_as_it_was_written(tmp_path, expected):
    my_work = PersonalWorkspace(Workspace(tmp_path), LOCAL)
    for recording_id, checksum in expected["recordings"].items():
        assert my_work.recording(recording_id).checksum() == checksum
    for run_id, facts in expected["runs"].items():
        run = my_work.run(run_id)
        result = my_work.result(run_id) if facts["state"] == "done" else None
        sources = {name: run if hasattr(run, name) else result for name in facts}
        assert {name: getattr(source, name) for name, source in sources.items()} == facts
    states = {run.state for run in my_work.runs()}
    assert states == {"done", "cancelled", "interrupted", "queued"}


def test_its_pages_open_and_its_queue_goes_on(tmp_path, expected):
    my_work = PersonalWorkspace(Workspace(tmp_path), LOCAL)
    with Server(tmp_path) as server:
        visitor = Visitor(server.url)
        for run in my_work.runs():
            page = visitor.open(f"/runs/{run.id}").wait()
            assert (my_work.run(run.id).answer or "Run again") in page
            for check in my_work.children(run.id):
                visitor.poll("validation-poll")
                assert check.answer in visitor.text()
            assert not visitor.messages()
    assert [run.state for run in my_work.runs() if run.name == "Queued"] == ["done"]
