"""A run's checks are its child runs: which there are, and what a new one would be."""

from dataclasses import dataclass
from typing import Any

from dash import html

from subpop_core import InputError
from subpop_core.analyses import winner
from subpop_core.base.wording import about
from subpop_core.validation.settings import ValidationSettings

from ...kinds.catalog import view_of
from ...server.context import my_work
from ...workspace.snapshots import Run
from .. import widgets
from ..wording import for_page

# A check starts by itself if it takes no longer than this, with sliding windows if they fit too.
_QUICK_SECONDS = {"sliding": 2.0, "validate": 6.0}


@dataclass(frozen=True)
class Checks:
    run: Run
    children: tuple[Run, ...]

    @classmethod
    def of(cls, run_id: str) -> "Checks":
        return cls(my_work().run(run_id), tuple(my_work().children(run_id)))

    def latest(self, kind: type = ValidationSettings, *, finished: bool = False) -> Run | None:
        alike = (check for check in reversed(self.children) if isinstance(check.settings, kind))
        return next((check for check in alike if check.has_result or not finished), None)

    def settings(self, request: str) -> Any:
        """For "validate", "sliding", "second-opinion", or to shuffle "trials" or "blocks"."""
        search = self.run.settings
        if request == "second-opinion" and (opinion := view_of(search).second_opinion):
            return opinion.settings(search)
        result = winner(my_work().result(self.run.id))
        shown = self.latest(finished=True)
        shuffle = (
            request
            if request in ("trials", "blocks")
            else shown.settings.shuffle
            if shown
            else "auto"
        )
        return ValidationSettings.of(
            result, seed=search.seed, sliding=request == "sliding", shuffle=shuffle
        )

    def start(self, request: str) -> None:
        """A second click starts nothing."""
        settings = self.settings(request)
        last = self.latest(type(settings))
        if not (last and last.settings == settings and (last.active or last.has_result)):
            my_work().start(self.run.recording_id, settings, parent=self.run.id)

    def start_if_quick(self) -> None:
        """Only once: a check that was cancelled stays cancelled."""
        if self.latest() or not self.run.owned or self.run.state != "done":
            return
        try:
            for request, most in _QUICK_SECONDS.items():
                if my_work().estimate(self.run.recording_id, self.settings(request)) <= most:
                    self.start(request)
                    return
        except InputError:  # nobody asked, so the refusal can wait for a click on the button
            return

    def offer(self, label: str, request: str, place: str, kind: str = "plain") -> list[Any]:
        """A button with the time that the check will take, or why it cannot be had."""
        if not self.run.owned:
            return [html.Span("Copy this run to your work to check it.", className="muted")]
        try:
            seconds = my_work().estimate(self.run.recording_id, self.settings(request))
        except InputError as refusal:
            return [html.Span(for_page(refusal.message), className="muted")]
        button = widgets.button(label, {"check": request, "place": place}, kind)
        return [button, html.Span(f"Takes {about(seconds)}.", className="muted")]
