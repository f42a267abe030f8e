"""Decoding in sliding windows, and the test that marks them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import f_oneway

import subpop_core as subpop
from benchmarks.study_calibration import poisson
from subpop_core.decoding.features import Features
from subpop_core.decoding.read_out import fold_mismatch
from subpop_core.decoding.scoring import hits, mean_accuracy
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.studies.when import sentences
from subpop_core.studies.when.clusters import find_clusters
from subpop_core.studies.when.null import Labellings, shuffled_scores
from subpop_core.studies.when.results import TimeCourseSettings
from subpop_core.studies.when.windows import Sliding
from subpop_dashboard.cli.main import main

LABELS = np.random.default_rng(0).permutation(40) % 2


def planted(*responses, labels=LABELS, seed=0):
    """Six neurons. Each response is a neuron and the tenths of a second in which it codes."""
    rates = np.full((6, len(labels), 10), 10.0)
    for neuron, tenths in responses:
        rates[neuron, labels == 1, tenths] = 90
    return poisson(rates, labels, np.random.default_rng(seed))


def course_of(recording, width=0.1, step=0.1):
    return subpop.time_course(recording, width, step, permutations=99, threads=1)


@pytest.fixture(scope="module")
def two_stretches():
    recording = planted((0, slice(1, 3)), (4, slice(6, 9)))
    return recording, course_of(recording)


def test_responses_are_marked_where_they_lie_with_the_neurons_that_carry_them(two_stretches):
    recording, course = two_stretches
    assert course.times == pytest.approx(np.arange(0.05, 1, 0.1))
    assert np.flatnonzero(course.significant).tolist() == [1, 2, 6, 7, 8]
    assert np.argwhere(course.neuron_significant).tolist() == [
        [0, 1],
        [0, 2],
        [4, 6],
        [4, 7],
        [4, 8],
    ]
    assert "centred from 0.15 to 0.25 s and from 0.65 to 0.85 s" in sentences.answer(*two_stretches)
    assert "does not date its onset" in sentences.basis(recording, course)
    assert "0.85 s, neuron 4 stands out" in sentences.carriers(recording, course)


def test_a_read_out_carries_over_only_to_windows_with_the_same_code(two_stretches):
    _, course = two_stretches
    assert course.generalisation[6:9, 6:9].min() > 0.85
    assert course.generalisation[1:3, 6:9].mean() < 0.65
    lasting = planted((0, slice(0, 10)))
    assert "mostly stable" in sentences.stability(lasting, course_of(lasting, 0.3, 0.3))


def test_the_matrix_is_learned_by_row_and_tested_by_column():
    # Neuron 0 codes throughout. Learned late, the read-out leans on five that are silent early.
    rates = np.zeros((6, 40, 2))
    rates[0], rates[:, LABELS == 1, 1], rates[0, LABELS == 1] = 10, 100, 50
    matrix = course_of(poisson(rates, LABELS, np.random.default_rng(0)), 0.5, 0.5).generalisation
    assert matrix[0, 1] > 0.85 > 0.6 > matrix[1, 0]


def test_accuracy_is_that_of_the_read_out_in_the_window(two_stretches):
    recording, course = two_stretches
    folds = stratified_folds(recording, 5, np.random.default_rng(0), Design.of(recording))
    right = hits(fold_mismatch(Features.of(recording, (0.3, 0.4), 4), folds), folds)
    assert course.accuracy[3] == pytest.approx(mean_accuracy(right, folds))


def test_timing_alone_is_marked():
    rates = np.full((2, 40, 20), 5.0)
    rates[0, LABELS == 0, 10], rates[0, LABELS == 1, 11] = 80, 80
    course = course_of(poisson(rates, LABELS, np.random.default_rng(1)), 0.25, 0.25)
    assert course.significant.tolist() == [False, False, True, False]


def test_noise_is_seldom_marked_and_shuffles_score_chance():
    labels, marked, means = (np.arange(30) % 3 == 0).astype(int), 0, []
    for seed in range(40):
        recording, rng = planted(labels=labels, seed=seed), np.random.default_rng(seed)
        folds = stratified_folds(recording, 5, rng, Design.of(recording))
        labellings = Labellings.of(folds, folds.design, 39, rng)
        windows = [Features.of(recording, (start, start + 0.4), 2) for start in (0, 0.2, 0.4, 0.6)]
        scores = np.transpose([shuffled_scores(w, labellings, slice(None))[0] for w in windows])
        marked += any(cluster.p_value <= 0.05 for cluster in find_clusters(scores))
        means.append(scores.mean())
    assert marked <= 4
    assert np.mean(means) == pytest.approx(0.5, abs=0.005)


def test_shuffles_keep_blocks_whole_and_folds_as_full_as_the_true_ones():
    labels = np.repeat(np.arange(12) % 2, [3, 4, 5] * 4)
    recording, rng = planted(labels=labels), np.random.default_rng(0)
    design = Design.of(recording)
    folds = stratified_folds(recording, 5, rng, design)
    cells = Labellings.of(folds, design, 30, rng).cells
    assert np.array_equal(cells[0], folds.fold_of * 2 + labels)
    of_blocks = cells[:, np.unique(design.blocks, return_index=True)[1]]
    assert np.array_equal(of_blocks[:, design.blocks], cells)
    assert (np.sort(of_blocks) == np.sort(of_blocks[0])).all()
    assert len(np.unique(cells % 2, axis=0)) > 25


def test_effects_are_those_of_an_analysis_of_variance():
    recording, rng = planted((2, slice(0, 1))), np.random.default_rng(0)
    folds = stratified_folds(recording, 5, rng, Design.of(recording))
    labellings = Labellings.of(folds, folds.design, 0, rng)
    effects = shuffled_scores(Features.of(recording, scales=1), labellings, slice(None))[1][0]
    roots = np.sqrt(recording.spike_counts)
    f = f_oneway(roots[:, LABELS == 0], roots[:, LABELS == 1], axis=1).statistic
    assert effects == pytest.approx(((f - 1) / (f + 38)).clip(0), abs=1e-5)


def test_a_cluster_is_held_against_the_largest_of_each_shuffle():
    scores = np.zeros((100, 6))
    scores[0, [0, 1, 5]] = scores[1, 2:5] = 1
    found = [(each.first, each.last, each.p_value) for each in find_clusters(scores)]
    assert found == [(0, 1, 0.02), (5, 5, 0.02)]


@pytest.mark.parametrize(
    ("window", "width", "step"),
    [((0, 0.1), 0.015, 0.005), ((-0.5, 2.5), 0.15, 0.05), ((1, 2), 0.15, 0.05), ((0, 60), 3, 1)],
)
def test_defaults_suit_the_window(window, width, step):
    sliding = Sliding.of(
        subpop.Recording.from_trains([[[]]], "a", window=window), TimeCourseSettings()
    )
    assert (sliding.width, sliding.step) == (width, step)
    assert (sliding.windows[0][0], sliding.windows[-1][1]) == window


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"width": 150}, "does not fit into the window, 0 to 1 s"),
        ({"step": 1e-6}, "too many windows.*step=0.0019"),
        ({"width": 0}, "Width must be a number above 0"),
        ({"width": 1e-12, "step": 0.5}, "too short"),
        ({"permutations": 5}, "from 19"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(subpop.InputError, match=message):
        subpop.time_course(planted(), **settings)


def test_rare_stimuli_are_left_out_and_silence_is_chance():
    labels = np.r_[LABELS[:-1], 2]
    course = course_of(poisson(np.zeros((2, 40, 1)), labels, np.random.default_rng(0)), 1, 1)
    assert (course.accuracy.tolist(), course.clusters) == ([0.5], ())
    assert "Left out, with too few trials or blocks to hold any out: '2'." in course.notes
    with pytest.raises(subpop.InputError, match="2 of '0' and 2 of '1'"):
        course_of(planted(labels=np.array([0, 1, 0, 1])))


def test_decoding_before_time_zero_is_doubted():
    lasting = planted((0, slice(0, 10)))
    early = replace(lasting, window=(-0.75, 0.25), times=lasting.times - 0.75)
    assert "before time zero" in course_of(early, 0.25, 0.25).notes[0]


def test_the_command_prints_the_same_course(two_stretches, tmp_path, capsys):
    recording, course = two_stretches
    subpop.write(recording, tmp_path / "spikes.csv")
    flags = "--window 0 1 --width 0.1 --step 0.1 --permutations 99 --json"
    assert main(["time", str(tmp_path / "spikes.csv"), *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["significant"] == course.significant.tolist()
    assert printed["generalisation"] == course.generalisation.tolist()
