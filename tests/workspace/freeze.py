"""Write a small workspace that every later version must open.

    python -m tests.workspace.freeze NAME

writes format-N-NAME.zip with a run of every analysis that stores a type which no sample holds yet.
For anything else, call `freeze(NAME, fill)` with a function that puts it into a person's work.
Released samples stay as they are.
"""

import json
import os
import re
import sys
import tempfile
import zipfile
from pathlib import Path

import subpop_core as subpop
from subpop_core.analyses import all_analyses, winner
from subpop_core.validation.api import VALIDATION
from subpop_core.validation.settings import ValidationSettings
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.queue.runner import Assignment, work_queue
from subpop_dashboard.workspace.store.codec import FORMAT
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.stored_types import stored_types
from subpop_dashboard.workspace.store.workspace import Workspace

FOLDER = Path(__file__).parent


def samples():
    return sorted(FOLDER.glob("format-*.zip"))


def unfrozen_types():
    """The stored names that occur in no sample."""
    frozen = set()
    for path in samples():
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if name.endswith(".json"):
                    frozen.update(re.findall(r'"type": "([^"]+)"', archive.read(name).decode()))
    return stored_types().keys() - frozen


def run_what_is_new(my_work, work):
    """`work()` does the queued runs. Each new search is validated too."""
    missing = unfrozen_types()
    new = [analysis for analysis in all_analyses() if analysis.stored.keys() & missing]
    if VALIDATION in new and not any(analysis.selects for analysis in new):
        new.append(all_analyses()[0])
    recording = subpop.simulate("noise", 3, individual=1, collectives=[2], non_coding=2)
    source = my_work.add_recording(recording, "A soloist and a pair")
    for analysis in new:
        for settings in analysis.examples():
            run_id = my_work.start(source, settings)
            work()
            if analysis.selects:
                check = ValidationSettings.of(winner(my_work.result(run_id)))
                my_work.start(source, check, run_id)
                work()


def expectations(workspace):
    my_work, runs = PersonalWorkspace(workspace, LOCAL), {}
    for record in workspace.runs.all():
        run = my_work.run(record.id)
        assert run.state != "failed", run.error
        result = my_work.result(run.id) if run.has_result else None
        numbers = {name: getattr(result, name, None) for name in ("performance", "p_value")}
        numbers = {name: value for name, value in numbers.items() if isinstance(value, float)}
        runs[run.id] = {"name": run.name, "state": run.state, "answer": run.answer, **numbers}
    checksums = {r.id: my_work.recording(r.id).checksum() for r in workspace.recordings.all()}
    return {"recordings": checksums, "runs": runs}


def freeze(name, fill=run_what_is_new):
    target = FOLDER / f"format-{FORMAT}-{name}.zip"
    if target.exists():
        sys.exit(f"{target} exists, and a released sample must never be written anew.")
    with tempfile.TemporaryDirectory() as temporary:
        workspace = Workspace(Path(temporary))
        assignment = Assignment(workspace.folder, workspace.limits, os.getpid())
        fill(PersonalWorkspace(workspace, LOCAL), lambda: work_queue(assignment))
        expected = json.dumps(expectations(workspace), indent=1)
        with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("expected.json", expected)
            for path in sorted([*Path(temporary).rglob("*.json"), *Path(temporary).rglob("*.npz")]):
                archive.write(path, path.relative_to(temporary))
    print(f"Wrote {target}. Still in no sample: {', '.join(sorted(unfrozen_types())) or 'none'}.")


if __name__ == "__main__":
    freeze(*sys.argv[1:2] or sys.exit(__doc__))
