"""From a recording to a finding: the one button, the first screen, My work and Compare."""

import html
import re

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.decoding.wording import percent, spoken_p
from subpop_core.validation.finding import finding
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.limits import Limits
from subpop_dashboard.workspace.store.records import LOCAL
from tests.visitor import LocalVisitor


def with_rates(rates, repetitions=12):
    """Poisson neurons with these (neurons, stimuli) rates, and the stimuli interleaved."""
    rng, labels = np.random.default_rng(0), np.tile(np.arange(len(rates[0])), repetitions)
    trains = [[np.sort(rng.random(rng.poisson(own[s]))) for s in labels] for own in rates]
    return subpop.Recording.from_trains(trains, [f"s{s}" for s in labels], window=(0, 1))


def uploaded(visitor, tmp_path, recording):
    subpop.write(recording, tmp_path / "spikes.csv")
    return visitor.upload(tmp_path / "spikes.csv").store()


def work_of(visitor):
    return PersonalWorkspace(visitor.workspace, LOCAL)


def test_one_button_runs_everything_with_the_page_closed(visitor, tmp_path):
    stored = uploaded(visitor, tmp_path, with_rates([[5, 40], [40, 5], [6, 30], [9, 9], [9, 9]]))
    visitor.press("Analyse this recording")
    address = visitor.address
    visitor.open("/learn").do_queued_runs()

    recording = work_of(visitor).recording(stored)
    result = subpop.mixed_code(recording)
    check = subpop.validate(recording, result)
    headline = visitor.open(address).text("finding")
    assert headline.startswith("3 of 5 neurons carry information")
    assert f"decode {percent(check.accuracy)} of held-out trials; chance is 50%." in headline
    assert f"{spoken_p(check.p_value)}, by shuffling the labels" in visitor.text("run-verdict")
    assert "Spike counts are enough" in visitor.text("run-verdict")
    curves = [trace for trace in visitor.figure("run-best")["data"] if "fill" not in trace]
    drawn = {curve["customdata"][0] for curve in curves}
    assert drawn == {0, 1, 2}
    assert not visitor.has("validation-null")
    assert visitor.open(f"{address}?tab=checks").has("validation-null")
    report = html.unescape(visitor.download("Report as HTML").decode())
    assert report.index(headline) < report.index("What the search returned")


def test_noise_names_no_winner_and_gets_no_green(visitor):
    visitor.search(visitor.simulate("noise", non_coding=4), "top-down")
    visitor.settle()
    assert visitor.text("finding").startswith("Nothing was found")
    assert not re.search(r"[Nn]eurons? +\d", visitor.text("run-verdict"))
    assert not visitor.has("run-best")
    assert "Its winner is at chance" in visitor.text("run-tab-body")
    assert "At chance" in visitor.open("/runs").text("work-run-table")
    assert "badge good" not in str(visitor.get("work-run-table", "children"))


def test_a_better_code_is_offered_at_the_top_and_run(visitor, tmp_path):
    # Summed, these neurons cancel; each tells one stimulus from the rest.
    rates = np.where(np.eye(4, dtype=bool), 45, 6)
    visitor.search(uploaded(visitor, tmp_path, with_rates(rates, 10)), "brute-force")
    visitor.settle()
    assert "suffice" not in visitor.text("finding")
    assert "does clearly better" in visitor.text("run-verdict")
    code = visitor.get("run-better")
    visitor.click("run-better")
    newest = work_of(visitor).runs()[0]
    assert newest.name.lower().startswith(code.replace("-", " "))
    assert visitor.address.endswith(newest.id)


def test_a_search_that_keeps_one_neuron_does_not_hide_the_others():
    recording = with_rates([[8, 13]] * 10, 30)
    result = subpop.labeled_line(recording, test="permutation", distance="van-rossum:tau=0.5")
    check, coding = subpop.validate(recording, result), subpop.coding_neurons(recording)
    found = finding(recording, result, check, coding)
    assert "All 10 neurons carry" in found.headline
    assert re.search(
        r"All 10 decode \d+% of held-out trials, and this search's one", found.headline
    )


