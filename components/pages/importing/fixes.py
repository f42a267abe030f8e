"""Advice that names a value, as a button that sets it."""

import json
from typing import Any

from dash import ALL, Input, State, ctx, set_props

from subpop_core.base.advice import Message, advice_in
from subpop_core.readers.options import LABELS

from .. import widgets
from ..callbacks import callback
from ..wording import for_page
from .controls import FORM, setting


def buttons(message: str) -> Any:
    offered = [
        widgets.button(
            for_page(Message(advice), importing=True).removesuffix(advice.then),
            {"fix": advice.option, "value": json.dumps(advice.value)},
        )
        for advice in advice_in(message)
        if advice.option in LABELS and advice.value is not None
    ]
    return widgets.row(*offered) if offered else None


@callback(
    Input({"fix": ALL, "value": ALL}, "n_clicks"),
    State(f"{FORM}-where", "value"),
    prevent_initial_call=True,
)
def follow_advice(clicks: list[int | None], conditions: str | None) -> None:
    if any(clicks):
        option, value = ctx.triggered_id["fix"], json.loads(ctx.triggered_id["value"])
        for name, filled in setting(option, value, conditions).items():
            set_props(f"{FORM}-{name}", {"value": filled})
