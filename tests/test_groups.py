"""Groups of neurons side by side, and the selected neurons against the rest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, ttest_ind

import subpop_core as subpop
from benchmarks.study_calibration import poisson
from subpop_core.inference.corrections import holm
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.studies.groups import sentences
from subpop_core.studies.groups.columns import Grouping, short_names
from subpop_core.studies.groups.curves import Curves
from subpop_core.studies.groups.draws import draw_sets
from subpop_core.studies.groups.traits import compare_traits

LABELS = np.random.default_rng(0).permutation(30) % 2


def described(coders=0, trials=LABELS, **metadata):
    """The first neurons code by their rate."""
    rates = np.full((len(next(iter(metadata.values()))), len(trials), 1), 10.0)
    rates[:coders, trials == 1], rates[:coders, trials == 0] = 15, 5
    recording = poisson(rates, trials, np.random.default_rng(0))
    return replace(recording, metadata={name: tuple(v) for name, v in metadata.items()})


def members(recording, by):
    return {name: own.tolist() for name, own in Grouping.of(recording, by).members.items()}


def test_the_group_that_codes_wins_and_its_neurons_differ_from_the_rest():
    area = ["<b>V1"] * 6 + ["CA1"] * 7 + ["S1", None]
    recording = described(6, area=area, depth=np.arange(15) * 50.0)
    result = subpop.compare_groups(recording, threads=1)
    assert [(group.name, group.sizes.tolist()) for group in result.groups] == [
        ("<b>V1", [1, 2, 6]),
        ("CA1", [1, 2, 7]),
    ]
    assert result.groups[0].low[0] > 0.5 > result.groups[1].low[0]
    assert sentences.answer(recording, result).startswith("The neurons of “<b>V1” decode better")
    assert result.information[:6].mean() > 0.3 > 0.1 > result.information[6:].mean()
    assert {trait.column for trait in result.traits if trait.p_value <= 0.05} >= {"area", "depth"}
    assert "no value of 'area': neuron 14." in result.notes[0]
    assert "'S1' has only one neuron" in result.notes[1]
    for draw in (subpop.figures.accuracy_by_group, subpop.figures.neuron_information):
        assert "<b>" not in str(draw(recording, result).to_dict())


def test_a_stimulus_with_one_trial_is_left_out():
    result = subpop.compare_groups(described(2, np.r_[LABELS, 2], area="aabb"), threads=1)
    assert result.stimuli == ("0", "1")
    assert "to hold any out: '2'" in " ".join(result.notes)


def curves_of(worth, sizes, trials, rng):
    """Of groups whose sets decode each trial as well as their neurons' mean `worth` says."""
    recording = described(trials=np.arange(trials) % 2, x=[0])
    folds = stratified_folds(recording, 5, rng, Design.of(recording))
    groups = np.split(np.arange(sum(sizes)), sizes[:1])
    sets = {name: draw_sets(own, rng) for name, own in zip("AB", groups, strict=True)}
    drawn = [tuple(s) for own in sets.values() for k, a in own.items() for s in a.reshape(-1, k)]
    return Curves.of(sets, {one: worth[list(one)].mean(axis=0) for one in drawn}, folds)


def test_with_endless_trials_the_test_is_a_t_test_on_the_neurons():
    worth = np.r_[0.9, 0.95, 0.99, 0.93, 0.97, np.r_[0.9, 0.95, 0.99, 0.93, 0.97] - 0.04]
    curves = curves_of(worth[:, None].repeat(4000, 1), (5, 5), 4000, np.random.default_rng(0))
    [found], expected = curves.differences(), ttest_ind(worth[:5], worth[5:])
    assert (found.first, found.size, found.value) == ("A", 1, pytest.approx(0.04))
    assert found.p_value == pytest.approx(expected.pvalue, abs=0.002)


def test_a_small_group_without_one_of_the_rare_coders_does_not_lose():
    worth = np.r_[0.5, 0.5, 0.5, 0.501, np.where(np.arange(60) % 5, 0.5, 0.9)]
    curves = curves_of(worth[:, None].repeat(1000, 1), (4, 60), 1000, np.random.default_rng(0))
    assert ttest_ind(worth[:4], worth[4:], equal_var=False).pvalue < 0.001
    assert curves.differences()[0].p_value > 0.1


