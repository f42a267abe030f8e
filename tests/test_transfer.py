"""Learning under one condition and testing under another."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import hypergeom

import subpop_core as subpop
from benchmarks.study_calibration import poisson
from subpop_core.searches.mixed.kind import MIXED_CODE
from subpop_core.searches.mixed.transfer import Sides
from subpop_dashboard.cli.main import main

LABELS = np.random.default_rng(0).permutation(48) % 2
DARK = np.zeros(48, dtype=bool)
DARK[np.r_[np.flatnonzero(LABELS)[::3], np.flatnonzero(1 - LABELS)[::3]]] = True


def in_two_contexts(light, dark, seed=0):
    """In each, the neurons of a list fire more for their stimulus: (neuron, stimulus)."""
    rates = np.full((3, 48, 1), 8.0)
    for trials, coders in ((~DARK, light), (DARK, dark)):
        for neuron, stimulus in coders:
            rates[neuron, trials & (stimulus == LABELS)] = 40
    context = tuple(np.where(DARK, "dark", "light").tolist())
    recording = poisson(rates, LABELS, np.random.default_rng(seed))
    return replace(
        recording, trial_columns={"context": context, "order": tuple(map(float, range(48)))}
    )


def search(recording, test_where="context=dark"):
    return subpop.mixed_code(recording, 1, False, test_where=test_where, threads=1)


@pytest.mark.parametrize(
    ("dark", "verdict"),
    [
        ((0, 1), "generalises:"),
        ((0, 0), "points to the wrong stimuli"),
        ((2, 1), "is not shown to"),
    ],
)
def test_the_named_trials_are_tested_and_have_no_say_in_what_is_learned(dark, verdict):
    recording = in_two_contexts([(0, 1)], [dark])
    result = search(recording)
    there, back = result.transfer, result.reverse_transfer
    assert (there.learned_trials, there.tested_trials, there.neurons) == (32, 16, ("0",))
    assert (back.learned_trials, back.tested_trials, back.neurons) == (16, 32, (str(dark[0]),))
    assert there.within > 0.9
    expected = (
        f"Learned where context is light and tested where context is dark, the code {verdict}"
    )
    assert MIXED_CODE.answer(recording, result).startswith(expected)


def test_it_equals_a_search_of_the_other_trials_and_fishers_exact_test():
    recording = in_two_contexts([(0, 1)], [])
    recording = replace(recording, trial_stimuli=np.where(np.arange(48) < 4, 0, LABELS))
    transfer, truth = search(recording).transfer, recording.trial_stimuli[DARK] == 1
    learned = search(recording.select_trials(~DARK), None)
    guessed = np.array(learned.predict(recording.select_trials(DARK))) == "1"
    balanced = (guessed[truth].mean() + (~guessed[~truth]).mean()) / 2
    assert transfer.accuracy.value == pytest.approx(balanced)
    exact = hypergeom.sf((guessed & truth).sum() - 1, 16, truth.sum(), guessed.sum())
    assert (transfer.null >= balanced - 1e-9).mean() == pytest.approx(exact, abs=0.05)


def test_a_read_out_of_noise_that_happens_to_fit_the_tested_code_does_not_generalise():
    coders = [(neuron, 1) for neuron in range(3)]
    found = [search(in_two_contexts([], coders, seed)).transfer for seed in range(6)]
    lucky = [each for each in found if each.accuracy.value > np.quantile(each.null, 0.95)]
    assert lucky
    assert min(each.p_value for each in lucky) > 0.05


def test_trials_without_a_value_and_stimuli_on_one_side_take_no_part():
    recording = in_two_contexts([], [])
    order = (None, *recording.trial_columns["order"][1:])
    labels = np.where(np.arange(48) > 44, 2, LABELS)
    recording = replace(
        recording, stimuli=("0", "1", "2"), trial_stimuli=labels, trial_columns={"order": order}
    )
    sides = Sides.of(recording, "Order>=24")
    assert (sides.meeting.name, sides.rest.name) == ("order >= 24", "order < 24")
    assert np.flatnonzero(sides.meeting.trials).tolist() == list(range(24, 45))
    assert np.flatnonzero(sides.rest.trials).tolist() == list(range(1, 24))
    assert "stimulus '2' (3 with, 0 without) and 1 trial with no value of order" in sides.notes[0]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("context", "Write COLUMN=VALUE"),
        ("room=a", "no column 'room'.*they have context, order and same"),
        ("context=dim", "No trial has context=dim.*are dark and light"),
        ("order>-1", "Every trial has order>-1, which leaves none to learn from"),
        ("same=1", r"too few of '0' \(0 with, 24 without\)"),
        (["context=dark"], "one COLUMN=VALUE"),
    ],
)
def test_a_condition_that_cannot_be_tested_is_refused_with_the_cause(condition, message):
    recording = in_two_contexts([], [])
    columns = recording.trial_columns | {"same": tuple(LABELS.astype(float).tolist())}
    with pytest.raises(subpop.InputError, match=message) as refusal:
        search(replace(recording, trial_columns=columns), condition)
    assert refusal.value.field == "test_where"


def test_the_page_and_its_command_test_the_same_trials(visitor, tmp_path, capsys):
    recording, path = in_two_contexts([(0, 1)], [(0, 1)]), tmp_path / "spikes.csv"
    rows = [
        f"{neuron},{LABELS[trial]},{trial},{time},{recording.trial_columns['context'][trial]}"
        for neuron in recording.neurons
        for trial in range(48)
        for time in recording.train(neuron, trial)
    ]
    path.write_text("\n".join(["neuron,stimulus,trial,time,context", *rows]))
    flags = "--window 0 1 --size 1 --test-where context=dark --json"
    assert main(["mixed", str(path), *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)["transfer"]
    assert (printed["tested_where"], printed["tested_trials"]) == ("context is dark", 16)

    visitor.upload(path)
    visitor.store()
    visitor.set("search-hypothesis", "value", "mixed")
    offered = {one["value"]: one["label"] for one in visitor.get("search-test_where", "options")}
    assert list(offered) == ["", "context=dark", "context=light"]
    visitor.set("search-test_where", "value", "context=dark")
    visitor.click("search-run")
    assert "tested where context is dark, the code generalises" in visitor.wait()
    assert "Tested where context is dark" in visitor.figure_text("run-mixed-transfer")
    assert "--test-where context=dark" in visitor.text("run-shell")


def test_few_tested_trials_get_a_note_and_no_yardstick_from_an_easier_task():
    def found(labels, tested):
        rates = 5.0 + 30 * labels[None, :, None]
        recording = poisson(rates, labels, np.random.default_rng(0))
        context = ("dark",) * tested + ("light",) * (len(labels) - tested)
        return search(replace(recording, trial_columns={"context": context}))

    # The true labels are one of ten ways to label two trials and three.
    assert "too few trials where context is dark" in " ".join(found(1 - np.arange(21) % 2, 5).notes)
    assert found(np.arange(23) % 3, 8).transfer.within is None
