"""Every figure's CSV, as the browser saves it, against the recording or result that it shows.

A function that returns a figure needs a `check_` function of its name here.
"""

import csv
import inspect
import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module
from itertools import permutations, product
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

import subpop_core as subpop
from subpop_core import figures
from subpop_core.base.spreadsheet import unguarded
from subpop_core.execution.control import Control
from subpop_core.figures.spikes import with_quick_ticks
from subpop_core.searches.summed import comparison, costs
from subpop_core.searches.summed.settings import ALGORITHM_TITLES, ComparisonSettings
from subpop_dashboard.pages.learn import distance as distance_chapter
from subpop_dashboard.pages.learn import greedy as greedy_chapter

FIGURES = {
    name: function
    for module in pkgutil.iter_modules(figures.__path__, f"{figures.__name__}.")
    for name, function in inspect.getmembers(import_module(module.name), inspect.isfunction)
    if name[0] != "_" and name != "figure" and function.__annotations__.get("return") is go.Figure
}
STIMULI = ("=1+1", '<b>a, "b"</b>', "$x$ %{y} &lt;", "-3")
NEURONS = ("@1", "02", "a neuron with a very long name; é", *"456789")
ONE, POOL = NEURONS[0], NEURONS[:3]
INTERVAL = ("accuracy", "95% interval, low", "95% interval, high")
_PAGE = '<figure aria-label="x"><div></div><details open><button data-save="csv">CSV</button>'
# The file is read on its way out, because Chromium drops downloads that come in quick succession.
_DRAW_AND_SAVE = """async (figure) => {
  await Plotly.newPlot(document.querySelector("div"), JSON.parse(figure));
  let file;
  URL.createObjectURL = (blob) => ((file = blob), "");
  HTMLAnchorElement.prototype.click = () => {};
  document.querySelector("[data-save]").click();
  return file.text();
}"""


@pytest.fixture(scope="module")
def saved_text(browser):
    page = browser.new_page()
    page.set_content(_PAGE)
    page.add_script_tag(content=get_plotlyjs())
    page.add_script_tag(path=Path(__file__).parents[2] / "assets" / "figures.js")
    yield lambda figure: page.evaluate(_DRAW_AND_SAVE, to_json_plotly(figure))
    page.close()


@pytest.fixture
def saved(saved_text):
    return lambda figure: Table(saved_text(figure))


class Table:
    def __init__(self, text):
        rows = csv.DictReader(text.splitlines())
        self.rows = [{unguarded(name): unguarded(cell) for name, cell in r.items()} for r in rows]

    def having(self, *names, **equal):
        """The cells under these names, of the rows that have them all and these other cells."""
        rows = [row for row in self.rows if equal.items() <= row.items()]
        return [cells for row in rows if all(cells := [row[name] for name in names])]

    def holds(self, names, expected, **equal):
        """Assert that those rows are the expected ones, in any order."""
        expected = [tuple(row) for row in expected]
        assert expected
        kinds = [str if isinstance(cell, str) else float for cell in expected[0]]

        def in_order(rows):
            typed = ([kind(cell) for kind, cell in zip(kinds, row, strict=True)] for row in rows)
            return sorted(
                typed, key=lambda r: [c if isinstance(c, str) else round(c, 5) for c in r]
            )

        found, expected = in_order(self.having(*names, **equal)), in_order(expected)
        assert len(found) == len(expected)
        for name, kind, cells, wanted in rows(names, kinds, rows(*found), rows(*expected)):
            if kind is str:
                assert cells == wanted, name
            else:
                np.testing.assert_allclose(cells, wanted, rtol=1e-6, atol=1e-6, err_msg=name)


def rows(*columns):
    return zip(*columns, strict=True)


def ends(accuracy):
    return accuracy.value, accuracy.low, accuracy.high


@cache
def recording():
    """Interleaved, unequal repetitions, awkward labels, a silent trial and time before zero."""
    source = subpop.simulate("seven-neurons", 1, repetitions=8, rate_coders=2, noise=0.2)
    order, rng = np.random.default_rng(0).permutation(32)[:30], np.random.default_rng(1)
    trains = [
        [np.append(rng.uniform(-1, 0, 15), source.train(neuron, trial)).round(5) for trial in order]
        for neuron in source.neurons
    ]
    trains[-1][0] = []
    stimuli = [STIMULI[s] for s in source.trial_stimuli[order]]
    wide = subpop.Recording.from_trains(trains, stimuli, window=(-1, 1), neurons=NEURONS)
    areas = {"area": ("=V1", "M1") * 4 + ("M1",)}
    wide = replace(wide, metadata=areas, trial_columns={"light": ("on", "off") * 15})
    return wide.with_window(0, 1)


