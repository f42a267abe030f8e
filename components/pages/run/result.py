"""A result: the answer in a sentence, then the evidence."""

from typing import Any

from dash import dcc, html

from subpop_core import Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import duration

from ...kinds.catalog import view_of
from ...kinds.view import Table
from ...workspace.snapshots import Run
from .. import widgets
from ..actions import action_button
from ..validation.section import validation_section, verdict_line
from .exhibits import exhibit_cards
from .reproduce import reproduce_card

_NAMED_IN_ANSWER = 12
_ROWS_SHOWN = 100


def result_cards(run: Run, recording: Recording, result: Any) -> list[Any]:
    checks = validation_section(run) if winner(result) else dcc.Store(id="validation-shown")
    answer = _answer(run, recording, result)
    table = _table_card(view_of(result).table(recording, result))
    return [answer, *exhibit_cards(recording, result), table, checks, reproduce_card()]


def _table_card(table: Table | None) -> Any:
    if table is None:
        return None
    note = table.note
    if len(table.rows) > _ROWS_SHOWN:
        note += f" These are the first {_ROWS_SHOWN}; “Download” has all {len(table.rows):,}."
    shown = widgets.table(table.header, table.rows[:_ROWS_SHOWN], table.title)
    return widgets.card(table.title, shown, note=note, id="run-table")


def _answer(run: Run, recording: Recording, result: Any) -> Any:
    analysis, best = analysis_of(result), winner(result)
    sentences = [
        html.P(analysis.answer(recording, result), id="answer", className="answer"),
        html.P(analysis.basis(recording, result), id="answer-basis"),
    ]
    numbers = view_of(result).numbers(recording, result) | {"Time": duration(run.seconds or 0)}
    neurons = best.neurons if best else ()
    everyone = widgets.folded("All selected neurons", html.P(", ".join(neurons)))
    report = widgets.folded("Import report", widgets.notes(recording.notes))
    again = action_button("Run again", "run-again", run.id)
    return widgets.card(
        None,
        html.Div([html.Div(sentences), widgets.stats(*numbers.items())], className="answer-head"),
        verdict_line(),
        widgets.notes(filter(None, [run.error, *result.notes]), "warning"),
        widgets.row(again) if run.state != "done" else None,
        everyone if len(neurons) > _NAMED_IN_ANSWER else None,
        report if recording.notes else None,
    )
