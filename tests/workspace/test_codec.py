import json
import math
import typing
from dataclasses import dataclass, fields, is_dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subpop_core as subpop
from subpop_core import InputError
from subpop_core.analyses import all_analyses
from subpop_dashboard.workspace.store import codec
from subpop_dashboard.workspace.store.stored_types import stored_name, stored_types
from tests.workspace.sameness import assert_same

LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
KEYS = st.sampled_from(["type", "fields", "array", "float", "list", "dict"]) | st.integers()
NESTS = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(KEYS, inner),
    max_leaves=12,
)


def round_trip(tmp_path, value):
    codec.save(tmp_path / "value.json", value)
    return codec.load(tmp_path / "value.json")


@given(NESTS)
def test_plain_values_come_back_with_their_types(value):
    text = json.dumps(codec.encode(value, {}), allow_nan=False)
    assert_same(codec.decode(json.loads(text), {}), value)


def test_numpy_values_keep_type_and_shape(tmp_path):
    arrays = (np.zeros((0, 3)), np.array([[True], [False]]), np.float32([math.nan]), np.arange(3))
    assert_same(round_trip(tmp_path, arrays), arrays)
    assert_same(round_trip(tmp_path, (np.float64(0.1), np.int64(7), np.True_)), (0.1, 7, True))


def test_a_recording_keeps_its_truth_and_surround(tmp_path, recording):
    narrowed = recording.with_window(0.2, 0.7)
    loaded = round_trip(tmp_path, narrowed)
    assert_same(loaded, narrowed)
    assert loaded.with_window(0, 1).checksum() == recording.checksum()


@pytest.mark.parametrize("algorithm", ["auto", "brute-force", "top-down", "annealing"])
def test_results_come_back_whole(tmp_path, recording, algorithm):
    result = subpop.summed_population(recording, algorithm, threads=1)
    assert_same(round_trip(tmp_path, result), result)


def test_every_type_that_an_analysis_can_return_has_a_stored_name():
    def dataclasses_in(hint):
        if is_dataclass(hint):
            yield hint
            inner = [typing.get_type_hints(hint)[field.name] for field in fields(hint)]
        else:
            inner = typing.get_args(hint)
        for part in inner:
            if part is not hint and hint not in typing.get_args(part):
                yield from dataclasses_in(part)

    for analysis in all_analyses():
        returned = {*dataclasses_in(analysis.result_type), analysis.settings_type}
        assert returned <= set(stored_types().values()), analysis.title


def test_stored_names_and_classes_pair_up():
    assert [stored_name(kind) for kind in stored_types().values()] == list(stored_types())
    names = [name for analysis in all_analyses() for name in analysis.stored]
    assert len(names) == len(set(names))


def test_nothing_is_pickled(tmp_path):
    @dataclass
    class Stranger:
        pass

    with pytest.raises(TypeError, match="stored_types"):
        codec.save(tmp_path / "value.json", Stranger())
    with pytest.raises(ValueError, match="allow_pickle"):
        codec.save(tmp_path / "value.json", np.array([Stranger()]))
    assert not list(tmp_path.iterdir())

    codec.save(tmp_path / "value.json", np.arange(2))
    np.savez(tmp_path / "value.npz", array0=np.array([{}]))
    with pytest.raises(InputError, match="damaged"):
        codec.load(tmp_path / "value.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "value": 1}', "newer Subpop, in format 2"),
        ('{"format": 1, "value": {"type": "os:system", "fields": {}}}', "damaged"),
        ('{"format": 1, "val', "damaged"),
        ("", "damaged"),
    ],
)
def test_unreadable_files_are_refused_in_words(tmp_path, text, message):
    (tmp_path / "value.json").write_text(text)
    with pytest.raises(InputError, match=message):
        codec.load(tmp_path / "value.json")