@cache
def dense():
    """So many spikes that rasters show their density."""
    return subpop.simulate("noise", 1, non_coding=2, stimuli=2, repetitions=3, rate=350)


@cache
def many_stimuli():
    return subpop.simulate("rate-code", 1, stimuli=9, repetitions=6, rate_depth=0.9)


@cache
def summed(algorithm="top-down"):
    return subpop.summed_population(recording(), algorithm)


@cache
def run(analysis, source=recording, **settings):
    return analysis(source(), **settings)


@cache
def validation():
    return subpop.validate(recording(), summed(), sliding=True)


@cache
def compared():
    return comparison.run(recording(), ComparisonSettings(), Control())


def name_of(source, trial):
    return source.stimuli[source.trial_stimuli[trial]], source.trial_labels[trial]


def spikes_of(source, neurons, trials=None):
    trials = range(source.n_trials) if trials is None else trials
    return [(*name_of(source, t), time) for t in trials for time in source.pooled_train(neurons, t)]


def densities_of(source, neurons):
    edges = np.linspace(*source.window, 161)
    return [
        (*name_of(source, trial), *cell)
        for trial in range(source.n_trials)
        for cell in rows(
            (edges[1:] + edges[:-1]) / 2,
            np.histogram(source.pooled_train(neurons, trial), edges)[0] / (edges[1] - edges[0]),
        )
    ]


def distances_of(source, neurons):
    matrix, trials = subpop.distance_matrix(source, neurons), range(source.n_trials)
    return [
        (*name_of(source, a), *name_of(source, b), matrix[a, b]) for a in trials for b in trials
    ]


SPIKES = ("stimulus", "trial", "time (s)")
DENSITIES = ("stimulus", "trial", "bin centre (s)", "rate (Hz)")
DISTANCES = ("stimulus", "trial", "other stimulus", "other trial", "SPIKE-distance")
RATES = ("stimulus", "bin centre (s)", "mean rate (Hz)", "standard error (Hz)")


def holds_rates(table, source, neurons, names=RATES, scale=1, stimuli=None, **equal):
    """In whatever equal bins the table has. Times on an edge count in the later bin."""
    centres = np.unique([float(cell) for [cell] in table.having("bin centre (s)", **equal)])
    width = (centres[-1] - centres[0]) / (len(centres) - 1)
    edges = np.append(centres - width / 2, centres[-1] + width / 2 + 2e-7) - 1e-7
    wide, expected = source.surround or source, []
    for stimulus in stimuli or source.stimuli:
        trials = np.flatnonzero(wide.trial_stimuli == wide.stimuli.index(stimulus))
        counts = [sum(np.histogram(wide.train(n, t), edges)[0] for n in neurons) for t in trials]
        rates = np.array(counts) * scale / width
        error = rates.std(axis=0, ddof=1) / len(trials) ** 0.5
        own = rows([stimulus] * len(centres), centres, rates.mean(axis=0), error)
        expected += [row[: len(names)] for row in own]
    table.holds(names, expected, **equal)


def best_sets(result):
    sets = ["+".join(np.array(NEURONS)[members]) for members in result.by_size.members]
    return list(rows(result.by_size.sizes, sets, result.by_size.performance))


def holds_map(table, result):
    title, trace = ALGORITHM_TITLES[result.algorithm], result.trace
    names = "size", "neuron added" if result.algorithm == "bottom-up" else "neuron removed"
    tried = [(k + 1, NEURONS[n], trace.scores[k, n]) for k, n in np.argwhere(trace.scores < np.inf)]
    table.holds((*names, "performance"), tried, series=f"{title}: tried")
    chosen = [(k + 1, NEURONS[n]) for k, n in enumerate(trace.picks) if n >= 0]
    table.holds(names, chosen, series=f"{title}: chosen")


