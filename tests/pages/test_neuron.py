"""One neuron's page, the neuron table, a hand-picked set's score, and the tour's links."""

import numpy as np
import pytest
from scipy.stats import sem

import subpop_core as subpop
from subpop_core.figures import one_neuron


def tuned(labels):
    """One neuron with k + 1 or k + 3 spikes for the k-th label."""
    counts = [k + extra for k in range(len(labels)) for extra in (1, 3)]
    trains = [np.linspace(0.1, 0.9, count) for count in counts]
    return subpop.Recording.from_trains([trains], np.repeat(labels, 2), window=(0, 1))


@pytest.mark.parametrize(
    ("labels", "kind", "order"),
    [
        (["270°", "0°", "90°", "180°"], "scatterpolar", [3, 4, 5, 2, 3]),
        (["0", "1.57", "3.14", "4.71"], "scatterpolar", [2, 3, 4, 5, 2]),
        (["10 Hz", "2 Hz", "5 Hz"], "scatter", [3, 4, 2]),
        (["0", "45", "90", "135"], "scatter", [2, 3, 4, 5]),
        (list("123456"), "scatter", [2, 3, 4, 5, 6, 7]),
        (["mint", "rose", "3"], "scatter", [4, 3, 2]),
    ],
)
def test_tuning_is_ordered_and_polar_only_for_directions(labels, kind, order):
    curve = one_neuron.tuning_curve(tuned(labels), "1").data[-1]
    assert curve.type == kind
    assert list(curve.r if kind == "scatterpolar" else curve.y) == order


def test_the_mean_response_and_its_error_are_those_of_plain_histograms():
    recording = subpop.simulate("rate-code", 1)
    band, line = one_neuron.neuron_psth(recording, "2").data[2:4]
    bins, trials = len(line.x), np.flatnonzero(recording.trial_stimuli == 1)
    counts = [np.histogram(recording.train("2", t), bins, recording.window)[0] for t in trials]
    rates = np.array(counts) * bins / recording.duration
    assert line.y == pytest.approx(rates.mean(axis=0))
    assert band.y[:bins] - line.y == pytest.approx(sem(rates))


def test_a_neuron_is_reached_from_the_table_and_from_a_figure(visitor):
    recording_id = visitor.simulate("seven-neurons")
    run_id = visitor.search(recording_id, "top-down")
    visitor.settle()
    rows = visitor.text("neuron-rows")
    assert rows.split()[0] in "123"  # the strongest come first
    assert rows.count("non-coding") == 4
    visitor.set("neuron-filter", "value", "COLLECT")
    assert visitor.text("neuron-rows").count("collective") == 3
    assert "non-coding" not in visitor.text("neuron-rows")

    visitor.set("clicked-neuron", "data", {"neuron": "5", "address": visitor.address})
    assert visitor.address == f"/neurons/{recording_id}?neuron=5&run={run_id}"
    counts = subpop.simulate("seven-neurons", 1).spike_counts[4]
    assert f"Spikes in the window {counts.sum()} " in visitor.text()
    assert [n for trace in visitor.figure("one-neuron-counts")["data"] for n in trace["y"]] == [
        *counts
    ]
    assert "There is no neuron 'x'" in visitor.open(f"/neurons/{recording_id}?neuron=x").text()


def test_a_hand_picked_set_is_scored_with_a_caution(visitor):
    visitor.open(f"/explore/{visitor.simulate('seven-neurons')}?neurons=1,2,3")
    visitor.click("explore-score")
    assert "Neurons 1, 2 and 3: 100%" in visitor.text("explore-held-out")
    assert "optimistic" in visitor.text("explore-held-out")
    visitor.set("explore-neurons", "value", ["5"])
    assert not visitor.text("explore-held-out")
    visitor.click("explore-score")
    assert "Neuron 5: 100%" not in visitor.text("explore-held-out") != ""


def test_a_link_to_a_chapter_restores_its_settings_and_survives_nonsense(visitor):
    said = visitor.open('/learn/pooling?pooling-neurons=["5","6"]&pooling-jitter=2').text()
    visitor.open("/learn/pooling?pooling-neurons=[{}]&pooling-jitter=1e9&seed=x")
    assert visitor.text() != said
    visitor.set("pooling-neurons", "value", ["5", "6"])
    visitor.set("pooling-jitter", "value", 2)
    assert visitor.text() == said
