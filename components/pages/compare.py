"""Two runs side by side."""

from dataclasses import dataclass
from typing import Any

from dash import Input, dcc, html

from subpop_core import InputError, Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import counted, duration, listed, named_neurons
from subpop_core.decoding.wording import percent, spoken_p
from subpop_core.figures.exploring import size_curves
from subpop_core.searches.catalog import kind_of

from ..kinds.catalog import view_of
from ..report.methods import setting_rows
from ..server.context import my_work
from ..workspace.snapshots import RecordingInfo, Run
from . import links, widgets
from .callbacks import callback, go_to
from .differences import reading_rows, same_source
from .fields import select_field
from .run.shown import finding_of, load, validation_of

_SIDES = ("First", "Second")
_TESTED = "What p tests"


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
    def info(self) -> RecordingInfo:
        return my_work().recording_info(self.run.recording_key)

    @property
    def stopped(self) -> bool:
        return self.run.state != "done"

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
    infos = {
        info.id: info
        for info in [
            *my_work().recordings(),
            *(my_work().recording_info(s.run.recording_id) for s in sides),
        ]
    }
    offered = _kin_first([*finished, *(side.run for side in sides)], sides[0].run) if sides else []
    titles = {
        run.id: f"{run.name}{' (stopped early)' * (run.state != 'done')} on {info.name}"
        + f", {info.window}" * (not run.question.window)
        for run in offered
        if (info := infos.get(run.recording_id))
    }
    values = [*(side.run.id for side in sides), None, None]
    pickers = [
        select_field("compare", name.lower(), f"{name} run", titles, value)
        for name, value in zip(_SIDES, values, strict=False)
    ]
    if len(sides) < 2:
        text = "Comparing takes two finished runs. Run another search, then come back."
        onward = links.recording(sides[0].run.recording_key) if sides else links.work()
        body = [widgets.notice(text), widgets.row(widgets.link_button("Go on", onward, "primary"))]
        return widgets.page("Compare two runs", widgets.card(None, *body))
    return widgets.page(
        "Compare two runs",
        widgets.card(
            None,
            widgets.columns(*pickers),
            html.P(_differences(*sides), id="compare-differences", className="answer"),
            html.P(_overlap(*sides), id="compare-overlap"),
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
    """Where the address names fewer than two: the latest runs, of one source if there are any."""
    chosen = [query[name] for name in ("first", "second") if query.get(name)]
    if not chosen:
        infos = {info.id: info for info in my_work().recordings()}
        sources = [(run, infos[run.recording_id]) for run in finished if run.recording_id in infos]
        paired = (run for run, own in sources if sum(same_source(own, i) for _, i in sources) > 1)
        chosen = [run.id for run in (next(paired, None), *finished) if run][:1]
    if len(chosen) == 1:
        others = _kin_first(finished, my_work().run(chosen[0]))
        chosen += [run.id for run in others if run.id != chosen[0]][:1]
    return chosen


def _kin_first(runs: list[Run], first: Run) -> list[Run]:
    """Those on its recording, then those of its source, then the rest."""
    own = my_work().recording_info(first.recording_id)
    kin = {info.id for info in my_work().recordings() if same_source(own, info)}
    return sorted(runs, key=lambda run: (run.recording_id != own.id, run.recording_id not in kin))


def _related(first: _Side, second: _Side) -> bool:
    same_spikes = first.recording.checksum() == second.recording.checksum()
    return same_spikes or same_source(first.info, second.info)


def _differences(first: _Side, second: _Side) -> str:
    """A setting that only one kind of search has is no difference of its own."""
    one, other = _settings(first, second)
    named = [
        f"{name.lower()} ({one[name]} against {other[name]})"
        for name in one
        if other.get(name, one[name]) != one[name]
    ]
    if not _related(first, second):
        named.insert(0, "their data")
    elif not named and first.recording.checksum() != second.recording.checksum():
        named = ["how the data were cut"]
    said = f"They differ in {listed(named)}." if named else "They have the same data and settings."
    stopped = [
        name.lower() for name, side in zip(_SIDES, (first, second), strict=True) if side.stopped
    ]
    verb = "were" if stopped[1:] else "was"
    return said + f" The {' and the '.join(stopped)} {verb} stopped early." * bool(stopped)


def _settings(first: _Side, second: _Side) -> list[dict[str, str]]:
    read = reading_rows(first.info, second.info) if _related(first, second) else [{}, {}]
    sides = zip((first, second), read, strict=True)
    return [setting_rows(side.recording, side.result) | own for side, own in sides]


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
    for name, side in zip(_SIDES, (first, second), strict=True):
        if (validation := validation_of(side.run.id)) and validation.conclusion == "chance":
            cautions.append(f"The {name.lower()} run is at chance, so its neurons are no finding.")
    if not _related(first, second):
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
    shared = (name for name in ("Hypothesis", "Distance") if name in one and name in other)
    return [name.lower() for name in shared if one[name] != other[name]]


def _findings(side: _Side) -> dict[str, str]:
    found, validation = finding_of(side.run.id), validation_of(side.run.id)
    stands = found.standing
    rows = {"Verdict": stands.verdict, "Stopped early": "yes" if side.stopped else "no"}
    if found.coding is not None:
        rows["Informative"] = (
            f"{len(found.coding):,} of {counted(side.recording.n_neurons, 'neuron')}"
        )
    if stands.accuracy and stands.chance:
        rows["Held-out accuracy"] = percent(stands.accuracy.value)
        rows["95% interval"] = f"{percent(stands.accuracy.low)} to {percent(stands.accuracy.high)}"
        rows["Chance"] = percent(stands.chance)
    if validation and (timing := validation.timing):
        rows["All neurons' counts"] = percent(timing.counts.value)
        rows["With their timing"] = percent(timing.with_timing.value)
    if stands.p_value is not None:
        rows["p-value"] = spoken_p(stands.p_value).removeprefix("p = ")
        own = kind_of(side.best).own_standing(side.best)
        rows[_TESTED] = (
            stands.tested if own or not validation else validation.significance.explanation
        )
    return rows | {"Warnings": str(len(stands.warnings))}


def _facts(side: _Side, settings: dict[str, str]) -> list[dict[str, str]]:
    """In groups, so that a row which only one run has stays in its place."""
    best = side.best
    searched = {"Sets scored": f"{best.evaluated:,}"} if side.has_curve else {}
    return [
        _findings(side),
        {"Selected": named_neurons(best.neurons, 40)}
        | view_of(side.result).numbers(side.recording, side.result),
        {"Recording": side.recording.summary(), **settings},
        searched,
        {"Time": duration(side.run.seconds or best.seconds)},
    ]


def _table(sides: list[_Side]) -> Any:
    groups = list(map(_facts, sides, _settings(*sides)))
    names = dict.fromkeys(name for a, b in zip(*groups, strict=True) for name in a | b)
    if not any(side.stopped for side in sides):
        del names["Stopped early"]
    # The finding comes first, and a search's own figure of the same name must not replace it.
    one, other = ({k: v for group in side[::-1] for k, v in group.items()} for side in groups)
    rows = []
    for name in names:
        cells: list[Any] = [one.get(name, "–"), other.get(name, "–")]
        if cells[0] != cells[1] and name in one and name in other and name != _TESTED:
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
    explore = links.explore(side.run.recording_key, run=side.run.id)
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
