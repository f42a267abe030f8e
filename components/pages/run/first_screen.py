"""The top of a search's page. It fills as the checks end."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update, set_props

from subpop_core.base.advice import advice_in
from subpop_core.figures.best_neurons import BEST_SHOWN, best_responses
from subpop_core.searches.catalog import KINDS
from subpop_core.validation.finding import Finding, Named, spoken_pending

from ...kinds.catalog import view_of
from ...server.context import my_work
from .. import links, widgets
from ..actions import action_button
from ..callbacks import callback, go_to
from ..progress import poll_again, poll_inputs, poller, run_progress
from ..starting import start_and_open
from ..validation.checks import Checks
from ..wording import for_page
from .shown import RUN_ID, finding_of, load, validation_of

_POLL = "validation-poll"
_MOST_LINKED, _MOST_WARNINGS = 12, 2


def first_screen(checks: Checks) -> Any:
    found = finding_of(checks.run.id)
    words = widgets.stack(
        html.Div(_words(checks, found), id="run-verdict", className="stack", role="status"),
        html.Div(_progress(checks), id="verdict-progress"),
    )
    best = list(found.best[:BEST_SHOWN])
    parts = [
        words,
        html.Div(_responses(checks.run.id, best), id="run-best-place", className="small-panels"),
        dcc.Store(id="run-best-shown", data=best),
        dcc.Store(id="validation-started"),
        poller(_POLL),
    ]
    return html.Section(parts, className="card first-screen", **widgets.aria(label="Finding"))


@callback(
    Output("validation-shown", "data"),
    Output("run-verdict", "children"),
    Output("run-best-shown", "data"),
    Output("run-best-place", "children"),
    Output("verdict-progress", "children"),
    *poll_inputs(_POLL),
    Input("validation-started", "data"),
    State("validation-shown", "data"),
    State("run-best-shown", "data"),
    RUN_ID,
    prevent_initial_call=True,
)
def follow(_: int, __: int, ___: int, shown: list[str], drawn: list[str], run_id: str) -> Any:
    """Only progress is redrawn on each poll, so that buttons keep their focus."""
    checks = Checks.of(run_id)
    set_props(f"{_POLL}-retry", {"disabled": not checks.active()})
    if checks.active():
        poll_again(_POLL)
    if checks.standing() == shown:
        return no_update, no_update, no_update, no_update, _progress(checks)
    found = finding_of(run_id)
    best = list(found.best[:BEST_SHOWN])
    figure = no_update if best == drawn else _responses(run_id, best)
    return checks.standing(), _words(checks, found), best, figure, _progress(checks)


@callback(Input("run-best", "clickData"), RUN_ID, prevent_initial_call=True)
def open_neuron(click: Any, run_id: str) -> None:
    if click:
        neuron = load(run_id)[0].neurons[int(click["points"][0]["customdata"])]
        go_to(links.neuron(my_work().run(run_id).recording_key, neuron, run=run_id))


@callback(
    Input("run-better", "n_clicks"),
    State("run-better", "value"),
    RUN_ID,
    running=[(Output("run-better", "disabled"), True, False)],
    prevent_initial_call=True,
)
def run_the_better_code(clicks: int | None, code: str, run_id: str) -> None:
    if clicks:
        run, [kind] = my_work().run(run_id), (kind for kind in KINDS if kind.code == code)
        view = view_of(kind.settings_type())
        settings = view.usual_settings(load(run_id)[0], like=run.settings)
        start_and_open(run.recording_key, settings, whatever_it_takes=True)


def _words(checks: Checks, found: Finding) -> list[Any]:
    run, validation = checks.run, validation_of(checks.run.id)
    points = [
        html.Div([html.Dt(label), html.Dd([_linked(checks, piece) for piece in pieces])])
        for label, pieces in found.points
    ]
    stopped = widgets.row(
        html.Span(for_page(run.error) or "This search was stopped early."),
        action_button("Run again", "run-again", run.id),
    )
    onward = html.Button(
        "See the evidence", type="button", className="button small", **widgets.data(tab="checks")
    )
    return [
        html.P(
            [widgets.asked(load(run.id)[0]), found.headline],
            id="finding",
            className=f"answer {found.standing.tone}",
        ),
        widgets.notice(stopped, kind="warning") if run.state != "done" else None,
        _better(validation) if validation else None,
        None if validation or found.pending else widgets.notice(checks.pending("top")),
        html.Dl(points, className="points"),
        _warnings(found, checks.run.recording_key),
        widgets.row(onward, *checks.offer_neuron_tests("top")) if validation else None,
        widgets.row(*checks.running(spoken_pending(found), checks.active()[-1]))
        if found.pending and checks.active()
        else None,
    ]


def _linked(checks: Checks, piece: str) -> Any:
    if not isinstance(piece, Named):
        return piece
    run, parts = checks.run, list[Any]()
    for neuron in piece.neurons:
        parts += [", ", dcc.Link(neuron, href=links.neuron(run.recording_key, neuron, run=run.id))]
    if len(parts) > 2 * _MOST_LINKED:
        kept = 2 * (_MOST_LINKED - 2)
        more = html.Summary(f"and {len(piece.neurons) - kept // 2:,} more")
        parts[kept:] = [" ", html.Details([more, html.Span(parts[kept:])], className="more")]
    elif len(parts) > 2:
        parts[-2] = " and "
    return html.Span(["neurons " if piece.neurons[1:] else "neuron ", *parts[1:]])


def _better(validation: Any) -> Any:
    if not (better := validation.codes and validation.codes.better):
        return None
    [kind] = (kind for kind in KINDS if kind.code == better.code)
    button = widgets.button(
        f"Run the {kind.title.lower()}", "run-better", "primary", value=kind.code
    )
    return widgets.notice(html.Div([html.Span(better.verdict), button], className="offer"))


def _warnings(found: Finding, key: str) -> Any:
    """The gravest in view, and the rest behind a link."""

    def item(warning: str) -> Any:
        if all(advice.option != "leave_out" for advice in advice_in(warning)):
            return html.Li(for_page(warning))
        link = dcc.Link("See its health", href=f"{links.recording(key)}#health")
        return html.Li([*(p for p in getattr(warning, "parts", ()) if isinstance(p, str)), link])

    items = list(map(item, found.standing.warnings))
    if len(items) <= _MOST_WARNINGS + 1:
        return widgets.notice(html.Ul(items), kind="warning") if items else None
    first, rest = items[:_MOST_WARNINGS], items[_MOST_WARNINGS:]
    more = widgets.folded(f"{len(rest)} more warnings", html.Ul(rest))
    return widgets.notice(html.Ul(first), more, kind="warning")


def _responses(run_id: str, neurons: list[str]) -> Any:
    if not neurons:
        return None
    title = "Mean responses of the best neurons" if neurons[1:] else "Its mean responses"
    return [
        html.H2(title),
        html.P(
            "Mean ± standard error by stimulus, the preferred one thick. "
            "Click a curve to see its neuron.",
            className="muted",
        ),
        widgets.graph(best_responses(load(run_id)[0], neurons), "run-best", title),
    ]


def _progress(checks: Checks) -> Any:
    active = checks.active()
    running = [check for check in active if check.state == "running"] or active
    return run_progress(running[-1]) if running else None
