"""Write the small workspace that every later version must open: `python -m tests.workspace.freeze`.

Run it once for each new format. The archives of earlier formats stay as they are.
"""

import json
import os
import re
import sys
import tempfile
import zipfile
from pathlib import Path

import subpop_core as subpop
from subpop_core.searches.lines.settings import LabeledLineSettings
from subpop_core.searches.summed.costs import CostSettings
from subpop_core.searches.summed.settings import ComparisonSettings, SummedPopulationSettings
from subpop_core.validation.settings import ValidationSettings
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.queue.run_queue import RunQueue
from subpop_dashboard.workspace.queue.runner import Assignment, work_queue
from subpop_dashboard.workspace.store.codec import FORMAT
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.stored_types import stored_types
from subpop_dashboard.workspace.store.workspace import Workspace


def fill(workspace):
    """Every kind of run, and every state that a stopped server leaves behind."""
    my_work = PersonalWorkspace(workspace, LOCAL)
    assignment = Assignment(workspace.folder, workspace.limits, os.getpid())
    origin = {"preset": "seven-neurons", "seed": 1, "changes": {"rate": 8, "stimuli": 3}}
    simulated = subpop.simulate("seven-neurons", 1, **origin["changes"])
    seven = my_work.add_recording(simulated, "Seven neurons, 45°", origin)
    late = subpop.simulate("cars-and-ships", 1, rate=12, duration=2).with_window(1, 2)
    vehicles = my_work.add_recording(late, "Cars and ships")
    (my_work.upload_folder(my_work.new_upload()) / "spikes.csv").write_text("time\n0.5\n")

    top_down = SummedPopulationSettings("top-down")
    checked = {
        my_work.start(seven, top_down): seven,
        my_work.start(vehicles, LabeledLineSettings()): vehicles,
    }
    my_work.start(seven, SummedPopulationSettings(budget=1e-6), name="On a small budget")
    my_work.start(seven, ComparisonSettings())
    my_work.shared_run(simulated, CostSettings((3,), seeds=1))
    work_queue(assignment)
    for run_id, source in checked.items():
        my_work.start(source, ValidationSettings.of(my_work.result(run_id), sliding=True), run_id)
    work_queue(assignment)

    my_work.cancel(my_work.start(seven, top_down, name="Cancelled"))
    my_work.start(seven, top_down, name="Interrupted")
    RunQueue(workspace).claim()[1].release()
    my_work.start(seven, top_down, name="Queued")


def expectations(workspace):
    my_work, runs = PersonalWorkspace(workspace, LOCAL), {}
    for record in workspace.runs.all():
        run = my_work.run(record.id)
        result = my_work.result(run.id) if run.has_result else None
        numbers = {name: getattr(result, name, None) for name in ("performance", "p_value")}
        numbers = {name: value for name, value in numbers.items() if isinstance(value, float)}
        runs[run.id] = {"name": run.name, "state": run.state, "answer": run.answer, **numbers}
    checksums = {r.id: my_work.recording(r.id).checksum() for r in workspace.recordings.all()}
    return {"recordings": checksums, "runs": runs}


def main():
    target = Path(__file__).with_name(f"format-{FORMAT}.zip")
    if target.exists():
        sys.exit(f"{target} exists, and a released format must never be written anew.")
    with tempfile.TemporaryDirectory() as folder:
        workspace, stored = Workspace(Path(folder)), ""
        fill(workspace)
        with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("expected.json", json.dumps(expectations(workspace), indent=1))
            for path in sorted([*Path(folder).rglob("*.json"), *Path(folder).rglob("*.npz")]):
                archive.write(path, path.relative_to(folder))
                stored += path.read_text() if path.suffix == ".json" else ""
    missing = stored_types().keys() - set(re.findall(r'"type": "([\w-]+)"', stored))
    print(f"Wrote {target}. Stored types that it lacks: {', '.join(sorted(missing)) or 'none'}.")


if __name__ == "__main__":
    main()
