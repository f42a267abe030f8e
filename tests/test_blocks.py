"""Stimuli given in blocks: what counts as one, and how they are shuffled and held out."""

from dataclasses import replace

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.decoding import scoring
from subpop_core.decoding.design import Design
from subpop_core.decoding.folds import halves, stratified_folds
from subpop_core.decoding.shuffles import repetitions_in

IN_BLOCKS = np.repeat([0, 1, 2, 1, 0, 2, 0, 1, 2, 0, 2, 1, 2, 0, 1], 7)


def silent(stimuli):
    return subpop.Recording.from_trains([[[]] * len(stimuli)], stimuli, window=(0, 1))


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.9, 0.1], [0.25] * 4, [0.1] * 10])
@pytest.mark.parametrize("trials", [20, 60, 400])
def test_chance_runs_in_a_random_order_are_not_blocks(shares, trials):
    rng = np.random.default_rng(0)
    orders = (rng.choice(len(shares), trials, p=shares) for _ in range(150))
    assert sum(Design.of(silent(order)).blocked for order in orders) <= 2


def test_blocks_are_found_with_trials_dropped_and_in_a_file_sorted_by_stimulus():
    rng = np.random.default_rng(0)
    for _ in range(20):
        kept = np.flatnonzero(rng.random(len(IN_BLOCKS)) > 0.3)
        given = replace(silent(IN_BLOCKS[kept]), trial_labels=tuple(map(str, kept)))
        order = np.argsort(given.trial_stimuli, kind="stable")
        assert np.array_equal(Design.of(given).blocks, kept // 7)
        assert np.array_equal(Design.of(given.select_trials(order)).blocks, kept[order] // 7)


def test_sorted_files_and_simulations_are_shuffled_by_trial_and_an_option_overrides():
    assert not Design.of(silent(np.repeat([0, 1, 2], 20))).blocked
    assert not Design.of(subpop.simulate("noise")).blocked
    assert not Design.of(silent(IN_BLOCKS), "trials").blocked
    assert Design.of(silent([0, 0, 1, 0, 1, 1]), "blocks").blocks.tolist() == [0, 0, 1, 2, 3, 3]
    with pytest.raises(subpop.InputError, match="3 of these 3 come in one"):
        Design.of(silent(np.repeat([0, 1, 2], 20)), "blocks")


def test_no_shuffle_or_fold_parts_a_block_or_leaves_a_stimulus_one_trial():
    rng = np.random.default_rng(1)
    for _ in range(30):
        blocks = np.tile([0, 1, 2], rng.integers(2, 6))
        recording = silent(np.repeat(blocks, rng.choice([1, 2, 9], len(blocks))))
        design = Design.of(recording, "blocks")
        within = np.diff(design.blocks) == 0
        folds = stratified_folds(recording, 5, rng, design)
        training = [*halves(recording, rng, design).training, *(folds.training if folds else ())]
        for labels in (recording.trial_stimuli, *training):
            shuffles = design.shuffled(labels, 20, rng)
            assert np.array_equal(shuffles[0], labels)
            assert not np.diff(shuffles)[:, within].any()
            assert ((shuffles < 0) == (labels < 0)).all()
            assert repetitions_in(shuffles).min() >= 2
            assert all(np.array_equal(design.counts(s), design.counts(labels)) for s in shuffles)


def test_the_interval_counts_blocks_where_their_trials_succeed_or_fail_together():
    recording, rng = silent(IN_BLOCKS), np.random.default_rng(0)
    by_block = stratified_folds(recording, 5, rng)
    by_trial = replace(by_block, design=None)
    together, apart = np.arange(105) // 7 % 3 > 0, np.arange(105) % 3 > 0

    def width(right, folds):
        found = scoring.accuracy(right.astype(float), folds)
        return found.high - found.low

    assert width(together, by_block) > 2 * width(together, by_trial)
    assert width(apart, by_block) == pytest.approx(width(apart, by_trial), rel=0.05)
