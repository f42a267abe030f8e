"""What the page of a run says, gives and leads to."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import subpop_core as subpop
from subpop_core.base.wording import score
from subpop_dashboard.workspace.queue import follow_ups


def rows_of(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    return subprocess.check_output(command, shell=True, **options)


@pytest.fixture
def reproduced(visitor, tmp_path, monkeypatch):
    """Runs what the card shows, as a person would who pasted it, and gives the neurons."""

    def neurons():
        answer, names = visitor.text("answer"), {}
        shell = " && ".join(visitor.text("run-shell").splitlines())
        assert answer in output_of(shell, tmp_path).splitlines()
        monkeypatch.chdir(tmp_path)
        exec(visitor.text("run-python"), names)
        assert answer.endswith(f" {score(names['result'].performance)}.")
        return names["result"].neurons

    return neurons


def test_brute_force_is_proven_and_its_table_is_taken_away(visitor):
    visitor.search(visitor.simulate("seven-neurons"), "brute-force")
    assert "Neurons 1, 2 and 3," in visitor.wait()
    assert "proven" in visitor.text("answer-basis")
    [answer] = (row for row in rows_of(visitor.download("Result as CSV")) if row["answer"] == "1")
    assert [answer[f"neuron {n}"] for n in range(1, 8)] == list("1110000")


def test_a_search_with_another_distance_is_changed_and_deleted(visitor):
    source = visitor.simulate("seven-neurons", seed=77)
    run_id = visitor.search(source, "bottom-up", distance="van-rossum", tau=0.005)
    recording = subpop.simulate("seven-neurons", seed=77)
    expected = subpop.summed_population(recording, "bottom-up", distance="van-rossum:tau=0.005")
    assert f"{expected.performance:.3f}" in visitor.wait()
    visitor.press("Change the search")
    assert (visitor.get("search-algorithm"), visitor.get("search-tau")) == ("bottom-up", 0.005)
    visitor.act("delete-run", run_id)
    assert "Nothing to show" in visitor.open(f"/runs/{run_id}").text()


@pytest.mark.parametrize("path", ["/nowhere", "/runs/..%2Fx", "/simulate?preset=none"])
def test_a_wrong_address_offers_a_way_on(visitor, path):
    assert visitor.http.get(visitor.url + path).ok
    visitor.open(path).press("Go to my work")
    assert visitor.text().startswith("My work")


def test_a_quick_result_is_validated_unasked_and_its_evidence_can_be_taken_away(visitor):
    recording = subpop.simulate("cars-and-ships", seed=1, non_coding=2)
    expected = subpop.validate(recording, subpop.labeled_line(recording))
    visitor.search(visitor.simulate("cars-and-ships", non_coding=2))
    visitor.settle()
    assert visitor.text("finding").endswith("100% of held-out trials; chance is 25%.")
    shares = visitor.figure("validation-confusion")["data"][0]["z"]
    assert sum(shares[k][k] for k in range(4)) / 4 == pytest.approx(expected.accuracy)
    assert "Not in the answer" in visitor.figure_text("validation-selection")
    assert "Analysis window" in visitor.figure_text("validation-windows")
    assert "All neurons" in visitor.figure_text("validation-codes")
    assert visitor.text("validation-codes-finding") == expected.codes.verdict

    rates = [float(row["Rate (Hz)"]) for row in rows_of(visitor.download("Table as CSV"))]
    assert rates == expected.neuron_table.rate.tolist()
    record = json.loads(visitor.download("Result as JSON"))
    assert record["validation"]["p_value"] == expected.p_value

    visitor.press("Show both tests")
    visitor.settle()
    visitor.open(visitor.address).settle()
    assert visitor.figure("other-population")["data"]
    assert visitor.text("validation-verdict") == expected.verdict


def test_noise_is_called_chance_and_sliding_windows_come_on_request(visitor, monkeypatch):
    monkeypatch.setattr(follow_ups, "SLIDING_SECONDS", 0)
    visitor.search(visitor.simulate("noise", non_coding=6), hypothesis="ll", test="permutation")
    assert "Nothing beyond chance" in visitor.validated()
    assert "Sliding windows" not in visitor.figure_text("validation-windows")
    visitor.press("Try sliding windows")
    assert "Try sliding windows" not in visitor.settle()
    assert "Sliding windows" in visitor.figure_text("validation-windows")


def test_a_simulations_run_can_be_reproduced(visitor, reproduced):
    visitor.search(visitor.simulate("seven-neurons", 31, repetitions=4, jitter=3), "annealing")
    visitor.wait()
    assert reproduced() == ("1", "2", "3")
    assert "--seed 31 --set repetitions=4" in visitor.text("run-shell")


def test_an_uploads_run_can_be_reproduced_with_its_validation(visitor, reproduced, tmp_path):
    subpop.write(subpop.simulate("seven-neurons", seed=8, jitter=0.004), tmp_path / "my spikes.csv")
    visitor.upload(tmp_path / "my spikes.csv").set("import-stop", "value", 0.8)
    assert "0 to 0.8 s" in visitor.text()
    visitor.search(visitor.store(), "top-down")
    visitor.validated()
    assert "--validate" in visitor.text("run-shell")
    assert reproduced() == ("1", "2", "3")
