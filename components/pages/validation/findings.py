"""A finished validation: its verdict and numbers, then its figures and the neuron table."""

from typing import Any

from dash import html

from subpop_core import Recording
from subpop_core.analyses import winner
from subpop_core.validation.results import Validation

from ...kinds.view import Exhibit
from ...report.validation import better_finding, headline_numbers
from ...report.validation_exhibits import exhibits
from ...server.context import my_work
from ...workspace.snapshots import Run
from .. import widgets
from .neuron_table import neuron_card


def summary(run: Run, validation: Validation) -> list[Any]:
    performance = winner(my_work().result(run.id)).performance
    return [
        html.P(validation.verdict, id="validation-verdict"),
        widgets.stats(*headline_numbers(performance, validation)),
        widgets.notes(better_finding(validation)),
        widgets.notes(validation.warnings, "warning"),
    ]


def findings(run: Run, validation: Validation) -> list[Any]:
    recording = my_work().recording(run.recording_id)
    cards = [_card(recording, validation, each) for each in exhibits(validation)]
    pairs = [widgets.columns(*cards[first : first + 2]) for first in range(0, len(cards), 2)]
    return [*pairs, neuron_card(recording, validation)]


def _card(recording: Recording, validation: Validation, exhibit: Exhibit) -> Any:
    title, name = exhibit.title, f"validation-{exhibit.name}"
    finding = exhibit.finding(recording, validation)
    return widgets.card(
        title,
        html.P(finding, id=f"{name}-finding") if finding else None,
        widgets.graph(exhibit.draw(recording, validation), name, title),
        note=exhibit.note,
    )
