"""Pseudo-populations. Each spike's time tells the session and the trial that it came from."""

import shlex
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subpop_core as subpop
from subpop_core.inference.design import Design
from subpop_core.recording.sessions import apart
from subpop_core.searches.lines.kind import LABELED_LINE
from subpop_core.validation.neuron_table import coupling
from subpop_dashboard.cli.main import main
from subpop_dashboard.report.methods import methods_paragraph
from subpop_dashboard.report.recipe import recipe
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.records import LOCAL


def marked(number, stimuli, neurons=2, window=(0, 1), **columns):
    """In trial t, neuron n fires at (t + 1) / 1000, and at a time of its own."""
    trains = [
        [[(t + 1) / 1000, 0.5 + number / 1000 + n / 1e5] for t in range(len(stimuli))]
        for n in range(neurons)
    ]
    recording = subpop.Recording.from_trains(trains, stimuli, window=window)
    return replace(recording, trial_columns={name: tuple(own) for name, own in columns.items()})


def sources(recording):
    """(neurons, trials) the position that each train had in its session."""
    first = recording.times[recording.offsets[:-1]].reshape(recording.n_neurons, -1)
    return np.rint(first * 1000).astype(int) - 1


def mixed_up(counts, seed=0):
    return np.random.default_rng(seed).permutation(np.repeat(list("abc")[: len(counts)], counts))


def said(recording):
    return " ".join(recording.notes)


@given(
    st.lists(st.lists(st.sampled_from("abc"), max_size=25), min_size=1, max_size=4),
    st.integers(0, 9),
)
@settings(max_examples=25)
def test_trials_are_real_used_once_and_kept_together(orders, seed):
    orders = [[*order, *"cab"] for order in orders]
    together = subpop.pseudo_population([marked(*one) for one in enumerate(orders)], seed=seed)
    stimuli = [together.stimuli[s] for s in together.trial_stimuli]
    for order, (own, sibling) in zip(
        orders, sources(together).reshape(-1, 2, len(stimuli)), strict=True
    ):
        assert (own == sibling).all() and len(set(own)) == len(own)
        assert [order[trial] for trial in own] == stimuli
    assert together.metadata["session"] == tuple(str(k // 2 + 1) for k in range(2 * len(orders)))
    if "block by block" not in said(together):
        fewest = [min(order.count(s) for order in orders) for s in together.stimuli]
        assert together.repetitions.tolist() == fewest
    for part, order in zip(apart(together), orders, strict=True):
        trials = sources(part)[0]
        assert (np.diff(trials) > 0).all()
        assert part.trial_labels == tuple(str(order[: t + 1].count(order[t])) for t in trials)


def test_the_seed_fixes_the_pairing_and_labels_stay_unique():
    parts = {"x": marked(0, mixed_up([9, 9])), "y": marked(1, mixed_up([9, 9], 1))}
    first, again, other = (subpop.pseudo_population(parts, seed=seed) for seed in (1, 1, 2))
    assert first.checksum() == again.checksum() != other.checksum()
    assert first.neurons == ("x_1", "x_2", "y_1", "y_2")
    assert not Design.of(first).blocked
    long = subpop.pseudo_population({name * 20: part for name, part in parts.items()})
    assert long.neurons[1:3] == ("s1_2", "s2_1") and f"s2 is {'y' * 20}" in said(long)
    more = subpop.pseudo_population([first.select(["x_2", "y_1"]), marked(2, "ab" * 9)])
    assert [(s.name, s.neurons) for s in more.sessions] == [
        ("x", ("x_2",)),
        ("y", ("y_1",)),
        ("2", ("1", "2")),
    ]


def test_repetitions_trade_sessions_for_trials():
    counts = ([4, 9], [8, 8], [12, 11])
    parts = [marked(k, mixed_up(own, k), neurons=k + 1) for k, own in enumerate(counts)]
    offer = "4 keeps 6 neurons of 3 sessions; 8 keeps 5 neurons of 2 sessions; 11 keeps 3 neurons"
    assert offer in said(subpop.pseudo_population(parts))
    some = subpop.pseudo_population(parts, repetitions=6)
    assert some.repetitions.tolist() == [6, 6] and set(some.metadata["session"]) == {"2", "3"}
    assert "Left out 1 session (1 neuron)" in said(some)
    with pytest.raises(subpop.InputError, match=f"No session has 12 trials.*{offer}"):
        subpop.pseudo_population(parts, repetitions=12)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (marked(1, "AB" * 5), "share none: 1 has 'a' and 'b'; 2 has 'A' and 'B'"),
        (marked(1, "ab" * 5).with_window(0.4, 1), "windows do not overlap.*0 to 0.3 s.*0.4 to 1 s"),
        (marked(0, "ab" * 5).with_window(0, 0.3), "same spikes"),
        ("b.csv", "made of recordings"),
    ],
)
def test_refusals_name_the_cause(other, cause):
    with pytest.raises(subpop.InputError, match=cause):
        subpop.pseudo_population([marked(0, "ab" * 5).with_window(0, 0.3), other])


