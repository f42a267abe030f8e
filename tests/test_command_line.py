import json
import os
import signal
import subprocess
import sys

import pytest

import subpop_core as subpop
from subpop_dashboard.cli.main import main

WINDOW = ["--window", "0", "1"]


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def table(tmp_path, run):
    path = tmp_path / "seven.csv"
    assert run("simulate", "seven-neurons", "--seed", 1, "-o", path)[0] == 0
    return path


def test_simulate_writes_what_the_library_simulates(tmp_path, run):
    path = tmp_path / "changed.csv"
    run("simulate", "noise", "--seed", 3, "--set", "collectives=[2]", "--set=rate=9", "-o", path)
    expected = subpop.simulate("noise", seed=3, collectives=[2], rate=9)
    assert subpop.read(path, window=(0, 1)).checksum() == expected.checksum()


def test_sp_prints_one_object_with_the_librarys_answer(table, run):
    status, output, _ = run("sp", table, *WINDOW, "--algorithm", "top-down", "--json")
    record = json.loads(output)
    expected = subpop.summed_population(subpop.simulate(seed=1), algorithm="top-down")
    assert (status, record["neurons"], record["evaluated"]) == (0, ["1", "2", "3"], 28)
    assert record["performance"] == expected.performance
    assert isinstance(record["notes"], list)


def test_ll_passes_its_options_on(table, run):
    options = ["--test", "permutation", "--alpha", 0.1, "--seed", 5, "--distance", "isi"]
    record = json.loads(run("ll", table, *WINDOW, *options, "--json")[1])
    expected = subpop.labeled_line(
        subpop.simulate(seed=1), test="permutation", alpha=0.1, seed=5, distance="isi"
    )
    assert tuple(record["neurons"]) == expected.neurons
    assert record["performance"] == expected.performance


def test_the_answer_is_a_sentence_and_notes_go_to_standard_error(table, run):
    _, output, errors = run("sp", table, "--window", 0, 0.5)
    assert output.startswith("Neurons 1, 2 and 3, pooled")
    assert "Not validated" in output
    assert "outside the window" in errors


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sp", "{}", "--algorithm", "best"], "Choose from auto"),
        (["sp", "{}", "--threads", "0"], "Threads must be"),
        (["sp", "{}", "--stimuli", "1"], "at least two stimuli"),
        (["sp", "{}", "--neurons", "1,9"], "no neuron '9'"),
        (["ll", "{}", "--alpha", "2"], "Alpha must be"),
        (["ll", "{}.missing"], "seven.csv.missing"),
        (["simulate", "eight", "-o", "{}"], "eight-stimuli"),
        (["simulate", "noise", "--set", "rate=fast", "-o", "{}"], "NAME=VALUE"),
        (["simulate", "noise", "--set", "seed=2", "-o", "{}"], "argument of its own"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(table, run, words, cause):
    before = table.read_bytes()
    status, output, errors = run(*(word.format(table) for word in words))
    assert (status, output) == (2, "")
    assert cause in errors
    assert table.read_bytes() == before


def test_a_brute_force_that_cannot_finish_is_refused_with_its_time(tmp_path, run):
    run("simulate", "large-population", "-o", tmp_path / "large.csv")
    status, _, errors = run("sp", tmp_path / "large.csv", "--algorithm", "brute-force")
    assert status == 2
    assert "years" in errors


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_long_work_shows_a_bar_and_ctrl_c_keeps_the_best_set(tmp_path):
    path = tmp_path / "many.csv"
    subpop.write(subpop.simulate("noise", non_coding=24), path)
    command = [sys.executable, "-m", "subpop_dashboard.cli", "sp", path, "--json"]
    with subprocess.Popen(
        [*command, "--algorithm", "brute-force", "--threads", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        shown = b""
        while b"best" not in shown and (more := process.stderr.read1()):
            shown += more
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate()[0])
    assert b"% |" in shown
    assert record["cancelled"]
    assert record["neurons"]
    assert not record["proven"]


def test_output_that_nobody_reads_ends_quietly(table, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as output:
        monkeypatch.setattr(sys, "stdout", output)
        assert main(["info", str(table)]) == 141
