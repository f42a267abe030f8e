"""Spikes are binned in one way, for analyses and figures alike."""

import numpy as np
import pytest

from subpop_core import Recording
from subpop_core.decoding.features import Features
from subpop_core.figures.best_neurons import best_responses
from subpop_core.figures.one_neuron import neuron_psth
from subpop_core.recording import counts


@pytest.mark.parametrize(("first", "ticks", "bins"), [(0, 100, 100), (-30, 64, 64), (70, 192, 64)])
def test_times_on_a_clock_fill_the_bins_evenly(first, ticks, bins):
    times = (4321.5 + np.arange(first, first + ticks) / 100) - 4321.5  # as cut from one clock
    recording = Recording.from_trains([[times]], "a", window=(times[0], (first + ticks) / 100))
    assert counts.binned(recording, bins).ravel().tolist() == [ticks // bins] * bins


def test_counts_are_those_of_a_histogram_in_any_chunks(monkeypatch):
    monkeypatch.setattr(counts, "_CELLS_AT_ONCE", 20)
    rng = np.random.default_rng(0)
    trains = [[], np.r_[0.25, 0.75], *(rng.random(n) for n in (3, 0, 9000, 1, 0))]
    recording = Recording.from_trains([trains], "a" * 7, window=(0, 1))
    expected = [np.histogram(train, 8, (0.25, 0.75))[0].tolist() for train in trains]
    assert Features.of(recording, (0.25, 0.75), 4).counts[0].tolist() == expected


def test_the_first_screen_and_the_neurons_page_show_the_same_rates():
    rng = np.random.default_rng(0)
    trains = [rng.random(count) for count in (40, 90) * 5]
    recording = Recording.from_trains([trains], "ab" * 5, window=(0, 1))
    first, page = best_responses(recording, ["1"]).data[3], neuron_psth(recording, "1").data[3]
    assert (first.x.tolist(), first.y.tolist()) == (page.x.tolist(), page.y.tolist())
    assert first.y.mean() == pytest.approx(90)
