"""What every kind of search must pass, and that a new kind needs only its own files."""

import inspect
import json
import os
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import subpop_core as subpop
from subpop_core.analyses import offered_analyses
from subpop_core.base.options import options_of
from subpop_core.execution.control import Control
from subpop_core.searches.catalog import KINDS
from subpop_dashboard.cli.main import build_parser
from subpop_dashboard.kinds.catalog import VIEWS, view_of
from subpop_dashboard.report.document import report_html
from subpop_dashboard.report.recipe import recipe
from subpop_dashboard.report.result_json import result_record
from subpop_dashboard.workspace.store import codec
from tests.servers import Server
from tests.visitor import Visitor
from tests.workspace.sameness import assert_same

RECORDING = subpop.simulate("noise", 3, individual=1, non_coding=3, repetitions=8)
every_analysis = pytest.mark.parametrize(
    "analysis", offered_analyses().values(), ids=offered_analyses()
)
every_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.command)


def run(analysis, recording=RECORDING, **control):
    return getattr(subpop, analysis.function)(recording, **control)


@every_analysis
def test_function_flags_and_settings_have_the_same_defaults(analysis):
    parameters = inspect.signature(getattr(subpop, analysis.function)).parameters
    flags = vars(build_parser().parse_args([analysis.command, "file"]))
    assert list(options_of(analysis.settings_type)) == [
        field.name for field in fields(analysis.settings_type)
    ]
    for name, default in vars(analysis.settings_type()).items():
        assert parameters[name].default == flags[name] == default
    assert {"seed", "threads", "scheduler", "progress", "cancel"} <= parameters.keys()


@every_analysis
def test_threads_change_nothing_and_progress_runs_to_the_end(analysis):
    seen = []
    one, two = run(analysis, threads=1, progress=seen.append), run(analysis, threads=2)
    assert result_record(RECORDING, one) == result_record(RECORDING, two)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)
    assert analysis.estimate_seconds(RECORDING, one.settings, 1) > 0


@every_analysis
def test_it_stops_when_asked(analysis):
    try:
        stopped = run(analysis, cancel=lambda: True).cancelled
    except subpop.Cancelled:
        stopped = True
    assert stopped


@every_analysis
def test_its_result_is_stored_shown_and_repeated(analysis, tmp_path):
    result = run(analysis)
    codec.save(tmp_path / "result.json", result)
    assert_same(codec.load(tmp_path / "result.json"), result)
    header, *rows = view_of(result).rows(RECORDING, result)
    assert rows
    assert {len(row) for row in rows} == {len(header)}
    assert json.dumps(result_record(RECORDING, result), allow_nan=False)
    report = report_html("spikes", None, RECORDING, result, None)
    assert report.count('<div class="plot">') >= len(view_of(result).exhibits_of(result))
    steps = recipe(None, RECORDING, result)
    assert steps.shell.startswith(f"subpop {analysis.command} ")
    assert f"subpop.{analysis.function}(" in steps.python


@every_kind
def test_a_kind_finds_a_lone_coder_and_validation_believes_it(kind):
    result = run(kind)
    assert result.neurons == ("1",)
    assert "1" in kind.answer(RECORDING, result)
    check = subpop.validate(RECORDING, result)
    assert check.conclusion == "beyond-chance"
    assert check.codes.by_code.keys() == {each.code for each in KINDS}


@every_kind
def test_a_kind_refuses_one_stimulus_before_it_starts_and_a_foreign_result(kind):
    lonely, settings = RECORDING.select(stimuli=["1"]), kind.settings_type()
    for refusing, last in ((kind.estimate_seconds, 1), (kind.run, Control())):
        with pytest.raises(subpop.InputError, match="two stimuli"):
            refusing(lonely, settings, last)
    other = subpop.simulate("noise", 2, individual=1, non_coding=3, repetitions=8)
    with pytest.raises(subpop.InputError, match="not found in this recording"):
        subpop.validate(other, run(kind))


def test_no_two_exhibits_or_pickers_share_a_name():
    exhibits = {exhibit for view in VIEWS for exhibit in view.exhibits}
    parts = [*exhibits, *{picker for exhibit in exhibits for picker in exhibit.pickers}]
    assert len({part.name for part in parts}) == len(parts)


def test_a_toy_kind_runs_everywhere_once_it_is_in_the_two_lists(tmp_path):
    # Python imports this in every process that it starts, and so in the server's runners too.
    (tmp_path / "sitecustomize.py").write_text("import tests.toy_kind as toy\ntoy.register()\n")
    paths = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(__file__).parent.parent)])}
    subpop.write(RECORDING, tmp_path / "spikes.csv")

    def printed(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | paths, text=True)

    flags = ["--window", "0", "1", "--count-power", "2", "--validate", "--report", "out.html"]
    record = json.loads(
        printed("-m", "subpop_dashboard.cli", "loudest", "spikes.csv", *flags, "--json")
    )
    assert (record["neurons"], record["settings"]["count_power"]) == (["1"], 2)
    assert record["validation"]["p_value"] == 0.01
    assert record["validation"]["accuracy"] > 0.6
    report = (tmp_path / "out.html").read_text()
    for expected in ("Neuron 1 is the loudest.", "We counted spikes.", "subpop loudest spikes.csv"):
        assert expected in report

    with Server(tmp_path / "workspace", environment=paths) as server:
        visitor = Visitor(server.url)
        visitor.simulate("noise", 3, individual=1, non_coding=3, repetitions=8)
        visitor.set("search-hypothesis", "value", "loudest")
        visitor.set("search-count_power", "value", 2)
        visitor.click("search-run")
        assert "Neuron 1 is the loudest." in visitor.wait()
        assert "beyond chance" in visitor.validated()
        lines = visitor.text("run-python")
    assert "subpop.loudest(recording, count_power=2" in lines
    assert printed("-c", lines).startswith(f"('1',) {record['performance']}\nThis is beyond chance")
