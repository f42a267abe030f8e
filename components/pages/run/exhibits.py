"""The figures of a result. Each has callbacks of its own, so that the answer never waits."""

from typing import Any

from dash import Input, Output, State, html

from subpop_core import Recording
from subpop_core.distances.catalog import distance_of

from ...kinds.catalog import VIEWS, view_of
from ...kinds.view import Exhibit, Picker
from ...server.context import my_work
from .. import links, widgets
from ..callbacks import callback, go_to
from ..explore.selection import Selection, address
from ..fields import select_field
from .shown import RUN_ID, coding_of, load


def exhibit_cards(recording: Recording, result: Any, exhibits: list[Exhibit]) -> list[Any]:
    """A picker stands on the first card that it changes."""
    cards, placed = [], set()

    def dropdown(picker: Picker) -> Any:
        placed.add(picker)
        titles, start = picker.titles(recording, result), picker.start(recording, result)
        choice = select_field("run", picker.name, picker.label, titles, start)
        return html.Div(choice, hidden=len(titles) < 2, className="field")

    for exhibit in exhibits:
        name = f"run-{exhibit.name}"
        body = html.P(id=f"{name}-finding"), widgets.graph(None, name, exhibit.title)
        tools = [dropdown(picker) for picker in exhibit.pickers if picker not in placed]
        note = widgets.brief(f"{exhibit.note} {exhibit.hint}")
        cards.append(widgets.card(exhibit.title, *body, note=note, tools=tools))
    return cards


def _source(exhibit: Exhibit, run_id: str) -> tuple[Recording, Any]:
    """Return the recording, and the run's result or else its tests of single neurons."""
    recording, result = load(run_id)
    if exhibit in view_of(result).exhibits:
        return recording, result
    return recording, coding_of(run_id)


def _connect(exhibit: Exhibit) -> None:
    name, pickers = f"run-{exhibit.name}", [f"run-{picker.name}" for picker in exhibit.pickers]

    @callback(
        Output(name, "figure"),
        Output(f"{name}-finding", "children"),
        Input(name, "id"),
        *(Input(picker, "value") for picker in pickers),
        RUN_ID,
    )
    def draw(_: str, *values: Any) -> Any:
        arguments = *_source(exhibit, values[-1]), *values[:-1]
        return exhibit.draw(*arguments), exhibit.finding(*arguments)

    if not (on_click := exhibit.on_click):
        return

    @callback(
        Input(name, "clickData"),
        RUN_ID,
        *(State(picker, "value") for picker in pickers),
        prevent_initial_call=True,
    )
    def explore(click: Any, run_id: str, *picked: int) -> None:
        run, (recording, result) = my_work().run(run_id), _source(exhibit, run_id)
        if clicked := click and on_click(click["points"][0], recording, result, *picked):
            neurons, pair = clicked
            if len(neurons) == 1 and not pair:
                go_to(links.neuron(run.recording_key, neurons[0], run=run_id))
                return
            selection = Selection(tuple(neurons), distance_of(run.settings), pair, run_id)
            url = address(run.recording_key, recording, selection)
            go_to(f"{url}&show=trials" if pair else url)


for _exhibit in dict.fromkeys(exhibit for view in VIEWS for exhibit in view.exhibits):
    _connect(_exhibit)
