"""A recording's health, and a new recording without what is flagged or chosen."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import Input, Output, State, html, no_update

import subpop_core as subpop
from subpop_core import InputError, Recording, figures
from subpop_core.base.advice import comma_separated, split_at_commas
from subpop_core.base.wording import capitalised, counted, listed
from subpop_core.recording.health.api import remedies
from subpop_core.recording.health.findings import ALL_CLEAR, HealthFinding, clauses, sentences
from subpop_core.recording.health.threats import threats
from subpop_core.recording.leaving_out import FLAGGED, TrialNames, named_by

from ...server.context import aside, my_work
from ...workspace.store.origins import Asked, FromFiles, Joined, Origin
from .. import links, widgets
from ..callbacks import callback, go_to
from ..fields import form_message, text_field

_FORM = "health"
_MOST_IN_VIEW = 3
_KEY = State("health-chosen", "value")


def health_section(key: str, recording: Recording) -> tuple[Any, Any]:
    """A line for the top of the page, if anything is flagged, and the card that it leads to."""
    findings = subpop.health(recording)
    grave, names = threats(recording, findings), TrialNames(recording)
    rest = [found for found in findings if found not in grave]
    [example] = names.items(names.order[:3])
    doubtful = names.items(finding.trials[0] for finding in findings if not finding.neurons)
    hint = f"Drag across the map, or type, as in {example}; separate several by commas."
    choose = widgets.folded(
        "Leave out chosen trials",
        text_field(_FORM, "leave_out", "Trials", comma_separated(doubtful), hint),
        widgets.row(widgets.button("Make a recording without them", "health-chosen", value=key)),
    )
    choose.id = "health-choose"  # type: ignore[attr-defined]
    card = widgets.card(
        "Health",
        None if findings else html.P(ALL_CLEAR),
        _listed(grave, "Could mislead", "warning"),
        _offer(recording, grave if rest else [], "Leave out only these", "health-threats"),
        _listed(rest, "Worth knowing, but only noise for this question", "info"),
        _offer(recording, findings, "Leave out what is flagged", "health-flagged"),
        widgets.graph(
            figures.health_map(recording, findings), "health-map", "Spike counts by trial"
        ),
        choose,
        form_message(_FORM),
        note="A sound neuron's row looks the same all along, or follows the stimuli above it."
        + (" Orange marks what is flagged." if findings else ""),
    )
    link = html.A("See its health", href="#health")
    line: Any = html.P(
        [f"{counted(len(findings), 'flaw')} flagged; none threatens this question. ", link],
        className="muted",
    )
    if grave:
        line = widgets.notice(
            f"Mind this recording: {'; '.join(clauses(grave))}. ", link, kind="warning"
        )
    return line if findings else None, html.Div(card, id="health")


def _listed(findings: Sequence[HealthFinding], title: str, kind: str) -> Any:
    if not findings:
        return None
    if len(findings) <= _MOST_IN_VIEW:
        return widgets.stack(html.H3(title), widgets.notes(sentences(findings), kind))
    brief = widgets.notes((f"{capitalised(clause)}." for clause in clauses(findings)), kind)
    details = widgets.notes(sentences(findings, each=30))
    return widgets.stack(html.H3(title), brief, widgets.folded("One by one", details))


def _offer(recording: Recording, findings: Sequence[HealthFinding], label: str, id: str) -> Any:
    neurons, trials = named_by(recording, remedies(recording, findings))
    parts = [
        counted(int(m.sum()), noun)
        for m, noun in ((trials, "trial"), (neurons, "neuron"))
        if m.any()
    ]
    cost = html.Span(f"Makes a new recording without {listed(parts)}.", className="muted")
    return html.Div(widgets.row(widgets.button(label, id), cost), hidden=not parts)


@callback(
    Output("health-leave_out", "value"),
    Output("health-choose", "open"),
    Input("health-map", "selectedData"),
    _KEY,
    prevent_initial_call=True,
)
def name_dragged_trials(selection: dict[str, Any] | None, key: str) -> Any:
    if not (ends := ((selection or {}).get("range") or {}).get("x")):
        return no_update, no_update
    names = TrialNames(my_work().recording(key))
    dragged = names.order[max(0, math.ceil(min(ends))) : max(0, math.floor(max(ends)) + 1)]
    return comma_separated(names.items(dragged)), True


@callback(Input("health-threats", "n_clicks"), _KEY, form=_FORM, prevent_initial_call=True)
def leave_out_threats(clicks: int | None, key: str) -> None:
    if clicks:
        recording = my_work().recording(key)
        _open_without(key, list(remedies(recording, threats(recording, subpop.health(recording)))))


@callback(Input("health-flagged", "n_clicks"), _KEY, form=_FORM, prevent_initial_call=True)
def leave_out_flagged(clicks: int | None, key: str) -> None:
    if clicks:
        _open_without(key, [FLAGGED])


@callback(
    Input("health-chosen", "n_clicks"),
    State("health-leave_out", "value"),
    _KEY,
    form=_FORM,
    prevent_initial_call=True,
)
def leave_out_chosen(clicks: int | None, typed: str | None, key: str) -> None:
    if clicks:
        _open_without(key, split_at_commas(typed or ""))


def _open_without(key: str, items: list[str]) -> None:
    go_to(links.recording(aside(_stored_without, key, items)))


def _stored_without(key: str, items: list[str]) -> str:
    info, recording = my_work().recording_info(key), my_work().recording(key)
    if FLAGGED in items:  # spelled out, since what is flagged depends on what was left out before
        items = [
            *(i for i in items if i != FLAGGED),
            *remedies(recording, subpop.health(recording)),
        ]
    if not items:
        raise InputError("Choose some trials first.", "leave_out")
    smaller = subpop.leave_out(recording, items)
    origin: Origin | None = None
    if isinstance(info.origin, FromFiles):
        options = info.origin.options
        options = replace(options, leave_out=(*(options.leave_out or ()), *items))
        origin = replace(
            info.origin, options=options, upload=info.origin.upload if info.owned else None
        )
    if isinstance(info.origin, Joined | Asked):
        origin = replace(info.origin, leave_out=(*info.origin.leave_out, *items))
    name = f"{info.name.removesuffix(', trimmed')}, trimmed"
    return my_work().add_recording(smaller, name, origin)
