"""Vendor files, and the objects of Neo and pynapple."""

import sys

import neo
import numpy as np
import pynapple
import pytest
import quantities as pq

import subpop_core as subpop
from tests.formats.samples import (
    CLOCKED,
    EVENT,
    NEURON,
    ONSETS,
    STIMULI,
    TRAINS,
    assert_is_the_experiment,
    nex,
    refusal,
    stimuli_of,
    trains_of,
)

UNITS = [(NEURON, "sig1", CLOCKED[0]), (NEURON, "sig2", CLOCKED[1])]


def test_nex_with_an_events_file_or_its_own_event_channels(saved, events):
    path = saved(nex(*UNITS, (EVENT, "tone", ONSETS[::2]), (EVENT, "light", ONSETS[1::2])), "a.nex")
    assert refusal(path).choices == ("tone", "light", "events")
    assert_is_the_experiment(subpop.read(path, table="events", window=(0, 1)), ["sig1", "sig2"])
    assert_is_the_experiment(subpop.read(path, events, window=(0, 1)), ["sig1", "sig2"])
    assert subpop.read(path, align="tone", window=(0, 1)).n_trials == 2


@pytest.mark.parametrize("content", [nex(*UNITS)[:-8], b"not a recording" * 100])
def test_a_damaged_nex_is_refused(saved, events, content):
    assert "Cannot read" in str(refusal(saved(content, "a.nex"), events=events))


def test_without_neo_the_install_command_is_named(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "neo", None)
    assert "subpop-core[neo]" in str(refusal(saved(nex(*UNITS), "a.nex")))


def neo_train(times, stop, **more):
    return neo.SpikeTrain(np.multiply(times, 1000) * pq.ms, t_stop=stop * pq.s, **more)


def test_neo_trains_on_one_clock():
    trains = [neo_train(times, 50, name=name) for name, times in zip("ab", CLOCKED, strict=True)]
    event = neo.Event(ONSETS * pq.s, labels=np.array(STIMULI))
    assert_is_the_experiment(subpop.read(trains, events=event, window=(0, 1)), "ab")
    segment = neo.Segment()
    segment.spiketrains.extend(trains)
    segment.events.append(event)
    assert_is_the_experiment(subpop.read(segment, window=(0, 1)), "ab")


def test_a_neo_block_of_trials():
    block = neo.Block()
    for stimulus, trains in zip(STIMULI, zip(*TRAINS, strict=True), strict=True):
        block.segments.append(segment := neo.Segment(odour=stimulus))
        segment.spiketrains.extend([neo_train(train, 1) for train in trains])
    recording = subpop.read(block)
    assert_is_the_experiment(recording)
    assert recording.window == (0, 1)


def test_neo_trains_by_neuron_and_trial_keep_their_unit():
    trains = [[neo_train(train, 1) for train in row] for row in TRAINS]
    assert_is_the_experiment(subpop.Recording.from_trains(trains, STIMULI, window=(0, 1)))


@pytest.mark.parametrize("support", [None, pynapple.IntervalSet(0, 50)])
def test_a_pynapple_group(support):
    units = {7: pynapple.Ts(CLOCKED[0]), 42: pynapple.Ts(CLOCKED[1])}
    group = pynapple.TsGroup(units, time_support=support, metadata={"area": ["V1", "LM"]})
    trials = pynapple.IntervalSet(ONSETS, np.add(ONSETS, 1), metadata={"stimulus": STIMULI})
    recording = subpop.read(group, events=trials)
    assert_is_the_experiment(recording, ["7", "42"])
    assert recording.metadata == {"area": ("V1", "LM")}


def test_a_pynapple_time_support_limits_the_trials():
    group = pynapple.TsGroup({1: pynapple.Ts(CLOCKED[0])}, time_support=pynapple.IntervalSet(0, 35))
    recording = subpop.read(group, events={"onset": ONSETS, "stimulus": STIMULI}, window=(0, 1))
    assert (trains_of(recording), stimuli_of(recording)) == ([TRAINS[0][:3]], STIMULI[:3])


@pytest.mark.parametrize("thing", [3, None, [], [[0.1]], {"a": ["soon"]}])
def test_other_objects_are_refused(thing):
    assert refusal(thing, events={"onset": ONSETS})


def segments_of(trials, shifts=(0,) * 4):
    """`trials` lists each segment's neurons, in its own order."""
    segments = []
    for trial, (neurons, shift) in enumerate(zip(trials, shifts, strict=False)):
        segments.append(neo.Segment(stimulus=STIMULI[trial]))
        for neuron in neurons:
            edges = {"t_start": shift, "t_stop": shift + 1, "units": "s"}
            times = np.add(TRAINS[neuron][trial], shift)
            segments[-1].spiketrains.append(neo.SpikeTrain(times, name="ab"[neuron], **edges))
    return segments


def test_the_trains_of_segments_are_matched_by_name():
    assert_is_the_experiment(subpop.read(segments_of([(0, 1), (1, 0), (1, 0), (0, 1)])), "ab")


def test_a_train_that_a_segment_lacks_is_unobserved():
    recording = subpop.read(segments_of([(0, 1), (0, 1), (1, 0), (0,)]))
    assert trains_of(recording) == [trains[:3] for trains in TRAINS]


def test_the_pause_between_segments_is_unobserved():
    events = {"onset": [10.0, 15.0, 20.0], "stimulus": ["tone", "tone", "light"]}
    recording = subpop.read(segments_of([(0, 1)] * 2, ONSETS), events=events, window=(0, 1))
    assert trains_of(recording) == [trains[:2] for trains in TRAINS]


def test_segments_on_one_clock_count_from_the_onsets_within_them():
    segments = [neo.Segment() for _ in range(3)]
    for start, segment in zip((10, 20, 30), segments, strict=True):
        train = neo.SpikeTrain([start + 0.5, start + 2.25], start + 4, "s", t_start=start, name="a")
        segment.spiketrains.append(train)
    events = {"onset": [12, 22, 32], "stimulus": ["a", "b", "a"]}
    assert subpop.read(segments, events=events, window=(0, 1)).times.tolist() == [0.25] * 3
