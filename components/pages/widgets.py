"""The pieces that pages are made of. Their look is in assets/subpop.css."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from subpop_core import Recording
from subpop_core.recording.naming import spoken_question

from .wording import for_page

GRAPH_CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
    "showTips": False,
}
_BRIEF = 60  # letters, which take less room than a link to them is worth
_SAVING = {  # see assets/figures.js
    "svg 89": "SVG, one column (89 mm)",
    "svg 183": "SVG, two columns (183 mm)",
    "png": "PNG, as shown",
    "csv": "Its numbers as CSV",
}


def page(title: Any, *children: Any, lead: Any = None, tools: Sequence[Any] = ()) -> html.Div:
    """A whole page: its heading, a line under it, buttons to its right, then the rest."""
    head = [html.H1(title), row(*tools), lead and html.P(lead, className="lead")]
    return html.Div([html.Header(head, className="page-head"), *children], className="page")


def card(
    title: str | None, *children: Any, note: Any = None, tools: Sequence[Any] = (), **props: Any
) -> html.Section:
    """A titled box. `note` says how to read it, and `tools` stand beside the title."""
    heading = html.Div([html.H2(title), note and html.Div(note, className="muted note")])
    head = [html.Div([heading, row(*tools)], className="card-head")] if title else []
    return html.Section([*head, *children], className="card", **props)


def asked(recording: Recording) -> html.Span | None:
    """The question that a headline answers, as its first line. Saved figures take it along."""
    if not (question := spoken_question(recording)):
        return None
    return html.Span(
        f"Decoding {question}: ", className="asked", **data(question=f"Decoding {question}.")
    )


def brief(note: str) -> list[Any]:
    """A note's first sentence, with the rest behind a link."""
    first, stop, rest = note.strip().partition(". ")
    if len(rest) < _BRIEF:
        return [note]
    return [first + stop, html.Details([html.Summary("More"), html.Span(rest)], className="more")]


def row(*children: Any) -> html.Div:
    """Buttons or fields in a line that wraps."""
    return html.Div(list(children), className="row")


def columns(*children: Any, kind: str = "even") -> html.Div:
    """Columns that stack on a narrow screen. `kind="sidebar"` makes the first one narrow."""
    return html.Div(list(children), className=f"columns {kind}")


def stack(*children: Any, **props: Any) -> html.Div:
    return html.Div(list(children), className="stack", **props)


def button(label: str, id: Any, kind: str = "plain", **props: Any) -> html.Button:
    """`kind` is "primary" for the one obvious next step, else "plain", "quiet" or "danger"."""
    return html.Button(label, id=id, className=f"button {kind}", type="button", **props)


def link_button(label: str, url: str, kind: str = "plain") -> dcc.Link:
    return dcc.Link(label, href=url, className=f"button {kind}")


def notice(*children: Any, kind: str = "info", **props: Any) -> html.Div:
    """`kind` is "info", "good", "warning" or "error"."""
    return html.Div(list(children), className=f"notice {kind}", **props)


def notes(sentences: Iterable[str], kind: str = "info") -> html.Div | None:
    items = [html.Li(for_page(sentence)) for sentence in sentences]
    return notice(html.Ul(items), kind=kind) if items else None


def folded(summary: str, *children: Any, open: bool = False) -> html.Details:
    return html.Details([html.Summary(summary), stack(*children)], open=open)


def menu(label: str, *children: Any) -> html.Details:
    """A button that opens a small panel."""
    summary = html.Summary(label, className="button")
    return html.Details([summary, html.Div(list(children), className="stack")], className="menu")


def stats(*pairs: tuple[str, str]) -> html.Dl:
    """Headline numbers, from (name, value) pairs."""
    items = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in pairs]
    return html.Dl(items, className="stats")


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], name: str) -> html.Div:
    """A table that scrolls when it does not fit. `name` is for screen readers."""
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in cells]) for cells in rows])
    return html.Div(
        html.Table([head, body]), className="table", role="region", tabIndex=0, **aria(label=name)
    )


def graph(figure: Any, id: Any, name: str) -> html.Figure:
    """A figure with a menu that saves it. `name` is for screen readers and the saved file."""
    buttons = [
        html.Button(label, className="button quiet small", type="button", **data(save=how))
        for how, label in _SAVING.items()
    ]
    save = html.Summary("Save", className="button quiet small", **aria(label=f"Save {name}"))
    saving = html.Details([save, stack(*buttons)], className="menu")
    # Leave `responsive` unset: True discards the figure's height, and False draws it at a default
    # width first. assets/subpop.js follows later changes of width.
    plot = dcc.Graph(id=id, figure=figure or blank_figure(), config=GRAPH_CONFIG)
    return html.Figure(
        [plot, html.Div(saving, className="figure-tools")],
        className="figure",
        **aria(label=name),
    )


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def data(**attributes: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def blank_figure(height: int = 300) -> dict[str, Any]:
    return {"layout": {"height": height, "xaxis": {"visible": False}, "yaxis": {"visible": False}}}