def test_what_only_some_sessions_have_is_left_out_and_named():
    parts = [marked(0, "abc" * 4).with_window(0, 0.6), marked(1, "ab" * 4, window=(-1, 0.8))]
    together = subpop.pseudo_population(parts)
    assert (together.stimuli, together.window) == (("a", "b"), (0, 0.6))
    assert together.observed_window == (0, 0.8)
    assert "'c' (not in 2)" in said(together) and "windows differ" in said(together)


def test_trial_columns_are_kept_where_the_paired_trials_agree():
    stimuli, place, choice = "ab" * 12, "uudd" * 6, ("l" * 8 + "r" * 16, "l" * 12 + "r" * 12)
    parts = [
        marked(k, stimuli, place=place, choice=choice[k], depth=[k + 0.5] * 24) for k in (0, 1)
    ]
    free, matched = (subpop.pseudo_population(parts, match=match) for match in ((), "choice"))
    assert list(free.trial_columns) == ["place"] and "differ in choice" in said(free)
    assert (free.n_trials, matched.n_trials) == (24, 20)
    assert free.metadata["depth"] == (0.5, 0.5, 1.5, 1.5)
    for k, own in enumerate(sources(matched)[::2]):
        assert tuple(choice[k][t] for t in own) == matched.trial_columns["choice"]
    assert {tuple(place[t] for t in own) for own in sources(free)} == {free.trial_columns["place"]}


BLOCKS = [np.repeat(list("ab" * 4), 6), np.repeat(list("ba" * 8), 4), mixed_up([30, 30])]


