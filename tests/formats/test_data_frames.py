"""Tables as pandas and polars users save them."""

import polars as pl
import pytest

from tests.formats.lab import (
    CODES,
    CUT,
    HEADER,
    ONSETS,
    ROWS,
    TIMES,
    UNITS,
    WORDS,
    assert_holds,
    read,
    text,
    write,
)
from tests.formats.samples import refusal, report

ON_ONE_CLOCK = text("unit,time", *zip(UNITS, TIMES, strict=True))


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_a_column_of_lists_for_each_unit(tmp_path, ending):
    as_cell = str if ending == "csv" else list
    units = {f"u{n}": [as_cell(train.tolist()) for train in own] for n, own in enumerate(CUT)}
    frame = pl.DataFrame({"trial": range(len(WORDS)), "stimulus": WORDS, **units})
    getattr(frame, f"write_{ending}")(path := tmp_path / f"a.{ending}")
    assert_holds(read(path))


def test_units_that_are_numbered_within_each_area(saved):
    rows = ((n % 2, *rest, "V1" if n < 3 else "MT") for n, *rest in ROWS)
    assert_holds(read(saved(text(f"{HEADER},area", *rows, "1,left,2,,"))))


def test_an_area_that_does_not_tell_neurons_apart(saved):
    waveform, patchy = range(len(ROWS)), (["V1", "V1", ""] * len(ROWS))[: len(ROWS)]
    maze = [("arm", "centre")[int(t + x > 7.5)] for _, _, t, x in ROWS]
    for areas in (waveform, patchy, maze):
        rows = ((*row, area) for row, area in zip(ROWS, areas, strict=True))
        assert_holds(read(saved(text(f"{HEADER},area", *rows))))
    rows = ((n, s, WORDS[:t].count(s), x) for n, s, t, x in ROWS)
    assert read(saved(text("neuron,region,trial,time", *rows))).stimuli == ("right", "left")


def test_times_as_timedeltas(saved):
    spans = ("-1 days +23:59:59.900000", "0 days 00:00:00.123000", "0 days 00:01:02")
    path = saved(text(HEADER, *((1, "tone", 1, span) for span in spans)))
    assert read(path, window=(-1, 99)).times.tolist() == [-0.1, 0.123, 62]


def test_two_steps_of_each_trial_are_not_two_stimuli(saved):
    events = saved(text("target_onset,go_time", *zip(ONSETS, ONSETS + 0.5, strict=True)), "e.csv")
    assert refusal(saved(ON_ONE_CLOCK), events=events).field == "align"


def test_a_folder_a_mouse_and_one_in_it_a_day(tmp_path):
    for root, days in (("a", ("day1", "day2")), ("b", ("mon", "tue"))):
        folders = [f"{root}/{mouse}/{day}" for mouse in ("m1", "m2") for day in days]
        for k, folder in enumerate(folders):
            rows = ((*row[:3], row[3] + k / 1e6) for row in ROWS)
            write(tmp_path, {f"{folder}/spikes.csv": text(HEADER, *rows)})
    assert read(tmp_path / "a", sessions=True).n_neurons == 16
    assert str(refusal(tmp_path / "b", sessions=True)).endswith("/*/*")
    assert read(*tmp_path.glob("b/*/*"), sessions=True).n_neurons == 16


def test_an_onset_that_is_the_same_in_every_trial(saved):
    path = saved(text(f"{HEADER},onset", *((*row[:3], row[3] + 0.5, 0.5) for row in ROWS)))
    assert "--align onset" in report(read(path))
    assert_holds(read(path, align="onset"))


def test_a_column_of_onsets_for_each_stimulus(saved):
    rows = zip(ONSETS[CODES == 1], ONSETS[CODES == 2], strict=True)
    assert_holds(read(saved(ON_ONE_CLOCK), events=saved(text("left,right", *rows), "e.csv")))


def test_an_onset_after_the_start_of_the_trial_is_pointed_out(saved):
    rows = zip(ONSETS - 0.2, ONSETS, WORDS, strict=True)
    events = saved(text("start_time,tone_onset,stimulus", *rows), "e.csv")
    assert "tone_onset" in report(read(saved(ON_ONE_CLOCK), events=events))


def test_a_train_that_numpy_shortened_is_named(saved):
    path = saved(text("unit,spike_times", "1,[0.1 0.2 ... 8.5 9.1]", "2,[0.3 0.4]"))
    assert "NumPy left out" in str(refusal(path))


def test_one_table_of_several_sessions(saved):
    rows = ((n + 10 * k, s, t + 100 * k, x + k / 1e6, k) for k in (1, 2, 3) for n, s, t, x in ROWS)
    path = saved(text(f"{HEADER},session", *rows))
    assert_holds(alone := read(path))  # and not silent in the other sessions' trials
    assert "--sessions" in report(alone)
    joined = read(path, sessions=True, where="session!=2")
    assert joined.metadata["session"] == tuple("11113333")
    assert joined.n_spikes == 2 * len(ROWS) and "by the filter" not in report(joined)


def test_a_session_is_cut_at_its_own_events(saved):
    spikes = ((u, t + k / 2, k) for k in (0, 1) for u, t in zip(UNITS, TIMES, strict=True))
    onsets = ((o + k / 2, w, k) for k in (0, 1) for o, w in zip(ONSETS, WORDS, strict=True))
    path = saved(text("unit,time,day", *spikes))
    events = saved(text("onset,stimulus,day", *onsets), "events.csv")
    assert_holds(read(path, events=events, where="day=1"))
    path.write_text(path.read_text() + "0,7.999,0\n")  # or the days would be copies
    assert read(path, events=events, sessions=True).spike_counts.shape == (8, len(WORDS))
