"""Rasters: by neuron and stimulus, by trial, and pooled."""

from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray, IntArray
from ..base.errors import InputError
from ..base.wording import capitalised
from ..recording import Recording
from . import spikes, theme
from .groups import Group, divide, in_order
from .naming import with_names
from .panels import Grid, Panel, shared_labels
from .tables import Columns, pool_name, trial_columns
from .trials import TrialOrder, by_stimulus, trial_name

NEURONS_SHOWN, STIMULI_SHOWN, REPETITIONS_SHOWN = 12, 8, 10
ROWS_SHOWN = 20
_POOLED_TRIALS_SHOWN = 400


@with_names
def raster(
    recording: Recording,
    neurons: Iterable[str] | None = None,
    *,
    stimuli: Iterable[str] | None = None,
    height: int | None = None,
) -> go.Figure:
    """A column per stimulus and a band per neuron, with one row for each repetition.

    By default it shows the first 12 neurons and 8 stimuli. It shows up to 10 repetitions.
    """
    shown = recording.select(
        recording.neurons[:NEURONS_SHOWN] if neurons is None else neurons,
        recording.stimuli[:STIMULI_SHOWN] if stimuli is None else stimuli,
    )
    repetitions = min(int(shown.repetitions.max()), REPETITIONS_SHOWN)
    step = 0.84 / repetitions
    band = min(max(6 * repetitions + 10, 240 / shown.n_neurons), 620 / min(shown.n_neurons, 20))
    grid = Grid(1, len(shown.stimuli), height - 80 if height else band * shown.n_neurons)
    blocks = [
        np.flatnonzero(shown.trial_stimuli == s)[:repetitions] for s in range(len(shown.stimuli))
    ]
    columns = [[[shown.train(n, t) for t in block] for n in shown.neurons] for block in blocks]
    trains = [train for column in columns for trials in column for train in trials]
    darkest = None
    if spikes.too_dense(trains, len(columns)):
        darkest = spikes.high_rate(spikes.spike_rates(trains, shown.window))
    title = f"Neuron (first {repetitions} trials)" if shown.repetitions.max() > repetitions else ""
    neuron_axis = {
        "range": [shown.n_neurons - 0.5, -0.5],
        "ticks": "",
        **theme.label_ticks([_with_role(shown, n) for n in range(shown.n_neurons)]),
        **theme.of_neurons(shown.neurons),
    }
    for column, (stimulus, bands) in enumerate(zip(shown.stimuli, columns, strict=True)):
        panel = grid.panel(
            0,
            column,
            spikes.time_axis(shown.window, nticks=3 if len(columns) > 4 else 4, tickangle=0),
            neuron_axis | shared_labels(column, title or "Neuron"),
        )
        colour = theme.stimulus_colour(recording.stimuli.index(stimulus))
        name = theme.plain(stimulus, max(8, 72 // len(columns)))
        named = len(stimulus) > 3 or len(columns) > 6
        panel.title(f"<b>{name if named else 'Stimulus ' + name}</b>", colour)
        for n in range(0, shown.n_neurons, 2):
            panel.band(n - 0.5, n + 0.5)
        _draw_bands(panel, shown, blocks[column], bands, step, colour, darkest)
    return grid.figure()


@with_names
def pooled_raster(recording: Recording, neurons: Iterable[str] | None = None) -> go.Figure:
    """The pooled spikes of these neurons: one row per trial, grouped by stimulus."""
    order = by_stimulus(recording, _POOLED_TRIALS_SHOWN)
    grid = Grid(1, 1, _pooled_height(order))
    _draw_pooled(grid, 0, order, in_order(recording, neurons), None)
    return grid.figure()


@with_names
def group_rasters(recording: Recording, selected: Iterable[str]) -> go.Figure:
    """The pooled spikes of the selected, the other and all neurons, in every trial."""
    groups, order = divide(recording, selected), by_stimulus(recording, _POOLED_TRIALS_SHOWN)
    grid = Grid(1, len(groups), _pooled_height(order))
    for column, group in enumerate(groups):
        _draw_pooled(grid, column, order, group.neurons, group)
    return grid.figure()


@with_names
def trial_rasters(
    recording: Recording,
    selected: Iterable[str],
    *,
    trials: Sequence[int] | None = None,
    neurons: Iterable[str] | None = None,
) -> go.Figure:
    """Single trials: each neuron's spikes, above the pooled selected, other and all neurons.

    `trials` are positions, by default two repetitions of two stimuli. `neurons` are those drawn
    singly, by default the first 20 with the selected ones ahead. The pooled rows include all.
    """
    groups = divide(recording, selected)
    chosen = groups[0].neurons
    singles = selected_first(recording, chosen)
    if neurons is None:
        singles = singles[:ROWS_SHOWN]
    else:
        wanted = set(in_order(recording, neurons))
        singles = [neuron for neuron in singles if neuron in wanted]
    if trials is None:
        order = by_stimulus(recording, 0)
        trials = order.trials[: order.edges[min(2, len(recording.stimuli))]].tolist()
    if not len(trials):
        raise InputError("Choose at least one trial.", "trials")

    pooled_rows = [len(singles) + 0.6 + k for k in range(len(groups))]
    labels = [*singles, *(group.name for group in groups)]
    y_axis = {
        "range": [pooled_rows[-1] + 0.6, -0.6],
        "ticks": "",
        "tickfont": {"size": 12},
        **theme.label_ticks(labels, [*range(len(singles)), *pooled_rows], len(labels)),
        **theme.of_neurons(singles),
    }
    columns, rows = min(2, len(trials)), (len(trials) + 1) // 2
    grid = Grid(rows, columns, 15 * len(labels) + 16, row_gap=36)
    for place, trial in enumerate(trials):
        row, column = divmod(place, 2)
        x_axis = spikes.time_axis(recording.window, **({"matches": "x"} if place else {}))
        if place + columns < len(trials):
            x_axis |= {"title": None, "showticklabels": False}
        panel = grid.panel(row, column, x_axis, y_axis | shared_labels(column, "Neuron"))
        pooled = [recording.pooled_train(group.neurons, trial) for group in groups]
        name = theme.plain(trial_name(recording, trial), 48)
        colour = theme.stimulus_colour(recording.trial_stimuli[trial])
        panel.title(f"<b>{capitalised(name)}</b>", colour)
        panel.band(pooled_rows[0] - 0.6, pooled_rows[-1] + 0.6)
        which = {name: cells[0] for name, cells in trial_columns(recording, [trial]).items()}
        for group in groups[:2]:
            members = [row for row, neuron in enumerate(singles) if neuron in group.neurons]
            trains = [recording.train(singles[row], trial) for row in members]
            names = {"neuron": [singles[row] for row in members], "group": group.name}
            _draw_rows(panel, recording, trains, members, group.colour, names | which)
        for group, train, height in zip(groups, pooled, pooled_rows, strict=True):
            names = {"neuron": ["pooled"], "group": group.name}
            _draw_rows(panel, recording, [train], [height], group.colour, names | which)
    return grid.figure()


def selected_first(recording: Recording, selected: Iterable[str]) -> list[str]:
    chosen = set(selected)
    return sorted(recording.neurons, key=lambda neuron: neuron not in chosen)


def _draw_bands(
    panel: Panel,
    recording: Recording,
    trials: IntArray,
    bands: list[list[FloatArray]],
    step: float,
    colour: str,
    darkest: float | None,
) -> None:
    def labels(rows: int) -> Columns:
        """For bands of so many rows. Those beyond the trials are blank, and not in the table."""
        neurons = [neuron for neuron in recording.neurons for _ in range(rows)]
        repeated = np.tile(np.resize(trials, rows), recording.n_neurons)
        return {"neuron": neurons, **trial_columns(recording, repeated)}

    first = step / 2 - 0.42
    if darkest is None:
        rows = [n + first + step * r for n, band in enumerate(bands) for r in range(len(band))]
        trains = [train for band in bands for train in band]
        spikes.draw_ticks(panel, trains, rows, colour, 0.9 * step, labels=labels(len(trials)))
        return
    # One image per panel, with a blank row between neurons.
    each = round(0.84 / step) + 1
    blank = ((0, each - len(trials)), (0, 0))
    rates = np.concatenate(
        [
            np.pad(spikes.spike_rates(band, recording.window), blank, constant_values=np.nan)
            for band in bands
        ]
    )
    spikes.draw_density(
        panel,
        rates,
        recording.window,
        colour,
        labels=labels(each),
        first_row=1 / each - 0.5,
        row_step=1 / each,
        darkest=darkest,
    )


def _draw_rows(
    panel: Panel,
    recording: Recording,
    trains: list[FloatArray],
    rows: Sequence[float],
    colour: str,
    labels: Columns,
) -> None:
    if not spikes.too_dense(trains):
        spikes.draw_ticks(panel, trains, rows, colour, labels=labels)
    else:
        rates = spikes.spike_rates(trains, recording.window)
        spikes.draw_density(
            panel, rates, recording.window, colour, labels=labels, first_row=rows[0]
        )


def _draw_pooled(
    grid: Grid, column: int, order: TrialOrder, neurons: Sequence[str], group: Group | None
) -> None:
    """In the group's colour, or by stimulus if there is no group."""
    recording = order.recording
    x_axis = spikes.time_axis(recording.window, **({"matches": "x"} if column else {}))
    y_axis = order.downward_axis() | shared_labels(column, order.caption("Trials, by stimulus"))
    panel = grid.panel(0, column, x_axis, y_axis)
    trains = [recording.pooled_train(neurons, trial) for trial in order.trials]
    blocks = list(zip(order.edges[:-1].tolist(), order.edges[1:].tolist(), strict=True))
    dense = spikes.too_dense(trains)
    pool = {"group": group.name} if group else {"neurons": pool_name(neurons)}
    labels = pool | trial_columns(recording, order.trials)
    if dense:
        rates = spikes.spike_rates(trains, recording.window)
        colour = group.colour if group else theme.INK
        spikes.draw_density(panel, rates, recording.window, colour, labels=labels)
    elif group:
        spikes.draw_ticks(panel, trains, range(len(trains)), group.colour, labels=labels)
    for stimulus, (first, last) in enumerate(blocks):
        colour = theme.stimulus_colour(stimulus)
        if not (dense or group):
            own = pool | trial_columns(recording, order.trials[first:last])
            spikes.draw_ticks(panel, trains[first:last], range(first, last), colour, labels=own)
        if len(blocks) <= 40 and stimulus:
            panel.shape(
                type="line",
                x0=recording.window[0],
                x1=recording.window[1],
                y0=first - 0.5,
                y1=first - 0.5,
                line={"color": theme.MUTED, "width": 0.7},
            )
    if group:
        panel.title(group.title + (" (density)" if dense else ""), group.colour)
    elif dense:
        panel.title("Spike density", theme.MUTED)


def _pooled_height(order: TrialOrder) -> int:
    return int(np.clip(3 * len(order.trials), 260, 480))


def _with_role(recording: Recording, neuron: int) -> str:
    """A simulation's coding neurons carry a mark."""
    codes = recording.truth and recording.truth.roles[neuron] != "non-coding"
    return f"● {recording.neurons[neuron]}" if codes else recording.neurons[neuron]