@pytest.mark.parametrize("name", sorted(FIGURES))
def test_the_csv_holds_the_data(name, saved):
    globals()[f"check_{name}"](lambda *given, **more: saved(FIGURES[name](*given, **more)))


def test_every_public_figure_is_among_those():
    assert set(figures.__all__) < set(FIGURES)


def test_a_label_stays_text_in_a_spreadsheet(saved_text):
    cells = list(csv.reader(saved_text(figures.raster(recording())).splitlines()))
    assert cells[0] == ["neuron", *SPIKES]
    assert {row[0] for row in cells[1:]} == {"'@1", *NEURONS[1:]}
    assert {row[1] for row in cells[1:]} == {"'=1+1", *STIMULI[1:]}


def test_a_raster_that_follows_a_control_saves_the_same_spikes(saved):
    table = saved(with_quick_ticks(figures.raster(recording())))
    table.holds(
        ("neuron", *SPIKES), [(n, *s) for n in NEURONS for s in spikes_of(recording(), [n])]
    )


def test_the_tours_two_trains(saved):
    trains = [[0.1, 0.4], [0.25]]
    course = distance_chapter._profile(trains)
    table = saved(distance_chapter._figure(trains, course))
    table.holds(("train", "time (s)"), [("A", 0.1), ("A", 0.4), ("B", 0.25)])
    table.holds(("time (s)", "dissimilarity"), rows(course.times, course.values))


def test_the_tours_search_step_by_step(saved):
    so_far = greedy_chapter._up_to(recording(), summed("bottom-up"), [1, 2])
    holds_map(saved(greedy_chapter._figure(recording(), so_far, summed("bottom-up"))), so_far)


# Spikes


def check_raster(table_of):
    table = table_of(recording())
    table.holds(
        ("neuron", *SPIKES), [(n, *s) for n in NEURONS for s in spikes_of(recording(), [n])]
    )
    silent = [
        [row["neuron"], row["stimulus"], row["trial"]] for row in table.rows if not row["time (s)"]
    ]
    assert silent == [[NEURONS[-1], *name_of(recording(), 0)]]
    unequal = dense().select_trials(range(5))
    expected = [(n, *cell) for n in "12" for cell in densities_of(unequal, [n])]
    table_of(unequal).holds(("neuron", *DENSITIES), expected)


def check_pooled_raster(table_of):
    table_of(recording(), POOL).holds(SPIKES, spikes_of(recording(), POOL), neurons="+".join(POOL))
    table_of(dense()).holds(DENSITIES, densities_of(dense(), ["1", "2"]))


def check_group_rasters(table_of):
    table = table_of(recording(), POOL)
    for group, neurons in (("Selected", POOL), ("Other", NEURONS[3:]), ("All", NEURONS)):
        table.holds(SPIKES, spikes_of(recording(), neurons), group=group)
    half_dense = subpop.simulate("noise", 1, non_coding=2, repetitions=2, rate=180)
    table = table_of(half_dense, ["1"])
    table.holds(SPIKES, spikes_of(half_dense, ["1"]), group="Selected")
    table.holds(DENSITIES, densities_of(half_dense, ["1", "2"]), group="All")


def check_trial_rasters(table_of):
    table = table_of(recording(), POOL, trials=[7, 2])
    for neuron in NEURONS:
        table.holds(SPIKES, spikes_of(recording(), [neuron], [7, 2]), neuron=neuron)
    table.holds(SPIKES, spikes_of(recording(), POOL, [7, 2]), neuron="pooled", group="Selected")


def check_neuron_raster(table_of):
    shown = recording().with_window(-0.25, 1)
    table_of(recording(), ONE).holds(SPIKES, spikes_of(shown, [ONE]), neuron=ONE)
    table_of(dense(), "2").holds(DENSITIES, densities_of(dense(), ["2"]))


def check_window_preview(table_of):
    table = table_of(recording(), POOL)
    table.holds(SPIKES, spikes_of(recording().surround, POOL))
    holds_rates(table, recording(), POOL, (*RATES[:2], "mean rate per neuron (Hz)"), 1 / 3)


def check_question_preview(table_of):
    names = (*RATES[:2], "mean rate per neuron (Hz)")
    holds_rates(table_of(recording()), recording(), NEURONS, names, 1 / len(NEURONS))


