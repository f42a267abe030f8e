"""The mixed-code search: what it finds, what it must not see, and awkward recordings."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

import subpop_core as subpop
from benchmarks.mixed_ranking import outcome
from benchmarks.ranking_cases import Cell
from subpop_core import InputError, Recording
from subpop_core.base.wording import spoken_width
from subpop_core.decoding.discriminant import Discriminant
from subpop_core.decoding.features import Features
from subpop_core.decoding.read_out import Templates
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.inference.grouping import grouped
from subpop_core.searches.checking import CheckRequest
from subpop_core.searches.mixed import ranking, sentences
from subpop_core.searches.mixed.check import Evidence, _between
from subpop_core.searches.mixed.kind import MIXED_CODE
from subpop_core.searches.mixed.pools import Lines
from subpop_core.searches.summed.sizes import SummedSizes
from subpop_dashboard.kinds.catalog import view_of
from subpop_dashboard.report.result_json import result_record
from tests.same_results import assert_same_result

MIXED = subpop.simulate("mixed", 1, noise=0.3)


@pytest.fixture(scope="module")
def result():
    return subpop.mixed_code(MIXED)


def poisson(rates, labels, seed=0):
    """From (neurons, stimuli) expected counts."""
    rng = np.random.default_rng(seed)
    trains = [[rng.random(rng.poisson(own[label])) for label in labels] for own in rates]
    return Recording.from_trains(trains, labels, window=(0, 1))


def trains_of(recording, neuron):
    return [recording.train(neuron, trial) for trial in range(recording.n_trials)]


def stimuli_of(recording):
    return tuple(recording.stimuli[s] for s in recording.trial_stimuli)


def test_it_finds_the_planted_pools_and_lines_and_that_they_code_by_timing(result):
    assert set(result.lines) == set(MIXED.truth.lines)
    assert sorted(result.ranking) == sorted(MIXED.neurons)
    assert set(result.ranking[: len(result.neurons)]) == set(result.neurons)
    assert {sentences.manner(signal) for signal in result.profiles.signal[:4]} == {"timing"}


def test_size_and_pools_are_obeyed():
    small = subpop.mixed_code(MIXED, size=5)
    assert len(small.neurons) == 5
    assert set(small.lines) <= set(MIXED.truth.lines)  # a pool that does not fit waits
    apart = subpop.mixed_code(MIXED, size=10**30, pools=False)
    assert (len(apart.lines), apart.pools) == (MIXED.n_neurons, ())
    with pytest.raises(InputError, match="Size must be a whole number"):
        subpop.mixed_code(MIXED, size=0)


def test_neurons_that_are_merely_alike_are_no_pool_but_stand_in_for_each_other():
    rates = [[5, 40, 5], [5, 40, 5], [5, 5, 40], [5, 5, 40], [9, 9, 9]]
    found = subpop.mixed_code(poisson(rates, [0, 1, 2] * 15))
    assert found.pools == ()
    twins = {frozenset([neuron, *line]) for neuron, line in found.stand_ins.items()}
    assert twins == {frozenset("12"), frozenset("34")}
    assert {sentences.manner(signal) for signal in found.profiles.signal} == {"rate"}
    assert "left out only because" in sentences.left_out(found)
    assert [sentences.status(found, n) for n in found.ranking].count(
        "codes, but has a stand-in"
    ) == 2
    separation = found.profiles.separation[0 if found.lines[0][0] in "12" else 1]
    assert separation[0, 2] < 1 < 4 < separation[0, 1]


def test_the_ranking_is_forward_selection_on_the_log_loss():
    recording = poisson(np.random.default_rng(1).uniform(4, 9, (6, 3)), [0, 1, 2, 2] * 7)
    labels = recording.trial_stimuli
    discriminant = Discriminant.of(Features.of(recording), labels)
    calibrated, order = ranking.Votes(discriminant), []
    votes = np.array([calibrated.of([line]) for line in range(6)])
    votes = votes[:, np.argsort(np.argsort(labels, kind="stable"))]  # they are held by stimulus

    def loss(lines):
        losses = logsumexp(votes[lines].sum(axis=0), axis=1)
        return np.mean([losses[labels == s].mean() for s in range(3)])

    while left := set(range(6)) - set(order):
        order.append(min(left, key=lambda line: loss([*order, line])))
    silent = np.zeros(6, bool)
    found = ranking.rank_neurons(
        discriminant, ranking.Votes(discriminant), Lines(6, ()), silent, None
    )
    assert found.neurons.tolist() == order


def test_each_line_is_weighted_so_that_its_odds_come_true():
    """Votes of a Gaussian d′ = 2 are true log odds, so inflated ones need the inverse weight."""
    honest = np.random.default_rng(0).normal(-2, 2, 20_000)
    votes = np.array([np.c_[0 * honest, factor * honest] for factor in (1, 3, 11)], np.float32)
    weights = ranking._best_weights(votes, np.ones(len(honest)))
    assert weights == pytest.approx([1, 1 / 3, 1 / 11], rel=0.1)


@pytest.mark.parametrize(
    "cell",
    [
        Cell(20, "dense", "brief", "shared gain"),
        Cell(8, "dense", "brief", "bursts"),
        Cell(8, "dense", "sustained", "binned times"),
    ],
    ids=str,
)
def test_the_best_neurons_beat_random_ones_and_match_those_of_the_largest_effect(cell):
    found = outcome(cell, seed=0)
    assert found.best_first > max(found.random + 0.02, found.by_effect - 0.03)


def test_one_neuron_is_the_answer_where_more_add_nothing():
    found = subpop.mixed_code(poisson([[5, 22]] * 2 + [[8, 11]] * 12, [0, 1] * 50))
    assert found.neurons in {("1",), ("2",)}


def test_many_weak_neurons_are_all_taken():
    rates = 10 + 5 * np.eye(8)
    assert len(subpop.mixed_code(poisson(rates, list(range(8)) * 40)).neurons) >= 7


def test_random_neurons_have_the_mean_and_the_band_of_all_sets_of_their_size():
    recording = poisson([[6, 6 + gap] for gap in np.geomspace(0.3, 9, 12)], [0, 1] * 40)
    found = subpop.mixed_code(recording, pools=False)
    folds, features = found._own_folds.folds, Features.of(recording)
    sets, mismatch = [np.array(s) for s in combinations(range(12), 3)], np.zeros((220, 80, 2))
    for fold, labels in enumerate(folds.training):
        held_out = folds.fold_of == fold
        mismatch[:, held_out] = Templates.of(features, labels).mismatches(
            features.of_trials(held_out), sets
        )
    every, sample = (mismatch.argmin(axis=2) == folds.labels).mean(axis=1), found.curve.random[:, 2]
    assert sample.mean() == pytest.approx(every.mean(), abs=0.02)
    assert np.quantile(sample, [0.1, 0.9]) == pytest.approx(
        np.quantile(every, [0.1, 0.9]), abs=0.04
    )


def test_the_neurons_that_code_too_are_those_of_the_one_test():
    rates = 8 * np.exp(np.outer(np.linspace(0, 0.6, 14), [-1, 1]))
    recording = poisson(rates, [0, 1] * 20)
    found, coding = subpop.mixed_code(recording, seed=3), subpop.coding_neurons(recording, seed=3)
    assert_same_result(found.coding, coding)
    assert set(found.also_coding) == set(coding.discriminative) - set(found.neurons) != set()


@pytest.mark.parametrize("size", [None, 17])
def test_the_search_and_its_validation_give_one_accuracy_and_one_curve(size):
    recording = poisson(np.random.default_rng(2).uniform(4, 7, (18, 3)), [0, 1, 2] * 10)
    found = subpop.mixed_code(recording, size, seed=4)
    check = subpop.validate(recording, found)
    code, shared = check.codes.by_code["mixed-code"], np.isin(found.curve.sizes, check.codes.sizes)
    assert found.performance == check.accuracy == code.selected.value
    assert code.best_first.tolist() == found.curve.best_first[shared].tolist()
    assert code.random_mean == pytest.approx(found.curve.random.mean(axis=0)[shared])
    # A result that kept no folds is searched again, and with its seed comes to the same.
    again = subpop.validate(recording, replace(found, _own_folds=None), seed=4)
    assert again.accuracy == check.accuracy
    assert again.codes.by_code["mixed-code"].random_mean.tolist() == code.random_mean.tolist()
    assert subpop.validate(recording, found, folds=3).cross_validation.folds == 3


def test_the_sentence_on_time_scales_gives_the_widths_of_the_table(result):
    signal = np.zeros_like(result.profiles.signal)
    signal[:, 3], signal[0, 5] = 1, 9
    found = replace(result, profiles=replace(result.profiles, signal=signal))
    rows = list(view_of(found).rows(MIXED, found))[1 : 1 + len(found.neurons)]
    assert {row[-1] for row in rows} == {1 / 32, 1 / 8}
    assert f"bins of {spoken_width(1 / 32)} to 125 ms" in sentences.time_scales(found)


@pytest.mark.parametrize("jitter", [0, 2e-4])
def test_a_unit_that_was_sorted_twice_counts_once(jitter):
    labels, rng = [0, 1] * 15, np.random.default_rng(0)
    source = poisson([[8, 15], [5, 5]], labels, 7)
    coder, other = (trains_of(source, neuron) for neuron in source.neurons)
    copies = [[t + rng.normal(0, jitter, len(t)) for t in coder] for _ in range(3)]
    found = subpop.mixed_code(Recording.from_trains([other, *copies], labels, window=(0, 1)))
    assert (len(found.neurons), found.ranking[1]) == (1, "1")
    assert found.stand_ins == dict.fromkeys(found.ranking[2:], found.neurons)


def test_the_answer_allows_for_rare_stimuli():
    labels = np.random.default_rng(0).permutation([0] * 150 + [1] * 4 + [2] * 2).tolist()
    found = subpop.mixed_code(poisson([[5, 5, 5]], labels), pools=False)
    assert found.curve.luck == pytest.approx(1.96 * (2 * (1 / 150 + 1 / 4) / 16) ** 0.5, rel=0.01)
    assert "not clearly above chance" in sentences.answer(found)
    older = replace(found, performance=0.8, _own_folds=None)
    assert "not clearly above chance" in sentences.answer(older)
    assert "too few trials or blocks to hold any out: '2'" in " ".join(found.notes)


def test_one_rare_stimulus_does_not_lift_the_limit_on_the_votes(monkeypatch):
    monkeypatch.setattr(ranking, "_MOST_VOTES", 30)
    recording = poisson([[3, 9, 20]], [0] * 51 + [1] * 2 + [2] * 47)
    votes = ranking.Votes(Discriminant.of(Features.of(recording), recording.trial_stimuli))
    assert len(votes.odds) == 11
    assert votes.loss(votes.of([])) == pytest.approx(np.log(3))


@pytest.mark.parametrize("analyse", [subpop.mixed_code, subpop.time_course, subpop.compare_groups])
def test_too_many_stimuli_are_refused_before_the_work(analyse):
    labels = list(range(6000)) * 3
    recording = Recording(
        ("1",), tuple(map(str, range(6000))), labels, ("1",) * 18_000, (0, 1), [], [0] * 18_001
    )
    with pytest.raises(InputError, match=r"6,000 stimuli need too much memory.* 5,555 at most"):
        analyse(recording)


def test_the_shuffles_sums_of_squares_are_those_of_an_anova():
    x = np.random.default_rng(0).normal(size=(7, 64)).astype("f")
    labellings = np.array([[0, 0, 1, 1, 2, 2, 2], [2, 0, 0, 0, 1, 2, 1]])
    expected = [sum((k == s).sum() * x[k == s].mean(0) ** 2 for s in range(3)) for k in labellings]
    assert _between(x, grouped(labellings)) == pytest.approx(np.array(expected), abs=1e-5)


def test_no_choice_of_neurons_beats_the_best_that_the_p_value_allows_for():
    evidence = Evidence(np.random.default_rng(0).normal(size=(50, 6)))
    subsets = [np.flatnonzero([k >> n & 1 for n in range(6)]) for k in range(1, 64)]
    found = [evidence.of_best_sets(6, subset) for subset in subsets]
    assert max(observed for observed, _ in found) == pytest.approx(found[0][1][0])


def test_held_out_labels_cannot_influence_any_choice():
    recording = subpop.simulate("seven-neurons", 1, noise=0.3, repetitions=9)
    folds = stratified_folds(recording, 3, np.random.default_rng(0), Design.of(recording))
    held_out, labels = folds.fold_of == 0, recording.trial_stimuli.copy()
    labels[held_out] = (labels[held_out] + 1) % len(recording.stimuli)

    def run(recording, folds):
        check = MIXED_CODE.check(
            CheckRequest(recording, Design.of(recording), folds, tested=False),
            MIXED_CODE.settings_type(),
        )
        return check.run(np.random.default_rng(0), Control(1))

    true = run(recording, folds)
    false = run(replace(recording, trial_stimuli=labels), replace(folds, labels=labels))
    assert true.search.lines[0] == false.search.lines[0] == Lines(7, ((0, 1, 2),))
    assert true.search.curves[0].tolist() == false.search.curves[0].tolist()
    first, second = (found.search.decode(Control(1)).selections[0] for found in (true, false))
    assert first.size == second.size
    assert first.ranking.neurons.tolist() == second.ranking.neurons.tolist()
    assert np.array_equal(true.held_out.mismatch[held_out], false.held_out.mismatch[held_out])
    assert not np.allclose(true.held_out.mismatch[~held_out], false.held_out.mismatch[~held_out])


def awkward_recordings():
    labels = [0, 1] * 4
    coder, silent = trains_of(poisson([[3, 40]], labels), "1"), [[]] * 8
    yield "silent", Recording.from_trains([silent, coder, silent], labels, window=(0, 1))
    yield "identical", Recording.from_trains([coder] * 3, labels, window=(0, 1))
    yield "one neuron", poisson([[3, 40]], labels)
    yield "two trials", poisson([[3, 40], [5, 5]], [0, 1] * 2)
    yield "unequal", poisson([[3, 30, 90], [5, 5, 5]], [0, 0, *[1] * 3, *[2] * 12])
    exact = [[[0.2], [0.7]] * 4, [[0.5]] * 8]
    yield "no noise", Recording.from_trains(exact, labels, window=(0, 1))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", dict(awkward_recordings()))
def test_awkward_recordings_get_an_answer_without_nan(name):
    recording = dict(awkward_recordings())[name]
    found = subpop.mixed_code(recording)
    assert found.neurons == ("2" if name == "silent" else "1",)
    assert found.predict(recording) == found.predict(recording, 9) == stimuli_of(recording)
    view = view_of(found)
    shown = [MIXED_CODE.answer(recording, found), *map(str, view.rows(recording, found))]
    shown += [
        e.finding(recording, found, *e.start(recording, found)) for e in view.exhibits_of(found)
    ]
    assert "nan" not in " ".join(shown)
    assert np.isfinite([found.performance, *found.profiles.signal.flat]).all()
    folds = stratified_folds(recording, 3, rng := np.random.default_rng(0), Design.of(recording))
    checked = MIXED_CODE.check(
        CheckRequest(recording, Design.of(recording), folds), found.settings
    ).run(rng, Control(1))
    assert 0 < checked.significance.p_value <= 1
    assert not folds or np.isfinite(checked.held_out.mismatch).all()


@pytest.mark.parametrize("name", ["mixed_time_scales", "mixed_responses", "mixed_pairs"])
def test_a_figure_refuses_to_start_beyond_the_last_line(result, name):
    with pytest.raises(InputError, match="First must be a whole number from 0 to 3"):
        getattr(subpop.figures, name)(MIXED, result, 4)


def test_a_recording_without_spikes_is_refused():
    with pytest.raises(InputError, match="No spike falls inside the window"):
        subpop.mixed_code(Recording.from_trains([[[]] * 4], "abab", window=(0, 1)))


def test_later_trials_are_decoded_with_neurons_matched_by_label():
    whole = subpop.simulate("seven-neurons", 2, noise=0.1, repetitions=10)
    early, late = (whole.select_trials(range(k, whole.n_trials, 2)) for k in (0, 1))
    found, backwards = subpop.mixed_code(early), whole.neurons[::-1]
    trains = [trains_of(late, neuron) for neuron in backwards]
    unlabelled = Recording.from_trains(trains, "?" * 20, window=(0, 1), neurons=backwards)
    assert (
        found.predict(unlabelled) == found.predict(late.select(found.neurons)) == stimuli_of(late)
    )
    assert found.read_out(2).lines == tuple((neuron,) for neuron in found.ranking[:2])
    with pytest.raises(InputError, match="needs neuron 2, which this recording lacks"):
        found.predict(late.select(["1", "3"]))
    with pytest.raises(InputError, match=r"window 0 to 1 s, but this recording's is 0 to 0\.5 s"):
        found.predict(late.with_window(0, 0.5))


def test_a_read_out_survives_saving_and_other_files_are_refused(result, tmp_path):
    result.read_out().save(path := tmp_path / "read-out")
    loaded = subpop.ReadOut.load(path)
    assert (loaded.lines, loaded.predict(MIXED)) == (result.lines, result.predict(MIXED))
    arrays = dict(np.load(path))
    newer = json.dumps(json.loads(arrays["about"].item()) | {"format": 2})
    for change, message in (
        ({"about": newer}, "newer Subpop"),
        ({"offsets": np.zeros(2)}, "damaged"),
        ({"offsets": np.array([{}], dtype=object)}, "damaged"),
    ):
        np.savez(tmp_path / "other.npz", **arrays | change)
        with pytest.raises(InputError, match=message):
            subpop.ReadOut.load(tmp_path / "other.npz")
    for content in (b"", b"neuron,time", path.read_bytes()[:900]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a saved read-out"):
            subpop.ReadOut.load(path)
    with pytest.raises(InputError, match="cannot be read"):
        subpop.ReadOut.load(tmp_path / "missing.npz")


def test_a_read_out_of_the_first_format_gives_the_same_answers_for_ever():
    folder = Path(__file__).parent / "workspace"
    read_out = subpop.ReadOut.load(folder / "read-out-1.npz")
    noise = poisson([[20]] * 9, [0] * 30)
    assert "".join(read_out.predict(noise)) == "168661846461514686611455165141"


def test_rivals_that_are_too_slow_or_too_large_drop_out(monkeypatch):
    monkeypatch.setattr(SummedSizes, "size_work", lambda *_: 1e9)
    monkeypatch.setattr("subpop_core.searches.lines.check._MOST_MISMATCHES", 0)
    recording = poisson([[3, 30], [5, 5]], [0, 1] * 6)
    found = subpop.mixed_code(recording)
    check = subpop.validate(recording, found, folds=3)
    assert check.conclusion == "beyond-chance"
    assert check.codes.left_out == ("summed-population", "labeled-line")
    assert (list(check.codes.by_code), check.codes.supported) == (["mixed-code"], "not-compared")
    assert "the summed population and the labeled line would take too long" in check.codes.verdict
    assert check.neuron_table.p_value[0] < 0.05 < check.neuron_table.p_value[1]
    assert json.dumps(result_record(recording, found, check), allow_nan=False)
    assert subpop.figures.accuracy_by_size(recording, check).data
    assert subpop.figures.code_comparison(recording, check).data


def test_the_page_shows_the_answer_and_offers_the_read_out(visitor, tmp_path):
    visitor.simulate("seven-neurons", 1)
    visitor.set("search-hypothesis", "value", "mixed")
    visitor.click("search-run")
    assert "Neurons 1, 2 and 3 are summed as a pool." in visitor.wait()
    (tmp_path / "read-out.npz").write_bytes(visitor.download("Read-out, for later trials"))
    assert subpop.ReadOut.load(tmp_path / "read-out.npz").lines == (("1", "2", "3"),)
