"""A program written against any release keeps working: things may be added, and nothing else."""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
# The first release had no mixed code.
since_the_mixed_code = pytest.mark.parametrize(
    "then_and_now",
    [pytest.param(path, id=path.stem) for path in RELEASES if path.stem != "6a8d601"],
    indirect=True,
)


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def then_and_now(request):
    frozen = json.loads(request.param.read_text())

    def pairs(part):
        assert frozen[part.__name__]
        return [(name, then, today(part)[name]) for name, then in frozen[part.__name__].items()]

    return pairs


@cache
def today(part):
    return part()


def test_the_releases_are_frozen():
    assert {"6a8d601", "100cac7"} <= {path.stem for path in RELEASES}


def test_calls_take_the_same_arguments_with_the_same_defaults(then_and_now):
    for name, then, now in then_and_now(surface.calls):
        assert set(then) <= set(now), name
        by_position = [argument for argument in then if argument.startswith("POSITIONAL")]
        assert now[: len(by_position)] == by_position, name
        assert all("=" in new or new.startswith("VAR") for new in set(now) - set(then)), name


@pytest.mark.parametrize("part", [surface.attributes, surface.server])
def test_no_name_or_address_is_gone(then_and_now, part):
    for name, then, now in then_and_now(part):
        assert set(then) <= set(now), name


def test_flags_keep_their_defaults_and_none_has_become_required(then_and_now):
    for command, then, now in then_and_now(surface.flags):
        assert then.items() <= now.items(), command
        assert not [flag for flag in now.keys() - then.keys() if now[flag].endswith("True)")]


def test_seeded_answers_and_their_json_keys_are_the_same(then_and_now):
    for command, then, now in then_and_now(surface.answers):
        assert_within(then, now, command)


@since_the_mixed_code
def test_json_that_rests_on_the_read_out_keeps_its_keys_and_types(then_and_now):
    for command, then, now in then_and_now(surface.json_types):
        for path, kind in then.items():
            assert path in now, f"{command}: {path}"
            assert kind in (None, now[path]), f"{command}: {path}"


@since_the_mixed_code
def test_planted_answers_are_still_found(then_and_now):
    for command, then, now in then_and_now(surface.planted_answers):
        assert_within(then, now, command)


def assert_within(then, now, place):
    if isinstance(then, dict):
        for key, value in then.items():
            assert_within(value, now[key], f"{place}: {key}")
    elif isinstance(then, list):
        for value, present in zip(then, now, strict=True):
            assert_within(value, present, place)
    else:
        assert now == (pytest.approx(then, abs=1e-9) if isinstance(then, float) else then), place