def check_health_map(table_of):
    source = recording()
    findings = [
        subpop.HealthFinding("lapses", "", (ONE,), (3, 4, 5)),
        subpop.HealthFinding("gap", "", (), (9,)),
    ]
    table, trials = table_of(source, findings), range(source.n_trials)
    counts = [(n, *name_of(source, t), len(source.train(n, t))) for n in NEURONS for t in trials]
    table.holds(("neuron", "stimulus", "trial", "spikes"), counts)
    assert {tuple(row) for row in table.having("neuron", "neuron flagged")} == {(ONE, "lapses")}
    flagged = {tuple(row) for row in table.having("stimulus", "trial", "trial flagged")}
    assert flagged == {(*name_of(source, 9), "gap")}
    edges = np.linspace(0, 1, 25)
    binned = [
        (*name_of(source, t), *cell)
        for t in trials
        for cell in rows(edges[1:] - 1 / 48, np.histogram(source.train(ONE, t), edges)[0])
    ]
    table.holds((*DENSITIES[:3], "spikes in the bin"), binned, neuron=ONE)


# Mean responses


def check_best_responses(table_of):
    table = table_of(recording(), POOL)
    for neuron in POOL:
        holds_rates(table, recording(), [neuron], neuron=neuron)
    table, source = table_of(many_stimuli(), ["1"]), many_stimuli()
    counts = [source.select(["1"], [stimulus]).n_spikes for stimulus in source.stimuli]
    preferred = source.stimuli[np.argmax(counts)]
    holds_rates(table, source, ["1"], stimuli=[preferred], stimulus=preferred)
    overall = [float(rate) for [rate] in table.having(RATES[2], stimulus="All 9 stimuli")]
    assert np.mean(overall) == pytest.approx(source.spike_counts[0].mean())


def check_coding_responses(table_of):
    table = table_of(recording(), run(subpop.coding_neurons), POOL)
    for neuron in POOL:
        holds_rates(table, recording(), [neuron], neuron=neuron)


def check_neuron_psth(table_of):
    holds_rates(table_of(recording(), ONE), recording(), [ONE])
    holds_rates(table_of(many_stimuli(), "2"), many_stimuli(), ["2"])


def check_mixed_responses(table_of):
    for source in (recording, many_stimuli):
        result = run(subpop.mixed_code, source)
        table = table_of(source(), result)
        for line in result.lines:
            holds_rates(table, source(), line, RATES[:3], line="+".join(line))


def check_tuning_curve(table_of):
    directions = replace(recording(), stimuli=("0", "90", "180", "270"))
    for source in (recording(), directions):
        counts = [source.select([ONE], [s]).spike_counts[0] for s in source.stimuli]
        errors = [own.std(ddof=1) / len(own) ** 0.5 for own in counts]
        expected = rows(source.stimuli, map(np.mean, counts), errors)
        table_of(source, ONE).holds(("stimulus", *RATES[2:]), expected)


def check_counts_over_recording(table_of):
    source = recording()
    expected = [(*name_of(source, t), t + 1, len(source.train(ONE, t))) for t in range(30)]
    table_of(source, ONE).holds((*SPIKES[:2], "place in recorded order", "spikes"), expected)


# Distances, and the paper's searches


def check_distances(table_of):
    table_of(recording(), POOL).holds(DISTANCES, distances_of(recording(), POOL))


def check_group_distances(table_of):
    table = table_of(recording(), POOL)
    for group, neurons in (("Selected", POOL), ("Other", NEURONS[3:]), ("All", NEURONS)):
        table.holds(DISTANCES, distances_of(recording(), neurons), group=group)


def check_trial_map(table_of):
    three = recording().select_trials([4, 0, 9])  # which lie in a plane exactly
    axes = "first axis (distance)", "second axis (distance)"
    found = table_of(three, POOL).having("stimulus", "trial", *axes)
    points = {(stimulus, trial): complex(float(x), float(y)) for stimulus, trial, x, y in found}
    for *names, distance in distances_of(three, POOL):
        apart = points[tuple(names[:2])] - points[tuple(names[2:])]
        assert abs(apart) == pytest.approx(distance)


