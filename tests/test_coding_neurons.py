import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import subpop_core as subpop
from subpop_core.execution.control import Control
from subpop_core.inference.corrections import benjamini_hochberg
from subpop_core.inference.design import Design
from subpop_core.inference.grouping import grouped
from subpop_core.neurons import bands
from subpop_core.neurons.discrimination import Discrimination
from subpop_core.neurons.randomising import run_test
from subpop_dashboard.cli.main import main
from subpop_dashboard.report.document import report_html
from subpop_dashboard.report.result_json import result_record

LABELS = list("abcd") * 20


def poisson(rng, *stretches):
    """From (start, stop, rate) stretches, which add up."""
    return np.concatenate([rng.uniform(a, b, rng.poisson(r * (b - a))) for a, b, r in stretches])


def recorded(*neurons, labels=LABELS, window=(0, 1), seed=0):
    """Each neuron is a function from a stimulus to its stretches."""
    rng = np.random.default_rng(seed)
    trains = [[poisson(rng, *neuron(label)) for label in labels] for neuron in neurons]
    return subpop.Recording.from_trains(trains, labels, window=window)


def test_the_kernel_equals_histograms_at_each_scale():
    rng = np.random.default_rng(0)
    counts, labels = rng.poisson(1, (12, 64)).astype(float), rng.integers(0, 3, (1, 12))
    signs, scales = rng.choice([-1, 1], (4, 12)), rng.random((12, 7))
    rows = bands.coefficients(counts)
    [found] = bands.agreement(rows[None], scales[None], grouped(labels), np.float32(signs))
    for draw, band in np.ndindex(4, 7):
        halves = counts.reshape(12, 2**band, -1).sum(axis=2) * signs[draw, :, None]
        contrasts = halves[:, ::2] - halves[:, 1::2] if band else halves
        *apart, together = (
            (contrasts[own].sum(axis=0) ** 2).sum() / scales[own, band].sum()
            for own in (*(labels[0] == s for s in range(3)), slice(None))
        )
        assert found[:, band, draw] == pytest.approx([sum(apart), together], rel=1e-5)


def test_adjusted_p_values_are_scipys():
    p = np.random.default_rng(0).random(50).round(2) ** 3
    assert benjamini_hochberg(p) == pytest.approx(stats.false_discovery_control(p))


def test_it_tells_rate_from_timing_and_measures_both():
    recording = recorded(
        lambda s: [(0, 1, 30 if s == "c" else 10)],
        lambda s: [(0, 1, 5), (0.2, 0.3, 60) if s == "b" else (0, 1, 6)],
        # A gain on a response that all stimuli share is a rate code.
        lambda s: [(0, 1, 4 * (gain := 4 if s == "d" else 1)), (0.1, 0.2, 50 * gain)],
        lambda s: [(0, 1, 10), (0.4, 0.6, 80 * (s == "a"))],
        lambda s: [(0, 1, 10), (0.05, 0.1, 60)],
        lambda s: [(0, 1, 10)],
    )
    result = subpop.coding_neurons(recording, 0.02)
    assert (result.discriminative, result.responsive) == (tuple("1234"), tuple("2345"))
    rows = result.table
    assert [row.code for row in rows] == ["rate", "timing", "rate", "rate and timing", None, None]
    assert [row.preferred_stimulus for row in rows[:4]] == list("cbda")
    assert [row.latency for row in rows[1:5]] == pytest.approx([0.2, 0.1, 0.4, 0.05], abs=0.01)
    assert rows[0].latency is rows[5].latency is rows[5].preferred_stimulus is None
    counts = recording.spike_counts[0]
    ratio = stats.f_oneway(*counts.reshape(20, 4).T).statistic
    assert rows[0].effect_size == pytest.approx((ratio - 1) / (ratio + 76 / 3))
    assert rows[1].effect_size == rows[1].timing_effect > 0.1 > rows[1].rate_effect


def test_it_finds_a_code_of_timing_alone():
    result = subpop.coding_neurons(subpop.simulate("mixed"), 0.01)
    assert result.discriminative == tuple("123456789")
    assert {row.code for row in result.table} == {"timing", None}


def test_a_steady_change_shows_against_the_time_before_onset():
    neurons = (
        lambda s: [(-1, 1, 10), (0, 1, 6)],
        lambda s: [(-1, 0.15, 20), (0.15, 1, 4)],
        lambda s: [(-1, 1, 30 if s == "a" else 10)],
    )
    result = subpop.coding_neurons(recording := recorded(*neurons))
    assert result.responsive == ("1", "2")
    assert result.baseline == pytest.approx((-1, 0), abs=0.01)
    assert result.table[1].latency == pytest.approx(0.15, abs=0.01)
    assert "can already be told apart from neuron 3" in result.notes[0]
    without = subpop.coding_neurons(replace(recording, surround=None))
    assert (without.responsive, without.baseline) == (("2",), None)
    assert without.table[1].latency is None  # it could as well be the end of a response


def test_one_strong_neuron_among_a_thousand_is_found():
    recording = subpop.simulate("noise", individual=1, non_coding=999, repetitions=4, rate=8)
    result = subpop.coding_neurons(recording)
    assert result.table[0].p_value < 0.05 / 1000
    assert result.discriminative[0] == "1"
    assert len(result.discriminative) <= 3


