"""An answer beside the one that the same kind of search gives with other settings."""

from typing import Any

from dash import html

from ...kinds.catalog import view_of
from ...kinds.view import SecondOpinion
from ...server.context import my_work
from .. import widgets
from ..actions import action_button
from ..run.shown import load
from ..wording import for_page
from .checks import Checks


def second_opinion(opinion: SecondOpinion, checks: Checks) -> list[Any]:
    parts = _parts(opinion, checks)
    return [widgets.card(opinion.title, *parts, note=opinion.note, id="second-opinion")]


def _parts(opinion: SecondOpinion, checks: Checks) -> list[Any]:
    check = checks.latest(type(checks.run.settings))
    if check and check.active:
        cancel = action_button("Cancel the other test", "cancel", check.id)
        return [widgets.row(cancel if check.owned else None)]
    if not (check and check.has_result):
        offer = checks.offer(opinion.offer, "second-opinion", "tab")
        return [widgets.row(*offer, check and check.error and html.Span(for_page(check.error)))]
    (recording, own), other = load(checks.run.id), my_work().result(check.id)
    title = opinion.row(other)[0]
    return [
        html.P(opinion.agreement(own, other)),
        widgets.table(opinion.header, [opinion.row(own), opinion.row(other)], opinion.title),
        widgets.notes(note for note in other.notes if note not in own.notes),
        html.H3(title),
        widgets.graph(view_of(other).overview(recording, other), "other-population", title),
    ]
