"""A raster over a peristimulus time histogram, for choosing the window by eye."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..recording import Recording
from ..recording.asking import asked
from ..recording.question import Question
from ..recording.window import Window
from . import spikes, theme
from .naming import event_marks, with_names
from .panels import Grid, Panel
from .rates import MOST_BINS, Rates
from .tables import drawn, table, trial_columns
from .trials import TrialOrder, by_stimulus

_MOST_TRIALS = 200
_MOST_CURVES = 8
_BINS_IN_WINDOW, _BINS_IN_TRIAL = 40, 120
_AROUND_EVENTS = 1.0  # seconds
_MOST_SPIKES = 3_000_000  # that are cut anew for a preview
_DASHES = ("solid", "dash", "dot", "dashdot")


def window_preview(recording: Recording, neurons: Iterable[str] | None = None) -> go.Figure:
    """These neurons, pooled, over all the time that the recording keeps around its window."""
    wide = recording.surround or recording
    wide = wide if neurons is None else wide.select(neurons)
    order = by_stimulus(wide, _MOST_TRIALS)
    grid = Grid(2, 1, 170, row_gap=18, top=34)
    above = grid.panel(
        0,
        0,
        spikes.time_axis(wide.window, title=None, showticklabels=False, matches="x2"),
        order.downward_axis(8, title={"text": order.caption("Trials")}),
    )
    below = grid.panel(
        1,
        0,
        spikes.time_axis(wide.window, title={"text": "Time from the alignment (s)"}, nticks=12),
        {"title": {"text": "Rate per neuron (Hz)"}, "rangemode": "tozero"},
    )
    trains = [wide.pooled_train(wide.neurons, trial) for trial in order.trials]
    _draw_raster(above, order, trains)
    _draw_rates(below, wide, recording.duration / _BINS_IN_WINDOW)
    for panel in (above, below):
        _mark_window(panel, recording, wide.window)
    return grid.figure(dragmode="select", selectdirection="h", showlegend=True)


@with_names
def question_preview(recording: Recording) -> go.Figure:
    """The mean response to each stimulus over the whole trial, with its events and the window."""
    wide = _whole_trial(recording)
    grid = Grid(1, 1, 150, top=44)
    rate_axis = {"title": {"text": "Rate per neuron (Hz)"}}
    panel = grid.panel(0, 0, spikes.time_axis(wide.window, nticks=12), rate_axis)
    _draw_rates(panel, wide, wide.duration / _BINS_IN_TRIAL)
    _mark_window(panel, recording, wide.window)
    marks = event_marks(recording, wide.window)
    grid.shapes += marks["shapes"]
    grid.annotations += marks["annotations"]
    return grid.figure(dragmode="select", selectdirection="h", showlegend=False)


def _whole_trial(recording: Recording) -> Recording:
    """Return the same trials from before their first event to after their last, if that is kept."""
    medians = [np.nanmedian(t) for t in recording.event_times.values() if np.isfinite(t).any()]
    if len(medians) > 1 and not recording.sessions:
        start = min(recording.window[0], min(medians)) - _AROUND_EVENTS / 2
        stop = max(recording.window[1], max(medians) + _AROUND_EVENTS) + _AROUND_EVENTS / 2
        if recording.n_spikes * (stop - start) / recording.duration < _MOST_SPIKES:
            with suppress(InputError):
                wide = asked(recording, Question(window=(round(start, 1), round(stop, 1))))
                if wide.stimuli == recording.stimuli:
                    return wide
    return recording.surround or recording


def _draw_raster(panel: Panel, order: TrialOrder, trains: Sequence[FloatArray]) -> None:
    wide, labels = order.recording, trial_columns(order.recording, order.trials)
    if spikes.too_dense(trains):
        rates = spikes.spike_rates(trains, wide.window)
        spikes.draw_density(panel, rates, wide.window, theme.INK, labels=labels)
    elif len(wide.stimuli) > _MOST_CURVES:
        spikes.draw_ticks(panel, trains, range(len(trains)), theme.INK, labels=labels)
    else:
        for stimulus, (first, last) in enumerate(pairwise(order.edges.tolist())):
            colour = theme.stimulus_colour(stimulus)
            own = trial_columns(wide, order.trials[first:last])
            spikes.draw_ticks(panel, trains[first:last], range(first, last), colour, labels=own)


def _draw_rates(panel: Panel, wide: Recording, bin_width: float) -> None:
    pooled = Rates.of(wide, int(np.clip(round(wide.duration / bin_width), 1, MOST_BINS)))
    rates = pooled.mean / wide.n_neurons
    names = list(wide.stimuli)
    colours = [theme.stimulus_colour(index) for index in range(len(names))]
    if len(names) > _MOST_CURVES:
        rates = np.average(rates, axis=0, weights=wide.repetitions)[None]
        names, colours = [f"All {len(names)} stimuli"], [theme.INK]
    for index, (rate, name, colour) in enumerate(zip(rates, names, colours, strict=True)):
        panel.add(
            x=pooled.times,
            y=rate,
            name=theme.plain(name, 18),
            showlegend=True,
            mode="lines+markers",  # plotly lets one drag a selection only over markers
            marker={"opacity": 0},
            line={"color": colour, "width": 1.6, "dash": _DASHES[index % len(_DASHES)]},
            hovertemplate="%{y:.1f} Hz at %{x:.3f} s",
            meta=table(
                {
                    "stimulus": name,
                    "bin centre (s)": drawn("x"),
                    "mean rate per neuron (Hz)": drawn("y"),
                }
            ),
        )


def _mark_window(panel: Panel, recording: Recording, shown: Window) -> None:
    (start, stop), (first, last) = recording.window, shown
    full_height = {"yref": f"{panel.y} domain", "y0": 0, "y1": 1}
    for left, right in ((first, start), (stop, last)):
        if left < right:
            shade = {"fillcolor": theme.NON_CODING, "opacity": 0.25, "line": {"width": 0}}
            panel.shape(type="rect", x0=left, x1=right, **full_height, **shade)
    for edge in (start, stop):
        line = {"color": theme.SELECTED, "width": 2}
        panel.shape(type="line", x0=edge, x1=edge, line=line, **full_height)
