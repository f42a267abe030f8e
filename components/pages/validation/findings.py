"""The tabs that show a search's checks."""

from typing import Any

from dash import html

from subpop_core import Recording
from subpop_core.analyses import analysis_of, design_of, winner
from subpop_core.validation.results import Validation

from ...kinds.catalog import view_of
from ...kinds.view import Exhibit
from ...report.validation import further_numbers
from ...report.validation_exhibits import CHECKS, CODES, exhibits
from .. import widgets
from ..run.answer import table_card
from ..run.exhibits import exhibit_cards
from ..run.shown import coding_of, finding_of, load, validation_of
from ..wording import for_page
from .checks import Checks
from .neuron_table import neuron_card

_NOTE = (
    "A search finds a winner even in noise. These checks repeat it on shuffled labels, and try "
    "its choice on trials that it has not seen."
)


def check_cards(checks: Checks) -> list[Any]:
    (recording, result), validation = load(checks.run.id), validation_of(checks.run.id)
    if not validation:
        return [widgets.card("Can I believe it?", checks.pending("tab"), note=_NOTE)]
    head = widgets.card(
        "Can I believe it?",
        html.P(validation.verdict, id="validation-verdict"),
        widgets.stats(*further_numbers(winner(result), validation)),
        widgets.row(*_further(checks, recording, validation)),
    )
    return [head, *_figures(recording, validation, CHECKS)]


def code_cards(checks: Checks) -> list[Any]:
    if not (validation := validation_of(checks.run.id)):
        return [widgets.card(None, checks.pending("tab"))]
    too_few = widgets.card(None, html.P("There are too few trials to compare the codes."))
    return _figures(load(checks.run.id)[0], validation, CODES) or [too_few]


def neuron_cards(checks: Checks) -> list[Any]:
    recording, validation = load(checks.run.id)[0], validation_of(checks.run.id)
    coding = coding_of(checks.run.id)
    table = validation and neuron_card(recording, validation, coding)
    if not coding:
        text = html.Span("The tests of single neurons' rates and timing have no result yet.")
        return [widgets.card(None, widgets.row(text, *checks.offer_neuron_tests("tab"))), table]
    tests, view = analysis_of(coding), view_of(coding)
    said = html.Div(
        widgets.brief(f"{tests.answer(recording, coding)} {tests.basis(recording, coding)}")
    )
    # The finding has those that concern the design.
    shown = finding_of(checks.run.id).standing.warnings
    return [
        widgets.card(
            None,
            said,
            widgets.notes((note for note in coding.notes if note not in shown), "warning"),
        ),
        table or table_card(view.table(recording, coding)),
        *exhibit_cards(recording, coding, view.exhibits_of(coding)),
    ]


def _further(checks: Checks, recording: Recording, validation: Validation) -> list[Any]:
    latest, further = checks.latest(), []
    if latest and latest.active:
        doing = "Trying sliding windows…" if latest.settings.sliding else "Validating again…"
        return checks.running(doing, latest)
    if validation.cross_validation and not validation.sliding:
        further += checks.offer("Try sliding windows", "sliding", "tab")
    if validation.blocks:
        further += checks.offer("Shuffle single trials instead", "trials", "tab")
    elif design_of(recording, validation).overridden:
        further += checks.offer("Shuffle whole blocks instead", "blocks", "tab")
    return [*further, html.Span(for_page(latest.error)) if latest and latest.error else None]


def _figures(recording: Recording, validation: Validation, section: str) -> list[Any]:
    shown = [each for each in exhibits(validation) if each.section == section]
    cards = [_card(recording, validation, each) for each in shown]
    return [widgets.columns(*cards[first : first + 2]) for first in range(0, len(cards), 2)]


def _card(recording: Recording, validation: Validation, exhibit: Exhibit) -> Any:
    title, name = exhibit.title, f"validation-{exhibit.name}"
    finding = exhibit.finding(recording, validation)
    return widgets.card(
        title,
        html.P(finding, id=f"{name}-finding") if finding else None,
        widgets.graph(exhibit.draw(recording, validation), name, title),
        note=widgets.brief(exhibit.note),
    )
