import numpy as np
import pytest
from scipy import stats

import subpop_core as subpop
from subpop_core.simulation.presets import PRESETS


def trains_of(recording, neuron):
    return [recording.train(neuron, trial) for trial in range(recording.n_trials)]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_seed_fixes_the_recording(preset):
    first, again, other = (subpop.simulate(preset, seed=seed).checksum() for seed in (1, 1, 2))
    assert first == again != other


def test_every_kind_of_neuron_fires_at_the_set_rate():
    recording = subpop.simulate(
        "noise",
        stimuli=60,
        repetitions=2,
        duration=2.0,
        collectives=[3],
        individual=1,
        labeled_lines=[[s + 1 if s % 2 else 0 for s in range(60)]],
        non_coding=1,
        jitter=0.005,
        noise=0.2,
    )
    assert recording.truth.roles == (
        *["collective"] * 3,
        "individual",
        "labeled-line",
        "non-coding",
    )
    assert recording.spike_counts.mean(axis=1) / 2 == pytest.approx(20, rel=0.07)


def test_intervals_are_exponential_after_the_refractory_period():
    recording = subpop.simulate("noise", non_coding=1, duration=100.0, stimuli=2, repetitions=2)
    intervals = np.concatenate([np.diff(train) for train in trains_of(recording, "1")])
    assert intervals.min() >= 0.002
    assert stats.kstest(intervals, stats.expon(0.002, 0.048).cdf).pvalue > 0.01


def test_a_collective_repeats_its_template_but_no_member_does():
    recording = subpop.simulate("seven-neurons", seed=4)
    assert recording.truth.groups == (("1", "2", "3"),)
    pooled = [recording.pooled_train(["1", "2", "3"], trial).tolist() for trial in range(6)]
    assert all(train == pooled[0] for train in pooled[:5])
    assert pooled[5] != pooled[0]
    assert recording.train("1", 0).tolist() != recording.train("1", 1).tolist()
    assert np.ptp(recording.spike_counts[:3], axis=0).max() <= 2
    for neuron in "123":
        assert min(np.diff(train).min() for train in trains_of(recording, neuron)) >= 0.002


def test_a_labeled_line_shares_a_template_and_otherwise_fires_at_random():
    recording = subpop.simulate("noise", non_coding=0, labeled_lines=[[1, 1, 2, 0]])
    trains = [tuple(train) for train in trains_of(recording, "1")]
    assert len(set(trains[:10])) == len(set(trains[10:15])) == 1
    assert len(set(trains)) == 2 + 5


def test_jitter_and_noise_move_spikes_by_the_stated_amounts():
    clean, jittered, noisy = (
        subpop.simulate("noise", non_coding=0, individual=5, **change)
        for change in ({}, {"jitter": 0.004}, {"noise": 0.3})
    )
    assert clean.n_spikes == jittered.n_spikes == noisy.n_spikes
    assert 0.0039 < np.abs(clean.times - jittered.times).max() <= 0.004
    assert np.isin(noisy.times, clean.times).mean() == pytest.approx(0.7, abs=0.04)


@pytest.mark.parametrize("changes", [{}, {"rate_spread": 0.8, "rate": 93.3, "noise": 0.3}])
def test_equal_counts_leave_nothing_in_the_counts(changes):
    counts = subpop.simulate("mixed", individual=1, **changes).spike_counts
    assert not np.ptp(counts, axis=1).any()
    assert changes or (counts == 20).all()


def test_without_equal_counts_a_member_of_a_collective_tells_by_its_count():
    counts = subpop.simulate("seven-neurons", noise=0.6, repetitions=10).spike_counts
    assert stats.kruskal(*counts[0].reshape(4, 10)).pvalue < 1e-3


def test_a_pool_repeats_its_template_only_for_its_own_stimuli():
    recording = subpop.simulate("mixed", jitter=0)
    lines = (("1", "2", "3", "4"), ("5", "6", "7"), ("8",), ("9",))
    assert (recording.truth.lines, recording.truth.groups) == (lines, lines[:2])
    pooled = [tuple(recording.pooled_train(lines[0], trial)) for trial in range(80)]
    assert (len(set(pooled[:40])), len(set(pooled[40:]))) == (1, 40)
    assert recording.select(["2", "3", "9", "10"]).truth.lines == (("2", "3"), ("9",))
    assert subpop.simulate("mixed", collectives=[2]).truth.groups == (("1", "2"),)


@pytest.mark.parametrize("depth", [0.4, 1])
def test_a_rate_coder_has_the_stated_rates_and_no_timing(depth):
    recording = subpop.simulate("rate-code", repetitions=100, rate_depth=depth, non_coding=0)
    assert recording.truth.roles == ("rate",) * 4
    rates = recording.spike_counts.reshape(4, 4, 100).mean(axis=2)
    assert np.abs(np.sort(rates) - 20 * np.linspace(1 - depth, 1 + depth, 4)).max() < 2
    assert len(set(map(tuple, rates.argsort()))) > 1
    assert stats.kstest(recording.times, "uniform").pvalue > 0.01


def test_log_normal_rates_keep_the_mean():
    recording = subpop.simulate("noise", non_coding=400, rate_spread=0.5, duration=2.0, stimuli=2)
    rates = recording.spike_counts.mean(axis=1) / 2
    assert rates.mean() == pytest.approx(20, rel=0.08)
    assert np.log(rates).std() == pytest.approx(0.5, rel=0.12)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"preset": "seven"}, "preset"),
        ({"seed": -1}, "seed"),
        ({"colour": 1}, "parameter"),
        ({"rate": 600}, "rate"),
        ({"noise": 1.5}, "noise"),
        ({"repetitions": 1}, "repetitions"),
        ({"duration": 1e9}, "repetitions"),
        ({"collective_responses": [[1, 0]]}, "collective_responses"),
        ({"collective_responses": [1, 0, 0, 0]}, "collective_responses"),
        ({"collective_responses": [[1, 0, 0, 0]] * 2}, "collective_responses"),
        ({"rate_coders": 1, "rate": 400}, "rate"),
        ({"rate_depth": 2}, "rate_depth"),
        ({"equal_counts": "no"}, "equal_counts"),
        ({"collectives": 3}, "collectives"),
        ({"labeled_lines": [[1, 0]]}, "labeled_lines"),
        ({"collectives": [], "non_coding": 0}, "non_coding"),
    ],
)
def test_bad_parameters_are_refused_by_name(changes, field):
    with pytest.raises(subpop.InputError) as refusal:
        subpop.simulate(**changes)
    assert refusal.value.field == field