@pytest.mark.parametrize("kind", ["sparse", "wandering", "coarse clock"])
def test_p_values_of_neurons_that_ignore_the_trials_are_not_too_small(kind):
    rng, labels = np.random.default_rng(1), list("aaab") * 10

    def train():
        if kind == "sparse":
            return poisson(rng, (-0.15, 1, 0.2))
        if kind == "wandering":
            turn = rng.uniform(-0.15, 1)
            return poisson(rng, (-0.15, turn, rng.gamma(1, 30)), (turn, 1, rng.gamma(1, 30)))
        return np.arange(-15, 100)[rng.random(115) < 0.3] / 100

    trains = [[train() for _ in labels] for _ in range(100)]
    table = subpop.coding_neurons(subpop.Recording.from_trains(trains, labels, window=(0, 1))).table
    for name in ("p_value", "responsive_p_value"):
        assert sum(getattr(row, name) <= 0.05 for row in table) <= 11  # one chance in 230


def test_a_gain_on_a_shared_response_is_no_timing():
    rng, labels = np.random.default_rng(0), np.tile(np.arange(4), 20)
    trains = [[rng.beta(1.5, 5, rng.poisson(2**s)) for s in labels] for _ in range(150)]
    recording = subpop.Recording.from_trains(trains, labels, window=(0, 1))
    test = Discrimination(recording, Design.of(recording))
    p, _ = run_test(test, np.arange(150), 0.05, 0, Control(1))
    assert np.count_nonzero(p[:, 2] <= 0.05) <= 14  # one chance in 130


def test_drift_between_blocks_does_not_pass_for_a_code():
    rng, labels = np.random.default_rng(0), np.repeat(list("ab") * 6, 10)
    levels = np.repeat(rng.gamma(4, 5, (20, 12)), 10, axis=1)
    trains = [[poisson(rng, (0, 1, rate)) for rate in rates] for rates in levels]
    recording = subpop.Recording.from_trains(trains, labels, window=(0, 1))
    assert subpop.coding_neurons(recording).discriminative == ()
    fooled = subpop.coding_neurons(recording, shuffle="trials")
    assert len(fooled.discriminative) > 4
    assert "come in blocks" in fooled.notes[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", ["aabb", "aaaa", "abcd", "abbbbbbbbb"])
def test_silent_constant_and_lone_spikes_give_plain_numbers(labels):
    n = len(labels)
    trains = [[[]] * n, [[0.0, 0.3, 1.0]] * n, [[0.5], *[[]] * (n - 1)]]
    for kept in (trains, trains[:1]):
        recording = subpop.Recording.from_trains(kept, labels, window=(0, 1))
        result = subpop.coding_neurons(recording)
        assert result.discriminative == ()
        assert set(result.responsive) <= {"2"}
        assert "no spike in the window from neuron 1" in result.notes[-1]
        assert np.isfinite(
            [v for r in result.table for v in vars(r).values() if type(v) is float]
        ).all()
    assert 'id="result"' in report_html("spikes", None, recording, result, None)


@pytest.mark.parametrize("changes", [{"alpha": 0}, {"alpha": "low"}, {"shuffle": "blocks"}])
def test_bad_settings_are_refused_by_name(changes):
    with pytest.raises(subpop.InputError) as refusal:
        subpop.coding_neurons(subpop.simulate(), **changes)
    assert refusal.value.field in changes


@pytest.mark.parametrize(("name", "stop"), [("motor_cortex_66", 2.5), ("cortical_amygdala", 2)])
def test_it_finds_as_many_real_neurons_as_an_analysis_of_variance(public_data, name, stop):
    recording = subpop.read(public_data / "tables" / f"{name}.csv", window=(0, stop))
    counts = [
        recording.spike_counts[:, recording.trial_stimuli == s]
        for s in set(recording.trial_stimuli)
    ]
    by_anova = stats.false_discovery_control(stats.f_oneway(*counts, axis=1).pvalue) <= 0.05
    assert len(subpop.coding_neurons(recording).discriminative) >= by_anova.sum() > 20


def test_the_terminal_shows_the_table_and_json_holds_it(tmp_path, capsys):
    subpop.write(recording := subpop.simulate("rate-code"), file := str(tmp_path / "spikes.csv"))
    assert main(["coding", file, "--window", "0", "1"]) == 0
    assert "4 of 10 neurons tell the stimuli apart, by spike count." in (
        shown := capsys.readouterr().out
    )
    assert len(shown.partition("Codes by")[2].splitlines()) == 1 + 10
    assert main(["coding", file, "--window", "0", "1", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["discriminative"] == list("1234")
    assert record["table"] == result_record(recording, subpop.coding_neurons(recording))["table"]


def test_the_page_shows_the_answer_the_figures_and_the_table(visitor):
    visitor.simulate("rate-code", 0)
    visitor.set("search-hypothesis", "value", "coding")
    visitor.click("search-run")
    assert "4 of 10 neurons tell the stimuli apart, by spike count." in visitor.wait()
    assert "By spike count (4)" in visitor.figure_text("run-coding-effects")
    visitor.set("run-coding-page", "value", 8)
    assert len(visitor.figure("run-coding-responses")["data"]) == 2 * 4
    assert "Preferred stimulus" in visitor.text("run-table")
    assert not visitor.messages()
