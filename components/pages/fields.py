"""Form fields, each with a place for the message of an InputError that names it.

The control of field `name` in form `form` has the id "form-name".
"""

from collections.abc import Mapping
from typing import Any

from dash import ALL, MATCH, Input, Output, dcc, html

from .callbacks import clientside
from .widgets import aria


def field(form: str, name: str, label: Any, control: Any, hint: Any = None) -> html.Div:
    """Any control or group of controls, under a label."""
    label_id = f"{form}-{name}-label"
    takes_label = isinstance(control, dcc.Input | dcc.Dropdown) and isinstance(control.id, str)  # type: ignore[union-attr]
    return html.Div(
        [
            html.Label(label, id=label_id, htmlFor=control.id if takes_label else None),
            control,
            hint and html.Div(hint, className="hint"),
            _message(form, name),
        ],
        className="field",
        # Only a text box takes its name from a label; the rest are named as a group.
        **(
            {} if isinstance(control, dcc.Input) else {"role": "group", **aria(labelledby=label_id)}
        ),
    )


def number_field(
    form: str, name: str, label: Any, value: float | None, hint: Any = None, **props: Any
) -> html.Div:
    """The value arrives as None when the box is empty. Check its range on the server."""
    control = dcc.Input(id=f"{form}-{name}", type="number", value=value, **props)
    return field(form, name, label, control, hint)


def text_field(
    form: str, name: str, label: Any, value: str = "", hint: Any = None, **props: Any
) -> html.Div:
    return field(form, name, label, dcc.Input(id=f"{form}-{name}", value=value, **props), hint)


def select_field(
    form: str,
    name: str,
    label: Any,
    titles: Mapping[Any, str],
    value: Any,
    hint: Any = None,
    **props: Any,
) -> html.Div:
    """A dropdown of `titles`, which maps each value to what is shown. Pass `multi` for several."""
    props = {"clearable": False, "searchable": len(titles) > 12, **props}
    control = dcc.Dropdown(options(titles), value, id=f"{form}-{name}", **props)
    return field(form, name, label, control, hint)


def choice_field(
    form: str, name: str, label: Any, titles: Mapping[Any, Any], value: Any, hint: Any = None
) -> html.Div:
    """Radio buttons, drawn as joined buttons."""
    control = dcc.RadioItems(options(titles), value, id=f"{form}-{name}", className="choices")
    return field(form, name, label, control, hint)


def fields(*children: Any) -> html.Div:
    """Fields in a grid."""
    return html.Div(list(children), className="fields")


def form_message(form: str) -> html.Div:
    """Once in each form: shows the errors that name none of its fields."""
    return html.Div([dcc.Store(id={"form": form}), _message(form, "")], className="form-message")


def options(titles: Mapping[Any, Any]) -> Any:
    # A list, because the browser reorders an object whose keys look like numbers.
    return [{"value": value, "label": title} for value, title in titles.items()]


def _message(form: str, name: str) -> html.Div:
    return html.Div(id={"form": form, "field": name}, className="message", role="alert")


clientside(
    "(error) => window.subpop.placeMessage(error)",
    Output({"form": MATCH, "field": ALL}, "children"),
    Input({"form": MATCH}, "data"),
    prevent_initial_call=True,
)
