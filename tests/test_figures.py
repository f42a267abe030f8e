import json

import numpy as np
import pyspike
import pytest

import subpop_core as subpop
from subpop_core import figures
from subpop_core.execution.control import Control
from subpop_core.figures.best_neurons import best_responses
from subpop_core.figures.comparison import search_curves, search_winners
from subpop_core.searches.summed import comparison
from subpop_core.searches.summed.settings import ALGORITHMS, ComparisonSettings

MARKUP = '<a href="x">$a$ %{y}</a>'


@pytest.fixture(scope="module")
def seven():
    return subpop.simulate("seven-neurons", seed=1)


@pytest.fixture(scope="module")
def interleaved(seven):
    """Unequal repetitions, in an order that mixes the stimuli."""
    return seven.select_trials(np.random.default_rng(0).permutation(20)[:17])


def ticks(trace):
    """The (row, time) of every spike that a trace draws."""
    rows = (np.asarray(trace.y)[0::3] + np.asarray(trace.y)[1::3]) / 2
    return list(zip(np.round(rows.astype(float), 3).tolist(), trace.x[0::3], strict=True))


def every_figure(recording):
    summed = subpop.summed_population(recording, algorithm="bottom-up")
    lines = subpop.labeled_line(recording)
    return [
        figures.raster(recording),
        figures.pooled_raster(recording),
        figures.group_rasters(recording, summed.neurons),
        figures.trial_rasters(recording, summed.neurons),
        figures.distances(recording),
        figures.group_distances(recording, summed.neurons),
        figures.search(recording, summed),
        figures.neuron_lines(recording, lines),
        figures.population_lines(recording, lines),
    ]


def test_the_raster_draws_every_spike_in_its_neurons_band(interleaved):
    for stimulus, trace in enumerate(figures.raster(interleaved).data):
        trials = np.flatnonzero(interleaved.trial_stimuli == stimulus)
        expected = [
            (row, time)
            for row, neuron in enumerate(interleaved.neurons)
            for trial in trials
            for time in interleaved.train(neuron, trial)
        ]
        assert sorted((round(row), time) for row, time in ticks(trace)) == sorted(expected)


def test_single_trials_end_with_the_three_pooled_trains(seven):
    figure = figures.trial_rasters(seven, ["1", "2", "3"], trials=[6])
    assert figure.layout.yaxis.ticktext == (*"1234567", "Selected", "Other", "All")
    for trace, neurons in zip(figure.data[-3:], ("123", "4567", "1234567"), strict=True):
        assert [t for _, t in ticks(trace)] == seven.pooled_train(list(neurons), 6).tolist()


def test_distance_matrices_are_grouped_by_stimulus_on_one_scale(interleaved):
    figure = figures.group_distances(interleaved, ["1", "2", "3"])
    order = np.argsort(interleaved.trial_stimuli, kind="stable")
    for trace, neurons in zip(figure.data, ("123", "4567", "1234567"), strict=True):
        trains = [pyspike.SpikeTrain(interleaved.pooled_train(list(neurons), t), 1) for t in order]
        np.testing.assert_allclose(trace.z, pyspike.spike_distance_matrix(trains), atol=1e-6)
        assert trace.coloraxis == "coloraxis"
    best = subpop.summed_population(interleaved, algorithm="brute-force")
    assert f"performance {best.performance:.3f}" in figure.layout.annotations[0].text


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_figure_marks_the_answer_on_its_curve(seven, algorithm):
    result = subpop.summed_population(seven, algorithm=algorithm)
    traces = {trace.name: trace for trace in figures.search(seven, result).data}
    answer = traces["The answer"]
    assert sorted([*answer.x, *answer.y]) == [result.performance, 3]
    assert "neurons 1, 2 and 3" in traces["Best of its size"].text


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_cancelled_at_once_can_still_be_drawn(algorithm):
    recording = subpop.simulate("noise", non_coding=18 if algorithm == "brute-force" else 40)
    asked = iter([False])
    result = subpop.summed_population(
        recording, algorithm=algorithm, cancel=lambda: next(asked, True)
    )
    assert result.cancelled
    assert "The answer" in [trace.name for trace in figures.search(recording, result).data]


def test_the_comparison_shows_each_winner_and_cost():
    recording = subpop.simulate("top-down-trap", seed=1)
    compared = comparison.run(recording, ComparisonSettings(), Control())
    *winners, scores, costs = search_winners(recording, compared).data
    assert [tuple(trace.text) for trace in winners] == [r.neurons for r in compared.results]
    assert scores.x == tuple(result.performance for result in compared.results)
    assert costs.x[:3] == (1023, 55, 55)
    singles = search_curves(recording, compared).data[-1]
    assert singles.y.max() == pytest.approx(compared.results[0].performance)


def test_pairs_that_nothing_separates_are_crossed():
    recording = subpop.simulate("noise", non_coding=0, labeled_lines=[[1, 1, 2, 3]])
    crosses = figures.population_lines(recording, subpop.labeled_line(recording)).data[-1]
    assert set(zip(crosses.x, crosses.y, strict=True)) == {(0, 1), (1, 0)}


def test_the_best_neurons_responses_have_bands_of_one_standard_error():
    # In the first of twelve bins, stimulus a has 1 and 3 spikes: 24 ± 12 Hz. Stimulus b has none.
    trains = [[[0.01], [0.01, 0.02, 0.03], [0.9], [0.9]]]
    figure = best_responses(subpop.Recording.from_trains(trains, "aabb", window=(0, 1)), ["1"])
    bands = {trace.legendgroup: trace for trace in figure.data if trace.fill}
    spans = {name: sorted(band.y[band.x < 1 / 12]) for name, band in bands.items()}
    assert spans == {"a": pytest.approx([12, 36]), "b": [0, 0]}


def test_labels_stay_text(seven):
    trains = [[seven.train(n, t) for t in range(20)] for n in seven.neurons]
    recording = subpop.Recording.from_trains(
        trains,
        [f"<b>{s}" if s else MARKUP for s in seven.trial_stimuli],
        neurons=[MARKUP, "<i>2", *"34567"],
        window=(0, 1),
    )
    for figure in every_figure(recording):
        text = json.dumps(json.loads(figure.to_json()))
        assert "&lt;" in text
        assert not any(raw in text for raw in ("<a ", "</a>", "<i>", "$a", " %{y}<"))


def test_figures_of_silence_can_be_drawn():
    recording = subpop.Recording.from_trains([[[]] * 8] * 2, "aaaabbbb", window=(0, 1))
    assert all(figure.data for figure in every_figure(recording))


def test_figures_of_125_neurons_and_200_trials_stay_small():
    recording = subpop.simulate("large-population", repetitions=50)
    selected = recording.neurons[:47]
    for figure in (
        figures.raster(recording),
        figures.group_rasters(recording, selected),
        figures.trial_rasters(recording, selected),
        figures.group_distances(recording, selected),
        figures.neuron_lines(recording, subpop.labeled_line(recording)),
    ):
        assert len(figure.to_json()) < 2_000_000
        assert figure.layout.height < 900


def test_a_matrix_of_some_trials_says_so():
    recording = subpop.simulate("noise", non_coding=1, repetitions=300)
    figure = figures.distances(recording)
    assert figure.layout.xaxis.title.text == "Trials, by stimulus (400 of 1,200)"
    assert "performance" not in figure.layout.annotations[0].text
