"""A run's checks are its child runs: which there are, and what a new one would be."""

from dataclasses import dataclass
from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from subpop_core import InputError
from subpop_core.analyses import winner
from subpop_core.base.wording import about
from subpop_core.neurons.results import CodingSettings
from subpop_core.validation.finding import neuron_tests_for, own_coding
from subpop_core.validation.settings import ValidationSettings

from ...kinds.catalog import view_of
from ...server.context import my_work
from ...workspace.snapshots import Run
from .. import widgets
from ..actions import action_button
from ..callbacks import callback
from ..run.shown import RUN_ID
from ..wording import for_page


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
        """For "validate", "sliding", "neurons", "second-opinion"; or "trials" or "blocks"."""
        if request == "neurons":
            return neuron_tests_for(self.settings("validate"))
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

    def active(self) -> list[Run]:
        return [check for check in self.children if check.active]

    def standing(self) -> list[str]:
        """Changes whenever a check starts, ends, or has more to show."""
        return [f"{c.id} {c.interims if c.active else c.state}" for c in self.children]

    def start(self, request: str) -> None:
        """A validation brings the tests of single neurons along. A second click starts nothing."""
        wanted = [self.settings(request)]
        if isinstance(wanted[0], ValidationSettings) and not self._tested_neurons():
            wanted.insert(0, neuron_tests_for(wanted[0]))
        for settings in wanted:
            last = self.latest(type(settings))
            if not (last and last.settings == settings and (last.active or last.has_result)):
                my_work().start(self.run.recording_key, settings, parent=self.run.id)

    def pending(self, place: str) -> Any:
        """In place of a validation: that it is running, or a button to start it."""
        latest = self.latest()
        if latest and latest.active:
            return widgets.row(*self.running("Validating this answer…", latest))
        why = "This answer has not been validated, and could be chance."
        if latest:
            why += f" {for_page(latest.error) or 'The validation was cancelled.'}"
        return widgets.row(html.Span(why), *self.offer("Validate", "validate", place, "primary"))

    def running(self, text: str, check: Run) -> list[Any]:
        cancel = action_button("Cancel validation", "cancel", check.id) if check.owned else None
        return [html.Span(text), cancel]

    def offer_neuron_tests(self, place: str) -> list[Any]:
        """Nothing, if they have run or are running."""
        last = self.latest(CodingSettings)
        if (last and (last.active or last.has_result)) or self._tested_neurons():
            return []
        return self.offer("Test single neurons", "neurons", place, "plain small")

    def _tested_neurons(self) -> bool:
        """Whether the search did so itself."""
        return own_coding(winner(my_work().result(self.run.id))) is not None

    def offer(self, label: str, request: str, place: str, kind: str = "plain") -> list[Any]:
        """A button with the time that the check will take, or why it cannot be had."""
        if not self.run.owned:
            return [html.Span("Copy this run to your work to check it.", className="muted")]
        try:
            seconds = my_work().estimate(self.run.recording_key, self.settings(request))
        except InputError as refusal:
            return [html.Span(for_page(refusal.message), className="muted")]
        button = widgets.button(label, {"check": request, "place": place}, kind)
        return [button, html.Span(f"Takes {about(seconds)}.", className="muted")]


@callback(
    Output("validation-started", "data"),
    Input({"check": ALL, "place": ALL}, "n_clicks"),
    State("validation-started", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def start(_: list[int | None], started: int | None, run_id: str) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # a button came or went
        return no_update
    Checks.of(run_id).start(ctx.triggered_id["check"])
    return (started or 0) + 1
