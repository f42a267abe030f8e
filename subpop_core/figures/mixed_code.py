"""A mixed code: how many neurons it takes, their time scales, responses and stimulus pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..base.wording import spoken_width
from ..decoding.features import BINS
from ..recording import Recording
from ..searches.mixed.results import MixedCodeResult
from ..searches.mixed.sentences import resolution
from . import spikes, theme
from .naming import with_names
from .panels import Grid, page, shared_labels
from .rates import Rates, rate_table
from .tables import cell_table, drawn, table
from .validation import ACCURACY_AXIS, chance_line, shaded

LINES_SHOWN = 12
_MOST_LEFT_OUT = 8
_MOST_CURVES, _MOST_PAIR_COLUMNS, _MOST_WRITTEN = 8, 28, 16
_DASHES = ("solid", "dash", "dot", "dashdot")
_ROW = 24
_SEPARATION = "separation (d′)"


@with_names
def mixed_sizes(recording: Recording, result: MixedCodeResult) -> go.Figure:
    """Accuracy against the number of neurons, taken best first and at random."""
    x_axis = {"title": {"text": "Neurons"}, "type": "log"}
    x_axis["tickvals"] = [step * 10**power for power in range(5) for step in (1, 2, 5)]
    answer = {
        "name": "The answer",
        "x": [len(result.neurons)],
        "y": [result.performance],
        "mode": "markers",
        "marker": {"symbol": "circle-open", "size": 15, "color": theme.INK, "line": {"width": 2}},
        "hovertemplate": "%{x} neurons: %{y:.0%}<extra></extra>",
    }
    if not (curve := result.curve):
        in_sample = ACCURACY_AXIS | {"title": {"text": "Accuracy in sample"}}
        row = table({"neurons": answer["x"], "accuracy in sample": answer["y"]})
        return theme.figure([answer], height=320, xaxis=x_axis, yaxis=in_sample, meta=row)
    low, high = np.quantile(curve.random, (0.1, 0.9), axis=0)
    band = shaded(curve.sizes, low, high, theme.BAND)
    curves = [
        {
            "name": name,
            "x": curve.sizes,
            "y": accuracy,
            "mode": "lines+markers",
            "line": {"color": colour, "dash": dash},
            "marker": {"size": 5},
            "hovertemplate": "%{x} neurons: %{y:.0%}",
        }
        for name, accuracy, colour, dash in (
            ("Best first", curve.best_first, theme.SELECTED, "solid"),
            ("Random neurons", curve.random.mean(axis=0), theme.OTHER, "dash"),
        )
    ]
    return theme.figure(
        [band, *curves, answer],
        height=320,
        xaxis=x_axis,
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(curve.chance)],
        meta=table(
            {
                "neurons": curve.sizes,
                "accuracy, best first": curve.best_first,
                "accuracy, random neurons": curve.random.mean(axis=0),
                "random, 10th percentile": low,
                "random, 90th percentile": high,
                "chance": curve.chance,
                "the answer's size": curve.sizes == len(result.neurons),
            }
        ),
    )


@with_names
def mixed_time_scales(recording: Recording, result: MixedCodeResult, first: int = 0) -> go.Figure:
    """How far apart each line sets the stimuli at each time scale, from the line at `first`.

    Below them are neurons that code too, each with the line that stands in for it.
    """
    lines, left_out = page(result.lines, first, LINES_SHOWN), result.also_coding[:_MOST_LEFT_OUT]
    signal = np.sqrt(result.profiles.signal)
    selected = {"line": ["+".join(line) for line in lines], "selected": True}
    groups = [
        ("Selected", [_label(line) for line in lines], signal[first:][: len(lines)], selected)
    ]
    if left_out:
        more = f" ({len(left_out)} of {len(result.also_coding):,})"
        title = "Not selected, but coding" + more * (len(result.also_coding) > len(left_out))
        names = [
            f"{_label([neuron])} ({_label(by)} stands in)" if by else _label([neuron])
            for neuron, by in zip(left_out, map(result.stand_ins.get, left_out), strict=True)
        ]
        stand_ins = ["+".join(result.stand_ins.get(neuron, ())) for neuron in left_out]
        labels = {"line": left_out, "selected": False, "stand-in": stand_ins}
        groups.append((title, names, signal[len(result.lines) :][: len(left_out)], labels))
    widths = [recording.duration / 2**k for k in range(signal.shape[1])]
    scales = ["Count", *map(spoken_width, widths[1:])]
    places: list[int] = []
    traces, names, titles, row = [], [], [], 0
    for title, own, values, labels in groups:
        titles.append({"text": title, "x": 0, "xref": "paper", "xanchor": "left", "y": row})
        rows = np.arange(len(own)) + row + 1
        texts = [[f"{name}, {scale}" for scale in scales] for name in own]
        part = cell_table(labels, {"bin width (s)": widths}, {_SEPARATION: drawn("z")})
        traces.append(_cells(values, texts, y=np.r_[rows, rows[-1] + 1] - 0.5, meta=part))
        places, names, row = [*places, *rows], [*names, *own], row + len(own) + 1
    return theme.figure(
        traces,
        height=max(90 + _ROW * row, 180),
        xaxis={"title": {"text": "Time scale (bin width)"}, "ticktext": scales}
        | {"tickvals": list(range(len(scales)))},
        yaxis=_rows_axis(names, places) | {"range": [row - 0.5, -0.5], "showline": False},
        annotations=[
            title | {"showarrow": False, "font": {"color": theme.MUTED}} for title in titles
        ],
        coloraxis=_colours("Separation (d′)", signal.max()),
        margin={"t": 8},
    )


@with_names
def mixed_responses(recording: Recording, result: MixedCodeResult, first: int = 0) -> go.Figure:
    """Each line's mean rate for each stimulus, in bins as fine as its code, from line `first`."""
    lines = page(result.lines, first, LINES_SHOWN)
    widths = [resolution(result, signal) for signal in result.profiles.signal[first:][: len(lines)]]
    # Curves that wiggle so finely are a tangle, unless they are few.
    most = _MOST_CURVES if min(widths) > recording.duration / 32 else _MOST_CURVES // 2
    columns, many = min(len(lines), 3), len(recording.stimuli) > most
    grid = Grid(-(-len(lines) // columns), columns, 150, row_gap=58, column_gap=0.06, top=60)
    for place, line in enumerate(lines):
        bins = int(np.clip(2 * round(recording.duration / widths[place]), 16, BINS))
        own = Rates.of(recording.select(line), bins)
        rates = own.mean
        row, column = divmod(place, columns)
        lowest = place >= len(lines) - columns
        x_axis = spikes.time_axis(recording.window, **({} if lowest else {"title": None}))
        y_axis: dict[str, Any] = {
            "title": {"text": "" if column else "Rate (Hz)"},
            "rangemode": "tozero",
        }
        if many:
            y_axis = theme.label_ticks(recording.stimuli, most=8) | shared_labels(
                column, "Stimulus"
            )
        panel = grid.panel(
            row, column, x_axis, y_axis | {"autorange": "reversed" if many else True}
        )
        panel.title(f"{'Pool' if len(line) > 1 else 'Neuron'} {_label(line)}")
        if many:
            panel.add(
                type="heatmap",
                x=own.edges,
                z=rates / max(rates.max(), 1e-12),
                customdata=rates,
                coloraxis="coloraxis",
                hovertemplate="%{customdata:.1f} Hz at %{x:.3g} s<extra></extra>",
                meta=cell_table(
                    {"line": "+".join(line), "stimulus": recording.stimuli},
                    {"bin centre (s)": own.times},
                    {"mean rate (Hz)": drawn("customdata")},
                ),
            )
            continue
        for index, (stimulus, rate) in enumerate(zip(recording.stimuli, rates, strict=True)):
            style = {"color": theme.stimulus_colour(index), "dash": _DASHES[index % len(_DASHES)]}
            panel.add(
                name=theme.plain(stimulus, 18),
                x=own.times,
                y=rate,
                mode="lines",
                line=style | {"width": 1.6},
                legendgroup=str(index),
                showlegend=not place,
                hovertemplate="%{y:.1f} Hz at %{x:.3g} s",
                meta=rate_table({"line": "+".join(line), "stimulus": stimulus}, own.error[index]),
            )
    return grid.figure(coloraxis=_colours("Rate (share of its peak)", 1))


@with_names
def mixed_pairs(recording: Recording, result: MixedCodeResult, first: int = 0) -> go.Figure:
    """How well each line separates each pair of stimuli; with many pairs, the best line of each."""
    separation, stimuli = (
        result.profiles.separation,
        [theme.plain(s, 14) for s in recording.stimuli],
    )
    names, (a, b) = [_label(line) for line in result.lines], np.triu_indices(len(stimuli), 1)
    colours = _colours("Separation (d′)", separation.max())
    paged = list(page(names, first, LINES_SHOWN))
    whole_names = ["+".join(line) for line in result.lines]
    if len(a) > _MOST_PAIR_COLUMNS:
        best = np.array(names, dtype=object)[separation.argmax(axis=0)]
        np.fill_diagonal(best, "")
        cells = _cells(np.where(best == "", np.nan, separation.max(axis=0)), best.tolist())
        cells |= {"texttemplate": "%{text}" if len(stimuli) <= _MOST_WRITTEN else ""}
        cells |= {"xgap": 0, "ygap": 0} if len(stimuli) > 40 else {}
        cells["customdata"] = separation.argmax(axis=0)
        cells["meta"] = cell_table(
            {"stimulus": recording.stimuli},
            {"other stimulus": recording.stimuli},
            {_SEPARATION: drawn("z"), "best line": drawn("customdata", names=whole_names)},
        )
        axis = {"title": {"text": "Stimulus"}, **theme.label_ticks(recording.stimuli)}
        upright = axis | {"autorange": "reversed"}
        return theme.figure([cells], height=480, xaxis=axis, yaxis=upright, coloraxis=colours)
    pairs = [f"{stimuli[i]} – {stimuli[j]}" for i, j in zip(a, b, strict=True)]
    names, values = paged, separation[first:][:LINES_SHOWN][:, a, b]
    rows = separation[:, a, b].argmax(axis=0) - first
    shown = (rows >= 0) & (rows < len(names))
    part = cell_table(
        {"line": whole_names[first:][:LINES_SHOWN]},
        {
            "stimulus": [recording.stimuli[i] for i in a],
            "other stimulus": [recording.stimuli[j] for j in b],
        },
        {_SEPARATION: drawn("z"), "best for the pair": rows == np.arange(len(names))[:, None]},
    )
    marks = {
        "name": "Best for the pair",
        "x": np.flatnonzero(shown),
        "y": rows[shown],
        "mode": "markers",
        "marker": {"color": "white", "size": 8, "line": {"color": theme.INK, "width": 1.5}},
        "hoverinfo": "skip",
        "showlegend": True,
    }
    return theme.figure(
        [
            _cells(values, [[f"{name}, {pair}" for pair in pairs] for name in names], meta=part),
            marks,
        ],
        height=max(150 + _ROW * len(names), 240),
        xaxis={"title": {"text": "Stimulus pair"}, "range": [-0.5, len(pairs) - 0.5]}
        | {"tickvals": list(range(len(pairs))), "ticktext": pairs},
        yaxis=_rows_axis(names, range(len(names))) | {"range": [len(names) - 0.5, -0.5]},
        coloraxis=colours,
    )


def _label(line: Sequence[str]) -> str:
    if len(line) > 4:
        return f"{theme.plain(line[0], 12)} + {len(line) - 1} more"
    return "+".join(theme.plain(neuron, 18 // len(line) + 4) for neuron in line)


def _cells(values: np.ndarray, texts: list[list[str]], **trace: Any) -> dict[str, Any]:
    return {
        "type": "heatmap",
        "z": values,
        "text": texts,
        "coloraxis": "coloraxis",
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "%{text}: d′ = %{z:.2f}<extra></extra>",
        **trace,
    }


def _rows_axis(names: list[str], places: Sequence[int]) -> dict[str, Any]:
    return {"title": {"text": "Neuron or pool"}, "tickvals": list(places), "ticktext": names}


def _colours(title: str, highest: float) -> dict[str, Any]:
    ends = {"cmin": 0, "cmax": max(float(highest), 1)}
    return {"colorscale": theme.PERFORMANCE_SCALE, "colorbar": theme.colour_bar(title), **ends}
