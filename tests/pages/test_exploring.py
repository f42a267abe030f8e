"""What the explorer, the comparison of two runs and the simulator say."""

import pytest

import subpop_core as subpop
from subpop_core.base.wording import score
from tests import naive_summed_population as naive


def selects(visitor, recording, neurons):
    performance = score(naive.performance_of(recording, list(neurons)))
    assert f"Performance {performance}." in visitor.text("explore-answer")
    assert f"performance {performance}" in visitor.figure_text("explore-matrix")
    assert f"neurons={','.join(neurons)}&" in visitor.get("navigation", "data")["url"]


def test_the_explorer_follows_the_distance(visitor):
    visitor.open(f"/explore/{visitor.simulate('seven-neurons')}?neurons=1,2,3")
    visitor.set("explore-distance", "value", "isi")
    isi = subpop.summed_population(subpop.simulate("seven-neurons", 1), distance="isi").performance
    assert f"Performance {score(isi)}." in visitor.text("explore-answer")


def test_many_neurons_come_a_page_at_a_time(visitor):
    def offered():
        return [option["value"] for option in visitor.get("explore-neurons", "options")]

    large = subpop.simulate("large-population", seed=1)
    visitor.open(f"/explore/{visitor.simulate('large-population')}?neurons=2,120")
    selects(visitor, large, ["2", "120"])
    assert (offered()[:2], len(offered())) == (["2", "120"], 40)
    visitor.set("explore-page", "value", 40)
    assert "45" in offered()
    visitor.set("explore-neurons", "value", ["2", "120", "45"])
    visitor.set("explore-find", "value", "99")
    selects(visitor, large, ["2", "45", "99", "120"])

    visitor.press("None")
    visitor.press("Most helpful first")
    assert offered()[0] == max(large.neurons, key=lambda n: naive.performance_of(large, [n]))


def test_two_runs_side_by_side(visitor):
    trap = subpop.simulate("top-down-trap", seed=1)
    up, down = (subpop.summed_population(trap, name) for name in ("bottom-up", "top-down"))
    for algorithm in ("bottom-up", "top-down"):
        last = visitor.search(visitor.simulate("top-down-trap"), algorithm)
    visitor.wait()
    visitor.press("Compare with…")
    assert visitor.text("compare-overlap") == (
        "They share no neuron. Only the first selects neurons 4–7. "
        f"Only the second selects neuron {up.neurons[0]}."
    )
    assert {score(down.performance), score(up.performance)} <= set(visitor.marked())
    assert "Seed" in visitor.text()
    assert "0" not in visitor.marked()  # the seed of both
    for trace, result in zip(visitor.figure("compare-sizes")["data"], (down, up), strict=True):
        assert trace["y"] == pytest.approx(result.by_size.performance)
    visitor.set("compare-second", "value", last)
    assert visitor.text("compare-overlap") == "Both select neurons 4–7."


def test_the_simulators_raster_follows_the_preset_the_page_and_the_seed(visitor):
    def summary(seed):
        return subpop.simulate("large-population", seed).summary()

    visitor.open("/simulate").set("simulate-preset", "value", "large-population")
    assert summary(1) in visitor.text("simulate-summary")
    last = visitor.get("simulate-page", "options")[-1]
    assert last["label"] == "121–125 of 125"
    visitor.set("simulate-page", "value", last["value"])
    assert "125" in str(visitor.figure("simulate-raster")["layout"]["yaxis"]["ticktext"])
    visitor.press("New random data")
    assert visitor.get("simulate-seed") != 1
    assert summary(visitor.get("simulate-seed")) in visitor.text("simulate-summary")
