"""The report: one HTML file that needs no server and no network."""

from collections.abc import Iterable, Iterator
from datetime import date
from importlib.resources import files
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from subpop_core import Recording, __version__
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.advice import for_terminal
from subpop_core.figures.best_neurons import BEST_SHOWN, best_responses
from subpop_core.neurons.results import CodingResult
from subpop_core.recording.naming import spoken_question
from subpop_core.validation.finding import finding, own_coding
from subpop_core.validation.neuron_table import neuron_rows
from subpop_core.validation.results import Validation

from ..kinds.catalog import view_of
from ..kinds.view import Exhibit
from ..workspace.store.origins import Origin
from .methods import citation, methods_paragraph, setting_rows
from .recipe import recipe
from .validation import better_finding, further_numbers, shown_cell
from .validation_exhibits import exhibits


def report_html(
    name: str,
    origin: Origin | None,
    recording: Recording,
    result: Any,
    validation: Validation | None,
    coding: CodingResult | None = None,
) -> str:
    """`name` names the recording. `validation` and `coding` are the checks of a search."""
    analysis, best = analysis_of(result), winner(result)
    settings = setting_rows(recording, result)
    coding = own_coding(best) or coding
    found = finding(recording, best, validation, coding) if best else None
    if validation:
        settings["Validation seed"] = str(validation.settings.seed)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    # Plotly's encoder escapes "<", so that no label can end the script that holds a figure.
    environment.filters["plotly_json"] = to_json_plotly
    environment.filters["for_terminal"] = for_terminal
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        name=name,
        question=spoken_question(recording),
        recording=recording,
        answer=analysis.answer(recording, result),
        basis=analysis.basis(recording, result),
        search=best,
        finding=found,
        responses=found and found.best and best_responses(recording, found.best[:BEST_SHOWN]),
        caveat=view_of(result).caveat(result),
        result_notes=result.notes,
        figures=_drawn(view_of(result).exhibits_of(result), recording, result),
        table=view_of(result).table(recording, result),
        validation=validation,
        better=validation and better_finding(validation),
        numbers=validation and further_numbers(best, validation),
        exhibits=validation and _drawn(exhibits(validation), recording, validation),
        neuron_table=validation and _neuron_table(recording, validation, coding),
        settings=settings,
        methods=methods_paragraph(recording, result, validation, coding),
        citation=citation(result),
        recipe=recipe(origin, recording, result, validation.settings if validation else None),
        version=__version__,
        today=date.today().isoformat(),
        plotly=get_plotlyjs(),
    )


def _drawn(
    shown: Iterable[Exhibit], recording: Recording, result: Any
) -> Iterator[tuple[Exhibit, Any, str]]:
    """Each copy of each exhibit, with its figure and its finding."""
    for exhibit in shown:
        start, copies = exhibit.start(recording, result), exhibit.in_report
        for picked in copies(recording, result) if copies else [start]:
            arguments = recording, result, *picked
            yield exhibit, exhibit.draw(*arguments), exhibit.finding(*arguments)


def _neuron_table(
    recording: Recording, validation: Validation, coding: CodingResult | None
) -> list[list[str]]:
    """The header, then the selected neurons, then the others."""
    header, *rows = neuron_rows(recording, validation, coding)
    rows.sort(key=lambda row: row[0] not in validation.settings.neurons)
    return [[shown_cell(cell) for cell in row] for row in (header, *rows)]
