"""One small experiment, and its spikes in the shapes that the formats need."""

import struct
from datetime import UTC, datetime

import numpy as np
import pytest

import subpop_core as subpop
from subpop_core.base.advice import for_terminal

STIMULI = ["tone", "light", "tone", "light"]
ONSETS = [10.0, 20.0, 30.0, 40.0]
TRAINS = [
    [[0.125, 0.5], [0.25], [0.0625, 0.375, 0.75], [0.875]],
    [[0.625], [], [0.1875], [0.3125, 0.4375]],
]
ROWS = [
    (str(neuron), STIMULI[trial], str(trial + 1), time)
    for neuron, trains in enumerate(TRAINS, 1)
    for trial, train in enumerate(trains)
    for time in train
]
CLOCKED = [
    np.concatenate([np.add(train, onset) for train, onset in zip(trains, ONSETS, strict=True)])
    for trains in TRAINS
]
EVENTS = "onset,stimulus\n" + "".join(f"{o},{s}\n" for o, s in zip(ONSETS, STIMULI, strict=True))


def table(header="neuron,stimulus,trial,time", row="{n},{s},{r},{t}", end="\n"):
    """`row` may use n, s, r and t, the time as ms or with a comma, and i and clock."""
    lines = [
        row.format(
            n=n, s=s, r=r, t=t, i=i, ms=t * 1000, comma=str(t).replace(".", ","),
            onset=ONSETS[int(r) - 1], clock=ONSETS[int(r) - 1] + t,
        )
        for i, (n, s, r, t) in enumerate(ROWS)
    ]  # fmt: skip
    return end.join([header, *lines] if header else lines) + end


def trains_of(recording):
    return [
        [recording.train(neuron, trial).tolist() for trial in range(recording.n_trials)]
        for neuron in recording.neurons
    ]


def stimuli_of(recording):
    return [recording.stimuli[index] for index in recording.trial_stimuli]


def assert_is_the_experiment(recording, neurons=("1", "2")):
    assert recording.neurons == tuple(neurons)
    assert stimuli_of(recording) == STIMULI
    assert trains_of(recording) == TRAINS


def report(recording):
    return " ".join(map(for_terminal, recording.notes))


def refusal(*inputs, **options):
    with pytest.raises(subpop.InputError) as caught:
        subpop.read(*inputs, **options)
    return caught.value


def write_nwb(path, trains=CLOCKED, starts=ONSETS, stops=None, units=None, more=None, **columns):
    """Units 7 and 42. `units` holds further columns of theirs, and `more` edits the file."""
    import pynwb

    document = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    units = units or {}
    for name in units.keys() - {"obs_intervals"}:
        document.add_unit_column(name, name)
    for row, (unit, train) in enumerate(zip((7, 42, 43), trains, strict=False)):
        document.add_unit(id=unit, spike_times=train, **{k: v[row] for k, v in units.items()})
    columns = columns or {"stimulus": STIMULI}
    for name in columns if starts else ():
        document.add_trial_column(name, name)
    for row, start in enumerate(starts):
        stop = stops[row] if stops else start + 1.0
        document.add_trial(start, stop, **{name: cells[row] for name, cells in columns.items()})
    if more:
        more(document)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(document)
    return path


def write_phy(folder, rate=32000, params=None):
    """Clusters 3 and 11."""
    folder.mkdir(parents=True)
    samples = np.round(np.concatenate(CLOCKED) * rate).astype(np.uint64)
    order = np.argsort(samples)
    np.save(folder / "spike_times.npy", samples[order])
    np.save(folder / "spike_clusters.npy", np.repeat([3, 11], list(map(len, CLOCKED)))[order])
    (folder / "params.py").write_text(params or f"dat_path = 'a.bin'\nsample_rate = {rate}.\n")
    return folder


def cell(nested, shape):
    """A MATLAB cell array from trains in row-major order."""
    trains = (np.array(train, dtype=float) for train in nested)
    return np.fromiter(trains, dtype=object).reshape(shape)


NEURON, EVENT, TICKS = 0, 1, 32000


def nex(*variables):
    """A NeuroExplorer file of (kind, name, times)."""
    head = struct.pack("<4si256sdiii", b"NEX1", 104, b"", TICKS, 0, 50 * TICKS, len(variables))
    headers, data = b"", b""
    for kind, name, times in variables:
        offset = 544 + 208 * len(variables) + len(data)
        headers += struct.pack("<ii64sii", kind, 100, name.encode(), offset, len(times)).ljust(
            208, b"\0"
        )
        data += np.round(np.multiply(times, TICKS)).astype("<i4").tobytes()
    return head.ljust(544, b"\0") + headers + data
