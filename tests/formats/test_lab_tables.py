"""Tables as labs keep them: binned, spread over files and folders, pasted together, and summed."""

import numpy as np
import pytest

import subpop_core as subpop
from tests.formats.lab import (
    BY_STIMULUS,
    CLOCK,
    CODES,
    CUT,
    EVENTS,
    HEADER,
    MS,
    NEURONS,
    ONSETS,
    RASTER,
    ROWS,
    TIMES,
    TRIALS,
    UNITS,
    WORDS,
    assert_holds,
    cells,
    read,
    text,
    write,
)
from tests.formats.samples import refusal, report

N, T, BINS = range(NEURONS), range(TRIALS), range(1000)
SORTED, ONE = {"trials": BY_STIMULUS}, {"neurons": [0]}
CLOCKED = list(zip(UNITS, TIMES, strict=True))


def lines(n, word):
    return text(*(CUT[n][t] for t in T if WORDS[t] == word), separator=" ")


def onsets(header="onset,stimulus", row=lambda onset, word: (onset, word)):
    return text(header, *map(row, ONSETS, WORDS))


# The files, the options, and which neurons and trials come out.
LAYOUTS = {
    "bins under numbers": (
        {"a.csv": text(["tone_ID", "set", *BINS], *([CODES[t], "fit", *RASTER[0, t]] for t in T))},
        MS,
        ONE,
    ),
    "bins before their label": (
        {"a.csv": text([*BINS, "y"], *([*RASTER[0, t], WORDS[t]] for t in T))},
        MS,
        ONE,
    ),
    "bins without a header": ({"a.csv": text(*([WORDS[t], *RASTER[0, t]] for t in T))}, MS, ONE),
    "bins under names": (
        {
            "a.csv": text(
                ["site_info.depth", "labels.stimulus_ID", *(f"time.{b}_{b + 1}" for b in BINS)],
                *([9, WORDS[t], *RASTER[0, t]] for t in T),
            )
        },
        MS,
        ONE,
    ),
    "bins from before the onset": (
        {
            "a.tsv": text(
                ["unit", "trial", "odor", *np.arange(-50, 1000) / 1000],
                *([n, t, WORDS[t], *[0] * 50, *RASTER[n, t]] for n in N for t in T),
                separator="\t",
            )
        },
        MS,
        {},
    ),
    "bins that name the neuron": (
        {"a.csv": text(["tone", *BINS], *([CODES[t], *RASTER[:, t].T @ [1, 2, 3, 4]] for t in T))},
        MS,
        {},
    ),
    "a row a bin": (
        {
            "a.csv": text(
                "stimulus,trial,time_ms,spike",
                *((WORDS[t], t, b + 0.5, RASTER[0, t, b]) for t in T for b in BINS),
            )
        },
        {},
        ONE,
    ),
    "a row a bin of each neuron": (
        {
            "a.csv": text(
                "unit,stimulus,trial,time_ms,count",
                *(
                    (n, WORDS[t], t, b + 0.5, RASTER[n, t, b])
                    for n in N[:2]
                    for t in T[:4]
                    for b in BINS
                ),
            )
        },
        {},
        {"neurons": N[:2], "trials": T[:4]},
    ),
    "a MATLAB file a neuron": (
        {
            f"bp{n}.mat": {"raster_data": RASTER[n], "raster_labels": {"stimulus_ID": cells(WORDS)}}
            for n in N
        },
        MS,
        {},
    ),
    "each with its onsets": (
        {f"c{n}.mat": {"spikes": CLOCK[n], "onsets": ONSETS, "stim": CODES} for n in N},
        {},
        {},
    ),
    "a binned table a neuron": (
        {f"{n}.csv": text(["stimulus", *BINS], *([WORDS[t], *RASTER[n, t]] for t in T)) for n in N},
        MS,
        {},
    ),
    "a folder a neuron": (
        {f"{'abcd'[n]}/{w}.txt": lines(n, w) for n in N for w in WORDS[:2]},
        {},
        SORTED,
    ),
    "a folder a stimulus": (
        {f"x/{w}/cell_{n}.txt": lines(n, w) for n in N for w in WORDS[:2]},
        {},
        SORTED,
    ),
    "said to be so": (
        {f"{w}/{'abcd'[n]}.txt": lines(n, w) for n in N for w in WORDS[:2]},
        {"stimulus": "folder-name"},
        SORTED,
    ),
    "both in the name": (
        {f"unit{n}_{w}.txt": lines(n, w) for n in N for w in WORDS[:2]},
        {},
        SORTED,
    ),
    "a file a trial": (
        {
            f"{WORDS[t]}/trial_{t}.csv": text("unit,time", *((n, x) for n in N for x in CUT[n][t]))
            for t in T
        },
        {},
        SORTED,
    ),
    "channel and sort code": (
        {
            "a.csv": text(
                "chan,sort,angle,trial,time", *((n // 2, n % 2, *rest) for n, *rest in ROWS)
            )
        },
        {},
        {},
    ),
    "trials 1 and 1.0": (
        {"a.csv": text(HEADER, *((n, s, t * 1.0 if n == 2 else t, x) for n, s, t, x in ROWS))},
        {},
        {},
    ),
    "an accent in two encodings": (
        {
            "a.csv": text(
                HEADER, *((n, s + ("\xe9", "e\u0301")[n % 2], *rest) for n, s, *rest in ROWS)
            )
        },
        {},
        {},
    ),
    "neurons 1 and 1.0": (
        {"a.csv": text(HEADER, *((n * 1.0 if t > 6 else n, s, t, x) for n, s, t, x in ROWS))},
        {},
        {},
    ),
    "stimuli 0.5 and 0.50": (
        {
            "a.csv": text(
                HEADER, *((n, f"{CODES[t - 1] / 2:.{1 + t // 8}f}", t, x) for n, _, t, x in ROWS)
            )
        },
        {},
        {},
    ),
    "spelled apart in two files": (
        {
            f"{kind.__name__}.csv": text(
                HEADER,
                *(
                    (n, kind(CODES[t - 1]), kind(t), x)
                    for n, _, t, x in ROWS
                    if (n > 2) == (kind is int)
                ),
            )
            for kind in (float, int)
        },
        {},
        {},
    ),
    "units 1.1 and 1.10": (
        {
            "a.csv": text(
                HEADER, *((("1.1", "1.10", "2.1", "2.10")[n - 1], *rest) for n, *rest in ROWS)
            )
        },
        {},
        {},
    ),
    "onsets with thousands": (
        {
            "a.csv": text("unit,time", *zip(UNITS, TIMES + 980, strict=True)),
            "events.csv": onsets(row=lambda o, w: (f'"{o + 980:,.0f}"', w)),
        },
        {},
        {},
    ),
    "with points for thousands": (
        {
            "a.csv": text("unit,time", *zip(UNITS, TIMES + 980, strict=True)),
            "events.csv": onsets(row=lambda o, w: (f"{o + 980:,.0f}".replace(",", "."), w)),
        },
        {},
        {},
    ),
    "closing totals": (
        {
            "a.csv": text("unit,time", *CLOCKED, "", ("Total", len(TIMES)), ("Mean", 3.3)),
            "events.csv": onsets() + "Total: 14,\n",
        },
        {},
        {},
    ),
    "a total under the plain table": ({"a.csv": text(HEADER, *ROWS, ",,Sum,97.5")}, {}, {}),
    "US is no unit": (
        {
            "a.csv": text("unit,time", *CLOCKED),
            "events.csv": onsets("start_time,US_delay,stimulus", lambda o, w: (o - 2, 2, w)),
        },
        {"align": "start_time+US_delay"},
        {},
    ),
    "the option beats the name": (
        {"a.csv": text("unit,time", *CLOCKED), "events.csv": onsets("onset_ms,stimulus")},
        {"event_unit": "s"},
        {},
    ),
    "trial and time without headers": (
        {
            "a.txt": text(*((t + 21, x * 1000) for t in T for x in CUT[0][t]), separator=" "),
            "trials.txt": text(
                *((t + 21, 7, 400 * CODES[t % TRIALS]) for t in range(TRIALS + 5)), separator=" "
            ),
        },
        {"trial_column": 1, "time_column": 2, "stimulus": 3, "time_unit": "ms"},
        ONE,
    ),
    "spikes by presentation": (
        {
            "a.csv": text(
                "spike_time,stimulus_presentation_id,unit_id,time_since_stimulus_presentation_onset",
                *sorted((ONSETS[t - 1] + x, t, n, x) for n, _, t, x in ROWS),
            ),
            "table.csv": text(
                "stimulus_presentation_id,start_time,stop_time,stimulus_name,orientation",
                *((t + 1, ONSETS[t], ONSETS[t] + 1, "bars", CODES[t]) for t in T),
            ),
        },
        {"stimulus": "orientation"},
        {},
    ),
    "a file that stops early": (
        {
            "a.csv": text(HEADER, *(r for r in ROWS if r[0] < 4)),
            "b.csv": text(HEADER, *(r for r in ROWS if r[0] == 4 and r[2] <= 8)),
        },
        {"unobserved": "trials"},
        {"trials": T[:8]},
    ),
    "on one clock too": (
        {
            "a.csv": text("unit,time", *((n, x) for n, x in CLOCKED if n < 2)),
            "b.csv": text("unit,time", *((n, x) for n, x in CLOCKED if n > 1 and 5 < x < 27)),
        },
        EVENTS | {"unobserved": "trials"},
        {"trials": T[:7]},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    files, options, expected = LAYOUTS[layout]
    assert_holds(read(write(tmp_path, files), **options), **expected)


@pytest.mark.parametrize(
    ("layout", "note"),
    [
        (
            "a folder a neuron",
            "taken for the neuron (a, b and 2 more) and the stimulus (left and right)",
        ),
        ("bins from before the onset", "start at -0.05 s"),
        ("a row a bin", "read as ms"),
        ("trials 1 and 1.0", "one trial in two spellings"),
        ("onsets with thousands", "1,002 was read as 1002"),
        ("closing totals", "Skipped the closing 'Total' and 'Mean'"),
        ("a file that stops early", "not recorded"),
    ],
)
def test_each_guess_is_noted(tmp_path, layout, note):
    files, options, _ = LAYOUTS[layout]
    assert note in report(read(write(tmp_path, files), **options))


def test_the_time_since_onset_serves_without_the_presentations(tmp_path):
    path = write(tmp_path, LAYOUTS["spikes by presentation"][0]) / "a.csv"
    recording = read(path, time_column="time_since_stimulus_presentation_onset")
    assert recording.spike_counts.tolist() == RASTER.sum(axis=2).tolist()


def test_two_spellings_that_were_saved_apart_stay_apart(tmp_path):
    recording = subpop.Recording.from_trains(
        [[[0.5]] * 2] * 2, ["45", "45.0"], neurons=["1", "1.0"]
    )
    for name in ("a.csv", "a.nwb"):
        subpop.write(recording, tmp_path / name)
        assert subpop.read(tmp_path / name).checksum() == recording.checksum()


def test_a_stimulus_may_be_called_mean(tmp_path):
    rows = [("peak", 1, 0.5), ("mean", 1, 0.25)]
    assert read(write(tmp_path, {"a.csv": text("stimulus,trial,time", *rows)})).n_trials == 2


def test_files_whose_neurons_saw_different_orders_are_not_one_session(tmp_path):
    def rows(n):
        return ((WORDS[t], (t + n) % TRIALS, x) for t in T for x in CUT[n][t])

    files = {f"site{n}.csv": text("stimulus,trial,time", *rows(n)) for n in N}
    assert "not recorded together" in str(refusal(write(tmp_path, files)))


def test_a_trial_that_is_filtered_out_does_not_come_back_silent(tmp_path):
    path = write(
        tmp_path, {"a.csv": text("neuron,trial,time", *((n, t, x) for n, _, t, x in ROWS))}
    )
    events = {"trial": range(1, TRIALS + 1), "stimulus": WORDS}
    assert_holds(read(path, events=events, where="trial!=2"), trials=[0, *T[2:]])


def _noise_file(random, rate, second, neuron=()):
    trials = [("a", t) for t in range(20)] + [("b", t) for t in range(second)]
    counts = random.poisson(rate, len(trials))
    rows = (
        (*neuron, *trial, x)
        for trial, count in zip(trials, counts, strict=True)
        for x in random.uniform(size=count)
    )
    return text(HEADER if neuron else "stimulus,trial,time", *rows)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("rate", [1.5, 3, 20])
def test_a_noise_file_with_fewer_trials_is_never_given_silent_ones(tmp_path, rate, named):
    random = np.random.default_rng(1)
    for _ in range(3):
        files = {
            f"{n}.csv": _noise_file(random, rate, count, [n] * named)
            for n, count in enumerate((20, 8))
        }
        recording = read(write(tmp_path, files))
        assert recording.neurons == ("0",) or recording.select(stimuli=["b"]).n_trials <= 8


def test_a_neuron_with_one_spike_a_trial_is_no_table_of_events(tmp_path):
    rows = [("a", 1, 0.1), ("b", 1, 0.2)]
    files = {
        "x.csv": text("stimulus,trial,time", *rows),
        "y.csv": text("stimulus,trial,time", *rows, ("b", 1, 0.3)),
    }
    assert read(write(tmp_path, files)).spike_counts.tolist() == [[1, 1], [1, 2]]


def test_sparse_neurons_in_files_of_their_own_are_silent_where_they_have_no_row(tmp_path):
    random = np.random.default_rng(2)
    files = {f"{n}.csv": _noise_file(random, 0.05 * (n + 1) ** 2, 20, [n]) for n in range(12)}
    assert read(write(tmp_path, files)).spike_counts.shape == (12, 40)
