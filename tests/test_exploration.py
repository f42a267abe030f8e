from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import subpop_core as subpop
from subpop_core.distances.exploration import neuron_gains, plane_positions
from subpop_core.execution.control import Control
from subpop_core.searches.summed import costs
from subpop_dashboard.pages import links
from subpop_dashboard.pages.explore.selection import Selection, address, from_query
from tests import naive_summed_population as naive

SEVEN = subpop.simulate("seven-neurons", seed=4, jitter=0.004)


@pytest.mark.parametrize("selected", [[], ["2"], ["1", "3", "6"], list(SEVEN.neurons)])
def test_a_gain_is_what_a_click_changes(selected):
    def scored(neurons):
        return naive.performance_of(SEVEN, sorted(neurons)) if neurons else 0

    expected = [scored(set(selected) ^ {n}) - scored(selected) for n in SEVEN.neurons]
    assert neuron_gains(SEVEN, selected, SEVEN.neurons) == pytest.approx(expected, abs=1e-12)


def test_the_map_keeps_the_distances_of_points_in_a_plane():
    points = np.random.default_rng(0).normal(size=(15, 2))
    positions, share = plane_positions(squareform(pdist(points)))
    assert pdist(positions) == pytest.approx(pdist(points))
    assert share == pytest.approx(1)


def test_the_map_owns_up_to_what_a_plane_cannot_hold():
    _, share = plane_positions(1 - np.eye(4))  # a regular tetrahedron
    assert share == pytest.approx(2 / 3)


@pytest.mark.parametrize("trains", [[[0.5]], [[], []], [[0.2], [0.2], [0.2]]])
def test_the_map_and_the_profile_take_degenerate_recordings(trains):
    recording = subpop.Recording.from_trains([trains], ["a"] * len(trains), window=(0, 1))
    (points,) = subpop.figures.trial_map(recording).data
    assert list(points.x) == list(points.y) == [0] * len(trains)
    assert not any(subpop.figures.profile(recording, 0, len(trains) - 1).data[0].y)


def test_the_costs_are_those_of_real_searches():
    study = costs.run(SEVEN, costs.CostSettings((4, 7), seeds=3), Control(1))
    for row, size in enumerate((4, 7)):
        first = SEVEN.select(SEVEN.neurons[:size])
        runs = [subpop.summed_population(first, "annealing", seed=seed) for seed in range(3)]
        assert study.steps[row].tolist() == [run.steps for run in runs]
        assert study.evaluated[row].tolist() == [run.evaluated for run in runs]
        assert (
            costs.brute_force_sets(size) == subpop.summed_population(first, "brute-force").evaluated
        )
        assert costs.gradient_sets(size) == subpop.summed_population(first, "top-down").evaluated


def labelled(labels):
    trains = [[[0.5], [0.6]]] * len(labels)
    return subpop.Recording.from_trains(trains, "ab", window=(0, 1), neurons=labels)


def there_and_back(recording, selection):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(links, "server_settings", lambda: SimpleNamespace(prefix=""))
        url = address("id", recording, selection)
    query = dict(parse_qsl(urlsplit(url).query, keep_blank_values=True))
    return url, from_query(query, recording, Selection(recording.neurons))


@given(st.dictionaries(st.text("a1,%2C&=#+/é<", min_size=1), st.booleans(), min_size=1))
def test_a_selection_survives_its_address_whatever_the_labels(inside):
    recording = labelled(list(inside))
    chosen = tuple(neuron for neuron in recording.neurons if inside[neuron])
    selection = Selection(chosen, "van-rossum:tau=0.01", (1, 0))
    assert there_and_back(recording, selection)[1] == selection


def test_the_address_of_thousands_of_neurons_stays_short():
    recording = labelled([f"probe 1, unit {n}" for n in range(5000)])
    selection = Selection(recording.neurons[::2])
    url, again = there_and_back(recording, selection)
    assert again == selection
    assert len(url) < 1000


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"neurons": "1,99"}, "There is no neuron '99'"),
        ({"mask": "AAAA"}, "damaged"),
        ({"mask": "é"}, "damaged"),
        ({"trials": "1,21"}, "two trials from 1 to 20"),
        ({"trials": "x"}, "two trials from 1 to 20"),
        ({"distance": "nearness"}, "Unknown distance"),
    ],
)
def test_a_wrong_address_is_explained(query, message):
    with pytest.raises(subpop.InputError, match=message):
        from_query(query, SEVEN, Selection(SEVEN.neurons))
