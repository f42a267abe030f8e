"""Stimuli given in blocks: what counts as one, and how they are shuffled and held out."""

from dataclasses import replace

import numpy as np
import pytest

import subpop_core as subpop
from benchmarks.varying_rates import drifting, in_blocks, with_rates
from subpop_core.analyses import design_of
from subpop_core.decoding import scoring
from subpop_core.inference.design import Design
from subpop_core.inference.folds import halves, stratified_folds
from subpop_core.inference.shuffles import repetitions_in
from subpop_core.validation.halves import halves_p_value
from subpop_dashboard.cli.main import main
from subpop_dashboard.report.result_json import result_record
from tests.visitor import LocalVisitor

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


@pytest.mark.parametrize("firing", [0.2, 0.6, 0.95])
def test_a_sorted_table_without_rows_for_empty_trains_has_no_further_blocks(tmp_path, firing):
    rng, path = np.random.default_rng(0), tmp_path / "sorted.csv"
    for _ in range(10):
        cells = [cell for cell in np.ndindex(6, 3, 12) if rng.random() < firing]
        rows = [f"{n},{s},{t + 1},{rng.random()}" for n, s, t in cells]
        path.write_text("\n".join(["neuron,stimulus,trial,time", *rows]))
        assert not Design.of(subpop.read(path, window=(0, 1))).blocked


def test_no_shuffle_or_fold_parts_a_block_or_leaves_a_stimulus_one_trial():
    rng = np.random.default_rng(1)
    for _ in range(30):
        blocks = np.tile([0, 1, 2], rng.integers(2, 6))
        recording = silent(np.repeat(blocks, rng.choice([1, 2, 4], len(blocks))))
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
    by_block = stratified_folds(recording, 5, rng, Design.of(recording))
    by_trial = replace(by_block, design=Design.of(recording, "trials"))
    together, apart = np.arange(105) // 7 % 3 > 0, np.arange(105) % 3 > 0

    def width(right, folds):
        found = scoring.accuracy(right.astype(float), folds)
        return found.high - found.low

    assert width(together, by_block) > 2 * width(together, by_trial)
    assert width(apart, by_block) == pytest.approx(width(apart, by_trial), rel=0.05)


def lines(recording, **options):
    return subpop.labeled_line(recording, test="permutation", **options)


def test_drift_passes_for_a_code_among_single_trials_and_not_among_blocks():
    recordings = [
        drifting(seed, in_blocks(seed, 3, 4, 7), step=0.25, neurons=3) for seed in range(15)
    ]
    assert sum(bool(lines(each, shuffle="trials").neurons) for each in recordings) >= 5
    assert sum(bool(lines(each).neurons) for each in recordings) <= 2


def test_a_real_effect_is_found_among_blocks_and_every_text_says_how():
    recording = drifting(0, IN_BLOCKS, step=0.03, effect=1.2, neurons=3)
    result = lines(recording)
    assert "15 blocks, which were shuffled whole" in result.notes[0]
    for each in (result, subpop.summed_population(recording, "bottom-up")):
        check = subpop.validate(recording, each)
        assert (check.conclusion, check.blocks) == ("beyond-chance", 15)
        assert "shuffled blocks" in check.verdict
        assert "among whole blocks" in check.significance.explanation


def test_too_few_blocks_are_named_and_the_page_offers_single_trials(tmp_path):
    recording = drifting(0, np.repeat([0, 1, 0, 1], 6), step=0, effect=1.5, neurons=2)
    assert "too few to reach 0.05" in lines(recording).notes[0]
    subpop.write(recording, tmp_path / "few.csv")
    visitor = LocalVisitor(tmp_path / "workspace", data_dir=tmp_path).open("/import?picked=few.csv")
    visitor.click("import-store")
    visitor.search(visitor.address.rpartition("/")[2], "bottom-up")
    assert "too few blocks to tell this from chance" in visitor.validated()
    visitor.press("Shuffle single trials instead")
    assert "This is beyond chance" in visitor.validated()
    assert "--shuffle trials" in visitor.text("run-shell")
    assert "The stimuli come in blocks" in visitor.text()
    visitor.press("Shuffle whole blocks instead")
    assert "too few blocks to tell this from chance" in visitor.validated()


def test_with_one_block_a_stimulus_the_verdict_says_whether_its_halves_differ():
    order = np.repeat([0, 1, 2], 20)
    recording = with_rates(np.geomspace(4, 80, 60)[None], order, np.random.default_rng(0))
    check = subpop.validate(recording, lines(recording))
    assert "halves can be told apart too" in check.verdict
    assert "Drift could produce" in check.verdict
    rng = np.random.default_rng(0)
    steady = [halves_p_value(drifting(s, order, step=0, effect=1), ["1"], rng) for s in range(60)]
    assert np.mean(np.less_equal(steady, 0.05)) <= 0.1
    assert 0.4 < np.mean(steady) < 0.6


def test_a_saved_simulation_is_not_suspected_of_drift(tmp_path, capsys):
    main(["simulate", "seven-neurons", "--seed", "1", "-o", path := str(tmp_path / "seven.csv")])
    main(["sp", path, "--window", "0", "1", "--validate"])
    printed = "".join(capsys.readouterr())
    assert "This is beyond chance" in printed
    assert "Warning" not in printed
    assert "drift" not in printed.lower()


def test_the_first_line_says_when_the_papers_test_also_selects_on_shuffled_labels(tmp_path, capsys):
    path = str(tmp_path / "noise.csv")
    subpop.write(drifting(0, np.arange(60) % 2, step=0, effect=1), path)
    for test, doubted in (("rank-sum", True), ("permutation", False)):
        main(["ll", path, "--test", test])
        first = capsys.readouterr().out.splitlines()[0]
        assert ("shuffles of the labels; use the calibrated permutation test" in first) == doubted


def test_the_digest_tells_apart_orders_that_the_checksum_does_not():
    given = silent(IN_BLOCKS)
    numbers = np.random.default_rng(0).permutation(given.n_trials)
    mixed_up = replace(given, trial_labels=tuple(map(str, numbers)))
    first, second = (result_record(r, subpop.coding_neurons(r)) for r in (given, mixed_up))
    assert first["checksum"] == second["checksum"]
    assert first["design_digest"] != second["design_digest"]


def test_a_validation_follows_the_design_that_its_search_kept():
    rng, labels = np.random.default_rng(0), np.tile(np.repeat([0, 1], 5), 4)
    trains = [[rng.random(3 + 9 * label) for label in labels]]
    given = subpop.Recording.from_trains(trains, labels, window=(0, 1))
    mixed_up = replace(given, trial_labels=tuple(map(str, rng.permutation(len(labels)))))
    result = subpop.mixed_code(given)
    assert subpop.validate(mixed_up, result).blocks == 8
    assert subpop.validate(given, result, shuffle="trials").design.overridden
    older = replace(result, design=None)
    assert design_of(given, older).digest() == result.design.digest()
