"""Workspaces that released versions wrote must open for ever. freeze.py makes the samples."""

import json
import zipfile

import pytest

from subpop_core.readers.options import ReadOptions
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.codec import FORMAT
from subpop_dashboard.workspace.store.origins import FromFiles, Simulated, typed
from subpop_dashboard.workspace.store.records import EVERYBODY, LOCAL
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.visitor import LocalVisitor
from tests.workspace.freeze import FOLDER, samples, unfrozen_types

first_sample = pytest.mark.parametrize(
    "expected", [FOLDER / "format-1.zip"], indirect=True, ids=[""]
)


@pytest.fixture(params=samples(), ids=lambda path: path.stem)
def expected(request, tmp_path):
    """Unpacks a workspace into `tmp_path`, and gives what it held when it was written."""
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    held = json.loads((tmp_path / "expected.json").read_text())
    assert held["recordings"]
    return held


def test_every_format_and_every_stored_type_has_a_frozen_sample():
    assert {int(path.stem.split("-")[1]) for path in samples()} == set(range(1, FORMAT + 1))
    assert unfrozen_types() == set(), "run: python -m tests.workspace.freeze NAME"


def test_everything_reads_as_it_was_written(tmp_path, expected):
    my_work = PersonalWorkspace(Workspace(tmp_path), LOCAL)
    for recording_id, checksum in expected["recordings"].items():
        assert my_work.recording(recording_id).checksum() == checksum
    for run_id, facts in expected["runs"].items():
        run = my_work.run(run_id)
        result = my_work.result(run_id) if facts["state"] == "done" else None
        sources = {name: run if hasattr(run, name) else result for name in facts}
        assert {name: getattr(source, name) for name, source in sources.items()} == facts


def test_its_pages_show_what_was_stored(tmp_path, expected):
    visitor = LocalVisitor(tmp_path)
    my_work, shown = PersonalWorkspace(visitor.workspace, LOCAL), set()
    for recording in my_work.recordings():
        assert recording.name in visitor.open(f"/recordings/{recording.id}").text()
    for run in my_work.runs():
        visitor.open(f"/runs/{run.id}").settle()
        page = visitor.all_text()
        for run_id in expected["runs"].keys() & {run.id, *(c.id for c in my_work.children(run.id))}:
            facts = expected["runs"][run_id]
            stopped = facts["state"] in ("cancelled", "interrupted")
            sentence = "Run again" if stopped else facts["answer"] or my_work.run(run_id).answer
            assert sentence
            assert sentence in page
            shown.add(run_id)
        assert not visitor.messages()
        assert run.name in visitor.open("/runs").text("work-run-table")
    shared = {run.id for run in visitor.workspace.runs.all() if run.owner == EVERYBODY}
    assert shown == expected["runs"].keys() - shared  # those belong to the tour


@first_sample
def test_its_queue_goes_on(tmp_path, expected):
    visitor = LocalVisitor(tmp_path)
    my_work = PersonalWorkspace(visitor.workspace, LOCAL)
    assert {run.state for run in my_work.runs()} == {"done", "cancelled", "interrupted", "queued"}
    [queued] = (run for run in my_work.runs() if run.state == "queued")
    visitor.open(f"/runs/{queued.id}").wait()
    assert my_work.result(queued.id).neurons == ("1", "2", "3")


@first_sample
def test_origins_stored_as_dictionaries_get_their_types(tmp_path, expected):
    origins = [info.origin for info in PersonalWorkspace(Workspace(tmp_path), LOCAL).recordings()]
    assert Simulated("seven-neurons", 1, {"rate": 8, "stimuli": 3}) in origins
    old = {"files": ["a.csv"], "options": {"window": (0, 1)}, "upload": "u", "picked": ["b"]}
    assert typed(old) == FromFiles(("a.csv",), ReadOptions(window=(0, 1)), "u", ("b",))


@pytest.mark.parametrize("expected", [FOLDER / "format-1-questions.zip"], indirect=True, ids=[""])
def test_its_recordings_can_be_asked_and_its_runs_keep_their_questions(tmp_path, expected):
    my_work = PersonalWorkspace(Workspace(tmp_path), LOCAL)
    [run] = my_work.runs()
    asked = my_work.recording(run.recording_key)
    assert (asked.stimulus_column, asked.alignment, asked.window) == (
        "outcome",
        "cue_time",
        (-1, 0),
    )
    back = asked.aligned_to("onset", (0, 1)).with_stimulus("tone")
    assert back.checksum() == my_work.recording(run.recording_id).where("speed<0.9").checksum()
    [joined] = (info for info in my_work.recordings() if info.name == "Two days")
    assert my_work.recording(joined.id).with_stimulus("side").stimuli == ("l", "r")
