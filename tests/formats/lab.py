"""A richer experiment, for layouts that are told by how their numbers behave."""

import numpy as np
import pytest
import scipy.io

import subpop_core as subpop
from tests.formats.samples import stimuli_of

NEURONS, TRIALS, RATE = 4, 14, 30_000
CODES = np.array([2, 1, 1, 2, 1, 2, 2, 1, 2, 1, 1, 2, 1, 2])
WORDS = [("left", "right")[code - 1] for code in CODES]
ONSETS = 7.0 + 3.0 * np.arange(TRIALS)
_random = np.random.default_rng(12)
# Each neuron has its own milliseconds, and a spike lies in the middle of its millisecond.
BINS = [
    [
        np.sort(_random.choice(np.arange(8 + n, 990, 4), _random.integers(4, 10), False))
        for _ in CODES
    ]
    for n in range(NEURONS)
]
CUT = [[(bins + 0.5) / 1000 for bins in own] for own in BINS]
RASTER = np.array([[np.bincount(bins, minlength=1000) for bins in own] for own in BINS], np.uint8)
CLOCK = [
    np.r_[0.5 + n, *(o + t for o, t in zip(ONSETS, CUT[n], strict=True)), 55.0 + n]
    for n in range(NEURONS)
]
TIMES = np.sort(np.concatenate(CLOCK))
UNITS = np.repeat(np.arange(NEURONS), list(map(len, CLOCK)))[np.argsort(np.concatenate(CLOCK))]
SAMPLES = np.round(TIMES * RATE).astype(np.int64)
ROWS = [
    (n + 1, WORDS[t], t + 1, x) for n in range(NEURONS) for t in range(TRIALS) for x in CUT[n][t]
]
BY_STIMULUS = np.argsort(CODES, kind="stable")
EVENTS = {"events": {"onset": ONSETS, "stimulus": WORDS}}
MS = {"bin_width": 0.001}
HEADER = "neuron,stimulus,trial,time"


def read(*inputs, **options):
    return subpop.read(*inputs, **{"window": (0, 1), **options})


def assert_holds(recording, neurons=range(NEURONS), trials=range(TRIALS)):
    """Every spike is in its place, and trials share a stimulus just where they should."""
    assert (recording.n_neurons, recording.n_trials) == (len(neurons), len(trials)), recording.notes
    pairs = set(zip(stimuli_of(recording), CODES[list(trials)], strict=True))
    assert len(pairs) == len(recording.stimuli) == len(set(CODES[list(trials)]))
    for label, neuron in zip(recording.neurons, neurons, strict=True):
        for position, trial in enumerate(trials):
            assert recording.train(label, position) == pytest.approx(CUT[neuron][trial], abs=4e-5)


def cells(items, shape=(1, -1)):
    items = list(items)
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def structs(rows, shape=(1, -1)):
    rows = list(rows)
    fields = [(name, object) for name in rows[0]]
    return np.array([tuple(row.values()) for row in rows], dtype=fields).reshape(shape)


def text(*rows, separator=","):
    lines = (row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)
    return "".join(f"{line}\n" for line in lines)


def write(folder, files):
    """Text as it is, an array as .npy, and a dictionary as .npz or .mat."""
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        elif name.endswith(".mat"):
            scipy.io.savemat(path, content)
        elif isinstance(content, dict):
            np.savez(path, **content)
        else:
            np.save(path, content)
    return folder / next(iter(files)) if len(files) == 1 else folder
