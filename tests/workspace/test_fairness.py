from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from subpop_core.execution.stages import seconds_left
from subpop_dashboard.workspace.queue.fairness import places, startable
from subpop_dashboard.workspace.store.records import RunRecord

SHORT, MEDIUM, LONG = 1, 60, 3600


def queued(*requests):
    """Runs from (person, estimate) pairs, in order of arrival."""
    return [
        RunRecord(f"{person}{number}", person, "", number, person, "", None, estimate)
        for number, (person, estimate) in enumerate(requests)
    ]


def started(runs, slots, now=0):
    chosen = startable(runs, slots, now)
    return [replace(run, state="running", started=now) if run in chosen else run for run in runs]


def test_people_take_turns():
    runs = queued(*[("ada", SHORT)] * 3, ("ben", SHORT), ("eve", SHORT), ("ben", SHORT))
    assert [run.id for run in startable(runs, 6, 0)] == [
        *("ada0", "ben3", "eve4"),
        *("ada1", "ben5"),
        "ada2",
    ]


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from([MEDIUM, LONG])), max_size=30),
    st.integers(2, 24),
    st.sampled_from("abz"),
)
def test_longer_runs_never_hold_up_a_short_one(requests, slots, person):
    *others, short = queued(*requests, (person, SHORT))
    runs = [*started(others, slots), short]
    assert startable(runs, slots, 0) == [short]
    assert places(runs)[short.id] == 1


def test_searches_come_before_checks():
    check, search = queued(("ada", SHORT), ("ben", SHORT))
    assert startable([replace(check, parent="a run"), search], 1, 0) == [search]


def test_long_runs_never_hold_up_a_medium_one():
    *others, medium = queued(*[(person, LONG) for person in "abcd"], ("e", MEDIUM))
    assert startable([*started(others, 3), medium], 3, 0) == [medium]


@given(st.lists(st.sampled_from([SHORT, MEDIUM, LONG]), min_size=1), st.integers(1, 12))
def test_something_starts_and_no_more_than_the_slots(estimates, slots):
    runs = queued(*[("ada", estimate) for estimate in estimates])
    assert 1 <= len(startable(runs, slots, 0)) <= slots
    assert startable(started(runs, slots), slots, 0) == []


def test_a_run_that_outlasts_its_estimate_counts_as_long():
    misjudged, long = queued(("ada", SHORT), ("ben", LONG))
    runs = [*started([misjudged], 3), long]
    assert startable(runs, 3, now=5) == [long]
    assert startable(runs, 3, now=LONG) == []


def test_a_run_mistaken_for_short_does_not_block_the_short_ones():
    *others, short = queued(("ada", LONG), ("ben", MEDIUM), ("eve", SHORT), ("joe", SHORT))
    runs = [*started(others, 3), short]
    assert startable(runs, 3, now=5) == []
    assert startable(runs, 3, now=30) == [short]


def test_time_left_moves_from_the_estimate_to_the_pace():
    assert seconds_left(estimate=100, elapsed=1, fraction=0) == 99
    assert seconds_left(estimate=100, elapsed=0.1, fraction=1e-4) == pytest.approx(100, rel=0.05)
    assert seconds_left(estimate=100, elapsed=100, fraction=0.25) == pytest.approx(300)
