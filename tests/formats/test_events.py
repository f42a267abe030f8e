"""Cutting a continuous recording at the onsets of an events table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subpop_core as subpop
from tests.formats.samples import (
    CLOCKED,
    ONSETS,
    STIMULI,
    assert_is_the_experiment,
    refusal,
    report,
    stimuli_of,
    table,
    trains_of,
)

UNITS = {1: CLOCKED[0], 2: CLOCKED[1]}


def events_text(header, row):
    rows = [
        row.format(o=o, ms=int(o * 1000), s=s, i=i)
        for i, (o, s) in enumerate(zip(ONSETS, STIMULI, strict=True))
    ]
    return "\n".join([header, *rows] if header else rows)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,stimulus", "{o},{s}"),
        ("onset\tduration\ttrial_type", "{o}\t1.0\t{s}"),
        ("Trial;StimOn (ms);Odor", "{i};{ms};{s}"),
        (",start_time,what", "{i},{o},{s}"),
        (None, "{o} {s}"),
        (None, "{s},{o}"),
    ],
)
def test_events_tables_as_labs_write_them(saved, header, row):
    events = saved(events_text(header, row), "log.txt")
    assert_is_the_experiment(subpop.read(UNITS, events=events, window=(0, 1)))


@pytest.mark.parametrize(
    ("spikes", "row", "options"),
    [
        ("time", "{ms},{s}", {"time_unit": "ms"}),
        ("time", "{o},{s}", {"time_unit": "ms"}),
        ("time_ms", "{ms},{s}", {}),
        ("time_ms", "{o},{s}", {}),
        ("time", "{ms},{s}", {"sampling_rate": 1000}),
        ("time", "{o},{s}", {"sampling_rate": 1000}),
    ],
)
def test_onsets_without_a_unit_take_the_one_that_fits(saved, spikes, row, options):
    rows = "".join(f"{n},{time * 1000}\n" for n, train in UNITS.items() for time in train)
    events = saved(events_text("onset,stimulus", row), "events.csv")
    path = saved(f"unit,{spikes}\n{rows}")
    assert_is_the_experiment(subpop.read(path, events=events, window=(0, 1), **options))


def test_onsets_on_another_scale_are_refused_with_the_way_out(saved):
    spikes = saved(table("unit,time", "{n},{clock}"))
    events = saved(events_text("onset,stimulus", "{ms},{s}"), "events.csv")
    assert 'event_unit="ms"' in str(refusal(spikes, events=events, window=(0, 1)))
    assert_is_the_experiment(subpop.read(spikes, events=events, window=(0, 1), event_unit="ms"))


@given(
    st.lists(st.floats(0, 20), min_size=1, max_size=15, unique=True),
    st.lists(st.integers(0, 80), min_size=1, max_size=6, unique=True),
)
def test_cutting_equals_the_obvious_loop(spikes, quarters):
    onsets = np.array(quarters) / 4
    spikes = np.append(np.round(np.array(spikes) * 64) / 64, onsets[0])
    recording = subpop.read({"a": spikes}, events={"onset": onsets}, window=(-0.5, 1.5))
    expected = [sorted({t - o for t in spikes if -0.5 <= t - o <= 1.5}) for o in onsets]
    assert trains_of(recording) == [expected]


def test_a_spike_on_the_edge_survives_rounding():
    recording = subpop.read({"a": [1.1, 2.2]}, events={"onset": [0.8, 1.9]}, window=(0, 0.3))
    assert trains_of(recording) == [[[0.3], [0.3]]]


def test_the_default_window_ends_at_the_next_onset(events):
    recording = subpop.read(UNITS, events=events)
    assert recording.window == (0, 10)
    assert "next onset" in report(recording)


def test_spikes_outside_and_overlapping_windows_are_counted(events):
    assert "Dropped 5 spikes outside" in report(subpop.read(UNITS, events=events, window=(0, 0.4)))
    assert "3 trials run into" in report(subpop.read(UNITS, events=events, window=(0, 15)))


def test_trials_after_the_recording_are_not_silent_trials():
    steady = {"a": np.arange(0, 35, 0.01)}
    recording = subpop.read(steady, events={"onset": ONSETS, "stimulus": STIMULI}, window=(0, 1))
    assert recording.n_trials == 3
    assert "(no. 4 of light): outside the recording" in report(recording)


def test_the_surround_stays_within_the_recording():
    recording = subpop.read(
        {"a": np.arange(0, 9, 0.1)}, events={"onset": [0.5, 7.5]}, window=(0, 1)
    )
    assert recording.observed_window == pytest.approx((-0.5, 1.4))


TRIALS = pd.DataFrame(
    {"onset": ONSETS, "side": list("LRLR"), "volume": [1, 1, 2, 2], "correct": [True] * 3 + [False]}
)


def test_an_unclear_stimulus_column_is_asked_for():
    asked = refusal(UNITS, events=TRIALS)
    assert (asked.field, asked.choices) == ("stimulus", ("side", "volume", "correct"))
    both = subpop.read(UNITS, events=TRIALS, stimulus="side+volume")
    assert stimuli_of(both) == ["L_1", "R_1", "L_2", "R_2"]


@pytest.mark.parametrize(
    ("where", "trials"),
    [
        ({"correct": 1}, "123"),
        ("Correct=true", "123"),
        ({"side": ["L", "R"], "volume": 2.0}, "34"),
        (["side!=L", "onset<=20"], "2"),
        ("row!=2", "134"),
    ],
)
def test_filters(where, trials):
    recording = subpop.read(UNITS, events=TRIALS, stimulus="side", where=where)
    assert recording.trial_labels == tuple(trials)


def test_a_filter_that_leaves_nothing_lists_the_values():
    assert "L and R" in str(refusal(UNITS, events=TRIALS, stimulus="side", where="side=up"))
    assert refusal(UNITS, events=TRIALS, stimulus="side", where="side").field == "where"
