"""Watching a run: how it stands, and asking again without ever piling up requests."""

from typing import Any

from dash import Input, ctx, dcc, html, set_props

from subpop_core.base.wording import about, named_neurons, score

from ..workspace.snapshots import Run
from .widgets import aria

_QUICK_POLLS = 15


def run_progress(run: Run) -> html.Div:
    """A bar, with the stage or the place in the queue, the time left and the best set so far."""
    progress = run.progress
    fraction = progress.fraction if progress else 0.0
    if run.state == "queued":
        waiting = f"Number {run.place} in the queue" if run.place else "Waiting in the queue"
        line = f"{progress.stage if progress else waiting}. It will take {about(run.estimate)}."
    else:
        stage = progress.stage if progress else "Starting"
        line = f"{stage}: {fraction:.0%} done, {about(run.seconds_left or 0)} left."
    best = None
    if progress and progress.neurons and progress.performance is not None:
        found = f"{named_neurons(progress.neurons)}, at {score(progress.performance)}"
        best = html.P(f"Best so far: {found}.", className="muted")
    if progress and progress.finding and not run.interims:  # which the page shows in full
        best = html.P([html.Strong("So far: "), progress.finding])
    bar = html.Progress(value=f"{fraction:.4f}", max=1, **aria(label="Progress"))
    return html.Div([bar, html.P(line), best], className="progress")


def poller(name: str) -> html.Div:
    """Fires `poll_inputs(name)` once, and again after each `poll_again(name)`.

    Dash discards an answer when the next request has already left, so a plain timer can starve
    on a busy server. The slow second timer picks up again after a request was lost.
    """
    return html.Div(
        [
            dcc.Interval(id=name, interval=80, max_intervals=1),
            dcc.Interval(id=f"{name}-retry", interval=8000),
        ],
        hidden=True,
    )


def poll_inputs(name: str) -> list[Any]:
    return [Input(name, "n_intervals"), Input(f"{name}-retry", "n_intervals")]


def poll_again(name: str) -> None:
    """Quickly at first, when a short run may be about to end."""
    polls = ctx.inputs.get(f"{name}.n_intervals") or 0
    interval = 80 if polls < _QUICK_POLLS else 200 if polls < 2 * _QUICK_POLLS else 600
    set_props(name, {"max_intervals": polls + 1, "interval": interval})