def test_a_difference_before_the_stimulus_reaches_the_headline():
    recording = with_rates([[5, 30], [9, 9]])
    trains = [
        [np.r_[recording.train(n, t) - 1, recording.train(n, t)] for t in range(24)] for n in "12"
    ]
    early = subpop.Recording.from_trains(trains, ["a", "b"] * 12, window=(-1, 1)).with_window(0, 1)
    check = subpop.validate(early, result := subpop.mixed_code(early))
    found = finding(early, result, check, None)
    assert found.headline.endswith("can be told apart from -1 to 0 s too.")
    assert (found.standing.tone, found.standing.verdict) == ("warning", "May be drift")
    assert "can already be told apart" in found.standing.warnings[0]


def test_two_stimuli_get_a_ranking_in_place_of_grids(visitor, tmp_path):
    stored = uploaded(visitor, tmp_path, with_rates([[9, 9], [3, 50], [8, 22]]))
    visitor.search(stored, hypothesis="ll")
    visitor.wait()
    assert not visitor.has("run-population")
    assert visitor.figure("run-ranking")["layout"]["yaxis"]["ticktext"] == ["2", "3", "1"]
    assert len(visitor.figure("run-neuron-lines")["data"]) == 3


def test_my_work_sorts_filters_groups_and_waits_for_the_validation(visitor):
    def listed():
        return re.findall(r"Summed population, [a-z-]+(?: \(2\))?", visitor.text("work-run-table"))

    noise, coding = visitor.simulate("noise", non_coding=3), visitor.simulate("seven-neurons")
    for recording, algorithm in ((noise, "top-down"), (coding, "bottom-up"), (noise, "top-down")):
        visitor.search(recording, algorithm)
    visitor.do_queued_runs(most=3)
    assert visitor.open("/runs").text("work-run-table").count("Validating") == 3
    assert not visitor.get("work-timer", "disabled")
    visitor.do_queued_runs()
    first, second, third = "top-down", "bottom-up", "top-down (2)"
    first, second, third = (f"Summed population, {name}" for name in (first, second, third))
    visitor.open("/runs")
    assert listed() == [third, second, first]
    assert "Beyond chance" in visitor.text("work-run-table")
    visitor.set("work-group", "value", "recording")
    assert listed() == [third, first, second]
    visitor.press("Accuracy")
    assert listed()[0] == second
    visitor.set("work-filter", "value", "AT chance")
    assert set(listed()) == {first, third}


def test_two_windows_of_one_file_are_compared_as_such(visitor, tmp_path):
    whole = uploaded(visitor, tmp_path, with_rates([[5, 40], [9, 9]]))
    first = visitor.search(whole, "top-down")
    visitor.small_search()
    visitor.open(f"/recordings/{whole}").press("Change the import")
    visitor.set("import-stop", "value", 0.5)
    visitor.search(visitor.store(), "top-down")
    visitor.search(visitor.simulate("noise", non_coding=2), "top-down")
    visitor.settle()
    for address in ("/compare", f"/compare?first={first}"):
        differences = visitor.open(address).text("compare-differences")
        assert re.fullmatch(r"They differ in window \([^()]*0 to 0\.5 s[^()]*\)\.", differences)
        assert "different data" not in visitor.text()
    assert "Held-out accuracy" in visitor.text("compare-table")


@pytest.mark.parametrize(("algorithm", "refused"), [("brute-force", True), ("top-down", False)])
def test_run_is_not_offered_for_an_endless_search(visitor, algorithm, refused):
    visitor.simulate("noise", non_coding=60, stimuli=2, repetitions=2, rate=5)
    visitor.set("search-algorithm", "value", algorithm)
    assert visitor.get("search-run", "disabled") is refused


def test_waiting_checks_keep_no_search_out_of_the_queue(tmp_path):
    visitor = LocalVisitor(tmp_path, limits=Limits(queue_size=4))
    for _ in range(2):
        visitor.small_search()
        visitor.do_queued_runs(most=1)
    checks = [check for own in work_of(visitor).checks().values() for check in own]
    assert [check.state for check in checks] == ["queued"] * 4
    assert work_of(visitor).run(visitor.small_search()).state == "queued"