def test_many_neurons_do_not_make_up_for_few_trials():
    luck = np.r_[np.ones(13), np.zeros(7)], np.r_[np.zeros(10), np.ones(10)]
    curves = curves_of(np.repeat(luck, 40, axis=0), (40, 40), 20, np.random.default_rng(0))
    [found] = curves.differences()
    assert found.value == pytest.approx(0.15)
    assert found.low < 0


def test_sets_of_one_round_share_no_neuron():
    for size, drawn in draw_sets(np.arange(100, 121), np.random.default_rng(0)).items():
        assert drawn.shape[2] == size
        assert all(len(np.unique(one)) == one.size for one in drawn)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_numbers_make_ranges_unless_they_are_few_and_repeat():
    depth = [1200.25, 1200.5, 1200.75, 1201.0, np.nan, 1201.25, None, 1201.5]
    recording = described(depth=depth, shank=[0.0, 1.0] * 4)
    assert list(members(recording, "depth").values()) == [[0, 1, 2], [3, 5, 7]]
    assert members(recording, "shank") == {"0": [0, 2, 4, 6], "1": [1, 3, 5, 7]}
    thirds = members(described(depth=np.arange(30) // 2 * 100.0), "depth")
    assert list(thirds) == ["0 to 400", "500 to 900", "1000 to 1400"]


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("type", "'pyramidal' has only one neuron.*nothing to compare.*one of: area, rate"),
        ("animal", "only the value 'm1'"),
        ("layer", "'layer' is empty"),
        ("Area", "no column 'Area'.*one of: area, rate and coupling"),
        (["area"], "one column"),
    ],
)
def test_a_column_that_makes_no_groups_is_refused_with_the_cause(by, message):
    kinds = ["pyramidal", "other", "other", "other"]
    recording = described(type=kinds, animal=["m1"] * 4, layer=[None] * 4, area="aabb")
    with pytest.raises(subpop.InputError, match=message):
        subpop.compare_groups(recording, by)


def test_three_neurons_are_too_few():
    with pytest.raises(subpop.InputError, match="two groups of two neurons each"):
        subpop.compare_groups(described(area="abb"))


def test_names_lose_the_parts_that_all_share():
    names = [f"area: ALM; side: {side}; layer: 5" for side in ("left", "right")]
    assert list(short_names(names).values()) == ["side: left", "side: right"]


def test_a_number_is_tested_by_its_ranks():
    rng, selected = np.random.default_rng(1), np.arange(30) < 10
    depth = rng.normal(size=30) + 0.9 * selected
    silent = replace(described(depth=depth), times=[], offsets=np.zeros(30 * 30 + 1))
    [trait] = compare_traits(silent, selected, rng)
    expected = mannwhitneyu(depth[selected], depth[~selected], method="exact").pvalue
    assert trait.p_value == pytest.approx(expected, abs=0.02)
    assert trait.selected == np.median(depth[selected])


def test_a_difference_between_sessions_is_not_put_down_to_depth():
    rng, first = np.random.default_rng(0), np.arange(40) < 20
    depth, selected = rng.random(40) + 5 * first, (np.arange(40) % 10 > 0) == first

    def p_value(**columns):
        traits = compare_traits(described(depth=depth, **columns), selected, rng)
        return {trait.column: trait.p_value for trait in traits}["depth"]

    assert p_value() < 0.05 < p_value(session=np.where(first, "a", "b").tolist())
    assert p_value(session=list(map(str, range(40)))) < 0.05


def test_the_form_offers_the_columns_that_make_groups(visitor):
    visitor.simulate("rate-code", non_coding=1)
    visitor.set("search-hypothesis", "value", "groups")
    offered = [option["label"] for option in visitor.get("search-by", "options")]
    assert offered == ["Rate (Hz): 2 groups", "Population coupling"]
    visitor.set("search-by", "value", "coupling")
    visitor.click("search-run")
    assert "Pair by pair" in visitor.wait()
    assert "--by coupling" in visitor.text("run-shell")
    assert len(visitor.figure("run-groups-accuracy")["data"]) == 2