def check_profile(table_of):
    table = table_of(recording(), 3, 8, neurons=POOL)
    course = subpop.distance_profile(recording(), 3, 8, neurons=POOL)
    table.holds(SPIKES, spikes_of(recording(), POOL, [3, 8]))
    expected = [(*corner, course.distance) for corner in rows(course.times, course.values)]
    table.holds(("time (s)", "dissimilarity", "SPIKE-distance"), expected)


def check_gain_bars(table_of):
    expected = list(rows(POOL, ("added", "taken out", "added"), (0.5, -0.25, 0.125)))
    table = table_of(POOL, POOL[1:2], np.array([0.5, -0.25, 0.125]))
    table.holds(("neuron", "if", "change in performance"), expected)


def check_size_curves(table_of):
    table = table_of([("=a", recording(), summed())], (2, 0.25))
    table.holds(("size", "neurons", "performance"), best_sets(summed()), search="=a")
    table.holds(("size", "performance"), [(2, 0.25)], search="Your selection")


def check_search(table_of):
    tables = {}
    for algorithm in ("top-down", "bottom-up", "brute-force", "annealing"):
        result = summed(algorithm)
        tables[algorithm] = table = table_of(recording(), result)
        expected = [(*row, row[0] == len(result.neurons)) for row in best_sets(result)]
        table.holds(("size", "neurons", "performance", "best of all"), expected)
    holds_map(tables["top-down"], summed())
    trace = summed("brute-force").trace
    names = "size", "mean performance", "standard deviation", "worst performance"
    tables["brute-force"].holds(names, rows(range(1, 10), trace.mean, trace.deviation, trace.worst))
    trace = summed("annealing").trace
    expected = rows(trace.step, trace.performance, trace.temperature)
    tables["annealing"].holds(("step", "performance", "temperature"), expected)
    heuristic = subpop.summed_population(recording(), budget=0.0001)
    trace = heuristic.trace
    expected = rows(trace.evaluated, trace.moves, trace.performance)
    table_of(recording(), heuristic).holds(("sets scored", "move", "performance"), expected)


def check_gradient_maps(table_of):
    results = summed("bottom-up"), summed("top-down")
    table = table_of(recording(), results)
    for result in results:
        holds_map(table, result)


def check_search_winners(table_of):
    expected = [
        (ALGORITHM_TITLES[r.algorithm], "+".join(r.neurons), r.performance, r.evaluated)
        for r in compared().results
    ]
    names = "search", "neurons", "performance", "sets scored"
    table_of(recording(), compared()).holds(names, expected)


def check_search_curves(table_of):
    table, names = table_of(recording(), compared()), ("size", "neurons", "performance")
    for result in compared().results:
        table.holds(names, best_sets(result), search=ALGORITHM_TITLES[result.algorithm])
    alone = rows(NEURONS, compared().single_performance)
    table.holds(names[1:], alone, search="Each neuron alone")


def check_search_costs(table_of):
    steps, distinct = np.array([[10, 30], [50, 70]]), np.array([[4, 6], [20, 22]])
    settings = costs.CostSettings(sizes=(3, 5))
    table = table_of(costs.SearchCosts(steps, distinct, np.zeros((2, 2)), settings), 3)
    for search, counts in (
        ("Brute force", (7, 31)),
        ("Bottom-up or top-down", (6, 15)),
        ("Annealing: steps", (20, 60)),
        ("Annealing: distinct sets", (5, 21)),
    ):
        table.holds(("neurons recorded", "sets"), rows((3, 5), counts), search=search)


def check_neuron_lines(table_of):
    result, stimuli = run(subpop.labeled_line), recording().stimuli
    table = table_of(recording(), result, neurons=[NEURONS[4], ONE])
    for n in (4, 0):
        table.holds(DISTANCES, distances_of(recording(), [NEURONS[n]]), neuron=NEURONS[n])
        tests = result.pair_performance[n], result.p_values[n], result.discrimination[n]
        expected = [
            (stimuli[a], stimuli[b], *(each[a, b] for each in tests))
            for a, b in permutations(range(4), 2)
        ]
        names = "stimulus", "other stimulus", "performance", "p-value", "separates"
        table.holds(names, expected, neuron=NEURONS[n])


def check_neuron_matrices(table_of):
    table = table_of(recording(), run(subpop.labeled_line), [ONE], pairs=False)
    table.holds(DISTANCES, distances_of(recording(), [ONE]), neuron=ONE)


