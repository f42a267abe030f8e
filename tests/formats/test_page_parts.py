"""The import page's wording and figure, without a browser."""

import numpy as np

import subpop_core as subpop
from subpop_core.figures.psth import window_preview
from subpop_core.figures.rates import Rates
from subpop_core.readers.options import LABELS, ReadOptions
from subpop_dashboard.cli.main import build_parser
from subpop_dashboard.cli.read_options import read_options
from tests.formats.samples import STIMULI, TRAINS

EVERY_OPTION = {
    "leave_out": ("flagged", "a,b:1..c:2"),
    "window": (-0.00001, 2.5),
    "time_unit": "ms",
    "sampling_rate": 30000.0,
    "bin_width": 0.001,
    "events": "my events.csv",
    "table": "trials",
    "align": "a+b",
    "stimulus": "-odd",
    "where": ("a=1", "b!=2"),
    "variable": "CELL",
    "neurons": ("1", "a,b"),
    "stimuli": ("-45", "45"),
    "neuron_column": "1+2",
    "trial_column": "3",
    "time_column": "4",
    "layout": "neuron=2,trial",
    "event_unit": "samples",
    "missing_trials": "skip",
    "unobserved": "trials",
    "encoding": "cp1252",
    "insist": True,
    "sessions": True,
    "repetitions": 12,
    "match": "a+b",
    "zero": -0.5,
    "bins": 3,
}


def test_python_the_command_line_and_the_page_have_the_same_options():
    options = ReadOptions(**EVERY_OPTION)
    assert set(vars(options)) == set(EVERY_OPTION) == set(LABELS) == set(subpop.read.__kwdefaults__)
    args = build_parser().parse_args(["info", "a.csv", *options.arguments()])
    assert read_options(args) == options


def test_the_histogram_is_a_rate_per_neuron_and_trial():
    recording = subpop.Recording.from_trains(TRAINS, STIMULI, window=(0, 1))
    counts = [[4, 3], [3, 1]]  # tone and light, before and from 0.5 s
    rates = Rates.of(recording, 2).mean / recording.n_neurons
    np.testing.assert_allclose(rates, np.array(counts) / (2 * 2 * 0.5))


def test_the_preview_shows_more_than_the_window():
    figure = window_preview(subpop.Recording.from_trains(TRAINS, STIMULI, window=(0, 0.5)))
    assert figure.layout.xaxis2.range[1] > 0.5
    assert {shape.x0 for shape in figure.layout.shapes if shape.type == "line"} == {0, 0.5}
