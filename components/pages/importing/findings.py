"""What an attempt to read has found: counts, the report, and the first rows of its tables."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from dash import html

from subpop_core import Recording, health
from subpop_core.base.wording import listed
from subpop_core.readers.options import LABELS
from subpop_core.recording.health.findings import clauses
from subpop_core.recording.session_choice import Keeps

from .. import widgets
from ..wording import for_page
from . import fixes
from .attempt import Attempt

_MOST_CHARACTERS = 40


def summary(outcome: Attempt) -> list[Any]:
    recording, error = outcome.recording, outcome.error
    if error is None:
        return [counts(recording), _unfit(recording), _health(recording)] if recording else []
    field = error.field or ""
    choice = outcome.reading.choices.get(field)
    is_question = choice and choice.among and getattr(outcome.reading.options, field) is None
    if is_question and field != "events":
        return [widgets.notice(f"The files leave one thing open. Choose under “{LABELS[field]}”.")]
    text = for_page(error.message, importing=True)
    notice = widgets.notice(text, kind="warning" if field else "error", role="alert")
    return [notice, fixes.buttons(error.message)]


def report(outcome: Attempt) -> Any:
    if outcome.error or not outcome.recording:
        return keeps(outcome.reading.keeps)
    notes = widgets.notes(for_page(note, importing=True) for note in outcome.recording.notes)
    nothing = html.P("Nothing was dropped, merged or assumed.", className="muted")
    card = widgets.card("Import report", notes or nothing, note="It stays with the recording.")
    return widgets.stack(keeps(outcome.reading.keeps), card)


def keeps(choices: Sequence[Keeps]) -> Any:
    if len(choices) < 2:
        return None
    rows = ([f"{number:,}" for number in astuple(choice)] for choice in choices)
    return widgets.card(
        "What each number of repetitions keeps",
        widgets.table(("Repetitions", "Sessions", "Neurons"), rows, "Choices of repetitions"),
    )


def first_rows(outcome: Attempt) -> Any:
    tables = [
        widgets.stack(
            html.H3(name),
            widgets.table(_short(header), map(_short, rows), f"First rows of {name}"),
        )
        for name, (header, *rows) in list(outcome.reading.excerpts.items())[:3]
    ]
    return widgets.card("First rows, as read", *tables) if tables else None


def files_line(outcome: Attempt) -> list[Any]:
    names = listed((path.name for path in outcome.paths), 6) if outcome.paths else ""
    return [html.P(html.Strong(names)), html.P(outcome.reading.found, className="muted")]


def counts(recording: Recording) -> Any:
    fewest, most = recording.repetitions.min(), recording.repetitions.max()
    return widgets.stats(
        ("Neurons", f"{recording.n_neurons:,}"),
        ("Stimuli", f"{len(recording.stimuli):,}"),
        ("Trials", f"{recording.n_trials:,}"),
        ("Trials per stimulus", f"{fewest:,}" if fewest == most else f"{fewest:,}–{most:,}"),
        ("Spikes in the window", f"{recording.n_spikes:,}"),
    )


def _unfit(recording: Recording) -> Any:
    """Say now what a search would refuse later."""
    lone = [
        s for s, count in zip(recording.stimuli, recording.repetitions, strict=True) if count < 2
    ]
    if len(recording.stimuli) < 2:
        text = "All trials have the same stimulus, and a search needs two. Check the choices."
    elif lone:
        text = f"A search needs two trials of each stimulus. Leave out {listed(lone)}."
    else:
        return None
    return widgets.notice(text, kind="warning")


def _health(recording: Recording) -> Any:
    found = "; ".join(clauses(health(recording)))
    text = f"Mind this recording: {found}. The next page shows where, and can leave them out."
    return widgets.notice(text, kind="warning") if found else None


def _short(cells: list[str]) -> list[str]:
    return [c if len(c) <= _MOST_CHARACTERS else f"{c[: _MOST_CHARACTERS - 1]}…" for c in cells]