def check_population_lines(table_of):
    result, stimuli = run(subpop.labeled_line), recording().stimuli
    best, scores = result.population_discrimination, result.population_performance
    expected = [
        (stimuli[a], stimuli[b], scores[a, b], NEURONS[best[a, b]])
        for a, b in np.argwhere(best >= 0)
    ]
    names = "stimulus", "other stimulus", "performance", "best neuron"
    table_of(recording(), result).holds(names, expected)


def check_ranked_lines(table_of):
    two = recording().select(stimuli=STIMULI[:2])
    result = subpop.labeled_line(two)
    tests = result.pair_performance, result.p_values, result.discrimination
    expected = rows(NEURONS, *(t[:, 0, 1] for t in tests), np.isin(NEURONS, result.neurons))
    names = "neuron", "performance", "p-value", "passes the test", "selected"
    table_of(two, result).holds(names, expected)


# Single neurons, the mixed code and the studies


def check_coding_effects(table_of):
    result = run(subpop.coding_neurons)
    table = table_of(recording(), result)
    effects = [f"effect on {what} (share of variance)" for what in ("count", "timing")]
    table.holds(
        ("neuron", *effects), [(n.neuron, n.rate_effect, n.timing_effect) for n in result.table]
    )
    table.holds(("neuron", "code"), [(n.neuron, n.code) for n in result.table if n.code])


def check_mixed_sizes(table_of):
    result = run(subpop.mixed_code)
    table, curve = table_of(recording(), result), result.curve
    names = "neurons", "accuracy, best first", "accuracy, random neurons"
    table.holds(names, rows(curve.sizes, curve.best_first, curve.random.mean(axis=0)))
    assert table.having("neurons", **{"the answer's size": "1"}) == [[str(len(result.neurons))]]
    table = table_of(recording(), replace(result, curve=None))
    table.holds(("neurons", "accuracy in sample"), [(len(result.neurons), result.performance)])


def check_mixed_time_scales(table_of):
    result = run(subpop.mixed_code)
    lines = [*map("+".join, result.lines), *result.also_coding]
    assert result.also_coding
    expected = [
        (line, k < len(result.lines), 0.5**scale, signal**0.5)
        for k, line in enumerate(lines)
        for scale, signal in enumerate(result.profiles.signal[k])
    ]
    names = "line", "selected", "bin width (s)", "separation (d′)"
    table_of(recording(), result).holds(names, expected)


def check_mixed_pairs(table_of):
    names = "stimulus", "other stimulus", "separation (d′)"
    result, stimuli = run(subpop.mixed_code), recording().stimuli
    apart = result.profiles.separation
    expected = [
        (stimuli[a], stimuli[b], apart[k, a, b], "+".join(line), k == apart[:, a, b].argmax())
        for (k, line), (a, b) in product(enumerate(result.lines), permutations(range(4), 2))
        if a < b
    ]
    table_of(recording(), result).holds((*names, "line", "best for the pair"), expected)
    result, stimuli = run(subpop.mixed_code, many_stimuli), many_stimuli().stimuli
    apart, lines = result.profiles.separation, list(map("+".join, result.lines))
    expected = [
        (stimuli[a], stimuli[b], apart[:, a, b].max(), lines[apart[:, a, b].argmax()])
        for a, b in permutations(range(9), 2)
    ]
    table_of(many_stimuli(), result).holds((*names, "best line"), expected)


def check_transfer_accuracy(table_of):
    result = run(subpop.mixed_code, test_where="light=on")
    expected = [
        (each.learned_where, each.tested_where, *ends(each.accuracy), each.chance)
        for each in (result.transfer, result.reverse_transfer)
    ]
    names = "learned where", "tested where", *INTERVAL, "chance"
    table_of(recording(), result).holds(names, expected)


def course():
    return run(subpop.time_course, width=0.3, step=0.2, permutations=39)


def check_accuracy_over_time(table_of):
    result, shuffles = course(), ("95% of shuffles, low", "95% of shuffles, high")
    names = "window centre (s)", *INTERVAL, *shuffles, "beyond chance"
    columns = result.accuracy, *result.interval, *result.null_range, result.significant
    table_of(recording(), result).holds(names, rows(result.times, *columns))


