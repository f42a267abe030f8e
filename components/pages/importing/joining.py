"""/join: tick stored recordings that were made apart, and join them as a pseudo-population."""

import re
from dataclasses import dataclass, replace
from typing import Any

from dash import Input, Output, State, dcc, html

from subpop_core import InputError, Recording, pseudo_population
from subpop_core.base.wording import listed
from subpop_core.recording.columns import unused
from subpop_core.recording.session_choice import repetition_choices

from ...server.context import aside, my_work
from ...workspace.store.origins import Joined
from .. import fields, links, widgets
from ..callbacks import callback, go_to
from ..wording import for_page
from . import findings

_FORM = "join"
_NAMES = ("sessions", "repetitions", "match")


@dataclass(frozen=True)
class _Ticked:
    recordings: dict[str, Recording]
    origin: Joined

    @classmethod
    def of(cls, ids: list[str] | None, repetitions: Any, match: list[str] | None) -> "_Ticked":
        """In the order in which they were stored, so that the order of ticking changes nothing."""
        recordings, origins = dict[str, Recording](), []
        for info in (one for one in reversed(my_work().recordings()) if one.id in (ids or ())):
            # The name goes into the neurons' labels, and into a file's name in the recipe.
            name = unused(re.sub(r"[^\w-]+", "-", info.name).strip("-")[:40] or "s", recordings)
            recordings[name] = my_work().recording(info.id)
            if recordings[name].sessions:
                raise InputError(f"{info.name} is a pseudo-population already. Tick its sessions.")
            origins.append((name, info.origin))
        return cls(recordings, Joined(tuple(origins), repetitions or None, tuple(match or ())))

    def joined(self) -> Recording:
        if len(self.recordings) < 2:
            raise InputError("Tick two or more recordings.", "sessions")
        return pseudo_population(self.recordings, self.origin.repetitions, match=self.origin.match)

    def columns(self) -> list[str]:
        tables = [one.trial_columns for one in self.recordings.values()] or [{}]
        return [name for name in tables[0] if all(name in table for table in tables)]


def layout(query: dict[str, str]) -> Any:
    titles = {
        info.id: html.Span([info.name, html.Span(info.summary, className="muted")])
        for info in my_work().recordings()
    }
    ticks = dcc.Checklist(fields.options(titles), [], id="join-sessions", className="ticks")
    form = widgets.card(
        None,
        fields.field(_FORM, "sessions", "Sessions", ticks),
        fields.number_field(
            _FORM,
            "repetitions",
            "Repetitions",
            None,
            "Of each stimulus. Sessions with fewer are left out.",
            placeholder="As many as all have",
            debounce=0.4,
        ),
        fields.select_field(
            _FORM, "match", "Also pair by", {}, [], multi=True, placeholder="The stimulus alone"
        ),
        fields.form_message(_FORM),
        widgets.button("Join, and continue", "join-store", "primary", disabled=True),
    )
    return widgets.page(
        "Join sessions",
        widgets.columns(form, widgets.stack(id="join-preview"), kind="sidebar"),
        lead="Trials of the same stimulus are paired at random, as if all these neurons had been "
        "recorded together.",
    )


@callback(
    Output("join-preview", "children"),
    Output("join-store", "disabled"),
    Output("join-match", "options"),
    *(Input(f"join-{name}", "value") for name in _NAMES),
)
def preview(*values: Any) -> Any:
    return aside(_previewed, *values)


def _previewed(*values: Any) -> Any:
    columns, keeps = [], None
    try:
        ticked = _Ticked.of(*values)
        columns, keeps = ticked.columns(), findings.keeps(repetition_choices(ticked.recordings))
        recording = ticked.joined()
    except InputError as error:
        kind = "info" if len(values[0] or ()) < 2 else "warning"
        notice = widgets.notice(for_page(error.message, importing=True), kind=kind)
        return [widgets.card(None, notice), keeps], True, columns
    notes = widgets.notes(for_page(note, importing=True) for note in recording.notes)
    cards = [widgets.card(None, findings.counts(recording)), keeps, widgets.card("Report", notes)]
    return cards, False, columns


@callback(
    Input("join-store", "n_clicks"),
    *(State(f"join-{name}", "value") for name in _NAMES),
    form=_FORM,
    running=[(Output("join-store", "disabled"), True, False)],
    prevent_initial_call=True,
)
def store(_clicks: int, *values: Any) -> None:
    go_to(links.recording(aside(_stored, *values)))


def _stored(*values: Any) -> str:
    ticked = _Ticked.of(*values)
    recording = ticked.joined()
    # Their advice is about this page, and not about the import form.
    notes = tuple(for_page(note, importing=True) for note in recording.notes)
    recording = replace(recording, notes=notes)
    name = listed((session.name for session in recording.sessions), 3)
    return my_work().add_recording(recording, name, ticked.origin)
