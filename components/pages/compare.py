"""Two runs side by side."""

import time
from dataclasses import dataclass
from typing import Any

from dash import Input, dcc, html

from subpop_core import InputError, Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import duration, named_neurons, score
from subpop_core.distances.catalog import distance_of
from subpop_core.figures.exploring import size_curves

from ..kinds.catalog import view_of
from ..report.methods import setting_rows
from ..server.context import my_work
from ..workspace.snapshots import Run
from . import links, widgets
from .callbacks import callback, go_to
from .fields import select_field
from .run.shown import load, validation_of

_SIDES = ("First", "Second")


@dataclass(frozen=True)
class _Side:
    run: Run
    recording: Recording
    result: Any

    @classmethod
    def of(cls, run_id: str) -> "_Side":
        run = my_work().run(run_id)
        run = my_work().run(run.parent) if run.parent else run
        recording, result = load(run.id)
        if not winner(result):
            raise InputError("Only searches can be compared.")
        return cls(run, recording, result)

    @property
    def best(self) -> Any:
        return winner(self.result)

    @property
    def has_curve(self) -> bool:
        return bool(view_of(self.result).size_curves(self.result))


def layout(query: dict[str, str]) -> Any:
    """`query["first"]` and `query["second"]` name the runs."""
    finished = [
        run for run in my_work().runs() if run.has_result and analysis_of(run.settings).selects
    ]
    chosen = _chosen(query, finished)
    sides = [_Side.of(run_id) for run_id in chosen]
    names = {info.id: info.name for info in my_work().recordings()}
    titles = {
        run.id: _title(run, names.get(run.recording_id, "a shared recording"))
        for run in [*finished, *(side.run for side in sides)]
    }
    values = [*(side.run.id for side in sides), None, None]
    pickers = [
        select_field("compare", name.lower(), f"{name} run", titles, value)
        for name, value in zip(_SIDES, values, strict=False)
    ]
    if len(sides) < 2:
        text = "Comparing takes two finished runs. Run another search, then come back."
        onward = links.recording(sides[0].run.recording_id) if sides else links.work()
        body = [widgets.notice(text), widgets.row(widgets.link_button("Go on", onward, "primary"))]
        return widgets.page("Compare two runs", widgets.card(None, *body))
    return widgets.page(
        "Compare two runs",
        widgets.card(
            None,
            widgets.columns(*pickers),
            html.P(_overlap(*sides), id="compare-overlap", className="answer"),
            widgets.notes(_cautions(*sides), "warning"),
            _table(sides),
            html.P("What differs is marked.", className="muted"),
        ),
        html.Div(list(map(_evidence, _SIDES, sides, _figures(sides))), className="two-views"),
        _curves(sides),
    )


@callback(
    Input("compare-first", "value"), Input("compare-second", "value"), prevent_initial_call=True
)
def choose(first: str, second: str) -> None:
    go_to(links.compare(first, second))


def _chosen(query: dict[str, str], finished: list[Run]) -> list[str]:
    """Where the address names fewer than two: the latest runs, on the same recording if any is."""
    chosen = [query[name] for name in ("first", "second") if query.get(name)]
    chosen = chosen or [run.id for run in finished[:1]]
    if len(chosen) == 1:
        recording_id = my_work().run(chosen[0]).recording_id
        others = sorted(finished, key=lambda run: run.recording_id != recording_id)
        chosen += [run.id for run in others if run.id != chosen[0]][:1]
    return chosen


def _title(run: Run, recording_name: str) -> str:
    """With what tells runs of the same name apart."""
    chosen = distance_of(run.settings)
    distance = "" if chosen == "spike" else f"{chosen}, "
    return f"{run.name} on {recording_name} ({distance}{duration(time.time() - run.created)} ago)"


def _overlap(first: _Side, second: _Side) -> str:
    one, other = first.best.neurons, second.best.neurons
    shared = [neuron for neuron in one if neuron in other]
    if len(shared) == len(one) == len(other):
        return f"Both select {named_neurons(shared)}." if shared else "Neither selects a neuron."
    sentences = [f"Both select {named_neurons(shared)}." if shared else "They share no neuron."]
    for name, neurons in (("first", one), ("second", other)):
        if own := [neuron for neuron in neurons if neuron not in shared]:
            sentences.append(f"Only the {name} selects {named_neurons(own)}.")
    return " ".join(sentences)


def _cautions(first: _Side, second: _Side) -> list[str]:
    cautions = []
    if first.recording.checksum() != second.recording.checksum():
        cautions.append(
            "The runs are on different data. Neurons are matched by their labels alone."
        )
    if differing := _unlike(first, second):
        cautions.append(
            f"The {' and the '.join(differing)} differ{'s' if len(differing) == 1 else ''}, so the "
            "performances are not on one scale. Compare the held-out accuracies instead."
        )
    return cautions


def _unlike(first: _Side, second: _Side) -> list[str]:
    """The settings that give the two performances different meanings."""
    one, other = (setting_rows(side.recording, side.result) for side in (first, second))
    return [name.lower() for name in ("Hypothesis", "Distance") if one.get(name) != other.get(name)]


def _facts(side: _Side) -> dict[str, str]:
    best, validation = side.best, validation_of(side.run.id)
    searched = {"Sets scored": f"{best.evaluated:,}"} if side.has_curve else {}
    return {
        "Selected": named_neurons(best.neurons, 40),
        "Performance": score(best.performance),
        "Validation": validation.verdict if validation else "Not validated",
        "Recording": side.recording.summary(),
        **setting_rows(side.recording, side.result),
        **searched,
        "Time": duration(side.run.seconds or best.seconds),
    }


def _table(sides: list[_Side]) -> Any:
    one, other = map(_facts, sides)
    rows = []
    for name in {**one, **other}:
        cells: list[Any] = [one.get(name, "–"), other.get(name, "–")]
        if cells[0] != cells[1]:
            cells = [html.Mark(cell) for cell in cells]
        rows.append([name, *cells])
    runs = [dcc.Link(side.run.name, href=links.run(side.run.id)) for side in sides]
    return html.Div(widgets.table(["Fact", *runs], rows, "The two runs"), id="compare-table")


def _figures(sides: list[_Side]) -> list[Any]:
    """On one colour scale, if they show the same quantity."""
    drawn = [view_of(side.result).overview(side.recording, side.result) for side in sides]
    scales = [figure.layout.coloraxis for figure in drawn]
    if not _unlike(*sides) and all(scale.cmin is not None for scale in scales):
        low, high = min(scale.cmin for scale in scales), max(scale.cmax for scale in scales)
        for scale in scales:
            scale.update(cmin=low, cmax=high)
    return drawn


def _evidence(name: str, side: _Side, figure: Any) -> Any:
    explore = links.explore(side.run.recording_id, run=side.run.id)
    return widgets.card(
        f"{name}: {side.run.name}",
        widgets.graph(figure, f"compare-{name.lower()}-figure", f"{name} run's answer"),
        tools=[widgets.link_button("Explore", explore)],
    )


def _curves(sides: list[_Side]) -> Any:
    curves = [
        (f"{name}: {side.run.name}", side.recording, side.best)
        for name, side in zip(_SIDES, sides, strict=True)
        if side.has_curve
    ]
    title = "Best set of each size"
    if len(curves) < 2:
        return None
    return widgets.card(title, widgets.graph(size_curves(curves), "compare-sizes", title))