def check_generalisation_over_time(table_of):
    times, matrix = course().times, course().generalisation
    expected = [(times[a], times[b], accuracy) for (a, b), accuracy in np.ndenumerate(matrix)]
    table_of(recording(), course()).holds(("learned at (s)", "tested at (s)", "accuracy"), expected)


def check_neurons_over_time(table_of):
    result = course()
    expected = [
        (NEURONS[n], result.times[w], effect, result.neuron_significant[n, w])
        for (n, w), effect in np.ndenumerate(result.neuron_effects)
    ]
    names = "neuron", "window centre (s)", "effect (share of variance)", "beyond chance"
    table_of(recording(), result).holds(names, expected)


def check_accuracy_by_group(table_of):
    result = run(subpop.compare_groups, by="area")
    table = table_of(recording(), result)
    for group in result.groups:
        expected = rows(group.sizes, group.accuracy, group.low, group.high)
        table.holds(("neurons", *INTERVAL), expected, group=group.name)


def check_neuron_information(table_of):
    result, source = run(subpop.compare_groups, by="area"), recording()
    known = source.metadata["area"], source.spike_counts.mean(axis=1)
    expected = rows(NEURONS, np.isin(NEURONS, result.selected), result.information, *known)
    names = "neuron", "coding", "information (bits)", "area", "Rate (Hz)"
    table_of(source, result).holds(names, expected)


# Validation


def check_null_distribution(table_of):
    test = validation().significance
    expected = [("true", test.observed), *(("shuffled", value) for value in test.null)]
    table_of(recording(), validation()).holds(("labels", test.statistic), expected)


def check_confusion(table_of):
    folds = replace(validation().cross_validation, confusion=np.arange(16).reshape(4, 4) / 54)
    expected = [
        (*map(folds.stimuli.__getitem__, at), v) for at, v in np.ndenumerate(folds.confusion)
    ]
    names = "true stimulus", "decoded stimulus", "share of the true stimulus's trials"
    table_of(recording(), replace(validation(), cross_validation=folds)).holds(names, expected)


def check_selection_frequency(table_of):
    folds = validation().cross_validation
    answer = np.isin(NEURONS, summed().neurons)
    expected = rows(NEURONS, answer, folds.selection_frequency * folds.folds)
    names = "neuron", "in the answer", "folds that selected it"
    table_of(recording(), validation()).holds(names, expected)


def check_window_controls(table_of):
    check = validation()
    expected = [
        ("Analysis window", 0, 1, *ends(check.cross_validation.accuracy)),
        ("Before time zero", -1, 0, *ends(check.baseline.accuracy)),
        *(("Sliding windows", *each.window, *ends(each.accuracy)) for each in check.sliding),
    ]
    table_of(recording(), check).holds(("window", "start (s)", "stop (s)", *INTERVAL), expected)


def codes():
    by_code = validation().codes.by_code
    return [(name.replace("-", " ").capitalize(), code) for name, code in by_code.items()]


def check_code_comparison(table_of):
    expected = [("Spike counts", "All neurons", *ends(validation().timing.counts))]
    for name, code in codes():
        expected.append((name, "Selected in each fold", *ends(code.selected)))
        expected.append((name, "All neurons", *ends(code.everything)))
    table_of(recording(), validation()).holds(("code", "neurons", *INTERVAL), expected)


def check_accuracy_by_size(table_of):
    table, sizes = table_of(recording(), validation()), validation().codes.sizes
    names = "accuracy, best first", "accuracy, random neurons", "random, low", "random, high"
    for name, code in codes():
        curves = code.best_first, code.random_mean, code.random_low, code.random_high
        expected = rows(sizes, *curves, sizes == code.needed)
        table.holds(("neurons", *names, "first to reach 95% of all"), expected, code=name)


def timing_rows():
    timing = validation().timing
    return [(width, *ends(each)) for width, each in rows(timing.bin_widths, timing.accuracies)]


def check_rate_or_timing(table_of):
    table_of(recording(), validation()).holds(("finest bins (s)", *INTERVAL), timing_rows())


def check_timing_curve(table_of):
    table_of(validation().timing, 0.25).holds(("finest bins (s)", *INTERVAL), timing_rows())
