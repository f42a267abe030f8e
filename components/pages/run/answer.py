"""What an analysis itself returned, in its own words and numbers."""

from typing import Any

from dash import html

from subpop_core import Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.wording import duration

from ...kinds.catalog import view_of
from ...kinds.view import Table
from ...workspace.snapshots import Run
from .. import widgets

_ROWS_SHOWN = 100


def answer_parts(run: Run, recording: Recording, result: Any, style: str = "") -> list[Any]:
    """A search's notes stand with the finding, and are not repeated."""
    analysis = analysis_of(result)
    sentences = [
        html.P(
            [
                widgets.asked(recording) if style else None,
                run.answer or analysis.answer(recording, result),
            ],
            id="answer",
            className=style,
        ),
        html.P(analysis.basis(recording, result), id="answer-basis"),
    ]
    numbers = view_of(result).numbers(recording, result) | {"Time": duration(run.seconds or 0)}
    return [
        html.Div([html.Div(sentences), widgets.stats(*numbers.items())], className="answer-head"),
        None if winner(result) else widgets.notes(result.notes, "warning"),
    ]


def search_card(run: Run, recording: Recording, result: Any, at_chance: bool) -> Any:
    parts = answer_parts(run, recording, result)
    if at_chance:
        parts = [
            html.P("Its winner is at chance, so the figures below show what noise can look like."),
            widgets.folded("Show the winner all the same", *parts),
        ]
    note = widgets.brief(view_of(result).caveat(result))
    return widgets.card("What the search returned", *parts, note=note)


def table_card(table: Table | None) -> Any:
    if table is None:
        return None
    note = table.note
    if len(table.rows) > _ROWS_SHOWN:
        note += f" These are the first {_ROWS_SHOWN} of {len(table.rows):,}."
    shown = widgets.table(table.header, table.rows[:_ROWS_SHOWN], table.title)
    return widgets.card(table.title, shown, note=widgets.brief(note), id="run-table")