def test_no_real_block_is_split():
    together = subpop.pseudo_population([marked(k, order, 1) for k, order in enumerate(BLOCKS)])
    blocks = Design.of(together).blocks
    few = subpop.pseudo_population(apart(together), repetitions=8)
    assert len(set(Design.of(few).blocks)) == 8
    assert len(set(blocks)) == 8 and together.n_trials == 48
    for own, length in zip(sources(together), (6, 4), strict=False):
        assert all(len(set(blocks[own // length == k])) == 1 for k in set(own // length))


@pytest.mark.parametrize("orders", [BLOCKS, [mixed_up([8, 9], k) for k in range(3)]])
def test_validation_averages_pairings_and_no_trial_is_on_both_sides(orders, monkeypatch):
    together = subpop.pseudo_population([marked(k, order) for k, order in enumerate(orders)])
    result, asked, plan = subpop.labeled_line(together), {}, type(LABELED_LINE).check

    def watched(kind, question, settings):
        asked[question.recording.checksum()] = question
        return plan(kind, question, settings)

    monkeypatch.setattr(type(LABELED_LINE), "check", watched)
    check = subpop.validate(together, result)
    assert len(asked) == check.cross_validation.pairings > 2
    for question in asked.values():
        folds, trials = question.folds, sources(question.recording)
        assert (trials[::2] == trials[1::2]).all()
        for own, order, length in zip(trials[::2], orders, (6, 4, 1), strict=True):
            assert order[own].tolist() == [folds.stimuli[label] for label in folds.labels]
            units = own // length if orders is BLOCKS else own
            for fold, training in enumerate(folds.training):
                assert not set(units[training >= 0]) & set(units[folds.fold_of == fold])
    assert "mean nothing" in " ".join(check.warnings)
    assert f"mean over {len(asked)} pairings" in methods_paragraph(together, result, check)


def test_pooling_and_coupling_respect_sessions():
    parts = [subpop.simulate("seven-neurons", seed) for seed in (1, 2)]
    together = subpop.pseudo_population([*parts, parts[0].select(["4"])])
    expected = [*coupling(parts[0]), *coupling(parts[1]), np.nan]
    np.testing.assert_allclose(coupling(together), expected)
    across = subpop.summed_population(
        subpop.pseudo_population([parts[0].select(["1", "2"]), parts[0].select(["3"])])
    )
    assert len(across.neurons) == 3 and "(2 sessions) were never recorded" in said(across)
    assert subpop.summed_population(together.select(["1_1", "1_2"])).notes == ()


def noisy(seed, stimuli, rates):
    rng = np.random.default_rng(seed)
    trains = [[rng.random(rng.poisson(rate)) for rate in rates]]
    return subpop.Recording.from_trains(trains, stimuli, window=(0, 1))


def test_health_follows_each_session_in_its_own_order():
    sound = noisy(0, mixed_up([20, 20]), [20] * 40)
    fading = noisy(1, mixed_up([20, 20], 1), [20] * 25 + [0] * 15)
    wild = noisy(2, mixed_up([20, 20], 2), [20] * 7 + [200] + [20] * 32)
    together = subpop.pseudo_population({"sound": sound, "fading": fading, "wild": wild})
    vanished, outlier = subpop.health(together)
    assert (vanished.kind, vanished.neurons) == ("vanishes", ("fading",))
    assert outlier.trials == (together.spike_counts[2].argmax(),) and "wild" in outlier.text
    left = subpop.leave_out(together)
    assert (left.neurons, left.n_trials, subpop.health(left)) == (("sound", "wild"), 39, ())
    assert subpop.figures.health_map(together).layout.shapes


def test_drift_in_a_session_of_single_blocks_is_not_hidden_by_the_pairing():
    drifting = noisy(0, "a" * 15 + "b" * 15, np.linspace(5, 80, 30))
    together = subpop.pseudo_population([drifting, noisy(1, mixed_up([15, 15]), [20] * 30)])
    check = subpop.validate(together, subpop.labeled_line(together))
    assert check.halves_p_value < 0.05 and "Drift could produce" in check.verdict
    assert "come in blocks" in said(subpop.coding_neurons(together))


def write_neurons(folder, count):
    folder.mkdir()
    for k in range(count):
        order = mixed_up([4 + k % 3, 6], k)
        rows = [
            f"{s},{t + 1},{x}" for t, s in enumerate(order) for x in (0.1, 0.3 + k / 1e3 + t / 1e5)
        ]
        (folder / f"site{k}.csv").write_text("\n".join(["stimulus,trial,time", *rows]))
    return folder


def test_a_folder_or_zip_with_a_file_a_neuron(tmp_path):
    folder = write_neurons(tmp_path / "sites", 12)
    (folder / "README.txt").write_text("Twelve sites.")
    together = subpop.read(folder, sessions=True)
    assert together.neurons == together.metadata["session"] == tuple(f"site{k}" for k in range(12))
    assert together.window[1] > 0.311 and together.n_spikes == 12 * 10 * 2
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"sites/{file.name}")
    assert subpop.read(tmp_path / "a.zip", sessions=True).checksum() == together.checksum()
    chosen = subpop.read(folder, sessions=True, repetitions=5, neurons=["site0", "site1", "site2"])
    assert (chosen.neurons, chosen.n_trials) == (("site1", "site2"), 10)
    (folder / "site5.csv").write_text("stimulus,trial,time\n")
    with pytest.raises(subpop.InputError, match="In session site5: "):
        subpop.read(folder, sessions=True)
    with pytest.raises(subpop.InputError, match="only one session"):
        subpop.read(folder / "site1.csv", sessions=True)


@pytest.mark.parametrize(
    "names", [("day{}.csv", "day{}_events.csv"), ("day{}/a.csv", "day{}/events.csv")]
)
def test_each_session_finds_its_own_events(tmp_path, names):
    for k, order in enumerate(("abab", "bbaa")):
        spikes, events = (tmp_path / name.format(k) for name in names)
        spikes.parent.mkdir(exist_ok=True)
        rows = [f"7,{10 * t + (0.2 if s == 'a' else 0.6)}" for t, s in enumerate(order)]
        spikes.write_text("\n".join(["unit,time", *rows]))
        events.write_text(
            "\n".join(["onset,stimulus", *(f"{10 * t},{s}" for t, s in enumerate(order))])
        )
    together = subpop.read(tmp_path, sessions=True, window=(0, 1))
    assert together.neurons == ("day0_7", "day1_7")
    np.testing.assert_allclose(together.times, [0.2, 0.6] * 4)


def test_the_motor_cortex_pair(public_data):
    files = [public_data / "nwb" / f"motor_cortex_{count}.nwb" for count in (66, 4)]
    options = {"align": "start_time+pole_in_time", "stimulus": "type", "window": (0, 2.5)}
    options["where"] = ["is_good=1", "response=correct"]
    together = subpop.read(files, sessions=True, **options)
    parts = {file.stem: subpop.read(file, **options) for file in files}
    assert together.n_neurons == 70
    assert together.checksum() == subpop.pseudo_population(parts).checksum()


def assert_reproduced(visitor, tmp_path, monkeypatch, capsys):
    my_work = PersonalWorkspace(visitor.workspace, LOCAL)
    info = my_work.recordings()[0]
    stored = my_work.recording(info.id)
    steps, names = recipe(info.origin, stored, subpop.labeled_line(stored)), {}
    monkeypatch.chdir(tmp_path)
    exec(steps.python, names)
    *first, last = (shlex.split(line)[1:] for line in steps.shell.splitlines())
    assert not any(map(main, [*first, [*last, "--json"]]))
    assert stored.checksum() == names["recording"].checksum()
    assert stored.checksum() in capsys.readouterr().out
    return stored


def test_the_page_joins_dropped_files(visitor, tmp_path, monkeypatch, capsys):
    upload = visitor.http.post(f"{visitor.url}/upload").json()["id"]
    for file in write_neurons(tmp_path / "sites", 6).iterdir():
        visitor.http.put(f"{visitor.url}/upload/{upload}?name={file.name}", file.read_bytes())
    visitor.open(f"/import?upload={upload}")
    assert not visitor.get("import-sessions-box", "hidden")
    visitor.set("import-sessions", "value", ["yes"])
    assert "Repetitions Sessions Neurons 4 6 6 5 4 4 6 2 2" in visitor.text()
    visitor.set("import-repetitions", "value", 5)
    visitor.press("Continue to the search")
    assert len(assert_reproduced(visitor, tmp_path / "sites", monkeypatch, capsys).sessions) == 4
    PersonalWorkspace(visitor.workspace, LOCAL).delete_upload(upload)
    visitor.press("Change the import")
    visitor.press("Continue to the search")
    my_work = PersonalWorkspace(visitor.workspace, LOCAL)
    assert [len(my_work.recording(info.id).sessions) for info in my_work.recordings()] == [4, 4]


def test_the_page_joins_ticked_recordings(visitor, tmp_path, monkeypatch, capsys):
    ids = [visitor.simulate("seven-neurons", seed) for seed in (1, 2)]
    visitor.open("/runs").press("Join sessions")
    assert "Tick two or more" in visitor.text() and visitor.get("join-store", "disabled")
    visitor.set("join-sessions", "value", ids)
    visitor.set("join-repetitions", "value", 99)
    assert "No session has 99 trials" in visitor.text()
    visitor.set("join-repetitions", "value", 4)
    visitor.press("Join, and continue")
    assert "14 neurons" in visitor.text() and "mean nothing" in visitor.text()
    assert_reproduced(visitor, tmp_path, monkeypatch, capsys)
